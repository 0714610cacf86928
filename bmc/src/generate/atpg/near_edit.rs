//! The search near an edit: stored tests that just miss a bug are altered until they show it.
//!
//! A test is near if old and new logic differ on it, or if it would fail with a fault where the edit is.

use super::Work;
use super::care_bits::care_bits;
use super::edit::Edit;
use super::expansion::Fixed;
use super::fault::Fault;
use super::fault_sim::{FaultSimulator, Trial};
use super::mutation::{Parent, mutate};
use super::netlist::Netlist;
use super::path_tracing::CriticalPaths;
use super::test_solver::{Search, TestSolver};
use crate::base::random::{self, Random};
use crate::base::{Runner, Ticks};
use crate::circuit::{Cone, Design, Trace};
use crate::sim::{Block, BoundTests, LANES, Pattern, Program, Simulator, TestSet};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use std::ops::{ControlFlow, Range};

/// Looks for a failure of any of today's `properties` among variations of the stored tests, with a small, fixed amount
/// of work. Returns a witness for each property that the first such test breaks, which need not be the shortest. Like
/// replay, it can never show that a property holds.
pub fn search_near_edit(
    baseline: &Design,
    today: &Design,
    properties: &[usize],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
) -> Vec<Option<Trace>> {
    let bad = today.bad_of(properties);
    let (cone, _) = Cone::of_any(&today.aig, &bad);
    let netlist = Netlist::new(&cone.aig, depth);
    let edit = Edit::find(baseline, today, (&cone, cone.aig.gates.len().saturating_sub(bad.len())), &netlist);
    let mut search = NearEdit {
        netlist: &netlist,
        runner,
        simulator: FaultSimulator::new(&netlist),
        random: random::seeded(0),
        critical: Vec::new(),
        differing: Vec::new(),
    };
    let Some(test) = search.run(&edit, &BoundTests::new(today, &cone, tests, depth)) else {
        return vec![None; properties.len()];
    };
    let block = Block::of_patterns(netlist.shape, &[&test]).with_inputs(cone.aig.inputs);
    let trace = cone.lift(&today.aig, &block.trace(&cone.aig, 0));
    properties.iter().map(|&property| today.confirmed_failure(property, &trace)).collect()
}

/// A stored test that would fail in `frame` under a fault at the edit.
struct Critical {
    fault: Fault,
    test: Pattern,
    frame: usize,
}

struct NearEdit<'a> {
    netlist: &'a Netlist,
    runner: &'a Runner,
    simulator: FaultSimulator<'a>,
    random: Random,
    critical: Vec<Critical>,
    /// Stored tests, each with the first frame in which old and new logic differ on it.
    differing: Vec<(Pattern, usize)>,
}

/// The stored tests are taken in passes of so many blocks, the strongest first, with a little search after each.
const PASSES: [usize; 3] = [1, 4, 16];
/// Tests of each kind that one block supplies.
const LEADS: usize = 64;
const GENERATIONS: usize = 4;
const SOLVER_CALLS: usize = 4;
/// For each call, in passes over the unrolled circuit.
const EFFORT: Work = 250;

impl NearEdit<'_> {
    fn run(&mut self, edit: &Edit, tests: &BoundTests) -> Option<Pattern> {
        if edit.sites.is_empty() {
            return None;
        }
        let miter = Program::compile(&edit.miter);
        let mut blocks = tests.iter();
        for count in PASSES {
            for block in blocks.by_ref().take(count).take_while(|_| !self.runner.is_stopped()) {
                let tests = self.netlist.patterns(&block, &mut self.random);
                let block = self.simulator.block(tests.iter());
                self.note_critical(&edit.sites, &block, &tests);
                self.note_differing(&miter, &block, &tests);
                self.runner.spend(Ticks(std::mem::take(&mut self.simulator.work)));
            }
            if let Some(test) = self.by_mutation().or_else(|| (0..SOLVER_CALLS).find_map(|_| self.by_solver(true))) {
                return Some(test);
            }
        }
        self.by_solver(false)
    }

    fn note_critical(&mut self, sites: &[usize], block: &Block, tests: &[Pattern]) {
        let vars = self.netlist.aig.vars();
        let netlist = self.netlist;
        let mut paths = CriticalPaths::new(vars);
        let mut wanted = vec![false; vars];
        sites.iter().for_each(|&var| wanted[var] = true);
        paths.trace(&mut self.simulator, block, &wanted);
        let critical = sites.iter().filter(|&&var| paths.is_critical(var));
        let faults =
            critical.flat_map(|&var| Fault::local(netlist, var, true)).choose_multiple(&mut self.random, LANES);
        let mut trials: Vec<Trial> = Vec::new();
        for &(fault, excitation) in &faults {
            let lanes = paths.candidates(fault.site(), excitation).iter();
            let lanes = lanes.choose_multiple(&mut self.random, LANES / faults.len());
            trials.extend(lanes.into_iter().map(|lane| (fault, &tests[lane])));
        }
        let frames = self.simulator.detect(&trials);
        let caught = trials.into_iter().zip(frames).filter_map(|(trial, frame)| Some((trial, frame?)));
        let chosen = caught.choose_multiple(&mut self.random, LEADS).into_iter();
        self.critical.extend(chosen.map(|((fault, test), frame)| Critical { fault, test: test.clone(), frame }));
    }

    fn note_differing(&mut self, miter: &Program, block: &Block, tests: &[Pattern]) {
        let mut open = block.live;
        let mut found = Vec::new();
        Simulator::default().run(miter, block, |frame| {
            found.extend((frame.bad(0) & open).iter().map(|lane| (lane, frame.index)));
            open = open & !frame.bad(0);
            ControlFlow::Continue(())
        });
        let chosen = found.partial_shuffle(&mut self.random, LEADS).0.iter();
        self.differing.extend(chosen.map(|&(lane, frame)| (tests[lane].clone(), frame)));
    }

    /// Keeps what makes the edit's place critical, and varies the rest.
    fn by_mutation(&mut self) -> Option<Pattern> {
        let parents: Vec<&Critical> =
            (0..LANES).map(|_| self.critical.choose(&mut self.random)).collect::<Option<_>>()?;
        let trials: Vec<Trial> = parents.iter().map(|parent| (parent.fault, &parent.test)).collect();
        let frames: Vec<usize> = parents.iter().map(|parent| parent.frame).collect();
        let cares = care_bits(&mut self.simulator, &trials, &frames, &mut self.random);
        for _ in (0..GENERATIONS).take_while(|_| !self.runner.is_stopped()) {
            let child = |(parent, care): (&&Critical, &Pattern)| {
                let mate = self.differing.choose(&mut self.random).map_or(&parent.test, |(test, _)| test);
                let parent = Parent { test: &parent.test, care, frame: parent.frame };
                mutate(self.netlist.shape, &parent, mate, &mut self.random)
            };
            let mut children: Vec<Pattern> = parents.iter().zip(&cares).map(child).collect();
            let trials: Vec<Trial> = children.iter().map(|child| (Fault::none(self.netlist), child)).collect();
            if let Some(lane) = self.simulator.detect(&trials).iter().position(Option::is_some) {
                return Some(children.swap_remove(lane));
            }
        }
        None
    }

    /// Starts the solver from one near test. If it `is_local`, the frames before the edit matters stay as they are.
    fn by_solver(&mut self, is_local: bool) -> Option<Pattern> {
        let (test, frames) = self.lead()?;
        let shape = self.netlist.shape;
        let fixed = is_local.then(|| Fixed { mask: self.netlist.first_frames(frames.start), values: test.clone() });
        let mut solver = TestSolver::new(self.netlist, &[], &test, fixed);
        let effort = EFFORT * self.netlist.size().max(10_000) * if is_local { 1 } else { 8 };
        solver.deepen(self.netlist, 0, frames.end.min(shape.frames), self.runner).then_some(())?;
        match solver.search(effort, &mut self.random, self.runner) {
            Search::Found(cube) => Some(cube.values),
            Search::Exhausted | Search::Aborted => None,
        }
    }

    /// A near test, and the frames of it that are worth altering.
    fn lead(&mut self) -> Option<(Pattern, Range<usize>)> {
        let earliest = self.critical.choose_multiple(&mut self.random, 4).min_by_key(|critical| critical.frame);
        if let Some(critical) = earliest
            && (self.differing.is_empty() || self.random.random_ratio(3, 4))
        {
            let first =
                self.random.random_range(critical.frame / 4..=critical.frame.saturating_sub(2).max(critical.frame / 4));
            return Some((critical.test.clone(), first..critical.frame + 2));
        }
        let (test, frame) = self.differing.choose(&mut self.random)?;
        Some((test.clone(), frame + 1..self.netlist.shape.frames))
    }
}
