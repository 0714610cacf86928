//! Bounded model checking of some goals on one incremental solver.
//!
//! Invariant: the solver holds the constraints up to the current frame and no further, since a trace that fails need
//! not go on. So a goal that cannot keep up must leave for another solver. While goals share it, it holds
//! nothing else that is not proved.
//!
//! Where several goals with much the same cone are hard in one frame, the reason is mostly one that they share. Then those stay, and are asked
//! as one, and the others leave.

use super::{Fact, View};
use crate::base::{Runner, Ticks};
use crate::circuit::{Cone, Lit, confirm};
use crate::prove::goal_state::GoalState;
use crate::prove::stride::Stride;
use crate::sat::{Answer, Conflicts, Profile, SatLit, Unrolling};
use std::collections::VecDeque;

/// Even a frame that needs no solver takes this, with the telling of it.
const TICKS_FOR_A_FRAME: Ticks = Ticks(5000);
/// So many hard goals in one frame are asked as one.
const FEWEST_TO_JOIN: usize = 3;
/// From then on, a goal that takes more than this in that frame is one of them.
const AMONG_HARD_GOALS: Conflicts = Conflicts::new(50);
/// The cones of so many tell whether they have enough in common.
const MOST_COMPARED: usize = 16;
/// After this in one frame they part after all, since one may be far harder than the rest.
const MOST_TOGETHER: Conflicts = Conflicts::new(300_000);

pub(super) struct Bmc {
    cone: Cone,
    unrolling: Unrolling,
    /// The goals in the order of their turns. Their frames differ by at most one.
    queue: VecDeque<Member>,
    /// Those that have spent their allowance in the earliest frame.
    hard: Vec<Member>,
    /// What those may still spend together.
    joint_allowance: Conflicts,
    /// True where one of these goals fails in this frame.
    disjunction: Option<(Vec<SatLit>, SatLit)>,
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
    /// Those that were not to wait for the hard ones.
    pub too_easy: Vec<usize>,
}

impl Bmc {
    /// `cone` has a root for each of `goals`.
    pub fn new(cone: Cone, goals: &[usize], allowance: Conflicts, runner: &Runner) -> Bmc {
        let unrolling = Unrolling::with_profile(cone.aig.clone(), Profile::Proof, runner);
        let queue = goals.iter().zip(0..).map(|(&goal, root)| Member { goal, root, frame: 0, allowance }).collect();
        Bmc { cone, unrolling, queue, hard: Vec::new(), joint_allowance: MOST_TOGETHER, disjunction: None }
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
        self.hard.first().or(self.queue.front()).map(|member| member.frame)
    }

    /// Whether it asks several hard goals as one.
    pub fn is_joint(&self) -> bool {
        self.disjunction.is_some()
    }

    /// Works on the frames of `stride` until `slice` stops, a goal fails or none is left. It keeps `view` up to date.
    pub fn advance(&mut self, stride: Stride, view: &mut View, slice: &Runner) -> Advance {
        let mut advance = Advance::default();
        while !self.unrolling.solver.is_stopped() && !slice.is_stopped() {
            if self.hard.first().is_some_and(|hard| self.queue.front().is_none_or(|next| next.frame > hard.frame)) {
                self.advance_hard_goals(view, slice, &mut advance);
                continue;
            }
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
            if self.hard.len() >= FEWEST_TO_JOIN {
                member.allowance = member.allowance.min(AMONG_HARD_GOALS);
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
                    advance.facts.push(self.failure(&member, view));
                    break;
                }
                Answer::Unknown if !member.allowance.is_spent() => self.queue.push_front(member),
                Answer::Unknown => self.hard.push(member),
            }
        }
        advance
    }

    /// By the solver's model.
    fn failure(&self, member: &Member, view: &View) -> Fact {
        let trace = self.cone.lift(view.whole, &self.unrolling.trace(member.frame + 1));
        let witness = confirm(view.whole, view.goals[&member.goal].bad, &trace);
        Fact::Fails { goal: member.goal, witness: witness.expect("the solver's model replays in the simulator") }
    }

    /// To be called once all the others are past the frame of the hard goals.
    fn advance_hard_goals(&mut self, view: &View, slice: &Runner, advance: &mut Advance) {
        let has_frames =
            |member: &Member| view.goals.get(&member.goal).is_some_and(|state| !state.frames_left().is_empty());
        self.queue.retain(has_frames);
        self.hard.retain(has_frames);
        let is_moot = self.hard.iter().any(|member| !view.goals[&member.goal].wants(member.frame));
        let is_cover = |member: &Member| view.goals[&member.goal].is_cover;
        let covers = self.hard.iter().filter(|member| is_cover(member)).count();
        // One trace often reaches several covers.
        let is_pair_enough = self.is_joint() || covers == self.hard.len();
        let stays_together =
            if is_pair_enough { self.hard.len() > 1 } else { self.hard.len() - covers >= FEWEST_TO_JOIN };
        let stays_together = stays_together && (self.is_joint() || self.hard_goals_overlap());
        if !is_moot && (!stays_together || self.joint_allowance.is_spent()) {
            self.disjunction = None;
            let stays = self.hard.pop_if(|_| self.queue.is_empty());
            self.queue.extend(stays.map(|member| Member { allowance: Conflicts::UNLIMITED, ..member }));
            advance.too_hard.extend(self.hard.drain(..).map(|member| member.goal));
            return;
        }
        if !is_moot {
            advance.too_easy.extend(self.queue.drain(..).map(|member| member.goal));
            if covers < self.hard.len() {
                // To search for their traces would hold up the refutation of the rest.
                advance.too_easy.extend(self.hard.extract_if(.., |member| is_cover(member)).map(|member| member.goal));
            }
            match self.solve_jointly(slice) {
                Answer::Unknown => return,
                Answer::Sat => {
                    for member in std::mem::take(&mut self.hard) {
                        let bad = self.unrolling.bad(member.frame, member.root);
                        if self.unrolling.solver.value(bad) {
                            advance.facts.push(self.failure(&member, view));
                        } else {
                            self.hard.push(member);
                        }
                    }
                    return;
                }
                Answer::Unsat => self.joint_allowance = MOST_TOGETHER,
            }
        }
        // Each takes its usual turn, which now needs no search.
        for member in self.hard.drain(..).rev() {
            self.queue.push_front(Member { allowance: AMONG_HARD_GOALS, ..member });
        }
    }

    /// Whether their cones have, on average, half of what all have together. Of many, a sample is judged.
    fn hard_goals_overlap(&self) -> bool {
        let aig = &self.cone.aig;
        let sample = self.hard.iter().step_by(self.hard.len().div_ceil(MOST_COMPARED));
        let roots: Vec<Lit> = sample.map(|member| aig.bad[member.root]).collect();
        let apart: usize = roots.iter().map(|&root| Cone::variables(aig, &[root]).len()).sum();
        2 * apart >= roots.len() * Cone::variables(aig, &roots).len()
    }

    fn solve_jointly(&mut self, slice: &Runner) -> Answer {
        let bad: Vec<SatLit> = self.hard.iter().map(|member| self.unrolling.bad(member.frame, member.root)).collect();
        let solver = &mut self.unrolling.solver;
        self.disjunction.take_if(|(known, _)| *known != bad);
        let &mut (_, any) = self.disjunction.get_or_insert_with(|| {
            let any = solver.fresh();
            solver.add(bad.iter().copied().chain([!any]));
            (bad.clone(), any)
        });
        let answer = solver.solve_in_slice(&[any], &mut self.joint_allowance, slice);
        if answer == Answer::Unsat {
            bad.iter().for_each(|&bad| solver.add([!bad]));
        }
        answer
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
        if member.frame < state.safe_frames || (self.queue.is_empty() && self.hard.is_empty()) {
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
        let mut view = View {
            design: None,
            whole: aig,
            operations: &[],
            goals,
            knowledge: Knowledge::default(),
            simplified: None,
        };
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
