//! Bounded model checking of some goals on one incremental solver.
//!
//! Invariant: the solver holds the constraints up to the current frame and no further, since a trace that fails need
//! not go on. So a goal that cannot keep up must leave for another solver. While goals share it, it holds
//! nothing else that is not proved.

use super::{Fact, View};
use crate::base::{Runner, Ticks};
use crate::circuit::{Cone, confirm};
use crate::prove::goal_state::GoalState;
use crate::prove::stride::Stride;
use crate::sat::{Answer, Conflicts, Profile, Unrolling};
use std::collections::VecDeque;

/// Even a frame that needs no solver takes this, with the telling of it.
const TICKS_FOR_A_FRAME: Ticks = Ticks(5000);

pub(super) struct Bmc {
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
    allowance: Conflicts,
}

/// What one call of [`Bmc::advance`] has found.
#[derive(Default)]
pub(super) struct Advance {
    pub facts: Vec<Fact>,
    /// The goals that were too hard to stay.
    pub too_hard: Vec<usize>,
}

impl Bmc {
    /// `cone` has a root for each of `goals`.
    pub fn new(cone: Cone, goals: &[usize], allowance: Conflicts, runner: &Runner) -> Bmc {
        let unrolling = Unrolling::with_profile(cone.aig.clone(), Profile::Proof, runner);
        let queue = goals.iter().zip(0..).map(|(&goal, root)| Member { goal, root, frame: 0, allowance }).collect();
        Bmc { cone, unrolling, queue }
    }

    /// See [`Unrolling::resume`].
    pub fn resume(&mut self, runner: &Runner) -> bool {
        self.unrolling.resume(runner)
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

    /// Works on the frames of `stride` until `slice` stops, a goal fails or none is left. It keeps `view` up to date.
    pub fn advance(&mut self, stride: Stride, view: &mut View, slice: &Runner) -> Advance {
        let mut advance = Advance::default();
        while !self.unrolling.solver.is_stopped() && !slice.is_stopped() {
            let Some(mut member) = self.queue.pop_front() else { break };
            let Some(state) = view.goals.get_mut(&member.goal) else { continue };
            let left = state.frames_left();
            let due = stride.first_in(left.start.max(member.frame)..left.end);
            if due.is_none() || state.follows_from_first_frame() {
                continue;
            }
            slice.spend(TICKS_FOR_A_FRAME);
            let goal = member.goal;
            let frame = member.frame;
            if due != Some(frame) || !state.wants(frame) {
                self.pass_over(&member, state);
                self.queue.push_back(Member { frame: frame + 1, ..member });
                continue;
            }
            match self.solve(&mut member, slice) {
                Answer::Unsat => {
                    tracing::trace!("finished frame {frame}");
                    state.note_safe(frame);
                    while state.advance() {}
                    advance.facts.push(Fact::Safe { goal, frame });
                    self.queue.push_back(Member { frame: frame + 1, ..member });
                }
                Answer::Sat => {
                    let trace = self.cone.lift(view.whole, &self.unrolling.trace(frame + 1));
                    let witness =
                        confirm(view.whole, state.bad, &trace).expect("the solver's model replays in the simulator");
                    advance.facts.push(Fact::Fails { goal, witness });
                    break;
                }
                Answer::Unknown if !member.allowance.is_spent() => self.queue.push_front(member),
                Answer::Unknown if self.has_company(view) => advance.too_hard.push(goal),
                Answer::Unknown => self.queue.push_front(Member { allowance: Conflicts::UNLIMITED, ..member }),
            }
        }
        advance
    }

    fn has_company(&self, view: &View) -> bool {
        self.queue.iter().any(|other| view.goals.get(&other.goal).is_some_and(|state| !state.frames_left().is_empty()))
    }

    fn solve(&mut self, member: &mut Member, slice: &Runner) -> Answer {
        self.unrolling.constrain(member.frame + 1);
        let bad = self.unrolling.bad(member.frame, member.root);
        let answer = self.unrolling.solver.solve_in_slice(&[bad], &mut member.allowance, slice);
        if answer == Answer::Unsat {
            self.unrolling.solver.add([!bad]);
        }
        answer
    }

    /// Takes a frame for safe if it is known to be, or if that can mislead no other goal. To assume it otherwise would
    /// rule out traces on which the others fail.
    fn pass_over(&mut self, member: &Member, state: &GoalState) {
        self.unrolling.constrain(member.frame + 1);
        let bad = self.unrolling.bad(member.frame, member.root);
        if member.frame < state.safe_frames || self.queue.is_empty() {
            self.unrolling.solver.add([!bad]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::{Aig, Graph};
    use crate::prove::knowledge::Knowledge;

    fn advance(aig: &Aig, goals: Vec<GoalState>) -> (Bmc, Vec<Fact>) {
        let runner = Runner::new(1);
        let numbers: Vec<usize> = (0..goals.len()).collect();
        let goals = goals.into_iter().enumerate().collect();
        let mut view = View { whole: aig, operations: &[], goals, knowledge: Knowledge::default(), simplified: None };
        let mut bmc = Bmc::new(Cone::of(aig, &aig.bad), &numbers, Conflicts::UNLIMITED, &runner);
        let facts = bmc.advance(Stride::ALL, &mut view, &runner).facts;
        (bmc, facts)
    }

    #[test]
    fn a_goal_without_latches_leaves_the_solver_after_one_frame() {
        let mut graph = Graph::default();
        let inputs = [graph.input(), graph.input()];
        let both = graph.all(inputs.to_vec());
        let differ = graph.xor(inputs[0], inputs[1]);
        let never = graph.all(vec![both, differ]);
        let aig = graph.finish(&[never], &[]);
        let mut goals = vec![GoalState::new(aig.bad[0], &(0..50))];
        GoalState::find_stateless(&mut goals, &aig);
        let (bmc, facts) = advance(&aig, goals);
        assert!(bmc.frame().is_none() && matches!(facts[..], [Fact::Safe { goal: 0, frame: 0 }]));
    }

    #[test]
    fn a_frame_that_is_not_asked_for_hides_no_failure_of_a_goal_that_shares_the_solver() {
        let mut graph = Graph::default();
        let input = graph.input();
        let aig = graph.finish(&[input, input], &[]);
        let changes: [fn(&mut GoalState); 3] =
            [|first| first.failing_frame = Some(0), |first| first.shorten(0), |first| first.note_safe(0)];
        for change in changes {
            let mut goals = vec![GoalState::new(aig.bad[0], &(0..1)); 2];
            change(&mut goals[0]);
            assert!(matches!(advance(&aig, goals).1[..], [Fact::Fails { goal: 1, .. }]));
        }
    }
}
