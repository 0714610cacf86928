//! The cause of each regression, worked out once.

use crate::cause::Edit;
use crate::check::assessment::{About, Concern};
use crate::check::known::Known;
use crate::check::verdict::Verdicts;
use crate::design::{Loaded, PropertyId};
use crate::report::{Divergence, FindingKind};
use std::collections::BTreeMap;
use store::{Baseline, Blob};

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
    /// Whether it calls a property `redefined` whose source says what it said.
    pub fn is_mistaken(&mut self, loaded: &'a Loaded, known: &Known, concern: &Concern) -> bool {
        let (FindingKind::Redefined, &About::Property(property)) = (concern.kind, &concern.about) else { return false };
        let edit = known.baseline(property).and_then(|baseline| self.edit(loaded, known, baseline));
        edit.is_some_and(|edit| edit.has_only_redeclared(property))
    }

    fn edit(&mut self, loaded: &'a Loaded, known: &Known, baseline: &Baseline) -> Option<&Edit<'a>> {
        self.edits.entry(baseline.design.clone()).or_insert_with(|| known.stored.edit(loaded, baseline)).as_ref()
    }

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
        let trace = loaded.with_second_pass(property, witness);
        let cause = self.edit(loaded, known, baseline).and_then(|edit| edit.cause(baseline.index, property, &trace));
        let divergences = cause.map(|cause| cause.divergences(&loaded.design.simulate(&trace))).unwrap_or_default();
        self.found.insert(property, (witness.frames(), divergences.clone()));
        divergences
    }
}
