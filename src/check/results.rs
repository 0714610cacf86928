//! What the engines tell, and what it adds up to.

use super::audit::Audit;
use super::input::Input;
use super::verdict::{Verdict, Verdicts};
use crate::report::By;
use bmc::{Generated, Invariant, Progress, Refusal, TestSet, Trace};
use std::collections::BTreeMap;
use std::sync::Arc;
use store::{Batch, Claim};

/// A property's set as far as it has been built. Each supersedes the one before.
pub(super) struct Set {
    pub generated: Generated,
    /// As many of them as there is room for.
    pub tests: TestSet,
    pub claim: Claim,
    pub replaces: Vec<Batch>,
}

/// Why a property that asked for tests got none.
pub(super) enum NoSet {
    Refused(Refusal),
    /// Its old tests are evidence against a change.
    Evidence,
}

/// News of one property.
pub(super) enum Fact {
    Proof(Progress),
    /// The prover has an invariant for another property with the same cone.
    TwinHoldsForEver,
    /// So many frames were safe in an earlier design that behaves the same.
    CarriedOver(usize),
    /// An invariant of an earlier design that still proves it.
    Recalled(Arc<Invariant>),
    /// From the search near the edit, or from the generator.
    Failure(Trace),
    Audit(Audit),
    Set(Result<Arc<Set>, NoSet>),
}

/// The engines' answers so far, each by the position of its property.
pub(super) struct Results {
    pub verdicts: Verdicts,
    pub audits: BTreeMap<usize, Audit>,
    pub sets: BTreeMap<usize, Result<Arc<Set>, NoSet>>,
}

impl Results {
    pub fn new(verdicts: Verdicts) -> Results {
        Results { verdicts, audits: BTreeMap::new(), sets: BTreeMap::new() }
    }

    pub fn add(&mut self, property: usize, fact: Fact, input: &Input) {
        let depth = input.depth();
        let verdict = self.verdicts.get_mut(&property).expect("engines work only on chosen properties");
        match fact {
            Fact::Proof(progress) => advance(verdict, progress, input),
            Fact::TwinHoldsForEver if verdict.is_unbounded || verdict.witness.is_some() => {}
            Fact::TwinHoldsForEver => {
                verdict.hold_for_ever(None, depth);
                verdict.by = By::Proof;
            }
            Fact::Recalled(invariant) => {
                let by = verdict.by;
                verdict.hold_for_ever(Some(invariant), depth);
                verdict.by = by;
            }
            Fact::CarriedOver(frames) if frames > verdict.safe_frames => verdict.recall(frames, depth),
            Fact::CarriedOver(_) => {}
            Fact::Failure(witness) => verdict.fail(witness),
            Fact::Audit(mut audit) => {
                // An audit that is tried again may get less far than it did.
                let earlier = self.audits.remove(&property).filter(|_| audit.shortage.is_some());
                for objection in earlier.into_iter().flat_map(|earlier| earlier.objections) {
                    if audit.objections.iter().all(|other| other.kind != objection.kind) {
                        audit.objections.push(objection);
                    }
                }
                self.audits.insert(property, audit);
            }
            Fact::Set(set) => drop(self.sets.insert(property, set)),
        }
    }
}

fn advance(verdict: &mut Verdict, progress: Progress, input: &Input) {
    let depth = input.depth();
    let fail = |verdict: &mut Verdict, witness: Trace| match witness.frames() <= depth || input.job.is_unbounded {
        true => verdict.fail(witness),
        false => verdict.deeper_witness = Some(witness),
    };
    let safe_frames = match progress {
        Progress::Safe(frames) => frames,
        Progress::Witness(witness) => return fail(verdict, witness),
        Progress::Done(outcome) if outcome.invariant.is_some() => {
            return verdict.hold_for_ever(outcome.invariant, depth);
        }
        Progress::Done(outcome) => {
            verdict.is_out_of_memory = outcome.is_out_of_memory;
            match outcome.verdict {
                bmc::Verdict::Holds => verdict.open_frames(depth).end,
                bmc::Verdict::Unknown(frames) => frames,
                bmc::Verdict::Fails(witness) => {
                    let frame = witness.frames() - 1;
                    fail(verdict, witness);
                    frame.min(depth)
                }
            }
        }
        _ => return,
    };
    verdict.safe_frames = verdict.safe_frames.max(safe_frames);
}
