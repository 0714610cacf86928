//! Jobs on faults that are too many to list: wrong signals, and pairs of changes.

use super::attempt::Approach;
use super::fault::Fault;
use super::fault_list::FaultList;
use super::group::Group;
use super::job::{Harvest, Job};
use super::targeting::Aim;
use crate::base::random::{Random, mix};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Model {
    WrongSignal,
    /// A fault that is caught, together with a change elsewhere that may mask it from its tests.
    MaskedPair,
    /// Two changes that break the property only together.
    JointPair,
}

impl Model {
    /// In one job. Those of joint pairs are single changes, which the solver combines.
    fn draws(self) -> usize {
        match self {
            Model::WrongSignal => 512,
            Model::MaskedPair => 1024,
            Model::JointPair => 128,
        }
    }

    /// Sampling ends when fewer than one in so many of the faults that are caught need a new test. A test for a joint
    /// pair costs far more than others.
    fn tolerance(self) -> usize {
        if self == Model::JointPair { 30 } else { 1000 }
    }
}

/// Sites in one job.
const SITES: usize = 32;

/// Passes over the sites that may matter, until the set is good enough for them.
pub(super) struct Survey {
    pub model: Model,
    /// What is left of this pass.
    groups: Vec<Vec<usize>>,
    sites: usize,
    sampled: usize,
    escapes: usize,
}

impl Survey {
    pub fn new(model: Model) -> Survey {
        Survey { model, groups: Vec::new(), sites: 0, sampled: 0, escapes: 0 }
    }

    /// Begins a pass if the last one is over, and if that found escapes or there are new sites.
    pub fn resume(&mut self, faults: &FaultList, random: &mut Random) {
        if !self.groups.is_empty() {
            return;
        }
        let probes = (0..faults.entries.len()).filter(|&fault| faults.is_probe(fault));
        let sites = probes.map(|probe| faults.entries[probe].fault.site());
        let sites: Vec<usize> =
            sites.filter(|&var| faults.sites[var].is_sensitive || self.model == Model::JointPair).collect();
        if sites.len() > self.sites || self.escapes * self.model.tolerance() > self.sampled {
            let mut groups: Vec<Vec<usize>> = sites.chunks(SITES).map(<[usize]>::to_vec).collect();
            groups.shuffle(random);
            *self = Survey { groups, sites: sites.len(), ..Survey::new(self.model) };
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
    /// Draws faults at some sites, and finds tests for those that the set misses. The solver has the last turn, if any.
    pub fn sample(&mut self, model: Model, sites: &[usize], approach: Option<Approach>) {
        let aims = self.draw(model, sites);
        let drawn = aims.len();
        // Few tests at first, since most faults need no more.
        let aims = self.missed(aims, 3, Job::likeliest_tests);
        let aims = self.missed(aims, 24, Job::likeliest_tests);
        self.results.sampled_easily = drawn - aims.len();
        if let (Model::JointPair, Some(approach)) = (model, approach) {
            let salt = self.random.random();
            let faults = aims.into_iter().map(|aim| aim.fault);
            let (firsts, seconds) = faults.partition(|fault| mix(salt, fault.site() as u64).is_multiple_of(2));
            let pairs = Group::of_pairs(firsts, seconds);
            // Escapes are weighed against what as many random edits would break.
            self.results.sampled_easily = self.results.sampled_easily * pairs.open().count() / drawn.max(1);
            return self.attempt(pairs, approach);
        }

        let aims = self.catch_by_pool(aims, 160, Job::tests_near_changes);
        let mut neighbours: Vec<u32> = sites.iter().flat_map(|&var| self.tests_near(var)).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let aims = self.catch_by_pool(aims, 64, |_, _| neighbours.clone());
        let aims = self.catch_by_mutants(aims);
        if let Some(approach) = approach {
            self.attempt(Group::of(aims), approach);
        }
    }

    fn draw(&mut self, model: Model, sites: &[usize]) -> Vec<Aim> {
        let netlist = self.netlist;
        let random = &mut self.random;
        let mut drawn = Vec::new();
        for &var in sites {
            let local = self.faults.sites[var].faults.clone().skip(1).map(|fault| &self.faults.entries[fault]);
            let caught: Vec<Fault> =
                local.filter(|entry| !entry.detections.is_empty()).map(|entry| entry.fault).collect();
            drawn.extend((0..model.draws() / sites.len()).filter_map(|number| match model {
                Model::WrongSignal => Fault::wrong_signal(netlist, var, random),
                Model::MaskedPair => caught.choose(random)?.with(Fault::anywhere(netlist, random)?),
                Model::JointPair if number == 0 => Fault::at(netlist, var, random),
                Model::JointPair => Fault::anywhere(netlist, random),
            }));
        }
        drawn.into_iter().map(Aim::sampled).collect()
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
