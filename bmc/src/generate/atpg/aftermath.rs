//! A bug that breaks one property mostly breaks others, on tests much like those that have shown it.

use super::care_bits::care_bits;
use super::fault::Fault;
use super::fault_sim::{FaultSimulator, Trial};
use super::mutation::{Parent, mutate};
use super::netlist::Netlist;
use crate::base::random::{self, Random};
use crate::base::{Runner, Ticks};
use crate::circuit::{Cone, Design, Trace, confirm};
use crate::generate::stimulus::tempered;
use crate::sim::{Block, BoundTests, LANES, Lanes, Pattern, Program, Simulator, TestSet};
use rand::Rng;
use rand::seq::IndexedRandom;
use std::ops::ControlFlow;

/// It ends after so many generations in a row that break nothing more, or after this much work.
const BARREN_GENERATIONS: usize = 24;
const EFFORT: Ticks = Ticks::millis(60);
/// The parents that are kept for each property.
const BROOD: usize = 32;
/// Steering evaluates each frame up to so many times.
const PASSES_TO_STEER: u64 = 16;

/// Varies the stored tests on which one of `properties` fails, without a solver, and adds a witness for each further
/// one that a variant breaks. `witnesses` has what replay has found of each.
pub fn vary_failing_tests(
    design: &Design,
    (properties, witnesses): (&[usize], &mut [Option<Trace>]),
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
) {
    let bad = design.bad_of(properties);
    let (cone, _) = Cone::of_any(&design.aig, &bad);
    let netlist = Netlist::new(&cone.aig, depth);
    if Ticks(PASSES_TO_STEER * netlist.size()) > EFFORT {
        return;
    }
    let mut family = Family {
        netlist: &netlist,
        program: Program::compile(&cone.aig),
        inputs: cone.aig.inputs,
        simulator: FaultSimulator::new(&netlist),
        random: random::seeded(0),
        broods: vec![Vec::new(); bad.len()],
        seen: vec![0; bad.len()],
    };
    let stored = BoundTests::new(design, &cone, tests, depth);
    let mut blocks = stored.iter();
    let mut barren = 0;
    while barren < BARREN_GENERATIONS
        && Ticks(family.simulator.work) < EFFORT
        && !runner.is_stopped()
        && witnesses.iter().any(Option::is_none)
    {
        // Stored tests are mates, and bring in further parents.
        let fresh = blocks.next().inspect(|block| _ = family.adopt(block));
        let Some(children) = family.breed(fresh.as_ref()) else {
            if fresh.is_none() {
                break;
            }
            continue;
        };
        barren += 1;
        for (property, lane) in family.adopt(&children) {
            if witnesses[property].is_none() {
                let trace = cone.lift(&design.aig, &children.trace(&cone.aig, lane));
                witnesses[property] = confirm(&design.aig, bad[property], &trace);
                barren = 0;
            }
        }
    }
    runner.spend(Ticks(family.simulator.work));
}

struct Family<'a> {
    netlist: &'a Netlist,
    /// Its first bad literal is that of any property, and the others are theirs.
    program: Program,
    /// Of the cone.
    inputs: usize,
    simulator: FaultSimulator<'a>,
    random: Random,
    /// For each property, a sample of the tests that break it, and how many of those there have been.
    broods: Vec<Vec<Pattern>>,
    seen: Vec<usize>,
}

impl Family<'_> {
    /// Takes in the failing tests of a block. Returns the properties that it breaks, each with a lane.
    fn adopt(&mut self, block: &Block) -> Vec<(usize, usize)> {
        let mut failing = vec![Lanes::NONE; self.broods.len()];
        Simulator::default().run(&self.program, block, |frame| {
            if frame.bad(0).any() {
                failing.iter_mut().zip(1..).for_each(|(lanes, root)| *lanes = *lanes | frame.bad(root));
            }
            ControlFlow::Continue(())
        });
        self.simulator.work += 2 * self.netlist.size();
        let first_lanes: Vec<_> =
            failing.iter().enumerate().filter_map(|(at, lanes)| Some((at, lanes.lowest()?))).collect();
        if first_lanes.is_empty() {
            return first_lanes;
        }
        let tests = self.patterns(block);
        for &(property, _) in &first_lanes {
            for lane in failing[property].iter().take(BROOD) {
                self.seen[property] += 1;
                let brood = &mut self.broods[property];
                if brood.len() < BROOD {
                    brood.push(tests[lane].clone());
                } else if let Some(place) = brood.get_mut(self.random.random_range(0..self.seen[property])) {
                    place.clone_from(&tests[lane]);
                }
            }
        }
        first_lanes
    }

    /// One for each lane, live or not.
    fn patterns(&mut self, block: &Block) -> Vec<Pattern> {
        self.simulator.work += 1000 * self.netlist.shape.words() as u64;
        Block { live: Lanes::ALL, ..block.with_inputs(self.netlist.shape.inputs) }.patterns()
    }

    /// Legal children, in which a property that seldom fails has as many parents as any other.
    fn breed(&mut self, stored: Option<&Block>) -> Option<Block> {
        let shape = self.netlist.shape;
        let noise = tempered(shape, &mut self.random);
        let mut mates = noise.patterns();
        mates.extend(stored.map(|block| self.patterns(block)).unwrap_or_default());
        let random = &mut self.random;
        let broods: Vec<&Vec<Pattern>> = self.broods.iter().filter(|brood| !brood.is_empty()).collect();
        let parents: Vec<&Pattern> =
            (0..LANES).map(|_| broods.choose(random)?.choose(random)).collect::<Option<_>>()?;
        let trials: Vec<Trial> = parents.iter().map(|&parent| (Fault::none(self.netlist), parent)).collect();
        let frames: Vec<usize> = self.simulator.detect(&trials).into_iter().map(Option::unwrap_or_default).collect();
        let cares = care_bits(&mut self.simulator, &trials, &frames, random);

        let child = |((test, care), frame): ((&Pattern, &Pattern), usize)| {
            let mate = &mates[random.random_range(0..mates.len())];
            if random.random_ratio(1, 2) {
                return mutate(shape, &Parent { test, care, frame }, mate, random);
            }
            // The bug has struck, and another test goes on from there.
            let mut child = test.clone();
            let kept = random.random_range(frame.saturating_sub(2)..=frame + 1).min(shape.frames - 1);
            let from = shape.frame_words(random.random_range(0..=kept)).start;
            let tail = &mut child.0[shape.frame_words(kept).start..];
            tail.copy_from_slice(&mate.0[from..][..tail.len()]);
            child
        };
        let children: Vec<Pattern> = parents.into_iter().zip(&cares).zip(frames).map(child).collect();
        let mut block = self.simulator.block(children.iter()).with_inputs(self.inputs);
        let live = block.live;
        Simulator::default().steer(&self.program, &mut block, random);
        self.simulator.work += u64::from(self.netlist.has_constraints) * PASSES_TO_STEER * self.netlist.size();
        // A test that breaks an assumption late still counts up to there.
        Some(Block { live, ..block })
    }
}
