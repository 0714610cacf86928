//! Proves some goals as one on [words](crate::words): frame by frame, and by IC3 on its slices and without its costly operators.

use super::{Claim, Fact, View};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::{Aig, Lit, Trace};
use crate::induct::{Finding, Ic3, Merged};
use crate::invariant::Tier;
use crate::prove::goal_state::GoalState;
use crate::prove::knowledge::Version;
use crate::sat::Profile;
use crate::words::{Class, Outcome, Part, Search, narrowed};
use std::sync::Arc;

/// To find the cone, its slices and their classes.
const TICKS_FOR_A_VARIABLE: Ticks = Ticks(300);
const TICKS_FOR_A_FRAME: Ticks = Ticks(5000);
/// In a bounded proof IC3 keeps pace with the search for this long, and then gets one part in so many.
const INDUCTION_EARLY: Ticks = Ticks::millis(150);
const PARTS_FOR_INDUCTION: u64 = 10;
/// Up to this many times, to give operators their gates leaves the abstraction worth its while.
const MOST_EXPANSIONS: usize = 8;
/// IC3 gives up a question that overruns its step this many times.
const OVERRUN: u64 = 8;

/// How much better than the gates it is likely to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::prove) enum Promise {
    /// It has not looked yet.
    Unknown,
    /// The goal has nothing that it could make use of, or it has given up.
    None,
    /// Many of its operators have needed their gates.
    Little,
    /// It has wide sums or small memories.
    Some,
    /// It has products, watched words of a memory, or data that can be narrowed.
    Great,
}

pub(in crate::prove) struct WordProver {
    pub promise: Promise,
    is_narrowed: bool,
    /// A frame is safe once it is in all of them.
    searches: Vec<Search>,
    /// One for each class of slices that is yet to be proved for every frame. Empty once that has failed.
    inductions: Vec<Induction>,
    /// The clauses of the classes that IC3 has proved, over the latches of the whole circuit.
    clauses: Vec<Vec<Lit>>,
    /// The lemmas that it has begun under.
    version: Version,
    spent_on_search: Ticks,
    spent_on_induction: Ticks,
}

struct Induction {
    class: Class,
    /// The circuits that it has yet to try, the last first. Each has the latches of the class, and begins with its inputs.
    circuits: Vec<Aig>,
    /// On the last of those. Made in its first step.
    ic3: Option<Ic3>,
}

impl Induction {
    /// IC3 on the gates is left to others, unless they are those of a slice.
    fn new(class: Class, is_narrowed: bool) -> Induction {
        let on_gates = is_narrowed.then(|| class.part.cone.aig.clone());
        Induction { circuits: on_gates.into_iter().chain(class.part.abstracted()).collect(), class, ic3: None }
    }
}

impl WordProver {
    pub fn new() -> WordProver {
        WordProver {
            promise: Promise::Unknown,
            is_narrowed: false,
            searches: Vec::new(),
            inductions: Vec::new(),
            clauses: Vec::new(),
            version: Version::default(),
            spent_on_search: Ticks::ZERO,
            spent_on_induction: Ticks::ZERO,
        }
    }

    pub fn safe_frames(&self) -> usize {
        self.searches.iter().map(Search::safe_frames).min().unwrap_or(0)
    }

    /// Whether one of its goals asks for a frame that it has not proved.
    pub fn has_frames<'a>(&self, mut goals: impl Iterator<Item = &'a GoalState>) -> bool {
        goals.any(|state| state.is_open() && self.safe_frames() < state.frames_left().end)
    }

    fn begin(&mut self, view: &View, runner: &Runner) {
        let part = Part::of_any(view.knowledge.merged(view.whole), view.operations, &view.bad());
        self.version = view.knowledge.version();
        runner.spend(TICKS_FOR_A_VARIABLE.for_each(view.whole.vars()));
        let classes = narrowed(&part);
        self.promise = if classes.is_some() || part.has_very_costly_operation() {
            Promise::Great
        } else if part.has_costly_operation() {
            Promise::Some
        } else {
            return self.give_up();
        };
        self.is_narrowed = classes.is_some();
        let classes = classes.unwrap_or_else(|| vec![Class { latches: vec![part.cone.latches.clone()], part }]);
        let profile = if self.is_narrowed { Profile::SmallProof } else { Profile::HardProof };
        self.searches = classes.iter().map(|class| Search::new(class.part.clone(), profile, runner)).collect();
        self.inductions = classes.into_iter().map(|class| Induction::new(class, self.is_narrowed)).collect();
    }

    fn give_up(&mut self) {
        *self = WordProver { promise: Promise::None, ..WordProver::new() };
    }

    fn is_induction_due(&self, view: &View) -> bool {
        let earned = match view.goals.values().any(GoalState::requires_induction) {
            true => self.spent_on_search * 3,
            false => self.spent_on_search.min(INDUCTION_EARLY) + self.spent_on_search / PARTS_FOR_INDUCTION,
        };
        !self.inductions.is_empty()
            && view.goals.values().any(GoalState::wants_induction)
            && self.spent_on_induction < earned
    }

    fn search(&mut self, view: &View, runner: &Runner, slice: &Runner) -> Vec<Fact> {
        let mut facts = Vec::new();
        let mut is_lost = !self.searches.iter_mut().all(|search| search.resume(runner));
        while !is_lost && !slice.is_stopped() && self.has_frames(view.goals.values()) {
            let frame = self.safe_frames();
            let Some(at) = self.searches.iter().position(|search| search.safe_frames() == frame) else { break };
            slice.spend(TICKS_FOR_A_FRAME);
            match self.searches[at].advance(slice) {
                Outcome::Safe if self.safe_frames() > frame => {
                    facts.extend(view.goals.keys().map(|&goal| Fact::Safe { goal, frame }))
                }
                Outcome::Safe => {}
                Outcome::Paused => break,
                Outcome::GivesUp => is_lost = true,
                Outcome::Fails(trace) => {
                    facts.extend(failures(view, &self.searches[at].part, &trace));
                    is_lost = true;
                }
            }
        }
        if !self.is_narrowed && self.searches.iter().any(|search| search.expansions > MOST_EXPANSIONS) {
            self.promise = Promise::Little;
        }
        if is_lost && runner.is_interrupted() {
            *self = WordProver::new();
        } else if is_lost {
            self.give_up();
        }
        facts
    }

    fn induct(&mut self, view: &View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        let Some(Induction { class, circuits, ic3: engine }) = self.inductions.last_mut() else { return Vec::new() };
        let Some(aig) = circuits.last() else {
            self.inductions.clear();
            return Vec::new();
        };
        let ic3 = engine.get_or_insert_with(|| {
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
                *engine = None;
                circuits.pop();
                return failures(view, &class.part, &trace.narrowed(&class.part.cone.aig));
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
        tracing::debug!("IC3 has a proof on words after {:?}", self.spent_on_induction);
        // The checker sees all the slices, and IC3 has seen one of each class.
        let worth = (self.spent_on_induction + runner.spent()) * 4;
        let tier = Arc::new(Tier { depth: 1, clauses, excluded: view.bad(), ..Tier::default() });
        vec![Fact::Claim(Claim { goals: view.goals.keys().copied().collect(), tier, version: self.version, worth })]
    }
}

/// None if the trace misuses an operator, or breaks an assumption that the part has left out.
fn failures(view: &View, part: &Part, trace: &Trace) -> Vec<Fact> {
    view.failures(&part.cone.lift(view.whole, trace))
}

impl Engine<View<'_>> for WordProver {
    type Fact = Fact;

    fn step(&mut self, view: View, effort: Ticks, runner: &Runner) -> Vec<Fact> {
        if runner.is_stopped() {
            return Vec::new();
        }
        if self.promise == Promise::Unknown {
            self.begin(&view, runner);
            return Vec::new();
        }
        if self.is_induction_due(&view) {
            let facts = self.induct(&view, effort, runner);
            self.spent_on_induction += runner.spent();
            return facts;
        }
        let facts = self.search(&view, runner, &runner.for_ticks(effort));
        self.spent_on_search += runner.spent().max(TICKS_FOR_A_FRAME);
        facts
    }
}
