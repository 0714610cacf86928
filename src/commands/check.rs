//! `prove`, `build`, `recheck` and `accept`: the pipeline, once for each design.

use crate::check::{self, Mode, Observer};
use crate::interrupt::{self, Cancelled};
use crate::output;
use crate::project::{Job, Project};
use crate::report::{self, ErrorReport, Exit, Report, Stage};
use anyhow::Result;
use bmc::Runner;
use std::path::PathBuf;
use store::Entry;

pub fn run(project: &Project, arguments: &[PathBuf], mode: Mode) -> Result<Exit> {
    let targets = super::targets(project, arguments, mode)?;
    let mut series = Series::new(project, mode)?;
    for target in targets {
        let job = |entry: Option<Entry>| (Job::new(project, &target, entry.as_ref()), entry);
        series.check(&target.name, project.store.load(&target.name).map(job).map_err(Into::into))?;
    }
    series.finish()
}

/// Checks designs one after another. One that cannot be read does not stop the rest.
pub(super) struct Series<'a> {
    project: &'a Project,
    mode: Mode,
    pub runner: Runner,
    results: Vec<Result<Report, ErrorReport>>,
}

impl<'a> Series<'a> {
    pub fn new(project: &'a Project, mode: Mode) -> Result<Series<'a>> {
        Ok(Series { project, mode, runner: interrupt::runner(project.jobs())?, results: Vec::new() })
    }

    pub fn check(&mut self, name: &str, job: Result<(Job, Option<Entry>)>) -> Result<()> {
        let mut printer = Printer { name, is_json: self.project.flags.json, mode: self.mode, warned: 0, last: None };
        let result = job.and_then(|(job, entry)| {
            check::run(&job, entry, self.mode, &self.runner.with_jobs(job.threads), &mut printer)
        });
        match result {
            Err(error) if error.is::<Cancelled>() => return Err(error),
            Err(error) => {
                output::error(&error);
                let failure = ErrorReport::new(name, &error);
                // Verdicts that were reached before the error still count.
                let mut line = serde_json::to_value(printer.last)
                    .ok()
                    .filter(|report| report.is_object())
                    .unwrap_or(serde_json::to_value(&failure)?);
                line["error"] = failure.error.clone().into();
                self.print(&line, Err(failure));
            }
            Ok(report) => self.print(&report.clone(), Ok(report)),
        }
        Ok(())
    }

    fn print(&mut self, line: &impl serde::Serialize, result: Result<Report, ErrorReport>) {
        if self.project.flags.json {
            output::print_json(line);
        }
        self.results.push(result);
    }

    pub fn finish(self) -> Result<Exit> {
        if let Some(path) = &self.project.flags.junit {
            report::write_junit(path, &self.results)?;
        }
        Ok(self
            .results
            .iter()
            .map(|result| result.as_ref().map_or(Exit::BadInput, Report::exit))
            .max()
            .unwrap_or_default())
    }
}

struct Printer<'a> {
    name: &'a str,
    is_json: bool,
    mode: Mode,
    /// How many of the warnings have been shown.
    warned: usize,
    last: Option<Report>,
}

impl Observer for Printer<'_> {
    fn stage(&mut self, report: &Report) {
        report.warnings.iter().skip(self.warned).for_each(|warning| output::warn(warning));
        self.warned = report.warnings.len();
        let is_early = report.stage == Stage::Replay && self.mode != Mode::ReplayOnly;
        match (is_early, self.is_json) {
            (true, true) => output::note(&report::replay_summary(report)),
            (true, false) => output::print(&report::replay_summary(report)),
            (false, true) => {}
            (false, false) => output::print(&report::stage_text(report)),
        }
        if self.mode == Mode::Accept && report.stage == Stage::Proof && !self.is_json {
            output::print("  This design is now the baseline.\n");
        }
        self.last = Some(report.clone());
    }

    fn wait<T>(&mut self, what: &str, work: impl FnOnce() -> T) -> T {
        output::with_progress(&format!("{}: {what}", self.name), work)
    }
}
