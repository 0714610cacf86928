//! Baselines follow the branches of version control. Tests and proofs are true on any, and stay where they are.

use crate::claim::Claim;
use crate::entry::Entry;
use crate::records::{Baseline, Blob, OutputsNotes};
use serde::{Deserialize, Serialize};

/// Each keeps a whole design.
const BRANCHES_KEPT: usize = 16;

/// What a design was compared with when its branch was left.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Branch {
    pub name: String,
    properties: Vec<Standard>,
    outputs_baseline: Option<Blob>,
    outputs_depth: usize,
    #[serde(default, skip_serializing_if = "OutputsNotes::is_empty")]
    outputs_notes: OutputsNotes,
}

/// The part of a property's record that belongs to one branch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Standard {
    name: String,
    is_anonymous: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_automatic: bool,
    logic: String,
    baseline: Baseline,
    failed_at: Option<usize>,
    failure: Option<Claim>,
}

impl Branch {
    pub fn references(&self) -> impl Iterator<Item = &Blob> {
        let baselines = self.properties.iter().map(|property| &property.baseline);
        baselines
            .flat_map(|baseline| baseline.lines.iter().chain([&baseline.design]))
            .chain(&self.outputs_baseline)
            .chain(&self.outputs_notes.lines)
    }
}

impl Entry {
    /// Makes the baselines those of a branch. One that is new starts from those of the last. The empty name stands for
    /// no branch, whose baselines are not kept when it is left.
    #[doc(hidden)]
    pub fn enter_branch(&mut self, name: &str) {
        let Some(left) = self.design.branch.replace(name.to_owned()).filter(|left| left != name) else { return };
        let entered = self.design.other_branches.extract_if(.., |branch| branch.name == name).next();
        if !left.is_empty() {
            let left = self.as_branch(left);
            let others = &mut self.design.other_branches;
            others.push(left);
            others.drain(..others.len().saturating_sub(BRANCHES_KEPT));
        }
        if let Some(entered) = entered {
            self.restore(entered);
        }
    }

    fn as_branch(&self, name: String) -> Branch {
        let standards = self.properties.iter().filter_map(|record| {
            Some(Standard {
                name: record.name.clone(),
                is_anonymous: record.is_anonymous,
                is_automatic: record.is_automatic,
                logic: record.logic.clone(),
                baseline: record.baseline.clone()?,
                failed_at: record.failed_at,
                failure: record.failure,
            })
        });
        Branch {
            name,
            properties: standards.collect(),
            outputs_baseline: self.design.outputs_baseline.clone(),
            outputs_depth: self.design.outputs_depth,
            outputs_notes: self.design.outputs_notes.clone(),
        }
    }

    fn restore(&mut self, branch: Branch) {
        self.design.outputs_baseline = branch.outputs_baseline;
        self.design.outputs_depth = branch.outputs_depth;
        self.design.outputs_notes = branch.outputs_notes;
        for record in &mut self.properties {
            record.baseline = None;
            record.failed_at = None;
            record.failure = None;
        }
        for standard in branch.properties {
            let record = self.property_mut(&standard.name);
            record.is_anonymous = standard.is_anonymous;
            record.is_automatic = standard.is_automatic;
            record.logic = standard.logic;
            record.baseline = Some(standard.baseline);
            record.failed_at = standard.failed_at;
            record.failure = standard.failure;
        }
    }
}
