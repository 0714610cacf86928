//! Which signals are unknown: those that an `x`, or a register that nothing has set, may decide.
//!
//! Beside its value, such a signal gets a literal that says whether it is unknown, as in a simulator with three values.
//! That errs on the side of unknown, as for `a ^ a`. So a check of real dependence also asks for another value, in a
//! copy of the logic with other choices for all that is unknown. The first literal mostly folds to 0, and then the
//! solver never sees the copy.

use super::emit::Emitter;
use super::names::Names;
use crate::circuit::Role;
use crate::netlist::{Bit, Netlist, Node, Register};
use crate::source_map::SiteId;
use bmc::{Lit, Reset};

/// Empty for a design in which no check asks.
#[derive(Default)]
pub struct Unknowns {
    /// For each node, whether it may be unknown and a check asks about it.
    is_tracked: Vec<bool>,
    /// The same, for the checks that ask for real dependence.
    is_copied: Vec<bool>,
    is_unknown: Vec<Lit>,
    copies: Vec<Lit>,
}

fn starts_unknown(netlist: &Netlist, register: &Register) -> bool {
    let is_of_the_design = register.owner.is_some_and(|(net, _)| netlist.nets[net as usize].role != Role::AnyConst);
    register.first.is_none() && is_of_the_design
}

/// For each node, whether it depends on something unknown, over any number of frames.
fn may_be_unknown(netlist: &Netlist) -> Vec<bool> {
    let graph = &netlist.graph;
    let mut may_be: Vec<bool> = (0..graph.len()).map(|node| graph.node(Bit::of(node)) == Node::Input).collect();
    let chosen = netlist.nets.iter().filter(|net| matches!(net.role, Role::Input | Role::AnySeq | Role::AnyConst));
    chosen.flat_map(|net| &net.bits).chain(&netlist.given_inputs).for_each(|bit| may_be[bit.index()] = false);
    let mut readers = vec![Vec::new(); graph.len()];
    for (node, may_be) in may_be.iter_mut().enumerate() {
        match graph.node(Bit::of(node)) {
            Node::Register(at) => {
                let register = &netlist.registers[at as usize];
                *may_be = starts_unknown(netlist, register);
                readers[register.data.index()].push(node);
            }
            // The answer to such a question is known.
            Node::IsUnknown(_) | Node::DependsOnUnknown(_) => {}
            other => other.fanins().for_each(|fanin| readers[fanin.index()].push(node)),
        }
    }
    let mut stack: Vec<usize> = (0..graph.len()).filter(|&node| may_be[node]).collect();
    while let Some(node) = stack.pop() {
        stack.extend(readers[node].iter().filter(|&&reader| !std::mem::replace(&mut may_be[reader], true)));
    }
    may_be
}

impl Unknowns {
    pub fn of(netlist: &Netlist) -> Unknowns {
        let graph = &netlist.graph;
        let nodes = || (0..graph.len()).map(|node| graph.node(Bit::of(node)));
        if !nodes().any(|node| matches!(node, Node::IsUnknown(_) | Node::DependsOnUnknown(_))) {
            return Unknowns::default();
        }
        let may_be = may_be_unknown(netlist);
        let cone = |is_question: fn(&Node) -> bool| {
            let mut is_reached = vec![false; graph.len()];
            let mut stack: Vec<Bit> = nodes().filter(is_question).flat_map(Node::fanins).collect();
            while let Some(bit) = stack.pop() {
                match graph.node(bit) {
                    _ if !may_be[bit.index()] || std::mem::replace(&mut is_reached[bit.index()], true) => {}
                    Node::Register(at) => stack.push(netlist.registers[at as usize].data),
                    node => stack.extend(node.fanins()),
                }
            }
            is_reached
        };
        Unknowns {
            is_tracked: cone(|node| matches!(node, Node::IsUnknown(_) | Node::DependsOnUnknown(_))),
            is_copied: cone(|node| matches!(node, Node::DependsOnUnknown(_))),
            is_unknown: vec![Lit::FALSE; graph.len()],
            copies: vec![Lit::FALSE; graph.len()],
        }
    }

    fn tracks(&self, bit: Bit) -> bool {
        self.is_tracked.get(bit.index()) == Some(&true)
    }

    fn copies(&self, bit: Bit) -> bool {
        self.is_copied.get(bit.index()) == Some(&true)
    }
}

impl Emitter<'_> {
    pub fn is_unknown(&self, bit: Bit) -> Lit {
        self.unknowns.is_unknown[bit.index()]
    }

    fn in_the_copy(&self, bit: Bit) -> Lit {
        match self.unknowns.copies(bit) {
            true => self.unknowns.copies[bit.index()].negated_if(bit.is_negated()),
            false => self.operand(bit),
        }
    }

    pub fn depends_on_unknown(&mut self, bit: Bit, site: SiteId) -> Lit {
        let differs = self.xor(self.operand(bit), self.in_the_copy(bit), site);
        self.and(self.is_unknown(bit), differs, site)
    }

    /// They come after the design's own, whose positions therefore stay.
    pub fn unknown_leaves(&mut self, names: &mut Names) {
        let netlist = self.netlist;
        for bit in (0..self.unknowns.is_tracked.len()).map(Bit::of) {
            if !self.unknowns.tracks(bit) {
                continue;
            }
            let site = netlist.graph.site_of(bit);
            let register = match netlist.graph.node(bit) {
                Node::Input => None,
                Node::Register(at) => Some(&netlist.registers[at as usize]),
                _ => continue,
            };
            let is_source = register.is_none_or(|register| starts_unknown(netlist, register));
            let rail = register.map(|_| self.builder.latch(None, if is_source { Reset::One } else { Reset::Zero }));
            self.unknowns.is_unknown[bit.index()] = rail.map_or(Lit::TRUE, |rail| self.place(rail, site));
            if self.unknowns.copies(bit) {
                let name = is_source.then(|| names.of_other_choice(bit));
                let copy = match register {
                    None => self.builder.input(name.as_deref()),
                    Some(register) => self.builder.latch(name.as_deref(), super::emit::reset_of(register)),
                };
                self.unknowns.copies[bit.index()] = self.place(copy, site);
            }
        }
    }

    /// For a gate that has just been made.
    pub fn track(&mut self, gate: Bit, site: SiteId) {
        let node = self.netlist.graph.node(gate);
        if self.unknowns.copies(gate) {
            self.unknowns.copies[gate.index()] = self.gate(node, Self::in_the_copy, site);
        }
        if !self.unknowns.tracks(gate) {
            return;
        }
        self.unknowns.is_unknown[gate.index()] = match node {
            Node::And(left, right) => {
                let either = self.or(self.is_unknown(left), self.is_unknown(right), site);
                [left, right].into_iter().fold(either, |all, side| {
                    let may_be_one = self.or(self.is_unknown(side), self.operand(side), site);
                    self.and(all, may_be_one, site)
                })
            }
            Node::Mux(select, then, otherwise) => {
                let chosen = self.mux(self.operand(select), self.is_unknown(then), self.is_unknown(otherwise), site);
                let either = self.or(self.is_unknown(then), self.is_unknown(otherwise), site);
                let disagree = self.xor(self.operand(then), self.operand(otherwise), site);
                let may_disagree = self.or(either, disagree, site);
                self.mux(self.is_unknown(select), may_disagree, chosen, site)
            }
            _ => node.fanins().fold(Lit::FALSE, |any, fanin| self.or(any, self.is_unknown(fanin), site)),
        };
    }

    pub fn unknown_next_states(&mut self) {
        for register in &self.netlist.registers {
            if self.unknowns.tracks(register.state) {
                self.builder.set_next(self.is_unknown(register.state), self.is_unknown(register.data));
            }
            if self.unknowns.copies(register.state) {
                self.builder.set_next(self.in_the_copy(register.state), self.in_the_copy(register.data));
            }
        }
    }
}
