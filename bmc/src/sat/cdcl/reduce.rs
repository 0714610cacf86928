//! Forgetting: half of the learned clauses, those of the highest glue, and every clause that is satisfied for good.

use super::{Cdcl, HEADER};

impl Cdcl {
    /// Only at level 0, whose reasons are never read.
    pub(super) fn reduce(&mut self) {
        let after = |&clause: &u32| Some(clause + (HEADER + self.literals(clause).len()) as u32);
        let exists = |clause: &u32| (*clause as usize) < self.clauses.len();
        let all: Vec<u32> = std::iter::successors(Some(0).filter(exists), |at| after(at).filter(exists)).collect();
        let glue = |clause: u32| self.clauses[clause as usize + 1].0;
        let mut learned: Vec<u32> = all.iter().copied().filter(|&clause| glue(clause) > 0).collect();
        learned.sort_unstable_by_key(|&clause| (glue(clause), !clause));
        let worst_kept = learned.get(learned.len() / 2).map(|&clause| (glue(clause), !clause));

        let mut kept = Vec::with_capacity(self.clauses.len());
        let mut moved_to = vec![None; self.clauses.len()];
        for clause in all {
            let lits = self.literals(clause);
            let is_wanted = glue(clause) == 0 || Some((glue(clause), !clause)) <= worst_kept;
            if is_wanted && !lits.iter().any(|&lit| self.is_true(lit)) {
                moved_to[clause as usize] = Some(kept.len() as u32);
                kept.extend_from_slice(&self.clauses[clause as usize..][..HEADER + lits.len()]);
            }
        }
        self.long.retain(|watch| moved_to[watch.clause as usize].map(|to| watch.clause = to).is_some());
        self.short.retain(|others| others.iter().all(|lit| self.values[lit.index()] <= 0));
        self.ticks += self.clauses.len() as u64;
        self.clauses = kept;
        self.learned = learned.len() / 2;
        self.most_learned += 500;
    }
}
