//! A design's entry, with its bytes read as tests and circuits.

use crate::cause::Edit;
use crate::design::Loaded;
use bmc::{Design, TestSet};
use std::collections::BTreeMap;
use store::{Baseline, Batch, BatchKind, Blob, Entry, PropertyRecord};

pub struct Stored {
    /// Without the bytes of the tests.
    pub entry: Entry,
    /// Every test of the design, in the order of replay.
    pub tests: Vec<TestSet>,
    /// The design has been checked with `--auto` before.
    pub has_automatic_baselines: bool,
    sets: BTreeMap<Blob, TestSet>,
}

impl Stored {
    pub fn new(mut entry: Entry, today: &Design) -> Stored {
        upgrade(&mut entry);
        let mut sets = BTreeMap::new();
        let mut tests = Vec::new();
        for batch in in_order_of_replay(&entry) {
            match entry.take_blob(&batch.blob).map(TestSet::from_bytes) {
                Some(Ok(set)) => {
                    let set = set.for_logs_of(today).unwrap_or(set);
                    tests.push(set.clone());
                    sets.insert(batch.blob, set);
                }
                Some(Err(cause)) => entry.damage.push(cause.to_string()),
                // Several properties may have the very same batch.
                None => {}
            }
        }
        let has_automatic_baselines = entry.properties.iter().any(|one| one.is_automatic && one.baseline.is_some());
        Stored { entry, tests, has_automatic_baselines, sets }
    }

    pub fn sets_of<'a>(&self, batches: impl IntoIterator<Item = &'a Batch>) -> Vec<TestSet> {
        batches.into_iter().filter_map(|batch| self.sets.get(&batch.blob).cloned()).collect()
    }

    pub fn counterexamples(&self) -> impl Iterator<Item = TestSet> {
        let batches = self.entry.properties.iter().flat_map(|record| &record.batches);
        self.sets_of(batches.filter(|batch| batch.kind == BatchKind::Counterexample)).into_iter()
    }

    /// Today's design beside that of a baseline.
    pub fn edit<'a>(&self, today: &'a Loaded, baseline: &Baseline) -> Option<Edit<'a>> {
        let lines = baseline.lines.as_ref().and_then(|lines| self.entry.blob(lines));
        Edit::new(today, today.rtl.as_ref().and_then(|_| self.design(&baseline.design))?, lines)
    }

    pub fn design(&self, blob: &Blob) -> Option<Design> {
        Design::from_snapshot(self.entry.blob(blob)?).ok()
    }
}

pub fn in_order_of_replay(entry: &Entry) -> Vec<Batch> {
    let mut batches: Vec<Batch> = entry.properties.iter().flat_map(|record| record.batches.clone()).collect();
    batches.sort_by_key(|batch| batch.kind);
    batches
}

pub fn generated(batches: &[Batch]) -> impl Iterator<Item = &Batch> {
    batches.iter().filter(|batch| batch.kind == BatchKind::Generated)
}

/// Release 0.1 kept no depth with a baseline. Its proofs and its last check tell what that was.
pub fn upgrade(entry: &mut Entry) {
    if entry.design.checked.is_some() {
        return;
    }
    let last_depth = entry.design.depth;
    entry.design.outputs_depth = last_depth;
    entry.properties.iter_mut().for_each(|record| upgrade_baseline(record, last_depth));
}

fn upgrade_baseline(record: &mut PropertyRecord, last_depth: usize) {
    let Some(logic) = record.baseline.as_ref().map(|baseline| baseline.claim().logic) else { return };
    let proved = record.proof_claims().find(|proof| proof.logic == logic).map(|proof| proof.depth);
    let Some(baseline) = &mut record.baseline else { return };
    if baseline.held {
        baseline.held_depth = proved.unwrap_or(last_depth);
    }
    baseline.depth = baseline.held_depth.max(record.failed_at.map_or(0, |frame| frame + 1));
}
