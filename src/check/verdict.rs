//! What replay, the cache and the solver have found out about a property.

use crate::report::{By, Status};
use bmc::{Invariant, Trace};
use std::collections::BTreeMap;
use std::sync::Arc;

/// By the position of each chosen property.
pub(super) type Verdicts = BTreeMap<usize, Verdict>;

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
    pub by: By,
    pub is_out_of_memory: bool,
}

impl Verdict {
    pub fn open(by: By) -> Verdict {
        Verdict {
            safe_frames: 0,
            witness: None,
            deeper_witness: None,
            is_unbounded: false,
            invariant: None,
            by,
            is_out_of_memory: false,
        }
    }

    pub fn frame(&self) -> Option<usize> {
        self.witness.as_ref().map(|witness| witness.frames() - 1)
    }

    pub fn status(&self, depth: usize) -> Status {
        match self.witness {
            Some(_) => Status::Fails,
            None if self.safe_frames >= depth => Status::Holds,
            None => Status::Unknown,
        }
    }

    /// The frames that are left to prove: up to the depth, or those before a failure.
    pub fn open_frames(&self, depth: usize) -> std::ops::Range<usize> {
        self.safe_frames..self.frame().map_or(depth, |frame| frame.min(depth))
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
            (self.is_unbounded, self.invariant, self.safe_frames) = (true, invariant, self.safe_frames.max(depth));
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
