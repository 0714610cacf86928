//! Jobs that aim at a group of faults, and the tests of the pool that may catch them.

use super::attempt::Approach;
use super::fault::Fault;
use super::fault_list::Detection;
use super::fault_sim::Trial;
use super::group::Group;
use super::job::Job;
use crate::sim::LANES;
use rand::seq::SliceRandom;

/// A fault that a job aims at.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub fault: Fault,
    /// Its number in the fault list, unless it was sampled.
    pub listed: Option<usize>,
}

impl Aim {
    pub fn sampled(fault: Fault) -> Aim {
        Aim { fault, listed: None }
    }
}

/// Tests of its neighbours that each fault meets at a time.
const NEIGHBOURS: usize = 8;

impl Job<'_> {
    /// Faults of the list, with the solver or else with the tests of their neighbours.
    pub fn target_faults(&mut self, faults: &[usize], approach: Option<Approach>) {
        let entries = &self.faults.entries;
        let aims = faults.iter().map(|&fault| Aim { fault: entries[fault].fault, listed: Some(fault) }).collect();
        match approach {
            Some(approach) => self.attempt(Group::of(aims), approach),
            None => drop(self.catch_by_pool(aims, NEIGHBOURS, |job, fault| job.tests_near(fault.site()))),
        }
    }

    pub fn note_caught(&mut self, aim: Aim, detection: Detection) {
        match aim.listed {
            Some(fault) => self.results.detections.push((fault, detection)),
            None => self.results.sampled.push((aim.fault, detection)),
        }
    }

    /// Tests that catch a fault at a variable, or just beside it.
    pub fn tests_near(&self, var: usize) -> Vec<u32> {
        let site = &self.faults.sites[var];
        let own = self.faults.entries[site.faults.clone()].iter().flat_map(|entry| &entry.detections);
        own.chain(&site.sampled).chain(&site.lead).map(|detection| detection.test).collect()
    }

    pub fn tests_near_changes(&self, fault: Fault) -> Vec<u32> {
        fault.changes().flat_map(|change| self.tests_near(change.site.var())).collect()
    }

    /// Those that [`try_tests`](Self::try_tests) does not catch.
    pub fn missed(
        &mut self,
        mut aims: Vec<Aim>,
        most: usize,
        candidates: impl Fn(&Self, Fault) -> Vec<u32>,
    ) -> Vec<Aim> {
        let mut detections = self.try_tests(&aims, most, candidates).into_iter();
        aims.retain(|_| detections.next().flatten().is_none());
        aims
    }

    /// Notes what [`try_tests`](Self::try_tests) catches, and returns the rest.
    pub fn catch_by_pool(
        &mut self,
        aims: Vec<Aim>,
        most: usize,
        candidates: impl Fn(&Self, Fault) -> Vec<u32>,
    ) -> Vec<Aim> {
        let detections = self.try_tests(&aims, most, candidates);
        let mut missed = Vec::new();
        for (aim, detection) in aims.into_iter().zip(detections) {
            match detection {
                Some(detection) => self.note_caught(aim, detection),
                None => missed.push(aim),
            }
        }
        missed
    }

    /// Simulates each fault on up to `most` of the tests of the pool that `candidates` names for it.
    pub fn try_tests(
        &mut self,
        aims: &[Aim],
        most: usize,
        candidates: impl Fn(&Self, Fault) -> Vec<u32>,
    ) -> Vec<Option<Detection>> {
        let mut pairs = Vec::new();
        let mut detections = vec![None; aims.len()];
        for (at, aim) in aims.iter().enumerate() {
            let mut tests = candidates(self, aim.fault);
            tests.sort_unstable();
            tests.dedup();
            self.results.work += 200 + 20 * tests.len() as u64;
            pairs.extend(tests.partial_shuffle(&mut self.random, most).0.iter().map(|&test| (at, test)));
        }
        for pairs in pairs.chunks(LANES).take_while(|_| !self.runner.is_stopped()) {
            let trials: Vec<Trial> =
                pairs.iter().map(|&(at, test)| (aims[at].fault, &self.pool[test as usize])).collect();
            for (&(at, test), frame) in pairs.iter().zip(self.simulator.detect(&trials)) {
                detections[at] = detections[at].or(frame.map(|frame| Detection { test, frame: frame as u32 }));
            }
        }
        detections
    }
}
