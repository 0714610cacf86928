//! Bounded proof: frame by frame, on one incremental solver for each thread.

use crate::aig::{Aig, Lit};
use crate::cone::Cone;
use crate::design::Design;
use crate::justify::confirm;
use crate::runner::Runner;
use crate::sat::{Answer, Mapped, Unrolling};
use crate::trace::Trace;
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

/// For each literal, whether a legal trace makes it true in one of its frames.
pub(crate) fn reach(whole: &Aig, targets: &[(Lit, Range<usize>)], runner: &Runner) -> Vec<Verdict> {
    let shares = runner.jobs().min(targets.len());
    let share = |first| targets.iter().skip(first).step_by(shares).cloned().collect::<Vec<_>>();
    let done = runner.map((0..shares).collect(), |first| reach_together(whole, &share(first), runner));
    (0..targets.len()).map(|index| done[index % shares][index / shares].clone()).collect()
}

fn reach_together(whole: &Aig, targets: &[(Lit, Range<usize>)], runner: &Runner) -> Vec<Verdict> {
    let mut verdicts: Vec<_> = targets.iter().map(|(_, frames)| settled(frames.start, frames)).collect();
    let roots: Vec<Lit> =
        targets.iter().map(|(bad, frames)| if frames.is_empty() { Lit::FALSE } else { *bad }).collect();
    let cone = Cone::of(whole, &roots);
    let mut unrolling = Unrolling::new(Mapped::new(cone.aig.clone(), runner), runner);
    for frame in 0.. {
        let open: Vec<usize> =
            (0..targets.len()).filter(|&root| matches!(verdicts[root], Verdict::Unknown(_))).collect();
        if open.is_empty() || runner.is_stopped() {
            break;
        }
        unrolling.constrain(frame + 1);
        for root in open {
            let (bad, frames) = (unrolling.bad(frame, root), &targets[root].1);
            if frame >= frames.start {
                match unrolling.solver.solve(&[bad]) {
                    Answer::Unknown => return verdicts,
                    Answer::Unsat => verdicts[root] = settled(frame + 1, frames),
                    Answer::Sat => {
                        let witness = confirm(whole, roots[root], &cone.lift(whole, &unrolling.trace(frame + 1)));
                        verdicts[root] = Verdict::Fails(witness.expect("the solver's model replays in the simulator"));
                        continue;
                    }
                }
            }
            unrolling.solver.add([!bad]);
        }
        tracing::debug!("proved frame {frame}");
    }
    verdicts
}

fn settled(safe_frames: usize, wanted: &Range<usize>) -> Verdict {
    if safe_frames >= wanted.end { Verdict::Holds } else { Verdict::Unknown(safe_frames) }
}

#[cfg(test)]
mod tests;
