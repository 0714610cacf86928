//! Carrying a proof over an edit that changes structure and not behaviour.
//!
//! What is shown is that each legal trace of today's design that breaks a property has a twin in the old design which
//! breaks the old property in the same frame. The matching says how the twin is made. It is only a guess: with a poor
//! one a check fails, but none can pass wrongly.

mod miter;
mod product;

use crate::base::Runner;
use crate::change::LikelyMatch;
use crate::circuit::{Design, Lit, logic_hash};

/// The bad-state literal of an old property, and that of today's.
type Pair = (Lit, Lit);

/// Says for which pairs it has shown the claim.
type Check = fn(&LikelyMatch, &[Pair], &Runner) -> Vec<bool>;

/// The likeliest first.
const CHECKS: [Check; 3] = [miter::check, isomorphic, product::check];

/// For each pair of a property of `old` and one of `today`, whether today's is proved to fail no sooner than the old
/// one, so that every frame that was safe still is. False means only that this was not shown: the effort is bounded by
/// the size of the designs.
///
/// ```
/// use ctswatch_bmc::{Design, Runner, carry_over};
/// // A latch loads a & (b & c), then (a & b) & c, and at last a & b.
/// let old = Design::read(b"aag 6 3 1 0 2 1\n2\n4\n6\n8 12\n8\n10 4 6\n12 2 10\n")?;
/// let regrouped = Design::read(b"aag 6 3 1 0 2 1\n2\n4\n6\n8 12\n8\n10 2 4\n12 6 10\n")?;
/// let changed = Design::read(b"aag 5 3 1 0 1 1\n2\n4\n6\n8 10\n8\n10 2 4\n")?;
/// assert_eq!(carry_over(&old, &regrouped, &[(0, 0)], &Runner::new(1)), [true]);
/// assert_eq!(carry_over(&old, &changed, &[(0, 0)], &Runner::new(1)), [false]);
/// # Ok::<(), ctswatch_bmc::ReadError>(())
/// ```
pub fn carry_over(old: &Design, today: &Design, pairs: &[(usize, usize)], runner: &Runner) -> Vec<bool> {
    let matching = LikelyMatch::guess(old, today, runner);
    let mut carries = vec![false; pairs.len()];
    for check in CHECKS {
        let open: Vec<usize> = (0..pairs.len()).filter(|&at| !carries[at]).collect();
        if open.is_empty() || runner.is_stopped() {
            break;
        }
        let bad: Vec<Pair> = open.iter().map(|&at| (old.aig.bad[pairs[at].0], today.aig.bad[pairs[at].1])).collect();
        open.into_iter().zip(check(&matching, &bad, runner)).for_each(|(at, is_shown)| carries[at] = is_shown);
    }
    carries
}

/// Needs no matching, and so finds the same logic under any order of nameless inputs.
fn isomorphic(&LikelyMatch { old, today, .. }: &LikelyMatch, pairs: &[Pair], runner: &Runner) -> Vec<bool> {
    let is_same =
        |&(was, is): &Pair| logic_hash(old, was, &old.constraints) == logic_hash(today, is, &today.constraints);
    pairs.iter().map(|pair| !runner.is_stopped() && is_same(pair)).collect()
}

#[cfg(test)]
mod tests;
