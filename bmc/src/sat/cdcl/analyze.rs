//! Learning: the first unique implication point, with recursive minimization.

use super::propagate::Conflict;
use super::{Cdcl, Literal, Reason};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// In the learned clause, or implied by it.
    Seen,
    NotImplied,
}

/// Scratch space.
#[derive(Clone, Default)]
pub(super) struct Analysis {
    /// For finding a core.
    pub is_seen: Vec<bool>,
    pub clause: Vec<Literal>,
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// For each decision level, whether the learned clause has a literal of it.
    has_level: Vec<bool>,
}

const DEEPEST_MINIMIZATION: usize = 200;

impl Cdcl {
    /// Learns a clause, jumps back, and asserts it.
    pub(super) fn learn(&mut self, conflict: Conflict) {
        if self.level() == 0 {
            self.is_refuted = true;
            return;
        }
        let mut analysis = std::mem::take(&mut self.analysis);
        analysis.marks.resize(self.assignments.len(), Mark::Unseen);
        analysis.has_level.resize(analysis.has_level.len().max(self.level() + 1), false);
        self.resolve(conflict, &mut analysis);

        analysis.marked.sort_unstable_by_key(|&var| self.queue.stamp(var));
        analysis.marked.iter().for_each(|&var| self.queue.bump(var));
        let glue = self.minimize(&mut analysis);
        self.ticks += 12 * analysis.marked.len() as u64;
        analysis.marked.drain(..).for_each(|var| analysis.marks[var] = Mark::Unseen);

        let clause = &mut analysis.clause;
        match (1..clause.len()).max_by_key(|&at| self.level_of(clause[at].var())) {
            None => {
                self.backtrack(0);
                self.assign(clause[0], Reason::DECISION);
            }
            Some(latest) => {
                clause.swap(1, latest);
                self.backtrack(self.level_of(clause[1].var()));
                let reason = self.attach(clause, glue);
                self.assign(clause[0], reason);
                self.learned += usize::from(clause.len() > 3);
            }
        }
        self.analysis = analysis;
    }

    /// The literals of a reason. Those of a long clause include the one that it forced.
    pub(super) fn antecedents<'a>(&'a self, reason: &'a Reason) -> &'a [Literal] {
        reason.long_clause().map_or(&reason.0, |clause| self.literals(clause))
    }

    /// Leaves the learned clause in `analysis`, with the literal that it asserts first.
    fn resolve(&self, (mut reason, last): Conflict, analysis: &mut Analysis) {
        analysis.clause.clear();
        analysis.clause.push(Literal::TRUE);
        let mut unresolved = 0;
        let mut trail = self.trail.iter().rev();
        let mut extra = Some(last);
        loop {
            for lit in self.antecedents(&reason).iter().copied().chain(extra.take()) {
                let level = self.level_of(lit.var());
                if level > 0 && analysis.marks[lit.var()] == Mark::Unseen {
                    analysis.marks[lit.var()] = Mark::Seen;
                    analysis.marked.push(lit.var());
                    if level == self.level() {
                        unresolved += 1;
                    } else {
                        analysis.clause.push(lit);
                    }
                }
            }
            let pivot = trail.find(|lit| analysis.marks[lit.var()] == Mark::Seen).expect("the level has a decision");
            unresolved -= 1;
            if unresolved == 0 {
                analysis.clause[0] = !*pivot;
                return;
            }
            reason = self.assignments[pivot.var()].reason;
        }
    }

    /// Drops the literals that the others imply. Returns the number of levels in the clause.
    fn minimize(&self, analysis: &mut Analysis) -> u32 {
        let mut clause = std::mem::take(&mut analysis.clause);
        let mut levels = Vec::new();
        for level in clause.iter().map(|lit| self.level_of(lit.var())) {
            if !std::mem::replace(&mut analysis.has_level[level], true) {
                levels.push(level);
            }
        }
        let asserted = clause[0];
        clause.retain(|&lit| lit == asserted || !self.is_implied(lit.var(), 0, analysis));
        levels.iter().for_each(|&level| analysis.has_level[level] = false);
        analysis.clause = clause;
        levels.len() as u32
    }

    fn is_implied(&self, var: usize, depth: usize, analysis: &mut Analysis) -> bool {
        let reason = &self.assignments[var].reason;
        if *reason == Reason::DECISION || depth > DEEPEST_MINIMIZATION {
            return false;
        }
        self.antecedents(reason).iter().map(|lit| lit.var()).filter(|&other| other != var).all(|other| {
            let level = self.level_of(other);
            if level > 0 && analysis.marks[other] == Mark::Unseen {
                let is_implied = analysis.has_level[level] && self.is_implied(other, depth + 1, analysis);
                analysis.marks[other] = if is_implied { Mark::Seen } else { Mark::NotImplied };
                analysis.marked.push(other);
            }
            level == 0 || analysis.marks[other] == Mark::Seen
        })
    }
}
