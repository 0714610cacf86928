//! Finds the lassos in stored tests, wherever their loops now begin and end.
//!
//! A test was made to loop under some fault. After a real edit it seldom loops in the very same frames, and it may only
//! lead to where the design is stuck. So each is also run with a few of its frames repeated to the end.

use crate::base::random::{self, Random};
use crate::base::{Runner, Ticks};
use crate::circuit::{Cone, Design, Lit, LoopMonitor, Tail, Trace, confirm};
use crate::sim::simulator::Frame;
use crate::sim::{Block, BoundTests, Lanes, Program, Simulator, TestSet};
use rand::Rng;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::ops::ControlFlow;

/// A longer loop is found only where the test itself marks it.
const LONGEST_LOOP: usize = 64;
/// How many frames are repeated in each pass over the tests. With 0 they run as they are.
const PERIODS: [usize; 6] = [0, 1, 2, 1, 4, 3];
/// On a whole block of tests.
const TICKS_FOR_A_GATE: Ticks = Ticks(4);

/// The literals that the simulator is to show, each once.
#[derive(Default)]
struct Roots {
    lits: Vec<Lit>,
    positions: FxHashMap<Lit, usize>,
}

impl Roots {
    fn add(&mut self, lit: Lit) -> usize {
        *self.positions.entry(lit).or_insert_with(|| {
            self.lits.push(lit);
            self.lits.len() - 1
        })
    }
}

/// One property, in the positions of the roots.
struct Target {
    /// Each latch, and its next value.
    latches: Vec<[usize; 2]>,
    tails: Vec<Tail<usize>>,
}

/// The value of each root in the latest frames, the present one first.
type History = VecDeque<Vec<Lanes>>;

impl Target {
    fn new(design: &Design, monitor: &LoopMonitor, roots: &mut Roots) -> Target {
        let aig = &design.aig;
        let latches = monitor.latches.iter().map(|&latch| [aig.latch(latch), aig.latches[latch].next]);
        Target {
            latches: latches.map(|lits| lits.map(|lit| roots.add(lit))).collect(),
            tails: monitor.tails.iter().map(|tail| tail.map(|lit| roots.add(lit))).collect(),
        }
    }

    /// A lane whose loop ends in the present frame, and how many frames before it that began.
    fn closed_loop(&self, history: &History) -> Option<(usize, usize)> {
        self.tails.iter().find_map(|tail| {
            let mut has_lasted = Lanes::ALL;
            let mut have_occurred = vec![Lanes::NONE; tail.recurring.len()];
            for (age, first) in history.iter().enumerate() {
                has_lasted = has_lasted & first[tail.lasting];
                if !has_lasted.any() {
                    break;
                }
                have_occurred.iter_mut().zip(&tail.recurring).for_each(|(has, &root)| *has = *has | first[root]);
                let has_tail = have_occurred.iter().fold(has_lasted, |all, &one| all & one);
                let returning = self.latches.iter().try_fold(has_tail, |lanes, &[state, next]| {
                    lanes.any().then(|| lanes & !(first[state] ^ history[0][next]))
                });
                if let Some(lane) = returning.and_then(Lanes::lowest) {
                    return Some((lane, age));
                }
            }
            None
        })
    }
}

/// From some frame of each test on, repeats the `period` frames before that.
fn repeat_to_the_end(block: &mut Block, period: usize, random: &mut Random) {
    let shape = block.shape;
    if !(1..shape.frames).contains(&period) {
        return;
    }
    let mut begins = vec![Lanes::NONE; shape.frames];
    block.live.iter().for_each(|lane| begins[random.random_range(period..shape.frames)].set(lane, true));
    let mut repeats = Lanes::NONE;
    for (frame, &begins) in begins.iter().enumerate().skip(period) {
        repeats = repeats | begins;
        for input in 0..shape.inputs {
            let row = shape.row(frame, input);
            block.rows[row] = repeats.select(block.rows[shape.row(frame - period, input)], block.rows[row]);
        }
    }
}

/// A lasso of the gates for each of the liveness properties among `properties` that the tests break.
pub(crate) fn search_loops(
    design: &Design,
    properties: &[usize],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
) -> Vec<(usize, Trace)> {
    let mut roots = Roots::default();
    let target = |&property: &usize| Some((property, Target::new(design, design.loop_monitor(property)?, &mut roots)));
    let mut open: Vec<(usize, Target)> = properties.iter().filter_map(target).collect();
    let mut lassos = Vec::new();
    if open.is_empty() {
        return lassos;
    }
    let cone = Cone::of(&design.aig, &roots.lits);
    let program = Program::compile(&cone.aig);
    let bound = BoundTests::new(design, &cone, tests, depth);
    let mut simulator = Simulator::default();
    let mut random = random::seeded(0);
    for (period, index) in PERIODS.into_iter().flat_map(|period| (0..bound.blocks()).map(move |at| (period, at))) {
        if open.is_empty() || runner.is_stopped() {
            break;
        }
        runner.spend(TICKS_FOR_A_GATE.for_each(cone.aig.vars() * depth));
        let mut block = bound.load(index);
        repeat_to_the_end(&mut block, period, &mut random);
        let mut history = History::new();
        simulator.run(&program, &block, |frame: &Frame| {
            history.truncate(LONGEST_LOOP - 1);
            history.push_front((0..roots.lits.len()).map(|root| frame.bad(root)).collect());
            open.retain(|(property, target)| {
                let Some((lane, age)) = target.closed_loop(&history) else { return true };
                let trace = cone.lift(&design.aig, &block.trace(&cone.aig, lane).resized(frame.index + 1));
                let marked = design.with_loop_at(trace, Some(frame.index - age));
                let lasso = confirm(&design.aig, design.aig.bad[*property], &marked);
                lassos.push((*property, lasso.expect("the monitor of lassos and the search for them agree")));
                false
            });
            if open.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
    lassos
}
