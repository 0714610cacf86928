//! What reaches a clock, a reset or a check, once constants have masked the rest.

use super::{Bit, Clock, Netlist, Node, Word};
use crate::error::Error;
use crate::place::Location;
use crate::text::some_of;

/// Wires that are likely to be a slip of the pen.
#[derive(Clone, Debug)]
pub struct Suspect {
    pub name: String,
    pub location: Option<Location>,
    pub wires: Word,
    /// If not, it is only implicit.
    pub is_undriven: bool,
    /// An assertion names it. Its single bit may be the very reason why that is constant, as in `n < 4`.
    pub is_in_check: bool,
}

/// A netlist that still has its wires.
pub(super) struct Reach<'a> {
    pub netlist: &'a Netlist,
    /// The flattened form of a bit. `None` if nothing that is kept reads it.
    pub image: &'a dyn Fn(Bit) -> Option<Bit>,
}

impl Reach<'_> {
    fn cone(&self, roots: impl Iterator<Item = Bit>, passes_registers: bool) -> Vec<bool> {
        let netlist = self.netlist;
        let mut is_reached = vec![false; netlist.graph.len()];
        let mut stack: Vec<Bit> = roots.collect();
        while let Some(bit) = stack.pop() {
            let varies = (self.image)(bit).is_some_and(|image| image.constant().is_none());
            if !varies || std::mem::replace(&mut is_reached[bit.index()], true) {
                continue;
            }
            match netlist.graph.node(bit) {
                Node::Wire(driver) => stack.extend(driver),
                Node::Register(index) if passes_registers => {
                    let register = &netlist.registers[index as usize];
                    stack.extend(netlist.inputs_of(register).chain(register.first));
                }
                Node::Mux(select, then, otherwise) => match (self.image)(select) {
                    Some(Bit::ONE) => stack.push(then),
                    Some(Bit::ZERO) => stack.push(otherwise),
                    _ => stack.extend([select, then, otherwise]),
                },
                node => stack.extend(node.fanins()),
            }
        }
        is_reached
    }

    pub fn refuse_unmodelled(&self, refusals: &[Error]) -> Result<(), Error> {
        let netlist = self.netlist;
        let reason = |index: usize| match netlist.graph.node(Bit::of(index)) {
            Node::Unmodelled(reason) => Some((index, reason)),
            _ => None,
        };
        if refusals.is_empty() {
            return Ok(());
        }
        let is_observed = self.cone(netlist.observed_bits(), true);
        match (0..netlist.graph.len()).filter_map(reason).find(|&(index, _)| is_observed[index]) {
            Some((_, reason)) => Err(refusals[reason as usize].clone()),
            None => Ok(()),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let netlist = self.netlist;
        if netlist.suspects.is_empty() {
            return Vec::new();
        }
        let clocked = netlist.registers.iter().filter(|register| register.clock != Clock::EveryFrame);
        // All that stands between a register's state and its name is its asynchronous reset.
        let resets = clocked.map(|register| register.kept);
        let in_control = self.cone(netlist.clocks.iter().flatten().copied().chain(resets), false);
        let in_checks = self.cone(netlist.checked_bits(), true);

        let reached = |suspect: &Suspect| {
            let is_in = |cone: &[bool]| suspect.wires.iter().any(|wire| cone[wire.index()]);
            if is_in(&in_control) {
                Some("a clock or a reset")
            } else {
                (suspect.is_in_check || is_in(&in_checks)).then_some("an assertion")
            }
        };
        let mut warnings = Vec::new();
        for what in ["a clock or a reset", "an assertion"] {
            for (is_undriven, trouble) in
                [(true, "has no driver, and so takes any value"), (false, "is not declared, and so has one bit")]
            {
                let is_of_kind =
                    |suspect: &&Suspect| suspect.is_undriven == is_undriven && reached(suspect) == Some(what);
                let found: Vec<&Suspect> = netlist.suspects.iter().filter(is_of_kind).collect();
                let Some(first) = found.first() else { continue };
                let place = first.location.as_ref().map_or(String::new(), |location| format!("{location}: "));
                let names = some_of(found.iter().map(|suspect| suspect.name.as_str()));
                warnings.push(format!("{place}what reaches {what} {trouble}: {names}"));
            }
        }
        warnings
    }
}
