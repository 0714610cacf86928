//! Bounded model checking of some goals on one incremental solver, in turns.
//!
//! Invariant: the solver holds the constraints up to the current frame and no further, since a trace that fails need
//! not go on. So a goal that cannot keep up must leave for another solver.

use super::ledger::Ledger;
use crate::base::Runner;
use crate::circuit::{Aig, Cone, confirm};
use crate::sat::{Answer, Effort, Profile, Unrolling};
use std::collections::VecDeque;

/// Encoding this much takes about as long as a conflict.
const BYTES_LIKE_A_CONFLICT: usize = 4096;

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

    /// Whether starting again on `cone` should make up for all that the solver has learned.
    pub fn is_outdone_by(&self, cone: &Cone) -> bool {
        let (own, other) = (&self.cone.aig, &cone.aig);
        5 * other.gates.len() < 4 * own.gates.len() || 10 * other.latches.len() < 9 * own.latches.len()
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.unrolling.solver.is_out_of_memory()
    }

    /// Works until `effort` is spent or no goal is left. Returns the goals that were too hard to stay.
    pub fn advance(&mut self, effort: &mut Effort, ledger: &Ledger) -> Vec<usize> {
        let mut too_hard = Vec::new();
        while !effort.is_spent() && !self.unrolling.solver.is_stopped() {
            let Some(mut member) = self.queue.pop_front() else { break };
            if !ledger.review(member.goal) {
                continue;
            }
            if self.step(&mut member, effort, ledger) {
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
        let size = self.unrolling.solver.size();
        self.unrolling.constrain(frame + 1);
        let bad = self.unrolling.bad(frame, root);
        let encoding = Effort::conflicts(((self.unrolling.solver.size() - size) / BYTES_LIKE_A_CONFLICT) as u64);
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
        effort.spend(encoding);
        true
    }
}
