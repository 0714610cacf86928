//! A module's inputs are free, so some automatic checks fail on sound code. Those that always did are only counted.

use super::input::Input;
use super::known::Known;
use crate::design::PropertyId;

/// Whether a failure of this property would become part of its baseline: when the design first gets its automatic
/// checks, and when it is accepted. A check that comes later with an edit has to hold.
pub(super) fn may_begin_failing(input: &Input, known: &Known, property: PropertyId) -> bool {
    input.loaded[property].is_automatic && (input.mode.accepts() || !known.stored.has_automatic_baselines)
}

/// Whether it is no news if this property fails.
pub(super) fn is_excused(input: &Input, known: &Known, property: PropertyId) -> bool {
    let was_failing = known.baseline(property).is_some_and(|baseline| baseline.accepts_failure && !baseline.held);
    input.mode.uses_store() && (was_failing || may_begin_failing(input, known, property))
}
