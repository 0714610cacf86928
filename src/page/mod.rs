//! One page for all designs, which needs no server. It is a script, a style and their data as JSON.

mod coverage;
mod waveforms;

pub use coverage::lcov;

use crate::present::shown_names;
use anyhow::Result;
use bmc::{Runner, TestSet};
use coverage::SourceFile;
use serde::Serialize;
use service::check::{Fingerprints, Known, Stored};
use service::design::{Loaded, PropertyId};
use service::job::Job;
use service::outputs::{Compared, Comparison, Earlier};
use service::report::Report;
use std::collections::BTreeMap;
use store::{Entry, Event};
use waveforms::Waveforms;

/// All that the page says of one design.
#[derive(Serialize)]
pub struct Section {
    report: Report,
    /// Why the report is not about the design as it is now.
    stale: Option<String>,
    /// What the page lacks, and why.
    gaps: Vec<String>,
    /// By the index of each row: the name to show, and the assertion as written.
    names: BTreeMap<PropertyId, String>,
    texts: BTreeMap<PropertyId, String>,
    waveforms: Waveforms,
    files: Vec<SourceFile>,
    /// Seconds since 1970, and a line.
    history: Vec<(i64, String)>,
}

impl Section {
    pub fn new(
        job: &Job,
        entry: Entry,
        report: Report,
        stale: Option<String>,
        history: &[Event],
        runner: &Runner,
    ) -> Section {
        let history =
            history.iter().flat_map(|event| event.changes.iter().map(|line| (event.time, line.clone()))).collect();
        let mut section = Section { stale, history, ..Section::bare(report) };
        if let Err(error) = section.add_the_design(job, entry, runner) {
            section.gaps.push(format!("{error:#}"));
        }
        section
    }

    fn bare(report: Report) -> Section {
        let shown = shown_names(&report);
        Section {
            names: report.rows().map(|row| (row.id, shown.of(&row.name).to_owned())).collect(),
            report,
            stale: None,
            gaps: Vec::new(),
            texts: BTreeMap::new(),
            waveforms: Waveforms::default(),
            files: Vec::new(),
            history: Vec::new(),
        }
    }

    /// What `diff` has found.
    pub fn of_comparison(today: &Loaded, earlier: &Earlier, compared: &Compared, report: Report) -> Section {
        let mut section = Section::bare(report);
        section.waveforms.add_differences(today, earlier, compared);
        section.files = coverage::ungraded(&section.report);
        section
    }

    /// The traces of the last check are among the stored tests, and those that it has written are the shortest.
    fn add_differences(&mut self, job: &Job, loaded: &Loaded, stored: &Stored, runner: &Runner) {
        let Some(last) = self.report.outputs.iter().filter_map(|row| row.frame).max() else { return };
        let Some(earlier) = Earlier::baseline(&stored.entry) else { return };
        let mut comparison = Comparison::new(job, loaded, &earlier, runner);
        comparison.replay(&stored.tests, last + 1, runner);
        for trace in
            self.report.outputs.iter().filter_map(|row| waveforms::from_file(job, loaded, row.witness.as_ref()))
        {
            comparison.replay(&[TestSet::of_trace(&loaded.design, &trace)], trace.frames(), runner);
        }
        self.waveforms.add_differences(loaded, &earlier, &comparison.so_far());
    }

    fn add_the_design(&mut self, job: &Job, entry: Entry, runner: &Runner) -> Result<()> {
        let loaded = job.load(runner)?;
        let stored = &Stored::new(entry, &loaded.design);
        let fingerprints = Fingerprints::new(&loaded.design, runner);
        // The rows of a stale report may be of other properties than today's.
        if self.stale.is_none() {
            let text = |id: PropertyId| Some((id, loaded.properties.get(id.index())?.statement.as_ref()?.text.clone()));
            self.texts = self.report.rows().filter_map(|row| text(row.id)).collect();
            self.waveforms =
                Waveforms::new(job, &loaded, &Known::new(&loaded, stored, &fingerprints), &self.report, runner);
            self.add_differences(&Job { is_unbounded: true, ..job.clone() }, &loaded, stored, runner);
        }
        let has_assertions = loaded.properties.iter().any(|property| property.is_assertion());
        self.files = match has_assertions || loaded.watcher().is_none() {
            true => coverage::of(job, &loaded, stored, runner)?,
            false => coverage::ungraded(&self.report),
        };
        Ok(())
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.stale.iter().map(|why| format!("the report is stale. {why}")).chain(self.gaps.iter().cloned())
    }
}

pub fn html(sections: &[Section]) -> String {
    let data = serde_json::json!({"written": jiff::Timestamp::now().as_second(), "designs": sections});
    // Within JSON a `<` can only be in a string. Without any, no text can end the script's element.
    let data = data.to_string().replace('<', "\\u003c");
    let [style, script] = [include_str!("page.css"), include_str!("page.js")];
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>ctswatch report</title>
<style>{style}</style>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="data">{data}</script>
<script>{script}</script>
</html>
"#
    )
}
