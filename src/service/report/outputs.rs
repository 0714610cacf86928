//! What a report says of the outputs.

use super::{By, Divergence, Exit, Reason, Report, Stage};
use crate::design::SourceLine;
use serde::{Deserialize, Serialize};
use store::Digest;

/// What the outputs were compared with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ComparedWith {
    /// A file, a folder, a revision or the baseline.
    pub version: String,
    /// A hash of the baseline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Digest>,
    /// The design is that very version.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_itself: bool,
    /// A change decides the exit status, as it does in `diff`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub must_be_same: bool,
    /// Those that were built to show faults at the outputs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tests: Option<super::Row>,
}

/// One whole port.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OutputRow {
    pub name: String,
    pub status: OutputStatus,
    /// It is the same in every frame.
    pub unbounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<usize>,
    pub by: By,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<String>,
    /// It has both versions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vcd: Option<String>,
    /// The likeliest cause first.
    pub diverges: Vec<Divergence>,
    /// In the frame in which it differs, in binary, as is the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline: Option<String>,
    /// Of its declaration.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceLine>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    /// For one that is unknown, the frames in which it is the same.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub safe_frames: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    /// It does not decide the exit status.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub waived: bool,
}

/// The worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OutputStatus {
    Differs,
    Removed,
    Unknown,
    Added,
    Same,
}

impl OutputRow {
    pub(crate) fn new(name: &str, status: OutputStatus) -> OutputRow {
        OutputRow {
            name: name.to_owned(),
            status,
            unbounded: false,
            frame: None,
            by: By::Proof,
            witness: None,
            vcd: None,
            diverges: Vec::new(),
            value: None,
            baseline: None,
            source: None,
            column: None,
            safe_frames: None,
            reason: None,
            certificate: None,
            model: None,
            waived: false,
        }
    }

    pub fn has_changed(&self) -> bool {
        matches!(self.status, OutputStatus::Differs | OutputStatus::Removed | OutputStatus::Added)
    }
}

impl Report {
    pub fn exit_of_output(&self, row: &OutputRow) -> Exit {
        let must_be_same = self.compared_with.as_ref().is_some_and(|with| with.must_be_same);
        match row.status {
            _ if row.waived => Exit::Fine,
            OutputStatus::Differs | OutputStatus::Removed if must_be_same => Exit::Fails,
            // Replay promises nothing about an output on which its tests agree.
            OutputStatus::Unknown if self.stage != Stage::Replay || self.partial => Exit::Unknown,
            _ => Exit::Fine,
        }
    }

    /// The outputs that have changed, and had not in that way in `earlier`.
    pub fn outputs_changed_since<'a>(&'a self, earlier: Option<&'a Report>) -> impl Iterator<Item = &'a OutputRow> {
        let is_known = move |row: &OutputRow| {
            earlier
                .iter()
                .flat_map(|earlier| &earlier.outputs)
                .any(|old| old.name == row.name && old.status == row.status)
        };
        self.outputs.iter().filter(move |row| row.has_changed() && !is_known(row))
    }

    /// The row of the set that was built for the outputs.
    pub fn tests_of_outputs(&self) -> Option<&super::Row> {
        self.compared_with.as_ref()?.tests.as_ref()
    }
}
