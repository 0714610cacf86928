//! What the claims of stored sets say about today's logic.

use crate::check::known::generated;
use crate::report::Strength;
use store::{Batch, Claim, Digest};

/// In a set's claim: the run was stopped before its budget ended. One that used up its budget has no options, and
/// one that more time would not improve has its recipe.
pub(super) const INTERRUPTED: Digest = Digest([0; 32]);

/// The generated batches that were built for this logic, at the least depth that is enough.
pub(in crate::check) fn fitting(batches: &[Batch], binding: Digest, depth: usize) -> Vec<(&Batch, Claim)> {
    let question = Claim::new(binding, depth);
    let mut fitting: Vec<(&Batch, Claim)> = generated(batches)
        .filter_map(|batch| Some((batch, batch.claim()?)))
        .filter(|(_, claim)| Claim { options: None, ..*claim }.covers(&question))
        .collect();
    let least = fitting.iter().map(|(_, claim)| claim.depth).min();
    fitting.retain(|(_, claim)| Some(claim.depth) == least);
    fitting
}

/// The shards of a farm each take their own faults, so their figures add up.
pub(in crate::check) fn strength(fitting: &[(&Batch, Claim)]) -> Option<Strength> {
    let shares = fitting.iter().filter_map(|(batch, _)| batch.strength);
    let total = shares.reduce(|sum, share| [0, 1, 2].map(|at| sum[at].saturating_add(share[at])));
    total.map(|[caught, harmless, undecided]| Strength { caught, harmless, undecided })
}

pub(in crate::check) fn is_finished(claim: &Claim) -> bool {
    claim.options.is_some_and(|options| options != INTERRUPTED)
}
