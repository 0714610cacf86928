//! The cone of influence: the part of a circuit that some literals and the constraints can see.
//!
//! Gates are copied as they stand, so a fault in the cone is a fault in the user's file.

use crate::circuit::{Aig, Latch, Lit, Node, Trace};

#[derive(Clone, Debug)]
pub(crate) struct Cone {
    /// Its `bad` literals are the roots.
    pub aig: Aig,
    /// The index in the whole circuit of each input.
    pub inputs: Vec<usize>,
    /// The index in the whole circuit of each latch.
    pub latches: Vec<usize>,
}

impl Cone {
    pub fn of(whole: &Aig, roots: &[Lit]) -> Cone {
        Cone::under(whole, roots, &whole.constraints)
    }

    /// Its first bad literal is true where one of the roots is, by a last gate for each. The roots follow. Also gives
    /// what [`Cone::variables`] does.
    pub fn of_any(whole: &Aig, roots: &[Lit]) -> (Cone, Vec<usize>) {
        let mut whole = whole.clone();
        let any = roots.iter().fold(Lit::FALSE, |any, &root| !whole.push_gate(!any, !root));
        let roots = [&[any], roots].concat();
        (Cone::of(&whole, &roots), Cone::variables(&whole, &roots))
    }

    /// A cone with every input and latch.
    pub fn of_leaves(whole: &Aig) -> Cone {
        Cone::of(whole, &(1..whole.first_gate()).map(Lit::of).collect::<Vec<_>>())
    }

    /// The cone under other constraints than the circuit's own.
    pub fn under(whole: &Aig, roots: &[Lit], constraints: &[Lit]) -> Cone {
        let members = Members::reach(whole, roots.iter().chain(constraints), true);
        let mut cone = Cone { aig: Aig::default(), inputs: Vec::new(), latches: Vec::new() };
        for var in members.iter() {
            match whole.node(var) {
                Node::Constant => {}
                Node::Input(index) => cone.inputs.push(index),
                Node::Latch(index) => {
                    let Latch { next, reset } = whole.latches[index];
                    cone.latches.push(index);
                    cone.aig.latches.push(Latch { next: members.renumber(next), reset });
                }
                Node::Gate(fanins) => cone.aig.gates.push(fanins.map(|fanin| members.renumber(fanin))),
            }
        }
        cone.aig.inputs = cone.inputs.len();
        cone.aig.bad = roots.iter().map(|&root| members.renumber(root)).collect();
        cone.aig.constraints = constraints.iter().map(|&lit| members.renumber(lit)).collect();
        cone
    }

    /// The variable in the whole circuit of each variable of [`Cone::of`].
    pub fn variables(whole: &Aig, roots: &[Lit]) -> Vec<usize> {
        Cone::variables_under(whole, roots, &whole.constraints)
    }

    /// The same for [`Cone::under`].
    pub fn variables_under(whole: &Aig, roots: &[Lit], constraints: &[Lit]) -> Vec<usize> {
        Members::reach(whole, roots.iter().chain(constraints), true).iter().collect()
    }

    /// The constant, and the variables that decide the roots within a frame, ascending.
    pub fn combinational_variables(whole: &Aig, roots: &[Lit]) -> Vec<usize> {
        Members::reach(whole, roots.iter(), false).iter().collect()
    }

    /// A cone of the circuit of `outer`, as one of the circuit that `outer` was taken from.
    pub fn within(mut self, outer: &Cone) -> Cone {
        self.inputs.iter_mut().for_each(|input| *input = outer.inputs[*input]);
        self.latches.iter_mut().for_each(|latch| *latch = outer.latches[*latch]);
        self
    }

    /// Whether starting again on `other` should make up for all that a solver has learned on this one.
    pub fn is_outdone_by(&self, other: &Cone) -> bool {
        let own = &self.aig;
        let other = &other.aig;
        5 * other.gates.len() < 4 * own.gates.len() || 10 * other.latches.len() < 9 * own.latches.len()
    }

    /// The index in the whole circuit of each free latch.
    pub fn free_latches(&self) -> Vec<usize> {
        self.aig.free_latches().map(|latch| self.latches[latch]).collect()
    }

    /// A trace of the cone as one of the whole circuit, with zeros elsewhere.
    pub fn lift(&self, whole: &Aig, trace: &Trace) -> Trace {
        let mut lifted = Trace::zeros(whole, trace.frames());
        for (&latch, &value) in self.latches.iter().zip(&trace.state) {
            lifted.state[latch] = value;
        }
        for frame in 0..trace.frames() {
            for (&input, &value) in self.inputs.iter().zip(trace.inputs(frame)) {
                lifted.inputs_mut(frame)[input] = value;
            }
        }
        lifted
    }

    /// The part of a trace of the whole circuit that the cone sees.
    pub fn project(&self, trace: &Trace) -> Trace {
        let mut part = Trace::zeros(&self.aig, trace.frames());
        for (value, &latch) in part.state.iter_mut().zip(&self.latches) {
            *value = trace.state[latch];
        }
        for frame in 0..trace.frames() {
            for (value, &input) in part.inputs_mut(frame).iter_mut().zip(&self.inputs) {
                *value = trace.inputs(frame)[input];
            }
        }
        part
    }
}

impl Aig {
    /// For each variable, whether it depends on a latch.
    pub fn reads_state(&self) -> Vec<bool> {
        let mut reads = vec![false; self.vars()];
        reads[1 + self.inputs..self.first_gate()].fill(true);
        for (var, [left, right]) in self.numbered_gates() {
            reads[var] = reads[left.var()] || reads[right.var()];
        }
        reads
    }
}

/// A bit set with ranks, so that a small cone of a large circuit costs little more than its own size.
struct Members {
    words: Vec<u64>,
    before: Vec<u32>,
}

impl Members {
    fn reach<'a>(aig: &Aig, roots: impl Iterator<Item = &'a Lit>, passes_latches: bool) -> Members {
        let mut words = vec![0u64; aig.vars().div_ceil(64)];
        words[0] = 1;
        let mut stack: Vec<usize> = roots.map(|root| root.var()).collect();
        while let Some(var) = stack.pop() {
            if words[var / 64] >> (var % 64) & 1 == 1 {
                continue;
            }
            words[var / 64] |= 1 << (var % 64);
            match aig.node(var) {
                Node::Gate(fanins) => stack.extend(fanins.map(Lit::var)),
                Node::Latch(index) if passes_latches => stack.push(aig.latches[index].next.var()),
                Node::Constant | Node::Input(_) | Node::Latch(_) => {}
            }
        }
        let before = words.iter().scan(0, |sum, word| Some(std::mem::replace(sum, *sum + word.count_ones()))).collect();
        Members { words, before }
    }

    fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.words.iter().enumerate().flat_map(|(index, &word)| set_bits(word).map(move |bit| index * 64 + bit))
    }

    fn renumber(&self, lit: Lit) -> Lit {
        let word = lit.var() / 64;
        let bit = lit.var() % 64;
        let rank = self.before[word] + (self.words[word] & ((1 << bit) - 1)).count_ones();
        Lit::of(rank as usize).negated_if(lit.is_negated())
    }
}

pub(crate) fn set_bits(word: u64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}
