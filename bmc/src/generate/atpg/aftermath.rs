//! A bug that breaks one property mostly breaks others, on tests much like those that have shown it.

use super::care_bits::{Goal, care_bits_for};
use super::fault::Fault;
use super::fault_sim::{FaultSimulator, Trial};
use super::mutation::{Parent, mutate};
use super::netlist::Netlist;
use crate::base::random::{self, Random};
use crate::base::{Runner, Ticks};
use crate::circuit::{Cone, Design, Lit, Trace};
use crate::generate::stimulus::with_runs;
use crate::sim::{Block, BoundTests, LANES, Lanes, Pattern, Program, Shape, Simulator, TestSet};
use rand::Rng;
use rand::seq::IndexedRandom;
use std::ops::ControlFlow;

/// It ends after so many generations in a row that break nothing more, for each property that fails: a bug that has
/// broken many is likely to break more. It also ends after this much work.
const BARREN_FOR_A_FAILURE: usize = 6;
const EFFORT: Ticks = Ticks::millis(300);
/// It does not begin on a design so large that the effort would not pay for these.
const LEAST_GENERATIONS: u64 = 50;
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
    let (mut cone, _) = Cone::of_any(&design.aig, &bad);
    let latches: Vec<Lit> = (0..cone.latches.len()).map(|latch| cone.aig.latch(latch)).collect();
    cone.aig.bad.extend(latches.into_iter().flat_map(|latch| [latch, !latch]));
    let netlist = Netlist::new(&cone.aig, depth);
    if Ticks(LEAST_GENERATIONS * PASSES_TO_STEER * netlist.size()) > EFFORT {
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
        pioneers: vec![None; 2 * cone.latches.len()],
        mates: Vec::new(),
        reloads: 0,
    };
    let stored = BoundTests::new(design, &cone, tests, depth);
    let known: Vec<Trace> = witnesses.iter().flatten().map(|witness| cone.project(witness).resized(depth)).collect();
    for block in Block::pack(&cone.aig, Shape::of(&cone.aig, depth), &known) {
        family.adopt(&block);
    }
    let mut barren = 0;
    for generation in 0.. {
        let failing = witnesses.iter().flatten().count();
        let is_spent = barren >= BARREN_FOR_A_FAILURE * failing || Ticks(family.simulator.work) >= EFFORT;
        if is_spent || failing == witnesses.len() || stored.blocks() == 0 || runner.is_stopped() {
            break;
        }
        // Stored tests are the mates, and bring in further parents.
        let is_for_stored = generation % 3 == 0;
        let children = if is_for_stored { None } else { family.breed() };
        let children = children.unwrap_or_else(|| family.reload(&stored));
        barren += 1;
        for (property, lane) in family.adopt(&children) {
            if witnesses[property].is_none() {
                let trace = cone.lift(&design.aig, &children.trace(&cone.aig, lane));
                witnesses[property] = design.confirmed_failure(properties[property], &trace);
                barren = 0;
            }
        }
    }
    tracing::debug!("varied the failing tests for {} ticks, and {barren} generations in vain", family.simulator.work);
    runner.spend(Ticks(family.simulator.work));
}

#[derive(Clone)]
struct Ancestor {
    test: Pattern,
    goal: Goal,
}

struct Family<'a> {
    netlist: &'a Netlist,
    /// Its first bad literal is that of any property. The netlist's members follow: the properties, and then both values
    /// of each latch.
    program: Program,
    /// Of the cone.
    inputs: usize,
    simulator: FaultSimulator<'a>,
    random: Random,
    /// For each property, a sample of the tests that break it, and how many of those there have been.
    broods: Vec<Vec<Ancestor>>,
    seen: Vec<usize>,
    /// For each value of each latch, the test that brings it about soonest. A bug may open shorter ways to deep states.
    pioneers: Vec<Option<Ancestor>>,
    /// Stored tests, which obey the assumptions for long.
    mates: Vec<Pattern>,
    reloads: usize,
}

impl Family<'_> {
    /// Takes in the failing tests of a block. Returns the properties that it breaks, each with a lane.
    fn adopt(&mut self, block: &Block) -> Vec<(usize, usize)> {
        let properties = self.broods.len();
        let mut failed = vec![Lanes::NONE; properties];
        // Each is a member, a frame, and the lanes that make it true there for the first time.
        let mut failures = Vec::new();
        let mut records = Vec::new();
        let mut soonest: Vec<usize> =
            self.pioneers.iter().map(|pioneer| pioneer.as_ref().map_or(usize::MAX, |one| one.goal.frame)).collect();
        Simulator::default().run(&self.program, block, |frame| {
            for (property, failed) in failed.iter_mut().enumerate() {
                let lanes = frame.bad(1 + property) & !*failed;
                failures.extend(lanes.any().then_some((property, frame.index, lanes)));
                *failed = *failed | lanes;
            }
            for (value, soonest) in soonest.iter_mut().enumerate().filter(|(_, soonest)| frame.index <= **soonest) {
                if let Some(lane) = frame.bad(1 + properties + value).lowest() {
                    records.push((value, frame.index, lane));
                    *soonest = frame.index;
                }
            }
            ControlFlow::Continue(())
        });
        self.simulator.work += 2 * self.netlist.size();
        let tests = self.patterns(block);
        let ancestor = |member: usize, frame: usize, lane: usize| Ancestor {
            test: tests[lane].clone(),
            goal: Goal { lit: self.netlist.members[member], frame },
        };
        for (value, frame, lane) in records {
            self.pioneers[value] = Some(ancestor(properties + value, frame, lane));
        }
        for &(property, frame, lanes) in &failures {
            for lane in lanes.iter().take(BROOD / 8) {
                self.seen[property] += 1;
                let brood = &mut self.broods[property];
                if brood.len() < BROOD {
                    brood.push(ancestor(property, frame, lane));
                } else if let Some(place) = brood.get_mut(self.random.random_range(0..self.seen[property])) {
                    *place = ancestor(property, frame, lane);
                }
            }
        }
        failures.into_iter().filter_map(|(property, _, lanes)| Some((property, lanes.lowest()?))).collect()
    }

    /// The next stored tests. The signals that they lack, such as one that has lost its driver, get tempered values.
    fn reload(&mut self, stored: &BoundTests) -> Block {
        let mut block = with_runs(Shape { inputs: self.inputs, ..self.netlist.shape }, &mut self.random);
        stored.load_with(self.reloads % stored.blocks(), &mut block, |tempered| tempered);
        let block = self.steered(block);
        if self.reloads < stored.blocks() {
            let tests = self.patterns(&block);
            self.mates.extend(block.live.iter().map(|lane| tests[lane].clone()));
        }
        self.reloads += 1;
        block
    }

    fn steered(&mut self, mut block: Block) -> Block {
        let live = block.live;
        Simulator::default().steer(&self.program, &mut block, &mut self.random);
        self.simulator.work += u64::from(self.netlist.has_constraints) * PASSES_TO_STEER * self.netlist.size();
        // A test that breaks an assumption late still counts up to there.
        Block { live, ..block }
    }

    /// One for each lane, live or not.
    fn patterns(&mut self, block: &Block) -> Vec<Pattern> {
        self.simulator.work += 1000 * self.netlist.shape.words() as u64;
        Block { live: Lanes::ALL, ..block.with_inputs(self.netlist.shape.inputs) }.patterns()
    }

    /// Legal children, in which a property that seldom fails has as many parents as any other.
    fn breed(&mut self) -> Option<Block> {
        let shape = self.netlist.shape;
        let noise = with_runs(shape, &mut self.random).patterns();
        let random = &mut self.random;
        let broods: Vec<&Vec<Ancestor>> = self.broods.iter().filter(|brood| !brood.is_empty()).collect();
        // The bits of a wide register are reached together, so each frame has the same share.
        let mut pioneers: Vec<&Ancestor> = self.pioneers.iter().flatten().filter(|one| one.goal.frame > 1).collect();
        pioneers.sort_by_key(|one| one.goal.frame);
        let pioneers: Vec<&[&Ancestor]> = pioneers.chunk_by(|a, b| a.goal.frame == b.goal.frame).collect();
        let parent = |lane: usize| match pioneers.choose(random) {
            Some(alike) if lane.is_multiple_of(3) => alike.choose(random).copied(),
            _ => broods.choose(random)?.choose(random),
        };
        let parents: Vec<&Ancestor> = (0..LANES).map(parent).collect::<Option<_>>()?;
        let trials: Vec<Trial> = parents.iter().map(|parent| (Fault::none(self.netlist), &parent.test)).collect();
        let goals: Vec<Goal> = parents.iter().map(|parent| parent.goal).collect();
        let cares = care_bits_for(&mut self.simulator, &trials, &goals, random);

        let child = |(Ancestor { test, goal }, care): (&Ancestor, &Pattern)| {
            let mates = if self.mates.is_empty() || random.random_ratio(1, 4) { &noise } else { &self.mates };
            let [mate, noise] = [mates, &noise].map(|tests| &tests[random.random_range(0..tests.len())]);
            child_of(shape, &Parent { test, care, frame: goal.frame }, [mate, noise], random)
        };
        let children: Vec<Pattern> = parents.into_iter().zip(&cares).map(child).collect();
        let block = self.simulator.block(children.iter()).with_inputs(self.inputs);
        Some(self.steered(block))
    }
}

fn child_of(shape: Shape, parent: &Parent, [mate, noise]: [&Pattern; 2], random: &mut Random) -> Pattern {
    let either = if random.random() { mate } else { parent.test };
    let any_frame = random.random_range(0..shape.frames);
    match random.random_range(0..8) {
        0..2 => mutate(shape, parent, mate, random),
        2 => {
            let mut child = parent.test.clone();
            child.fill(parent.care, |word| noise.0[word]);
            child
        }
        // Registers that have lost their first values may start anywhere.
        3 if shape.free > 0 => {
            let mut child = either.clone();
            child.0[shape.state_words()].copy_from_slice(&parent.test.0[shape.state_words()]);
            (0..random.random_range(1..4)).for_each(|_| child.flip(random.random_range(0..shape.free)));
            child
        }
        3 | 4 => spliced(shape, (parent.test, any_frame), (mate, any_frame)),
        // Neighbouring inputs get other values for a while.
        5 => {
            let mut child = either.clone();
            let first = random.random_range(0..shape.inputs);
            let inputs = first..shape.inputs.min(first + (2 << random.random_range(0..6)));
            for frame in any_frame..=random.random_range(any_frame..shape.frames) {
                inputs.clone().map(|input| shape.bit(frame, input)).for_each(|bit| child.set(bit, noise.get(bit)));
            }
            child
        }
        // The bug has struck, and another test goes on from there.
        _ => {
            let kept = random.random_range(parent.frame.saturating_sub(2)..=parent.frame + 1).min(shape.frames - 1);
            spliced(shape, (parent.test, kept), (mate, random.random_range(0..=kept)))
        }
    }
}

/// The first test before its frame, and then the second from its own, which is no later.
fn spliced(shape: Shape, (first, end): (&Pattern, usize), (second, start): (&Pattern, usize)) -> Pattern {
    let mut child = first.clone();
    let tail = &mut child.0[shape.frame_words(end).start..];
    tail.copy_from_slice(&second.0[shape.frame_words(start).start..][..tail.len()]);
    child
}
