//! Proves, audits, compares and builds tests side by side, and says when there is something to store or to tell.
//!
//! Workers take the steps of one plan, on the cores that the scheduler has given the check. The check's own thread
//! only watches, so a commit holds up no engine and a long step no commit.

mod auditing;
mod building;
mod comparing;
mod helpers;
mod plan;
mod prover;
mod proving;
mod shares;

use super::Check;
use super::results::Results;
use super::sets::Order;
use super::verdict::Verdicts;
use crate::outputs::Comparison;
use anyhow::{Context, Result};
use bmc::{Plan, Runner, Workers};
use plan::{Lanes, Tally};
use std::time::Duration;

/// A failure is stored this soon, unless the proof ends first.
const AFTER_FAILURE: Duration = Duration::from_millis(100);
/// One that replay has found has been reported already, and the proof mostly ends sooner than this.
const AFTER_REPLAY: Duration = Duration::from_secs(1);

/// A moment at which the pipeline has something to do.
pub(super) enum Milestone {
    /// There are results that have not been stored.
    News,
    /// [`Agenda::build`] is due.
    TimeForTests,
    /// The search, the proof and the audit are over.
    ProofEnded,
    /// The tests are built, and the proof goes on.
    TestsEnded,
    End,
    /// Every engine has stopped and has said its last.
    Cancelled,
}

pub(super) struct Agenda<'w, 'a> {
    check: Check<'a>,
    workers: &'w Workers<Lanes<'a>>,
    runner: &'w Runner,
    has_told_of_proof: bool,
    has_told_of_tests: bool,
    seen: Tally,
    /// When the results that have not been stored should be.
    news_due: Option<Duration>,
}

/// Starts the engines and calls `follow`. When that returns, they are stopped.
pub(super) fn run<'a, T>(
    check: Check<'a>,
    verdicts: Verdicts,
    comparison: Option<Comparison<'a>>,
    follow: impl FnOnce(&mut Agenda<'_, 'a>) -> Result<T>,
) -> Result<T> {
    let runner = check.input.runner.child();
    let has_replayed_failure = verdicts.values().any(|verdict| verdict.witness.is_some());
    let workers = Workers::new(Lanes::new(check, verdicts, comparison, &runner), &runner);
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, || workers.work()).context("cannot start a thread")?;
        follow(&mut Agenda {
            check,
            workers: &workers,
            runner: &runner,
            has_told_of_proof: false,
            has_told_of_tests: !check.input.mode.builds_tests(),
            seen: Tally::default(),
            news_due: has_replayed_failure.then(|| runner.now() + AFTER_REPLAY),
        })
    })
}

impl Agenda<'_, '_> {
    /// Waits for the next milestone, and gives the results so far. News that is not urgent waits for `rest`.
    pub fn next(&mut self, rest: Duration) -> Result<(Milestone, Results)> {
        let reached = self.workers.watch(|lanes| {
            lanes.catch_up();
            let milestone = self.milestone(lanes, rest)?;
            self.news_due = None;
            Ok((milestone, lanes.results()))
        });
        reached.context("an engine has crashed")
    }

    pub fn build(&self, order: Order) {
        let previous = order.previous_tests(self.check.input, self.check.known);
        self.workers.visit(|lanes| lanes.build(order, previous));
    }

    /// The milestone that has been reached, or else how long it is until one is due.
    fn milestone(&mut self, lanes: &Lanes, rest: Duration) -> Result<Milestone, Duration> {
        if self.runner.is_stopped() {
            return if lanes.is_done() { Ok(Milestone::Cancelled) } else { Err(Duration::MAX) };
        }
        self.note_news(lanes.tally(), rest);
        if lanes.is_proof_over() && !self.has_told_of_proof {
            self.has_told_of_proof = true;
            Ok(Milestone::ProofEnded)
        } else if lanes.are_tests_due() {
            Ok(Milestone::TimeForTests)
        } else if lanes.is_done() {
            Ok(Milestone::End)
        } else if lanes.are_tests_over() && !self.has_told_of_tests {
            self.has_told_of_tests = true;
            Ok(Milestone::TestsEnded)
        } else {
            let left = self.news_due.map_or(Duration::MAX, |due| due.saturating_sub(self.runner.now()));
            if left.is_zero() { Ok(Milestone::News) } else { Err(left) }
        }
    }

    fn note_news(&mut self, tally: Tally, rest: Duration) {
        if tally == self.seen {
            return;
        }
        let patience = if tally.failing_properties > self.seen.failing_properties { AFTER_FAILURE } else { rest };
        let due = self.runner.now() + patience;
        self.news_due = Some(self.news_due.map_or(due, |earlier| earlier.min(due)));
        self.seen = tally;
    }
}

impl Drop for Agenda<'_, '_> {
    /// A check that ends early, on an error, must not wait for its engines.
    fn drop(&mut self) {
        self.runner.cancel();
    }
}
