//! The step of k-induction, for all goals together: at each depth, the largest set of them that follow from one another.
//!
//! The base case is left to the bounded proof. Paths need not be simple, since a witness circuit cannot say that.

use super::{Finding, Problem};
use crate::base::{Runner, Ticks};
use crate::circuit::{Lit, Reset};
use crate::invariant::Tier;
use crate::sat::{Answer, Conflicts, Profile, SatLit, Unrolling};
use rustc_hash::FxHashSet;

/// To list the goals for one question.
const TICKS_FOR_A_GOAL: Ticks = Ticks(100);
/// Each question costs as much as it has assumptions. So among more goals than this, each is first tried on its own.
const FEW_GOALS: usize = 32;
/// Those tries end at a depth once this many more have failed than succeeded.
const MOST_VAIN_TRIES: usize = 2;

pub(crate) struct KInduction {
    pub problem: Problem,
    unrolling: Unrolling,
    depth: usize,
    deepest: usize,
    /// For each goal, by its bad state in the cone: a switch that assumes it in the frames before the last.
    switches: Vec<(Lit, SatLit)>,
    /// The goals that plainly hold in frame 0. They need not wait for the bounded proof, which may take many in turn.
    safe_at_reset: FxHashSet<Lit>,
    /// The goals that do not follow at this depth.
    dropped: FxHashSet<Lit>,
    /// Those that follow from all that were `assumed`.
    passed: FxHashSet<Lit>,
    assumed: Vec<Lit>,
    /// The goals that have been tried on their own at this depth.
    tried_alone: FxHashSet<Lit>,
    /// Those of them that follow from themselves.
    passed_alone: FxHashSet<Lit>,
}

impl KInduction {
    pub fn new(problem: Problem, deepest: usize, runner: &Runner) -> KInduction {
        let mut aig = problem.cone.aig.clone();
        aig.latches.iter_mut().for_each(|latch| latch.reset = Reset::Free);
        let mut unrolling = Unrolling::with_profile(aig, Profile::Proof, runner);
        let goals = &problem.cone.aig.bad[..problem.goals.len()];
        let switches = goals.iter().map(|&bad| (bad, unrolling.solver.fresh())).collect();
        let values = problem.cone.aig.ternary_values(&problem.cone.aig.reset_values());
        let safe = goals.iter().zip(&problem.goals).filter(|(bad, _)| bad.ternary(&values) == Some(false));
        let safe_at_reset = safe.map(|(_, &goal)| goal).collect();
        let mut engine = KInduction {
            problem,
            unrolling,
            depth: 0,
            deepest,
            switches,
            safe_at_reset,
            dropped: FxHashSet::default(),
            passed: FxHashSet::default(),
            assumed: Vec::new(),
            tried_alone: FxHashSet::default(),
            passed_alone: FxHashSet::default(),
        };
        engine.add_facts();
        engine.deepen();
        engine
    }

    /// See [`Unrolling::resume`].
    pub fn resume(&mut self, runner: &Runner) -> bool {
        self.unrolling.resume(runner)
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    fn add_facts(&mut self) {
        self.unrolling.constrain(self.depth + 1);
        for fact in &self.problem.facts {
            let clause: Vec<SatLit> = fact.iter().map(|&lit| self.unrolling.lit(self.depth, lit)).collect();
            self.unrolling.solver.add(clause);
        }
    }

    fn deepen(&mut self) {
        for &(bad, switch) in &self.switches {
            let bad = self.unrolling.lit(self.depth, bad);
            self.unrolling.solver.add([!switch, !bad]);
        }
        self.depth += 1;
        self.add_facts();
        self.dropped.clear();
        self.assumed.clear();
        self.tried_alone.clear();
        self.passed_alone.clear();
    }

    fn try_alone(&mut self, is_hoped: &FxHashSet<Lit>, slice: &Runner) {
        for &(bad, switch) in &self.switches {
            if self.tried_alone.len() >= 2 * self.passed_alone.len() + MOST_VAIN_TRIES || slice.is_stopped() {
                return;
            }
            if !is_hoped.contains(&bad) || self.tried_alone.contains(&bad) {
                continue;
            }
            let assumptions = [switch, self.unrolling.lit(self.depth, bad)];
            match self.unrolling.solver.solve_in_slice(&assumptions, &mut { Conflicts::UNLIMITED }, slice) {
                Answer::Unsat => drop(self.passed_alone.insert(bad)),
                Answer::Sat => {}
                Answer::Unknown => return,
            }
            self.tried_alone.insert(bad);
        }
    }

    /// Works until `slice` stops, or no goal has its base case. `safe_for` gives the open goals that are safe for so
    /// many frames.
    pub fn advance(&mut self, safe_for: impl Fn(usize) -> Vec<Lit>, slice: &Runner) -> Finding {
        while !slice.is_stopped() {
            if self.depth > self.deepest || self.unrolling.solver.is_out_of_memory() {
                return Finding::GivesUp;
            }
            let mut open = safe_for(self.depth);
            if self.depth == 1 {
                let has_base: FxHashSet<Lit> = open.into_iter().collect();
                open = safe_for(0);
                open.retain(|goal| has_base.contains(goal) || self.safe_at_reset.contains(goal));
            }
            let (hoped, goals): (Vec<Lit>, Vec<Lit>) =
                self.problem.among(&open).filter(|(bad, _)| !self.dropped.contains(bad)).unzip();
            slice.spend(TICKS_FOR_A_GOAL.for_each(self.switches.len()));
            let is_hoped: FxHashSet<Lit> = hoped.iter().copied().collect();
            if self.assumed != hoped {
                self.assumed.clone_from(&hoped);
                self.passed.clear();
            }
            if hoped.len() > FEW_GOALS {
                self.try_alone(&is_hoped, slice);
            }
            let is_open = |bad: &&Lit| !self.passed.contains(bad) && !self.passed_alone.contains(bad);
            let Some(&next) = hoped.iter().find(is_open) else {
                if open.is_empty() {
                    break;
                } else if hoped.is_empty() {
                    self.deepen();
                    continue;
                }
                // From now on they help the others.
                for (_, switch) in self.switches.iter().filter(|(bad, _)| is_hoped.contains(bad)) {
                    self.unrolling.solver.add([*switch]);
                }
                return Finding::Proof(Tier { depth: self.depth, excluded: goals, ..Tier::default() });
            };
            if slice.is_stopped() {
                break;
            }
            let last: Vec<SatLit> = hoped.iter().map(|&bad| self.unrolling.lit(self.depth, bad)).collect();
            let switches = self.switches.iter().filter(|(bad, _)| is_hoped.contains(bad)).map(|&(_, switch)| switch);
            let assumptions: Vec<SatLit> = switches.chain([self.unrolling.lit(self.depth, next)]).collect();
            let solver = &mut self.unrolling.solver;
            match solver.solve_in_slice(&assumptions, &mut { Conflicts::UNLIMITED }, slice) {
                Answer::Unsat => drop(self.passed.insert(next)),
                Answer::Sat => {
                    self.dropped
                        .extend(hoped.iter().zip(last).filter(|&(_, lit)| solver.value(lit)).map(|(bad, _)| bad));
                }
                Answer::Unknown => {}
            }
        }
        Finding::Nothing
    }
}
