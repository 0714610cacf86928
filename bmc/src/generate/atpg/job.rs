//! What a unit of work may see, and what it brings back.
//!
//! A job only reads, and is limited by work and not by time, so its result does not depend on other threads.

use super::Work;
use super::attempt::{Approach, Attempt};
use super::breeding::Catch;
use super::fault::Fault;
use super::fault_list::{Detection, FaultList};
use super::fault_sim::FaultSimulator;
use super::netlist::Netlist;
use super::pool::{Applicant, Origin};
use super::sampling::Model;
use crate::base::Runner;
use crate::base::random::Random;
use crate::generate::property_cone::PropertyCone;
use crate::generate::{Recipe, stimulus};
use crate::sim::Pattern;

/// Faults and tests are given by their numbers in the fault list and in the pool.
pub(super) enum Task {
    GradePool(Vec<u32>),
    GradeRandom,
    GradeMutants(Vec<Catch>),
    TryNeighbours(Vec<usize>),
    Solve(Vec<usize>, Approach),
    Sample { model: Model, sites: Vec<usize>, approach: Option<Approach> },
    Resume(Box<Attempt>),
    CtsAa { frame: usize, centre: u32 },
}

pub(super) struct Job<'a> {
    pub property_cone: &'a PropertyCone<'a>,
    pub netlist: &'a Netlist,
    pub faults: &'a FaultList,
    pub pool: &'a [Pattern],
    pub recipe: &'a Recipe,
    pub runner: &'a Runner,
    /// The number of tests that each fault should have.
    pub most_detections: u8,
    /// After this much work it stops where it can.
    pub most_work: Work,
    pub simulator: FaultSimulator<'a>,
    pub random: Random,
    pub results: Results,
}

#[derive(Default)]
pub(super) struct Results {
    /// Numbered after the tests of the pool.
    pub tests: Vec<Applicant>,
    /// Their critical paths have been traced.
    pub are_graded: bool,
    pub detections: Vec<(usize, Detection)>,
    /// Faults of the list with the number of frames in which they are proved harmless.
    pub safe: Vec<(usize, usize)>,
    pub false_hopes: Vec<usize>,
    /// Faults that the solver had no turn for.
    pub untried: Vec<usize>,
    /// Sampled faults that their likeliest tests miss, and that some other test catches.
    pub sampled: Vec<(Fault, Detection)>,
    /// Sampled faults that their likeliest tests catch.
    pub sampled_easily: usize,
    /// It breaks the property without any fault.
    pub counterexample: Option<Pattern>,
    pub paused: Option<Attempt>,
    pub work: Work,
}

/// What one job has added, once its results are merged with the others.
#[derive(Debug, Default)]
pub(super) struct Harvest {
    pub first_detections: usize,
    pub further_detections: usize,
    pub harmless: usize,
    /// Sampled faults that are caught.
    pub sampled: usize,
    /// Those of them that needed a new test.
    pub escapes: usize,
    pub work: Work,
}

impl Harvest {
    /// In faults that are caught for the first time.
    pub fn gain(&self) -> f64 {
        let weighted = [
            (self.first_detections, 1.0),
            (self.escapes, 0.3),
            (self.further_detections, 0.002),
            (self.harmless, 0.01),
        ];
        weighted.into_iter().map(|(count, weight)| count as f64 * weight).sum()
    }
}

impl Job<'_> {
    pub fn run(mut self, task: Task) -> Results {
        match task {
            Task::GradePool(tests) => self.grade_pool(&tests),
            Task::GradeRandom => {
                let block = stimulus::tempered(self.property_cone.shape, &mut self.random);
                let tests =
                    self.netlist.patterns(&self.property_cone.legalised(block, &mut self.random), &mut self.random);
                self.grade_new(&tests);
            }
            Task::GradeMutants(parents) => self.grade_mutants(&parents),
            Task::TryNeighbours(faults) => self.target_faults(&faults, None),
            Task::Solve(faults, approach) => self.target_faults(&faults, Some(approach)),
            Task::Sample { model, sites, approach } => self.sample(model, &sites, approach),
            Task::Resume(attempt) => self.resume(*attempt),
            Task::CtsAa { frame, centre } => self.cts_aa(frame, centre),
        }
        let mut results = Results { work: self.results.work + self.simulator.work, ..self.results };
        let detections = results.detections.iter().map(|pair| pair.1).chain(results.sampled.iter().map(|pair| pair.1));
        for Detection { test, frame } in detections {
            if let Some(new) = (test as usize).checked_sub(self.pool.len()) {
                let needed_frames = &mut results.tests[new].needed_frames;
                *needed_frames = (*needed_frames).max(frame as usize + 1);
            }
        }
        results
    }

    /// Returns the number of the new test.
    pub fn keep(&mut self, test: Pattern) -> u32 {
        self.keep_as(test, Origin::Earned)
    }

    pub fn keep_as(&mut self, test: Pattern, origin: Origin) -> u32 {
        self.results.tests.push(Applicant { test, origin, needed_frames: 0 });
        (self.pool.len() + self.results.tests.len() - 1) as u32
    }
}
