//! The one pipeline behind `prove`, `build`, `recheck`, `accept` and `watch`:
//!
//! ```text
//! read -> replay -> report -> prove what changed -> audit -> store -> report -> build tests -> store -> report
//! ```
//!
//! The store is read once at the start and held only to commit, so checks can run side by side.

mod audit;
mod commit;
mod known;
mod refresh;
mod traces;
mod verdicts;

pub use known::{CORNERS_PREFIX, Known};

use crate::design::Loaded;
use crate::files::Files;
use crate::interrupt::unless_cancelled;
use crate::project::Job;
use crate::report::{Finding, Report, Row, SCHEMA, Stage};
use anyhow::{Result, bail};
use bmc::{Runner, Trace};
use store::Entry;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Prove,
    ReplayOnly,
    Recheck,
    /// Like `Recheck`, but it also works on sets that are up to date and could be stronger.
    Build,
    Accept,
}

/// Hears how a check is getting on.
pub trait Observer {
    /// The design's files have been read, or that was tried.
    fn read(&mut self, _files: &Files) {}

    /// A stage has ended.
    fn stage(&mut self, report: &Report);

    /// Runs a step that may take long.
    fn wait<T>(&mut self, _what: &str, work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// One chosen property, as the stages learn about it.
struct Subject {
    row: Row,
    witness: Option<Trace>,
    /// Hashes of its cone, in hexadecimal: see [`bmc::Fingerprint`].
    logic: String,
    binding: String,
    safe_frames: usize,
    findings: Vec<Finding>,
    is_vacuous: bool,
    /// The audit ran out of time, so the baseline must stay.
    is_unaudited: bool,
}

struct Check<'a> {
    job: &'a Job,
    mode: Mode,
    runner: &'a Runner,
    loaded: &'a Loaded,
    content: String,
    known: Known,
    subjects: Vec<Subject>,
    /// Those that are not about one of today's properties.
    findings: Vec<Finding>,
    /// Traces on which an output has changed.
    evidence: Vec<Trace>,
    warnings: Vec<String>,
    traces: traces::Traces<'a>,
}

/// `entry` is what the store has for the design. `runner` has no deadline, and cancelling it ends the check.
pub fn run(
    job: &Job,
    entry: Option<Entry>,
    mode: Mode,
    runner: &Runner,
    observer: &mut impl Observer,
) -> Result<Report> {
    let mut files = Files::default();
    let snapshot = job.source.read(&mut files);
    observer.read(&files);
    let loaded = snapshot?.load(runner)?;
    tracing::info!("read {}: {} gates", job.name, loaded.design.gate_count());
    if mode == Mode::ReplayOnly && entry.is_none() {
        bail!("{}: the store has no tests for this design; run `ctswatch build` on it first", job.name);
    }
    let chosen = job.choose(&loaded.design)?;
    let known = Known::new(entry.unwrap_or_default(), &loaded, runner);
    let mut check = Check {
        job,
        mode,
        runner,
        loaded: &loaded,
        content: files.digest(),
        subjects: chosen.into_iter().map(|property| Subject::new(&loaded, &known, property)).collect(),
        findings: Vec::new(),
        evidence: Vec::new(),
        warnings: loaded.warnings.iter().cloned().chain(known.warnings()).collect(),
        traces: traces::Traces::new(job, &loaded),
        known,
    };
    check.stages(observer)
}

impl Check<'_> {
    fn stages(&mut self, observer: &mut impl Observer) -> Result<Report> {
        if self.mode != Mode::Prove && (!self.known.tests.is_empty() || self.mode == Mode::ReplayOnly) {
            self.replay();
            let report = self.report(Stage::Replay)?;
            observer.stage(&report);
            if self.mode == Mode::ReplayOnly {
                return Ok(report);
            }
        }
        let limited = self.job.timeout.map_or(self.runner.clone(), |timeout| self.runner.within(timeout));
        observer.wait("proving", || self.prove(&limited));
        if self.mode != Mode::Prove {
            observer.wait("auditing", || self.audit(&limited));
        }
        let report = self.report(Stage::Proof)?;
        // The verdicts stand even if the store cannot take them.
        let committed = if self.mode == Mode::Prove { Ok(()) } else { self.commit_verdicts(&report) };
        let report = self.report(Stage::Proof)?;
        observer.stage(&report);
        committed?;
        if matches!(self.mode, Mode::Prove | Mode::Accept) {
            return Ok(report);
        }
        observer.wait("building tests", || self.refresh())?;
        let report = self.report(Stage::Tests)?;
        observer.stage(&report);
        Ok(report)
    }

    /// Fails after a cancellation, when the stage may have been cut short.
    fn report(&self, stage: Stage) -> Result<Report> {
        unless_cancelled(self.runner)?;
        tracing::info!("{}: {stage:?} stage reported", self.job.name);
        Ok(Report {
            schema: SCHEMA,
            design: self.job.name.clone(),
            stage,
            depth: self.job.depth(),
            properties: self.subjects.iter().map(|subject| subject.row.clone()).collect(),
            findings: self
                .subjects
                .iter()
                .flat_map(|subject| &subject.findings)
                .chain(&self.findings)
                .cloned()
                .collect(),
            warnings: self.warnings.iter().chain(&self.traces.warning).cloned().collect(),
            content: self.content.clone(),
        })
    }
}

impl Subject {
    fn new(loaded: &Loaded, known: &Known, property: usize) -> Subject {
        let tests = known.record(property).map_or(0, |record| record.tests());
        let source = loaded.location(property).map(|location| location.place.clone());
        let row = Row { source, ..Row::unknown(loaded.design.properties()[property].name(), property, tests) };
        let (logic, binding, findings) = Default::default();
        Subject { row, witness: None, logic, binding, safe_frames: 0, findings, is_vacuous: false, is_unaudited: false }
    }
}
