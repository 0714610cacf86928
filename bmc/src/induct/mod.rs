//! Engines that prove properties for every frame: k-induction and IC3. Each can be paused, and what it finds is only a
//! claim until the checker has confirmed it.

mod ic3;
mod k_induction;
mod problem;

pub(crate) use ic3::Ic3;
pub(crate) use k_induction::KInduction;
pub(crate) use problem::{Merged, Problem};

use crate::circuit::Trace;
use crate::invariant::Tier;

/// Why an engine has returned.
pub(crate) enum Finding {
    /// Its step is over.
    Nothing,
    /// About the whole circuit.
    Proof(Tier),
    /// A trace of the whole circuit that breaks at least one goal in its last frame.
    Failure(Trace),
    /// It has run out of memory, or has nothing more to try.
    GivesUp,
}
