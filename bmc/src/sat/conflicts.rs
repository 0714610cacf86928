//! A limit on one solver's search, in the unit that says how hard a question is whatever the size of the formula.

/// The conflicts that a solver may still have.
///
/// They are counted as learned clauses. Polls for termination count a little too, for solvers that report no clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Conflicts(u64);

const POLLS_PER_CONFLICT: u64 = 64;

impl Conflicts {
    pub const UNLIMITED: Conflicts = Conflicts(u64::MAX);
    pub(super) const ONE: Conflicts = Conflicts::new(1);
    pub(super) const POLL: Conflicts = Conflicts(1);

    pub const fn new(count: u64) -> Conflicts {
        Conflicts(count.saturating_mul(POLLS_PER_CONFLICT))
    }

    pub fn is_spent(self) -> bool {
        self.0 == 0
    }

    pub(super) fn is_limited(self) -> bool {
        self.0 < Conflicts::UNLIMITED.0 / 2
    }

    pub(super) fn spend(&mut self, work: Conflicts) {
        self.0 = self.0.saturating_sub(work.0);
    }

    /// Lets `work` use up to `most` of these.
    pub fn lend<T>(&mut self, most: Conflicts, work: impl FnOnce(&mut Conflicts) -> T) -> T {
        let mut lent = most.min(*self);
        self.0 -= lent.0;
        let result = work(&mut lent);
        self.0 += lent.0;
        result
    }
}
