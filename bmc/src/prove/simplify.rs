//! Sweeping beside the proof. Nobody can tell beforehand whether it pays, so it gets a share of the solvers' work: a
//! large one at first, since it often ends a proof in milliseconds, and a small one after that.

use super::attempt::Shared;
use crate::circuit::{Cone, Lit};
use crate::invariant::Stage;
use crate::sweep::{Pass, Sweep};
use std::time::{Duration, Instant};

/// Cheap passes first, since each makes the next cheaper.
const PASSES: &[Pass] =
    &[Pass::Latches, Pass::Combinational, Pass::Signals(1), Pass::Signals(2), Pass::Signals(4), Pass::Signals(8)];
/// For each of the first `EARLY_CONFLICTS` conflicts of the solvers: about twice their time.
const EARLY_TICKS: u64 = 8000;
const EARLY_CONFLICTS: u64 = 1000;
/// For every conflict: about a fifth of their time.
const STEADY_TICKS: u64 = 1200;
/// Beside induction, where unrolling has 1. Each vain pass quarters it.
const SHARE: u32 = 3;
/// On larger circuits a pass would not end in time to help, and its single steps would hold up a cancellation.
const MOST_VARIABLES: usize = 300_000;

/// The smallest known circuit for some goals.
pub(super) struct Simplified {
    cone: Cone,
    /// In ascending order, the goal of each root.
    goals: Vec<usize>,
}

impl Simplified {
    /// The cone of goals that were open when sweeping began.
    pub fn cone(&self, goals: &[usize]) -> Option<Cone> {
        let root = |goal| Some(self.cone.aig.bad[self.goals.binary_search(goal).ok()?]);
        Some(Cone::of(&self.cone.aig, &goals.iter().map(root).collect::<Option<Vec<_>>>()?).within(&self.cone))
    }
}

#[derive(Default)]
pub(super) struct Simplifier {
    /// With its goals. Made on the first turn.
    sweep: Option<(Sweep, Vec<usize>)>,
    spent: u64,
    time: Duration,
    /// Inductive passes in a row that gained little. Each doubles the price of a tick.
    vain_passes: u32,
}

impl Simplifier {
    /// The ticks that it may use now, when the solvers have had `conflicts`.
    pub fn credit(&self, conflicts: u64) -> u64 {
        let earned = EARLY_TICKS * conflicts.min(EARLY_CONFLICTS) + STEADY_TICKS * conflicts;
        earned.saturating_sub(self.spent) >> self.vain_passes
    }

    /// Its time so far for a share of 1, where that and not the solvers' work decides on its turn.
    pub fn lag(&self) -> Duration {
        self.time * (1 << (2 * self.vain_passes)) / SHARE
    }

    /// Whether it may hold enough to be the reason why a solver runs out of it.
    pub fn holds_memory(&self) -> bool {
        self.spent > 0
    }

    pub fn is_done(&self) -> bool {
        self.sweep.as_ref().is_some_and(|(sweep, _)| sweep.is_done() || sweep.cone().aig.vars() > MOST_VARIABLES)
    }

    /// Works for about `ticks`, or to the end of a pass. Goals whose bad state has turned out constant are closed.
    pub fn advance(&mut self, ticks: u64, shared: &Shared) -> Option<Simplified> {
        let (Shared { whole, ledger, knowledge, runner, .. }, start) = (shared, Instant::now());
        let Some((sweep, goals)) = &mut self.sweep else {
            let goals: Vec<usize> = ledger.goals().filter(|&goal| ledger.is_open(goal)).collect();
            self.sweep =
                Some((Sweep::new(whole, &ledger.bad_of(&goals), PASSES).given(&knowledge.equalities()), goals));
            return None;
        };
        let (size, ticks_before) = (sweep.cone().aig.vars(), sweep.ticks());
        let pass = sweep.advance(ticks, runner);
        self.time += start.elapsed();
        self.spent += (sweep.ticks() - ticks_before) << self.vain_passes;
        if let Pass::Signals(_) = pass? {
            self.vain_passes = if 10 * sweep.cone().aig.vars() < 9 * size { 0 } else { self.vain_passes + 1 };
        }
        knowledge.add_swept(sweep.take_lemmas());
        let is_constant = |&(_, &bad): &(&usize, &Lit)| bad == Lit::FALSE;
        let safe: Vec<usize> =
            goals.iter().zip(&sweep.cone().aig.bad).filter(is_constant).map(|(&goal, _)| goal).collect();
        let excluded: Vec<Lit> =
            safe.iter().filter(|&&goal| ledger.wants_induction(goal)).map(|&goal| ledger.bad(goal)).collect();
        if !excluded.is_empty() {
            shared.submit(Stage { excluded, ..Stage::default() }, knowledge.version(), self.time / 2);
        }
        safe.into_iter().for_each(|goal| ledger.always_safe(goal, None));
        Some(Simplified { cone: sweep.rewritten(), goals: goals.clone() })
    }
}
