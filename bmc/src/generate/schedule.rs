//! Shares a budget among the properties: the generator that has had the least time takes the next step.

use super::atpg::Atpg;
use super::{Generated, TestObserver};
use crate::base::Runner;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The pause between two snapshots of a set doubles from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(4)];

struct Progress<'a> {
    property: usize,
    generator: Atpg<'a>,
    used: Duration,
    pause: Duration,
    last_snapshot: Instant,
}

impl Progress<'_> {
    /// Returns whether to go on.
    fn step(&mut self, runner: &Runner, observer: &impl TestObserver) -> bool {
        if !observer.is_wanted(self.property) {
            return false;
        }
        let start = Instant::now();
        if let Some(witness) = self.generator.step(runner) {
            observer.failed(self.property, witness);
        }
        let is_due = self.generator.is_finished() || self.last_snapshot.elapsed() >= self.pause;
        if is_due && !runner.is_stopped() && observer.is_wanted(self.property) {
            observer.grown(self.property, self.generator.snapshot());
            (self.last_snapshot, self.pause) = (Instant::now(), PAUSES[1].min(2 * self.pause));
        }
        self.used += start.elapsed();
        !self.generator.is_finished()
    }
}

/// Each generator comes with the number of its property. Returns their last sets, early if the process has
/// grown past `memory_limit`.
pub(super) fn run(
    generators: Vec<(usize, Atpg)>,
    memory_limit: usize,
    runner: &Runner,
    observer: &impl TestObserver,
) -> Vec<Generated> {
    // The solvers do not get the limit. They would give up on one fault after another until the budget ended.
    let limited = runner.with_memory_limit(memory_limit);
    let runner = &runner.child();
    let start = |(property, generator)| {
        let (used, pause, last_snapshot) = (Duration::ZERO, PAUSES[0], Instant::now());
        Progress { property, generator, used, pause, last_snapshot }
    };
    let mut all: Vec<Progress> = generators.into_iter().map(start).collect();
    let active = AtomicUsize::new(all.len());
    let waiting = Mutex::new(all.iter_mut().collect::<Vec<_>>());
    let waiting = || waiting.lock().unwrap_or_else(PoisonError::into_inner);
    let least_served = || {
        let mut waiting = waiting();
        let index = (0..waiting.len()).min_by_key(|&index| waiting[index].used)?;
        Some(waiting.remove(index))
    };
    let step = |runner: &Runner| {
        if !limited.has_room_for(0) {
            return runner.cancel();
        }
        let Some(progress) = least_served() else { return };
        if progress.step(runner, observer) {
            waiting().push(progress);
        } else {
            active.fetch_sub(1, Relaxed);
        }
    };

    // A thread for each generator while there are enough of them, and else all threads for one step at a time.
    while active.load(Relaxed) > 0 && !runner.is_stopped() {
        let jobs = runner.jobs();
        let are_enough = || active.load(Relaxed) >= jobs && runner.jobs() == jobs && !runner.is_stopped();
        if jobs == 1 || !are_enough() {
            step(runner);
            continue;
        }
        runner.map(vec![runner.serial(); jobs], |serial| {
            while are_enough() {
                step(&serial);
            }
        });
    }
    runner.map(all, |progress| progress.generator.snapshot())
}
