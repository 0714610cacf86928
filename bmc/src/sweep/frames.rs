//! Consecutive frames of a circuit inside a prover, built one variable at a time so that each can be merged first.

use super::prover::Prover;
use crate::base::random::Random;
use crate::circuit::{Aig, Lit, Node, Reset};
use crate::circuit::{biased, spread};
use rand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Start {
    InitialStates,
    AnyState,
}

pub(super) struct Frames {
    pub prover: Prover,
    pub start: Start,
    /// What the variables of the last frame have become, so far.
    pub image: Vec<Lit>,
    /// The same for all of the frame before.
    previous: Vec<Lit>,
    frame: usize,
    /// The inputs and latches of the first frame, and then the inputs of each later one.
    choices: Vec<Lit>,
}

impl Frames {
    pub fn new(start: Start) -> Frames {
        let (previous, choices) = Default::default();
        Frames { prover: Prover::new(), start, image: vec![Lit::FALSE], previous, frame: 0, choices }
    }

    /// The number of the last frame.
    pub fn frame(&self) -> usize {
        self.frame
    }

    /// Whether the next variable is a choice, and no function of others.
    pub fn is_at_choice(&self, aig: &Aig) -> bool {
        self.image.len() <= aig.inputs || self.frame == 0 && self.image.len() < aig.first_gate()
    }

    /// The next variable as the circuit defines it.
    pub fn build(&mut self, aig: &Aig) -> Lit {
        let graph = &mut self.prover.graph;
        match aig.node(self.image.len()) {
            Node::Constant => Lit::FALSE,
            Node::Input(_) => graph.input(),
            Node::Latch(index) if self.frame > 0 => aig.latches[index].next.through(&self.previous),
            Node::Latch(index) => match (self.start, aig.latches[index].reset) {
                (Start::AnyState, _) | (_, Reset::Free) => graph.input(),
                (Start::InitialStates, reset) => Lit::FALSE.negated_if(reset == Reset::One),
            },
            Node::Gate([left, right]) => graph.and(left.through(&self.image), right.through(&self.image)),
        }
    }

    /// Says what later variables read in place of the next one.
    pub fn settle(&mut self, aig: &Aig, lit: Lit) {
        if self.is_at_choice(aig) {
            self.choices.push(lit);
        }
        self.image.push(lit);
    }

    /// Assumes the constraints in the last frame, which must be whole, and begins another.
    pub fn extend(&mut self, aig: &Aig) {
        for constraint in &aig.constraints {
            self.prover.assume_equal(constraint.through(&self.image), Lit::TRUE);
        }
        self.previous = std::mem::replace(&mut self.image, vec![Lit::FALSE]);
        self.frame += 1;
    }

    /// The first state, and the inputs of all frames. Lane 0 holds the prover's counterexample. Each other lane differs
    /// from it in one choice that matters, since such neighbours split many more classes than random patterns do.
    pub fn counterexample(&self, aig: &Aig, random: &mut Random) -> (Vec<u64>, Vec<u64>) {
        let mut words = Vec::new();
        let mut mattering = Vec::new();
        for (at, &choice) in self.choices.iter().enumerate() {
            let value = self.prover.value(choice);
            words.push(value.map_or_else(|| biased(random), spread));
            if value.is_some() && !choice.is_constant() {
                mattering.push(at);
            }
        }
        if !mattering.is_empty() {
            for lane in 1..64 {
                words[mattering[random.random_range(0..mattering.len())]] ^= 1 << lane;
            }
        }
        words.resize_with(aig.latches.len() + (self.frame + 1) * aig.inputs, || biased(random));
        (words.drain(aig.inputs..aig.first_gate() - 1).collect(), words)
    }
}
