//! `prove`, `build`, `recheck` and `accept`: asks the service for one design after another.

use super::printer::Printer;
use crate::project::{Project, Target};
use crate::{interrupt, output, present};
use anyhow::{Result, anyhow};
use service::cancel::Cancelled;
use service::check::Mode;
use service::report::{ErrorReport, Exit, Report};
use service::{Limits, News, Order, Request, Service, Time};
use std::path::PathBuf;

pub fn run(project: &Project, arguments: &[PathBuf], mode: Mode) -> Result<Exit> {
    let targets = super::targets(project, arguments, mode)?;
    let mut series = Series::new(project, mode)?;
    for target in targets {
        series.check(&target, |order| order)?;
    }
    series.finish()
}

/// Checks designs one after another. One that cannot be read does not stop the rest.
pub(super) struct Series<'a> {
    project: &'a Project,
    mode: Mode,
    service: Service,
    results: Vec<Result<Report, ErrorReport>>,
}

impl<'a> Series<'a> {
    pub fn new(project: &'a Project, mode: Mode) -> Result<Series<'a>> {
        // One design at a time leaves no memory to share out.
        let service = Service::start(Limits { cores: usize::MAX, memory: usize::MAX }, Time::Real)?;
        interrupt::on_interrupt(service.stopper())?;
        Ok(Series { project, mode, service, results: Vec::new() })
    }

    /// `adapt` may change the usual order.
    pub fn check(&mut self, target: &Target, adapt: impl FnOnce(Order) -> Order) -> Result<()> {
        let (sender, news) = std::sync::mpsc::channel();
        let order = self.project.order(target, self.mode, move |news| drop(sender.send(news)));
        self.service.submit([Request::Check(adapt(order))]);

        let mut printer = Printer::new(&target.name, self.project.flags.json, self.mode);
        let mut ending = None;
        for news in news {
            match news {
                News::Checked => ending = Some(Ok(())),
                News::Failed(failure) => ending = Some(Err(failure)),
                news => printer.show(news),
            }
        }
        match (ending, printer.into_last_report()) {
            (Some(Ok(())), Some(report)) => self.print(&report.clone(), Ok(report)),
            (Some(Err(failure)), last_report) => self.print_failure(failure, last_report)?,
            _ if interrupt::was_received() => return Err(Cancelled.into()),
            (_, last_report) => {
                let error = anyhow!("{}: the check has crashed, which is a bug in ctswatch", target.name);
                self.print_failure(ErrorReport::new(&target.name, &error), last_report)?;
            }
        }
        Ok(())
    }

    /// Verdicts that were reached before the error still count.
    fn print_failure(&mut self, failure: ErrorReport, last_report: Option<Report>) -> Result<()> {
        output::note(&output::error_text(&failure.error));
        let mut line = last_report.map_or_else(|| serde_json::to_value(&failure), serde_json::to_value)?;
        line["error"] = failure.error.clone().into();
        self.print(&line, Err(failure));
        Ok(())
    }

    fn print(&mut self, line: &impl serde::Serialize, result: Result<Report, ErrorReport>) {
        if self.project.flags.json {
            output::print_json(line);
        }
        self.results.push(result);
    }

    pub fn finish(self) -> Result<Exit> {
        conclude(self.project, &self.results)
    }
}

/// Writes the JUnit report if one is wanted, and gives the exit status.
pub(super) fn conclude(project: &Project, results: &[Result<Report, ErrorReport>]) -> Result<Exit> {
    if let Some(path) = &project.flags.junit {
        present::write_junit(path, results)?;
    }
    let exits = results.iter().map(|result| result.as_ref().map_or(Exit::BadInput, Report::exit));
    Ok(exits.max().unwrap_or_default())
}
