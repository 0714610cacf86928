//! Follows wires back through the logic that has been found to drive them, before they are connected.

use super::signals::{Signals, Timing};
use crate::netlist::{Bit, Graph};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each wire that is always assigned without a clock, its value.
pub struct Links(FxHashMap<Bit, Bit>);

impl Links {
    pub fn of(signals: &Signals) -> Links {
        let is_logic = |timing: Timing| matches!(timing, Timing::Continuous | Timing::Level);
        let logic = signals.drives.iter().filter(|drive| is_logic(drive.timing) && drive.cell.is_assigned == Bit::ONE);
        Links(logic.map(|drive| (drive.wire, drive.cell.value)).collect())
    }

    /// What the bit is a copy or the negation of.
    pub fn source(&self, bit: Bit) -> Bit {
        let back = |&bit: &Bit| self.0.get(&bit.positive()).map(|value| value.negated_if(bit.is_negated()));
        // Wires that drive each other have no source.
        std::iter::successors(Some(bit), back).take(self.0.len() + 1).last().unwrap_or(bit)
    }

    /// The nodes that the bit depends on within a frame, itself among them.
    pub fn cone(&self, graph: &Graph, bit: Bit) -> FxHashSet<Bit> {
        let mut stack = vec![bit];
        let mut cone = FxHashSet::default();
        while let Some(bit) = stack.pop().map(Bit::positive) {
            if cone.insert(bit) {
                stack.extend(graph.node(bit).fanins().chain(self.0.get(&bit).copied()));
            }
        }
        cone
    }
}
