//! Keeps the largest part of an earlier invariant that is still inductive, as Houdini does.

use super::Stage;
use super::checker::{Judgement, sift};
use crate::base::Runner;
use crate::circuit::Aig;
use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) struct Recall {
    /// Not yet confirmed.
    stages: VecDeque<Stage>,
}

impl Recall {
    pub fn new(stages: Vec<Stage>) -> Recall {
        Recall { stages: stages.into() }
    }

    pub fn is_done(&self) -> bool {
        self.stages.is_empty()
    }

    /// One round of the checker. Gives what it has confirmed, on top of the `known` stages.
    pub fn advance(&mut self, aig: &Aig, known: &[Arc<Stage>], runner: &Runner) -> Option<Arc<Stage>> {
        let mut stage = self.stages.pop_front()?;
        let before = stage.len();
        let judgement = sift(aig, known, &mut stage, runner);
        tracing::debug!("{} of {before} earlier lemmas of depth {} are left: {judgement:?}", stage.len(), stage.depth);
        match judgement {
            Judgement::Confirmed => return (stage.len() > 0).then(|| Arc::new(stage)),
            // Clauses that prove nothing are better off as IC3's seeds, where new lemmas can support them.
            Judgement::Refuted if stage.len() == stage.clauses.len() => {}
            // Memory has run out, and would again.
            Judgement::Stopped if !runner.is_stopped() => {}
            Judgement::Refuted | Judgement::Stopped => self.stages.push_front(stage),
        }
        None
    }
}
