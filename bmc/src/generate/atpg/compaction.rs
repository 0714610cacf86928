//! The choice of the tests to keep, and their order.

use super::fault_list::FaultList;
use super::pool::{Legality, Origin, Pool};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What the first test for a local fault is worth. Each further one is worth a fraction of the one before.
const FIRST_DETECTION: u64 = 1 << 24;
const SAMPLED_FAULT: u64 = FIRST_DETECTION / 8;

/// The tests that are at least so legal, strongest first.
///
/// Until the work `is_finished`, a previous test counts as if a sampled fault had needed it, and more of those stay
/// that catch nothing.
pub(super) fn compact(faults: &FaultList, pool: &Pool, least: Legality, is_finished: bool) -> Vec<usize> {
    let allowed: Vec<usize> = (0..pool.len()).filter(|&test| pool.records[test].legality >= least).collect();
    let sampled = |test: usize| {
        let record = &pool.records[test];
        u64::from(record.sampled)
            + u64::from(record.origin == Origin::Slip || (record.origin == Origin::Previous && !is_finished))
    };
    let mut ranked = rank(faults, pool.len(), &allowed, sampled);

    let mut is_ranked = vec![false; pool.len()];
    ranked.iter().for_each(|&test| is_ranked[test] = true);
    // The newest first, which are those of the SSAs.
    let spare = allowed.into_iter().rev().filter(|&test| !is_ranked[test]);
    let spare = spare.filter(|&test| pool.records[test].origin != Origin::Earned);
    ranked.extend(spare.take(if is_finished { 128 } else { 1024 }));
    ranked
}

/// The candidates that catch something, so that each adds the most to those before it.
fn rank(faults: &FaultList, tests: usize, candidates: &[usize], sampled: impl Fn(usize) -> u64) -> Vec<usize> {
    let mut catches = vec![Vec::new(); tests];
    for (fault, entry) in faults.entries.iter().enumerate() {
        entry.detections.iter().for_each(|detection| catches[detection.test as usize].push(fault as u32));
    }
    let first_worth = |fault| if faults.is_probe(fault) { SAMPLED_FAULT } else { FIRST_DETECTION };
    let mut worth: Vec<u64> = (0..faults.entries.len()).map(first_worth).collect();
    let gain = |test: usize, worth: &[u64]| {
        SAMPLED_FAULT * sampled(test) + catches[test].iter().map(|&fault| worth[fault as usize]).sum::<u64>()
    };
    let mut queue: BinaryHeap<_> = candidates.iter().map(|&test| (gain(test, &worth), Reverse(test))).collect();
    let mut ranked = Vec::new();
    // Gains only fall, so a test whose old gain still stands is the best.
    while let Some((promised, Reverse(test))) = queue.pop().filter(|&(promised, _)| promised > 0) {
        let now = gain(test, &worth);
        if now < promised {
            queue.push((now, Reverse(test)));
            continue;
        }
        catches[test].iter().for_each(|&fault| worth[fault as usize] = worth[fault as usize].div_ceil(4));
        ranked.push(test);
    }
    ranked
}
