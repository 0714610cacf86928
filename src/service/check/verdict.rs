//! What replay, the cache and the solver have found out about a property.

use super::input::Input;
use crate::design::PropertyId;
use crate::report::{By, Reason, Status};
use bmc::{Invariant, Progress, Trace};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Of each chosen property.
pub(super) type Verdicts = BTreeMap<PropertyId, Verdict>;

/// News of one property.
pub(super) enum Fact {
    Proof(Progress),
    /// The prover has an invariant for another property with the same cone, perhaps with a bound.
    TwinHoldsForEver(Option<usize>),
    /// So many frames were safe in an earlier design that behaves the same.
    CarriedOver(usize),
    /// An invariant of an earlier design that still proves it.
    Recalled(Arc<Invariant>),
    /// From the search near the edit, or from the generator.
    Failure(Trace),
}

#[derive(Clone, Debug)]
pub(super) struct Verdict {
    /// No trace fails sooner. From the cache, this may be more than the depth.
    pub safe_frames: usize,
    /// The shortest that is known. It fails in its last frame.
    pub witness: Option<Trace>,
    /// A failure beyond the depth that idle time has found, and that nobody asked about.
    pub deeper_witness: Option<Trace>,
    /// It is proved for every frame.
    pub is_unbounded: bool,
    /// The proof of that, unless it comes from the cache.
    pub invariant: Option<Arc<Invariant>>,
    /// For liveness, the most rounds that a wait takes, if the proof tells.
    pub bound: Option<usize>,
    pub by: By,
    pub dead_end: Option<Reason>,
}

impl Verdict {
    pub fn open(by: By) -> Verdict {
        Verdict {
            safe_frames: 0,
            witness: None,
            deeper_witness: None,
            is_unbounded: false,
            invariant: None,
            bound: None,
            by,
            dead_end: None,
        }
    }

    pub fn frame(&self) -> Option<usize> {
        self.witness.as_ref().map(|witness| witness.frames() - 1)
    }

    /// If its witness is a lasso, the frame to which that returns.
    pub fn loop_start(&self, input: &Input, property: PropertyId) -> Option<usize> {
        input.loaded.loop_in(property, self.witness.as_ref()?)
    }

    pub fn status(&self, depth: usize) -> Status {
        match self.witness {
            Some(_) => Status::Fails,
            None if self.safe_frames >= depth => Status::Holds,
            None => Status::Unknown,
        }
    }

    /// Whether it is less than was asked for.
    pub fn falls_short(&self, input: &Input, property: PropertyId) -> bool {
        match self.status(input.depth()) {
            Status::Holds => input.job.is_unbounded && !self.is_unbounded && !input.loaded[property].is_cover(),
            status => status == Status::Unknown,
        }
    }

    /// The frames that are left to prove: up to the depth, or those before a failure.
    pub fn open_frames(&self, depth: usize) -> std::ops::Range<usize> {
        self.safe_frames..self.frame().map_or(depth, |frame| frame.min(depth))
    }

    pub fn add(&mut self, property: PropertyId, fact: Fact, input: &Input) {
        let depth = input.depth();
        match fact {
            Fact::Proof(progress) => self.advance(progress, input),
            Fact::TwinHoldsForEver(_) if self.is_unbounded || self.witness.is_some() => {}
            Fact::TwinHoldsForEver(bound) => {
                self.bound = bound;
                self.hold_for_ever(None, depth);
                self.by = By::Proof;
            }
            Fact::Recalled(invariant) => {
                let by = self.by;
                self.hold_for_ever(Some(invariant), depth);
                self.by = by;
            }
            Fact::CarriedOver(frames) if frames > self.safe_frames => self.recall(frames, depth),
            Fact::CarriedOver(_) => {}
            Fact::Failure(witness) => self.fail(witness),
        }
        let bound = self.invariant.as_ref().and_then(|invariant| invariant.bound(input.design(), property.index()));
        self.bound = bound.or(self.bound);
    }

    fn advance(&mut self, progress: Progress, input: &Input) {
        let depth = input.depth();
        let safe_frames = match progress {
            Progress::Safe(frames) => frames,
            Progress::Witness(witness) => return self.take_witness(witness, input),
            Progress::Done(outcome) if outcome.invariant.is_some() => {
                return self.hold_for_ever(outcome.invariant, depth);
            }
            Progress::Done(outcome) => {
                self.dead_end = Reason::of_dead_end(outcome.is_out_of_memory, outcome.is_beyond_horizon);
                match outcome.verdict {
                    bmc::Verdict::Holds => self.open_frames(depth).end,
                    bmc::Verdict::Unknown(frames) => frames,
                    bmc::Verdict::Fails(witness) => {
                        let frame = witness.frames() - 1;
                        self.take_witness(witness, input);
                        frame.min(depth)
                    }
                }
            }
            _ => return,
        };
        self.safe_frames = self.safe_frames.max(safe_frames);
    }

    fn take_witness(&mut self, witness: Trace, input: &Input) {
        if witness.frames() <= input.depth() || input.job.is_unbounded {
            self.fail(witness);
        } else {
            self.deeper_witness = Some(witness);
        }
    }

    /// Takes a proof that this run has not made. A witness outranks one from a pack that was wrongly trusted.
    pub fn recall(&mut self, safe_frames: usize, depth: usize) {
        if self.frame().is_none_or(|frame| safe_frames <= frame) {
            self.safe_frames = self.safe_frames.max(safe_frames);
        }
        if self.witness.is_none() {
            self.by = if self.safe_frames >= depth { By::Cache } else { By::Proof };
        }
    }

    pub fn hold_for_ever(&mut self, invariant: Option<Arc<Invariant>>, depth: usize) {
        if self.witness.is_none() {
            self.by = if invariant.is_some() && !self.is_unbounded { By::Proof } else { By::Cache };
            self.is_unbounded = true;
            self.invariant = invariant;
            self.safe_frames = self.safe_frames.max(depth);
        }
    }

    /// Takes a witness from a solver, if it is the first or the shortest.
    pub fn fail(&mut self, witness: Trace) {
        let frame = witness.frames() - 1;
        if self.witness.is_none() {
            self.by = By::Proof;
        }
        if self.safe_frames > frame {
            self.safe_frames = 0;
        }
        if self.frame().is_none_or(|known| frame < known) {
            self.witness = Some(witness);
        }
    }
}
