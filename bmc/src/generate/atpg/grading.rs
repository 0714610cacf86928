//! Jobs that grade whole blocks of tests against all faults: tests that are given, and mutants of the best.

use super::breeding::Catch;
use super::fault_list::Detection;
use super::fault_sim::Trial;
use super::job::Job;
use super::path_tracing::CriticalPaths;
use crate::sim::{LANES, Lanes, Pattern};
use rand::Rng;
use rand::seq::SliceRandom;

struct Grader {
    paths: CriticalPaths,
    /// For each fault, how many more detections it wants.
    wanted: Vec<u8>,
    wanted_sites: Vec<bool>,
}

/// Passes of the fault simulator for one block of tests.
const MOST_PASSES: usize = 12;
const GENERATIONS: usize = 6;

impl Job<'_> {
    fn grader(&mut self) -> Grader {
        let faults = self.faults;
        let wanted = |fault: usize| match faults.entries[fault].detections.len() {
            _ if faults.is_harmless(fault) => 0,
            known if faults.is_probe(fault) => u8::from(known == 0),
            known => usize::from(self.most_detections).saturating_sub(known) as u8,
        };
        let wanted: Vec<u8> = (0..faults.entries.len()).map(wanted).collect();
        let wanted_sites = faults.sites.iter().map(|site| wanted[site.faults.clone()].iter().any(|&count| count > 0));
        self.results.work += 10 * wanted.len() as u64;
        self.results.are_graded = true;
        let paths = CriticalPaths::new(faults.sites.len());
        Grader { paths, wanted_sites: wanted_sites.collect(), wanted }
    }

    /// Tests of the pool, at most a block.
    pub fn grade_pool(&mut self, tests: &[u32]) {
        let patterns: Vec<&Pattern> = tests.iter().map(|&test| &self.pool[test as usize]).collect();
        let mut grader = self.grader();
        self.grade(&mut grader, &patterns, &mut tests.iter().copied().map(Some).collect::<Vec<_>>());
    }

    /// New tests, at most a block. Those that catch a fault that wants it are kept.
    pub fn grade_new(&mut self, tests: &[Pattern]) {
        let mut grader = self.grader();
        self.grade(&mut grader, &tests.iter().collect::<Vec<_>>(), &mut vec![None; tests.len()]);
    }

    /// Grades several generations of mutants of the tests that catch some faults, one in each lane.
    pub fn grade_mutants(&mut self, catches: &[Catch]) {
        let mut parents = self.parents(catches);
        let mut grader = self.grader();
        for _ in 0..GENERATIONS {
            if self.runner.is_stopped() || self.simulator.work > self.most_work {
                break;
            }
            let children = self.children(&parents);
            let mut numbers = vec![None; children.len()];
            self.grade(&mut grader, &children.iter().collect::<Vec<_>>(), &mut numbers);

            // A child that does what its parent did takes its place, so each lane drifts far from where it began.
            let faults = catches.iter().map(|&(fault, _)| self.faults.entries[fault].fault);
            let still_fails = self.simulator.detect(&faults.zip(&children).collect::<Vec<Trial>>());
            for (lane, child) in children.into_iter().enumerate() {
                if still_fails[lane].is_some() || numbers[lane].is_some() {
                    parents.tests[lane] = child;
                }
            }
        }
    }

    /// `numbers` has those of the tests that are kept.
    fn grade(&mut self, grader: &mut Grader, tests: &[&Pattern], numbers: &mut [Option<u32>]) {
        let block = self.simulator.block(tests.iter().copied());
        let failing = grader.paths.trace(&mut self.simulator, &block, &grader.wanted_sites);
        if let Some(lane) = failing.lowest() {
            self.results.counterexample.get_or_insert_with(|| tests[lane].clone());
        }
        let mut kept = Lanes::NONE;
        numbers.iter().enumerate().for_each(|(lane, number)| kept.set(lane, number.is_some()));
        let proposals = self.propose(grader, !failing, kept);
        let trials: Vec<Trial> =
            proposals.iter().map(|&(fault, lane)| (self.faults.entries[fault].fault, tests[lane])).collect();
        let verdicts: Vec<_> = proposals.into_iter().zip(self.simulator.detect(&trials)).collect();
        for tried in verdicts.chunk_by(|a, b| a.0.0 == b.0.0) {
            let fault = tried[0].0.0;
            let catchers = tried.iter().filter_map(|&((_, lane), frame)| Some((lane, frame?)));
            let Some((lane, frame)) = catchers.min_by_key(|&(lane, _)| numbers[lane].is_none()) else {
                self.results.false_hopes.push(fault);
                continue;
            };
            let test = *numbers[lane].get_or_insert_with(|| self.keep(tests[lane].clone()));
            self.results.detections.push((fault, Detection { test, frame: frame as u32 }));
            grader.wanted[fault] -= 1;
        }
    }

    /// Faults with the lanes to try them on. Few lanes serve many faults, which keeps the set small.
    fn propose(&mut self, grader: &Grader, usable: Lanes, mut chosen: Lanes) -> Vec<(usize, usize)> {
        let mut hopeful = Vec::new();
        for (var, site) in self.faults.sites.iter().enumerate().filter(|(var, _)| grader.paths.is_critical(*var)) {
            for fault in site.faults.clone().filter(|&fault| grader.wanted[fault] > 0) {
                let entry = &self.faults.entries[fault];
                // Where tracing has often been wrong, it is seldom believed.
                let patience = 4;
                if self.random.random_ratio(patience, patience + u32::from(entry.false_hopes)) {
                    let count = (grader.paths.candidates(var, entry.excitation) & usable).count();
                    let is_caught = grader.wanted[fault] < self.most_detections && !self.faults.is_probe(fault);
                    hopeful.extend((count > 0).then_some((is_caught, count as u16, fault as u32)));
                }
            }
        }
        self.results.work += 100 * hopeful.len() as u64 + 2 * self.faults.sites.len() as u64;
        hopeful.shuffle(&mut self.random);
        hopeful.sort_by_key(|&(is_caught, count, _)| (is_caught, count.ilog2()));

        let mut proposals = Vec::new();
        for (is_caught, _, fault) in hopeful {
            let entry = &self.faults.entries[fault as usize];
            let mut lanes = grader.paths.candidates(entry.fault.site(), entry.excitation) & usable;
            for attempt in 0..if is_caught { 1 } else { 2 + 2 * usize::from(entry.false_hopes > 0) } {
                let first_choice = Some(lanes & chosen).filter(|lanes| attempt == 0 && lanes.any());
                let Some(lane) = first_choice.unwrap_or(lanes).next_from(self.random.random_range(0..LANES)) else {
                    break;
                };
                lanes.set(lane, false);
                if attempt == 0 {
                    chosen.set(lane, true);
                }
                proposals.push((fault as usize, lane));
            }
            if proposals.len() >= MOST_PASSES * LANES {
                break;
            }
        }
        proposals.truncate(MOST_PASSES * LANES);
        proposals
    }
}
