//! Inputs that put faults into single statements, for finding the lines that no assertion checks.
//!
//! Faults in gates would not do: equal logic is shared, so one gate may serve both a line and its assertion.

use super::Lowering;
use super::context::Mode;
use super::run::Run;
use super::slips::Slip;
use crate::circuit::{FAULT_SCOPE, Role};
use crate::netlist::{Bit, Net, Node, Word};
use crate::place::Place;
use crate::source_map::SiteId;
use crate::tree::Expr;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Faults {
    /// The items that make clocks. A fault there would change what a frame is.
    pub spared: FxHashSet<Place>,
    /// A constant in a blocking assignment may bound a loop, and then must stay one.
    pub spares_constants: bool,
    /// For each statement, the inputs that clear and set each bit, in all its instances and all turns of its loops.
    pub inputs: FxHashMap<Place, (SiteId, Word)>,
    /// The faults are [slips](super::slips) instead, and the inputs their switches.
    pub are_slips: bool,
    pub switches: FxHashMap<(*const Expr, Slip), Bit>,
}

impl Faults {
    pub fn sparing(spared: FxHashSet<Place>, spares_constants: bool, are_slips: bool) -> Faults {
        Faults { spared, spares_constants, are_slips, ..Faults::default() }
    }
}

impl Run<'_, '_, '_> {
    /// The value, with each bit stuck at 0 or 1 where the inputs of the present statement say so.
    pub fn with_faults(&mut self, word: Word, may_be_constant: bool) -> Word {
        let Lowering { faults: Some(faults), netlist, .. } = &mut *self.lowering else { return word };
        let is_kept_constant = (!may_be_constant || faults.spares_constants && self.process.mode == Mode::Level)
            && word.iter().all(|bit| bit.constant().is_some());
        if is_kept_constant
            || faults.are_slips
            || faults.spared.contains(&self.process.item)
            || matches!(self.process.mode, Mode::Initial | Mode::Settled | Mode::Waiting)
        {
            return word;
        }
        let graph = &mut netlist.graph;
        let (_, inputs) = faults.inputs.entry(self.place).or_insert_with(|| (graph.site, Word::new()));
        inputs.resize_with(inputs.len().max(2 * word.len()), || graph.leaf(Node::Input));
        let stuck = |(bit, pair): (Bit, &[Bit])| {
            if matches!(graph.node(bit), Node::HighZ | Node::Unknown) {
                return bit;
            }
            let cleared = graph.and(bit, !pair[0]);
            graph.or(cleared, pair[1])
        };
        word.into_iter().zip(inputs.chunks(2)).map(stuck).collect()
    }
}

impl Lowering<'_, '_> {
    /// The items that drive a wire which a clock depends on within a frame. `drivers` has the item of each wire.
    pub fn makers_of_clocks(&self, drivers: &[(Bit, Place)]) -> FxHashSet<Place> {
        let mut seen = FxHashSet::default();
        let mut stack = self.netlist.clocks.concat();
        while let Some(bit) = stack.pop().map(Bit::positive) {
            match self.netlist.graph.node(bit) {
                _ if !seen.insert(bit) => {}
                Node::Wire(driver) => stack.extend(driver),
                node => stack.extend(node.fanins()),
            }
        }
        drivers.iter().filter(|(wire, _)| seen.contains(wire)).map(|&(_, place)| place).collect()
    }

    pub fn add_fault_nets(&mut self) {
        let mut all: Vec<_> = self.faults.take().into_iter().flat_map(|faults| faults.inputs).collect();
        all.sort_by_key(|(place, _)| (place.file, place.offset));
        for ((_, (site, bits)), number) in all.into_iter().filter(|(_, (_, bits))| !bits.is_empty()).zip(0..) {
            let path = vec![FAULT_SCOPE.to_owned(), format!("{number}")];
            let range = (bits.len() as i64 - 1, 0);
            self.netlist.nets.push(Net {
                path,
                bits,
                range,
                role: Role::AnySeq,
                assignments: vec![site],
                ..Net::default()
            });
        }
    }
}
