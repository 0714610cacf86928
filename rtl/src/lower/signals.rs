//! The wires of the static variables, and what has been found to drive them.

use super::state::Cell;
use crate::circuit::Role;
use crate::netlist::{Bit, Clock, Graph, Node, SiteId};
use crate::place::Place;
use crate::tree::VariableId;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug)]
pub struct Drive {
    pub wire: Bit,
    pub cell: Cell,
    pub timing: Timing,
    pub source: Source,
    pub is_blocking: bool,
    pub place: Place,
    pub site: SiteId,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Procedure,
    /// That of a concurrent assertion.
    ActionBlock,
    /// A continuous assignment, a connection or a gate.
    Assignment,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Continuous,
    /// By a procedure that waits for no edge.
    Level,
    /// `reset` acts within the frame.
    Clocked {
        clock: Clock,
        reset: Cell,
    },
}

#[derive(Debug, Default)]
pub struct Signals {
    /// For each variable, the node of its lowest bit. The others follow.
    pub first_nodes: Vec<usize>,
    pub drives: Vec<Drive>,
    pub initial: FxHashMap<Bit, Bit>,
    /// The wires that take any value, whatever drives them.
    pub cut: FxHashSet<Bit>,
    /// What `$anyseq` and `$anyconst` gave.
    pub chosen: FxHashMap<Bit, Role>,
    /// For the condition that two writes to a memory collide, the choice of the one that wins.
    pub races: FxHashMap<Bit, Bit>,
    /// A wire that is another name for this one.
    aliases: FxHashMap<Bit, Bit>,
    /// For a wire, one that will carry the state of its latch or register.
    states: FxHashMap<Bit, Bit>,
}

impl Signals {
    pub fn wire(&self, variable: VariableId, bit: usize) -> Bit {
        Bit::of(self.first_nodes[variable.0 as usize] + bit)
    }

    /// The one that gets the drivers of all the wire's aliases.
    pub fn representative(&self, wire: Bit) -> Bit {
        std::iter::successors(Some(wire), |wire| self.aliases.get(wire).copied()).last().unwrap_or(wire)
    }

    pub fn alias(&mut self, kept: Bit, other: Bit) {
        let (kept, other) = (self.representative(kept), self.representative(other));
        if kept != other {
            // The earlier is the one nearer the top.
            self.aliases.insert(kept.max(other), kept.min(other));
        }
    }

    /// What the wire held when the last frame ended.
    pub fn state_of(&mut self, graph: &mut Graph, wire: Bit) -> Bit {
        *self.states.entry(wire).or_insert_with(|| graph.leaf(Node::Wire(None)))
    }

    pub fn requested_state(&self, wire: Bit) -> Option<Bit> {
        self.states.get(&wire).copied()
    }
}
