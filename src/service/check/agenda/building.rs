//! The lane that builds tests.
//!
//! Its budget is the time for which it holds up the end of the check. Beside the proof, it has at most as long again.

use crate::check::Check;
use crate::check::results::{NoSet, Sets};
use crate::check::sets::{self, Order};
use crate::check::verdict::Fact;
use crate::design::PropertyId;
use bmc::{Generation, Offer, Plan, Runner, Step, TestNews, TestSet};
use std::sync::Arc;
use std::time::Duration;

pub(super) struct Building<'a> {
    check: Check<'a>,
    runner: Runner,
    order: Order,
    generation: Generation<'a>,
    pub sets: Sets,
    /// How often a set has changed.
    pub changes: usize,
    /// The failures that its tests have met, until they are passed on.
    pub failures: Vec<(PropertyId, Fact)>,
    /// Whether a step of the proof is under way.
    pub is_beside_proof: bool,
    time_beside_proof: Duration,
    /// When that was last added to.
    noted_at: Duration,
}

impl<'a> Building<'a> {
    pub fn new(check: Check<'a>, order: Order, previous: Vec<(usize, Vec<TestSet>)>, runner: &Runner) -> Building<'a> {
        let runner = runner.with_own_time();
        runner.stop_at(check.input.job.budget);
        let mut generation = Generation::new(check.input.design(), previous, sets::recipe(check.input), &runner);
        if check.input.loaded.rtl.is_some() && !check.input.job.budget.is_zero() {
            generation = generation.with_slips(Box::new(|runner| sets::read_slips(check.input.job, runner)));
        }
        Building {
            check,
            generation,
            runner,
            sets: order.kept.iter().map(|&property| (property, Err(NoSet::Evidence))).collect(),
            order,
            changes: 0,
            failures: Vec::new(),
            is_beside_proof: false,
            time_beside_proof: Duration::ZERO,
            noted_at: Duration::ZERO,
        }
    }

    /// For a property that has turned out to need no tests.
    pub fn withdraw(&mut self, property: PropertyId) {
        self.generation.withdraw(property.index());
    }

    fn note_time(&mut self, was_beside_proof: bool) {
        let now = self.runner.now();
        if was_beside_proof {
            let budget = self.check.input.job.budget;
            self.time_beside_proof += now - self.noted_at;
            self.runner.stop_at(budget + self.time_beside_proof.min(budget));
        }
        self.noted_at = now;
    }

    fn take_news(&mut self) {
        let Check { input, known, .. } = self.check;
        for (index, news) in self.generation.take_news() {
            let property = PropertyId::at(index);
            let set_of = |generated, is_interrupted| {
                Arc::new(self.order.set_of(input, known, property, generated, is_interrupted))
            };
            let set = match news {
                TestNews::Failed(witness) => {
                    self.failures.push((property, Fact::Failure(witness)));
                    continue;
                }
                // Nothing may come after it, so it counts as interrupted.
                TestNews::Grown(generated) => Ok(set_of(generated, true)),
                TestNews::Done(Ok(generated)) => Ok(set_of(generated, input.runner.is_stopped())),
                TestNews::Done(Err(refusal)) => Err(NoSet::Refused(refusal)),
            };
            self.sets.insert(property, set);
            self.changes += 1;
        }
    }
}

impl<'a> Plan<'a> for Building<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        let is_beside_proof = self.is_beside_proof;
        Some(self.generation.next(offer)?.within(move |own: &mut Self, taken| {
            taken.finish(&mut own.generation);
            own.note_time(is_beside_proof);
            own.take_news();
        }))
    }

    fn is_done(&self) -> bool {
        self.generation.is_done()
    }
}
