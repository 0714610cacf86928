//! A small conflict-driven solver for finding tests and for sweeping.
//!
//! It does what IPASIR cannot ask for: it starts from a given assignment and so finds a model near that, costs next to
//! nothing to build, and counts its work exactly.

mod analyze;
mod focus;
mod propagate;
mod queue;
mod reduce;
mod watches;

use super::Answer;
use crate::base::Runner;
use queue::Queue;
use std::ops::Not;
use watches::{BINARY, List, Watch, Watches};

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

    fn var(self) -> usize {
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

/// The clause that forced a literal, as the watch that found it; or the clause that is false.
#[derive(Clone, Copy)]
struct Reason {
    clause: u32,
    /// The false literal of a binary clause.
    other: Literal,
}

const DECISION: Reason = Reason { clause: BINARY - 1, other: Literal::TRUE };
/// Words before the literals of a clause: their number, and the glue, which is 0 for a clause that was given.
const HEADER: usize = 2;
const CONFLICTS_PER_RESTART: u64 = 50;

pub(crate) struct Cdcl {
    /// For each literal: 1, -1, or 0 if it is not assigned.
    values: Vec<i8>,
    levels: Vec<u32>,
    reasons: Vec<Reason>,
    phases: Vec<bool>,
    trail: Vec<Literal>,
    /// Where each decision level begins on the trail.
    level_starts: Vec<usize>,
    propagated: usize,
    clauses: Vec<Literal>,
    watches: Watches,
    queue: Queue,
    focus: focus::Focus,
    analysis: analyze::Analysis,
    learned: usize,
    most_learned: usize,
    is_refuted: bool,
    ticks: u64,
}

impl Cdcl {
    pub fn new() -> Cdcl {
        let mut solver = Cdcl {
            values: Vec::new(),
            levels: Vec::new(),
            reasons: Vec::new(),
            phases: Vec::new(),
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            clauses: Vec::new(),
            watches: Watches::default(),
            queue: Queue::new(),
            focus: focus::Focus::default(),
            analysis: analyze::Analysis::default(),
            learned: 0,
            most_learned: 4000,
            is_refuted: false,
            ticks: 0,
        };
        let truth = solver.fresh();
        solver.add(&[truth]);
        solver
    }

    /// The newest variables are decided first, until conflicts say otherwise.
    pub fn fresh(&mut self) -> Literal {
        self.values.extend([0, 0]);
        self.watches.lists.extend([List::default(); 2]);
        self.levels.push(0);
        self.reasons.push(DECISION);
        self.phases.push(false);
        self.queue.push();
        Literal::of(self.levels.len() - 1)
    }

    /// The work done so far, in watches visited and the like.
    pub fn ticks(&self) -> u64 {
        self.ticks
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
            [unit] => self.assign(unit, DECISION),
            _ => drop(self.attach(&open, 0)),
        }
        self.analysis.clause = open;
    }

    /// Watches the first two literals, and returns the clause as a reason for the first.
    fn attach(&mut self, lits: &[Literal], glue: u32) -> Reason {
        let mut clause = BINARY;
        if lits.len() > 2 {
            clause = self.clauses.len() as u32;
            self.clauses.extend([Literal(lits.len() as u32), Literal(glue)]);
            self.clauses.extend_from_slice(lits);
        }
        self.watches.push(lits[0], Watch { blocker: lits[1], clause });
        self.watches.push(lits[1], Watch { blocker: lits[0], clause });
        Reason { clause, other: lits[1] }
    }

    fn literals(&self, clause: u32) -> &[Literal] {
        &self.clauses[clause as usize + HEADER..][..self.clauses[clause as usize].index()]
    }

    fn level(&self) -> usize {
        self.level_starts.len()
    }

    #[inline]
    fn assign(&mut self, lit: Literal, reason: Reason) {
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.levels[lit.var()] = self.level() as u32;
        self.reasons[lit.var()] = reason;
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
        self.backtrack(0);
        let last_tick = self.ticks.saturating_add(most_ticks);
        let (mut conflicts, mut restarts) = (0, 1);
        while !self.is_refuted {
            if let Some(conflict) = self.propagate() {
                self.learn(conflict);
                conflicts += 1;
                if self.ticks > last_tick || (conflicts % 16 == 0 && runner.is_stopped()) {
                    return Answer::Unknown;
                }
            } else if conflicts >= CONFLICTS_PER_RESTART * luby(restarts) {
                (conflicts, restarts) = (0, restarts + 1);
                self.restart(assumptions.len());
            } else if let Some(&assumption) = assumptions.get(self.level()) {
                if self.is_false(assumption) {
                    break;
                }
                self.decide(assumption);
            } else if let Some(var) = self.next_variable() {
                self.decide(Literal::of(var).negated_if(!self.phases[var]));
            } else {
                return Answer::Sat;
            }
        }
        Answer::Unsat
    }

    fn next_variable(&mut self) -> Option<usize> {
        self.queue.next(|var| self.values[2 * var] != 0 && self.focus.holds(var)).filter(|&var| self.focus.holds(var))
    }

    fn decide(&mut self, lit: Literal) {
        self.level_starts.push(self.trail.len());
        if !self.is_true(lit) {
            self.assign(lit, DECISION);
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
