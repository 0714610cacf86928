//! State machines so small that every question about them can be answered by enumeration.

use bmc::{Builder, Lit, Reset};
use rand::Rng;

const STATES: usize = 8;
pub const NAMES: [&str; 2] = ["first", "second"];

/// A set of states, one to a bit.
pub type States = u8;

/// Starts in state 0, and reads one input in each frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Machine {
    next: [[usize; 2]; STATES],
    /// The states in which the input is assumed to be 0.
    pub assumed: States,
    /// For each name, the states that break it. The second property may be missing.
    pub bad: [Option<States>; 2],
}

fn has(states: States, state: usize) -> bool {
    states >> state & 1 == 1
}

fn late_state(random: &mut impl Rng) -> States {
    1 << random.random_range(3..STATES)
}

impl Machine {
    /// A chain that may be broken somewhere, so that failures come late or never.
    pub fn random(random: &mut impl Rng) -> Machine {
        let next = std::array::from_fn(|state| {
            let onward = if random.random_bool(0.8) { (state + 1) % STATES } else { 0 };
            [random.random_range(0..=state), onward]
        });
        Machine { next, assumed: 0, bad: [Some(late_state(random)), Some(late_state(random))] }
    }

    pub fn edited(mut self, random: &mut impl Rng) -> Machine {
        let state = random.random_range(0..STATES);
        match random.random_range(0..10) {
            0..3 => self.next.iter_mut().take(state).zip(1..).for_each(|(next, onward)| next[1] = onward),
            3..5 => self.next[state][random.random_range(0..2)] = random.random_range(0..STATES),
            5..8 => self.bad[random.random_range(0..2)] = Some(late_state(random)),
            8 => self.assumed ^= 1 << (state / 2),
            _ => self.bad[1] = None,
        }
        self
    }

    /// The first frame in which it can be in one of the `bad` states.
    pub fn first_visit(&self, bad: States) -> Option<usize> {
        let successors = |states: States| {
            let inputs = |state| if has(self.assumed, state) { 1 } else { 2 };
            let targets =
                (0..STATES).filter(|&state| has(states, state)).flat_map(|state| &self.next[state][..inputs(state)]);
            targets.fold(0, |all, target| all | 1 << target)
        };
        std::iter::successors(Some(1), |&states| Some(successors(states)))
            .take(STATES)
            .position(|states| states & bad != 0)
    }

    pub fn first_failure(&self, property: usize, depth: usize) -> Option<usize> {
        self.first_visit(self.bad[property]?).filter(|&frame| frame < depth)
    }

    /// The machine with one property alone: all that its verdict depends on.
    pub fn cone(mut self, property: usize) -> Machine {
        self.bad[1 - property] = None;
        self
    }

    pub fn assuming(self, assumed: States) -> Machine {
        Machine { assumed, ..self }
    }

    pub fn aiger(&self) -> Vec<u8> {
        let mut builder = Builder::default();
        let input = builder.input(Some("input"));
        let bits = ["low", "middle", "high"].map(|name| builder.latch(Some(name), Reset::Zero));
        let is_in: [Lit; STATES] = std::array::from_fn(|state| {
            (0..3).fold(Lit::TRUE, |all, bit| builder.and(all, bits[bit].negated_if(state >> bit & 1 == 0)))
        });
        let any_of = |builder: &mut Builder, is_one: &dyn Fn(usize) -> bool| {
            (0..STATES).filter(|&state| is_one(state)).fold(Lit::FALSE, |any, state| builder.or(any, is_in[state]))
        };

        for (bit, &latch) in bits.iter().enumerate() {
            let [low, high] =
                [0, 1].map(|value| any_of(&mut builder, &|state| self.next[state][value] >> bit & 1 == 1));
            let next = builder.mux(input, high, low);
            builder.set_next(latch, next);
        }
        for (name, bad) in NAMES.into_iter().zip(self.bad) {
            let Some(bad) = bad else { continue };
            let is_bad = any_of(&mut builder, &|state| has(bad, state));
            builder.property(Some(name), is_bad);
        }
        if self.assumed != 0 {
            let is_assumed = any_of(&mut builder, &|state| has(self.assumed, state));
            let is_illegal = builder.and(is_assumed, input);
            builder.constraint(!is_illegal);
        }
        builder.finish().to_aiger()
    }
}
