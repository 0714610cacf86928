//! A small conflict-driven solver for finding tests, for sweeping and for IC3.
//!
//! It does what IPASIR cannot ask for: it starts from a given assignment and so finds a model near that, costs next to
//! nothing to build, and counts its work exactly.

mod analyze;
mod core;
mod focus;
mod propagate;
mod queue;
mod reduce;
mod watches;

use super::Answer;
use crate::base::{Runner, Ticks};
use queue::Queue;
use std::ops::Not;
use watches::{Watch, Watches};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Literal(u32);

impl Literal {
    /// Variable 0 of every solver is true.
    pub const TRUE: Literal = Literal(0);

    pub fn negated_if(self, negate: bool) -> Literal {
        Literal(self.0 ^ u32::from(negate))
    }

    fn of(var: usize) -> Literal {
        Literal(2 * var as u32)
    }

    pub(super) fn var(self) -> usize {
        self.index() / 2
    }

    fn index(self) -> usize {
        self.0 as usize
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

/// The clause that forced a literal: the other two literals of a short one, or where a long one is.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Reason([Literal; 2]);

impl Reason {
    const DECISION: Reason = Reason::long(u32::MAX);
    const LONG: Literal = Literal(u32::MAX);

    /// A binary clause has the false literal for its third.
    fn short(first: Literal, second: Literal) -> Reason {
        Reason([first, second])
    }

    const fn long(clause: u32) -> Reason {
        Reason([Literal(clause), Reason::LONG])
    }

    fn long_clause(self) -> Option<u32> {
        (self.0[1] == Reason::LONG).then_some(self.0[0].0)
    }
}

/// How a variable got its value.
#[derive(Clone, Copy)]
struct Assignment {
    level: u32,
    reason: Reason,
}

/// Words before the literals of a clause: their number, and the glue, which is 0 for a clause that was given.
const HEADER: usize = 2;
/// What one of the solver's own ticks costs.
pub(crate) const VISIT: Ticks = Ticks(5);
const CONFLICTS_PER_RESTART: u64 = 50;
/// Short calls never restart, which is when clauses are otherwise forgotten.
const LEARNED_BETWEEN_CALLS: usize = 1000;

#[derive(Clone)]
pub(crate) struct Cdcl {
    /// For each literal: 1, -1, or 0 if it is not assigned.
    values: Vec<i8>,
    assignments: Vec<Assignment>,
    phases: Vec<bool>,
    trail: Vec<Literal>,
    /// Where each decision level begins on the trail.
    level_starts: Vec<usize>,
    propagated: usize,
    /// Those of more than three literals.
    clauses: Vec<Literal>,
    long: Watches<Watch>,
    /// The other two literals of each clause that has at most three.
    short: Watches<[Literal; 2]>,
    queue: Queue,
    focus: focus::Focus,
    analysis: analyze::Analysis,
    learned: usize,
    most_learned: usize,
    is_refuted: bool,
    /// What ended the last search: a false assumption, or the passing clause.
    falsified: Vec<Literal>,
    failed_assumption: Option<Literal>,
    ticks: u64,
    /// Those of them that a runner has been charged for.
    charged: u64,
}

impl Cdcl {
    pub fn new() -> Cdcl {
        let mut solver = Cdcl {
            values: Vec::new(),
            assignments: Vec::new(),
            phases: Vec::new(),
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            clauses: Vec::new(),
            long: Watches::new(),
            short: Watches::new(),
            queue: Queue::new(),
            focus: focus::Focus::default(),
            analysis: analyze::Analysis::default(),
            learned: 0,
            most_learned: 4000,
            is_refuted: false,
            falsified: Vec::new(),
            failed_assumption: None,
            ticks: 0,
            charged: 0,
        };
        let truth = solver.fresh();
        solver.add(&[truth]);
        solver
    }

    /// The newest variables are decided first, until conflicts say otherwise.
    pub fn fresh(&mut self) -> Literal {
        self.values.extend([0, 0]);
        self.long.add_variable();
        self.short.add_variable();
        self.assignments.push(Assignment { level: 0, reason: Reason::DECISION });
        self.phases.push(false);
        self.queue.push();
        Literal::of(self.assignments.len() - 1)
    }

    /// The work done so far, in watches visited and the like.
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        4 * self.clauses.len() + 8 * (self.long.all.len() + self.short.all.len()) + 90 * self.assignments.len()
    }

    /// The search makes `lit` true when it is free to.
    pub fn prefer(&mut self, lit: Literal) {
        self.backtrack(0);
        self.phases[lit.var()] = !lit.is_negated();
    }

    /// The search decides this variable next.
    pub fn promote(&mut self, lit: Literal) {
        self.backtrack(0);
        self.queue.bump(lit.var());
        self.queue.unassigned(lit.var());
    }

    /// The value in the model, until the solver is changed.
    pub fn is_true(&self, lit: Literal) -> bool {
        self.values[lit.index()] > 0
    }

    fn is_false(&self, lit: Literal) -> bool {
        self.values[lit.index()] < 0
    }

    pub fn add(&mut self, clause: &[Literal]) {
        self.backtrack(0);
        self.ticks += 2 * clause.len() as u64;
        let mut open = std::mem::take(&mut self.analysis.clause);
        open.clear();
        open.extend(clause.iter().filter(|&&lit| !self.is_false(lit)));
        open.sort_unstable();
        open.dedup();
        let is_satisfied = open.iter().any(|&lit| self.is_true(lit)) || open.windows(2).any(|two| two[0] == !two[1]);
        match open[..] {
            _ if is_satisfied => {}
            [] => self.is_refuted = true,
            [unit] => self.assign(unit, Reason::DECISION),
            _ => drop(self.attach(&open, 0)),
        }
        self.analysis.clause = open;
    }

    /// Returns the clause as a reason for its first literal. A long one watches the first two.
    fn attach(&mut self, lits: &[Literal], glue: u32) -> Reason {
        if lits.len() <= 3 {
            let padded = [lits[0], lits[1], lits.get(2).copied().unwrap_or(!Literal::TRUE)];
            for (at, &lit) in lits.iter().enumerate() {
                self.short.push(lit, [padded[(at + 1) % 3], padded[(at + 2) % 3]]);
            }
            return Reason::short(padded[1], padded[2]);
        }
        let clause = self.clauses.len() as u32;
        self.clauses.extend([Literal(lits.len() as u32), Literal(glue)]);
        self.clauses.extend_from_slice(lits);
        self.long.push(lits[0], Watch { blocker: lits[1], clause });
        self.long.push(lits[1], Watch { blocker: lits[0], clause });
        Reason::long(clause)
    }

    fn literals(&self, clause: u32) -> &[Literal] {
        &self.clauses[clause as usize + HEADER..][..self.clauses[clause as usize].index()]
    }

    fn level_of(&self, var: usize) -> usize {
        self.assignments[var].level as usize
    }

    fn level(&self) -> usize {
        self.level_starts.len()
    }

    #[inline]
    fn assign(&mut self, lit: Literal, reason: Reason) {
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.assignments[lit.var()] = Assignment { level: self.level() as u32, reason };
        self.trail.push(lit);
    }

    #[inline]
    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for lit in self.trail.drain(start..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
            self.phases[lit.var()] = !lit.is_negated();
            self.queue.unassigned(lit.var());
        }
        self.level_starts.truncate(level);
        self.propagated = start;
    }

    /// Gives up after `most_ticks` more.
    pub fn solve(&mut self, assumptions: &[Literal], most_ticks: u64, runner: &Runner) -> Answer {
        let answer = self.search(assumptions, None, most_ticks, runner);
        self.charge(runner);
        answer
    }

    /// With a passing clause, which holds for this call alone. For a solver that lives through many such short calls.
    pub fn solve_with(&mut self, assumptions: &[Literal], clause: Option<&[Literal]>, runner: &Runner) -> Answer {
        self.backtrack(0);
        if self.learned > LEARNED_BETWEEN_CALLS {
            self.reduce();
        }
        let answer = self.search(assumptions, clause, u64::MAX, runner);
        self.charge(runner);
        answer
    }

    fn charge(&mut self, runner: &Runner) {
        runner.spend(VISIT * (self.ticks - self.charged));
        self.charged = self.ticks;
    }

    /// A copy, whose making nobody is charged for again.
    pub fn copy(&self, runner: &Runner) -> Cdcl {
        runner.spend(Ticks(self.bytes() as u64 / 2));
        Cdcl { charged: self.ticks, ..self.clone() }
    }

    /// The passing clause is met by a decision after the assumptions, so nothing that is learnt depends on it.
    fn search(
        &mut self,
        assumptions: &[Literal],
        clause: Option<&[Literal]>,
        most_ticks: u64,
        runner: &Runner,
    ) -> Answer {
        self.backtrack(0);
        self.short.pack();
        self.falsified.clear();
        self.failed_assumption = None;
        let last_tick = self.ticks.saturating_add(most_ticks);
        let mut conflicts = 0;
        let mut restarts = 1;
        while !self.is_refuted {
            if let Some(conflict) = self.propagate() {
                self.learn(conflict);
                conflicts += 1;
                let is_poll_due = conflicts % 16 == 0;
                if is_poll_due {
                    self.charge(runner);
                }
                if self.ticks > last_tick || (is_poll_due && runner.is_stopped()) {
                    return Answer::Unknown;
                }
            } else if conflicts >= CONFLICTS_PER_RESTART * luby(restarts) {
                conflicts = 0;
                restarts += 1;
                self.restart(assumptions.len() + usize::from(clause.is_some()));
            } else if let Some(&assumption) = assumptions.get(self.level()) {
                if self.is_false(assumption) {
                    self.failed_assumption = Some(assumption);
                    self.falsified.push(assumption);
                    break;
                }
                self.decide(assumption);
            } else if let Some(clause) = clause
                && self.level() == assumptions.len()
            {
                let open = clause.iter().copied().filter(|&lit| !self.is_false(lit));
                let Some(lit) = open.max_by_key(|&lit| (self.is_true(lit), self.queue.stamp(lit.var()))) else {
                    self.falsified.extend(clause);
                    break;
                };
                self.decide(lit);
            } else if let Some(var) = self.next_variable() {
                self.decide(Literal::of(var).negated_if(!self.phases[var]));
            } else {
                return Answer::Sat;
            }
        }
        Answer::Unsat
    }

    fn decide(&mut self, lit: Literal) {
        self.level_starts.push(self.trail.len());
        if !self.is_true(lit) {
            self.assign(lit, Reason::DECISION);
        }
    }

    /// Keeps the decisions that would be made again.
    fn restart(&mut self, assumptions: usize) {
        if self.learned > self.most_learned {
            self.backtrack(0);
            self.reduce();
        } else if let Some(next) = self.next_variable() {
            let is_ahead = |&level: &usize| {
                level < assumptions
                    || self.queue.stamp(self.trail[self.level_starts[level]].var()) > self.queue.stamp(next)
            };
            self.backtrack((0..self.level()).take_while(is_ahead).count());
        }
    }
}

/// 1, 1, 2, 1, 1, 2, 4, … from index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

#[cfg(test)]
mod tests;
