//! The one interface of all engines, and of the plans that say which of them goes next.
//!
//! An engine works in steps. A step sees what was known when it began, shares nothing with other steps, and reads no
//! clock. So what it finds depends only on what it was given, unless its runner is stopped.

use super::{Runner, Ticks};
use std::time::Instant;

/// Work that keeps its state between steps. `Known` is what a step is told at its start.
pub trait Engine<Known = ()>: Send {
    /// What it finds out.
    type Fact: Send;

    /// Works for about `effort`, which it spends on `runner`, and returns soon after that has stopped.
    fn step(&mut self, known: Known, effort: Ticks, runner: &Runner) -> Vec<Self::Fact>;
}

/// Decides on the steps of some engines, and takes in what they find. It does no long work by itself.
pub trait Plan<'a>: Send + Sized + 'a {
    /// The step that should be taken now, if any. Others may be under way.
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>>;

    /// Whether it will have no further use for any step.
    fn is_done(&self) -> bool;

    /// Whether its outcome depends on the order in which steps end, which [`InOrder`](super::InOrder) then fixes.
    fn depends_on_order(&self) -> bool {
        false
    }

    /// Called by [`InOrder`](super::InOrder) once the plan is done or its runner has stopped.
    fn close(&mut self) {}
}

/// What a plan can have for its next step.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    /// How long the step should be.
    pub effort: Ticks,
    /// The cores that have nothing else to do. With none, the step would wait for one.
    pub idle_cores: usize,
}

/// What a plan hears of a step.
pub struct Done<E, Fact> {
    /// As the step has left it.
    pub engine: E,
    /// In the order of their finding.
    pub facts: Vec<Fact>,
    /// What it took.
    pub spent: Ticks,
    /// It lost its cores, so what it did not finish is worth another try.
    pub was_interrupted: bool,
}

/// A step that its plan has not heard of yet.
pub struct Taken<'a, P> {
    /// What it took.
    pub spent: Ticks,
    finish: Box<dyn FnOnce(&mut P) + Send + 'a>,
}

impl<P> Taken<'_, P> {
    /// Gives what the step has found to its plan.
    pub fn finish(self, plan: &mut P) {
        (self.finish)(plan);
    }
}

type StepWork<'a, P> = dyn FnOnce(&Runner) -> Taken<'a, P> + Send + 'a;

/// A step of some engine of the plan `P`, which any thread can take.
pub struct Step<'a, P> {
    pub(super) runner: Runner,
    work: Box<StepWork<'a, P>>,
}

impl<'a, P: 'a> Step<'a, P> {
    /// A step on one core of `runner`. Afterwards `finish` is called with the plan.
    pub fn new<Known: Send + 'a, E: Engine<Known, Fact: 'a> + 'a>(
        mut engine: E,
        known: Known,
        effort: Ticks,
        runner: &Runner,
        finish: impl FnOnce(&mut P, Done<E, E::Fact>) + Send + 'a,
    ) -> Step<'a, P> {
        let work = move |runner: &Runner| -> Taken<'a, P> {
            let start = Instant::now();
            let facts = engine.step(known, effort, runner);
            // Shows whether an engine's ticks are about nanoseconds.
            tracing::trace!(target: "steps", ticks = runner.spent().0, nanoseconds = start.elapsed().as_nanos(), "{}", std::any::type_name::<E>());
            let done = Done { engine, facts, spent: runner.spent(), was_interrupted: runner.is_interrupted() };
            Taken { spent: done.spent, finish: Box::new(move |plan| finish(plan, done)) }
        };
        Step { runner: runner.for_step(1), work: Box::new(work) }
    }

    /// The same step, for an engine that can use several cores at once.
    pub fn on_cores(self, cores: usize) -> Step<'a, P> {
        Step { runner: self.runner.with_jobs(cores), ..self }
    }

    /// The same step, for a plan that holds `P`. `finish` must pass it on to that.
    pub fn within<Q: 'a>(self, finish: impl FnOnce(&mut Q, Taken<'a, P>) + Send + 'a) -> Step<'a, Q> {
        let work = move |runner: &Runner| -> Taken<'a, Q> {
            let inner = (self.work)(runner);
            Taken { spent: inner.spent, finish: Box::new(move |plan| finish(plan, inner)) }
        };
        Step { runner: self.runner, work: Box::new(work) }
    }

    /// The cores that it takes.
    pub fn cores(&self) -> usize {
        self.runner.jobs()
    }

    pub(super) fn take(self) -> Taken<'a, P> {
        self.runner.clock().begin_step();
        let taken = (self.work)(&self.runner);
        self.runner.clock().end_step();
        taken
    }
}
