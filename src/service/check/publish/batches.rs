//! Puts generated sets in the place of those that they were built from.

use super::commit::Commit;
use super::records::{Records, batch_of};
use crate::check::known::generated;
use crate::check::results::Set;
use crate::design::PropertyId;
use bmc::TestSet;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use store::{Age, Batch, BatchKind, Claim, Entry, PropertyRecord, Standing};

/// The set that this check last stored for each property, and the batch that it became.
#[derive(Clone, Default)]
pub(super) struct Written(BTreeMap<PropertyId, (Arc<Set>, Batch)>);

impl Written {
    pub fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.0.values().map(|(_, batch)| batch)
    }
}

pub(super) fn store(
    commit: &Commit,
    before: &Written,
    disputed: &BTreeSet<PropertyId>,
    age: Age,
    records: &mut Records,
    entry: &mut Entry,
) -> Written {
    let mut written = before.clone();
    let mut has_grown = false;
    for (&property, set) in &commit.results.sets {
        let (Ok(set), Some(record)) = (set, records.get_mut(&property)) else { continue };
        let last = before.0.get(&property);
        let is_stored = last.is_some_and(|(last, _)| Arc::ptr_eq(last, set));
        if is_stored || disputed.contains(&property) || commit.results.verdicts[&property].witness.is_some() {
            continue;
        }
        // Batches that someone added meanwhile were not weighed, and so they stay.
        let is_replaced = |old: &Batch| {
            let mut weighed = set.replaces.iter().chain(last.map(|(_, batch)| batch));
            old.kind == BatchKind::Generated && weighed.any(|weighed| weighed.blob == old.blob)
        };
        if yields(set, record, age, is_replaced, last.is_some()) {
            continue;
        }
        let mut batch = batch_of(entry, BatchKind::Generated, &set.tests).with_claim(&set.claim);
        batch.strength = set.generated.strength.map(|faults| [faults.caught, faults.harmless, faults.undecided]);
        record.batches.retain(|old| !is_replaced(old) && old.blob != batch.blob);
        record.add_batch(batch.clone());
        written.0.insert(property, (set.clone(), batch));
        has_grown = true;
    }
    if has_grown && age == Age::Current {
        keep_within_the_limit(commit, records, &mut written, entry);
    }
    written
}

/// A set gives way to one that a later check has stored, and an unfinished one to the stronger set that it began from.
fn yields(set: &Set, record: &PropertyRecord, age: Age, is_replaced: impl Fn(&Batch) -> bool, is_sequel: bool) -> bool {
    if age == Age::Outdated && !generated(&record.batches).all(&is_replaced) && !record.batches.iter().any(&is_replaced)
    {
        return true;
    }
    if set.generated.is_finished || is_sequel {
        return false;
    }
    let Some(new) = set.generated.strength else { return false };
    let plain = |claim: Claim| Claim { options: None, ..claim };
    let is_rival =
        |old: &&Batch| old.claim().is_some_and(|old| plain(set.claim).against(&plain(old), age) == Standing::Joins);
    set.replaces.iter().filter(is_rival).filter_map(|old| old.strength).any(|[caught, ..]| caught > new.caught)
}

/// A property's share of the limit shrinks when properties are added, and checks that ran side by side may each have
/// filled it. Sets then lose their weakest tests.
fn keep_within_the_limit(commit: &Commit, records: &mut Records, written: &mut Written, entry: &mut Entry) {
    let design = commit.input.design();
    // Only the default method has a limit, and only its sets have a strength.
    let limited = |record: &PropertyRecord| -> Vec<Batch> {
        generated(&record.batches).filter(|batch| batch.strength.is_some()).cloned().collect()
    };
    let size = |batches: &[Batch]| batches.iter().map(|batch| batch.tests).sum::<usize>();
    let share = design.most_tests();
    if records.values().map(|record| size(&limited(record))).sum::<usize>() <= share * design.properties().len() {
        return;
    }
    for (property, record) in records {
        let batches = limited(record);
        let total = size(&batches);
        if total <= share {
            continue;
        }
        for old in &batches {
            let Some(Ok(tests)) = entry.blob(&old.blob).map(|bytes| TestSet::from_bytes(bytes.to_vec())) else {
                continue;
            };
            let mut cut = batch_of(entry, BatchKind::Generated, &tests.first(old.tests * share / total));
            cut.built_for = old.built_for.clone();
            cut.strength = old.strength;
            record.batches.retain(|batch| batch != old);
            record.add_batch(cut.clone());
            if let Some((_, own)) = written.0.get_mut(property).filter(|(_, own)| own == old) {
                *own = cut;
            }
        }
    }
}
