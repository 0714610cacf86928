//! Searching among a few variables only, so that a question about one cone of a large circuit costs only that cone.
//!
//! Invariant: the variables in focus are at the front of the queue. Above level 0, no other is assigned.

use super::{Cdcl, Literal};

#[derive(Clone, Default)]
pub(super) struct Focus {
    /// For each variable, the last focus that held it. Empty while the whole formula is in focus.
    stamps: Vec<u32>,
    current: u32,
}

impl Focus {
    #[inline]
    pub fn holds(&self, var: usize) -> bool {
        self.stamps.get(var).is_none_or(|&stamp| stamp == self.current)
    }
}

impl Cdcl {
    /// Confines the next calls to the variables of `lits`, which must include those of the assumptions. The last are
    /// decided first. A refutation still speaks of the whole formula, but a model only of the clauses within the focus.
    pub fn focus(&mut self, lits: impl Iterator<Item = Literal>) {
        self.focus.stamps.resize(self.assignments.len(), 0);
        self.focus.current += 1;
        for lit in lits {
            self.focus.stamps[lit.var()] = self.focus.current;
            self.promote(lit);
            self.ticks += 4;
        }
    }

    /// Like [`focus`](Self::focus), but the variables keep the order that conflicts have given them.
    pub fn focus_in_order(&mut self, mut lits: Vec<Literal>) {
        self.backtrack(0);
        lits.sort_unstable_by_key(|lit| self.queue.stamp(lit.var()));
        self.focus(lits.into_iter());
    }
}
