//! What a check found, for output alone. These types are the JSON that scripts read: a field may be added, never changed.

mod findings;
mod outputs;
mod rows;

pub use findings::{Divergence, Finding, FindingKind};
pub use outputs::{ComparedWith, OutputRow, OutputStatus};
pub use rows::{Bound, By, Reason, Row, Sample, Ssa, Status, Strength, when};

use crate::design::{PropertyId, SourceLine};
use serde::{Deserialize, Serialize, Serializer};
use std::collections::{BTreeMap, BTreeSet};
use store::Digest;

pub const SCHEMA: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub schema: u32,
    pub design: String,
    pub stage: Stage,
    /// The next stage is under way, and these are its results so far.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    pub depth: usize,
    /// Those of liveness come last.
    pub properties: Vec<Row>,
    /// No property has the index of one.
    #[serde(default)]
    pub covers: Vec<Row>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<OutputRow>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compared_with: Option<ComparedWith>,
    /// What `--reset auto` has taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reset: Option<String>,
    #[serde(default)]
    pub skipped: Vec<Skipped>,
    /// Those of the text that are no part of the design as it was read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<Skipped>,
    /// The assertions that an option has made assumptions of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<Skipped>,
    /// The signals and instances that take any value because the user cut them out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub free: Vec<String>,
    /// A cover that is not reached is a failure, as in SymbiYosys's mode `cover`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub must_cover: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<Expected>,
    pub findings: Vec<Finding>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// A hash of the contents of the design's files, if they have been checked.
    #[serde(serialize_with = "or_empty")]
    pub content: Option<Digest>,
}

fn or_empty<S: Serializer>(digest: &Option<Digest>, serializer: S) -> Result<S::Ok, S::Error> {
    digest.map(String::from).unwrap_or_default().serialize(serializer)
}

/// The results that a SymbiYosys task expects, if that is not a pass alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expected {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub passes: bool,
    pub fails: bool,
    pub unknown: bool,
}

/// An assertion, assumption or cover of the design that is not checked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skipped {
    pub name: String,
    pub source: Option<SourceLine>,
    pub reason: String,
    /// It is an assertion that a finite trace could break.
    pub safety: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub waived: bool,
}

/// The first word of a failure, before it has a waveform or has been shortened.
#[derive(Clone, Debug)]
pub struct Failure {
    pub design: String,
    pub property: String,
    pub source: Option<SourceLine>,
    pub frame: usize,
    pub by: By,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Replay,
    Proof,
    Tests,
}

/// The greatest one applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    #[default]
    Fine,
    Unknown,
    Misdefined,
    Fails,
    BadInput,
}

/// What stands in for the report of a design that could not be checked.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ErrorReport {
    schema: u32,
    pub design: String,
    pub error: String,
    /// The sources have no error, and are only not one design with something to check.
    #[serde(skip)]
    pub is_unfit: bool,
}

impl ErrorReport {
    pub fn new(design: &str, error: &anyhow::Error) -> ErrorReport {
        ErrorReport { schema: SCHEMA, design: design.to_owned(), error: format!("{error:#}"), is_unfit: false }
    }
}

impl Exit {
    pub fn code(self) -> u8 {
        match self {
            Exit::Fine => 0,
            Exit::Fails => 1,
            Exit::BadInput => 2,
            Exit::Misdefined => 3,
            Exit::Unknown => 4,
        }
    }
}

/// The word that JSON has for a variant.
pub fn word(variant: impl Serialize) -> String {
    match serde_json::to_value(variant) {
        Ok(serde_json::Value::String(word)) => word,
        _ => unreachable!("only variants without fields are words"),
    }
}

impl Report {
    /// A report that says nothing yet.
    pub fn new(design: &str, depth: usize) -> Report {
        Report {
            schema: SCHEMA,
            design: design.to_owned(),
            stage: Stage::Replay,
            partial: false,
            depth,
            properties: Vec::new(),
            covers: Vec::new(),
            outputs: Vec::new(),
            compared_with: None,
            reset: None,
            skipped: Vec::new(),
            left_out: Vec::new(),
            assumed: Vec::new(),
            free: Vec::new(),
            must_cover: false,
            expected: None,
            findings: Vec::new(),
            warnings: Vec::new(),
            content: None,
        }
    }

    /// For a design that has only tests from packs, or nothing.
    pub fn unchecked(design: &str, depth: usize, entry: &store::Entry) -> Report {
        let rows = entry
            .properties
            .iter()
            .zip(0..)
            .map(|(record, at)| Row::unknown(&record.name, PropertyId::at(at), record.tests()));
        Report { properties: rows.collect(), ..Report::new(design, depth) }
    }

    /// The report that the store has of a design's last check.
    pub fn stored(entry: &store::Entry) -> Option<Report> {
        Report::deserialize(&entry.design.report).ok()
    }

    /// Makes `unknown` of what holds only to the depth.
    pub fn demand_unbounded(&mut self) {
        for row in self.properties.iter_mut().filter(|row| row.status == Status::Holds && !row.unbounded) {
            row.status = Status::Unknown;
            row.safe_frames = row.safe_frames.or(Some(self.depth));
            row.audited = None;
        }
        for row in self.outputs.iter_mut().filter(|row| row.status == OutputStatus::Same && !row.unbounded) {
            row.status = OutputStatus::Unknown;
            row.safe_frames = Some(self.depth);
        }
    }

    /// The properties and then the covers.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.properties.iter().chain(&self.covers)
    }

    /// Those that can have tests: also that of the outputs.
    pub fn rows_with_tests(&mut self) -> impl Iterator<Item = &mut Row> {
        let of_outputs = self.compared_with.as_mut().and_then(|with| with.tests.as_mut());
        self.properties.iter_mut().chain(&mut self.covers).chain(of_outputs)
    }

    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut Row> {
        self.properties.iter_mut().chain(&mut self.covers)
    }

    pub fn exit_of(&self, row: &Row) -> Exit {
        let is_cover = self.covers.binary_search_by_key(&row.id, |cover| cover.id).is_ok();
        match row.status {
            _ if row.is_excused() => Exit::Fine,
            Status::Fails => Exit::Fails,
            Status::Uncovered if self.must_cover => Exit::Fails,
            // Replay promises nothing about a cover that its tests miss.
            Status::Unknown if is_cover && self.stage == Stage::Replay && !self.partial => Exit::Fine,
            Status::Unknown => Exit::Unknown,
            Status::Holds if row.is_unaudited() => Exit::Unknown,
            Status::Passes | Status::Holds | Status::Covered | Status::Uncovered => Exit::Fine,
        }
    }

    pub fn exit(&self) -> Exit {
        match (self.expected, self.outcome()) {
            (Some(Expected { fails: true, .. }), Exit::Fails)
            | (Some(Expected { unknown: true, .. }), Exit::Unknown) => Exit::Fine,
            (Some(Expected { passes: true, .. }), Exit::Fine) => Exit::Fine,
            // Its author's engine found no proof, which says nothing against ours.
            (Some(Expected { fails: false, unknown: true, .. }), Exit::Fine) => Exit::Fine,
            (Some(_), Exit::Fine) if self.stage != Stage::Replay => Exit::Fails,
            (_, outcome) => outcome,
        }
    }

    /// The exit status if a pass is expected.
    pub fn outcome(&self) -> Exit {
        let skipped = self.skipped.iter().filter(|skipped| skipped.safety && !skipped.waived).map(|_| Exit::Unknown);
        let findings = self.findings.iter().map(Finding::exit);
        let outputs = self.outputs.iter().map(|row| self.exit_of_output(row));
        self.rows().map(|row| self.exit_of(row)).chain(outputs).chain(skipped).chain(findings).max().unwrap_or_default()
    }

    pub fn findings_of<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a Finding> {
        self.findings.iter().filter(|finding| finding.is_about_a_row() && finding.about() == row.name)
    }

    /// [`findings_of`](Self::findings_of) for all rows at once.
    pub fn findings_by_property(&self) -> BTreeMap<&str, Vec<&Finding>> {
        let mut by_property = BTreeMap::<_, Vec<_>>::new();
        for finding in self.findings.iter().filter(|finding| finding.is_about_a_row()) {
            by_property.entry(finding.about()).or_default().push(finding);
        }
        by_property
    }

    /// The warnings that `earlier` has not.
    pub fn warnings_since<'a>(&'a self, earlier: Option<&Report>) -> impl Iterator<Item = &'a str> {
        let is_new = move |warning: &&String| earlier.is_none_or(|earlier| !earlier.warnings.contains(warning));
        self.warnings.iter().filter(is_new).map(String::as_str)
    }

    /// Whether it has a failure, or a finding that sets the exit status, that `earlier` has not.
    pub fn has_bad_news(&self, earlier: Option<&Report>) -> bool {
        fn bad(report: &Report) -> impl Iterator<Item = (&str, FindingKind)> {
            let findings = report.findings.iter().filter(|finding| finding.exit() != Exit::Fine);
            findings.map(|finding| (finding.about(), finding.kind))
        }
        let known: BTreeSet<_> = earlier.into_iter().flat_map(bad).collect();
        bad(self).any(|news| !known.contains(&news))
    }
}
