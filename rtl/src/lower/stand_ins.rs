//! A large memory that cannot have a log costs seconds as gates, so it is first lowered as a stand-in, to see whether any check reads it.
//!
//! A stand-in is the memory's lowest bit. Every write goes to that bit, so the memory's clocks still count for what a
//! frame is. Every read mixes it with a fresh input, so that no two reads are taken to be equal.

use super::Lowering;
use super::run::Run;
use crate::netlist::{Bit, Node, StandIn, Word};
use crate::tree::{Expr, ExprKind, Shape, Storage, Tree, VariableId};
use std::collections::BTreeMap;

/// A memory up to this size costs less than a tenth of a second, and is worth having in the waveforms.
const MOST_BITS_ALWAYS_KEPT: u64 = 1 << 13;

/// For each memory that has a stand-in, the inputs that its reads have given.
pub type Reads = BTreeMap<VariableId, Word>;

pub fn large(tree: &Tree) -> Vec<VariableId> {
    let is_large = |&variable: &VariableId| {
        let declared = &tree[variable];
        matches!(declared.shape, Shape::Array { .. })
            && declared.storage == Storage::Static
            && declared.port.is_none()
            && (MOST_BITS_ALWAYS_KEPT + 1..=super::MOST_BITS).contains(&declared.width)
    };
    (0..tree.variables.len() as u32).map(VariableId).filter(is_large).collect()
}

impl Lowering<'_, '_> {
    pub fn has_stand_in(&self, variable: VariableId) -> bool {
        self.stand_ins.contains_key(&variable)
    }

    /// The memory with a stand-in that an expression is a part of.
    pub fn stand_in_of(&self, expression: &Expr) -> Option<VariableId> {
        match &expression.kind {
            ExprKind::Variable { id } if self.has_stand_in(*id) => Some(*id),
            ExprKind::Select(select) => self.stand_in_of(&select.base),
            ExprKind::Field { base, .. } => self.stand_in_of(base),
            _ => None,
        }
    }

    pub fn list_stand_ins(&mut self) {
        for (variable, reads) in std::mem::take(&mut self.stand_ins) {
            let declared = &self.tree[variable];
            let wires = (0..declared.width as usize).map(|bit| self.signals.wire(variable, bit));
            let has_other_name = |wire| self.signals.representative(wire) != wire || self.signals.cut.contains(&wire);
            self.netlist.stand_ins.push(StandIn {
                variable: variable.0,
                name: self.tree.name_in(declared.scope, &declared.name),
                location: self.files.locate(declared.place),
                is_unfit: self.is_free(variable) || wires.clone().any(has_other_name),
                bits: reads.into_iter().chain(wires).collect(),
            });
        }
    }
}

impl Run<'_, '_, '_> {
    pub fn read_stand_in(&mut self, memory: VariableId, index: &[Bit], width: usize) -> Word {
        let lowest = self.lowering.signals.wire(memory, 0);
        let mixed = self.mix(&[index, &[lowest]].concat());
        let inputs: Word = (0..width).map(|_| self.graph().leaf(Node::Input)).collect();
        self.lowering.stand_ins.entry(memory).or_default().extend(&inputs);
        inputs.into_iter().map(|input| self.graph().xor(input, mixed)).collect()
    }

    /// A bit that is never constant, and depends on all of these.
    pub fn mix(&mut self, bits: &[Bit]) -> Bit {
        let graph = self.graph();
        let fresh = graph.leaf(Node::Input);
        bits.iter().fold(fresh, |mixed, &bit| graph.xor(mixed, bit))
    }
}
