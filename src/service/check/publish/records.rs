//! What a check changes in the records of its properties: proofs, failures and baselines.

use super::commit::{Commit, Occasion};
use super::watched::move_baseline;
use crate::check::assessment::reached_within;
use crate::check::automatic::may_begin_failing;
use crate::check::known::Known;
use crate::check::outputs::Outputs;
use crate::check::results::Results;
use crate::check::verdict::Verdict;
use crate::design::{PropertyId, Subject};
use crate::report::{By, Exit, FindingKind, Stage, Status};
use bmc::TestSet;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use store::{Age, Baseline, Batch, BatchKind, Blob, Claim, Entry, PropertyRecord, Proved, Standing};

/// The records of today's properties.
pub(super) type Records = BTreeMap<PropertyId, PropertyRecord>;

pub(super) fn batch_of(entry: &mut Entry, kind: BatchKind, set: &TestSet) -> Batch {
    Batch::new(kind, entry.add_blob(set.as_bytes().to_vec()), set.len())
}

/// Whether a cancelled check has found out anything that took time.
pub(super) fn is_worth_keeping(known: &Known, results: &Results) -> bool {
    let is_new = |(&property, verdict): (&PropertyId, &Verdict)| {
        let proof = Claim::new(known.fingerprints.logic(property), verdict.safe_frames);
        let is_stored =
            known.record(property).is_some_and(|record| record.proof_claims().any(|old| old.covers(&proof)));
        let is_news = verdict.invariant.is_some() || verdict.deeper_witness.is_some();
        is_news || (verdict.safe_frames > 0 && !is_stored) || (verdict.witness.is_some() && verdict.by != By::Replay)
    };
    !results.sets.is_empty() || results.verdicts.iter().any(is_new)
}

/// Takes the records of today's properties out of the entry. A current check also gives them today's names, and
/// makes those that are missing.
pub(super) fn take(commit: &Commit, entry: &mut Entry, age: Age) -> Records {
    let Commit { input, known, .. } = commit;
    let is_lined_up = entry.design.checked.is_some_and(|last| last.logic == input.claim().logic);
    let mut stored: BTreeMap<String, PropertyRecord> =
        entry.properties.drain(..).map(|record| (record.name.clone(), record)).collect();

    let mut records = Records::new();
    for property in input.loaded.ids() {
        let Some(read) = known.record(property) else { continue };
        if !is_lined_up && stored.get(&read.name).is_some_and(|now| now.logic == read.logic) {
            records.extend(stored.remove(&read.name).map(|record| (property, record)));
        }
    }
    for property in &input.loaded.properties {
        let is_needed = age == Age::Current && input.chosen.binary_search(&property.id).is_ok();
        let record = records.remove(&property.id).or_else(|| stored.remove(&property.key));
        let Some(mut record) = record.or_else(|| is_needed.then(PropertyRecord::default)) else { continue };
        if age == Age::Current {
            record.name.clone_from(&property.key);
            record.is_anonymous = property.is_anonymous;
            record.is_automatic = property.is_automatic;
        }
        records.insert(property.id, record);
    }
    match age {
        Age::Current => put_back_the_rest(commit, stored.into_values(), entry),
        Age::Outdated => entry.properties.extend(stored.into_values()),
    }
    records
}

/// `accept` forgets properties that are gone, and any check forgets automatic ones. Those that stay give way to today's names.
fn put_back_the_rest(Commit { input, .. }: &Commit, rest: impl Iterator<Item = PropertyRecord>, entry: &mut Entry) {
    let mut taken: BTreeSet<String> = input.loaded.properties.iter().map(|today| today.key.clone()).collect();
    for mut record in rest {
        let is_accepted = input.mode.accepts() && record.baseline.is_some() && input.job.selection.has(&record.name);
        let is_forgotten = is_accepted || record.is_automatic;
        if !is_forgotten || matches!(Subject::of(&record.name), Subject::Corners(_)) {
            while !taken.insert(record.name.clone()) {
                record.name += " (old)";
            }
            entry.properties.push(record);
        }
    }
}

/// Proofs and counterexamples are true of their logic whenever they come.
pub(super) fn note_proofs(commit: &Commit, records: &mut Records, entry: &mut Entry) {
    // A proof's invariant grows, so most properties can share its last.
    let design = commit.input.design();
    let verdicts = &commit.results.verdicts;
    let largest = verdicts.values().filter_map(|verdict| verdict.invariant.as_ref()).max_by_key(|one| one.lemmas());
    let mut blobs = BTreeMap::new();
    for (&property, verdict) in verdicts {
        let Some(record) = records.get_mut(&property) else { continue };
        let logic = commit.known.fingerprints.logic(property);
        record.add_proof_claim(&Claim::new(logic, verdict.safe_frames));
        if verdict.is_unbounded {
            let invariant = verdict
                .invariant
                .as_ref()
                .map(|own| largest.filter(|one| one.proves(design, property.index())).unwrap_or(own));
            let blob = invariant.map(|one| {
                blobs
                    .entry(Arc::as_ptr(one))
                    .or_insert_with(|| entry.add_blob(one.to_text(design).into_bytes()))
                    .clone()
            });
            record.add_unbounded_proof(logic, blob);
            record.bound = verdict.bound.map(|rounds| (logic, rounds)).or(record.bound);
        }
        if let Some(witness) = verdict.witness.as_ref().or(verdict.deeper_witness.as_ref())
            && !has_failure(record, &Claim::new(logic, witness.frames()))
        {
            let test = TestSet::of_witness(commit.input.design(), property.index(), witness);
            record.add_batch(batch_of(entry, BatchKind::Counterexample, &test));
        }
    }
}

/// Whether the record has a failure of this logic that is no later.
fn has_failure(record: &PropertyRecord, failure: &Claim) -> bool {
    record.failure.is_some_and(|old| failure.covers(&old))
}

pub(super) fn note_verdicts(commit: &Commit, today: &Blob, lines: Option<Blob>, records: &mut Records) {
    let misdefined = commit.assessment.concerned(|kind| kind.exit() == Exit::Misdefined);
    let disputed = commit.assessment.concerned(FindingKind::hides_failures);
    // A fix is told once, so it is forgotten only when the user is about to see it.
    let is_shown = commit.occasion == Occasion::Ended(Stage::Proof);
    let fixed = commit.assessment.concerned(|kind| is_shown && kind == FindingKind::Fixed);
    for (&property, verdict) in &commit.results.verdicts {
        let Some(record) = records.get_mut(&property) else { continue };
        let logic = commit.known.fingerprints.logic(property);
        record.logic = logic.into();
        if commit.input.watcher() == Some(property) {
            continue;
        }

        let failure =
            verdict.witness.as_ref().or(verdict.deeper_witness.as_ref()).map(|one| Claim::new(logic, one.frames()));
        if let Some(failure) = failure.filter(|failure| !has_failure(record, failure)) {
            record.failed_at = verdict.frame();
            record.failure = Some(failure);
        } else if fixed.contains(&property) {
            record.failed_at = None;
            record.failure = None;
        }
        if verdict.witness.is_none() {
            note_proved(
                commit,
                Proved::new(today.clone(), property.index(), Claim::new(logic, verdict.safe_frames)),
                record,
            );
        }
        let mut candidate = baseline_of(commit, today, property, misdefined.contains(&property));
        candidate.lines.clone_from(&lines);
        if commit.input.mode.accepts() {
            record.baseline = None;
        }
        if commit.input.loaded[property].is_cover() {
            note_cover_baseline(commit, candidate, record);
        } else {
            note_baseline(commit, candidate, misdefined.contains(&property), disputed.contains(&property), record);
        }
    }
}

/// A proof that is still under way takes the place only of a shallower one.
fn note_proved(commit: &Commit, proved: Proved, record: &mut PropertyRecord) {
    let is_under_way = commit.outputs.is_none();
    let yields = |old: &Proved| is_under_way && proved.claim.against(&old.claim, Age::Current) == Standing::Yields;
    if proved.claim.depth > 0 && !record.proved.as_ref().is_some_and(yields) {
        record.proved = Some(proved);
    }
}

/// Today's design as a property's baseline.
fn baseline_of(commit: &Commit, today: &Blob, property: PropertyId, is_misdefined: bool) -> Baseline {
    let verdict = &commit.results.verdicts[&property];
    let depth = commit.input.depth();
    let holds = verdict.status(depth) == Status::Holds;
    let is_vacuous = commit.results.audits.get(&property).is_some_and(|audit| audit.is_vacuous);
    let mut baseline =
        Baseline::new(today.clone(), property.index(), commit.known.fingerprints.logic(property).into(), holds);
    baseline.definition = commit.input.loaded[property].definition();
    baseline.is_liveness = commit.input.loaded[property].is_liveness;
    baseline.is_unreached =
        commit.results.audits.get(&property).is_some_and(|audit| audit.is_vacuous || audit.is_unreached);
    baseline.accepts_failure = !holds && may_begin_failing(commit.input, commit.known, property);
    baseline.held_for_ever = verdict.is_unbounded;
    baseline.accepts_vacuity = is_vacuous && !is_misdefined;
    baseline.held_depth =
        if verdict.frame().is_none() && (holds || verdict.is_unbounded) { verdict.safe_frames } else { 0 };
    baseline.depth = match verdict.frame() {
        Some(frame) => frame + 1,
        None if verdict.is_unbounded => commit.input.audit_depth(commit.known),
        None if holds => depth,
        None => 0,
    };
    baseline
}

fn note_baseline(commit: &Commit, new: Baseline, is_misdefined: bool, is_disputed: bool, record: &mut PropertyRecord) {
    let Some(old) = record.baseline.as_mut() else {
        record.baseline = Some(new);
        return;
    };
    let is_audited =
        commit.results.audits.get(&PropertyId::at(new.index)).is_some_and(|audit| audit.shortage.is_none());
    let is_same_logic = new.claim().is_about_the_same(&old.claim());
    if new.held && is_audited && !is_misdefined && new.claim().against(&old.claim(), Age::Current) != Standing::Yields {
        *old = new;
    } else if new.held && is_same_logic {
        old.held = true;
        old.held_depth = old.held_depth.max(new.held_depth);
        old.depth = old.depth.max(new.depth);
        old.held_for_ever = old.held_for_ever || new.held_for_ever;
    } else if is_disputed || !new.held {
        // Whatever replaces the baseline must be able to see what this check saw.
        old.depth = old.depth.max(new.depth);
    }
}

/// Once a cover has been reached, only `accept` makes a design in which it is not the baseline.
fn note_cover_baseline(commit: &Commit, mut new: Baseline, record: &mut PropertyRecord) {
    let was_reached = record.baseline.as_ref().and_then(reached_within);
    if reached_within(&new).is_some() {
        new.depth = commit.input.depth();
    } else if was_reached.is_some() {
        return;
    }
    record.baseline = Some(new);
}

/// The outputs keep their baseline while they differ from it, and a test that shows the difference.
pub(super) fn note_outputs(
    commit: &Commit,
    today: &Blob,
    lines: Option<Blob>,
    records: &mut Records,
    entry: &mut Entry,
) {
    let input = commit.input;
    let is_evidence = |batch: &Batch| batch.kind == BatchKind::Evidence;
    let old = Claim { depth: entry.design.outputs_depth, ..input.claim() };
    let is_deep_enough = input.claim().against(&old, Age::Current) != Standing::Yields;
    let is_sound =
        matches!(commit.outputs, Some(Outputs::Same)) && (is_deep_enough || entry.design.outputs_baseline.is_none());
    if commit.occasion != Occasion::Ended(Stage::Proof) {
        return;
    }
    // Watched outputs that this check has left out keep their baseline.
    if input.loaded.watcher().is_none() && (is_sound || input.mode.accepts()) {
        move_baseline(input, today, lines, entry);
        records.values_mut().for_each(|record| record.batches.retain(|batch| !is_evidence(batch)));
    } else if let Some(Outputs::Changed(changed)) = commit.outputs {
        entry.design.outputs_depth = old.depth.max(input.depth());
        if let Some(record) = records.values_mut().next().filter(|record| !record.batches.iter().any(is_evidence)) {
            for output in changed {
                record.add_batch(batch_of(
                    entry,
                    BatchKind::Evidence,
                    &TestSet::of_trace(input.design(), &output.witness),
                ));
            }
        }
    }
}
