//! One page for all designs, which needs no server. It is a script, a style and their data as JSON.

mod coverage;
mod waveforms;

pub use coverage::lcov;

use crate::present::shown_names;
use anyhow::Result;
use bmc::Runner;
use coverage::SourceFile;
use serde::Serialize;
use service::check::{Fingerprints, Known, Stored};
use service::design::PropertyId;
use service::job::Job;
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
        let shown = shown_names(&report);
        let names = report.rows().map(|row| (row.id, shown.of(&row.name).to_owned())).collect();
        let history =
            history.iter().flat_map(|event| event.changes.iter().map(|line| (event.time, line.clone()))).collect();
        let mut section = Section {
            report,
            stale,
            gaps: Vec::new(),
            names,
            texts: BTreeMap::new(),
            waveforms: Waveforms::default(),
            files: Vec::new(),
            history,
        };
        if let Err(error) = section.add_the_design(job, &Stored::new(entry), runner) {
            section.gaps.push(format!("{error:#}"));
        }
        section
    }

    fn add_the_design(&mut self, job: &Job, stored: &Stored, runner: &Runner) -> Result<()> {
        let loaded = job.load(runner)?;
        let fingerprints = Fingerprints::new(&loaded.design, runner);
        // The rows of a stale report may be of other properties than today's.
        if self.stale.is_none() {
            let text = |id: PropertyId| Some((id, loaded.properties.get(id.index())?.statement.as_ref()?.text.clone()));
            self.texts = self.report.rows().filter_map(|row| text(row.id)).collect();
            self.waveforms =
                Waveforms::new(job, &loaded, &Known::new(&loaded, stored, &fingerprints), &self.report, runner);
        }
        self.files = coverage::of(job, &loaded, stored, runner)?;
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
