//! The test plays the threads: it takes and ends steps in a seeded order.

use super::*;
use crate::base::random::seeded;
use crate::base::{Done, Engine};
use rand::Rng;

/// Takes a tenth to ten times the effort that it is given, as its name says.
struct Uneven(u64);

impl Engine for Uneven {
    type Fact = ();

    fn step(&mut self, (): (), effort: Ticks, runner: &Runner) -> Vec<()> {
        runner.spend(effort * (1 + self.0 * self.0 % 100) / 10);
        Vec::new()
    }
}

/// What each step is depends on all that the plan has heard before.
struct Log {
    runner: Runner,
    is_ordered: bool,
    given: u64,
    heard: Vec<u64>,
}

impl Plan<'static> for Log {
    fn next(&mut self, offer: Offer) -> Option<Step<'static, Log>> {
        self.given += 1;
        let name = self.given + self.heard.last().unwrap_or(&0) % 7 + offer.idle_cores as u64;
        let hear = |log: &mut Log, done: Done<Uneven, ()>| log.heard.push(done.engine.0);
        Some(Step::new(Uneven(name), (), offer.effort, &self.runner, hear))
    }

    fn is_done(&self) -> bool {
        self.heard.len() >= 200
    }

    fn depends_on_order(&self) -> bool {
        self.is_ordered
    }
}

const OFFER: Offer = Offer { effort: Ticks::ZERO, idle_cores: 1 };

fn in_order(cores: usize, is_ordered: bool) -> InOrder<'static, Log> {
    let runner = Runner::new(cores);
    InOrder::new(Log { runner: runner.clone(), is_ordered, given: 0, heard: Vec::new() }, runner)
}

fn heard(cores: usize, is_ordered: bool, seed: u64) -> Vec<u64> {
    let mut plan = in_order(cores, is_ordered);
    let mut random = seeded(seed);
    let mut begun = Vec::new();
    let mut ended = Vec::new();
    while !plan.is_done() {
        match random.random_range(0..3) {
            0 if begun.len() + ended.len() < cores => begun.extend(plan.next(OFFER)),
            1 if !begun.is_empty() => ended.push(begun.remove(random.random_range(0..begun.len())).take()),
            2 if !ended.is_empty() => ended.remove(random.random_range(0..ended.len())).finish(&mut plan),
            _ => {}
        }
    }
    plan.into_plan().heard
}

#[test]
fn a_plan_hears_the_same_whichever_thread_is_faster() {
    for cores in 1..6 {
        let first = heard(cores, true, 0);
        assert!((1..40).all(|seed| heard(cores, true, seed) == first), "{cores} cores");
    }
    assert_ne!(heard(3, false, 0), heard(3, false, 1));
}

#[test]
fn after_a_stop_the_plan_hears_of_the_steps_that_had_begun() {
    let mut plan = in_order(2, true);
    let [first, second] = [(); 2].map(|()| plan.next(OFFER).unwrap());
    plan.runner.cancel();
    second.take().finish(&mut plan);
    assert!(plan.next(OFFER).is_none() && !plan.is_done());
    first.take().finish(&mut plan);
    assert!(plan.is_done());
    assert_eq!(plan.into_plan().heard.len(), 2);
}
