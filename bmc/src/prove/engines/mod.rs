//! The engines of a proof, what each step of theirs is told, and the facts that they give back.

mod bmc;
mod checker;
mod inductor;
mod k_liveness;
mod sweeper;
mod unroller;
mod word_prover;

pub(super) use checker::{Checker, Claim, Recaller};
pub(super) use inductor::{Inductor, Method};
pub(super) use sweeper::{Simplified, Sweeper};
pub(super) use unroller::Unroller;
pub(super) use word_prover::{Promise, WordProver};

use super::goal_state::GoalState;
use super::knowledge::Knowledge;
use crate::circuit::{Aig, Design, Lit, Operation, Trace, Waves, confirm};
use crate::invariant::Tier;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the proof knew when a step began.
pub(super) struct View<'a> {
    pub whole: &'a Aig,
    pub design: Option<&'a Design>,
    pub operations: &'a [Operation],
    /// Those of the engine, by their numbers.
    pub goals: BTreeMap<usize, GoalState>,
    pub knowledge: Knowledge,
    pub simplified: Option<Arc<Simplified>>,
}

impl View<'_> {
    fn bad(&self) -> Vec<Lit> {
        self.goals.values().map(|goal| goal.bad).collect()
    }

    /// For each goal that a trace of the whole circuit breaks.
    fn failures(&self, trace: &Trace) -> Vec<Fact> {
        let waves = Waves::of(self.whole, trace);
        let broken = self.goals.iter().filter(|(_, state)| waves.first_failure(self.whole, state.bad).is_some());
        let failure = |(&goal, state): (&usize, &GoalState)| {
            Some(Fact::Fails { goal, witness: confirm(self.whole, state.bad, trace)? })
        };
        broken.filter_map(failure).collect()
    }
}

pub(super) enum Fact {
    /// The frame is safe if all before it are.
    Safe {
        goal: usize,
        frame: usize,
    },
    /// Every frame of the goal is like its first, which is safe.
    SafeToTheEnd(usize),
    /// The goal's bad state has turned out to be constant.
    AlwaysSafe(usize),
    /// The plain simulator has confirmed the witness.
    Fails {
        goal: usize,
        witness: Trace,
    },
    /// Lemmas that hold in every reachable state, and that the checker has not seen.
    Swept(Arc<Tier>),
    Simplified(Simplified),
    Claim(Claim),
    /// By the checker, on top of all that it has confirmed before.
    Confirmed(Arc<Tier>),
}
