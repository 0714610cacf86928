//! Whether a failure is owed to a start without a reset.

use crate::design::{Loaded, PropertyId};
use bmc::{Reset, SignalKind, Trace};

/// The failure rests on a register that starts at any value, and is gone if a frame of reset comes before the trace.
pub fn needs_reset(loaded: &Loaded, property: PropertyId, witness: &Trace) -> bool {
    let design = &loaded.design;
    let Some(reset) = loaded.rtl.as_ref().and_then(|rtl| rtl.likely_reset.as_ref()) else { return false };
    let first_latch = 1 + design.count(SignalKind::Input);
    let starts_free =
        |cause: bmc::Lit| cause.var().checked_sub(first_latch).is_some_and(|at| design.reset(at) == Reset::Free);
    if !design.causes(witness, property.index()).into_iter().any(starts_free) {
        return false;
    }

    let mut frames: Vec<Vec<bool>> = (0..witness.frames()).map(|frame| witness.inputs(frame).to_vec()).collect();
    frames.insert(0, frames[0].clone());
    for is_active in &reset.inputs {
        frames[0][is_active.var() - 1] = !is_active.is_negated();
    }
    let trace = Trace::new(witness.initial_state().to_vec(), &frames);
    let waves = design.simulate(&trace);
    if design.first_lasso(property.index(), &trace, &waves).is_some() {
        return false;
    }
    let bad = design.signals(SignalKind::Property)[property.index()].lit;
    let is_legal = |frame: usize| design.constraints().iter().all(|&lit| waves.value(frame, lit));
    (0..frames.len()).all(is_legal) && (1..frames.len()).all(|frame| !waves.value(frame, bad))
}
