//! What is asked of one goal, and what is known of it.

use super::Induction;
use crate::circuit::{Aig, Lit};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) struct GoalState {
    pub bad: Lit,
    /// Its position in the design, if it is a property.
    pub property: Option<usize>,
    /// For liveness: it also holds if one of these is never true.
    pub overruns: Arc<[Lit]>,
    /// The frames before this are asked for.
    pub end: usize,
    /// Unrolling looks for a failure in this many frames, which is more than `end` where induction is required.
    reach: usize,
    induction: Induction,
    /// It is meant to fail.
    pub is_cover: bool,
    /// No latch is in its cone, so every frame asks the same question.
    is_stateless: bool,
    pub safe_frames: usize,
    /// Frames that are safe if all before them are.
    safe_later: BTreeSet<usize>,
    /// The last frame of its shortest witness.
    pub failing_frame: Option<usize>,
    /// Claims of a proof for every frame that wait for the checker. They keep it open.
    pub claims: usize,
    /// The gates fail on a trace that is no run of the design, so they have no invariant.
    pub is_unprovable: bool,
    /// It has its outcome, or nobody wants one.
    pub is_closed: bool,
}

impl GoalState {
    pub fn new(bad: Lit, frames: &Range<usize>) -> GoalState {
        GoalState {
            bad,
            property: None,
            overruns: Arc::default(),
            end: frames.end,
            reach: frames.end,
            induction: Induction::Never,
            is_cover: false,
            is_stateless: false,
            safe_frames: frames.start,
            safe_later: BTreeSet::new(),
            failing_frame: None,
            claims: 0,
            is_unprovable: false,
            is_closed: false,
        }
    }

    pub fn with_induction(self, induction: Induction, max_depth: usize) -> GoalState {
        let reach = if induction == Induction::Required { self.reach.max(max_depth) } else { self.reach };
        GoalState { induction, reach, ..self }
    }

    /// Whether it holds if none of these states is ever reached.
    pub fn follows_from(&self, excluded: &FxHashSet<Lit>) -> bool {
        excluded.contains(&self.bad) || self.overruns.iter().any(|overrun| excluded.contains(overrun))
    }

    /// Notes which of the goals have no latch in their cones.
    pub fn find_stateless(goals: &mut [GoalState], whole: &Aig) {
        let reads_state = whole.reads_state();
        let is_free_of_state = |lit: &Lit| !reads_state[lit.var()];
        if whole.constraints.iter().all(is_free_of_state) {
            goals.iter_mut().for_each(|goal| goal.is_stateless = is_free_of_state(&goal.bad));
        }
    }

    /// Asks for no more than the first `frames` frames.
    pub fn shorten(&mut self, frames: usize) {
        self.end = self.end.min(frames);
        self.reach = self.reach.min(frames);
        self.induction = Induction::Never;
    }

    /// For when the gates fail in `frame`, and the design does not.
    pub fn give_up_from(&mut self, frame: usize) {
        self.reach = self.reach.min(frame);
        self.is_unprovable = true;
    }

    /// From the first frame that is not known to be safe to the last that can still matter.
    pub fn frames_left(&self) -> Range<usize> {
        self.safe_frames..self.failing_frame.map_or(self.reach, |failing| failing.min(self.end).min(self.reach))
    }

    pub fn is_open(&self) -> bool {
        let awaits_the_checker = self.claims > 0 && self.allows_induction();
        let awaits_induction = self.requires_induction() && !self.is_unprovable;
        !self.is_closed && (!self.frames_left().is_empty() || awaits_induction || awaits_the_checker)
    }

    /// Whether the frames that it asks for are decided, and unrolling goes on only in the hope of a failure.
    pub fn is_past_its_frames(&self) -> bool {
        self.safe_frames >= self.end
    }

    /// Whether it stays open until it fails or is proved for every frame.
    pub fn requires_induction(&self) -> bool {
        self.induction == Induction::Required && self.failing_frame.is_none()
    }

    pub fn allows_induction(&self) -> bool {
        self.induction != Induction::Never && self.failing_frame.is_none() && !self.is_unprovable
    }

    pub fn wants_induction(&self) -> bool {
        self.allows_induction() && self.is_open()
    }

    /// Whether k-liveness may prove it.
    pub fn can_be_counted(&self) -> bool {
        self.wants_induction() && !self.overruns.is_empty()
    }

    /// Whether anyone still waits for an answer about this frame.
    pub fn wants(&self, frame: usize) -> bool {
        self.is_open() && self.frames_left().contains(&frame) && !self.safe_later.contains(&frame)
    }

    /// Whether a failure in this frame would be its verdict, if none came sooner.
    pub fn counts_failure_in(&self, frame: usize) -> bool {
        frame < self.end || self.induction == Induction::Required
    }

    /// Whether it has a failure that counts, and every frame before that which is asked for is safe.
    pub fn is_failure_next(&self) -> bool {
        self.failing_frame.is_some_and(|frame| self.counts_failure_in(frame) && self.safe_frames >= frame.min(self.end))
    }

    /// Whether its first frame is safe, and all others are like that one.
    pub fn follows_from_first_frame(&self) -> bool {
        self.is_stateless && self.safe_frames > 0
    }

    /// Records that `frame` is safe if all before it are.
    pub fn note_safe(&mut self, frame: usize) {
        self.safe_later.insert(frame);
    }

    /// Counts one more frame as safe, if the next is known to be.
    pub fn advance(&mut self) -> bool {
        let is_safe = self.is_open() && self.safe_later.remove(&self.safe_frames);
        self.safe_frames += usize::from(is_safe);
        is_safe
    }
}
