//! A witness as people and other tools are given it, where it may be a lasso.

use crate::design::{Loaded, PropertyId};
use bmc::Trace;
use std::ops::Range;

/// In a waveform. The second shows that the state has come back, and what a sound design would have done instead.
pub const PASSES_SHOWN: usize = 2;

/// The frames of a failure that are shown or simulated.
pub struct Shown {
    pub trace: Trace,
    /// The first pass through its loop, if it has one.
    pub first_pass: Option<Range<usize>>,
}

impl Shown {
    pub fn plain(trace: Trace) -> Shown {
        Shown { trace, first_pass: None }
    }

    /// A lasso runs its loop so many times. Any other failure gets one more clock edge, at which a simulator would raise
    /// a clocked assertion.
    pub fn of(witness: &Trace, loop_start: Option<usize>, passes: usize) -> Shown {
        match loop_start {
            Some(start) => Shown { trace: witness.looped(start, passes), first_pass: Some(start..witness.frames()) },
            None => Shown::plain(witness.held()),
        }
    }
}

/// The name of a broken property in the witnesses of AIGER and BTOR2, and a trace that such a witness can have. For them,
/// every latch must come back. Where that takes too long, the lasso stays one of the cone.
pub(super) fn as_justice(loaded: &Loaded, trace: &Trace, broken: usize) -> (String, Trace) {
    let is_liveness = |index: &usize| loaded[PropertyId::at(*index)].is_liveness;
    if !is_liveness(&broken) {
        return (format!("b{broken}"), trace.clone());
    }
    let design = &loaded.design;
    let closed = design.marked_loop(trace).and_then(|start| design.closed_throughout(trace, start));
    (format!("j{}", (0..broken).filter(is_liveness).count()), closed.unwrap_or_else(|| trace.clone()))
}
