//! The records, which are stored as JSON. A field may be added with a default; none may change its meaning.

use crate::branches::Branch;
use crate::claim::{Claim, Digest};
use serde::{Deserialize, Serialize};

/// Refers to bytes in the store by their content.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Blob {
    /// BLAKE3, in hexadecimal.
    pub(crate) hash: String,
    pub(crate) size: u64,
}

impl Blob {
    pub(crate) fn of(bytes: &[u8]) -> Blob {
        Blob { hash: blake3::hash(bytes).to_string(), size: bytes.len() as u64 }
    }

    /// The number of its bytes.
    pub fn size(&self) -> u64 {
        self.size
    }
}

/// What is known of a design as a whole.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DesignRecord {
    /// The depth of its last check.
    pub depth: usize,
    /// How to read it. Null for a design that is known only from a pack.
    pub source: serde_json::Value,
    /// The report of its last check.
    pub report: serde_json::Value,
    /// The design that its outputs are compared with.
    pub outputs_baseline: Option<Blob>,
    /// The depth that a check needs in order to replace that baseline.
    pub outputs_depth: usize,
    /// What else is known of that baseline.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "OutputsNotes::is_empty")]
    pub outputs_notes: OutputsNotes,
    /// What the report is about. Release 0.1 did not say.
    pub checked: Option<Claim>,
    /// The lines of the sources that the report was made from.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub report_lines: Option<Blob>,
    /// Orders checks by when they read the design.
    pub moment: u64,
    /// The branch of version control that its baselines belong to.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub branch: Option<String>,
    /// The baselines of other branches, the one that was left last at the end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) other_branches: Vec<Branch>,
}

/// What the gates of a baseline of the outputs do not say.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct OutputsNotes {
    /// Hashes of the lines of its sources.
    pub lines: Option<Blob>,
    /// Its ports and its clock. Only the client knows what that means.
    pub interface: serde_json::Value,
}

impl OutputsNotes {
    pub(crate) fn is_empty(&self) -> bool {
        *self == OutputsNotes::default()
    }
}

/// Where some tests came from. Replay takes the kinds in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BatchKind {
    /// It broke the property once.
    Counterexample,
    /// Built while the property was not known to fail. The only kind that is ever replaced.
    Generated,
    /// It hits a rare signal.
    Corners,
    /// It shows a finding other than a failure.
    Evidence,
}

/// Some tests of a property. Its set is the union of its batches.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Batch {
    /// Where they came from.
    pub kind: BatchKind,
    /// Their bytes.
    pub blob: Blob,
    /// Their number.
    pub tests: usize,
    /// Spells their [`claim`](Self::claim).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub built_for: Option<String>,
    /// Modelled faults: caught, harmless and undecided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strength: Option<[usize; 3]>,
}

impl Batch {
    /// A batch with nothing known of its purpose.
    pub fn new(kind: BatchKind, blob: Blob, tests: usize) -> Batch {
        Batch { kind, blob, tests, built_for: None, strength: None }
    }

    /// What the tests were generated for, if that is known.
    pub fn claim(&self) -> Option<Claim> {
        Claim::parse(self.built_for.as_ref()?)
    }

    /// The same tests, generated for `claim`.
    pub fn with_claim(self, claim: &Claim) -> Batch {
        Batch { built_for: Some(claim.spelled()), ..self }
    }
}

/// The definition that a property is compared with.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The whole design as it was.
    pub design: Blob,
    /// The property's position in it.
    pub index: usize,
    /// The hash of the property's logic in it.
    pub logic: String,
    /// Whether it held.
    pub held: bool,
    /// Whether the user has accepted that it is vacuous.
    pub accepts_vacuity: bool,
    /// The number of frames for which it held.
    #[serde(default)]
    pub held_depth: usize,
    /// The depth that a check needs in order to replace it: a shallower one could not see all that others saw.
    #[serde(default)]
    pub depth: usize,
    /// Whether it was proved for every frame.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub held_for_ever: bool,
    /// Hashes of the lines of its sources, which tell what has been edited since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lines: Option<Blob>,
    /// It was one of liveness. If not, it says nothing of endless runs.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_liveness: bool,
    /// A hash of what the property said in the source, apart from the design around it.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub definition: Option<u64>,
    /// Its enabling condition did not occur within the depth.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_unreached: bool,
    /// Unless it held, a failure is no news.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub accepts_failure: bool,
}

impl Baseline {
    /// A baseline at which no vacuity is accepted.
    pub fn new(design: Blob, index: usize, logic: String, held: bool) -> Baseline {
        Baseline {
            design,
            index,
            logic,
            held,
            accepts_vacuity: false,
            held_depth: 0,
            depth: 0,
            held_for_ever: false,
            lines: None,
            is_liveness: false,
            definition: None,
            is_unreached: false,
            accepts_failure: false,
        }
    }

    /// The property's logic, and the depth to which the baseline matters.
    pub fn claim(&self) -> Claim {
        Claim::new(Digest::parse(&self.logic).unwrap_or_default(), self.depth)
    }
}

/// A design in which a property was proved, kept so that the proof can be carried over to an equivalent one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proved {
    /// The whole design.
    pub design: Blob,
    /// The property's position in it.
    pub index: usize,
    /// The property's logic, and the frames that are safe.
    pub claim: Claim,
}

impl Proved {
    /// Property `index` of `design` cannot fail in the frames of `claim`.
    pub fn new(design: Blob, index: usize, claim: Claim) -> Proved {
        Proved { design, index, claim }
    }
}

/// What is known of one property.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PropertyRecord {
    /// Its key within the design.
    pub name: String,
    /// Whether a tool made up the name.
    pub is_anonymous: bool,
    /// The source does not have it, so it is not missed when it goes.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_automatic: bool,
    /// The hash of its logic at the last check.
    pub logic: String,
    /// The frame in which it failed at the last check that decided it.
    pub failed_at: Option<usize>,
    /// The logic that failed there, and the least depth that shows it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<Claim>,
    /// The last design in which it was proved, to the end or part of the way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proved: Option<Proved>,
    /// The definition that it is compared with.
    pub baseline: Option<Baseline>,
    /// In the order of replay.
    pub batches: Vec<Batch>,
    /// Hashes of logic, each with the number of frames proved safe; the latest last.
    pub(crate) proofs: Vec<(String, usize)>,
    /// Hashes of logic that is proved for every frame; the latest last. No pack holds them, so none is taken on trust.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) unbounded: Vec<Digest>,
    /// For liveness, the logic whose proof last gave a bound, and the most rounds that a wait takes there.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<(Digest, usize)>,
    /// Texts that have proved it for some design, in ascending order. They are hints, and must be checked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) invariants: Vec<Blob>,
}

/// Enough to undo an afternoon's edits or to switch between branches.
const PROOFS_KEPT: usize = 64;
/// From several packs. Each takes time to check.
const INVARIANTS_KEPT: usize = 4;

impl PropertyRecord {
    /// The size of its set.
    pub fn tests(&self) -> usize {
        self.batches.iter().map(|batch| batch.tests).sum()
    }

    /// Adds a batch. Order and repeats do not matter.
    pub fn add_batch(&mut self, batch: Batch) {
        self.batches.push(batch);
        self.batches.sort();
        self.batches.dedup_by(|later, first| (later.kind, &later.blob) == (first.kind, &first.blob));
    }

    /// Each hash of logic for which frames are proved safe, with their number.
    pub fn proofs(&self) -> impl Iterator<Item = (&str, usize)> {
        self.proofs.iter().map(|(logic, frames)| (logic.as_str(), *frames))
    }

    /// Its [`proofs`](Self::proofs) as claims.
    pub fn proof_claims(&self) -> impl Iterator<Item = Claim> {
        self.proofs().filter_map(|(logic, frames)| Some(Claim::new(Digest::parse(logic)?, frames)))
    }

    /// Each hash of logic that is proved for every frame.
    pub fn unbounded_proofs(&self) -> &[Digest] {
        &self.unbounded
    }

    /// The invariants that are worth trying on a new design.
    pub fn invariants(&self) -> &[Blob] {
        &self.invariants
    }

    /// Remembers that `logic` holds in every frame. An `invariant` that shows it replaces all others.
    pub fn add_unbounded_proof(&mut self, logic: Digest, invariant: Option<Blob>) {
        self.unbounded.retain(|known| *known != logic);
        self.unbounded.push(logic);
        self.unbounded.drain(..self.unbounded.len().saturating_sub(PROOFS_KEPT));
        if let Some(invariant) = invariant {
            self.invariants = vec![invariant];
        }
    }

    /// Order and repeats do not matter.
    pub(crate) fn add_invariant(&mut self, invariant: Blob) {
        self.invariants.push(invariant);
        self.invariants.sort();
        self.invariants.dedup();
        self.invariants.truncate(INVARIANTS_KEPT);
    }

    /// Its [`logic`](Self::logic) as a hash. `None` if it has never been checked.
    pub fn logic_digest(&self) -> Option<Digest> {
        Digest::parse(&self.logic)
    }

    /// Like [`add_proof`](Self::add_proof). A proof of no frames is none.
    pub fn add_proof_claim(&mut self, proof: &Claim) {
        if proof.depth > 0 {
            self.add_proof(&proof.logic.to_string(), proof.depth);
        }
    }

    /// Remembers that logic with this hash cannot fail in the first `safe_frames` frames.
    pub fn add_proof(&mut self, logic: &str, safe_frames: usize) {
        let known = self.proofs.iter().position(|(known, _)| known == logic).map_or(0, |at| self.proofs.remove(at).1);
        self.proofs.push((logic.to_owned(), known.max(safe_frames)));
        self.proofs.drain(..self.proofs.len().saturating_sub(PROOFS_KEPT));
    }
}

/// A line of a design's history.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// Seconds since 1970.
    pub time: i64,
    /// What changed.
    pub changes: Vec<String>,
}
