//! A design that the store does not know may be one that it knew under another name.

use super::input::Input;
use super::known::Fingerprints;
use anyhow::Result;
use std::collections::BTreeSet;
use store::{Digest, Entry, Opened, PropertyRecord};

/// A copy of the entry of that design among `gone` which has the most properties in common with today's, if that is
/// more than half of its own. The old one stays, since another branch may still have it.
pub(super) fn inherit(input: &Input, gone: &[String]) -> Result<Option<Entry>> {
    if gone.is_empty() {
        return Ok(None);
    }
    let job = input.job;
    let fingerprints = Fingerprints::new(input.design(), input.runner);
    let logic: BTreeSet<Digest> = input.loaded.ids().map(|property| fingerprints.logic(property)).collect();
    let labelled = input.loaded.properties.iter().filter(|property| !property.is_anonymous);
    let labels: BTreeSet<&str> = labelled.map(|property| property.key.as_str()).collect();
    let is_shared = |record: &&PropertyRecord| {
        labels.contains(record.name.as_str()) || record.logic_digest().is_some_and(|own| logic.contains(&own))
    };

    let mut best: Option<((usize, u64), Opened)> = None;
    for name in gone {
        let Some(opened) = job.storage.open(name)? else { continue };
        let records = opened.records();
        let own = records.properties.iter().filter(|record| record.baseline.is_some());
        let rank = (own.clone().filter(is_shared).count(), records.design.moment);
        if 2 * rank.0 > own.count() && best.as_ref().is_none_or(|(other, _)| rank > *other) {
            best = Some((rank, opened));
        }
    }
    let Some((_, opened)) = best else { return Ok(None) };
    let mut copy = opened.finish()?;
    copy.design.source = job.reading.remembered.clone();
    copy.design.report = serde_json::Value::Null;
    if !input.mode.commits() {
        return Ok(Some(copy));
    }
    let stored = job.storage.update(&job.name, |entry| {
        // Another check may have come first.
        if entry.properties.is_empty() {
            *entry = copy;
        }
        entry.clone()
    });
    Ok(Some(stored?))
}
