//! One unit of work: finds tests for a group of faults, by simulation first and with the solver after.
//!
//! A hunt only reads the pool and is limited by effort, not time, so its result does not depend on other threads.

use super::fault::Fault;
use super::group::Group;
use super::pool::Pool;
use super::{Part, Recipe};
use crate::base::Runner;
use crate::base::random::Random;
use crate::circuit::{Aig, Reasons, Trace, Waves};
use crate::sat::{Answer, Effort, SatLit, Solver, Unrolling};
use crate::sim::{LANES, Lanes, Pile, Program, Simulator, choices};
use rand::Rng;
use rand::seq::IteratorRandom;

/// A fault that no test is known to catch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Suspect {
    pub fault: Fault,
    /// It cannot break the property in this many frames.
    pub safe_frames: usize,
    /// This many tests of the pool miss it.
    pub tests_tried: usize,
}

impl Suspect {
    pub fn new(fault: Fault, safe_frames: usize) -> Suspect {
        Suspect { fault, safe_frames, tests_tried: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Probes,
    Local,
    Sample,
}

#[derive(Clone, Debug)]
pub(super) struct Hunt {
    pub stage: Stage,
    /// At most `LANES`.
    pub suspects: Vec<Suspect>,
    /// The tests of the pool to try on a sample. Other faults are few enough to meet the whole pool.
    pub leads: Vec<usize>,
    /// For each solver call.
    pub effort: Effort,
    pub random: Random,
}

/// Further tests that are credited with a fault when they catch it at no cost.
const SPARES: usize = 3;
/// Tests that are tried for each model. The best is kept, then any that catch more, then one spare.
const FILLS: usize = 8;

pub(super) struct Ground<'a> {
    pub aig: &'a Aig,
    pub pool: &'a Pool,
    pub recipe: &'a Recipe,
    pub runner: &'a Runner,
}

pub(super) struct Bag {
    pub stage: Stage,
    /// Numbered after the tests of the pool.
    pub tests: Pile,
    /// Each caught fault with tests that catch it.
    pub caught: Vec<(Fault, Vec<usize>)>,
    pub uncaught: Vec<Suspect>,
}

impl Hunt {
    pub fn run(mut self, ground: &Ground) -> Bag {
        let tests = Pile::new(ground.pool.tests.shape);
        let mut bag = Bag { stage: self.stage, tests, caught: Vec::new(), uncaught: Vec::new() };
        if self.stage != Stage::Sample {
            self.try_pool(ground, &mut bag);
        } else if !self.suspects.is_empty() {
            let mut group = Group::new(ground, &self.suspects);
            for &test in self.leads.iter().take_while(|_| !ground.runner.is_stopped()) {
                let failing = group.failing(ground.pool.tests.test(test));
                group.record(failing & group.open, test);
            }
            self.suspects = group.settle(&mut bag);
        }
        if !self.suspects.is_empty() && !ground.runner.is_stopped() && ground.recipe.uses(Part::Solver) {
            let mut group = Group::new(ground, &self.suspects);
            let safe_frames = self.solve(ground, &mut group, &mut bag);
            self.suspects = group.settle(&mut bag);
            self.suspects.iter_mut().for_each(|suspect| suspect.safe_frames = suspect.safe_frames.max(safe_frames));
        }
        bag.uncaught = self.suspects;
        bag
    }

    /// Simulates one fault at a time on 512 tests at a time.
    fn try_pool(&mut self, ground: &Ground, bag: &mut Bag) {
        let (mut simulator, mut faulty) = (Simulator::default(), ground.aig.clone());
        let blocks = ground.pool.tests.blocks();
        let mut earned: Vec<Lanes> = (0..blocks.len()).map(|block| ground.pool.earned(block)).collect();
        self.suspects.retain_mut(|suspect| {
            if ground.runner.is_stopped() || suspect.tests_tried == ground.pool.tests.len() {
                return true;
            }
            faulty.clone_from(ground.aig);
            suspect.fault.change.apply(&mut faulty);
            let program = Program::compile(&faulty);
            for (index, block) in blocks.iter().enumerate().skip(suspect.tests_tried / LANES) {
                let failing = simulator.failing(&program, block);
                if failing.any() {
                    // Tests that are kept anyway come first, which keeps the set small.
                    let mut lanes = (failing & earned[index]).iter().choose_multiple(&mut self.random, 1 + SPARES);
                    lanes.extend((failing & !earned[index]).iter().take(1 + SPARES - lanes.len()));
                    lanes.iter().for_each(|&lane| earned[index].set(lane, true));
                    bag.caught.push((suspect.fault, lanes.into_iter().map(|lane| index * LANES + lane).collect()));
                    return false;
                }
            }
            suspect.tests_tried = ground.pool.tests.len();
            true
        });
    }

    /// Asks for a failure under any one of the open faults, in ever later frames, because shallow tests are cheap.
    /// Returns the number of frames in which none of those that stay open can fail.
    fn solve(&mut self, ground: &Ground, group: &mut Group, bag: &mut Bag) -> usize {
        let frames = bag.tests.shape.frames;
        let mut unrolling = Unrolling::new(group.aig.clone(), ground.runner);
        let selector = |fault| group.aig.latch(ground.aig.latches.len() + fault);
        let selectors: Vec<SatLit> = (0..self.suspects.len()).map(|fault| unrolling.lit(0, selector(fault))).collect();
        exactly_one(&mut unrolling.solver, &selectors);
        unrolling.constrain(frames);
        let mut safe_frames = self.suspects.iter().map(|suspect| suspect.safe_frames).min().unwrap_or(0);
        // Samples want variety more than speed, and long tests have more of it. `patience` counts calls that give up.
        let (windows, mut patience) = match self.stage {
            Stage::Probes => (4, 2),
            Stage::Local => (4, 3),
            Stage::Sample => (2, 2),
        };
        let stride = frames.div_ceil(windows);
        for start in (safe_frames..frames).step_by(stride) {
            let end = frames.min(start + stride);
            let bad: Vec<SatLit> = (start..end).map(|frame| unrolling.bad(frame, 0)).collect();
            let any_bad = unrolling.solver.implying_any(bad.iter().copied());
            while group.open.any() {
                let answer = unrolling.solver.solve_within(&[any_bad], &mut { self.effort });
                if answer == Answer::Unsat {
                    bad.iter().for_each(|&bad| unrolling.solver.add([!bad]));
                    safe_frames = if safe_frames == start { end } else { safe_frames };
                }
                patience -= usize::from(answer == Answer::Unknown);
                if answer != Answer::Sat {
                    break;
                }
                let was_open = group.open;
                self.widen(&unrolling.trace(frames), ground, group, bag);
                (was_open & !group.open).iter().for_each(|fault| unrolling.solver.add([!selectors[fault]]));
            }
            if patience == 0 || !group.open.any() || ground.runner.is_stopped() {
                break;
            }
        }
        safe_frames
    }

    /// Makes tests from a model by filling in at random what its failure does not need.
    fn widen(&mut self, model: &Trace, ground: &Ground, group: &mut Group, bag: &mut Bag) {
        let aig = &group.aig;
        let waves = Waves::of(aig, model);
        let frame = waves.first_failure(aig, aig.bad[0]).expect("the solver's model replays in the simulator");
        let reasons = Reasons::find(aig, &waves, (frame, aig.bad[0]), model.frames(), || self.random.random());
        let [model, care] = [model, &reasons.care(aig, model.frames())].map(|trace| trace.narrowed(ground.aig));
        let rows: Vec<(bool, bool)> = choices(ground.aig, &model).zip(choices(ground.aig, &care)).collect();
        let (fills, spares) = if ground.recipe.uses(Part::Widening) { (FILLS, 1_usize) } else { (1, 0) };
        let mut tests = Vec::new();
        for fill in 0..fills {
            let ones = [0.5, 0.5, 0.1, 0.9][fill % 4];
            let is_own = |cared| cared || fills == 1;
            let test: Vec<bool> = rows
                .iter()
                .map(|&(value, cared)| if is_own(cared) { value } else { self.random.random_bool(ones) })
                .collect();
            tests.push((group.failing(test.iter().copied()), test));
        }
        let (was_open, mut spares) = (group.open, spares);
        while let Some(best) = (0..tests.len()).max_by_key(|&test| (tests[test].0 & group.open).count()) {
            let (failing, test) = tests.swap_remove(best);
            if !(failing & group.open).any() {
                let Some(fewer) = spares.checked_sub(1) else { break };
                spares = fewer;
            }
            group.record(failing & was_open, ground.pool.tests.len() + bag.tests.push(test));
        }
        assert_ne!(group.open, was_open, "a model's needed values catch its fault");
    }
}

fn exactly_one(solver: &mut Solver, lits: &[SatLit]) {
    solver.add(lits.iter().copied());
    // A grid: each literal names its row and its column, and at most one of each is on.
    let side = lits.len().isqrt() + 1;
    let [rows, columns] = [(); 2].map(|()| (0..side).map(|_| solver.fresh()).collect::<Vec<_>>());
    for (index, &lit) in lits.iter().enumerate() {
        solver.add([!lit, rows[index / side]]);
        solver.add([!lit, columns[index % side]]);
    }
    for line in [rows, columns] {
        (0..side).for_each(|first| line[..first].iter().for_each(|&second| solver.add([!line[first], !second])));
    }
}
