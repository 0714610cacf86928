//! What a report says of a change since the baseline.

use super::Exit;
use crate::design::SourceLine;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub kind: FindingKind,
    /// Null for one that is about the outputs.
    pub property: Option<String>,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vcd: Option<String>,
    /// For a regression, the likeliest cause first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub diverges: Vec<Divergence>,
    /// Its property is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub waived: bool,
    /// It is a hint that the last check gave too.
    #[serde(skip)]
    pub is_repeated: bool,
}

/// A signal that differs from the baseline on a failing trace.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Divergence {
    pub signal: String,
    pub frame: usize,
    /// Of what drives it.
    pub source: SourceLine,
    pub column: usize,
    /// In binary. The baseline has none if the width has changed.
    pub value: String,
    pub baseline: Option<String>,
    /// The lines of code that stood at that place in the baseline, if the edit was to delete them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub deleted: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FindingKind {
    Regression,
    Failing,
    Redefined,
    Weakened,
    Overconstrained,
    Vacuous,
    Vanished,
    CoverLost,
    Uncovered,
    Unreached,
    Unguarded,
    Fixed,
}

impl FindingKind {
    pub fn exit(self) -> Exit {
        match self {
            FindingKind::Regression | FindingKind::Failing | FindingKind::Redefined => Exit::Fails,
            FindingKind::Weakened
            | FindingKind::Overconstrained
            | FindingKind::Vacuous
            | FindingKind::Vanished
            | FindingKind::CoverLost => Exit::Misdefined,
            FindingKind::Uncovered | FindingKind::Unreached | FindingKind::Unguarded | FindingKind::Fixed => Exit::Fine,
        }
    }

    /// It stays true until the design changes, and needs nothing done.
    pub fn is_hint(self) -> bool {
        matches!(self, FindingKind::Uncovered | FindingKind::Unreached | FindingKind::Unguarded)
    }

    /// The property holds only because it checks less than it did.
    pub fn hides_failures(self) -> bool {
        matches!(self, FindingKind::Weakened | FindingKind::Overconstrained)
    }
}

impl Finding {
    pub fn new(kind: FindingKind, property: &str, message: String) -> Finding {
        Finding {
            kind,
            property: Some(property.to_owned()),
            message,
            output: None,
            witness: None,
            vcd: None,
            diverges: Vec::new(),
            waived: false,
            is_repeated: false,
        }
    }

    pub fn exit(&self) -> Exit {
        if self.waived { Exit::Fine } else { self.kind.exit() }
    }

    /// The name of its property or its output.
    pub fn about(&self) -> &str {
        self.property.as_deref().or(self.output.as_deref()).unwrap_or_default()
    }

    /// Whether it is about one of today's properties.
    pub fn is_about_a_row(&self) -> bool {
        self.property.is_some() && self.kind != FindingKind::Vanished
    }
}
