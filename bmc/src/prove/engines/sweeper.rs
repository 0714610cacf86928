//! Sweeping beside the proof. It gives lemmas to induction and a smaller circuit to unrolling, and often ends a proof.

use super::{Claim, Fact, View};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::{Cone, Lit};
use crate::invariant::Tier;
use crate::sat::VISIT;
use crate::sweep::{Pass, Sweep};
use std::sync::Arc;

/// Cheap passes first, since each makes the next cheaper.
const PASSES: &[Pass] =
    &[Pass::Latches, Pass::Combinational, Pass::Signals(1), Pass::Signals(2), Pass::Signals(4), Pass::Signals(8)];
/// On larger circuits a pass would not end in time to help, and its single steps would hold up a cancellation.
const MOST_VARIABLES: usize = 300_000;
/// To merge and rewrite the circuit after a pass.
const TICKS_FOR_A_VARIABLE: Ticks = Ticks(400);

/// The smallest known circuit for some goals.
pub(in crate::prove) struct Simplified {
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
pub(in crate::prove) struct Sweeper {
    /// With its goals. Made in the first step.
    sweep: Option<(Sweep, Vec<usize>)>,
    pub spent: Ticks,
    /// Inductive passes in a row that gained little.
    pub vain_passes: u32,
}

impl Sweeper {
    pub fn is_done(&self) -> bool {
        self.sweep.as_ref().is_some_and(|(sweep, _)| sweep.is_done() || sweep.cone().aig.vars() > MOST_VARIABLES)
    }
}

impl Engine<View<'_>> for Sweeper {
    type Fact = Fact;

    /// A step ends with a pass at the latest.
    fn step(&mut self, mut view: View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        let Some((sweep, goals)) = &mut self.sweep else {
            let sweep = Sweep::new(view.whole, &view.bad(), PASSES).given(&view.knowledge.equalities());
            self.sweep = Some((sweep, view.goals.into_keys().collect()));
            return Vec::new();
        };
        let size = sweep.cone().aig.vars();
        let Some(pass) = sweep.advance(effort.0 / VISIT.0, runner) else {
            self.spent += runner.spent();
            return Vec::new();
        };
        runner.spend(TICKS_FOR_A_VARIABLE.for_each(size));
        self.spent += runner.spent();
        if let Pass::Signals(_) = pass {
            self.vain_passes = if 10 * sweep.cone().aig.vars() < 9 * size { 0 } else { self.vain_passes + 1 };
        }

        let mut facts = vec![Fact::Simplified(Simplified { cone: sweep.rewritten(), goals: goals.clone() })];
        if let Some(lemmas) = view.knowledge.news_in(view.whole, sweep.take_lemmas()) {
            view.knowledge.add_swept(lemmas.clone());
            facts.push(Fact::Swept(lemmas));
        }
        let roots = goals.iter().copied().zip(&sweep.cone().aig.bad);
        let safe = Vec::from_iter(roots.filter(|&(goal, &bad)| bad == Lit::FALSE && view.goals.contains_key(&goal)));
        let claimed =
            Vec::from_iter(safe.iter().map(|&(goal, _)| goal).filter(|goal| view.goals[goal].wants_induction()));
        if !claimed.is_empty() {
            let tier = Tier { excluded: claimed.iter().map(|goal| view.goals[goal].bad).collect(), ..Tier::default() };
            let version = view.knowledge.version();
            facts.push(Fact::Claim(Claim { goals: claimed, tier: Arc::new(tier), version, worth: self.spent / 2 }));
        }
        facts.extend(safe.into_iter().map(|(goal, _)| Fact::AlwaysSafe(goal)));
        facts
    }
}
