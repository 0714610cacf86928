//! Jobs on faults that are too many to list: wrong signals, and pairs of changes.

use super::fault::Fault;
use super::fault_list::FaultList;
use super::job::{Harvest, Job};
use super::targeting::{Approach, Group};
use crate::base::random::Random;
use rand::seq::{IndexedRandom, SliceRandom};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Model {
    WrongSignal,
    /// A fault that is caught, together with a change elsewhere that may block its tests.
    Pair,
}

/// Sites and faults in one job.
const SITES: usize = 32;
const DRAWS: usize = 1024;
/// Sampling ends when fewer than one in so many of the faults that are caught need a new test.
const TOLERANCE: usize = 1000;

/// Passes over the sites that are known to matter, until the set is good enough for them.
#[derive(Default)]
pub(super) struct Survey {
    /// What is left of this pass.
    groups: Vec<Vec<usize>>,
    sites: usize,
    sampled: usize,
    escapes: usize,
}

impl Survey {
    /// Begins a pass if the last one is over, and if that found escapes or there are new sites.
    pub fn resume(&mut self, faults: &FaultList, random: &mut Random) {
        if !self.groups.is_empty() {
            return;
        }
        let probes = (0..faults.entries.len()).filter(|&fault| faults.is_probe(fault));
        let sites = probes.map(|probe| faults.entries[probe].fault.site());
        let sites: Vec<usize> = sites.filter(|&var| faults.sites[var].is_sensitive).collect();
        if sites.len() > self.sites || self.escapes * TOLERANCE > self.sampled {
            let mut groups: Vec<Vec<usize>> = sites.chunks(SITES).map(<[usize]>::to_vec).collect();
            groups.shuffle(random);
            *self = Survey { groups, sites: sites.len(), sampled: 0, escapes: 0 };
        }
    }

    pub fn next_sites(&mut self) -> Option<Vec<usize>> {
        self.groups.pop()
    }

    pub fn note(&mut self, harvest: &Harvest) {
        self.sampled += harvest.sampled;
        self.escapes += harvest.escapes;
    }
}

impl Job<'_> {
    /// Draws faults at some sites, and finds tests for those that the set misses.
    pub fn sample(&mut self, model: Model, sites: &[usize], approach: Approach) {
        let mut group = Group::new(self.draw(model, sites), 0);
        let drawn = group.faults.len();
        self.try_tests(&mut group, 3, Job::likeliest_tests);
        self.try_tests(&mut group, 24, Job::likeliest_tests);

        let mut group = Group::new(group.open().into_iter().map(|at| group.faults[at]).collect(), 0);
        self.try_tests(&mut group, 160, |job, fault| {
            fault.changes().flat_map(|change| job.tests_near(change.site.var())).collect()
        });
        let mut neighbours: Vec<u32> = sites.iter().flat_map(|&var| self.tests_near(var)).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        self.try_tests(&mut group, 64, |_, _| neighbours.clone());
        self.solve(&mut group, approach);

        self.results.sampled_caught = drawn - group.open().len();
        let caught = group.faults.into_iter().zip(group.detections);
        self.results.sampled.extend(caught.filter_map(|(fault, detection)| Some((fault, detection?))));
    }

    fn draw(&mut self, model: Model, sites: &[usize]) -> Vec<Fault> {
        let mut drawn = Vec::new();
        for &var in sites {
            let local = self.faults.sites[var].faults.clone().skip(1).map(|fault| &self.faults.entries[fault]);
            let caught: Vec<Fault> =
                local.filter(|entry| !entry.detections.is_empty()).map(|entry| entry.fault).collect();
            drawn.extend((0..DRAWS / sites.len()).filter_map(|_| match model {
                Model::WrongSignal => Fault::wrong_signal(self.netlist, var, &mut self.random),
                Model::Pair => caught.choose(&mut self.random)?.with_bystander(self.netlist, &mut self.random),
            }));
        }
        drawn
    }

    /// For a pair, the tests that catch its first change alone.
    fn likeliest_tests(&self, fault: Fault) -> Vec<u32> {
        let entries = &self.faults.entries[self.faults.sites[fault.site()].faults.clone()];
        match entries.iter().find(|entry| entry.fault.change == fault.change) {
            Some(alone) => alone.detections.iter().map(|detection| detection.test).collect(),
            None => self.tests_near(fault.site()),
        }
    }
}
