//! The wires of the static variables, and what has been found to drive them.

use super::state::Cell;
use crate::circuit::Role;
use crate::netlist::{Bit, Clock, Graph, Node};
use crate::place::Place;
use crate::source_map::SiteId;
use crate::tree::{Storage, Strengths, VariableId};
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
    /// A continuous assignment or a gate.
    Assignment(Strengths),
    /// A port, through which a net keeps the strengths of its drivers.
    Connection,
}

/// How something that is not part of the circuit may drive a wire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outside {
    /// Whenever the design does not, or only weakly.
    Yields,
    /// At any time.
    Contends,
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
    pub end_of_wires: usize,
    pub drives: Vec<Drive>,
    pub initial: FxHashMap<Bit, Bit>,
    /// The wires that take any value, whatever drives them.
    pub cut: FxHashSet<Bit>,
    pub outside: FxHashMap<Bit, Outside>,
    /// For the representative of a net, the types other than `wire` that it and its aliases have.
    pub net_types: FxHashMap<Bit, Vec<Storage>>,
    /// The wires of the variable that is being connected which have no value at all.
    pub undriven: Vec<Bit>,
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

    /// The variable and the bit, if it is the wire of one.
    pub fn owner_of(&self, wire: Bit) -> Option<(VariableId, usize)> {
        let variable = self.first_nodes.partition_point(|&first| first <= wire.index()).checked_sub(1)?;
        (wire.index() < self.end_of_wires)
            .then(|| (VariableId(variable as u32), wire.index() - self.first_nodes[variable]))
    }

    /// The one that gets the drivers of all the wire's aliases.
    pub fn representative(&self, wire: Bit) -> Bit {
        std::iter::successors(Some(wire), |wire| self.aliases.get(wire).copied()).last().unwrap_or(wire)
    }

    pub fn alias(&mut self, kept: Bit, other: Bit) {
        let kept = self.representative(kept);
        let other = self.representative(other);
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

pub fn drives_of(sorted: &[Drive], wire: Bit) -> &[Drive] {
    let rest = &sorted[sorted.partition_point(|drive| drive.wire < wire)..];
    &rest[..rest.iter().take_while(|drive| drive.wire == wire).count()]
}
