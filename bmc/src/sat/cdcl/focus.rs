//! Searching among a few variables only, so that a question about one cone of a large circuit costs only that cone.
//!
//! Invariant: above level 0, only variables in focus are assigned.

use super::{Cdcl, Literal};

/// With fewer than one variable in so many, sorting them is quicker than passing over the others.
const SPARSE: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Focus {
    /// For each variable, the last focus that held it. Empty while the whole formula is in focus.
    stamps: Vec<u32>,
    current: u32,
    /// The variables in focus lie among the others in the queue, and not at its front.
    is_scattered: bool,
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
        self.begin_focus(false);
        for lit in lits {
            self.focus.stamps[lit.var()] = self.focus.current;
            self.promote(lit);
            self.ticks += 4;
        }
    }

    /// Like [`focus`](Self::focus), but the variables keep the order that conflicts have given them.
    pub fn focus_in_order(&mut self, mut lits: Vec<Literal>) {
        self.backtrack(0);
        if SPARSE * lits.len() < self.assignments.len() {
            lits.sort_by_cached_key(|lit| self.queue.stamp(lit.var()));
            return self.focus(lits.into_iter());
        }
        self.focus_in_place(&lits);
    }

    /// The cheapest way, where most variables are in focus or none will be decided.
    pub fn focus_in_place(&mut self, lits: &[Literal]) {
        self.backtrack(0);
        self.begin_focus(true);
        lits.iter().for_each(|lit| self.focus.stamps[lit.var()] = self.focus.current);
        self.queue.rewind();
    }

    fn begin_focus(&mut self, is_scattered: bool) {
        self.focus.stamps.resize(self.assignments.len(), 0);
        self.focus.current += 1;
        self.focus.is_scattered = is_scattered;
    }

    pub(super) fn next_variable(&mut self) -> Option<usize> {
        let focus = &self.focus;
        let values = &self.values;
        let is_passed = |var: usize| if focus.holds(var) { values[2 * var] != 0 } else { focus.is_scattered };
        self.queue.next(is_passed).filter(|&var| focus.holds(var))
    }
}
