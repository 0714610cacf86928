//! The nets of a variable: one for each word of an array and each field of an unpacked struct.

use super::Lowering;
use crate::circuit::Role;
use crate::netlist::{Bit, Net};
use crate::tree::{Shape, VariableId};

/// Appends the names and ranges of the words, the lowest first.
fn words(name: String, shape: &Shape, found: &mut Vec<(String, (i64, i64))>) {
    match shape {
        Shape::Packed { left, right } => found.push((name, (*left, *right))),
        Shape::Array { left, right, element } => {
            for step in 0..=(left - right).abs() {
                words(format!("{name}[{}]", right + step * (left - right).signum()), element, found);
            }
        }
        Shape::Struct { fields } => {
            fields.iter().rev().for_each(|(field, shape)| words(format!("{name}.{field}"), shape, found))
        }
    }
}

impl Lowering<'_, '_> {
    /// Returns the net of each bit, and its place in that. Of a black box only the ports are nets.
    pub fn add_nets(&mut self, variable: VariableId, role: Role) -> Vec<Option<(u32, u32)>> {
        let declared = &self.tree[variable];
        let is_hidden = |instance| instance != declared.scope || declared.port.is_none();
        if declared.width == 0 || self.black_boxes[declared.scope.0 as usize].is_some_and(is_hidden) {
            return vec![None; declared.width as usize];
        }
        let (scope, mut found, mut owners) = (self.tree.path(declared.scope), Vec::new(), Vec::new());
        words(declared.name.clone(), &declared.shape, &mut found);
        for (name, range) in found {
            let width = range.0.abs_diff(range.1) as usize + 1;
            let bits: Vec<Bit> =
                (owners.len()..owners.len() + width).map(|bit| self.signals.wire(variable, bit)).collect();
            owners.extend((0..width as u32).map(|bit| Some((self.netlist.nets.len() as u32, bit))));
            let path = scope.iter().cloned().chain([name]).collect();
            self.netlist.nets.push(Net { path, bits, range, role, is_scratch: false });
        }
        owners
    }
}
