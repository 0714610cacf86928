//! Properties that hold only because nothing is ever asked of them.

use super::Doubt;
use crate::base::Runner;
use crate::circuit::{Design, Lit};
use crate::prove::{Horizon, Verdict, reach, reach_ever};
use crate::sim::{TestSet, search};

/// Why a property holds for nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vacuity {
    /// No trace meets the assumptions up to and including this frame.
    Assumptions(usize),
    /// The assertion's enabling condition never occurs.
    NeverEnabled,
}

/// [`Vacuity::Assumptions`], if no trace meets them for `depth` frames.
pub fn contradiction(design: &Design, depth: usize, runner: &Runner) -> Result<Option<Vacuity>, Doubt> {
    if design.aig.constraints.is_empty() {
        return Ok(None);
    }
    let horizon = Horizon::find(&design.aig, depth, runner);
    match horizon.trace.frames() {
        frames if frames >= depth => Ok(None),
        frames if horizon.is_dead_end => Ok(Some(Vacuity::Assumptions(frames))),
        _ => Err(Doubt::OutOfTime),
    }
}

/// For each of `properties`, whether it is vacuous within `depth` frames. `tests` are tried before the solver.
pub fn vacuity(
    design: &Design,
    properties: &[usize],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
) -> Vec<Result<Option<Vacuity>, Doubt>> {
    let answer = if properties.is_empty() { Ok(None) } else { contradiction(design, depth, runner) };
    if answer != Ok(None) {
        return vec![answer; properties.len()];
    }
    // `a |-> 0` says that its condition never occurs.
    let is_needed = |at: usize, enable: Lit| {
        enable == Lit::FALSE || (enable != Lit::TRUE && enable != design.aig.bad[properties[at]])
    };
    let enable = |at: usize| design.properties[properties[at]].enable.filter(|&enable| is_needed(at, enable));
    let (guarded, enables): (Vec<usize>, Vec<Lit>) =
        (0..properties.len()).filter_map(|at| Some((at, enable(at)?))).unzip();
    let seen = search(design, &design.aig, &enables, tests, depth, runner);
    let unseen = guarded.into_iter().zip(enables).zip(seen).filter(|(_, witness)| witness.is_none());
    let (unseen, targets): (Vec<usize>, Vec<_>) = unseen.map(|((at, enable), _)| (at, (enable, 0..depth))).unzip();
    let mut answers = vec![Ok(None); properties.len()];
    for (at, verdict) in unseen.into_iter().zip(reach(&design.aig, &targets, runner)) {
        answers[at] = match verdict {
            Verdict::Fails(_) => Ok(None),
            Verdict::Holds => Ok(Some(Vacuity::NeverEnabled)),
            Verdict::Unknown(_) => Err(Doubt::OutOfTime),
        };
    }
    answers
}

/// For each of `properties`, whether a trace of any length that meets its enabling condition is found before the runner
/// stops.
pub fn is_ever_enabled(design: &Design, properties: &[usize], runner: &Runner) -> Vec<bool> {
    first_enabled(design, properties, runner).iter().map(|verdict| matches!(verdict, Verdict::Fails(_))).collect()
}

/// For each of `properties`, the verdict for every frame on the claim that its enabling condition never occurs.
pub fn first_enabled(design: &Design, properties: &[usize], runner: &Runner) -> Vec<Verdict> {
    let enables: Vec<Lit> = properties.iter().map(|&at| design.properties[at].enable.unwrap_or(Lit::TRUE)).collect();
    reach_ever(design, &enables, runner)
}
