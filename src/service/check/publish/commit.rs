//! What a check has to tell the store at one moment.

use crate::check::input::Input;
use crate::check::known::Known;
use crate::check::outputs::Outputs;
use crate::check::results::Results;
use crate::report::{FindingKind, Report, Stage};
use std::collections::BTreeSet;

/// Why results are published.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Occasion {
    /// A stage is under way.
    Checkpoint,
    Cancellation,
    Ended(Stage),
}

pub(super) struct Commit<'a> {
    pub input: &'a Input<'a>,
    pub known: &'a Known<'a>,
    pub results: &'a Results,
    /// `None` while the proof goes on.
    pub outputs: Option<&'a Outputs>,
    pub report: &'a Report,
    pub occasion: Occasion,
}

impl Commit<'_> {
    /// Whether there is anything that the commit after the proof did not have.
    pub fn adds_to_the_proof(&self) -> bool {
        !self.results.sets.is_empty()
    }

    /// The chosen properties that have a finding of such a kind.
    pub fn with_finding(&self, is_such: impl Fn(FindingKind) -> bool) -> BTreeSet<usize> {
        let findings = self.report.findings.iter().filter(|finding| finding.is_about_a_row());
        let names: BTreeSet<&String> =
            findings.filter(|finding| is_such(finding.kind)).filter_map(|finding| finding.property.as_ref()).collect();
        self.report.properties.iter().filter(|row| names.contains(&row.name)).map(|row| row.index).collect()
    }
}
