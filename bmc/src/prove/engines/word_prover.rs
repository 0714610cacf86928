//! Proves one goal on [words](crate::words): frame by frame, and by IC3 where its data can be narrowed.

use super::{Claim, Fact, View};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::{Lit, Trace, confirm};
use crate::induct::{Finding, Ic3, Merged};
use crate::invariant::Tier;
use crate::prove::goal_state::GoalState;
use crate::prove::knowledge::Version;
use crate::words::{Class, Outcome, Part, Search, narrowed};
use std::sync::Arc;

/// To find the cone, its slices and their classes.
const TICKS_FOR_A_VARIABLE: Ticks = Ticks(300);
const TICKS_FOR_A_FRAME: Ticks = Ticks(5000);
/// In a bounded proof IC3 keeps pace with the search for this long, and then gets one part in so many.
const INDUCTION_EARLY: Ticks = Ticks::millis(150);
const PARTS_FOR_INDUCTION: u64 = 10;
/// IC3 gives up a question that overruns its step this many times.
const OVERRUN: u64 = 8;

/// How much better than the gates it is likely to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::prove) enum Promise {
    /// It has not looked yet.
    Unknown,
    /// The goal has nothing that it could make use of, or it has given up.
    None,
    /// The goal has wide sums.
    Some,
    /// It has products, or data that can be narrowed.
    Great,
}

pub(in crate::prove) struct WordProver {
    pub promise: Promise,
    /// A frame is safe once it is in all of them.
    searches: Vec<Search>,
    /// Empty unless the goal is narrowed, and wants a proof for every frame.
    inductions: Vec<Induction>,
    /// The clauses of the classes that IC3 has proved, over the latches of the whole circuit.
    clauses: Vec<Vec<Lit>>,
    spent_on_search: Ticks,
    spent_on_induction: Ticks,
}

struct Induction {
    class: Class,
    /// Made in its first step.
    ic3: Option<Ic3>,
}

impl WordProver {
    pub fn new() -> WordProver {
        WordProver {
            promise: Promise::Unknown,
            searches: Vec::new(),
            inductions: Vec::new(),
            clauses: Vec::new(),
            spent_on_search: Ticks::ZERO,
            spent_on_induction: Ticks::ZERO,
        }
    }

    pub fn safe_frames(&self) -> usize {
        self.searches.iter().map(Search::safe_frames).min().unwrap_or(0)
    }

    fn begin(&mut self, view: &View, state: &GoalState, runner: &Runner) {
        let part = Part::of(view.whole, view.operations, state.bad, &view.whole.constraints);
        runner.spend(TICKS_FOR_A_VARIABLE.for_each(part.cone.aig.vars()));
        let classes = narrowed(&part);
        self.promise = if classes.is_some() || part.has_costly_product() {
            Promise::Great
        } else if part.has_costly_sum() {
            Promise::Some
        } else {
            return self.give_up();
        };
        let parts =
            classes.as_ref().map_or(vec![part], |classes| classes.iter().map(|class| class.part.clone()).collect());
        self.searches = parts.into_iter().map(|part| Search::new(part, runner)).collect();
        self.inductions = classes.into_iter().flatten().map(|class| Induction { class, ic3: None }).collect();
    }

    fn give_up(&mut self) {
        *self = WordProver { promise: Promise::None, ..WordProver::new() };
    }

    fn is_induction_due(&self, state: &GoalState) -> bool {
        let earned = match state.requires_induction() {
            true => self.spent_on_search * 3,
            false => self.spent_on_search.min(INDUCTION_EARLY) + self.spent_on_search / PARTS_FOR_INDUCTION,
        };
        !self.inductions.is_empty() && state.wants_induction() && self.spent_on_induction < earned
    }

    fn search(
        &mut self,
        view: &View,
        (goal, state): (usize, &GoalState),
        runner: &Runner,
        slice: &Runner,
    ) -> Vec<Fact> {
        let mut facts = Vec::new();
        let mut is_lost = !self.searches.iter_mut().all(|search| search.resume(runner));
        while !is_lost && !slice.is_stopped() && self.safe_frames() < state.frames_left().end {
            let frame = self.safe_frames();
            let Some(at) = self.searches.iter().position(|search| search.safe_frames() == frame) else { break };
            slice.spend(TICKS_FOR_A_FRAME);
            match self.searches[at].advance(slice) {
                Outcome::Safe if self.safe_frames() > frame => facts.push(Fact::Safe { goal, frame }),
                Outcome::Safe => {}
                Outcome::Paused => break,
                Outcome::GivesUp => is_lost = true,
                Outcome::Fails(trace) => {
                    facts.extend(failure(view, goal, &self.searches[at].part, &trace));
                    is_lost = true;
                }
            }
        }
        if is_lost && runner.is_interrupted() {
            *self = WordProver::new();
        } else if is_lost {
            self.give_up();
        }
        facts
    }

    fn induct(&mut self, view: &View, goal: usize, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        let Some(Induction { class, ic3 }) = self.inductions.last_mut() else { return Vec::new() };
        let aig = &class.part.cone.aig;
        let ic3 = ic3.get_or_insert_with(|| {
            Ic3::new(Arc::new(Merged::new(aig, Vec::new())).problem(aig.bad.clone()), [].iter(), runner)
        });
        let limit = runner.for_ticks(effort.max(self.spent_on_induction / 5) * OVERRUN);
        match ic3.advance(&aig.bad, &runner.for_ticks(effort), &limit) {
            Finding::Nothing => return Vec::new(),
            Finding::Proof(tier) => {
                for latches in &class.latches {
                    let in_whole =
                        |lit: &Lit| view.whole.latch(latches[lit.var() - 1 - aig.inputs]).negated_if(lit.is_negated());
                    self.clauses.extend(tier.clauses.iter().map(|clause| clause.iter().map(in_whole).collect()));
                }
                self.inductions.pop();
            }
            Finding::Failure(trace) => {
                let facts = Vec::from_iter(failure(view, goal, &class.part, &trace));
                self.inductions.clear();
                return facts;
            }
            Finding::GivesUp => {
                self.inductions.clear();
                return Vec::new();
            }
        }
        if !self.inductions.is_empty() {
            return Vec::new();
        }
        let mut clauses = std::mem::take(&mut self.clauses);
        clauses.iter_mut().for_each(|clause| clause.sort_unstable());
        clauses.sort_unstable();
        clauses.dedup();
        tracing::debug!("IC3 has a proof on slices after {:?}", self.spent_on_induction);
        // The checker sees all the slices, and IC3 has seen one of each class.
        let worth = (self.spent_on_induction + runner.spent()) * 4;
        let tier = Arc::new(Tier { depth: 1, clauses, excluded: vec![view.goals[&goal].bad], ..Tier::default() });
        vec![Fact::Claim(Claim { goals: vec![goal], tier, version: Version::default(), worth })]
    }
}

/// `None` if the trace breaks an assumption that the part has left out.
fn failure(view: &View, goal: usize, part: &Part, trace: &Trace) -> Option<Fact> {
    let witness = confirm(view.whole, view.goals[&goal].bad, &part.cone.lift(view.whole, trace))?;
    Some(Fact::Fails { goal, witness })
}

impl Engine<View<'_>> for WordProver {
    type Fact = Fact;

    fn step(&mut self, view: View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        let (Some((&goal, state)), false) = (view.goals.first_key_value(), runner.is_stopped()) else {
            return Vec::new();
        };
        if self.promise == Promise::Unknown {
            self.begin(&view, state, runner);
            return Vec::new();
        }
        if self.is_induction_due(state) {
            let facts = self.induct(&view, goal, effort, runner);
            self.spent_on_induction += runner.spent();
            return facts;
        }
        let facts = self.search(&view, (goal, state), runner, &runner.for_ticks(effort));
        self.spent_on_search += runner.spent().max(TICKS_FOR_A_FRAME);
        facts
    }
}
