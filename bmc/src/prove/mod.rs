//! Proofs: frame by frame on incremental solvers, and beside that by induction for every frame.

mod attempts;
mod engines;
mod equivalence;
mod forecast;
mod goal_state;
mod groups;
mod horizon;
mod knowledge;
mod ledger;
mod policy;
mod portfolio;
mod stride;
mod unrollers;
mod word_provers;

pub use equivalence::carry_over;
pub(crate) use horizon::Horizon;
pub use portfolio::Portfolio;

use crate::base::{InOrder, Runner, Workers};
use crate::circuit::{Aig, Design, Lit, Trace};
use crate::invariant::{self, Invariant, Tier};
use goal_state::GoalState;
use ledger::{Cut, Ledger};
use std::ops::Range;
use std::sync::Arc;

/// A property to prove, and in which frames.
#[derive(Clone, Debug)]
pub struct Goal {
    property: usize,
    frames: Range<usize>,
    induction: Induction,
    is_cover: bool,
}

/// How much a goal wants a proof for every frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Induction {
    /// None is tried.
    Never,
    /// It gets a small share of the time, until the goal's frames are proved.
    IfCheap,
    /// Nothing less holds. A failure may then lie beyond the goal's frames, and such a one need not be the first.
    Required,
}

impl Goal {
    /// The frames before `frames.start` must be known to be safe: the proof builds on that.
    pub fn new(property: usize, frames: Range<usize>) -> Goal {
        Goal { property, frames, induction: Induction::Never, is_cover: false }
    }

    /// The same goal, which also asks for a proof for every frame.
    pub fn with_induction(self, induction: Induction) -> Goal {
        Goal { induction, ..self }
    }

    /// The same goal, whose property is meant to fail.
    #[doc(hidden)]
    pub fn as_cover(self) -> Goal {
        Goal { is_cover: true, ..self }
    }

    /// Whether the two differ in nothing but their properties.
    #[doc(hidden)]
    pub fn asks_the_same(&self, other: &Goal) -> bool {
        self.frames == other.frames && self.induction == other.induction
    }
}

/// The outcome of a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No trace breaks the property in the frames that were asked for.
    Holds,
    /// The trace breaks the property in its last frame, and none does so sooner within the goal's frames.
    Fails(Trace),
    /// The proof ended early, after this many frames were proved safe.
    Unknown(usize),
}

/// A verdict, and why it is not a better one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What is known.
    pub verdict: Verdict,
    /// It is [`Verdict::Unknown`] because going on would have passed [the limit](Runner::with_memory_limit).
    pub is_out_of_memory: bool,
    /// It is [`Verdict::Unknown`] because the logs of its memories forget too much.
    #[doc(hidden)]
    pub is_beyond_horizon: bool,
    /// Why it holds in every frame, if that is proved.
    pub invariant: Option<Arc<Invariant>>,
}

/// News of one goal of a [`Proof`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// This many frames are safe, and more are to be proved.
    Safe(usize),
    /// The trace breaks the property, and some frames before its last are still open.
    Witness(Trace),
    /// The last word on the goal.
    Done(Outcome),
}

/// A proof that tells its verdicts as it reaches them, and whose goals other threads can cut short.
///
/// ```
/// use ctswatch_bmc::{Design, Goal, Progress, Proof, Runner, Verdict};
/// let stuck = Design::read(b"aag 1 0 1 0 0 1\n2 2\n2\n")?;
/// let proof = Proof::new(&stuck, &[Goal::new(0, 0..1000)]);
/// let outcomes = proof.run(&Runner::new(1), |goal, progress| {
///     if progress == Progress::Safe(5) {
///         proof.withdraw(goal);
///     }
/// });
/// assert_eq!(outcomes[0].verdict, Verdict::Unknown(5));
/// # Ok::<(), ctswatch_bmc::ReadError>(())
/// ```
#[derive(Debug)]
pub struct Proof<'a> {
    whole: &'a Aig,
    /// That of `whole`, if it has one.
    design: Option<&'a Design>,
    goals: Vec<GoalState>,
    cuts: Arc<[Cut]>,
    hints: Vec<Tier>,
    /// Of k-induction.
    deepest: usize,
}

const DEEPEST: usize = 128;
const DEEPEST_CERTIFIED: usize = 16;

impl<'a> Proof<'a> {
    /// Nothing is proved until [`run`](Self::run). From here on, a goal is known by its place in `goals`.
    pub fn new(design: &'a Design, goals: &[Goal]) -> Proof<'a> {
        Proof::with_hints(design, goals, &[])
    }

    /// With the [texts](Invariant::to_text) of invariants of earlier designs. What is still inductive is kept, and the
    /// engines go on from there. A wrong or damaged text can only cost time.
    pub fn with_hints(design: &'a Design, goals: &[Goal], texts: &[&str]) -> Proof<'a> {
        let state = |goal: &Goal| {
            let mut state = GoalState::new(design.aig.bad[goal.property], &goal.frames);
            state.is_cover = goal.is_cover;
            state.property = Some(goal.property);
            if let Some(monitor) = design.loop_monitor(goal.property) {
                state.overruns = monitor.overruns[..].into();
            }
            state.with_induction(goal.induction, design.max_depth())
        };
        Proof { hints: invariant::bind(design, texts), ..Proof::of_design(design, goals.iter().map(state).collect()) }
    }

    fn of_design(design: &'a Design, goals: Vec<GoalState>) -> Proof<'a> {
        Proof { design: Some(design), ..Proof::of(&design.aig, goals) }
    }

    fn of(whole: &'a Aig, mut goals: Vec<GoalState>) -> Proof<'a> {
        GoalState::find_stateless(&mut goals, whole);
        let cuts = goals.iter().map(|_| Cut::default()).collect();
        Proof { whole, design: None, goals, cuts, hints: Vec::new(), deepest: DEEPEST }
    }

    /// Leaves deep inductions to IC3. A [certificate](Invariant::certificate) has a copy of the design for each frame
    /// of one, and other checkers then take many minutes.
    pub fn for_certificates(self) -> Proof<'a> {
        Proof { deepest: DEEPEST_CERTIFIED, ..self }
    }

    /// Works until every goal is done or the runner stops. Goals share the time evenly, so easy ones end first.
    ///
    /// `report` hears [`Progress::Done`] once for each goal. Calls come one at a time, on the proof's threads, which
    /// wait for them.
    pub fn run(&self, runner: &Runner, report: impl FnMut(usize, Progress) + Send) -> Vec<Outcome> {
        let runner = runner.child();
        let plan = InOrder::new(self.plan(&runner, report), runner.clone());
        Workers::run(plan, &runner).into_plan().into_outcomes()
    }

    /// The steps of [`run`](Self::run), for a caller that takes them in turn with others.
    #[doc(hidden)]
    pub fn plan<'p>(&self, runner: &Runner, report: impl FnMut(usize, Progress) + Send + 'p) -> Portfolio<'p>
    where
        'a: 'p,
    {
        Portfolio::new(self, Ledger::new(self.goals.clone(), self.cuts.clone(), report), runner)
    }

    /// Stops work on a goal. Unless it is done already, it ends [`Verdict::Unknown`].
    pub fn withdraw(&self, goal: usize) {
        self.cuts[goal].withdraw();
    }

    /// Asks for no more than the first `frames` frames of a goal, as when a test has failed in the next one.
    /// [`Verdict::Holds`] then speaks of those alone.
    pub fn shorten(&self, goal: usize, frames: usize) {
        self.cuts[goal].shorten(frames);
    }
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
    verdicts(&Proof::new(design, goals), runner)
}

/// For each literal, whether a legal trace makes it true in one of its frames.
pub(crate) fn reach(whole: &Aig, questions: &[(Lit, Range<usize>)], runner: &Runner) -> Vec<Verdict> {
    let goals = questions.iter().map(|(bad, frames)| GoalState::new(*bad, frames)).collect();
    verdicts(&Proof::of(whole, goals), runner)
}

/// Whether each of `bad` is reached in any frame.
pub(crate) fn reach_ever(design: &Design, bad: &[Lit], runner: &Runner) -> Vec<Verdict> {
    let most_frames = design.max_depth();
    let goals =
        bad.iter().map(|&bad| GoalState::new(bad, &(0..1)).with_induction(Induction::Required, most_frames)).collect();
    verdicts(&Proof::of_design(design, goals), runner)
}

/// Whether any of `bad` is reached within `depth`, with induction where that is cheap. The first witness ends it.
pub(crate) fn reach_cheaply(whole: &Aig, bad: &[Lit], depth: usize, runner: &Runner) -> Verdict {
    let goals =
        bad.iter().map(|&bad| GoalState::new(bad, &(0..depth)).with_induction(Induction::IfCheap, depth)).collect();
    let runner = runner.child();
    let mut found = None;
    let outcomes = Proof::of(whole, goals).run(&runner, |_, progress| {
        if let Progress::Witness(trace) | Progress::Done(Outcome { verdict: Verdict::Fails(trace), .. }) = progress {
            found = Some(Verdict::Fails(trace));
            runner.cancel();
        }
    });
    found
        .or(outcomes.into_iter().map(|one| one.verdict).find(|verdict| *verdict != Verdict::Holds))
        .unwrap_or(Verdict::Holds)
}

fn verdicts(proof: &Proof, runner: &Runner) -> Vec<Verdict> {
    proof.run(runner, |_, _| {}).into_iter().map(|outcome| outcome.verdict).collect()
}

#[cfg(test)]
mod liveness_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod unbounded_tests;
#[cfg(test)]
mod word_tests;
