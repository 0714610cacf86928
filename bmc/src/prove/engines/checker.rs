//! The two engines that turn lemmas into an invariant: the judge of claims, and that of an earlier design's lemmas.
//!
//! Only one of them may have a step under way, so that each builds on all that is confirmed.

use super::{Fact, View};
use crate::base::{Engine, Runner, Ticks};
use crate::invariant::{Judgement, Recall, Tier, judge};
use crate::prove::knowledge::Version;
use std::sync::Arc;

/// An engine's word that some goals hold in every frame.
pub(in crate::prove) struct Claim {
    pub goals: Vec<usize>,
    /// It excludes their bad states.
    pub tier: Arc<Tier>,
    /// The lemmas that it was found under.
    pub version: Version,
    /// What finding it took.
    pub worth: Ticks,
}

/// Judges one claim in one step. If that is cut short, the next begins again.
pub(in crate::prove) struct Checker {
    pub claim: Claim,
    pub judgement: Judgement,
}

impl Checker {
    pub fn new(claim: Claim) -> Checker {
        Checker { claim, judgement: Judgement::Stopped }
    }
}

impl Engine<View<'_>> for Checker {
    type Fact = Fact;

    fn step(&mut self, view: View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        let runner = runner.for_ticks(effort);
        let Claim { tier, version, worth, .. } = &self.claim;
        let mut confirmed = view.knowledge.confirmed().to_vec();
        let needed = view.knowledge.unconfirmed(*version);
        // Many tiers stand without what sweeping has found, which is slow to check, now and after every edit.
        if !needed.is_empty()
            && judge(view.whole, &confirmed, tier, &runner.for_ticks(*worth / 4)) == Judgement::Confirmed
        {
            self.judgement = Judgement::Confirmed;
            return vec![Fact::Confirmed(tier.clone())];
        }
        let mut facts = Vec::new();
        for tier in needed.iter().chain([tier]) {
            self.judgement = judge(view.whole, &confirmed, tier, &runner);
            debug_assert_ne!(self.judgement, Judgement::Refuted, "an engine has claimed what is not inductive");
            if self.judgement != Judgement::Confirmed {
                break;
            }
            tracing::debug!("confirmed {} lemmas of depth {}", tier.len(), tier.depth);
            confirmed.push(tier.clone());
            facts.push(Fact::Confirmed(tier.clone()));
        }
        facts
    }
}

/// Each step is one round of the checker on an earlier invariant.
pub(in crate::prove) struct Recaller(pub Recall);

impl Engine<View<'_>> for Recaller {
    type Fact = Fact;

    fn step(&mut self, view: View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        let tier = self.0.advance(view.whole, view.knowledge.confirmed(), &runner.for_ticks(effort));
        tier.map(Fact::Confirmed).into_iter().collect()
    }
}
