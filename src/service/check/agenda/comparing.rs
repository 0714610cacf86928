//! The lane that compares the outputs with the baseline's, in steps of growing effort.

use super::shares::within_timeout;
use crate::job::Job;
use crate::outputs::{Compared, Comparison};
use bmc::{Done, Engine, Offer, Plan, Runner, Step, Ticks};

/// A step that ends loses its solvers and keeps its safe frames, so each is this many times as long as the last.
const FIRST_STEP: Ticks = Ticks::millis(2000);
const GROWTH: u64 = 4;

pub(super) struct Comparing<'a> {
    runner: Runner,
    /// `None` during its step, and once it has ended.
    waiting: Option<Comparer<'a>>,
    is_running: bool,
    effort: Ticks,
    /// `None` if there is nothing to compare.
    pub compared: Option<Compared>,
    pub steps: usize,
    /// No other lane has work, so one long step holds up nothing.
    pub is_alone: bool,
}

struct Comparer<'a> {
    comparison: Comparison<'a>,
    /// The user has heard of no difference yet, and should not wait for the end of a long step.
    is_first_awaited: bool,
    /// The last step has used up its effort.
    wants_more: bool,
}

impl Engine for Comparer<'_> {
    type Fact = Compared;

    fn step(&mut self, (): (), effort: Ticks, runner: &Runner) -> Vec<Compared> {
        let limited = runner.for_ticks(effort);
        let ends_early = std::mem::take(&mut self.is_first_awaited);
        let mut has_found = false;
        self.comparison.run(&limited, |_, _| {
            has_found = true;
            if ends_early {
                limited.cancel();
            }
        });
        self.is_first_awaited = ends_early && !has_found;
        self.wants_more = limited.is_stopped() && !self.comparison.is_done();
        vec![self.comparison.so_far()]
    }
}

impl<'a> Comparing<'a> {
    pub fn new(job: &Job, comparison: Option<Comparison<'a>>, runner: &Runner) -> Comparing<'a> {
        let compared = comparison.as_ref().map(Comparison::so_far);
        let is_first_awaited = compared.iter().flat_map(|all| &all.outputs).all(|output| output.difference.is_none());
        Comparing {
            runner: runner.clone(),
            waiting: comparison.map(|comparison| Comparer { comparison, is_first_awaited, wants_more: true }),
            is_running: false,
            effort: within_timeout(job, FIRST_STEP, 2),
            compared,
            steps: 0,
            is_alone: false,
        }
    }

    pub fn differing(&self) -> usize {
        self.compared.iter().flat_map(|all| &all.outputs).filter(|output| output.difference.is_some()).count()
    }

    fn after_step(&mut self, mut done: Done<Comparer<'a>, Compared>) {
        self.is_running = false;
        self.steps += 1;
        self.compared = done.facts.pop();
        if done.spent >= self.effort {
            self.effort = self.effort * GROWTH;
        }
        if done.engine.wants_more {
            self.waiting = Some(done.engine);
        }
    }
}

impl<'a> Plan<'a> for Comparing<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        if self.runner.is_stopped() {
            return None;
        }
        let comparer = self.waiting.take()?;
        self.is_running = true;
        let effort = if self.is_alone { Ticks::UNLIMITED } else { self.effort };
        Some(Step::new(comparer, (), effort, &self.runner, Self::after_step).on_cores(offer.idle_cores))
    }

    fn is_done(&self) -> bool {
        !self.is_running && (self.waiting.is_none() || self.runner.is_stopped())
    }
}
