//! The nets of a variable: one for each word of an array and each field of an unpacked struct.

use super::Lowering;
use crate::circuit::{Layout, Role};
use crate::netlist::{Bit, Net};
use crate::tree::{ScopeId, Shape, VariableId};

struct Word {
    name: String,
    range: (i64, i64),
    layout: Layout,
}

/// Appends the words, the lowest first.
fn words(name: String, shape: &Shape, mut layout: Layout, found: &mut Vec<Word>) {
    match shape {
        Shape::Packed { left, right, dimensions } => {
            layout.packed.clone_from(dimensions);
            found.push(Word { name, range: (*left, *right), layout });
        }
        Shape::Array { left, right, element } => {
            layout.unpacked.push((*left, *right));
            for step in 0..=(left - right).abs() {
                words(format!("{name}[{}]", right + step * (left - right).signum()), element, layout.clone(), found);
            }
        }
        Shape::Struct { fields } => {
            layout.is_field = true;
            for (field, shape) in fields.iter().rev() {
                words(format!("{name}.{field}"), shape, layout.clone(), found);
            }
        }
    }
}

impl Lowering<'_, '_> {
    /// Returns the net of each bit, and its place in that. Of a black box only the ports are nets, and
    /// a simulator may have no bound instance.
    pub fn add_nets(&mut self, variable: VariableId, role: Role) -> Vec<Option<(u32, u32)>> {
        let declared = &self.tree[variable];
        let is_hidden = |instance| instance != declared.scope || declared.port.is_none();
        let is_out_of_reach = |scope: ScopeId| self.tree[scope].is_for_checking;
        if declared.width == 0
            || declared.is_hidden
            || self.black_boxes[declared.scope.0 as usize].is_some_and(is_hidden)
            || self.sources.is_for_simulation && self.tree.ancestors(declared.scope).any(is_out_of_reach)
        {
            return vec![None; declared.width as usize];
        }
        let scope = self.tree.path(declared.scope);
        let mut found = Vec::new();
        let mut owners = Vec::new();
        words(declared.name.clone(), &declared.shape, Layout::default(), &mut found);
        let assignments = self.assignments.remove(&variable).unwrap_or_default();
        // Its wires were made at its declaration.
        let mut beginnings = vec![self.netlist.graph.site_of(self.signals.wire(variable, 0))];
        beginnings.extend(self.first_assignments.remove(&variable).unwrap_or_default());
        for Word { name, range, layout } in found {
            let width = range.0.abs_diff(range.1) as usize + 1;
            let bits: Vec<Bit> =
                (owners.len()..owners.len() + width).map(|bit| self.signals.wire(variable, bit)).collect();
            owners.extend((0..width as u32).map(|bit| Some((self.netlist.nets.len() as u32, bit))));
            let path = scope.iter().cloned().chain([name]).collect();
            self.netlist.nets.push(Net {
                path,
                bits,
                range,
                layout,
                role,
                assignments: assignments.clone(),
                beginnings: beginnings.clone(),
                ..Net::default()
            });
        }
        owners
    }
}
