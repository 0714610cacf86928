//! Bounded model checking of some goals on one incremental solver, in turns.
//!
//! Invariant: the solver holds the constraints up to the current frame and no further, since a trace that fails need
//! not go on. So a goal that cannot keep up must leave for another solver. While goals share it, it holds
//! nothing else that is not proved.

use super::ledger::Ledger;
use super::stride::Stride;
use crate::base::Runner;
use crate::circuit::{Aig, Cone, confirm};
use crate::sat::{Answer, Effort, Profile, Unrolling};
use std::collections::VecDeque;

/// Encoding this much takes about as long as a conflict.
const BYTES_LIKE_A_CONFLICT: usize = 4096;
const CONFLICTS_FOR_A_LATE_FRAME: u64 = 4;

pub(super) struct Bmc<'a> {
    whole: &'a Aig,
    cone: Cone,
    unrolling: Unrolling,
    /// The goals in the order of their turns. Their frames differ by at most one.
    queue: VecDeque<Member>,
}

struct Member {
    goal: usize,
    /// Its place among the roots of the cone.
    root: usize,
    frame: usize,
    /// What it may still spend before it must leave.
    allowance: Effort,
}

impl<'a> Bmc<'a> {
    /// `cone` has a root for each of `goals`.
    pub fn new(whole: &'a Aig, cone: Cone, goals: &[usize], allowance: Effort, runner: &Runner) -> Bmc<'a> {
        let unrolling = Unrolling::with_profile(cone.aig.clone(), Profile::Proof, runner);
        let queue = goals.iter().zip(0..).map(|(&goal, root)| Member { goal, root, frame: 0, allowance }).collect();
        Bmc { whole, cone, unrolling, queue }
    }

    pub fn is_outdone_by(&self, cone: &Cone) -> bool {
        self.cone.is_outdone_by(cone)
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.unrolling.solver.is_out_of_memory()
    }

    /// About the bytes that its formula takes.
    pub fn size(&self) -> usize {
        self.unrolling.solver.size()
    }

    /// The frame that it has reached, unless it has nothing left to do.
    pub fn frame(&self) -> Option<usize> {
        self.queue.front().map(|member| member.frame)
    }

    /// Works on the frames of `stride` until `effort` is spent or none is left. Returns the goals that were too
    /// hard to stay.
    pub fn advance(&mut self, stride: Stride, effort: &mut Effort, ledger: &Ledger) -> Vec<usize> {
        let mut too_hard = Vec::new();
        while !effort.is_spent() && !self.unrolling.solver.is_stopped() {
            let Some(mut member) = self.queue.pop_front() else { break };
            let left = ledger.frames_left(member.goal);
            let due = stride.first_in(left.start.max(member.frame)..left.end);
            if !ledger.review(member.goal) || due.is_none() || ledger.follows_from_first_frame(member.goal) {
                continue;
            }
            let is_due = due == Some(member.frame) && ledger.wants(member.goal, member.frame);
            if self.step(&mut member, is_due, effort, ledger) {
                member.frame += 1;
                self.queue.push_back(member);
            } else if member.allowance.is_spent() && self.queue.iter().any(|other| ledger.is_open(other.goal)) {
                too_hard.push(member.goal);
            } else {
                if member.allowance.is_spent() {
                    member.allowance = Effort::UNLIMITED;
                }
                self.queue.push_front(member);
            }
        }
        too_hard
    }

    /// Whether the member may go on to its next frame.
    fn step(&mut self, member: &mut Member, is_due: bool, effort: &mut Effort, ledger: &Ledger) -> bool {
        let Member { goal, root, frame, ref mut allowance } = *member;
        let size = self.size();
        self.unrolling.constrain(frame + 1);
        let bad = self.unrolling.bad(frame, root);
        // Past its frames no turn would end for thousands of easy ones, while induction waits.
        let least = if ledger.is_past_its_frames(goal) { CONFLICTS_FOR_A_LATE_FRAME } else { 0 };
        let encoding = Effort::conflicts(least.max(((self.size() - size) / BYTES_LIKE_A_CONFLICT) as u64));
        if is_due {
            let is_moot = || !ledger.wants(goal, frame);
            let solve = |lent: &mut Effort| self.unrolling.solver.solve_unless(&[bad], lent, &is_moot);
            match effort.lend_jointly(allowance, solve) {
                Answer::Unknown => return false,
                Answer::Unsat => ledger.safe(goal, frame),
                Answer::Sat => {
                    let trace = self.cone.lift(self.whole, &self.unrolling.trace(frame + 1));
                    let witness = confirm(self.whole, ledger.bad(goal), &trace);
                    ledger.fails(goal, witness.expect("the solver's model replays in the simulator"));
                    return false;
                }
            }
            tracing::debug!("finished frame {frame}");
        }
        // A frame may also cease to be due because another thread has just found a failure in it, or the goal was
        // withdrawn. To take it for safe would then rule out traces on which the other goals fail.
        if is_due || frame < ledger.frames_left(goal).start || self.queue.is_empty() {
            self.unrolling.solver.add([!bad]);
        }
        effort.spend(encoding);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::{Graph, Trace};
    use crate::prove::Verdict;
    use crate::prove::ledger::Question;

    /// The second of two goals that fail together in frame 0, if `meanwhile` happens after the first was found open.
    fn verdict_of_the_second(meanwhile: impl Fn(&Question, &Ledger, Trace)) -> Verdict {
        let mut graph = Graph::default();
        let input = graph.input();
        let aig = graph.finish(&[input, input], &[]);
        let questions = [0, 1].map(|goal| Question::new(aig.bad[goal], &(0..1)));
        let mut report = |_, _| {};
        let ledger = Ledger::new(&questions, &mut report);
        let mut bmc = Bmc::new(&aig, Cone::of(&aig, &aig.bad), &[0, 1], Effort::UNLIMITED, &Runner::new(1));
        let mut effort = Effort::UNLIMITED;

        let mut first = bmc.queue.pop_front().unwrap();
        assert!(ledger.review(first.goal));
        meanwhile(&questions[0], &ledger, Trace::new(Vec::new(), &[vec![true]]));
        let is_due = ledger.wants(first.goal, first.frame);
        assert!(!is_due && bmc.step(&mut first, is_due, &mut effort, &ledger));
        bmc.advance(Stride::ALL, &mut effort, &ledger);
        ledger.close(false).remove(1).verdict
    }

    #[test]
    fn a_goal_without_latches_leaves_the_solver_after_one_frame() {
        let mut graph = Graph::default();
        let inputs = [graph.input(), graph.input()];
        let both = graph.all(inputs.to_vec());
        let differ = graph.xor(inputs[0], inputs[1]);
        let never = graph.all(vec![both, differ]);
        let aig = graph.finish(&[never], &[]);
        let mut questions = [Question::new(aig.bad[0], &(0..50))];
        Question::find_stateless(&mut questions, &aig);
        let mut report = |_, _| {};
        let ledger = Ledger::new(&questions, &mut report);
        let mut bmc = Bmc::new(&aig, Cone::of(&aig, &aig.bad), &[0], Effort::UNLIMITED, &Runner::new(1));
        bmc.advance(Stride::ALL, &mut { Effort::UNLIMITED }, &ledger);
        assert_eq!((bmc.frame(), ledger.frames_left(0)), (None, 1..50));
        assert!(ledger.follows_from_first_frame(0));
    }

    #[test]
    fn a_goal_that_another_thread_ends_hides_no_failure_of_one_that_shares_its_solver() {
        let verdicts = [
            verdict_of_the_second(|_, ledger, witness| ledger.fails(0, witness)),
            verdict_of_the_second(|question, _, _| question.withdraw()),
            verdict_of_the_second(|question, _, _| question.shorten(0)),
        ];
        assert!(verdicts.iter().all(|verdict| matches!(verdict, Verdict::Fails(_))), "{verdicts:?}");
    }
}
