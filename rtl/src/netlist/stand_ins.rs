//! What depends on a memory that has not been lowered.
//!
//! Invariant: a netlist that leaves the lowering has no check and no clock that depends on one, and each net that does
//! is marked, so that no value of it is ever shown.

use super::{Bit, Netlist, Node, Word};
use crate::place::Location;
use crate::text::some_of;

#[derive(Clone, Debug)]
pub struct StandIn {
    pub variable: u32,
    pub name: String,
    pub location: Option<Location>,
    /// The design does something with the memory that only the real one can do.
    pub is_unfit: bool,
    /// All that carries a value of it.
    pub bits: Word,
}

impl Netlist {
    /// The variables of those that a check or a clock depends on.
    pub fn needed_memories(&self) -> Vec<u32> {
        if self.stand_ins.is_empty() {
            return Vec::new();
        }
        let mut is_read = vec![false; self.graph.len()];
        let mut stack: Vec<Bit> = self.checked_bits().chain(self.clocks.iter().flatten().copied()).collect();
        while let Some(bit) = stack.pop() {
            if !std::mem::replace(&mut is_read[bit.index()], true) {
                stack.extend(self.sources_of(bit));
            }
        }
        let is_needed = |one: &&StandIn| one.is_unfit || one.bits.iter().any(|bit| is_read[bit.index()]);
        self.stand_ins.iter().filter(is_needed).map(|one| one.variable).collect()
    }

    /// Marks the nets that depend on a stand-in, and says so in a warning.
    pub fn withhold_what_reads_stand_ins(&mut self) {
        let stand_ins = std::mem::take(&mut self.stand_ins);
        let Some(first) = stand_ins.first() else { return };
        let mut readers = vec![Vec::new(); self.graph.len()];
        for reader in (0..self.graph.len()).map(Bit::of) {
            for source in self.sources_of(reader) {
                readers[source.index()].push(reader);
            }
        }
        let mut depends = vec![false; self.graph.len()];
        let mut stack: Vec<Bit> = stand_ins.iter().flat_map(|one| one.bits.iter().copied()).collect();
        while let Some(bit) = stack.pop() {
            if !std::mem::replace(&mut depends[bit.index()], true) {
                stack.append(&mut readers[bit.index()]);
            }
        }
        for net in &mut self.nets {
            net.is_withheld = net.bits.iter().any(|bit| depends[bit.index()]);
        }
        let ports: Vec<String> =
            self.nets.iter().filter(|net| net.is_withheld && net.is_port()).map(|net| net.path.join(".")).collect();
        let place = first.location.as_ref().map_or(self.top.clone(), ToString::to_string);
        let memories = some_of(stand_ins.iter().map(|one| one.name.as_str()));
        let mut warning = format!(
            "{place}: no property reads the large memory {memories}, so waveforms lack it and all that reads it"
        );
        if !ports.is_empty() {
            warning += &format!(", and no change is looked for in {}", some_of(ports.iter().map(String::as_str)));
        }
        self.warnings.push(warning);
    }

    /// What a node reads in its frame, or a register in the frame before.
    fn sources_of(&self, bit: Bit) -> Word {
        match self.graph.node(bit) {
            Node::Register(index) => self.inputs_of(&self.registers[index as usize]).collect(),
            node => node.fanins().collect(),
        }
    }
}
