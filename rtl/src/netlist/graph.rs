//! Single-bit logic, with constant propagation and structural hashing.
//!
//! Invariant: a gate reads only earlier nodes. A wire may be driven by a later one, which is how loops can arise.

use super::three_state::ThreeState;
use crate::source_map::SiteId;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::ops::Not;

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Bit(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Zero,
    And(Bit, Bit),
    Xor(Bit, Bit),
    /// The select, the value where that is 1, and the value where it is 0.
    Mux(Bit, Bit, Bit),
    /// Any value in every frame.
    Input,
    /// An `x` as written. It is an input, except to the operators that treat it as a pattern.
    Unknown,
    /// A `z` as written, likewise.
    HighZ,
    /// The state of the register with this index.
    Register(u32),
    /// Without a driver it is an input.
    Wire(Option<Bit>),
    /// What must not be read, with the index of the reason.
    Refused(u32),
    /// Any value, where no check and no output depends on it. Elsewhere it is refused, with the index of the reason.
    Unmodelled(u32),
    /// True while `--reset` goes on past its frames, until each clock has ticked this often. With one clock, never.
    LongerReset(u32),
    /// True where a simulator would have `x` for the bit.
    IsUnknown(Bit),
    /// The same, and other values of what is unknown would give it another value.
    DependsOnUnknown(Bit),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Graph {
    nodes: Vec<Node>,
    sites: Vec<SiteId>,
    /// Given to the nodes that are added.
    pub site: SiteId,
    /// The arithmetic among the gates.
    pub operations: Vec<bmc::Operation<Bit>>,
    #[serde(skip)]
    hashed: FxHashMap<Node, Bit>,
    #[serde(skip)]
    pub three_state: ThreeState,
}

impl Bit {
    pub const ZERO: Bit = Bit(0);
    pub const ONE: Bit = Bit(1);

    pub fn of(node: usize) -> Bit {
        Bit((node as u32) << 1)
    }

    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Bit {
        Bit(self.0 ^ u32::from(negate))
    }

    pub fn positive(self) -> Bit {
        Bit(self.0 & !1)
    }

    pub fn constant(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Bit {
        Bit(value.into())
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

impl Node {
    /// The inputs of a gate.
    pub fn fanins(self) -> impl Iterator<Item = Bit> {
        let (fanins, count) = match self {
            Node::And(left, right) | Node::Xor(left, right) => ([left, right, right], 2),
            Node::Mux(select, then, otherwise) => ([select, then, otherwise], 3),
            Node::IsUnknown(operand) | Node::DependsOnUnknown(operand) => ([operand; 3], 1),
            _ => ([Bit::ZERO; 3], 0),
        };
        fanins.into_iter().take(count)
    }

    /// Its value, if those fanins whose values are known decide it.
    pub fn forced(self, value: impl Fn(Bit) -> Option<bool>) -> Option<bool> {
        match self {
            Node::Zero => Some(false),
            Node::And(left, right) if value(left) == Some(false) || value(right) == Some(false) => Some(false),
            Node::And(left, right) => value(left).and(value(right)),
            Node::Xor(left, right) => value(left).zip(value(right)).map(|(left, right)| left != right),
            Node::Mux(select, then, otherwise) => {
                value(select).and_then(|select| value(if select { then } else { otherwise }))
            }
            _ => None,
        }
    }

    pub fn is_gate(self) -> bool {
        matches!(self, Node::And(..) | Node::Xor(..) | Node::Mux(..) | Node::IsUnknown(_) | Node::DependsOnUnknown(_))
    }
}

impl Default for Graph {
    fn default() -> Graph {
        let site = SiteId::default();
        Graph {
            nodes: vec![Node::Zero],
            sites: vec![site],
            site,
            operations: Vec::new(),
            hashed: FxHashMap::default(),
            three_state: ThreeState::default(),
        }
    }
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, bit: Bit) -> Node {
        self.nodes[bit.index()]
    }

    pub fn site_of(&self, bit: Bit) -> SiteId {
        self.sites[bit.index()]
    }

    /// For each node, whether one of the roots reads it through gates alone.
    pub fn cone(&self, roots: impl IntoIterator<Item = Bit>) -> Vec<bool> {
        let mut is_read = vec![false; self.len()];
        let mut stack: Vec<Bit> = roots.into_iter().collect();
        while let Some(bit) = stack.pop() {
            if !std::mem::replace(&mut is_read[bit.index()], true) {
                stack.extend(self.node(bit).fanins());
            }
        }
        is_read
    }

    /// A node that is shared with no other.
    pub fn leaf(&mut self, node: Node) -> Bit {
        self.nodes.push(node);
        self.sites.push(self.site);
        Bit::of(self.nodes.len() - 1)
    }

    /// Makes a leaf a wire with this driver.
    pub fn connect(&mut self, wire: Bit, driver: Bit) {
        self.nodes[wire.index()] = Node::Wire(Some(driver));
        self.sites[wire.index()] = self.site;
    }

    /// The bit as a variable holds it: an `x` is then some value, and no longer a pattern.
    pub fn settled(&mut self, bit: Bit) -> Bit {
        if self.node(bit) == Node::Unknown { self.leaf(Node::Input) } else { bit }
    }

    pub(super) fn gate(&mut self, node: Node) -> Bit {
        let fresh = Bit::of(self.nodes.len());
        let bit = *self.hashed.entry(node).or_insert(fresh);
        if bit == fresh { self.leaf(node) } else { bit }
    }

    /// A gate of the same kind over what `image` makes of its inputs.
    pub fn rebuild(&mut self, gate: Node, image: impl Fn(Bit) -> Bit) -> Bit {
        match gate {
            Node::And(left, right) => self.and(image(left), image(right)),
            Node::Xor(left, right) => self.xor(image(left), image(right)),
            Node::Mux(select, then, otherwise) => self.mux(image(select), image(then), image(otherwise)),
            Node::IsUnknown(operand) => self.is_unknown(image(operand)),
            Node::DependsOnUnknown(operand) => self.depends_on_unknown(image(operand)),
            _ => unreachable!("{gate:?} is no gate"),
        }
    }

    pub fn is_unknown(&mut self, bit: Bit) -> Bit {
        if bit.constant().is_some() { Bit::ZERO } else { self.gate(Node::IsUnknown(bit.positive())) }
    }

    pub fn depends_on_unknown(&mut self, bit: Bit) -> Bit {
        if bit.constant().is_some() { Bit::ZERO } else { self.gate(Node::DependsOnUnknown(bit.positive())) }
    }

    pub fn and(&mut self, left: Bit, right: Bit) -> Bit {
        let low = left.min(right);
        let high = left.max(right);
        if low == Bit::ZERO || low == !high {
            return Bit::ZERO;
        }
        if low == Bit::ONE || low == high {
            return high;
        }
        // The later one may be a gate that reads the earlier, which is then known.
        match (self.node(high), high.is_negated()) {
            (Node::And(a, b), false) if a == low || b == low => high,
            (Node::And(a, b), false) if a == !low || b == !low => Bit::ZERO,
            (Node::And(a, b), true) if a == !low || b == !low => low,
            (Node::Mux(select, then, otherwise), negate) if select == low.positive() => {
                self.and(low, if select == low { then } else { otherwise }.negated_if(negate))
            }
            _ => self.gate(Node::And(low, high)),
        }
    }

    pub fn or(&mut self, left: Bit, right: Bit) -> Bit {
        !self.and(!left, !right)
    }

    pub fn xor(&mut self, left: Bit, right: Bit) -> Bit {
        let low = left.min(right).positive();
        let high = left.max(right).positive();
        let plain = match low {
            Bit::ZERO => high,
            _ if low == high => Bit::ZERO,
            _ => self.gate(Node::Xor(low, high)),
        };
        plain.negated_if(left.is_negated() != right.is_negated())
    }

    pub fn mux(&mut self, select: Bit, then: Bit, otherwise: Bit) -> Bit {
        if select.is_negated() {
            return self.mux(!select, otherwise, then);
        }
        if select == Bit::ZERO || then == otherwise {
            return otherwise;
        }
        match (then, otherwise) {
            _ if then == Bit::ONE || then == select => self.or(select, otherwise),
            _ if then == Bit::ZERO || then == !select => self.and(!select, otherwise),
            _ if otherwise == Bit::ONE || otherwise == !select => self.or(!select, then),
            _ if otherwise == Bit::ZERO || otherwise == select => self.and(select, then),
            _ if then == !otherwise => self.xor(select, otherwise),
            _ => self.gate(Node::Mux(select, then, otherwise)),
        }
    }

    /// A balanced tree, whose halves are shared among the comparisons of one word with many constants.
    fn reduce(&mut self, bits: &[Bit], empty: Bit, gate: fn(&mut Graph, Bit, Bit) -> Bit) -> Bit {
        match bits {
            [] => empty,
            [only] => *only,
            _ => {
                let (low, high) = bits.split_at(bits.len().next_power_of_two() / 2);
                let low = self.reduce(low, empty, gate);
                let high = self.reduce(high, empty, gate);
                gate(self, low, high)
            }
        }
    }

    pub fn all(&mut self, bits: &[Bit]) -> Bit {
        self.reduce(bits, Bit::ONE, Graph::and)
    }

    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        self.reduce(bits, Bit::ZERO, Graph::or)
    }

    pub fn parity(&mut self, bits: &[Bit]) -> Bit {
        self.reduce(bits, Bit::ZERO, Graph::xor)
    }
}
