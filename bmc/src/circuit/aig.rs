//! The circuit model.
//!
//! Invariant: variable 0 is the constant, then come the inputs, the latches and the gates, and a gate reads only
//! variables below its own.

use std::ops::Not;

/// A signal of a circuit, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub(crate) u32);

impl Lit {
    /// Constant 0.
    pub const FALSE: Lit = Lit(0);
    /// Constant 1.
    pub const TRUE: Lit = Lit(1);

    pub(crate) fn of(var: usize) -> Lit {
        Lit((var as u32) << 1)
    }

    /// The number of the signal in its design, the same for both polarities. 0 is the constant.
    pub fn var(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether it is the negation of its signal.
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// The negation if `negate`, else itself.
    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    /// This literal in another circuit, given what each variable became there.
    pub(crate) fn through(self, image: &[Lit]) -> Lit {
        image[self.var()].negated_if(self.is_negated())
    }

    /// Its value, if that of its variable is known.
    pub(crate) fn ternary(self, values: &[Option<bool>]) -> Option<bool> {
        values[self.var()].map(|value| value != self.is_negated())
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// The value of a latch in frame 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reset {
    /// Starts at 0.
    Zero,
    /// Starts at 1.
    One,
    /// Starts at either value; each test chooses.
    Free,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Latch {
    pub next: Lit,
    pub reset: Reset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Constant,
    Input(usize),
    Latch(usize),
    Gate([Lit; 2]),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Aig {
    pub inputs: usize,
    pub latches: Vec<Latch>,
    pub gates: Vec<[Lit; 2]>,
    pub bad: Vec<Lit>,
    pub constraints: Vec<Lit>,
}

impl Aig {
    pub fn first_gate(&self) -> usize {
        1 + self.inputs + self.latches.len()
    }

    pub fn vars(&self) -> usize {
        self.first_gate() + self.gates.len()
    }

    pub fn input(&self, index: usize) -> Lit {
        Lit::of(1 + index)
    }

    pub fn latch(&self, index: usize) -> Lit {
        Lit::of(1 + self.inputs + index)
    }

    pub fn node(&self, var: usize) -> Node {
        if var >= self.first_gate() {
            Node::Gate(self.gates[var - self.first_gate()])
        } else if var > self.inputs {
            Node::Latch(var - 1 - self.inputs)
        } else if var > 0 {
            Node::Input(var - 1)
        } else {
            Node::Constant
        }
    }

    /// Each gate's variable with its fanins, in evaluation order.
    pub fn numbered_gates(&self) -> impl DoubleEndedIterator<Item = (usize, [Lit; 2])> + '_ {
        (self.first_gate()..self.vars()).zip(self.gates.iter().copied())
    }

    /// The select and the values where that is true and false, if the literal is a multiplexer of three gates.
    pub fn as_multiplexer(&self, lit: Lit) -> Option<[Lit; 3]> {
        let Node::Gate(fanins) = self.node(lit.var()) else { return None };
        let [Node::Gate(first), Node::Gate(second)] = fanins.map(|fanin| self.node(fanin.var())) else { return None };
        if !fanins.iter().all(|fanin| fanin.is_negated()) {
            return None;
        }
        let (i, j) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| first[i] == !second[j])?;
        let [then, otherwise] = [first[1 - i], second[1 - j]].map(|value| value.negated_if(!lit.is_negated()));
        Some([first[i], then, otherwise])
    }

    /// For each latch, its value in frame 0 if it has but one.
    pub fn reset_values(&self) -> Vec<Option<bool>> {
        self.latches.iter().map(|latch| (latch.reset != Reset::Free).then_some(latch.reset == Reset::One)).collect()
    }

    /// For each variable, its value if the latches whose values are known decide that.
    pub fn ternary_values(&self, state: &[Option<bool>]) -> Vec<Option<bool>> {
        let mut values = [&[Some(false)], &vec![None; self.inputs][..], state].concat();
        for fanins in &self.gates {
            values.push(match fanins.map(|fanin| fanin.ternary(&values)) {
                [Some(false), _] | [_, Some(false)] => Some(false),
                [Some(true), other] => other,
                [None, _] => None,
            });
        }
        values
    }

    /// What a gate reads, or a latch loads.
    pub fn fanins(&self, var: usize) -> impl Iterator<Item = Lit> + use<> {
        let fanins = match self.node(var) {
            Node::Gate([left, right]) => [Some(left), Some(right)],
            Node::Latch(index) => [Some(self.latches[index].next), None],
            Node::Constant | Node::Input(_) => [None; 2],
        };
        fanins.into_iter().flatten()
    }

    pub fn free_latches(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.latches.len()).filter(|&latch| self.latches[latch].reset == Reset::Free)
    }

    /// Every place at which a signal is read.
    pub fn lits_mut(&mut self) -> impl Iterator<Item = &mut Lit> {
        let nexts = self.latches.iter_mut().map(|latch| &mut latch.next);
        self.gates.iter_mut().flatten().chain(nexts).chain(&mut self.bad).chain(&mut self.constraints)
    }

    /// The literals that must be computed in every frame.
    pub fn roots(&self) -> impl Iterator<Item = Lit> + '_ {
        self.bad.iter().chain(&self.constraints).copied().chain(self.latches.iter().map(|latch| latch.next))
    }
}
