//! Whether idle time could add to what a check has found, and a measure to tell whether it has.

use super::Check;
use super::assessment::Assessment;
use super::proof;
use super::results::Results;
use super::sets::{self, Holdings};
use crate::report::{OutputStatus, Status};
use bmc::Method;

#[derive(Clone, Copy, Debug, Default)]
pub struct Prospects {
    pub could_be_better: bool,
    /// It grows with every verdict, audit, safe frame and caught fault.
    pub achievement: usize,
}

impl Prospects {
    pub(super) fn of(check: Check, results: &Results, assessment: &Assessment, holdings: &Holdings) -> Prospects {
        let Check { input, known, .. } = check;
        let can_grow_sets = input.job.recipe.method == Method::Faults && !input.job.budget.is_zero();
        let mut prospects = Prospects::default();
        for (&property, verdict) in &results.verdicts {
            let status = verdict.status(input.depth());
            let is_unaudited = status == Status::Holds && assessment.unaudited.contains(&property);
            let batches = holdings.batches.get(&property).map_or(&[][..], Vec::as_slice);
            let fitting = sets::fitting(batches, known.fingerprints.binding(property), input.depth());
            let is_set_unfinished = !fitting.is_empty() && !fitting.iter().any(|(_, claim)| sets::is_finished(claim));

            prospects.could_be_better |= (can_grow_sets && is_set_unfinished && status != Status::Fails)
                || is_unaudited
                || (verdict.falls_short(input, property) && verdict.dead_end.is_none())
                || proof::could_be_unbounded(input, known, property, verdict);
            prospects.achievement += match status {
                Status::Unknown => verdict.safe_frames,
                _ => input.depth() + usize::from(!is_unaudited) + usize::from(verdict.is_unbounded),
            };
            prospects.achievement += sets::strength(&fitting).map_or(0, |faults| faults.caught);
        }
        for output in results.compared.iter().flat_map(|compared| &compared.outputs) {
            let is_unknown = output.status == OutputStatus::Unknown;
            prospects.could_be_better |= is_unknown
                && input.job.timeout.is_some()
                && !output.answer.is_out_of_memory
                && !output.answer.is_beyond_horizon;
            prospects.achievement += if is_unknown { output.answer.safe_frames } else { input.depth() + 1 };
        }
        prospects
    }
}
