//! Bounded proof: frame by frame, on incremental solvers.

mod horizon;

pub(crate) use horizon::Horizon;

use crate::base::Runner;
use crate::circuit::{Aig, Cone, Design, Lit, Trace, confirm};
use crate::sat::{Answer, Effort, Unrolling};
use std::ops::Range;

/// A property to prove, and in which frames.
#[derive(Clone, Debug)]
pub struct Goal {
    property: usize,
    frames: Range<usize>,
}

impl Goal {
    /// The frames before `frames.start` must be known to be safe: the proof builds on that.
    pub fn new(property: usize, frames: Range<usize>) -> Goal {
        Goal { property, frames }
    }
}

/// The outcome of a bounded proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No trace breaks the property in the frames that were asked for.
    Holds,
    /// The trace breaks the property in its last frame, and none does so sooner.
    Fails(Trace),
    /// The runner stopped after this many frames were proved safe.
    Unknown(usize),
}

/// Proves each goal, or finds its first failing frame.
///
/// ```
/// use ctswatch_bmc::{Design, Goal, Runner, Verdict, prove};
/// let toggle = Design::read(b"aag 1 0 1 0 0 1\n2 3\n2\n")?;
/// let verdicts = prove(&toggle, &[Goal::new(0, 0..1), Goal::new(0, 0..20)], &Runner::new(1));
/// assert_eq!(verdicts[0], Verdict::Holds);
/// assert!(matches!(&verdicts[1], Verdict::Fails(witness) if witness.frames() == 2));
/// # Ok::<(), ctswatch_bmc::ReadError>(())
/// ```
pub fn prove(design: &Design, goals: &[Goal], runner: &Runner) -> Vec<Verdict> {
    let targets: Vec<_> = goals.iter().map(|goal| (design.aig.bad[goal.property], goal.frames.clone())).collect();
    reach(&design.aig, &targets, runner)
}

/// What one property may cost before it must let the others go first.
const FIRST_EFFORT: u64 = 10_000;

/// For each literal, whether a legal trace makes it true in one of its frames.
///
/// The easy ones share an unrolling on each thread. The hard ones then get a solver each, which spreads them over the
/// threads and keeps one of them from using up everybody's time.
pub(crate) fn reach(whole: &Aig, targets: &[(Lit, Range<usize>)], runner: &Runner) -> Vec<Verdict> {
    let mut verdicts: Vec<_> = targets.iter().map(|(_, frames)| settled(frames.start, frames)).collect();
    for round in 0.. {
        let open = verdicts.iter().enumerate().filter_map(|(at, verdict)| match verdict {
            Verdict::Unknown(safe_frames) => Some((at, (targets[at].0, *safe_frames..targets[at].1.end))),
            _ => None,
        });
        let open: Vec<_> = open.collect();
        if open.is_empty() || runner.is_stopped() {
            break;
        }
        let must_share = open.len() > runner.jobs() && (round == 0 || runner.time_left().is_some());
        let effort =
            if must_share { Effort::conflicts(FIRST_EFFORT << (3 * round).min(40)) } else { Effort::UNLIMITED };
        let shares = if round == 0 { runner.jobs().min(open.len()) } else { open.len() };
        let done = runner.map((0..shares).collect(), |first| {
            let (places, share): (Vec<usize>, Vec<_>) = open.iter().skip(first).step_by(shares).cloned().unzip();
            places.into_iter().zip(reach_together(whole, &share, effort, runner))
        });
        done.into_iter().flatten().for_each(|(at, verdict)| verdicts[at] = verdict);
    }
    verdicts
}

/// `effort` is for each target, over all its frames.
fn reach_together(whole: &Aig, targets: &[(Lit, Range<usize>)], effort: Effort, runner: &Runner) -> Vec<Verdict> {
    let mut verdicts: Vec<_> = targets.iter().map(|(_, frames)| Verdict::Unknown(frames.start)).collect();
    let roots: Vec<Lit> = targets.iter().map(|(bad, _)| *bad).collect();
    let cone = Cone::of(whole, &roots);
    let mut unrolling = Unrolling::new(cone.aig.clone(), runner);
    let mut open: Vec<(usize, Effort)> = (0..targets.len()).map(|root| (root, effort)).collect();
    for frame in 0.. {
        if open.is_empty() || runner.is_stopped() {
            break;
        }
        unrolling.constrain(frame + 1);
        open.retain_mut(|&mut (root, ref mut effort)| {
            let (bad, frames) = (unrolling.bad(frame, root), &targets[root].1);
            if frame >= frames.start {
                match unrolling.solver.solve_within(&[bad], effort) {
                    Answer::Unknown => return false,
                    Answer::Unsat => verdicts[root] = settled(frame + 1, frames),
                    Answer::Sat => {
                        let witness = confirm(whole, roots[root], &cone.lift(whole, &unrolling.trace(frame + 1)));
                        verdicts[root] = Verdict::Fails(witness.expect("the solver's model replays in the simulator"));
                        return false;
                    }
                }
            }
            unrolling.solver.add([!bad]);
            frame + 1 < frames.end
        });
        tracing::debug!("finished frame {frame}");
    }
    verdicts
}

fn settled(safe_frames: usize, wanted: &Range<usize>) -> Verdict {
    if safe_frames >= wanted.end { Verdict::Holds } else { Verdict::Unknown(safe_frames) }
}

#[cfg(test)]
mod tests;
