//! The local faults of a netlist, and what has become of each.

use super::fault::{Excitation, Fault};
use super::netlist::{Netlist, readers};
use crate::base::random::mix;
use crate::generate::Strength;
use std::collections::VecDeque;
use std::ops::Range;

/// A test of the pool that fails under some fault.
#[derive(Clone, Copy, Debug)]
pub(super) struct Detection {
    pub test: u32,
    pub frame: u32,
}

pub(super) struct Entry {
    pub fault: Fault,
    pub excitation: Excitation,
    /// The first is the one that counts. An edit is never quite a modelled fault, so other ways of catching it pay.
    pub detections: Vec<Detection>,
    /// It is proved that it cannot break the property in this many frames.
    pub safe_frames: u32,
    /// How often path tracing has promised a detection in vain.
    pub false_hopes: u16,
}

/// What is known of one variable.
#[derive(Clone, Default)]
pub(super) struct Site {
    /// Its entries. The first is its probe.
    pub faults: Range<usize>,
    /// It has several readers, or the property reads it.
    pub is_stem: bool,
    /// Some fault here is caught.
    pub is_sensitive: bool,
    /// The shortest test that catches a fault here, or else at a reader. The next test is likely to be near it.
    pub lead: Option<Detection>,
    /// Tests for sampled faults that involve it.
    pub sampled: Vec<Detection>,
}

pub(super) struct FaultList {
    /// Neighbours in the circuit are neighbours here.
    pub entries: Vec<Entry>,
    /// For each variable.
    pub sites: Vec<Site>,
    /// The faults of this share that there was no room to list.
    unlisted: usize,
    frames: u32,
}

/// A larger cone has only a sample of its variables listed, which the seed chooses.
const MOST_SITES: usize = 100_000;
/// Shards and samples take variables in runs, so that one test serves several.
const RUN: usize = 8;

impl FaultList {
    pub fn new(netlist: &Netlist, (shard, shards): (usize, usize), seed: u64) -> FaultList {
        let readers = readers(&netlist.aig);
        let mut sites: Vec<Site> =
            readers.iter().map(|&count| Site { is_stem: count > 1, ..Site::default() }).collect();
        netlist.fanins(netlist.bad.var()).for_each(|lit| sites[lit.var()].is_stem = true);
        netlist.fanins(netlist.legal.var()).for_each(|lit| sites[lit.var()].is_stem = true);

        let order = depth_first(netlist);
        let shards = shards.max(1);
        let one_in = order.len().div_ceil(shards * MOST_SITES) as u64;
        let mut entries = Vec::new();
        let mut unlisted = 0;
        for (number, run) in order.chunks(RUN).enumerate().skip(shard).step_by(shards) {
            for &var in run {
                let local = Fault::local(netlist, var, sites[var].is_stem);
                if !mix(seed, number as u64).is_multiple_of(one_in) {
                    unlisted += local.len();
                    continue;
                }
                let first = entries.len();
                entries.extend([Fault::probe(netlist, var)].into_iter().chain(local).map(|(fault, excitation)| {
                    Entry { fault, excitation, detections: Vec::new(), safe_frames: 0, false_hopes: 0 }
                }));
                sites[var].faults = first..entries.len();
            }
        }
        FaultList { entries, sites, unlisted, frames: netlist.shape.frames as u32 }
    }

    pub fn site_of(&self, fault: usize) -> &Site {
        &self.sites[self.entries[fault].fault.site()]
    }

    /// A probe is no edit that anyone could make, so it does not count towards the strength.
    pub fn is_probe(&self, fault: usize) -> bool {
        self.site_of(fault).faults.start == fault
    }

    pub fn is_harmless(&self, fault: usize) -> bool {
        self.entries[fault].safe_frames >= self.frames
    }

    pub fn is_open(&self, fault: usize) -> bool {
        self.entries[fault].detections.is_empty() && !self.is_harmless(fault)
    }

    /// Returns whether it was not known.
    pub fn note_detection(&mut self, netlist: &Netlist, fault: usize, detection: Detection) -> bool {
        let entry = &mut self.entries[fault];
        let is_news = entry.detections.iter().all(|known| known.test != detection.test);
        entry.detections.extend(is_news.then_some(detection));
        let var = entry.fault.site();
        self.note_sensitive(netlist, var, detection);
        is_news
    }

    fn note_sensitive(&mut self, netlist: &Netlist, var: usize, detection: Detection) {
        let earliest = |lead: Option<Detection>| lead.filter(|lead| lead.frame < detection.frame).or(Some(detection));
        let site = &mut self.sites[var];
        site.lead = if site.is_sensitive { earliest(site.lead) } else { Some(detection) };
        site.is_sensitive = true;
        for fanin in netlist.fanins(var) {
            let site = &mut self.sites[fanin.var()];
            if !site.is_sensitive {
                site.lead = earliest(site.lead);
            }
        }
    }

    /// What a probe cannot do, no fault can whose only way out leads through its site. Returns the number of faults
    /// that are now known to be harmless.
    pub fn note_safe(&mut self, netlist: &Netlist, fault: usize, frames: u32) -> usize {
        let mut dominated = Vec::new();
        let mut harmless = 0;
        let mut raise = |entry: &mut Entry| {
            harmless += usize::from(entry.safe_frames < self.frames && frames >= self.frames);
            entry.safe_frames = entry.safe_frames.max(frames);
        };
        if self.sites[self.entries[fault].fault.site()].faults.start == fault {
            dominated.push(self.entries[fault].fault.site());
        }
        raise(&mut self.entries[fault]);
        while let Some(var) = dominated.pop() {
            self.entries[self.sites[var].faults.clone()].iter_mut().for_each(&mut raise);
            dominated.extend(netlist.fanins(var).map(|lit| lit.var()).filter(|&var| !self.sites[var].is_stem));
        }
        harmless
    }

    /// For a set that has only the tests that `is_kept`.
    pub fn strength(&self, is_kept: impl Fn(u32) -> bool) -> Strength {
        let mut strength = Strength { undecided: self.unlisted, ..Strength::default() };
        for fault in (0..self.entries.len()).filter(|&fault| !self.is_probe(fault)) {
            if self.entries[fault].detections.iter().any(|detection| is_kept(detection.test)) {
                strength.caught += 1;
            } else if self.is_harmless(fault) {
                strength.harmless += 1;
            } else {
                strength.undecided += 1;
            }
        }
        strength
    }
}

/// The sites, frame by frame back from the property, and depth first within a frame.
fn depth_first(netlist: &Netlist) -> Vec<usize> {
    let mut order = Vec::new();
    let mut is_seen = vec![false; netlist.aig.vars()];
    let mut this_frame = vec![netlist.bad];
    let mut earlier = VecDeque::new();
    while let Some(var) = this_frame.pop().or_else(|| earlier.pop_front()).map(|lit| lit.var()) {
        if std::mem::replace(&mut is_seen[var], true) {
            continue;
        }
        order.extend(netlist.is_site(var).then_some(var));
        if var >= netlist.aig.first_gate() {
            this_frame.extend(netlist.fanins(var));
        } else {
            earlier.extend(netlist.fanins(var));
        }
    }
    order
}
