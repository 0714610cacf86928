//! What is asked and what is known of each goal: all that the threads of a proof share.
//!
//! Invariant: the safe frames of a goal only grow, and it gets one outcome, which is final.

use super::{Outcome, Progress, Verdict};
use crate::circuit::{Lit, Trace};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// A goal as its caller wants it now.
#[derive(Debug)]
pub(super) struct Target {
    bad: Lit,
    start: usize,
    end: AtomicUsize,
    is_withdrawn: AtomicBool,
}

impl Target {
    pub fn new(bad: Lit, frames: &Range<usize>) -> Target {
        Target { bad, start: frames.start, end: frames.end.into(), is_withdrawn: false.into() }
    }

    pub fn withdraw(&self) {
        self.is_withdrawn.store(true, Relaxed);
    }

    pub fn shorten(&self, frames: usize) {
        self.end.fetch_min(frames, Relaxed);
    }
}

type Report<'a> = &'a mut (dyn FnMut(usize, Progress) + Send);

pub(super) struct Ledger<'a> {
    targets: &'a [Target],
    safe_frames: Vec<AtomicUsize>,
    outcomes: Vec<OnceLock<Outcome>>,
    /// Held for every change, so that news comes in order.
    report: Mutex<Report<'a>>,
}

impl<'a> Ledger<'a> {
    pub fn new(targets: &'a [Target], report: Report<'a>) -> Ledger<'a> {
        let safe_frames = targets.iter().map(|target| target.start.into()).collect();
        Ledger { targets, safe_frames, outcomes: vec![OnceLock::new(); targets.len()], report: Mutex::new(report) }
    }

    pub fn goals(&self) -> Range<usize> {
        0..self.targets.len()
    }

    pub fn bad(&self, goal: usize) -> Lit {
        self.targets[goal].bad
    }

    pub fn bad_of(&self, goals: &[usize]) -> Vec<Lit> {
        goals.iter().map(|&goal| self.bad(goal)).collect()
    }

    /// The frames that are not yet known to be safe.
    pub fn frames_left(&self, goal: usize) -> Range<usize> {
        self.safe_frames[goal].load(Relaxed)..self.targets[goal].end.load(Relaxed)
    }

    pub fn is_open(&self, goal: usize) -> bool {
        let is_over = self.outcomes[goal].get().is_some() || self.targets[goal].is_withdrawn.load(Relaxed);
        !is_over && !self.frames_left(goal).is_empty()
    }

    /// Records that the first `frames` frames are safe.
    pub fn safe(&self, goal: usize, frames: usize) {
        let mut report = self.lock();
        if self.is_open(goal) && self.safe_frames[goal].fetch_max(frames, Relaxed) < frames {
            match self.is_open(goal) {
                true => report(goal, Progress::Safe(frames)),
                false => self.finish(&mut report, goal, self.so_far(goal), false),
            }
        }
    }

    /// Records a witness before whose last frame all are safe.
    pub fn fails(&self, goal: usize, witness: Trace) {
        self.finish(&mut self.lock(), goal, Verdict::Fails(witness), false);
    }

    pub fn out_of_memory(&self, goal: usize) {
        self.finish(&mut self.lock(), goal, self.so_far(goal), self.is_open(goal));
    }

    /// Ends a goal if its caller has cut it short, and says whether it is still open.
    pub fn review(&self, goal: usize) -> bool {
        let is_open = self.is_open(goal);
        if !is_open && self.outcomes[goal].get().is_none() {
            self.finish(&mut self.lock(), goal, self.so_far(goal), false);
        }
        is_open
    }

    pub fn close(self) -> Vec<Outcome> {
        self.goals().for_each(|goal| self.finish(&mut self.lock(), goal, self.so_far(goal), false));
        self.outcomes.into_iter().filter_map(OnceLock::into_inner).collect()
    }

    fn so_far(&self, goal: usize) -> Verdict {
        let left = self.frames_left(goal);
        if left.is_empty() { Verdict::Holds } else { Verdict::Unknown(left.start) }
    }

    fn finish(&self, report: &mut Report, goal: usize, verdict: Verdict, is_out_of_memory: bool) {
        let outcome = Outcome { verdict, is_out_of_memory };
        if self.outcomes[goal].set(outcome.clone()).is_ok() {
            report(goal, Progress::Done(outcome));
        }
    }

    fn lock(&self) -> MutexGuard<'_, Report<'a>> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
