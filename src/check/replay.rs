//! Runs the stored tests on today's design.

use super::alarm::Alarm;
use super::input::{Input, Mode};
use super::known::Stored;
use super::verdict::{Verdict, Verdicts};
use crate::report::By;
use bmc::Trace;

/// Every test runs against every property: the set of one often shows a bug in another. `None` where a check has no
/// such stage.
pub(super) fn replay(input: &Input, stored: &Stored, alarm: &Alarm) -> Option<Verdicts> {
    if input.mode == Mode::Prove || (stored.tests.is_empty() && input.mode != Mode::ReplayOnly) {
        return None;
    }
    let ring = |property, witness: &Trace| alarm.ring(property, witness, By::Replay);
    let witnesses =
        bmc::replay_streaming(input.design(), &input.chosen, &stored.tests, input.depth(), input.runner, ring);
    let verdicts = witnesses.into_iter().map(|witness| Verdict { witness, ..Verdict::open(By::Replay) });
    Some(input.chosen.iter().copied().zip(verdicts).collect())
}
