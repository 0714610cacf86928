//! Why a property holds in every frame: lemmas about the circuit as it was read, and the means to check and keep them.

mod certificate;
mod checker;
mod formula;
mod gates;
mod recall;
mod text;

pub(crate) use checker::{Judgement, judge};
pub(crate) use recall::Recall;
pub(crate) use text::bind;

use crate::base::Runner;
use crate::circuit::{Design, Lit};
use std::sync::Arc;

/// Lemmas that hold in every reachable state of one design. A checker that shares no code with the engines has
/// confirmed them, which is the only way to get one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Invariant {
    pub(crate) tiers: Vec<Arc<Tier>>,
}

/// Lemmas that follow by induction over `depth` frames, given those of the earlier tiers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tier {
    /// With 0, they follow within one frame.
    pub depth: usize,
    /// Each a signal and a lower one. They hold even in the first frame that breaks a constraint.
    pub equalities: Vec<[Lit; 2]>,
    /// Over latches.
    pub clauses: Vec<Vec<Lit>>,
    /// Bad states that are never reached.
    pub excluded: Vec<Lit>,
}

impl Tier {
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.equalities.iter().flatten().chain(self.clauses.iter().flatten()).chain(&self.excluded).copied()
    }

    pub fn len(&self) -> usize {
        self.equalities.len() + self.clauses.len() + self.excluded.len()
    }
}

impl Invariant {
    /// The lemmas of some [texts](Self::to_text) that the checker confirms for `design` before the runner stops.
    pub fn recall(design: &Design, texts: &[&str], runner: &Runner) -> Invariant {
        let mut recall = Recall::new(bind(design, texts));
        let mut tiers = Vec::new();
        while !recall.is_done() && !runner.is_stopped() {
            tiers.extend(recall.advance(&design.aig, &tiers, runner));
        }
        Invariant { tiers }
    }

    /// Whether it shows that a property of its design holds in every frame.
    pub fn proves(&self, design: &Design, property: usize) -> bool {
        self.excludes(self.ruled_out(design, property))
    }

    /// For a liveness property that it proves by counting, the most rounds that an attempt takes to end its wait.
    #[doc(hidden)]
    pub fn bound(&self, design: &Design, property: usize) -> Option<usize> {
        let overruns = &design.loop_monitor(property)?.overruns;
        Some(1 + overruns.iter().position(|&overrun| self.excludes(overrun))?)
    }

    /// The state by whose absence it would prove a property.
    fn ruled_out(&self, design: &Design, property: usize) -> Lit {
        let mut overruns = design.loop_monitor(property).into_iter().flat_map(|monitor| &monitor.overruns).copied();
        overruns.find(|&overrun| self.excludes(overrun)).unwrap_or(design.aig.bad[property])
    }

    /// The number of its lemmas.
    pub fn lemmas(&self) -> usize {
        self.tiers.iter().map(|tier| tier.len()).sum()
    }

    pub(crate) fn excludes(&self, bad: Lit) -> bool {
        self.tiers.iter().any(|tier| tier.excluded.contains(&bad))
    }
}

#[cfg(test)]
pub(crate) mod tests;
