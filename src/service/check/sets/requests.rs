//! Which properties need tests.

use super::claims::{INTERRUPTED, fitting, is_finished};
use crate::check::input::{Input, Mode};
use crate::check::known::{Known, generated};
use crate::check::results::Results;
use crate::design::PropertyId;
use crate::report::Status;
use bmc::Method;
use std::collections::{BTreeMap, BTreeSet};
use store::{Age, Batch, Claim, Standing};

/// What the last commit left in the store.
#[derive(Default)]
pub(in crate::check) struct Holdings {
    /// For each chosen property.
    pub batches: BTreeMap<PropertyId, Vec<Batch>>,
    /// The properties with a finding that new tests would erase the evidence for.
    pub disputed: BTreeSet<PropertyId>,
}

pub(in crate::check) struct Request {
    pub(super) property: PropertyId,
    /// The batches that the new set starts from and takes the place of.
    pub(super) previous: Vec<Batch>,
    /// The number of tests that deeper sets leave for it.
    pub(super) room: usize,
    /// No audit has cleared a change to its logic yet.
    pub(super) is_unaudited: bool,
}

/// Every property that is not known to fail, whose set is out of date, and whose old tests may go.
pub(in crate::check) fn requests(input: &Input, known: &Known, holdings: &Holdings, results: &Results) -> Vec<Request> {
    let request = |(&property, batches): (&PropertyId, &Vec<Batch>)| {
        let is_eligible = match results.verdicts[&property].status(input.depth()) {
            _ if input.loaded[property].is_cover() => false,
            Status::Fails => false,
            Status::Holds => true,
            // The paper's kinds are made from a proof.
            _ => matches!(input.job.recipe.method, Method::Faults | Method::Random),
        };
        let wanted = Claim::new(known.fingerprints.binding(property), input.depth());
        if !is_eligible || holdings.disputed.contains(&property) || !is_out_of_date(input, batches, &wanted) {
            return None;
        }
        let is_deeper =
            |batch: &&Batch| batch.claim().is_some_and(|old| wanted.against(&old, Age::Current) == Standing::Yields);
        let (deeper, previous): (Vec<&Batch>, Vec<&Batch>) = generated(batches).partition(is_deeper);
        let room = match deeper.iter().map(|batch| batch.tests).sum() {
            taken if taken > 0 && input.job.recipe.method == Method::Faults => {
                input.design().most_tests().saturating_sub(taken)
            }
            _ => usize::MAX,
        };
        let is_unaudited = results.audits.get(&property).is_none_or(|audit| audit.shortage.is_some());
        (room > 0).then(|| Request { property, previous: previous.into_iter().cloned().collect(), room, is_unaudited })
    };
    holdings.batches.iter().filter_map(request).collect()
}

fn is_out_of_date(input: &Input, batches: &[Batch], wanted: &Claim) -> bool {
    if input.job.budget.is_zero() {
        return generated(batches).next().is_none();
    }
    let mut claims = fitting(batches, wanted.logic, wanted.depth).into_iter().map(|(_, claim)| claim);
    match input.mode {
        Mode::Build if input.job.recipe.method != Method::Faults => true,
        Mode::Build => !claims.any(|claim| claim.options == Some(input.job.recipe_digest())),
        Mode::Improve { .. } => input.job.recipe.method == Method::Faults && !claims.any(|claim| is_finished(&claim)),
        _ => claims.all(|claim| claim.options == Some(INTERRUPTED)),
    }
}
