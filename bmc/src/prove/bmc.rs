//! Bounded model checking of some goals on one incremental solver, in turns.
//!
//! Invariant: the solver holds the constraints up to the current frame and no further, since a trace that fails need
//! not go on. So a goal that cannot keep up must leave for another solver.

use super::ledger::Ledger;
use crate::base::Runner;
use crate::circuit::{Aig, Cone, confirm};
use crate::sat::{Answer, Effort, Profile, Unrolling};
use std::collections::VecDeque;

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
    pub fn new(whole: &'a Aig, goals: &[usize], allowance: Effort, ledger: &Ledger, runner: &Runner) -> Bmc<'a> {
        let cone = Cone::of(whole, &goals.iter().map(|&goal| ledger.bad(goal)).collect::<Vec<_>>());
        let unrolling = Unrolling::with_profile(cone.aig.clone(), Profile::Proof, runner);
        let queue = goals.iter().zip(0..).map(|(&goal, root)| Member { goal, root, frame: 0, allowance }).collect();
        Bmc { whole, cone, unrolling, queue }
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.unrolling.solver.is_out_of_memory()
    }

    /// Works until `effort` is spent or no goal is left. Returns the goals that were too hard to stay.
    pub fn advance(&mut self, mut effort: Effort, ledger: &Ledger) -> Vec<usize> {
        let mut too_hard = Vec::new();
        while !effort.is_spent() && !self.unrolling.solver.is_stopped() {
            let Some(mut member) = self.queue.pop_front() else { break };
            if !ledger.review(member.goal) {
                continue;
            }
            if self.step(&mut member, &mut effort, ledger) {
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

    /// Whether the member's frame is safe.
    fn step(&mut self, member: &mut Member, effort: &mut Effort, ledger: &Ledger) -> bool {
        let Member { goal, root, frame, ref mut allowance } = *member;
        self.unrolling.constrain(frame + 1);
        let bad = self.unrolling.bad(frame, root);
        if frame >= ledger.frames_left(goal).start {
            let solve = |lent: &mut Effort| self.unrolling.solver.solve_unless(&[bad], lent, &|| !ledger.is_open(goal));
            match effort.lend_jointly(allowance, solve) {
                Answer::Unknown => return false,
                Answer::Unsat => ledger.safe(goal, frame + 1),
                Answer::Sat => {
                    let trace = self.cone.lift(self.whole, &self.unrolling.trace(frame + 1));
                    let witness = confirm(self.whole, ledger.bad(goal), &trace);
                    ledger.fails(goal, witness.expect("the solver's model replays in the simulator"));
                    return false;
                }
            }
            tracing::debug!("finished frame {frame}");
        }
        self.unrolling.solver.add([!bad]);
        true
    }
}
