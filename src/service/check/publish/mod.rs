//! From results to the report, the store and the observer.

mod batches;
mod causes;
mod certificates;
mod commit;
mod history;
mod last_check;
mod records;
mod remarks;
mod summary;
mod traces;
mod update;
mod watched;

use super::assessment::Assessment;
use super::input::Input;
use super::known::{Known, LastCheck};
use super::observer::{Activity, Observer};
use super::outputs::Outputs;
use super::proof;
use super::results::{NoSet, Results};
use super::sets::Holdings;
use super::verdict::{Verdict, Verdicts};
use super::watched::Watched;
use crate::cancel::{Cancelled, unless_cancelled};
use crate::design::PropertyId;
use crate::outputs::Compared;
use crate::report::{FindingKind, Reason, Report, Stage};
use anyhow::{Result, bail};
use batches::Written;
use bmc::{Method, Refusal};
use causes::Causes;
use certificates::Certificates;
use commit::{Commit, Occasion};
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::time::Duration;
use traces::Traces;
use watched::WatchedRows;

/// The least time between two commits of a running check.
const LEAST_REST: Duration = Duration::from_secs(1);
/// It rests this many times as long as its last commit took.
const REST_PER_COMMIT: u32 = 15;

pub(super) struct Publisher<'a> {
    input: &'a Input<'a>,
    observer: &'a dyn Observer,
    traces: Traces<'a>,
    causes: Causes<'a>,
    watched: Option<WatchedRows<'a>>,
    certificates: Certificates,
    /// Read when it is first needed.
    last_check: Option<LastCheck>,
    hints_given: OnceCell<BTreeSet<(FindingKind, String)>>,
    /// Known once the proof has ended.
    outputs: Option<Outputs>,
    written: Written,
    holdings: Holdings,
    /// Damage that commits have met.
    damage: Vec<String>,
    last_commit_took: Duration,
}

struct Published {
    assessment: Assessment,
    report: Report,
    /// Whether the commit and the certificates could be written.
    stored: Result<()>,
}

impl<'a> Publisher<'a> {
    pub fn new(input: &'a Input<'a>, watched: Option<&'a Watched>, observer: &'a dyn Observer) -> Publisher<'a> {
        Publisher {
            input,
            observer,
            traces: Traces::new(input.job, &input.loaded),
            causes: Causes::default(),
            watched: watched.map(|watched| WatchedRows::new(input, watched)),
            certificates: Certificates::default(),
            last_check: None,
            hints_given: OnceCell::new(),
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

    pub fn replay(&mut self, known: &Known, verdicts: &Verdicts, compared: Option<Compared>) -> Result<()> {
        // Replay is incomplete after a cancellation.
        unless_cancelled(self.input.runner)?;
        self.traces.prepare(verdicts, self.input.runner);
        let mut report = summary::of_replay(self.input, known, verdicts, &mut self.traces);
        self.add_findings(known, verdicts, &Assessment::of_replay(self.input, known, verdicts), &mut report);
        self.watched.iter_mut().for_each(|rows| rows.add_to(&mut report, compared.as_ref(), false));
        self.show(&report, verdicts);
        Ok(())
    }

    /// An error here waits for the end of the stage, when the commit is tried again.
    pub fn checkpoint(&mut self, known: &Known, results: &Results) {
        let is_open = |(property, verdict): &(&PropertyId, &Verdict)| {
            proof::goal(self.input, known, **property, verdict).is_some()
        };
        let safe_frames: Vec<usize> =
            results.verdicts.iter().filter(is_open).map(|(_, verdict)| verdict.safe_frames).collect();
        if let (Some(&frame), None) = (safe_frames.iter().min(), &self.outputs) {
            self.observer.activity(Activity::ProvingFrame { frame, left: safe_frames.len() });
        }
        if self.input.mode.has_checkpoints() {
            let published = self.publish(known, results, Occasion::Checkpoint);
            self.show(&published.report, &results.verdicts);
        }
    }

    pub fn proof(&mut self, known: &Known, results: &Results, outputs: Outputs) -> Result<()> {
        if self.input.runner.is_stopped() {
            return Err(self.salvage(known, results));
        }
        self.outputs = Some(outputs);
        // The verdicts stand even if the store cannot take them.
        let published = self.publish(known, results, Occasion::Ended(Stage::Proof));
        self.show(&published.report, &results.verdicts);
        published.stored
    }

    pub fn tests(&mut self, known: &Known, results: &Results) -> Result<Assessment> {
        let published = self.publish(known, results, Occasion::Ended(Stage::Tests));
        published.stored?;
        self.refuse_if_sets_are_missing(results)?;
        self.show(&published.report, &results.verdicts);
        Ok(published.assessment)
    }

    /// Keeps what a cancelled check has found out, and returns its error.
    pub fn salvage(&mut self, known: &Known, results: &Results) -> anyhow::Error {
        if self.input.mode.builds_tests() && records::is_worth_keeping(known, results) {
            // The next check may be writing the same files by now.
            self.traces.close();
            self.watched.iter_mut().for_each(WatchedRows::close);
            self.publish(known, results, Occasion::Cancellation).stored.ok();
        }
        Cancelled.into()
    }

    fn show(&self, report: &Report, verdicts: &Verdicts) {
        if verdicts.iter().any(|(&property, verdict)| {
            verdict.dead_end == Some(Reason::Memory) && verdict.falls_short(self.input, property)
        }) {
            self.observer.lacks_memory();
        }
        tracing::info!(
            "{}: {:?} stage {}",
            report.design,
            report.stage,
            if report.partial { "passed" } else { "reported" }
        );
        self.observer.report(report);
    }

    fn add_findings(&mut self, known: &Known, verdicts: &Verdicts, assessment: &Assessment, report: &mut Report) {
        for concern in &assessment.concerns {
            if self.causes.is_mistaken(&self.input.loaded, known, concern) {
                continue;
            }
            let mut finding = summary::finding(self.input, verdicts, concern, &mut self.traces);
            finding.diverges.extend(self.causes.of(&self.input.loaded, known, verdicts, concern));
            finding.waived = finding.is_about_a_row() && self.input.job.waiver_of(finding.about()).is_some();
            finding.is_repeated =
                finding.kind.is_hint() && self.hints_given(known).contains(&(finding.kind, finding.about().to_owned()));
            report.findings.push(finding);
        }
        report.warnings.extend(self.traces.warning());
    }

    /// Those of the last check, whatever design that was of.
    fn hints_given(&self, known: &Known) -> &BTreeSet<(FindingKind, String)> {
        self.hints_given.get_or_init(|| {
            let last = Report::stored(&known.stored.entry).filter(|last| !last.partial);
            last.into_iter()
                .flat_map(|last| last.findings)
                .map(|finding| (finding.kind, finding.about().to_owned()))
                .collect()
        })
    }

    fn publish(&mut self, known: &Known, results: &Results, occasion: Occasion) -> Published {
        let input = self.input;
        let last_check = self.last_check.get_or_insert_with(|| LastCheck::of(input, &known.stored.entry));
        let assessment = Assessment::new(input, known, last_check, results, self.outputs.as_ref());
        // The commit borrows them while the rest of the publisher changes.
        let outputs = self.outputs.take();
        let watched = self.watched.as_ref().map(WatchedRows::watched);
        let commit =
            Commit { input, known, results, assessment: &assessment, outputs: outputs.as_ref(), watched, occasion };
        let mut report = summary::of_results(&commit, &mut self.traces);
        self.add_findings(known, &results.verdicts, &assessment, &mut report);
        self.watched.iter_mut().for_each(|rows| rows.add_to(&mut report, results.compared.as_ref(), outputs.is_some()));
        let committed = self.commit(&commit, &report);
        self.outputs = outputs;

        for row in report.rows_with_tests() {
            if let Some(batches) = self.holdings.batches.get(&row.id) {
                summary::describe_set(self.input, known, batches, row);
            }
        }
        report.warnings.extend(self.damage.iter().map(|damage| format!("damaged in the store and dropped: {damage}")));
        let is_cancelled = occasion == Occasion::Cancellation;
        let certified = if is_cancelled { Ok(()) } else { self.certify(results, &mut report) };
        if self.input.job.is_unbounded {
            report.demand_unbounded();
        }
        Published { assessment, report, stored: committed.and(certified) }
    }

    fn certify(&mut self, results: &Results, report: &mut Report) -> Result<()> {
        self.certificates.write(self.input, results, report)?;
        self.watched.iter().try_for_each(|rows| rows.certify(report, results.compared.as_ref()))
    }

    fn commit(&mut self, commit: &Commit, report: &Report) -> Result<()> {
        if !self.input.mode.commits() || !commit.has_news() {
            return Ok(());
        }
        let start = self.input.runner.now();
        let receipt = update::run(commit, report, &self.written)?;
        self.last_commit_took = self.input.runner.now() - start;
        self.written = receipt.written;
        self.holdings = receipt.holdings;
        self.damage
            .extend(receipt.damage.into_iter().filter(|damage| !commit.known.stored.entry.damage.contains(damage)));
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
