//! Where the circuit ends: the signals and modules that the user cuts out, and what lies beyond the top module's ports.

use super::signals::Outside;
use super::{Lowered, Lowering, refuse};
use crate::netlist::{Bit, Word};
use crate::place::Place;
use crate::tree::{Direction, ItemKind, ScopeId, VariableId};

impl Lowering<'_, '_> {
    pub fn cut_free_signals(&mut self) -> Lowered<()> {
        for (signal, name) in self.tree.free.iter().zip(&self.sources.free) {
            let wires =
                signal.as_ref().and_then(|signal| self.wires_named(ScopeId::TOP, Place::default(), signal).ok());
            let Some(wires) = wires.and_then(|wires| wires.into_iter().collect::<Option<Word>>()) else {
                return refuse(
                    Place::default(),
                    format!("--free needs a signal or a fixed part of one, and `{name}` is none"),
                );
            };
            self.signals.cut.extend(wires);
            self.netlist.free.push(name.clone());
        }
        Ok(())
    }

    pub fn list_black_boxes(&mut self) -> Lowered<()> {
        let tree = self.tree;
        for module in &self.sources.black_boxes {
            let is_instance = |&scope: &ScopeId| tree[scope].module.as_ref() == Some(module);
            let instances: Vec<ScopeId> = (0..tree.scopes.len() as u32).map(ScopeId).filter(is_instance).collect();
            let is_missing = tree
                .items
                .iter()
                .any(|item| matches!(&item.kind, ItemKind::MissingModule { name, .. } if name == module));
            if instances.contains(&ScopeId::TOP) || (instances.is_empty() && !is_missing) {
                return refuse(
                    Place::default(),
                    format!("--blackbox needs a module below the top, and {module} is none"),
                );
            }
            self.netlist
                .free
                .extend(instances.into_iter().map(|scope| format!("{} ({module})", tree.path(scope).join("."))));
            self.netlist.free.extend(is_missing.then(|| format!("({module})")));
        }
        Ok(())
    }

    pub fn representatives(&self, variable: VariableId) -> Vec<Bit> {
        (0..self.wire_count(variable))
            .map(|bit| self.signals.representative(self.signals.wire(variable, bit)))
            .collect()
    }

    /// Once the aliases and the initial values are known.
    pub fn find_outside_drivers(&mut self) {
        let tree = self.tree;
        let mut found: Vec<(VariableId, Outside)> = Vec::new();
        for item in &tree.items {
            if self.is_in_black_box(item.scope) {
                // It may write through an interface or a hierarchical name.
                let mut written: Vec<VariableId> =
                    item.expressions().into_iter().flat_map(|root| self.writes_of(root)).collect();
                if let ItemKind::Alias { names } = &item.kind {
                    written.extend(names.iter().flat_map(|name| name.targets()));
                }
                written.retain(|&variable| !self.is_in_black_box(tree[variable].scope));
                found.extend(written.into_iter().map(|variable| (variable, Outside::Yields)));
            } else if let ItemKind::MissingModule { connected, .. } = &item.kind {
                // No port may drive a variable that has an initial value (IEEE 1800 6.5).
                let has_no_value = |&variable: &VariableId| {
                    self.representatives(variable).first().is_some_and(|wire| !self.signals.initial.contains_key(wire))
                };
                let targets = connected.iter().flat_map(|name| name.targets()).filter(has_no_value);
                found.extend(targets.map(|variable| (variable, Outside::Yields)));
            }
        }
        for variable in
            self.variables().filter(|&variable| matches!(tree[variable].port, Some(Direction::InOut | Direction::Ref)))
        {
            let scope = tree[variable].scope;
            if self.black_boxes[scope.0 as usize] == Some(scope) {
                found.push((variable, Outside::Contends));
            } else if scope == ScopeId::TOP {
                found.push((variable, Outside::Yields));
            }
        }
        found.sort_by_key(|&(variable, outside)| (outside == Outside::Contends, variable));
        found.dedup();
        for (variable, outside) in found {
            let wires = self.representatives(variable);
            self.signals.outside.extend(wires.into_iter().map(|wire| (wire, outside)));
        }
    }
}
