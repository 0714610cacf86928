//! The ways to a verdict after replay, cheapest first: the cache, an earlier invariant, equivalence, the search near
//! the edit, the prover.

use super::input::Input;
use super::known::Known;
use super::verdict::{Verdict, Verdicts};
use crate::design::{PropertyId, indices};
use crate::report::{By, Status};
use bmc::{Goal, Induction, Invariant, Runner, Trace};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use store::{Blob, Claim, Proofs};

/// The verdicts that need no solver: those of replay, with the frames that the store has proofs of, for this
/// design or any other.
pub(super) fn recall(input: &Input, known: &Known, replayed: Option<Verdicts>) -> Verdicts {
    let mut verdicts =
        replayed.unwrap_or_else(|| input.chosen.iter().map(|&property| (property, Verdict::open(By::Proof))).collect());
    if !input.mode.uses_store() {
        return verdicts;
    }
    if let Some(verdict) = input.watcher().and_then(|watcher| verdicts.get_mut(&watcher)) {
        verdict.hold_for_ever(None, input.depth());
    }
    known.fingerprints.prepare(&input.chosen);
    recall_from(&Proofs::of(&known.stored.entry), input, known, &mut verdicts);
    if verdicts.iter().any(|(&property, verdict)| goal(input, known, property, verdict).is_some()) {
        recall_from(&input.job.storage.proofs(), input, known, &mut verdicts);
    }
    verdicts
}

fn recall_from(proofs: &Proofs, input: &Input, known: &Known, verdicts: &mut Verdicts) {
    for (&property, verdict) in verdicts {
        let logic = known.fingerprints.logic(property);
        verdict.recall(proofs.safe_frames(logic), input.depth());
        if proofs.is_unbounded(logic) {
            verdict.hold_for_ever(None, input.depth());
            let bound = known.record(property).and_then(|record| record.bound);
            verdict.bound = bound.filter(|&(own, _)| own == logic).map(|(_, rounds)| rounds);
        }
    }
}

/// Whether a proof for every frame might yet be found, for all that the store and this check know.
pub(super) fn could_be_unbounded(input: &Input, known: &Known, property: PropertyId, verdict: &Verdict) -> bool {
    let has_failed = || known.record(property).and_then(|record| record.failure).map(|failure| failure.logic);
    !(input.loaded[property].is_cover() || verdict.is_unbounded || verdict.dead_end.is_some())
        && verdict.witness.is_none()
        && verdict.deeper_witness.is_none()
        && has_failed() != Some(known.fingerprints.logic(property))
}

/// Whether the prover must go on past the depth.
pub(super) fn requires_induction(input: &Input, known: &Known, property: PropertyId, verdict: &Verdict) -> bool {
    if verdict.witness.is_some() || verdict.invariant.is_some() || !input.loaded[property].is_assertion() {
        false
    } else if verdict.is_unbounded {
        input.job.certificates.is_some()
    } else {
        let is_idle = input.mode.is_sequel() && verdict.status(input.depth()) == Status::Holds;
        input.job.is_unbounded || is_idle && could_be_unbounded(input, known, property, verdict)
    }
}

/// What is left to prove. After a failure that is the earlier frames.
pub(super) fn goal(input: &Input, known: &Known, property: PropertyId, verdict: &Verdict) -> Option<Goal> {
    let frames = verdict.open_frames(input.depth());
    let induction = match verdict.witness {
        _ if requires_induction(input, known, property, verdict) => Induction::Required,
        _ if frames.is_empty() => return None,
        None => Induction::IfCheap,
        Some(_) => Induction::Never,
    };
    let goal = Goal::new(property.index(), frames).with_induction(induction);
    Some(if input.loaded[property].is_cover() { goal.as_cover() } else { goal })
}

/// The texts of the invariants that once proved these properties, the longest first: it may well include the others.
pub(super) fn hints<'a>(
    input: &Input,
    known: &Known<'a>,
    properties: impl Iterator<Item = PropertyId>,
) -> Vec<&'a str> {
    if !input.mode.uses_store() {
        return Vec::new();
    }
    let records = properties.filter_map(|property| known.record(property));
    let blobs: BTreeSet<&Blob> = records.flat_map(|record| record.invariants()).collect();
    let mut texts: Vec<&str> =
        blobs.into_iter().filter_map(|blob| str::from_utf8(known.stored.entry.blob(blob)?).ok()).collect();
    texts.sort_by_key(|text| std::cmp::Reverse(text.len()));
    texts
}

/// What is still inductive of the invariants that once proved these properties.
pub(super) fn recall_invariant(
    input: &Input,
    known: &Known,
    properties: &[PropertyId],
    runner: &Runner,
) -> Arc<Invariant> {
    Arc::new(Invariant::recall(input.design(), &hints(input, known, properties.iter().copied()), runner))
}

/// A property as it was in a stored design, where its logic was not today's.
#[derive(Clone, Copy)]
struct Earlier<'a> {
    design: &'a Blob,
    index: usize,
    /// Its logic there, and the frames that were safe.
    proof: Claim,
}

/// The last design in which a property was proved, and then its baseline.
fn earlier<'a>(input: &Input, known: &Known<'a>, property: PropertyId) -> Vec<Earlier<'a>> {
    if !input.mode.uses_store() || input.mode.is_sequel() {
        return Vec::new();
    }
    let Some(record) = known.record(property) else { return Vec::new() };
    let proved =
        record.proved.iter().map(|proved| Earlier { design: &proved.design, index: proved.index, proof: proved.claim });
    let baseline = record.baseline.iter().map(|baseline| Earlier {
        design: &baseline.design,
        index: baseline.index,
        proof: Claim { depth: baseline.held_depth, ..baseline.claim() },
    });
    let mut versions: Vec<Earlier> = proved.chain(baseline).collect();
    versions.retain(|version| version.proof.logic != known.fingerprints.logic(property));
    versions.dedup_by_key(|version| version.proof.logic);
    versions
}

pub(super) fn undecided<'v>(input: &Input, verdicts: &'v Verdicts) -> impl Iterator<Item = PropertyId> + use<'v> {
    let depth = input.depth();
    verdicts.iter().filter(move |(_, verdict)| verdict.status(depth) == Status::Unknown).map(|(&property, _)| property)
}

/// Proofs of earlier designs that would decide more than is known, each with today's property.
fn earlier_proofs<'a>(
    input: &Input,
    known: &Known<'a>,
    verdicts: &Verdicts,
    properties: &[PropertyId],
) -> BTreeMap<&'a Blob, Vec<(PropertyId, Earlier<'a>)>> {
    let mut by_design = BTreeMap::<&Blob, Vec<(PropertyId, Earlier)>>::new();
    for &property in properties {
        let versions = earlier(input, known, property).into_iter();
        for version in versions.filter(|version| verdicts[&property].safe_frames < version.proof.depth) {
            by_design.entry(version.design).or_default().push((property, version));
        }
    }
    by_design
}

/// Each property whose earlier design behaves as today's does, with its safe frames.
pub(super) fn carry_over(
    input: &Input,
    known: &Known,
    verdicts: &Verdicts,
    properties: &[PropertyId],
    runner: &Runner,
) -> Vec<(PropertyId, usize)> {
    let mut carried = Vec::new();
    let mut decided = BTreeSet::new();
    for (blob, mut candidates) in earlier_proofs(input, known, verdicts, properties) {
        candidates.retain(|(property, _)| !decided.contains(property) && !runner.is_stopped());
        let Some(old) = (!candidates.is_empty()).then(|| known.stored.design(blob)).flatten() else { continue };
        let pairs: Vec<(usize, usize)> =
            candidates.iter().map(|(property, version)| (version.index, property.index())).collect();
        let answers = bmc::carry_over(&old, input.design(), &pairs, runner);
        for ((property, version), _) in candidates.into_iter().zip(answers).filter(|(_, carries)| *carries) {
            decided.extend((version.proof.depth >= input.depth()).then_some(property));
            carried.push((property, version.proof.depth));
        }
    }
    carried
}

/// The undecided properties, by the design that each was edited from.
pub(super) type Edits<'a> = BTreeMap<&'a Blob, Vec<PropertyId>>;

pub(super) fn edits<'a>(input: &Input, known: &Known<'a>, verdicts: &Verdicts) -> Edits<'a> {
    let mut edits = Edits::new();
    if known.stored.tests.is_empty() {
        return edits;
    }
    for property in undecided(input, verdicts) {
        if let Some(version) = earlier(input, known, property).first() {
            edits.entry(version.design).or_default().push(property);
        }
    }
    edits
}

/// Varies the tests on which the old logic and the new differ. The effort is bounded.
pub(super) fn search(
    input: &Input,
    known: &Known,
    edits: Edits,
    runner: &Runner,
    mut found: impl FnMut(PropertyId, Trace),
) {
    for (blob, properties) in edits {
        let Some(old) = known.stored.design(blob) else { continue };
        let witnesses = bmc::search_near_edit(
            &old,
            input.design(),
            &indices(&properties),
            &known.stored.tests,
            input.depth(),
            runner,
        );
        for (property, witness) in properties.into_iter().zip(witnesses) {
            witness.into_iter().for_each(|witness| found(property, witness));
        }
    }
}
