//! Sets of states, each given by the values of some latches.

use crate::circuit::{Aig, Lit, Reset};
use std::ops::Deref;

/// Literals of latches, in ascending order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Cube {
    lits: Vec<Lit>,
    /// A bit for each literal, which settles most tests of containment.
    signature: u128,
}

impl Cube {
    pub fn new(mut lits: Vec<Lit>) -> Cube {
        lits.sort_unstable();
        Cube { signature: lits.iter().fold(0, |bits, lit| bits | 1 << (lit.0 % 127)), lits }
    }

    pub fn has(&self, lit: Lit) -> bool {
        self.lits.binary_search(&lit).is_ok()
    }

    /// Whether every state of `other` is one of its own.
    #[inline]
    pub fn covers(&self, other: &Cube) -> bool {
        let mut theirs = other.lits.iter();
        self.signature & !other.signature == 0
            && self.lits.iter().all(|lit| theirs.find(|&own| own >= lit) == Some(lit))
    }
}

impl Deref for Cube {
    type Target = [Lit];

    fn deref(&self) -> &[Lit] {
        &self.lits
    }
}

/// Whether the literal of a latch is false in every initial state.
pub(super) fn rules_out_start(aig: &Aig, lit: Lit) -> bool {
    aig.latches[lit.var() - 1 - aig.inputs].reset == if lit.is_negated() { Reset::One } else { Reset::Zero }
}

pub(super) fn has_start(aig: &Aig, lits: &[Lit]) -> bool {
    !lits.iter().any(|&lit| rules_out_start(aig, lit))
}
