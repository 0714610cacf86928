//! Runs the stored tests on today's design.
//!
//! Every test runs against every property: the set of one often shows a bug in another.

use super::alarm::Alarm;
use super::input::{Input, Mode};
use super::known::{Stored, generated, in_order_of_replay};
use super::verdict::{Verdict, Verdicts};
use crate::design::{PropertyId, indices};
use crate::outputs::Comparison;
use crate::report::By;
use bmc::{TestSet, Trace};
use std::collections::HashSet;
use store::Opened;

/// Tests that take longer than this to read get a first look.
const QUICK_TO_READ: u64 = 1 << 20;
/// From each batch. Sets are stored strongest first, so these show most of what all would.
const FIRST_TESTS: usize = 512;

/// For each chosen property, a witness if it fails.
pub(super) type Witnesses = Vec<Option<Trace>>;

/// Runs the first tests of each batch before the rest have been read. Damage to them does no harm: any stimulus is
/// real.
pub(super) fn first_look(input: &Input, opened: &Opened, alarm: &Alarm) -> Option<Witnesses> {
    let batches = in_order_of_replay(opened.records());
    let is_slow = batches.iter().map(|batch| batch.blob.size()).sum::<u64>() > QUICK_TO_READ;
    let spares_much = batches.iter().any(|batch| batch.tests > 2 * FIRST_TESTS);
    if !input.mode.uses_store() || !is_slow || !spares_much {
        return None;
    }
    let starts =
        batches.iter().map(|batch| TestSet::from_start(FIRST_TESTS, |size| opened.start_of(&batch.blob, size)));
    Some(run(input, &starts.collect::<Option<Vec<_>>>()?, alarm))
}

/// `None` where a check has no such stage.
pub(super) fn replay(input: &Input, stored: &Stored, first_look: Option<Witnesses>, alarm: &Alarm) -> Option<Verdicts> {
    if !input.mode.uses_store() || (stored.tests.is_empty() && input.mode != Mode::ReplayOnly) {
        return None;
    }
    let mut witnesses = run(input, &stored.tests, alarm);
    // Signals that the tests lack get noise, which may have been luckier the first time.
    for (witness, earlier) in witnesses.iter_mut().zip(first_look.into_iter().flatten()) {
        *witness = witness.take().or(earlier);
    }
    // A watcher's report must not wait, and its proof follows at once.
    if !input.job.is_in_background {
        vary(input, stored, &mut witnesses, alarm);
    }
    for set in stored.counterexamples().filter(|set| input.job.is_unbounded && set.frames() > input.depth()) {
        let frames = set.frames().min(input.design().max_depth());
        let found = bmc::replay(input.design(), &indices(&input.chosen), &[set], frames, input.runner);
        for ((witness, found), &property) in witnesses.iter_mut().zip(found).zip(&input.chosen) {
            if witness.is_none() && !input.loaded[property].is_cover() {
                *witness = found;
            }
            witness.iter().for_each(|witness| alarm.ring(property, witness.frames() - 1, By::Replay));
        }
    }
    let verdicts = witnesses.into_iter().map(|witness| Verdict { witness, ..Verdict::open(By::Replay) });
    Some(input.chosen.iter().copied().zip(verdicts).collect())
}

/// Where a property that has a set has begun to fail, variants of the failing tests are tried on the others.
fn vary(input: &Input, stored: &Stored, witnesses: &mut Witnesses, alarm: &Alarm) {
    let records = stored.entry.properties.iter().filter(|record| record.failed_at.is_none());
    let with_sets = records.filter(|record| generated(&record.batches).next().is_some());
    let with_sets: HashSet<&str> = with_sets.map(|record| record.name.as_str()).collect();
    let is_news = |&at: &usize| with_sets.contains(input.loaded[input.chosen[at]].key.as_str());
    let assertions = (0..witnesses.len()).filter(|&at| input.loaded[input.chosen[at]].is_assertion());
    let (failing, passing): (Vec<usize>, Vec<usize>) = assertions.partition(|&at| witnesses[at].is_some());
    let mut places: Vec<usize> = failing.into_iter().filter(is_news).collect();
    if places.is_empty() || passing.is_empty() {
        return;
    }
    places.extend(passing);
    let properties: Vec<usize> = places.iter().map(|&at| input.chosen[at].index()).collect();
    let mut found: Witnesses = places.iter().map(|&at| witnesses[at].take()).collect();
    bmc::vary_failing_tests(input.design(), (&properties, &mut found), &stored.tests, input.depth(), input.runner);
    for (at, witness) in places.into_iter().zip(found) {
        witness.iter().for_each(|witness| alarm.ring(input.chosen[at], witness.frames() - 1, By::Replay));
        witnesses[at] = witness;
    }
}

/// Runs them on the baseline too, and notes the outputs that differ.
pub(super) fn compare(input: &Input, stored: &Stored, comparison: &mut Comparison) {
    comparison.replay(&stored.tests, input.depth(), input.runner);
    for set in stored.counterexamples().filter(|set| input.job.is_unbounded && set.frames() > input.depth()) {
        comparison.replay(std::slice::from_ref(&set), set.frames(), input.runner);
    }
}

fn run(input: &Input, tests: &[TestSet], alarm: &Alarm) -> Witnesses {
    let ring = |property, frame| alarm.ring(property, frame, By::Replay);
    let found = |index, frame| ring(PropertyId::at(index), frame);
    // The property that stands for the outputs never fails, and has the largest cone.
    let properties = indices(&input.chosen[..input.chosen.len() - usize::from(input.watcher().is_some())]);
    let mut witnesses = bmc::replay_streaming(input.design(), &properties, tests, input.depth(), input.runner, found);
    witnesses.resize(input.chosen.len(), None);
    for (&property, witness) in input.chosen.iter().zip(&witnesses) {
        witness.iter().for_each(|witness| ring(property, witness.frames() - 1));
    }
    witnesses
}
