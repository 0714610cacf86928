//! Which assumptions a refutation needed.

use super::{Cdcl, Literal, Reason};

impl Cdcl {
    /// After a refutation and before any change, the assumptions that are enough for it, in ascending order.
    pub fn core(&mut self) -> Vec<Literal> {
        let mut core: Vec<Literal> = self.failed_assumption.into_iter().collect();
        let mut stack: Vec<usize> = self.falsified.iter().map(|lit| lit.var()).collect();
        let mut is_seen = std::mem::take(&mut self.analysis.is_seen);
        let mut seen = Vec::new();
        is_seen.resize(self.assignments.len(), false);
        while let Some(var) = stack.pop() {
            if self.level_of(var) == 0 || std::mem::replace(&mut is_seen[var], true) {
                continue;
            }
            seen.push(var);
            match &self.assignments[var].reason {
                &Reason::DECISION => core.push(Literal::of(var).negated_if(self.is_false(Literal::of(var)))),
                reason => stack.extend(self.antecedents(reason).iter().map(|lit| lit.var())),
            }
        }
        seen.into_iter().for_each(|var| is_seen[var] = false);
        self.analysis.is_seen = is_seen;
        core.sort_unstable();
        core
    }
}
