//! One page for all designs, which needs no server. It is a script, a style and their data as JSON.

mod coverage;
mod document;
mod sources;
mod waveforms;

pub use coverage::lcov;
pub use document::html;

use crate::present::{Names, respaced};
use anyhow::Result;
use bmc::{Runner, TestSet};
use coverage::Grading;
use serde::Serialize;
use service::check::{Fingerprints, Known, Stored};
use service::design::{Loaded, PropertyId, SourceLine};
use service::files::FileTable;
use service::job::Job;
use service::outputs::{Compared, Comparison, Earlier};
use service::paths;
use service::report::Report;
use sources::{Checked, Sources};
use std::collections::{BTreeMap, HashMap};
use store::{Entry, Event};
use waveforms::Waveforms;

/// All that the page says of one design.
#[derive(Serialize)]
pub struct Section {
    report: Report,
    /// Why the report is not about the design as it is now.
    stale: Option<String>,
    unreadable: Option<Unreadable>,
    /// What the page lacks, and why.
    gaps: Vec<String>,
    /// Why its coverage is not known, if that is a failure.
    ungraded: Option<String>,
    /// By the index of each row: the name to show, and the assertion as written.
    names: BTreeMap<PropertyId, String>,
    texts: BTreeMap<PropertyId, String>,
    waveforms: Waveforms,
    #[serde(flatten)]
    sources: Sources,
    /// Seconds since 1970, and a line.
    history: Vec<(i64, String)>,
}

#[derive(Serialize)]
struct Unreadable {
    message: String,
    /// The key of its place.
    source: Option<String>,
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
        // The stored outline says nothing of any other report.
        let is_stored = Report::stored(&entry).is_some_and(|stored| stored.content == section.report.content);
        let outline = entry.design.report_lines.as_ref().filter(|_| is_stored).and_then(|lines| entry.blob(lines));
        let checked = if section.stale.is_some() { Checked::Earlier(outline) } else { Checked::Today };
        let files = job.needed_files();
        let today: Vec<String> = files.paths().filter(|path| files.has_read(path)).map(paths::shown).collect();
        section.sources.add_places(&section.report, checked, &today, &job.files);
        match job.load(runner) {
            Ok(loaded) => {
                let added = section.add_the_design(job, &loaded, entry, runner);
                section.gaps.extend(added.err().map(|error| format!("{error:#}")));
            }
            Err(error) => {
                let message = format!("{error:#}");
                let place = message.lines().find_map(SourceLine::leading);
                let source = place.and_then(|(place, ..)| section.sources.add_todays_place(&place, &job.files));
                section.unreadable = Some(Unreadable { message, source });
            }
        }
        section.named()
    }

    fn bare(report: Report) -> Section {
        Section {
            report,
            stale: None,
            unreadable: None,
            gaps: Vec::new(),
            ungraded: None,
            names: BTreeMap::new(),
            texts: BTreeMap::new(),
            waveforms: Waveforms::default(),
            sources: Sources::default(),
            history: Vec::new(),
        }
    }

    /// With the names for reading in place of the keys, wherever the script does not need those.
    fn named(mut self) -> Section {
        let names = Names::as_written(&self.report);
        self.names = self.report.rows().map(|row| (row.id, names.of(&row.name).to_owned())).collect();
        let messages: Vec<String> = self.report.findings.iter().map(|one| respaced(&names.in_message(one))).collect();
        self.report.findings.iter_mut().zip(messages).for_each(|(finding, message)| finding.message = message);
        self.report.skipped.iter_mut().for_each(|skipped| skipped.name = respaced(&skipped.name));
        let gone = self.report.findings.iter_mut().filter(|finding| !finding.is_about_a_row());
        gone.flat_map(|finding| &mut finding.property).for_each(|name| *name = respaced(name));
        self
    }

    /// What `diff` has found.
    pub fn of_comparison(today: &Loaded, earlier: &Earlier, compared: &Compared, report: Report) -> Section {
        let mut section = Section::bare(report);
        section.waveforms.add_differences(today, earlier, compared);
        section.sources.add_places(&section.report, Checked::Today, &[], &FileTable::default());
        section.named()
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

    /// In a stale report, only a name that is made from its text still says what that text was.
    fn add_texts(&mut self, loaded: &Loaded) {
        let properties: HashMap<_, _> =
            loaded.properties.iter().map(|one| ((one.name.as_str(), one.is_cover()), one)).collect();
        let Report { properties: assertions, covers, .. } = &mut self.report;
        for (row, is_cover) in
            assertions.iter_mut().map(|row| (row, false)).chain(covers.iter_mut().map(|row| (row, true)))
        {
            let Some(property) = properties.get(&(row.name.as_str(), is_cover)) else { continue };
            row.written = property.written_name();
            let statement = property.statement.as_ref().filter(|_| self.stale.is_none() || row.written.is_some());
            self.texts.extend(statement.map(|statement| (row.id, respaced(&statement.written))));
        }
    }

    fn add_the_design(&mut self, job: &Job, loaded: &Loaded, entry: Entry, runner: &Runner) -> Result<()> {
        let stored = &Stored::new(entry, &loaded.design);
        let fingerprints = Fingerprints::new(&loaded.design, runner);
        self.add_texts(loaded);
        // The rows of a stale report may be of other properties than today's.
        let current = self.stale.is_none().then(|| self.report.clone());
        if let Some(report) = &current {
            self.waveforms = Waveforms::new(job, loaded, &Known::new(loaded, stored, &fingerprints), report, runner);
            self.add_differences(&Job { is_unbounded: true, ..job.clone() }, loaded, stored, runner);
        }
        match coverage::of(job, loaded, stored, current.as_ref(), runner)? {
            Grading::Done(grades) => self.sources.add_grades(grades, &job.files),
            Grading::Fails { files } => {
                self.ungraded = Some("Coverage is not known while an assertion fails.".to_owned());
                self.sources.add_grades(files.into_iter().map(|file| (file, BTreeMap::new())).collect(), &job.files);
            }
        }
        Ok(())
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let stale = self.stale.iter().map(|why| format!("the report is stale. {why}"));
        let unreadable = self.unreadable.iter().map(|error| error.message.clone());
        let ungraded = self
            .ungraded
            .iter()
            .map(|_| "its coverage is not known while an assertion fails, and is left out".to_owned());
        stale.chain(unreadable).chain(ungraded).chain(self.gaps.iter().cloned())
    }
}
