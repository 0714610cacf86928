//! The cause of each regression, worked out once.

use crate::cause::Edit;
use crate::check::assessment::{About, Concern};
use crate::check::known::Known;
use crate::check::verdict::Verdicts;
use crate::design::{Loaded, PropertyId};
use crate::report::{Divergence, FindingKind};
use std::collections::BTreeMap;
use store::Blob;

/// Each takes a simulation of two designs.
const MOST_CAUSES: usize = 32;

#[derive(Default)]
pub(super) struct Causes<'a> {
    /// By the design of the baseline.
    edits: BTreeMap<Blob, Option<Edit<'a>>>,
    /// With the length of the witness: a new one is always shorter.
    found: BTreeMap<PropertyId, (usize, Vec<Divergence>)>,
}

impl<'a> Causes<'a> {
    /// Empty for all but the first few regressions.
    pub fn of(&mut self, loaded: &'a Loaded, known: &Known, verdicts: &Verdicts, concern: &Concern) -> Vec<Divergence> {
        let (FindingKind::Regression, &About::Property(property)) = (concern.kind, &concern.about) else {
            return Vec::new();
        };
        let (Some(witness), Some(baseline)) = (&verdicts[&property].witness, known.baseline(property)) else {
            return Vec::new();
        };
        match self.found.get(&property) {
            Some((frames, divergences)) if *frames == witness.frames() => return divergences.clone(),
            None if self.found.len() >= MOST_CAUSES => return Vec::new(),
            _ => {}
        }
        let edit = self.edits.entry(baseline.design.clone()).or_insert_with(|| known.stored.edit(loaded, baseline));
        let cause = edit.as_ref().and_then(|edit| edit.cause(baseline.index, property, witness));
        let divergences = cause.map(|cause| cause.divergences(&loaded.design.simulate(witness))).unwrap_or_default();
        self.found.insert(property, (witness.frames(), divergences.clone()));
        divergences
    }
}
