//! The lane that reaches verdicts: first the comparison with earlier designs, then the search near the edit, and then
//! the prover. Those that are not done by then go on beside it.
//!
//! It is asked and told in a fixed order, and reads no clock. So the same design gets the same verdicts in every run.

use super::helpers::{Comparer, Searcher};
use super::prover::Prover;
use super::shares::{head_start, within_timeout};
use crate::check::Check;
use crate::check::proof;
use crate::check::verdict::Fact;
use crate::check::verdict::Verdicts;
use crate::design::PropertyId;
use crate::report::By;
use bmc::{Done, Offer, Plan, Runner, Step, Ticks};

/// The prover waits this long at most for the comparison, which mostly ends sooner.
const FIRST_COMPARISON: Ticks = Ticks::millis(1000);
/// A further try of the comparison has this many times what it has had, so that little is lost by starting again.
const GROWTH: u64 = 3;
/// The search would hold up an invariant that most likely still proves its properties, so the prover has this first.
const BEFORE_SEARCHING_WITH_HINTS: Ticks = Ticks::millis(2000);
/// Once every assertion fails, the engineer wants to get on. Only `prove` promises the first frame.
const MOST_FOR_SHORTER_TRACES: Ticks = Ticks::millis(1000);

pub(super) struct Proving<'a> {
    check: Check<'a>,
    runner: Runner,
    /// That of the comparison and the search, which are of no use once every property is decided.
    helpers_runner: Runner,
    pub verdicts: Verdicts,
    /// The properties whose shortest failure has changed, each time that it has.
    pub failures: Vec<Failure>,
    /// How many facts it has taken in.
    pub facts: usize,
    comparer: Helper<Comparer<'a>>,
    spent_comparing: Ticks,
    searcher: Helper<Searcher<'a>>,
    /// What the prover has before the search.
    search_due: Ticks,
    prover: Option<Prover<'a>>,
    /// What the prover had spent when the last property got its trace.
    all_failed_after: Option<Ticks>,
}

#[derive(Clone, Copy)]
pub(super) struct Failure {
    pub property: PropertyId,
    pub is_first: bool,
}

enum Helper<E> {
    Waiting(E),
    Running,
    Done,
}

impl<E> Helper<E> {
    fn start(&mut self) -> Option<E> {
        match std::mem::replace(self, Helper::Running) {
            Helper::Waiting(engine) => Some(engine),
            other => {
                *self = other;
                None
            }
        }
    }

    fn is_done(&self) -> bool {
        matches!(self, Helper::Done)
    }
}

impl<'a> Proving<'a> {
    pub fn new(check: Check<'a>, verdicts: Verdicts, runner: &Runner) -> Proving<'a> {
        let Check { input, known, .. } = check;
        // An equivalence carries only frames, and where those are not enough the prover has the invariants.
        let compares = input.mode.uses_store() && !input.job.is_unbounded;
        let has_hints =
            input.job.is_unbounded && !proof::hints(input, known, proof::undecided(input, &verdicts)).is_empty();
        let mut proving = Proving {
            check,
            runner: runner.clone(),
            helpers_runner: runner.child(),
            verdicts,
            failures: Vec::new(),
            facts: 0,
            comparer: if compares { Helper::Waiting(Comparer::new(check)) } else { Helper::Done },
            spent_comparing: Ticks::ZERO,
            searcher: Helper::Waiting(Searcher(check)),
            search_due: if has_hints { BEFORE_SEARCHING_WITH_HINTS } else { Ticks::ZERO },
            prover: None,
            all_failed_after: None,
        };
        proving.dismiss_needless_helpers();
        proving
    }

    /// Takes in facts, and cuts the prover's goals short to what is still open.
    pub fn add(&mut self, facts: Vec<(PropertyId, Fact)>) {
        let Check { input, known, alarm } = self.check;
        for (property, fact) in facts {
            self.facts += 1;
            let verdict = self.verdicts.get_mut(&property).expect("engines work only on chosen properties");
            let frame_before = verdict.frame();
            verdict.add(property, fact, input);
            let new_frame = verdict.frame().filter(|&frame| Some(frame) != frame_before);
            if let Some(frame) = new_frame {
                alarm.ring(property, frame, By::Proof);
                self.failures.push(Failure { property, is_first: frame_before.is_none() });
            }
            let Some(prover) = &self.prover else { continue };
            if new_frame.is_some() {
                prover.shorten(property, &self.verdicts);
            }
            prover.withdraw(property, |twin| proof::goal(input, known, twin, &self.verdicts[&twin]).is_none());
        }
        self.dismiss_needless_helpers();
    }

    fn dismiss_needless_helpers(&mut self) {
        if proof::undecided(self.check.input, &self.verdicts).next().is_none() {
            self.helpers_runner.cancel();
            self.comparer = Helper::Done;
            self.searcher = Helper::Done;
        }
    }

    fn spent_proving(&self) -> Ticks {
        self.prover.as_ref().map_or(Ticks::ZERO, |prover| prover.spent)
    }

    fn compare(&mut self) -> Option<Step<'a, Self>> {
        let comparer = self.comparer.start()?;
        let effort = within_timeout(self.check.input.job, FIRST_COMPARISON, 4).max(self.spent_comparing * GROWTH);
        Some(Step::new(comparer, self.verdicts.clone(), effort, &self.helpers_runner, Self::after_comparing))
    }

    fn after_comparing(&mut self, done: Done<Comparer<'a>, (PropertyId, Fact)>) {
        self.spent_comparing += done.spent;
        self.comparer = if done.engine.is_done { Helper::Done } else { Helper::Waiting(done.engine) };
        self.add(done.facts);
    }

    fn search(&mut self) -> Option<Step<'a, Self>> {
        let searcher = self.searcher.start()?;
        let edits = proof::edits(self.check.input, self.check.known, &self.verdicts);
        if edits.is_empty() {
            self.searcher = Helper::Done;
            return None;
        }
        Some(Step::new(searcher, edits, Ticks::UNLIMITED, &self.helpers_runner, Self::after_searching))
    }

    fn after_searching(&mut self, done: Done<Searcher<'a>, (PropertyId, Fact)>) {
        self.searcher = if done.was_interrupted { Helper::Waiting(done.engine) } else { Helper::Done };
        self.add(done.facts);
    }

    fn prove(&mut self, mut offer: Offer) -> Option<Step<'a, Self>> {
        if self.spent_comparing == Ticks::ZERO && !self.comparer.is_done() {
            return None;
        }
        if self.shares_cores_with_tests() {
            offer.idle_cores = 0;
        }
        let Check { input, known, .. } = self.check;
        let prover = self.prover.get_or_insert_with(|| Prover::new(input, known, &self.verdicts, &self.runner));
        let step = prover.next(offer);
        self.hear_prover();
        Some(step?.within(|own: &mut Self, taken| {
            taken.finish(own.prover.as_mut().expect("it has given this step"));
            own.hear_prover();
            own.end_long_search_for_shorter_traces();
        }))
    }

    fn end_long_search_for_shorter_traces(&mut self) {
        let input = self.check.input;
        if !input.mode.is_after_an_edit() || self.verdicts.values().any(|verdict| verdict.witness.is_none()) {
            return;
        }
        let spent = self.spent_proving();
        if spent >= *self.all_failed_after.get_or_insert(spent) + MOST_FOR_SHORTER_TRACES
            && let Some(prover) = &self.prover
        {
            self.verdicts.keys().for_each(|&property| prover.withdraw(property, |_| true));
            self.hear_prover();
        }
    }

    fn hear_prover(&mut self) {
        while let Some(prover) = &mut self.prover {
            let facts = prover.take_facts();
            if facts.is_empty() {
                return;
            }
            self.add(facts);
        }
    }

    /// Whether tests are likely to be built now. It goes by effort alone, since the moment at which they end varies.
    fn shares_cores_with_tests(&self) -> bool {
        let job = self.check.input.job;
        let from = head_start(job);
        self.check.input.mode.builds_tests()
            && (from..from + Ticks::like(job.budget) * 2).contains(&self.spent_proving())
    }
}

impl<'a> Plan<'a> for Proving<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        let spent = self.spent_proving();
        if self.spent_comparing <= spent
            && let Some(step) = self.compare()
        {
            return Some(step);
        }
        if self.search_due <= spent
            && let Some(step) = self.search()
        {
            return Some(step);
        }
        let step = self.prove(offer);
        if step.is_some() || offer.idle_cores == 0 {
            return step;
        }
        self.search().or_else(|| self.compare())
    }

    fn is_done(&self) -> bool {
        self.comparer.is_done() && self.searcher.is_done() && self.prover.as_ref().is_some_and(Prover::is_done)
    }

    fn depends_on_order(&self) -> bool {
        self.prover.as_ref().is_none_or(Prover::depends_on_order)
    }

    fn close(&mut self) {
        self.prover.iter_mut().for_each(Prover::close);
        self.hear_prover();
    }
}
