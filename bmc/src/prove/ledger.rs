//! What is asked and what is known of each goal: all that the threads of a proof share.
//!
//! Invariant: the safe frames of a goal only grow, and it gets one outcome, which is final.

use super::{Induction, Outcome, Progress, Verdict};
use crate::circuit::{Aig, Lit, Trace};
use crate::invariant::Invariant;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// A goal as its caller wants it now.
#[derive(Debug)]
pub(super) struct Question {
    bad: Lit,
    start: usize,
    end: AtomicUsize,
    /// Unrolling looks for a failure in this many frames, which is more than `end` where induction is required.
    reach: AtomicUsize,
    induction: Induction,
    /// No latch is in its cone, so every frame asks the same question.
    is_stateless: bool,
    is_shortened: AtomicBool,
    is_withdrawn: AtomicBool,
}

impl Question {
    pub fn new(bad: Lit, frames: &Range<usize>) -> Question {
        Question {
            bad,
            start: frames.start,
            end: frames.end.into(),
            reach: frames.end.into(),
            induction: Induction::Never,
            is_stateless: false,
            is_shortened: false.into(),
            is_withdrawn: false.into(),
        }
    }

    /// Notes which of the questions have no latch in their cones.
    pub fn find_stateless(questions: &mut [Question], whole: &Aig) {
        let reads_state = whole.reads_state();
        let is_free_of_state = |lit: &Lit| !reads_state[lit.var()];
        if whole.constraints.iter().all(is_free_of_state) {
            questions.iter_mut().for_each(|question| question.is_stateless = is_free_of_state(&question.bad));
        }
    }

    pub fn with_induction(self, induction: Induction, max_depth: usize) -> Question {
        self.reach.fetch_max(if induction == Induction::Required { max_depth } else { 0 }, Relaxed);
        Question { induction, ..self }
    }

    pub fn withdraw(&self) {
        self.is_withdrawn.store(true, Relaxed);
    }

    pub fn shorten(&self, frames: usize) {
        self.end.fetch_min(frames, Relaxed);
        self.reach.fetch_min(frames, Relaxed);
        self.is_shortened.store(true, Relaxed);
    }

    fn requires_induction(&self) -> bool {
        self.induction == Induction::Required && !self.is_shortened.load(Relaxed)
    }
}

type Report<'a> = &'a mut (dyn FnMut(usize, Progress) + Send);

/// Results for later frames of a goal, which wait for the earlier ones.
#[derive(Clone, Default)]
struct Pending {
    safe_frames: BTreeSet<usize>,
    /// The shortest.
    witness: Option<Trace>,
}

struct Answers<'a> {
    report: Report<'a>,
    pending: Vec<Pending>,
}

pub(super) struct Ledger<'a> {
    questions: &'a [Question],
    safe_frames: Vec<AtomicUsize>,
    /// The last frame of the pending witness.
    failing_frames: Vec<AtomicUsize>,
    /// The frame that was last found safe, which may be pending.
    newest_safe: Vec<AtomicUsize>,
    outcomes: Vec<OnceLock<Outcome>>,
    /// Held for every change, so that news comes in order.
    answers: Mutex<Answers<'a>>,
}

impl<'a> Ledger<'a> {
    pub fn new(questions: &'a [Question], report: Report<'a>) -> Ledger<'a> {
        Ledger {
            questions,
            safe_frames: questions.iter().map(|question| question.start.into()).collect(),
            failing_frames: questions.iter().map(|_| usize::MAX.into()).collect(),
            newest_safe: questions.iter().map(|_| usize::MAX.into()).collect(),
            outcomes: vec![OnceLock::new(); questions.len()],
            answers: Mutex::new(Answers { report, pending: vec![Pending::default(); questions.len()] }),
        }
    }

    pub fn goals(&self) -> Range<usize> {
        0..self.questions.len()
    }

    pub fn bad(&self, goal: usize) -> Lit {
        self.questions[goal].bad
    }

    pub fn bad_of(&self, goals: &[usize]) -> Vec<Lit> {
        goals.iter().map(|&goal| self.bad(goal)).collect()
    }

    /// From the first frame that is not known to be safe to the last that can still matter.
    pub fn frames_left(&self, goal: usize) -> Range<usize> {
        let (question, failing) = (&self.questions[goal], self.failing_frames[goal].load(Relaxed));
        let end =
            if self.has_failed(goal) { question.end.load(Relaxed).min(failing) } else { question.reach.load(Relaxed) };
        self.safe_frames[goal].load(Relaxed)..end
    }

    fn has_failed(&self, goal: usize) -> bool {
        self.failing_frames[goal].load(Relaxed) != usize::MAX
    }

    pub fn is_open(&self, goal: usize) -> bool {
        let is_over = self.outcomes[goal].get().is_some() || self.questions[goal].is_withdrawn.load(Relaxed);
        !is_over && (!self.frames_left(goal).is_empty() || self.requires_induction(goal))
    }

    /// Whether the frames that it asks for are decided, and unrolling goes on only in the hope of a failure.
    pub fn is_past_its_frames(&self, goal: usize) -> bool {
        self.safe_frames[goal].load(Relaxed) >= self.questions[goal].end.load(Relaxed)
    }

    /// Whether it stays open until it fails or is proved for every frame.
    pub fn requires_induction(&self, goal: usize) -> bool {
        self.questions[goal].requires_induction() && !self.has_failed(goal)
    }

    pub fn wants_induction(&self, goal: usize) -> bool {
        let Question { induction, is_shortened, .. } = &self.questions[goal];
        *induction != Induction::Never && self.is_open(goal) && !self.has_failed(goal) && !is_shortened.load(Relaxed)
    }

    /// Whether anyone still waits for an answer about this frame.
    pub fn wants(&self, goal: usize, frame: usize) -> bool {
        self.is_open(goal) && self.frames_left(goal).contains(&frame) && self.newest_safe[goal].load(Relaxed) != frame
    }

    /// Whether its first frame is safe, and all others are like that one.
    pub fn follows_from_first_frame(&self, goal: usize) -> bool {
        self.questions[goal].is_stateless && self.safe_frames[goal].load(Relaxed) > 0
    }

    /// Records that all the frames that a goal asks for are safe.
    pub fn safe_to_the_end(&self, goal: usize) {
        for frame in self.frames_left(goal).start..self.questions[goal].end.load(Relaxed) {
            self.safe(goal, frame);
        }
    }

    /// Records that `frame` is safe if all before it are.
    pub fn safe(&self, goal: usize, frame: usize) {
        let mut answers = self.lock();
        answers.pending[goal].safe_frames.insert(frame);
        self.newest_safe[goal].store(frame, Relaxed);
        while self.is_open(goal) && answers.pending[goal].safe_frames.remove(&self.frames_left(goal).start) {
            let frames = self.safe_frames[goal].fetch_add(1, Relaxed) + 1;
            if self.is_open(goal) || self.is_failure_next(goal) {
                (answers.report)(goal, Progress::Safe(frames));
            }
        }
        self.finish_unless_open(&mut answers, goal);
    }

    /// Records that every frame is safe. Without an invariant, that counts only for the goal's frames.
    pub fn always_safe(&self, goal: usize, invariant: Option<Arc<Invariant>>) {
        let mut answers = self.lock();
        if self.is_open(goal) && (invariant.is_some() || !self.requires_induction(goal)) {
            self.finish(&mut answers, goal, Outcome { verdict: Verdict::Holds, is_out_of_memory: false, invariant });
        }
    }

    /// Records a witness. It is the verdict once all frames before its last are safe.
    pub fn fails(&self, goal: usize, witness: Trace) {
        let (mut answers, frame) = (self.lock(), witness.frames() - 1);
        let is_asked_for = frame < self.questions[goal].end.load(Relaxed) || self.questions[goal].requires_induction();
        if frame < self.failing_frames[goal].fetch_min(frame, Relaxed) {
            if self.is_open(goal) && is_asked_for {
                (answers.report)(goal, Progress::Witness(witness.clone()));
            }
            answers.pending[goal].witness = Some(witness);
        }
        self.finish_unless_open(&mut answers, goal);
    }

    /// Unrolling can go no further. Induction, which needs less, still may.
    pub fn out_of_memory(&self, goal: usize) {
        if !self.requires_induction(goal) {
            self.finish_as_it_stands(&mut self.lock(), goal, self.is_open(goal));
        }
    }

    /// Ends a goal if its caller has cut it short, and says whether it is still open.
    pub fn review(&self, goal: usize) -> bool {
        let is_open = self.is_open(goal);
        if !is_open && self.outcomes[goal].get().is_none() {
            self.finish_as_it_stands(&mut self.lock(), goal, false);
        }
        is_open
    }

    /// Unless the proof `was_stopped`, a goal is still open only because every engine has run out of memory.
    pub fn close(self, was_stopped: bool) -> Vec<Outcome> {
        self.goals()
            .for_each(|goal| self.finish_as_it_stands(&mut self.lock(), goal, !was_stopped && self.is_open(goal)));
        self.outcomes.into_iter().filter_map(OnceLock::into_inner).collect()
    }

    /// Whether a witness fails in a frame that is asked for, and every frame before is safe.
    fn is_failure_next(&self, goal: usize) -> bool {
        let frame = self.failing_frames[goal].load(Relaxed);
        let is_beyond =
            self.has_failed(goal) && self.questions[goal].requires_induction() && self.is_past_its_frames(goal);
        is_beyond || frame <= self.safe_frames[goal].load(Relaxed) && frame < self.questions[goal].end.load(Relaxed)
    }

    fn finish_unless_open(&self, answers: &mut Answers, goal: usize) {
        if !self.is_open(goal) {
            self.finish_as_it_stands(answers, goal, false);
        }
    }

    fn finish_as_it_stands(&self, answers: &mut Answers, goal: usize, is_out_of_memory: bool) {
        let safe_frames = self.safe_frames[goal].load(Relaxed);
        let verdict = match answers.pending[goal].witness.take_if(|_| self.is_failure_next(goal)) {
            Some(witness) => Verdict::Fails(witness),
            None if self.is_past_its_frames(goal) && !self.requires_induction(goal) => Verdict::Holds,
            None => Verdict::Unknown(safe_frames),
        };
        self.finish(answers, goal, Outcome { verdict, is_out_of_memory, invariant: None });
    }

    fn finish(&self, answers: &mut Answers, goal: usize, outcome: Outcome) {
        if self.outcomes[goal].set(outcome.clone()).is_ok() {
            (answers.report)(goal, Progress::Done(outcome));
        }
    }

    fn lock(&self) -> MutexGuard<'_, Answers<'a>> {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::seeded;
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
            let (questions, mut report) = ([Question::new(Lit::FALSE, &(0..6))], |_, _| {});
            let ledger = Ledger::new(&questions, &mut report);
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
            assert_eq!(ledger.close(true)[0].verdict, expected, "seed {seed}");
        }
    }
}
