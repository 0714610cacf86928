//! Jobs that aim at a group of faults: with the tests of their neighbours, and with the solver.

use super::Work;
use super::expansion::Fixed;
use super::fault::Fault;
use super::fault_list::Detection;
use super::fault_sim::Trial;
use super::job::Job;
use super::mutation::refill;
use super::test_solver::{Cube, Search, TestSolver};
use crate::generate::Part;
use crate::sim::{LANES, Pattern};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

/// Faults that are worked on together.
pub(super) struct Group {
    pub faults: Vec<Fault>,
    pub detections: Vec<Option<Detection>>,
    /// No fault that is still open breaks the property in this many frames.
    pub safe_frames: usize,
    /// The job ended while the solver was still finding tests.
    pub is_cut_short: bool,
}

/// How the solver goes about a group.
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

/// A job ends after the work of so many calls that give up.
const CALLS: Work = 3;
/// It also ends when so many calls have given up.
const PATIENCE: usize = 2;

impl Group {
    pub fn new(faults: Vec<Fault>, safe_frames: usize) -> Group {
        Group { detections: vec![None; faults.len()], faults, safe_frames, is_cut_short: false }
    }

    pub fn open(&self) -> Vec<usize> {
        (0..self.faults.len()).filter(|&at| self.detections[at].is_none()).collect()
    }
}

impl Job<'_> {
    /// Faults of the list, with the solver or else with the tests of their neighbours.
    pub fn target_faults(&mut self, faults: &[usize], approach: Option<Approach>) {
        let entries = faults.iter().map(|&fault| &self.faults.entries[fault]);
        let safe_frames = entries.clone().map(|entry| entry.safe_frames).min().unwrap_or(0);
        let mut group = Group::new(entries.map(|entry| entry.fault).collect(), safe_frames as usize);
        match approach {
            Some(approach) => self.solve(&mut group, approach),
            None => self.try_tests(&mut group, 8, |job, fault| job.tests_near(fault.site())),
        }
        for (&fault, detection) in faults.iter().zip(group.detections) {
            match detection {
                Some(detection) => self.results.detections.push((fault, detection)),
                None => {
                    self.results.safe.push((fault, group.safe_frames));
                    self.results.untried.extend(group.is_cut_short.then_some(fault));
                }
            }
        }
    }

    /// Tests that catch a fault at a variable, or just beside it.
    pub fn tests_near(&self, var: usize) -> Vec<u32> {
        let site = &self.faults.sites[var];
        let own = self.faults.entries[site.faults.clone()].iter().flat_map(|entry| &entry.detections);
        own.chain(&site.sampled).chain(&site.lead).map(|detection| detection.test).collect()
    }

    /// Simulates each open fault on up to `most` of the tests of the pool that `candidates` names for it.
    pub fn try_tests(&mut self, group: &mut Group, most: usize, candidates: impl Fn(&Self, Fault) -> Vec<u32>) {
        let mut pairs = Vec::new();
        for at in group.open() {
            let mut tests = candidates(self, group.faults[at]);
            tests.sort_unstable();
            tests.dedup();
            self.results.work += 200 + 20 * tests.len() as u64;
            pairs.extend(tests.partial_shuffle(&mut self.random, most).0.iter().map(|&test| (at, test)));
        }
        for pairs in pairs.chunks(LANES).take_while(|_| !self.runner.is_stopped()) {
            let trials: Vec<Trial> =
                pairs.iter().map(|&(at, test)| (group.faults[at], &self.pool[test as usize])).collect();
            for (&(at, test), frame) in pairs.iter().zip(self.simulator.detect(&trials)) {
                let detection = frame.map(|frame| Detection { test, frame: frame as u32 });
                group.detections[at] = group.detections[at].or(detection);
            }
        }
    }

    /// Asks for a failure under any one of the open faults, in ever more frames, because shallow tests are cheap.
    pub fn solve(&mut self, group: &mut Group, Approach { effort, manner }: Approach) {
        let (depth, members) = (self.netlist.shape.frames, group.open());
        if members.is_empty() || !self.recipe.uses(Part::Solver) {
            return;
        }
        let faults: Vec<Fault> = members.iter().map(|&at| group.faults[at]).collect();
        let leads: Vec<Detection> = faults.iter().filter_map(|fault| self.faults.sites[fault.site()].lead).collect();
        let lead = leads.choose(&mut self.random).copied();
        let start = match lead {
            Some(lead) => self.pool[lead.test as usize].clone(),
            None => self.netlist.shape.random_pattern(&mut self.random),
        };
        let promising = lead.map_or(0, |lead| lead.frame as usize + 1);
        let mask = (manner == Manner::Local).then(|| self.bits_to_fix(promising));
        let fixed = mask.as_ref().map(|mask| Fixed { mask, values: &start });
        let mut solver = TestSolver::new(self.netlist, &faults, &start, fixed);

        let leap = depth.div_ceil(5);
        let (mut frames, stride) = match manner {
            Manner::FrameByFrame => (group.safe_frames + 1, depth.div_ceil(32)),
            Manner::Deep => (promising + 2, 2 * leap),
            Manner::Local => (promising, leap.div_ceil(2)),
        };
        let mut patience = PATIENCE;
        while solver.deepen(group.safe_frames, frames.min(depth), self.runner) {
            // Frames in which no neighbour is caught are seldom worth much.
            let share = if frames < promising { effort / 8 } else { effort };
            let is_last = frames >= depth;
            if self.exhaust(&mut solver, (group, &members), share, CALLS * effort) {
                group.safe_frames = if fixed.is_none() { solver.frames() } else { group.safe_frames };
                frames += stride;
            } else if frames < promising {
                frames = promising;
            } else {
                (patience, frames) = (patience - 1, frames + leap);
            }
            if is_last || patience == 0 || solver.work() > CALLS * effort || group.open().is_empty() {
                break;
            }
        }
        self.results.work += solver.work();
    }

    /// Finds tests for the `members` of a group, which are the solver's faults. Returns whether it has proved that
    /// there are no more.
    fn exhaust(
        &mut self,
        solver: &mut TestSolver,
        (group, members): (&mut Group, &[usize]),
        effort: Work,
        most_work: Work,
    ) -> bool {
        while !self.runner.is_stopped() && !group.is_cut_short {
            match solver.search(effort, &mut self.random, self.runner) {
                Search::Found(cube) => {
                    for caught in self.widen(&cube, group) {
                        solver.drop_fault(members.partition_point(|&member| member < caught));
                    }
                    group.is_cut_short = solver.work() > most_work;
                }
                Search::Exhausted => return true,
                Search::Aborted => break,
            }
        }
        false
    }

    /// All but the last of the frames that a test takes to fail.
    fn bits_to_fix(&mut self, frames: usize) -> Pattern {
        self.netlist.first_frames(self.random.random_range(frames / 3..=frames.saturating_sub(3).max(frames / 3)))
    }

    /// Makes tests from a cube by filling it at random, and keeps those that catch most. Returns the faults caught.
    fn widen(&mut self, cube: &Cube, group: &mut Group) -> Vec<usize> {
        let open = group.open();
        let mut fills = vec![cube.values.clone()];
        if self.recipe.uses(Part::Widening) {
            fills = vec![cube.values.clone(); (LANES / open.len()).clamp(2, 16)];
            fills.iter_mut().for_each(|fill| refill(fill, &cube.care, &mut self.random));
        }
        let trials: Vec<Trial> = open
            .iter()
            .flat_map(|&at| fills.iter().map(move |fill| (at, fill)))
            .map(|(at, fill)| (group.faults[at], fill))
            .collect();
        let frames = self.simulator.detect(&trials);
        let mut caught = Vec::new();
        loop {
            let catches = |fill: usize| -> Vec<(usize, usize)> {
                let tried = open.iter().zip(frames.iter().skip(fill).step_by(fills.len()));
                let still_open = tried.filter(|(at, _)| group.detections[**at].is_none());
                still_open.filter_map(|(&at, &frame)| Some((at, frame?))).collect()
            };
            let best = (0..fills.len()).map(|fill| (fill, catches(fill))).max_by_key(|(_, catches)| catches.len());
            let Some((fill, catches)) = best.filter(|(_, catches)| !catches.is_empty()) else { break };
            let test = self.keep(fills[fill].clone());
            for (at, frame) in catches {
                group.detections[at] = Some(Detection { test, frame: frame as u32 });
                caught.push(at);
            }
        }
        assert!(!caught.is_empty(), "the care bits of a model catch its fault");
        caught
    }
}
