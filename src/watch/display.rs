//! What the daemon shows: a live table on a terminal, and elsewhere plain lines or JSON.

use super::hook::Hook;
use crate::options::Options;
use crate::output::{self, BOLD, DIM, RED, YELLOW};
use crate::present;
use crate::project::Project;
use service::News;
use service::report::{self, ErrorReport, OutputRow, Report, Row, Stage, word};
use service::text::{plain, table};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub(super) struct Display {
    is_json: bool,
    junit: Option<PathBuf>,
    hook: Option<Hook>,
    /// `None` from a change until there is news of the new content.
    latest: BTreeMap<String, Option<Result<Report, ErrorReport>>>,
    /// The designs that idle time is being spent on.
    improving: BTreeSet<String>,
    /// The lines of the table that are on the screen.
    drawn: usize,
}

impl Display {
    pub fn new(flags: &Options, exec: Option<String>) -> Display {
        Display {
            is_json: flags.json,
            junit: flags.junit.clone(),
            hook: exec.map(Hook::new),
            latest: BTreeMap::new(),
            improving: BTreeSet::new(),
            drawn: 0,
        }
    }

    pub fn start(&mut self, design: &str, project: &Project) {
        self.hook
            .iter_mut()
            .for_each(|hook| hook.recall(design, || Report::stored(project.store.open(design).ok()??.records())));
        self.latest.insert(design.to_owned(), None);
        self.improving.remove(design);
        self.around_table(|| ());
    }

    pub fn forget(&mut self, design: &str) {
        self.latest.remove(design);
        self.around_table(|| ());
    }

    pub fn complain(&mut self, error: &anyhow::Error) {
        self.around_table(|| output::error(error));
    }

    pub fn show(&mut self, design: &str, news: News) {
        match news {
            News::Read(_) | News::Activity(_) | News::Checked => {}
            News::Failure(_) if self.is_json => {}
            News::Failure(failure) => self.around_table(|| output::print(&present::failure_line(&failure))),
            News::Stage(report) => self.show_report(report),
            News::Improving(is_improving) => {
                self.improving.remove(design);
                self.improving.extend(is_improving.then(|| design.to_owned()));
                self.around_table(|| ());
            }
            News::Improved(report) => self.show_improvement(report),
            News::Failed(failure) => self.show_error(failure),
        }
    }

    fn show_error(&mut self, failure: ErrorReport) {
        self.latest.insert(failure.design.clone(), Some(Err(failure.clone())));
        let is_json = self.is_json;
        self.around_table(|| match is_json {
            true => output::print_json(&failure),
            false => output::print(&output::error_text(&failure.error)),
        });
        self.write_junit();
    }

    fn show_report(&mut self, report: Report) {
        let before = self.replace_latest(&report);
        let is_json = self.is_json;
        let is_live = self.rows().is_some();
        let has_bad_news =
            report.has_bad_news(before.as_ref()) || report.outputs_changed_since(before.as_ref()).next().is_some();
        self.around_table(|| {
            output::warn_all(report.warnings_since(before.as_ref()));
            let has_findings = report.findings.iter().any(|finding| !finding.is_repeated && !finding.waived);
            let needs_explaining =
                report.stage == Stage::Proof && (has_findings || report.outputs.iter().any(OutputRow::has_changed));
            match report.stage {
                // Bad news must not wait for the end of a long proof.
                _ if report.partial && !has_bad_news => {}
                _ if is_json => output::print_json(&report),
                _ if report.partial => output::print(&present::verdicts(&report)),
                // The table says the rest.
                Stage::Proof | Stage::Tests if is_live && !needs_explaining && !has_bad_news => {}
                Stage::Replay if is_live => {
                    output::print(&(present::new_causes(&report, None) + &present::changed_outputs(&report, None)))
                }
                Stage::Replay => output::print(&present::replay_summary(&report)),
                _ => output::print(&present::stage_text(&report, before.as_ref())),
            }
        });
        self.pass_on(&report);
    }

    /// Only a change of verdict or a new warning is worth a line.
    fn show_improvement(&mut self, report: Report) {
        let before = self.latest.get(&report.design).and_then(|latest| latest.as_ref()?.as_ref().ok());
        let verdict = |row: &Row| (row.status, row.frame, row.unbounded, row.is_unaudited());
        let is_same = |before: &Report| {
            let outputs = |report: &Report| {
                Vec::from_iter(report.outputs.iter().map(|row| (row.status, row.frame, row.unbounded)))
            };
            before.rows().map(verdict).eq(report.rows().map(verdict)) && outputs(before) == outputs(&report)
        };
        let warnings: Vec<&str> = report.warnings_since(before).collect();
        let is_news =
            report.has_bad_news(before) || !(report.partial || before.is_some_and(is_same) && warnings.is_empty());
        if report.partial && !is_news {
            return;
        }
        self.replace_latest(&report);
        let is_json = self.is_json;
        self.around_table(|| match (is_news, is_json) {
            (false, _) => {}
            (true, true) => output::print_json(&report),
            (true, false) => {
                output::warn_all(warnings);
                output::print(&present::verdicts(&report));
            }
        });
        self.pass_on(&report);
    }

    fn replace_latest(&mut self, report: &Report) -> Option<Report> {
        self.latest.insert(report.design.clone(), Some(Ok(report.clone())))??.ok()
    }

    fn pass_on(&mut self, report: &Report) {
        self.hook.iter_mut().for_each(|hook| hook.observe(report));
        self.write_junit();
    }

    fn write_junit(&mut self) {
        let Some(path) = &self.junit else { return };
        if let Err(error) = present::write_junit(path, self.latest.values().flatten()) {
            self.complain(&error);
        }
    }

    fn rows(&self) -> Option<usize> {
        if self.is_json { None } else { output::terminal_rows() }
    }

    /// Takes the table off the screen, lets `print` write, and draws the table below that.
    fn around_table(&mut self, print: impl FnOnce()) {
        let Some(rows) = self.rows() else { return print() };
        output::control(&format!("{}\r\x1b[J", "\x1b[A".repeat(self.drawn)));
        print();
        let text = self.table(rows.saturating_sub(2).max(3));
        self.drawn = text.lines().count();
        // Lines must not wrap, or they could not be counted.
        output::control("\x1b[?7l");
        output::print(&text);
        output::control("\x1b[?7h");
    }

    fn table(&self, most_lines: usize) -> String {
        let mut rows =
            vec![["property", "status", "tests", "findings"].map(|title| format!("{DIM}{title}{DIM:#}")).to_vec()];
        let each = (most_lines.saturating_sub(1) / self.latest.len().max(1)).saturating_sub(1);
        for (design, latest) in &self.latest {
            let state = match latest {
                None => format!("{DIM}reading…{DIM:#}"),
                Some(Err(_)) => format!("{RED}error{RED:#}"),
                Some(Ok(_)) if self.improving.contains(design) => format!("{DIM}up to date, improving…{DIM:#}"),
                Some(Ok(report)) => {
                    format!("{DIM}{}{DIM:#}", ["proving…", "building tests…", "up to date"][report.stage as usize])
                }
            };
            let report = latest.as_ref().and_then(|latest| latest.as_ref().ok());
            let kinds = |findings: &mut dyn Iterator<Item = &report::Finding>| {
                let words: Vec<String> =
                    findings.map(|finding| finding.kind).collect::<BTreeSet<_>>().into_iter().map(word).collect();
                format!("{YELLOW}{}{YELLOW:#}", words.join(", "))
            };
            rows.push(vec![
                format!("{BOLD}{}{BOLD:#}", plain(design)),
                state,
                String::new(),
                kinds(&mut report.into_iter().flat_map(|report| &report.findings)),
            ]);
            let Some(report) = report else { continue };
            let outputs = if each > 0 { present::outputs_in_brief(report) } else { None };
            let each = each - usize::from(outputs.is_some());
            rows.extend(outputs);
            let mut properties: Vec<_> = report.rows().collect();
            // Where not all fit, those that need attention come first.
            let shown = if properties.len() <= each { each } else { each.saturating_sub(1) };
            if properties.len() > each {
                properties.sort_by_cached_key(|row| (row.status, report.findings_of(row).next().is_none()));
            }
            let names = present::shown_names(report);
            for row in properties.iter().take(shown) {
                let mut cells = present::property_cells(row, &names, report.depth);
                cells[0].insert_str(0, "  ");
                rows.push([cells, vec![kinds(&mut report.findings_of(row))]].concat());
            }
            rows.extend(
                (properties.len() > shown && each > 0)
                    .then(|| vec![format!("  {DIM}and {} more{DIM:#}", properties.len() - shown)]),
            );
        }
        rows.truncate(most_lines);
        table(&rows, "")
    }
}
