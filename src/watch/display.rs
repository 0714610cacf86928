//! What the daemon shows: a live table on a terminal, and elsewhere plain lines or JSON.

use super::News;
use super::hook::Hook;
use crate::cli::Options;
use crate::output::{self, BOLD, DIM, RED, YELLOW};
use crate::project::Project;
use crate::report::{self, ErrorReport, Report, Stage, word};
use crate::text::{plain, plain_lines, table};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub(super) struct Display {
    is_json: bool,
    junit: Option<PathBuf>,
    hook: Option<Hook>,
    /// `None` from a change until there is news of the new content.
    latest: BTreeMap<String, Option<Result<Report, ErrorReport>>>,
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
            drawn: 0,
        }
    }

    pub fn start(&mut self, design: &str, project: &Project) {
        self.hook
            .iter_mut()
            .for_each(|hook| hook.recall(design, || Report::stored(&project.store.load(design).ok()??)));
        self.latest.insert(design.to_owned(), None);
        self.around_table(|| ());
    }

    pub fn forget(&mut self, design: &str) {
        self.latest.remove(design);
        self.around_table(|| ());
    }

    pub fn complain(&mut self, error: &anyhow::Error) {
        self.around_table(|| output::error(error));
    }

    pub fn show(&mut self, news: News) {
        let (design, result) = match news {
            News::Read(_) => return,
            News::Stage(report) => (report.design.clone(), Ok(report)),
            News::Failed(failure) => (failure.design.clone(), Err(failure)),
        };
        let before = self.latest.insert(design, Some(result.clone())).flatten().and_then(Result::ok);
        let (is_json, is_live) = (self.is_json, self.rows().is_some());
        self.around_table(|| match &result {
            Err(failure) if is_json => output::print_json(failure),
            Err(failure) => output::print(&format!("{RED}error{RED:#}: {}\n", plain_lines(&failure.error))),
            Ok(report) => {
                report
                    .warnings
                    .iter()
                    .skip(before.map_or(0, |before| before.warnings.len()))
                    .for_each(|warning| output::warn(warning));
                match report.stage {
                    _ if is_json => output::print_json(report),
                    // The table says the rest; only what needs explaining scrolls by above it.
                    stage if is_live && (stage != Stage::Proof || report.findings.is_empty()) => {}
                    Stage::Replay => output::print(&report::replay_summary(report)),
                    _ => output::print(&report::stage_text(report)),
                }
            }
        });
        if let (Some(hook), Ok(report)) = (&mut self.hook, &result) {
            hook.observe(report);
        }
        if let Some(Err(error)) =
            self.junit.as_ref().map(|path| report::write_junit(path, self.latest.values().flatten()))
        {
            self.complain(&error);
        }
    }

    fn rows(&self) -> Option<usize> {
        output::terminal_rows().filter(|_| !self.is_json)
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
            let mut properties: Vec<_> = report.properties.iter().collect();
            // Where not all fit, those that need attention come first.
            let shown = if properties.len() <= each { each } else { each.saturating_sub(1) };
            if properties.len() > each {
                properties.sort_by_cached_key(|row| (row.status, report.findings_of(row).next().is_none()));
            }
            for row in properties.iter().take(shown) {
                let mut cells = report::property_cells(row);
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
