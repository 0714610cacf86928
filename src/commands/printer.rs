//! What a command shows while its check runs.

use crate::output::{self, Spinner};
use crate::present;
use service::News;
use service::check::{Activity, Mode};
use service::report::{Report, Stage};
use service::text::{count, plain};

pub(super) struct Printer<'a> {
    design: &'a str,
    is_json: bool,
    mode: Mode,
    spinner: Spinner,
    /// Of the last stage that ended.
    last: Option<Report>,
    /// Of a stage that was under way.
    last_partial: Option<Report>,
}

impl<'a> Printer<'a> {
    pub fn new(design: &'a str, is_json: bool, mode: Mode) -> Printer<'a> {
        Printer { design, is_json, mode, spinner: Spinner::default(), last: None, last_partial: None }
    }

    pub fn into_last_report(self) -> Option<Report> {
        self.last
    }

    /// With `--json`, standard output has the final report alone.
    fn print_early(&self, text: &str) {
        if self.is_json { output::note(text) } else { output::print(text) }
    }

    fn print_stage(&self, report: &Report, last: Option<&Report>) {
        output::warn_all(report.warnings_since(last));
        if report.stage == Stage::Replay && self.mode != Mode::ReplayOnly {
            self.print_early(&present::replay_summary(report));
        } else if !self.is_json {
            output::print(&present::stage_text(report, last));
        }
        if self.mode == Mode::Accept && report.stage == Stage::Proof && !self.is_json {
            output::print("  This design is now the baseline.\n");
        }
    }

    pub fn show(&mut self, news: News) {
        match news {
            News::Failure(failure) => self.spinner.around(|| self.print_early(&present::failure_line(&failure))),
            News::Activity(activity) => self.show_activity(activity),
            News::Stage(report) if !report.partial => {
                self.spinner.around(|| self.print_stage(&report, self.last.as_ref()));
                self.last = Some(report);
            }
            News::Stage(report) => {
                let earlier = self.last_partial.as_ref().or(self.last.as_ref());
                let news = present::new_causes(&report, earlier) + &present::changed_outputs(&report, earlier);
                self.spinner.around(|| self.print_early(&news));
                self.last_partial = Some(report);
            }
            _ => {}
        }
    }

    fn show_activity(&self, activity: Activity) {
        let doing = match activity {
            Activity::Proving => "proving".to_owned(),
            Activity::ProvingFrame { frame, left } => {
                format!("proving frame {frame}, {} left", count(left, "property"))
            }
            Activity::BuildingTests => "building tests".to_owned(),
            Activity::TestsEnded => {
                let line = format!("{}: the tests are stored, and the proof goes on\n", plain(self.design));
                return self.spinner.around(|| output::note(&line));
            }
        };
        self.spinner.say(&format!("{}: {doing}", self.design));
    }
}
