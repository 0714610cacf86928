//! The solver's attempt at a group of faults. It asks for a failure under any one of them, in ever more frames,
//! because shallow tests are cheap.
//!
//! An attempt is put aside when its job's work is spent. That keeps jobs even, and lets it drop the faults that
//! simulation has caught meanwhile.

use super::Work;
use super::expansion::Fixed;
use super::fault_list::Detection;
use super::group::Group;
use super::job::Job;
use super::targeting::Aim;
use super::test_solver::{Search, TestSolver};
use crate::generate::Part;
use rand::Rng;
use rand::seq::IndexedRandom;

#[derive(Clone, Copy)]
pub(super) struct Approach {
    /// For one call.
    pub effort: Work,
    pub manner: Manner,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    /// Each frame that is proved safe makes the next easier, and the last proves the open faults harmless.
    FrameByFrame,
    /// Straight to the frames in which tests are likely. Nothing is proved on the way.
    Deep,
    /// The same, with the first frames of a known test fixed.
    Local,
}

/// An attempt ends after the work of so many calls that give up.
const CALLS: Work = 3;
/// It also ends when so many calls have given up.
const PATIENCE: usize = 2;

pub(super) struct Attempt {
    approach: Approach,
    group: Group,
    solver: TestSolver,
    /// The frames of the next call, and how many to add when those are safe.
    frames: usize,
    stride: usize,
    /// The frames that a test takes to catch a neighbour.
    promising: usize,
    /// No fault that is still open breaks the property in this many frames.
    safe_frames: usize,
    /// The solver's work when the present call began.
    call_began: Work,
    patience: usize,
}

/// Why an attempt has stopped.
#[derive(PartialEq, Eq)]
enum Stop {
    Paused,
    Ended,
    /// It was still finding tests.
    CutShort,
}

impl Attempt {
    /// The faults of the list that it has not caught.
    pub fn listed_faults(&self) -> impl Iterator<Item = usize> {
        self.group.open().filter_map(|(_, aim)| aim.listed)
    }

    fn drop_aim(&mut self, at: usize) {
        self.group.close(at);
        self.solver.rule_out(&self.group.selectors(at));
    }

    /// Frames in which no neighbour is caught are seldom worth much.
    fn left_of_call(&self) -> Work {
        let effort = self.approach.effort / if self.frames < self.promising { 8 } else { 1 };
        (self.call_began + effort).saturating_sub(self.solver.work())
    }

    fn note_exhausted(&mut self) {
        if self.approach.manner != Manner::Local {
            self.safe_frames = self.safe_frames.max(self.solver.frames());
        }
        self.frames += self.stride;
    }

    fn note_aborted(&mut self, depth: usize) {
        if self.frames < self.promising {
            self.frames = self.promising;
        } else {
            self.patience -= 1;
            self.frames += leap(depth);
        }
    }
}

fn leap(depth: usize) -> usize {
    depth.div_ceil(5)
}

impl Job<'_> {
    pub fn attempt(&mut self, group: Group, approach: Approach) {
        if group.open().next().is_none() || !self.recipe.uses(Part::Solver) {
            return;
        }
        let faults = group.lists.iter().flatten();
        let leads: Vec<Detection> = faults.filter_map(|fault| self.faults.sites[fault.site()].lead).collect();
        let lead = leads.choose(&mut self.random).copied();
        let start = match lead {
            Some(lead) => self.pool[lead.test as usize].clone(),
            None => self.netlist.shape.random_pattern(&mut self.random),
        };
        let promising = lead.map_or(0, |lead| lead.frame as usize + 1);
        let fixed = (approach.manner == Manner::Local).then(|| {
            let frames = self.random.random_range(promising / 3..=promising.saturating_sub(3).max(promising / 3));
            Fixed { mask: self.netlist.first_frames(frames), values: start.clone() }
        });

        let known_safe =
            |(_, aim): (usize, Aim)| aim.listed.map_or(0, |fault| self.faults.entries[fault].safe_frames as usize);
        let depth = self.netlist.shape.frames;
        let safe_frames = group.open().map(known_safe).min().unwrap_or(0);
        let (frames, stride) = match approach.manner {
            Manner::FrameByFrame => (safe_frames + 1, depth.div_ceil(32)),
            Manner::Deep => (promising + 2, 2 * leap(depth)),
            Manner::Local => (promising.max(1), leap(depth).div_ceil(2)),
        };
        let solver = TestSolver::new(self.netlist, &group.lists, &start, fixed);
        let call_began = 0;
        let patience = PATIENCE;
        self.resume(Attempt { approach, group, solver, frames, stride, promising, safe_frames, call_began, patience });
    }

    pub fn resume(&mut self, mut attempt: Attempt) {
        let is_settled = |(_, aim): &(usize, Aim)| aim.listed.is_some_and(|fault| !self.faults.is_open(fault));
        for (at, _) in attempt.group.open().filter(is_settled).collect::<Vec<_>>() {
            attempt.drop_aim(at);
        }
        let began = attempt.solver.work();
        let stop = self.pursue(&mut attempt, began.saturating_add(self.most_work));
        self.results.work += attempt.solver.work() - began;
        for fault in attempt.listed_faults() {
            self.results.safe.push((fault, attempt.safe_frames));
            self.results.untried.extend((stop == Stop::CutShort).then_some(fault));
        }
        self.results.paused = (stop == Stop::Paused).then_some(attempt);
    }

    /// Calls the solver until its work has reached `pause_at`.
    fn pursue(&mut self, attempt: &mut Attempt, pause_at: Work) -> Stop {
        let depth = self.netlist.shape.frames;
        let most_work = CALLS * attempt.approach.effort;
        while attempt.group.open().next().is_some() && !self.runner.is_stopped() {
            if attempt.solver.work() >= pause_at {
                return Stop::Paused;
            }
            if attempt.solver.frames() < attempt.frames.min(depth) {
                if !attempt.solver.deepen(self.netlist, attempt.safe_frames, attempt.frames.min(depth), self.runner) {
                    break;
                }
                attempt.call_began = attempt.solver.work();
                continue;
            }
            let effort = attempt.left_of_call().min(pause_at - attempt.solver.work());
            match attempt.solver.search(effort, &mut self.random, self.runner) {
                Search::Found(cube) => {
                    self.widen(&cube, &attempt.group).into_iter().for_each(|at| attempt.drop_aim(at));
                    attempt.call_began = attempt.solver.work();
                    if attempt.solver.work() > most_work {
                        return Stop::CutShort;
                    }
                    continue;
                }
                Search::Aborted if attempt.left_of_call() > 0 => continue,
                Search::Aborted => attempt.note_aborted(depth),
                Search::Exhausted => attempt.note_exhausted(),
            }
            if attempt.solver.frames() >= depth || attempt.patience == 0 || attempt.solver.work() > most_work {
                break;
            }
        }
        Stop::Ended
    }
}
