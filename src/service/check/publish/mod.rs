//! From results to the report, the store and the observer.

mod batches;
mod causes;
mod certificates;
mod commit;
mod history;
mod last_check;
mod records;
mod summary;
mod traces;
mod update;

use super::input::Input;
use super::known::Known;
use super::observer::{Activity, Observer};
use super::outputs::Outputs;
use super::proof;
use super::results::{NoSet, Results};
use super::sets::Holdings;
use super::verdict::{Verdict, Verdicts};
use crate::cancel::{Cancelled, unless_cancelled};
use crate::report::{Report, Stage};
use anyhow::{Result, bail};
use batches::Written;
use bmc::{Method, Refusal};
use causes::Causes;
use certificates::Certificates;
use commit::{Commit, Occasion};
use std::time::Duration;
use summary::Summary;
use traces::Traces;

/// The least time between two commits of a running check.
const LEAST_REST: Duration = Duration::from_secs(1);
/// It rests this many times as long as its last commit took.
const REST_PER_COMMIT: u32 = 15;

pub(super) struct Publisher<'a> {
    input: &'a Input<'a>,
    observer: &'a dyn Observer,
    traces: Traces<'a>,
    causes: Causes<'a>,
    certificates: Certificates,
    /// Known once the proof has ended.
    outputs: Option<Outputs>,
    written: Written,
    holdings: Holdings,
    /// Damage that commits have met.
    damage: Vec<String>,
    last_commit_took: Duration,
}

impl<'a> Publisher<'a> {
    pub fn new(input: &'a Input<'a>, observer: &'a dyn Observer) -> Publisher<'a> {
        Publisher {
            input,
            observer,
            traces: Traces::new(input.job, &input.loaded),
            causes: Causes::default(),
            certificates: Certificates::default(),
            outputs: None,
            written: Written::default(),
            holdings: Holdings::default(),
            damage: Vec::new(),
            last_commit_took: Duration::ZERO,
        }
    }

    /// How long news may wait, so that commits take little of the time.
    pub fn rest(&self) -> Duration {
        LEAST_REST.max(REST_PER_COMMIT * self.last_commit_took)
    }

    /// Empty until a commit has succeeded, so that no tests are built that could not be kept.
    pub fn holdings(&self) -> &Holdings {
        &self.holdings
    }

    pub fn replay(&mut self, known: &Known, verdicts: &Verdicts) -> Result<Report> {
        // Replay is incomplete after a cancellation.
        unless_cancelled(self.input.runner)?;
        let mut report = summary::of_replay(self.input, known, verdicts, &mut self.traces);
        self.causes.add(&self.input.loaded, known, verdicts, &mut report);
        self.show(&report);
        Ok(report)
    }

    /// An error here waits for the end of the stage, when the commit is tried again.
    pub fn checkpoint(&mut self, known: &Known, results: &Results) {
        let is_open =
            |(property, verdict): &(&usize, &Verdict)| proof::goal(self.input, known, **property, verdict).is_some();
        let safe_frames: Vec<usize> =
            results.verdicts.iter().filter(is_open).map(|(_, verdict)| verdict.safe_frames).collect();
        if let Some(&frame) = safe_frames.iter().min().filter(|_| self.outputs.is_none()) {
            self.observer.activity(Activity::ProvingFrame { frame, left: safe_frames.len() });
        }
        if self.input.mode.builds_tests() {
            let (report, _) = self.publish(known, results, Occasion::Checkpoint);
            self.show(&report);
        }
    }

    pub fn proof(&mut self, known: &Known, results: &Results, outputs: Outputs) -> Result<Report> {
        if self.input.runner.is_stopped() {
            return Err(self.salvage(known, results));
        }
        self.outputs = Some(outputs);
        // The verdicts stand even if the store cannot take them.
        let (report, committed) = self.publish(known, results, Occasion::Ended(Stage::Proof));
        self.show(&report);
        committed.map(|()| report)
    }

    pub fn tests(&mut self, known: &Known, results: &Results) -> Result<Report> {
        let (report, committed) = self.publish(known, results, Occasion::Ended(Stage::Tests));
        committed?;
        self.refuse_if_sets_are_missing(results)?;
        self.show(&report);
        Ok(report)
    }

    /// Keeps what a cancelled check has found out, and returns its error.
    pub fn salvage(&mut self, known: &Known, results: &Results) -> anyhow::Error {
        if self.input.mode.builds_tests() && records::is_worth_keeping(known, results) {
            // The next check may be writing the same files by now.
            self.traces.close();
            self.publish(known, results, Occasion::Cancellation).1.ok();
        }
        Cancelled.into()
    }

    fn show(&self, report: &Report) {
        tracing::info!(
            "{}: {:?} stage {}",
            report.design,
            report.stage,
            if report.partial { "passed" } else { "reported" }
        );
        self.observer.report(report);
    }

    fn publish(&mut self, known: &Known, results: &Results, occasion: Occasion) -> (Report, Result<()>) {
        let summary = Summary { input: self.input, known, results, outputs: self.outputs.as_ref(), occasion };
        let mut report = summary.report(&mut self.traces);
        self.causes.add(&self.input.loaded, known, &results.verdicts, &mut report);
        let committed =
            if self.input.mode.uses_store() { self.commit(known, results, &report, occasion) } else { Ok(()) };
        for row in report.rows_mut() {
            if let Some(batches) = self.holdings.batches.get(&row.index) {
                summary::describe_set(self.input, known, batches, row);
            }
        }
        report.warnings.extend(self.damage.iter().map(|damage| format!("damaged in the store and dropped: {damage}")));
        let is_cancelled = occasion == Occasion::Cancellation;
        let certified = if is_cancelled { Ok(()) } else { self.certificates.write(self.input, results, &mut report) };
        if self.input.job.is_unbounded {
            report.demand_unbounded();
        }
        (report, committed.and(certified))
    }

    fn commit(&mut self, known: &Known, results: &Results, report: &Report, occasion: Occasion) -> Result<()> {
        let commit = Commit { input: self.input, known, results, outputs: self.outputs.as_ref(), report, occasion };
        if self.outputs.is_some() && occasion != Occasion::Ended(Stage::Proof) && !commit.adds_to_the_proof() {
            return Ok(());
        }
        let start = self.input.runner.now();
        let receipt = update::run(&commit, &self.written)?;
        self.last_commit_took = self.input.runner.now() - start;
        (self.written, self.holdings) = (receipt.written, receipt.holdings);
        self.damage.extend(receipt.damage.into_iter().filter(|damage| !known.stored.entry.damage.contains(damage)));
        Ok(())
    }

    fn refuse_if_sets_are_missing(&self, results: &Results) -> Result<()> {
        let job = self.input.job;
        for (&property, set) in &results.sets {
            let Err(NoSet::Refused(refusal)) = set else { continue };
            if *refusal == Refusal::NoLegalTest || results.verdicts[&property].witness.is_some() {
                continue;
            }
            let next = match job.recipe.method {
                Method::Cts => "try --method cts-a",
                Method::CtsA => "try --method cts-aa",
                _ => "try a smaller --cut or the default method",
            };
            let or_longer = if *refusal == Refusal::OutOfTime { ", or a larger --budget" } else { "" };
            bail!("{}: no tests for {}: {refusal}; {next}{or_longer}", job.name, self.input.name(property));
        }
        Ok(())
    }
}
