//! The goals of a proof. It takes in what the engines find, and tells the caller.
//!
//! Invariant: the safe frames of a goal only grow, and it gets one outcome, which is final.

use super::goal_state::GoalState;
use super::{Outcome, Progress, Verdict};
use crate::circuit::{Lit, Trace};
use crate::invariant::Invariant;
use std::collections::BTreeMap;
use std::ops::Index;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// How the caller has cut a goal short. It may do so on any thread.
#[derive(Debug)]
pub(super) struct Cut {
    frames: AtomicUsize,
    is_withdrawn: AtomicBool,
}

impl Default for Cut {
    fn default() -> Cut {
        Cut { frames: usize::MAX.into(), is_withdrawn: false.into() }
    }
}

impl Cut {
    pub fn withdraw(&self) {
        self.is_withdrawn.store(true, Relaxed);
    }

    pub fn shorten(&self, frames: usize) {
        // The greatest number stands for a goal that is not shortened.
        self.frames.fetch_min(frames.min(usize::MAX - 1), Relaxed);
    }

    fn apply(&self, goal: &mut GoalState) {
        goal.is_closed |= self.is_withdrawn.load(Relaxed);
        let frames = self.frames.load(Relaxed);
        if frames != usize::MAX {
            goal.shorten(frames);
        }
    }
}

pub(super) struct Ledger<'a> {
    goals: Vec<GoalState>,
    cuts: Arc<[Cut]>,
    /// The shortest of each goal. It waits there until the frames before its last are safe.
    witnesses: Vec<Option<Trace>>,
    outcomes: Vec<Option<Outcome>>,
    report: Box<dyn FnMut(usize, Progress) + Send + 'a>,
}

impl Index<usize> for Ledger<'_> {
    type Output = GoalState;

    fn index(&self, goal: usize) -> &GoalState {
        &self.goals[goal]
    }
}

impl<'a> Ledger<'a> {
    pub fn new(goals: Vec<GoalState>, cuts: Arc<[Cut]>, report: impl FnMut(usize, Progress) + Send + 'a) -> Self {
        let count = goals.len();
        Ledger { goals, cuts, witnesses: vec![None; count], outcomes: vec![None; count], report: Box::new(report) }
    }

    /// The goals that are open and have some quality.
    pub fn open_goals(&self, is_such: impl Fn(&GoalState) -> bool) -> impl Iterator<Item = usize> {
        (0..self.goals.len()).filter(move |&goal| self[goal].is_open() && is_such(&self[goal]))
    }

    pub fn has_open_goal(&self, is_such: impl Fn(&GoalState) -> bool) -> bool {
        self.open_goals(is_such).next().is_some()
    }

    pub fn bad_of(&self, goals: &[usize]) -> Vec<Lit> {
        goals.iter().map(|&goal| self[goal].bad).collect()
    }

    /// A copy of some goals, for a step.
    pub fn excerpt(&self, goals: &[usize]) -> BTreeMap<usize, GoalState> {
        goals.iter().map(|&goal| (goal, self[goal].clone())).collect()
    }

    /// Records that `frame` is safe if all before it are.
    pub fn safe(&mut self, goal: usize, frame: usize) {
        self.goals[goal].note_safe(frame);
        while self.review(goal) && self.goals[goal].advance() {
            let state = &self.goals[goal];
            if !state.frames_left().is_empty() || state.requires_induction() || state.is_failure_next() {
                (self.report)(goal, Progress::Safe(state.safe_frames));
            }
        }
    }

    /// Records, frame by frame, that all that a goal asks for are safe.
    pub fn safe_to_the_end(&mut self, goal: usize) {
        while self.review(goal) && !self[goal].is_past_its_frames() && !self[goal].frames_left().is_empty() {
            self.safe(goal, self[goal].safe_frames);
        }
    }

    /// Records that every frame is safe. Without an invariant, that counts only for the goal's frames.
    pub fn always_safe(&mut self, goal: usize, invariant: Option<Arc<Invariant>>) {
        if !self.review(goal) {
            return;
        }
        if invariant.is_some() {
            self.finish(
                goal,
                Outcome { verdict: Verdict::Holds, is_out_of_memory: false, is_beyond_horizon: false, invariant },
            );
        } else if !self[goal].requires_induction() {
            self.goals[goal].safe_frames = self[goal].safe_frames.max(self[goal].end);
            self.review(goal);
        }
    }

    /// Records a witness. It is the verdict once all frames before its last are safe.
    pub fn fails(&mut self, goal: usize, witness: Trace) {
        let frame = witness.frames() - 1;
        if !self.review(goal) || self[goal].failing_frame.is_some_and(|known| known <= frame) {
            return;
        }
        self.goals[goal].failing_frame = Some(frame);
        if self[goal].is_open() && self[goal].counts_failure_in(frame) {
            (self.report)(goal, Progress::Witness(witness.clone()));
        }
        self.witnesses[goal] = Some(witness);
        self.review(goal);
    }

    /// Records that nothing can be learnt of a goal from `frame` on.
    pub fn cannot_be_proved(&mut self, goal: usize, frame: usize) {
        self.goals[goal].give_up_from(frame);
        self.review(goal);
    }

    /// Keeps a goal open until the checker has judged a claim about it.
    pub fn claim(&mut self, goal: usize) {
        self.goals[goal].claims += 1;
    }

    pub fn release(&mut self, goal: usize) {
        self.goals[goal].claims -= 1;
        self.review(goal);
    }

    /// Unrolling can go no further. Induction, which needs less, still may.
    pub fn out_of_memory(&mut self, goal: usize) {
        if self.review(goal) && !self[goal].requires_induction() {
            self.finish_as_it_stands(goal, true);
        }
    }

    /// Ends a goal if nothing is left of it or its caller has cut it short, and says whether it is still open.
    fn review(&mut self, goal: usize) -> bool {
        self.cuts[goal].apply(&mut self.goals[goal]);
        if !self[goal].is_open() {
            self.finish_as_it_stands(goal, false);
        }
        self[goal].is_open()
    }

    pub fn review_all(&mut self) {
        for goal in 0..self.goals.len() {
            self.review(goal);
        }
    }

    /// Unless the proof `was_stopped`, a goal is still open only because every engine has run out of memory.
    pub fn close(&mut self, was_stopped: bool) {
        for goal in 0..self.goals.len() {
            if self.review(goal) {
                self.finish_as_it_stands(goal, !was_stopped);
            }
        }
    }

    pub fn into_outcomes(self) -> Vec<Outcome> {
        self.outcomes.into_iter().flatten().collect()
    }

    fn finish_as_it_stands(&mut self, goal: usize, is_out_of_memory: bool) {
        if self.outcomes[goal].is_some() {
            return;
        }
        let state = &self.goals[goal];
        let verdict = match self.witnesses[goal].take() {
            Some(witness) if state.is_failure_next() => Verdict::Fails(witness),
            _ if state.is_past_its_frames() && !state.requires_induction() => Verdict::Holds,
            _ => Verdict::Unknown(state.safe_frames),
        };
        let is_out_of_memory = is_out_of_memory && matches!(verdict, Verdict::Unknown(_));
        let is_beyond_horizon = state.is_unprovable && matches!(verdict, Verdict::Unknown(_));
        self.finish(goal, Outcome { verdict, is_out_of_memory, is_beyond_horizon, invariant: None });
    }

    fn finish(&mut self, goal: usize, outcome: Outcome) {
        self.goals[goal].is_closed = true;
        self.outcomes[goal] = Some(outcome.clone());
        (self.report)(goal, Progress::Done(outcome));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::seeded;
    use crate::circuit::Aig;
    use rand::Rng;
    use rand::seq::SliceRandom;

    #[test]
    fn results_in_any_order_give_the_first_failure_and_a_gap_gives_unknown() {
        for seed in 0..2000 {
            let mut random = seeded(seed);
            // For each frame: no result, safe, or a failure.
            let results: Vec<Option<bool>> =
                (0..6).map(|_| random.random_ratio(7, 8).then(|| random.random_ratio(4, 5))).collect();
            let witness = |frame: usize| Trace::zeros(&Aig::default(), frame + 1);
            let mut order: Vec<usize> = (0..6).collect();
            order.shuffle(&mut random);
            let mut ledger = Ledger::new(vec![GoalState::new(Lit::FALSE, &(0..6))], [Cut::default()].into(), |_, _| {});
            for frame in order {
                match results[frame] {
                    Some(true) => ledger.safe(0, frame),
                    Some(false) => ledger.fails(0, witness(frame)),
                    None => {}
                }
            }
            let expected = match results.iter().position(|&result| result != Some(true)) {
                None => Verdict::Holds,
                Some(frame) if results[frame].is_none() => Verdict::Unknown(frame),
                Some(frame) => Verdict::Fails(witness(frame)),
            };
            ledger.close(true);
            assert_eq!(ledger.into_outcomes()[0].verdict, expected, "seed {seed}");
        }
    }
}
