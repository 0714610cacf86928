//! Shares a budget among campaigns: the one that has had the least time takes the next step.

use super::campaign::Campaign;
use crate::base::Runner;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

pub(super) fn run(campaigns: &mut [Campaign], runner: &Runner) {
    let waiting =
        Mutex::new((0..campaigns.len()).map(|index| Reverse((Duration::ZERO, index))).collect::<BinaryHeap<_>>());
    let waiting = || waiting.lock().unwrap_or_else(PoisonError::into_inner);
    let active = std::sync::atomic::AtomicUsize::new(campaigns.len());
    let campaigns: Vec<Mutex<&mut Campaign>> = campaigns.iter_mut().map(Mutex::new).collect();
    let work = |runner: &Runner, fewest_active: usize| {
        while active.load(std::sync::atomic::Ordering::Relaxed) >= fewest_active && !runner.is_stopped() {
            let Some(Reverse((used, index))) = waiting().pop() else { break };
            let start = Instant::now();
            if campaigns[index].lock().unwrap_or_else(PoisonError::into_inner).step(runner) {
                waiting().push(Reverse((used + start.elapsed(), index)));
            } else {
                active.fetch_sub(1, std::sync::atomic::Ordering::Relaxed);
            }
        }
    };
    // A thread for each campaign while there are enough of them, and then all threads for one step at a time.
    runner.map(vec![runner.serial(); runner.jobs()], |serial| work(&serial, runner.jobs()));
    work(runner, 1);
}
