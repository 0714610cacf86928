//! The default generator: sequential test generation for faults that model edits.
//!
//! The solver finds the first tests that obey the assumptions and exercise the check. Mutation varies them, path
//! tracing grades the mutants against all faults at once, and the solver goes after what is left.
//!
//! Nothing here looks at the clock: the same rounds give the same tests on any number of threads.

// The circuit and its faults.
mod fault;
mod fault_list;
mod netlist;

// Engines.
mod care_bits;
mod expansion;
mod fault_sim;
mod mutation;
mod path_tracing;
mod test_solver;

// Jobs.
mod attempt;
mod breeding;
mod grading;
mod group;
mod job;
mod sampling;
mod ssa;
mod targeting;
mod widening;

// What runs next, and what is kept.
mod compaction;
mod fault_queue;
mod planner;
mod pool;
mod tactics;

// The same engines, on an edited design.
mod aftermath;
mod edit;
mod near_edit;

pub use aftermath::vary_failing_tests;
pub use near_edit::search_near_edit;

use super::property_cone::PropertyCone;
use super::{Generated, Part, Recipe, stimulus};
use crate::base::random::Random;
use crate::base::{Runner, Ticks};
use crate::circuit::Trace;
use crate::sim::{Block, BoundTests, LANES, Pattern, TestSet};
use fault_list::{Detection, FaultList};
use fault_sim::FaultSimulator;
use job::{Harvest, Job, Results, Task};
use netlist::Netlist;
use planner::Planner;
use pool::{Applicant, Legality, Origin, Pool};
use rand::{Rng, SeedableRng};
use std::collections::BTreeSet;
use tactics::{Situation, Tactic};

/// Work is counted and not timed, so that runs repeat. The unit is about a nanosecond.
type Work = u64;

/// Besides the work that it counts.
const TICKS_FOR_A_JOB: Ticks = Ticks(50_000);
/// A larger set would take longer to read than to replay.
const MOST_SET_BITS: usize = 1 << 28;
/// Tests for each fault while the set has room. An edit is never quite a modelled fault.
const DETECTIONS: u8 = 16;
const TESTS_FOR_A_SLIP: usize = 4;

pub(super) struct Atpg<'a> {
    property_cone: PropertyCone<'a>,
    recipe: Recipe,
    netlist: Netlist,
    faults: FaultList,
    pool: Pool,
    planner: Planner,
    random: Random,
    /// Tests of the pool whose critical paths have not been traced.
    ungraded: Vec<u32>,
    /// The size of the pool at the start.
    given: usize,
    most_tests: usize,
    has_failed: bool,
    is_finished: bool,
}

impl<'a> Atpg<'a> {
    /// Takes little time, and leaves a valid set. Solvers that are kept between steps may take about `bytes`. The set
    /// starts from the `previous` ones, and keeps the tests `for_slips`.
    pub fn new(
        property_cone: PropertyCone<'a>,
        (previous, for_slips): (&[TestSet], &[TestSet]),
        recipe: &Recipe,
        bytes: usize,
        runner: &Runner,
    ) -> Atpg<'a> {
        let netlist =
            Netlist::new(&property_cone.cone.aig, property_cone.shape.frames).sparing(&property_cone.is_spared);
        let mut random = property_cone.random(recipe);
        let faults = FaultList::new(&netlist, recipe.share, random.random());
        let mut pool = Pool::new(&netlist);
        let mut admit = |block: Block, origin, random: &mut Random| {
            // Steering is the dear part, and old tests seldom need it.
            let is_left_alone = origin == Origin::Slip || (origin == Origin::Previous && runner.is_stopped());
            let needed_frames = if is_left_alone { usize::MAX } else { 0 };
            let tests = netlist.patterns(&block, random).into_iter();
            pool.admit(&tests.map(|test| Applicant { test, origin, needed_frames }).collect::<Vec<_>>(), random);
        };
        for (sets, origin) in [(for_slips, Origin::Slip), (previous, Origin::Previous)] {
            let bound = BoundTests::new(&property_cone.design, &property_cone.cone, sets, property_cone.shape.frames);
            bound.iter().for_each(|block| admit(block, origin, &mut random));
        }
        for _ in 0..if recipe.uses(Part::Simulation) { 2 } else { 0 } {
            admit(stimulus::tempered(property_cone.shape, &mut random), Origin::Unmodelled, &mut random);
        }
        admit(property_cone.anchor(), Origin::Unmodelled, &mut random);
        Atpg {
            planner: Planner::new(&netlist, &faults, bytes),
            ungraded: (0..pool.len() as u32).collect(),
            given: pool.len(),
            most_tests: property_cone
                .design
                .most_tests()
                .min((MOST_SET_BITS / property_cone.shape.rows().max(1)).max(64)),
            has_failed: false,
            is_finished: false,
            property_cone,
            recipe: recipe.clone(),
            netlist,
            faults,
            pool,
            random,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// Runs one round of jobs. Returns the first witness that turns up for the circuit as it is.
    pub fn step(&mut self, runner: &Runner) -> Option<Trace> {
        let tasks = self.next_round();
        self.is_finished = tasks.is_empty();
        let tasks = tasks.into_iter().map(|task| (task, Random::from_rng(&mut self.random))).collect();
        let done = runner.map(tasks, |((tactic, task), random)| (tactic, self.run(task, random, runner)));
        let (tactics, mut results): (Vec<_>, Vec<Results>) = done.into_iter().unzip();

        let found = results.iter_mut().find_map(|results| results.counterexample.take());
        let failing = if self.has_failed { None } else { found };
        self.has_failed |= failing.is_some();
        let known = self.pool.len();
        let counts: Vec<usize> = results.iter().map(|results| results.tests.len()).collect();
        let applicants: Vec<Applicant> = results.iter_mut().flat_map(|results| results.tests.drain(..)).collect();
        let mut numbers = self.pool.admit(&applicants, &mut self.random).into_iter();
        for ((tactic, results), count) in tactics.into_iter().zip(results).zip(counts) {
            let numbers: Vec<u32> = numbers.by_ref().take(count).collect();
            self.absorb(tactic, results, known, &numbers);
        }
        self.property_cone.witness(&self.stored_form(&[&failing?]))
    }

    fn next_round(&mut self) -> Vec<(Option<Tactic>, Task)> {
        // What the given tests catch must be known before anything is aimed at.
        let is_first = self.ungraded.first() == Some(&0);
        let mut round = Vec::new();
        if !is_first {
            let is_crowded = self.pool.len() - self.given >= 2 * self.most_tests;
            let situation = Situation { faults: &self.faults, pool: &self.pool, recipe: &self.recipe, is_crowded };
            let planned = self.planner.plan(&situation, &mut self.random);
            round.extend(planned.into_iter().map(|(tactic, task)| (Some(tactic), task)));
        }
        round.extend(self.ungraded.chunks(LANES).map(|tests| (None, Task::GradePool(tests.to_vec()))));
        self.ungraded.clear();
        round
    }

    fn run(&self, task: Task, random: Random, runner: &Runner) -> Results {
        if runner.is_stopped() {
            return Results::default();
        }
        let has_room = self.pool.len() - self.given < self.most_tests;
        let job = Job {
            property_cone: &self.property_cone,
            netlist: &self.netlist,
            faults: &self.faults,
            pool: &self.pool.tests,
            recipe: &self.recipe,
            runner: &runner.unmetered(),
            most_detections: if has_room { DETECTIONS } else { 2 },
            most_work: self.planner.most_work(),
            simulator: FaultSimulator::new(&self.netlist),
            random,
            results: Results::default(),
        };
        let results = job.run(task);
        runner.spend(Ticks(results.work) + TICKS_FOR_A_JOB);
        results
    }

    /// The job saw a pool of `known` tests, and its own have got these `numbers`.
    fn absorb(&mut self, tactic: Option<Tactic>, results: Results, known: usize, numbers: &[u32]) {
        let is_new = |test: u32| test as usize >= known;
        let renumbered = |Detection { test, frame }| Detection {
            test: if is_new(test) { numbers[test as usize - known] } else { test },
            frame,
        };
        self.ungraded.extend(numbers.iter().filter(|&&test| is_new(test) && !results.are_graded));
        let sampled = results.sampled_easily + results.sampled.len();
        let mut harvest = Harvest { work: results.work, sampled, ..Default::default() };
        for (fault, detection) in results.detections {
            let was_open = self.faults.is_open(fault);
            let is_news = self.faults.note_detection(&self.netlist, fault, renumbered(detection));
            harvest.first_detections += usize::from(was_open);
            harvest.further_detections += usize::from(is_news && !was_open);
        }
        for (fault, detection) in results.sampled {
            let detection = renumbered(detection);
            self.pool.records[detection.test as usize].sampled += 1;
            if is_new(detection.test) {
                harvest.escapes += 1;
                fault.changes().for_each(|change| self.faults.sites[change.site.var()].sampled.push(detection));
            }
        }
        for (fault, frames) in results.safe {
            harvest.harmless += self.faults.note_safe(&self.netlist, fault, frames as u32);
        }
        for fault in results.false_hopes {
            let count = &mut self.faults.entries[fault].false_hopes;
            *count = count.saturating_add(1);
        }
        if let Some(tactic) = tactic {
            self.planner.note(tactic, &harvest, &results.untried, results.paused);
        }
    }

    pub fn snapshot(&self) -> Generated {
        let least = if self.recipe.may_end_early { Legality::AtFirst } else { Legality::Throughout };
        let mut ranked = compaction::compact(&self.faults, &self.pool, least, self.is_finished);
        ranked.truncate(self.most_tests);
        let mut is_kept = vec![false; self.pool.len()];
        ranked.iter().for_each(|&test| is_kept[test] = true);
        Generated {
            tests: self.set_of(&ranked),
            strength: Some(self.faults.strength(|test| is_kept[test as usize])),
            is_finished: self.is_finished,
            ssa: None,
        }
    }

    /// For a cone of several properties: the tests that catch faults, for each property that they then break.
    pub fn tests_by_member(&self) -> Vec<TestSet> {
        let caught = self.faults.entries.iter().flat_map(|entry| {
            entry.detections.iter().take(TESTS_FOR_A_SLIP).map(|detection| (entry.fault, detection.test as usize))
        });
        let (trials, numbers): (Vec<_>, Vec<_>) =
            caught.map(|(fault, test)| ((fault, &self.pool.tests[test]), test)).unzip();
        let mut tests = vec![BTreeSet::new(); self.netlist.members.len()];
        for (trial, member) in FaultSimulator::new(&self.netlist).broken_members(&trials) {
            tests[member].insert(numbers[trial]);
        }
        let set_of = |tests: BTreeSet<usize>| self.set_of(&Vec::from_iter(tests));
        tests.into_iter().map(set_of).collect()
    }

    fn set_of(&self, numbers: &[usize]) -> TestSet {
        let tests: Vec<&Pattern> = numbers.iter().map(|&test| &self.pool.tests[test]).collect();
        let blocks: Vec<Block> = tests.chunks(LANES).map(|tests| self.stored_form(tests)).collect();
        self.property_cone.test_set(&blocks)
    }

    fn stored_form(&self, tests: &[&Pattern]) -> Block {
        Block::of_patterns(self.netlist.shape, tests).with_inputs(self.property_cone.shape.inputs)
    }
}

#[cfg(test)]
mod tests;
