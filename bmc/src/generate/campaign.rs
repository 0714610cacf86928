//! The default generator for one property, as a series of short steps, so that properties can share a budget.
//!
//! Nothing here looks at the clock: the same steps give the same tests on any number of threads.

use super::hunt::{Bag, Ground, Hunt, Stage};
use super::plan::{Plan, base_effort};
use super::pool::{Origin, Pool};
use super::subject::Subject;
use super::{Generated, Part, Recipe, Strength, noise, stimulus};
use crate::base::Runner;
use crate::base::random::Random;
use crate::circuit::Aig;
use crate::cts::{Projection, Relax, Settings};
use crate::sat::Effort;
use crate::sim::{Block, BoundTests, LANES, Shape, TestSet};
use rand::{Rng, SeedableRng};
use std::collections::VecDeque;

pub(super) struct Campaign<'a> {
    subject: Subject<'a>,
    recipe: &'a Recipe,
    /// The property's cone with the noise input, as the pool and the faults see it.
    aig: Aig,
    pool: Pool,
    plan: Plan<'a>,
    /// What is left of the plan's stage.
    hunts: VecDeque<Hunt>,
    random: Random,
    steps: usize,
    is_finished: bool,
}

/// The most gates to unroll for an SSA.
const SSA_GATES: usize = 300_000;

impl<'a> Campaign<'a> {
    /// Takes little time, and leaves a valid set.
    pub fn new(subject: Subject<'a>, previous: &[TestSet], recipe: &'a Recipe) -> Campaign<'a> {
        let (aig, frames, mut random) =
            (noise::add_to_circuit(&subject.cone.aig), subject.shape.frames, subject.random(recipe));
        let mut pool = Pool::new(Shape::of(&aig, frames));
        let mut add = |block: Block, origin, random: &mut Random| {
            pool.add(&noise::add(&subject.legalised(block, random), random), origin)
        };
        for block in BoundTests::new(subject.design, &subject.cone, previous, frames).iter() {
            add(block, Origin::Previous, &mut random);
        }
        for _ in 0..if recipe.uses(Part::Simulation) { 2 } else { 0 } {
            add(stimulus::tempered(subject.shape, &mut random), Origin::Other, &mut random);
        }
        add(subject.anchor(), Origin::Other, &mut random);
        let plan = Plan::new(&aig, frames, recipe, Random::from_rng(&mut random));
        Campaign { subject, recipe, aig, pool, plan, hunts: VecDeque::new(), random, steps: 0, is_finished: false }
    }

    /// Returns whether to go on.
    pub fn step(&mut self, runner: &Runner) -> bool {
        self.steps += 1;
        if self.steps == 1 && self.recipe.uses(Part::Ssa) {
            self.add_cts_aa(runner);
        }
        // Early steps are short, for fairness and because their tests save the most work.
        let count = (2 << (self.steps / 3).min(4)).min(self.hunts.len());
        let ground = Ground { aig: &self.aig, pool: &self.pool, recipe: self.recipe, runner };
        let (known, bags) =
            (self.pool.tests.len(), runner.map(self.hunts.drain(..count).collect(), |hunt| hunt.run(&ground)));
        bags.into_iter().for_each(|bag| self.unpack(bag, known));
        self.plan.urgent(&self.aig).into_iter().for_each(|hunt| self.hunts.push_front(hunt));
        while self.hunts.is_empty() && !self.is_finished && !runner.is_stopped() {
            match self.plan.next_stage(&self.aig) {
                Some(hunts) => self.hunts = hunts.into(),
                None => self.is_finished = true,
            }
        }
        !self.is_finished
    }

    /// A cut in each of a few frames, with a new centre each time.
    fn add_cts_aa(&mut self, runner: &Runner) {
        let deepest = (SSA_GATES / self.aig.vars()).clamp(1, self.subject.shape.frames);
        let mut frames: Vec<usize> = [8, 4, 2, 1].into_iter().map(|part| deepest.div_ceil(part) - 1).collect();
        frames.dedup();
        let (projection, tries) = (Projection::Cut(self.recipe.cut), self.recipe.tries.min(2));
        let settings = Settings {
            projection,
            tries,
            relax: Relax::Core,
            max_bytes: 4096,
            effort: Effort::conflicts(base_effort(&self.aig)),
        };
        let tasks = frames.into_iter().map(|frame| (frame, Random::from_rng(&mut self.random))).collect();
        let piles = runner.map(tasks, |(frame, mut random): (usize, Random)| {
            let test = random.random_range(0..self.pool.tests.len());
            let centre: Vec<bool> = noise::remove(&self.pool.tests.blocks()[test / LANES]).test(test % LANES).collect();
            self.subject.gen_pct(frame..frame + 1, &centre, &settings, &mut random, runner).map(|(pile, _)| pile)
        });
        for block in piles.iter().flatten().flat_map(|pile| pile.blocks()) {
            self.pool.add(&noise::add(block, &mut self.random), Origin::Proof);
        }
    }

    /// `known` is the size of the pool that the hunt saw.
    fn unpack(&mut self, bag: Bag, known: usize) {
        let offset = self.pool.tests.len() - known;
        bag.tests.blocks().iter().for_each(|block| self.pool.add(block, Origin::Other));
        for (fault, mut catchers) in bag.caught {
            catchers.iter_mut().filter(|test| **test >= known).for_each(|test| *test += offset);
            // A probe is no edit that anyone could make, so it does not count towards the strength.
            self.pool.credit(&catchers, bag.stage != Stage::Probes);
            self.plan.note_caught(bag.stage, fault, &catchers, catchers[0] >= known);
        }
        bag.uncaught.into_iter().for_each(|suspect| self.plan.note_uncaught(bag.stage, suspect));
    }

    pub fn finish(self, cap: usize) -> Generated {
        let most_unearned = if self.plan.has_tried_all() { 128 } else { 1024 };
        let (tests, caught) = self.pool.select(cap, most_unearned, self.is_finished);
        let Plan { faults, harmless, .. } = self.plan;
        let strength = Strength { caught, harmless, undecided: faults - caught - harmless };
        let tests = self.subject.test_set(&tests.blocks().iter().map(noise::remove).collect::<Vec<_>>());
        Generated { tests, strength: Some(strength), is_finished: self.is_finished, ssa: None }
    }
}
