//! The ways to a verdict after replay, cheapest first: the cache, equivalence, the search near the edit, the prover.

use super::input::{Input, Mode};
use super::known::Known;
use super::verdict::{Verdict, Verdicts};
use crate::report::{By, Status};
use bmc::{Runner, Trace};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use store::{Blob, Claim, Digest};

/// The verdicts that need no solver: those of replay, with the frames that the store has proofs of.
pub(super) fn recall(input: &Input, known: &Known, replayed: Option<Verdicts>) -> Verdicts {
    let mut verdicts =
        replayed.unwrap_or_else(|| input.chosen.iter().map(|&property| (property, Verdict::open(By::Proof))).collect());
    if input.mode == Mode::Prove {
        return verdicts;
    }
    known.fingerprints.prepare(&input.chosen);
    let mut safe_frames = HashMap::<Digest, usize>::new();
    for proof in known.stored.entry.properties.iter().flat_map(|record| record.proof_claims()) {
        let most = safe_frames.entry(proof.logic).or_default();
        *most = proof.depth.max(*most);
    }
    for (&property, verdict) in &mut verdicts {
        verdict.recall(safe_frames.get(&known.fingerprints.logic(property)).copied().unwrap_or(0), input.depth());
    }
    verdicts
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
fn earlier<'a>(input: &Input, known: &Known<'a>, property: usize) -> Vec<Earlier<'a>> {
    let is_after_an_edit = !matches!(input.mode, Mode::Prove | Mode::Improve { .. });
    let Some(record) = known.record(property).filter(|_| is_after_an_edit) else { return Vec::new() };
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

fn undecided<'v>(input: &Input, verdicts: &'v Verdicts) -> impl Iterator<Item = usize> + use<'v> {
    let depth = input.depth();
    verdicts.iter().filter(move |(_, verdict)| verdict.status(depth) == Status::Unknown).map(|(&property, _)| property)
}

/// Proofs of earlier designs that would decide more than is known, each with today's property.
pub(super) struct EarlierProofs<'a>(BTreeMap<&'a Blob, Vec<(usize, Earlier<'a>)>>);

pub(super) fn earlier_proofs<'a>(input: &Input, known: &Known<'a>, verdicts: &Verdicts) -> Option<EarlierProofs<'a>> {
    let mut by_design = BTreeMap::<&Blob, Vec<(usize, Earlier)>>::new();
    for property in undecided(input, verdicts) {
        let versions = earlier(input, known, property).into_iter();
        for version in versions.filter(|version| verdicts[&property].safe_frames < version.proof.depth) {
            by_design.entry(version.design).or_default().push((property, version));
        }
    }
    (!by_design.is_empty()).then_some(EarlierProofs(by_design))
}

/// Tells of each property, and its safe frames, whose earlier design behaves as today's does.
pub(super) fn carry_over(
    input: &Input,
    known: &Known,
    proofs: EarlierProofs,
    runner: &Runner,
    carried: impl Fn(usize, usize),
) {
    let mut decided = BTreeSet::new();
    for (blob, mut candidates) in proofs.0 {
        candidates.retain(|(property, _)| !decided.contains(property) && !runner.is_stopped());
        let Some(old) = (!candidates.is_empty()).then(|| known.stored.design(blob)).flatten() else { continue };
        let pairs: Vec<(usize, usize)> =
            candidates.iter().map(|(property, version)| (version.index, *property)).collect();
        let answers = bmc::carry_over(&old, input.design(), &pairs, runner);
        for ((property, version), _) in candidates.into_iter().zip(answers).filter(|(_, carries)| *carries) {
            decided.extend((version.proof.depth >= input.depth()).then_some(property));
            carried(property, version.proof.depth);
        }
    }
}

/// The undecided properties, by the design that each was edited from.
pub(super) type Edits<'a> = BTreeMap<&'a Blob, Vec<usize>>;

pub(super) fn edits<'a>(input: &Input, known: &Known<'a>, verdicts: &Verdicts) -> Edits<'a> {
    let mut edits = Edits::new();
    for property in undecided(input, verdicts).filter(|_| !known.stored.tests.is_empty()) {
        if let Some(version) = earlier(input, known, property).first() {
            edits.entry(version.design).or_default().push(property);
        }
    }
    edits
}

/// Varies the tests on which the old logic and the new differ. The effort is bounded.
pub(super) fn search(input: &Input, known: &Known, edits: Edits, runner: &Runner, found: impl Fn(usize, Trace)) {
    for (blob, properties) in edits {
        let Some(old) = known.stored.design(blob) else { continue };
        let witnesses =
            bmc::search_near_edit(&old, input.design(), &properties, &known.stored.tests, input.depth(), runner);
        for (property, witness) in properties.into_iter().zip(witnesses) {
            witness.into_iter().for_each(|witness| found(property, witness));
        }
    }
}
