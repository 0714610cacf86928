//! One proof of the miter under today's guesses. It ends early if it refutes one of them.

use super::miter::Miter;
use super::{Diff, Sameness};
use crate::base::Runner;
use crate::change::Port;
use crate::circuit::{Lit, Trace};
use crate::prove::{Goal, Induction, Outcome, Progress, Proof, Verdict};
use std::sync::Arc;

/// A goal, and the ports that it is the property of.
struct Class {
    goal: Goal,
    frames: usize,
    ports: Vec<usize>,
}

impl Diff<'_> {
    /// Returns whether it has refuted a guess or found a difference, so that another round may get further.
    ///
    /// Without induction it unrolls the exact miter, to the depth at most. Where the versions are known to part, that
    /// is far easier than to show that none of the alarms goes off.
    pub(super) fn round(
        &mut self,
        induction: Induction,
        runner: &Runner,
        found: &mut (impl FnMut(&Port, usize) + Send),
    ) -> bool {
        let miter = match induction {
            Induction::Never => self.exact.clone(),
            _ => Arc::new(Miter::new(&self.versions, &self.merges)),
        };
        let classes = self.classes(&miter, induction);
        tracing::debug!("comparing with {} alarms and {} goals", miter.alarms.len(), classes.len());
        let goals: Vec<Goal> = classes.iter().map(|class| class.goal.clone()).collect();
        let mut proof = Proof::new(&miter.design, &goals);
        if self.question.wants_certificates {
            proof = proof.for_certificates();
        }

        let own = runner.child();
        let mut refutations = Vec::new();
        let mut has_found = false;
        let is_first_difference = (0..self.answers.len()).all(|port| self.answers[port].difference.is_none());
        proof.run(&own, |goal, progress| {
            let class = &classes[goal];
            let Some(trace) = self.take(&miter, class, progress) else { return };
            let real = self.exact.adopt(&trace);
            let waves = self.exact.design.simulate(&real);
            let is_real =
                |&port: &usize| waves.first_failure(&self.exact.design.aig, self.exact.differs[port]).is_some();
            let real_ones = class.ports.iter().copied().filter(is_real).count();
            if real_ones > 0 {
                // The walk notes these, and other ports mostly differ soon after.
                self.walk(Some(&real), runner, found);
                has_found = true;
            }
            let is_refuted = real_ones < class.ports.len();
            if is_refuted && refutations.last() != Some(&trace) {
                refutations.push(trace);
            }
            // After the first difference, the caller may choose to unroll.
            if is_refuted || (is_first_difference && !miter.alarms.is_empty()) {
                own.cancel();
            }
        });
        for trace in &refutations {
            self.refine(&miter, trace, runner, found);
        }
        has_found || !refutations.is_empty()
    }

    fn classes(&self, miter: &Miter, induction: Induction) -> Vec<Class> {
        let bad = &miter.design.aig.bad;
        let mut classes = Vec::<Class>::new();
        let has_work = |&port: &usize| self.is_open(port) && (induction != Induction::Never || self.lacks_frames(port));
        for port in (0..self.answers.len()).filter(has_work) {
            let answer = &self.answers[port];
            let frames = self.frames_asked(port);
            let induction = match answer.difference {
                Some(_) => Induction::Never,
                None if answer.is_beyond_horizon => Induction::Never,
                None if bad[port] == Lit::FALSE => self.induction(),
                None => induction,
            };
            let goal = Goal::new(port, answer.safe_frames.min(frames)..frames).with_induction(induction);
            match classes.iter_mut().find(|class| bad[class.ports[0]] == bad[port] && class.goal.asks_the_same(&goal)) {
                Some(class) => class.ports.push(port),
                None => classes.push(Class { goal, frames, ports: vec![port] }),
            }
        }
        classes
    }

    /// Notes what is proved, and returns the trace if there is one.
    fn take(&mut self, miter: &Arc<Miter>, class: &Class, progress: Progress) -> Option<Trace> {
        let mut note_safe = |frames: usize| {
            for &port in &class.ports {
                self.answers[port].safe_frames = self.answers[port].safe_frames.max(frames);
            }
        };
        match progress {
            Progress::Safe(frames) => note_safe(frames),
            Progress::Witness(trace) => return Some(trace),
            Progress::Done(Outcome { verdict: Verdict::Fails(trace), .. }) => {
                note_safe(class.frames.min(trace.frames() - 1));
                return Some(trace);
            }
            Progress::Done(Outcome { verdict, is_out_of_memory, invariant, .. }) => {
                note_safe(if let Verdict::Unknown(frames) = verdict { frames } else { class.frames });
                for &port in &class.ports {
                    let proof = invariant.clone().map(|invariant| Sameness { miter: miter.clone(), invariant });
                    self.answers[port].proof = proof;
                    self.answers[port].is_out_of_memory = is_out_of_memory;
                }
            }
        }
        None
    }
}
