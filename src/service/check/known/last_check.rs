//! What the last check of this very design concluded.
//!
//! The store's format keeps that only as the text of its report, so it is read back into facts here.

use crate::check::input::Input;
use crate::design::PropertyId;
use crate::report::{Finding, FindingKind, Status};
use std::collections::{BTreeMap, BTreeSet};
use store::Entry;

/// Empty if the last check was of another design.
#[derive(Default)]
pub(in crate::check) struct LastCheck {
    /// The properties that held to today's depth, and whose audit ended.
    pub audited: BTreeSet<PropertyId>,
    pub findings: BTreeMap<PropertyId, Vec<Finding>>,
    pub unguarded: Vec<Finding>,
}

impl LastCheck {
    pub fn of(input: &Input, entry: &Entry) -> LastCheck {
        let Some(report) = input.earlier_report(entry) else { return LastCheck::default() };
        let mut findings = report.findings_by_property();
        let mut last = LastCheck::default();
        for row in &report.properties {
            if report.depth == input.depth() && row.status == Status::Holds && row.audited.is_none() {
                last.audited.insert(row.id);
            }
            last.findings
                .extend(findings.remove(row.name.as_str()).map(|own| (row.id, own.into_iter().cloned().collect())));
        }
        last.unguarded =
            report.findings.iter().filter(|finding| finding.kind == FindingKind::Unguarded).cloned().collect();
        last
    }
}
