//! What a command shows while its check runs.

use crate::check::{Mode, Observer};
use crate::output::{self, Spinner};
use crate::report::{self, Failure, Report, Stage};
use crate::text::{count, plain};
use std::sync::{Mutex, PoisonError};

pub(super) struct Printer<'a> {
    design: &'a str,
    is_json: bool,
    mode: Mode,
    spinner: Spinner,
    /// Of the last stage that ended.
    last: Mutex<Option<Report>>,
}

impl<'a> Printer<'a> {
    pub fn new(design: &'a str, is_json: bool, mode: Mode) -> Printer<'a> {
        Printer { design, is_json, mode, spinner: Spinner::default(), last: Mutex::default() }
    }

    pub fn into_last_report(self) -> Option<Report> {
        self.last.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// With `--json`, standard output has the final report alone.
    fn print_early(&self, text: &str) {
        if self.is_json { output::note(text) } else { output::print(text) }
    }

    fn print_stage(&self, report: &Report, last: Option<&Report>) {
        output::warn_all(report.warnings_since(last));
        if report.stage == Stage::Replay && self.mode != Mode::ReplayOnly {
            self.print_early(&report::replay_summary(report));
        } else if !self.is_json {
            output::print(&report::stage_text(report, last));
        }
        if self.mode == Mode::Accept && report.stage == Stage::Proof && !self.is_json {
            output::print("  This design is now the baseline.\n");
        }
    }
}

impl Observer for Printer<'_> {
    fn failure(&self, failure: Failure) {
        self.spinner.around(|| self.print_early(&report::failure_line(&failure)));
    }

    fn working(&self, what: &str) {
        self.spinner.say(&format!("{}: {what}", self.design));
    }

    fn progress(&self, frame: usize, left: usize) {
        self.spinner.say(&format!("{}: proving frame {frame}, {} left", self.design, count(left, "property")));
    }

    fn report(&self, report: &Report) {
        if !report.partial {
            let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
            self.spinner.around(|| self.print_stage(report, last.as_ref()));
            *last = Some(report.clone());
        }
    }

    fn tests_ended(&self) {
        let line = format!("{}: the tests are stored, and the proof goes on\n", plain(self.design));
        self.spinner.around(|| output::note(&line));
    }
}
