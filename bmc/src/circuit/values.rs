//! One frame of a circuit in 64 lanes. Unlike the simulator of tests, it keeps the value of every signal.

use crate::base::random::Random;
use crate::circuit::{Aig, Lit, Reset};
use rand::Rng;

pub(crate) struct Values(Vec<u64>);

/// All lanes, or none.
pub(crate) fn spread(value: bool) -> u64 {
    if value { !0 } else { 0 }
}

/// Random bits, of which a quarter are mostly 0 and a quarter mostly 1: wide gates need that to be seen switching.
pub(crate) fn biased(random: &mut Random) -> u64 {
    let [fair, second, third, fourth]: [u64; 4] = random.random();
    let rare = fair & second & (third & fourth | 0x00ff_00ff_0000_0000);
    fair & 0x0000_0000_ffff_ffff | rare & 0x0000_ffff_0000_0000 | !rare & 0xffff_0000_0000_0000
}

pub(crate) fn initial_state(aig: &Aig, random: &mut Random) -> Vec<u64> {
    let start = |reset| if reset == Reset::Free { biased(random) } else { spread(reset == Reset::One) };
    aig.latches.iter().map(|latch| latch.reset).map(start).collect()
}

impl Values {
    pub fn new(aig: &Aig) -> Values {
        Values(vec![0; aig.vars()])
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> u64 {
        self.0[lit.var()] ^ spread(lit.is_negated())
    }

    pub fn evaluate(&mut self, aig: &Aig, inputs: &[u64], state: &[u64]) {
        self.0[1..=aig.inputs].copy_from_slice(inputs);
        self.0[1 + aig.inputs..aig.first_gate()].copy_from_slice(state);
        for (var, [left, right]) in aig.numbered_gates() {
            self.0[var] = self.of(left) & self.of(right);
        }
    }

    /// The lanes that meet the constraints.
    pub(crate) fn legal_lanes(&self, aig: &Aig) -> u64 {
        aig.constraints.iter().fold(!0, |legal, &constraint| legal & self.of(constraint))
    }

    /// Moves `lanes` of `state` on to the next frame.
    pub(crate) fn step(&self, aig: &Aig, state: &mut [u64], lanes: u64) {
        for (held, latch) in state.iter_mut().zip(&aig.latches) {
            *held = self.of(latch.next) & lanes | *held & !lanes;
        }
    }
}
