//! Adds its cause to each regression, and works that out once.

use crate::cause::Edit;
use crate::check::known::Known;
use crate::check::verdict::Verdicts;
use crate::design::Loaded;
use crate::report::{Divergence, FindingKind, Report};
use std::collections::BTreeMap;
use store::Blob;

/// Each takes a simulation of two designs.
const MOST_CAUSES: usize = 32;

#[derive(Default)]
pub(super) struct Causes<'a> {
    /// By the design of the baseline.
    edits: BTreeMap<Blob, Option<Edit<'a>>>,
    /// By the position of the property, with the length of its witness: a new one is always shorter.
    found: BTreeMap<usize, (usize, Vec<Divergence>)>,
}

impl<'a> Causes<'a> {
    pub fn add(&mut self, loaded: &'a Loaded, known: &Known, verdicts: &Verdicts, report: &mut Report) {
        let regressions = report.findings.iter_mut().filter(|finding| finding.kind == FindingKind::Regression);
        for finding in regressions.take(MOST_CAUSES) {
            let Some(row) = report.properties.iter().find(|row| row.name == finding.about()) else { continue };
            let (Some(witness), Some(baseline)) = (&verdicts[&row.index].witness, known.baseline(row.index)) else {
                continue;
            };
            if self.found.get(&row.index).is_none_or(|(frames, _)| *frames != witness.frames()) {
                let edit =
                    self.edits.entry(baseline.design.clone()).or_insert_with(|| known.stored.edit(loaded, baseline));
                let cause = edit.as_ref().and_then(|edit| edit.cause([baseline.index, row.index], witness));
                let divergences = cause.map(|cause| cause.divergences(&loaded.design.simulate(witness)));
                self.found.insert(row.index, (witness.frames(), divergences.unwrap_or_default()));
            }
            finding.diverges.clone_from(&self.found[&row.index].1);
        }
    }
}
