//! Proves the frames of some goals, on the smallest circuit that is known for them.

use super::bmc::Bmc;
use super::{Claim, Fact, Simplified, View};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::Cone;
use crate::invariant::Tier;
use crate::prove::knowledge::Version;
use crate::prove::stride::Stride;
use crate::sat::Conflicts;
use std::sync::Arc;

pub(in crate::prove) struct Unroller {
    pub stride: Stride,
    /// What a goal may spend over all its frames while it has company.
    allowance: Conflicts,
    /// Made in the first step, and again if memory was short.
    bmc: Option<Bmc>,
    /// The last of sweeping's circuits that it has taken into account.
    considered: Option<Arc<Simplified>>,
    /// The goals that have left in the last step, each for a solver of its own.
    pub too_hard: Vec<usize>,
    /// Those that have left together.
    pub too_easy: Vec<usize>,
}

impl Unroller {
    pub fn new(stride: Stride, allowance: Conflicts) -> Unroller {
        Unroller { stride, allowance, bmc: None, considered: None, too_hard: Vec::new(), too_easy: Vec::new() }
    }

    /// Whether its solver has no frame left.
    pub fn is_done(&self) -> bool {
        self.bmc.as_ref().is_some_and(|bmc| bmc.frame().is_none())
    }

    pub fn frame(&self) -> usize {
        self.bmc.as_ref().and_then(Bmc::frame).unwrap_or(0)
    }

    /// Whether all its goals are hard, and asked as one.
    pub fn is_joint(&self) -> bool {
        self.bmc.as_ref().is_some_and(Bmc::is_joint)
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.bmc.as_ref().is_some_and(Bmc::is_out_of_memory)
    }

    /// About the bytes that its formula takes.
    pub fn size(&self) -> usize {
        self.bmc.as_ref().map_or(0, Bmc::size)
    }

    pub fn free_solver(&mut self) {
        self.bmc = None;
    }

    /// Its solver, or a new one if it has none or sweeping has left a much smaller circuit.
    fn solver(&mut self, view: &View, runner: &Runner) -> Bmc {
        self.bmc.take_if(|bmc| !bmc.resume(runner));
        let has_news = self.considered.as_ref().map(Arc::as_ptr) != view.simplified.as_ref().map(Arc::as_ptr);
        self.considered.clone_from(&view.simplified);
        if !has_news && let Some(bmc) = self.bmc.take() {
            return bmc;
        }
        let goals: Vec<usize> = view.goals.keys().copied().collect();
        let cone = view.simplified.as_ref().and_then(|simplified| simplified.cone(&goals));
        let cone = cone.unwrap_or_else(|| Cone::of(view.whole, &view.bad()));
        let kept = self.bmc.take().filter(|bmc| !bmc.is_outdone_by(&cone));
        kept.unwrap_or_else(|| Bmc::new(cone, &goals, self.allowance, runner))
    }
}

impl Engine<View<'_>> for Unroller {
    type Fact = Fact;

    fn step(&mut self, mut view: View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        if runner.is_stopped() {
            return Vec::new();
        }
        let mut bmc = self.solver(&view, runner);
        let advance = bmc.advance(self.stride, &mut view, &runner.for_ticks(effort));
        self.bmc = Some(bmc);
        self.too_hard = advance.too_hard;
        self.too_easy = advance.too_easy;

        // The claim comes first, or a goal of one frame would be over before it.
        view.goals.retain(|_, state| state.follows_from_first_frame());
        let mut facts = Vec::from_iter(claim_of_stateless(&view, runner.spent()).map(Fact::Claim));
        facts.extend(advance.facts);
        facts.extend(view.goals.into_keys().map(Fact::SafeToTheEnd));
        facts
    }
}

/// For goals that have no latch in their cones and a safe first frame.
fn claim_of_stateless(view: &View, worth: Ticks) -> Option<Claim> {
    let wanting = view.goals.iter().filter(|(_, state)| state.allows_induction());
    let (goals, excluded): (Vec<_>, Vec<_>) = wanting.map(|(&goal, state)| (goal, state.bad)).unzip();
    let tier = Arc::new(Tier { depth: 0, excluded, ..Tier::default() });
    (!goals.is_empty()).then(|| Claim { goals, tier, version: Version::default(), worth })
}
