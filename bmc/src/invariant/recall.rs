//! Keeps the largest part of an earlier invariant that is still inductive, as Houdini does.

use super::Tier;
use super::checker::{Judgement, sift};
use crate::base::Runner;
use crate::circuit::Aig;
use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) struct Recall {
    /// Not yet confirmed.
    tiers: VecDeque<Tier>,
}

impl Recall {
    pub fn new(tiers: Vec<Tier>) -> Recall {
        Recall { tiers: tiers.into() }
    }

    pub fn is_done(&self) -> bool {
        self.tiers.is_empty()
    }

    /// One round of the checker. Gives what it has confirmed, on top of the `known` tiers.
    pub fn advance(&mut self, aig: &Aig, known: &[Arc<Tier>], runner: &Runner) -> Option<Arc<Tier>> {
        let mut tier = self.tiers.pop_front()?;
        let before = tier.len();
        let judgement = sift(aig, known, &mut tier, runner);
        tracing::debug!("{} of {before} earlier lemmas of depth {} are left: {judgement:?}", tier.len(), tier.depth);
        match judgement {
            Judgement::Confirmed => return (tier.len() > 0).then(|| Arc::new(tier)),
            // Clauses that prove nothing are better off as IC3's seeds, where new lemmas can support them.
            Judgement::Refuted if tier.len() == tier.clauses.len() => {}
            // Memory has run out, and would again.
            Judgement::Stopped if !runner.is_stopped() => {}
            Judgement::Refuted | Judgement::Stopped => self.tiers.push_front(tier),
        }
        None
    }
}
