//! Carrying a proof over an edit that changes structure and not behaviour.

use crate::base::Runner;
use crate::circuit::{Design, logic_hash};

/// For each pair of a property of `old` and one of `today`, whether today's is proved to fail no sooner than the old
/// one, so that every frame that was safe still is. False means only that this was not shown.
pub fn carry_over(old: &Design, today: &Design, pairs: &[(usize, usize)], runner: &Runner) -> Vec<bool> {
    let logic = |design: &Design, at: usize| logic_hash(&design.aig, design.aig.bad[at], &design.aig.constraints);
    pairs.iter().map(|&(was, is)| !runner.is_stopped() && logic(old, was) == logic(today, is)).collect()
}
