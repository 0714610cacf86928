//! `prove`, `build`, `recheck` and `accept`: the pipeline, once for each design.

use super::printer::Printer;
use crate::check::{self, Mode};
use crate::interrupt::{self, Cancelled};
use crate::output;
use crate::project::{Job, Project};
use crate::report::{self, ErrorReport, Exit, Report};
use anyhow::Result;
use bmc::Runner;
use std::path::PathBuf;
use store::Opened;

pub fn run(project: &Project, arguments: &[PathBuf], mode: Mode) -> Result<Exit> {
    let targets = super::targets(project, arguments, mode)?;
    let mut series = Series::new(project, mode)?;
    for target in targets {
        let job = |opened: Option<Opened>| (Job::new(project, &target, opened.as_ref().map(Opened::records)), opened);
        series.check(&target.name, project.store.open(&target.name).map(job).map_err(Into::into))?;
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

    pub fn check(&mut self, name: &str, job: Result<(Job, Option<Opened>)>) -> Result<()> {
        let printer = Printer::new(name, self.project.flags.json, self.mode);
        let result = job.and_then(|(job, opened)| {
            check::run(&job, opened, self.mode, &self.runner.with_jobs(job.threads), &printer)
        });
        let last_report = printer.into_last_report();
        match result {
            Err(error) if error.is::<Cancelled>() => return Err(error),
            Err(error) => {
                output::error(&error);
                let failure = ErrorReport::new(name, &error);
                // Verdicts that were reached before the error still count.
                let mut line = serde_json::to_value(last_report)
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
