//! Mutants of the tests that catch some faults, one in each lane.

use super::care_bits::care_bits;
use super::fault_list::Detection;
use super::fault_sim::Trial;
use super::job::Job;
use super::mutation::{Parent, mutate};
use super::targeting::Aim;
use crate::sim::{LANES, Pattern};
use rand::seq::IndexedRandom;

/// A fault of the list, and a test that catches it.
pub(super) type Catch = (usize, Detection);

/// For each lane, a test and what makes it catch its fault.
pub(super) struct Parents {
    pub tests: Vec<Pattern>,
    cares: Vec<Pattern>,
    frames: Vec<usize>,
}

/// Blocks of mutants that a group of sampled faults meets.
const TRIES: usize = 16;

impl Job<'_> {
    pub fn parents(&mut self, catches: &[Catch]) -> Parents {
        let trial =
            |&(fault, detection): &Catch| (self.faults.entries[fault].fault, &self.pool[detection.test as usize]);
        let trials: Vec<Trial> = catches.iter().map(trial).collect();
        let frames: Vec<usize> = catches.iter().map(|(_, detection)| detection.frame as usize).collect();
        let cares = care_bits(&mut self.simulator, &trials, &frames, &mut self.random);
        Parents { tests: trials.iter().map(|trial| trial.1.clone()).collect(), cares, frames }
    }

    pub fn children(&mut self, parents: &Parents) -> Vec<Pattern> {
        let shape = self.netlist.shape;
        self.results.work += (300 + 8 * shape.words() as u64) * parents.tests.len() as u64;
        let child = |lane: usize| {
            let parent = Parent { test: &parents.tests[lane], care: &parents.cares[lane], frame: parents.frames[lane] };
            let mate = self.pool.choose(&mut self.random).unwrap_or(parent.test);
            mutate(shape, &parent, mate, &mut self.random)
        };
        (0..parents.tests.len()).map(child).collect()
    }

    /// Varies the tests that catch other faults at the same sites. Returns the aims that no mutant catches.
    pub fn catch_by_mutants(&mut self, aims: Vec<Aim>) -> Vec<Aim> {
        let lane = |at: usize| Some((at, self.some_catch_at(aims[at].fault.site())?));
        let (places, catches): (Vec<usize>, Vec<Catch>) = (0..aims.len()).cycle().take(LANES).filter_map(lane).unzip();
        if places.is_empty() {
            return aims;
        }
        let parents = self.parents(&catches);
        let mut is_open = vec![true; aims.len()];
        for _ in (0..TRIES).take_while(|_| !self.runner.is_stopped()) {
            let children = self.children(&parents);
            let trials: Vec<Trial> = places.iter().map(|&at| aims[at].fault).zip(&children).collect();
            let frames = self.simulator.detect(&trials);
            for ((&at, child), frame) in places.iter().zip(children).zip(frames) {
                if let Some(frame) = frame
                    && is_open[at]
                {
                    is_open[at] = false;
                    let test = self.keep(child);
                    self.note_caught(aims[at], Detection { test, frame: frame as u32 });
                }
            }
        }
        aims.into_iter().zip(is_open).filter_map(|(aim, is_open)| is_open.then_some(aim)).collect()
    }

    fn some_catch_at(&mut self, var: usize) -> Option<Catch> {
        let detections = |fault: usize| &self.faults.entries[fault].detections;
        let caught: Vec<usize> =
            self.faults.sites[var].faults.clone().filter(|&at| !detections(at).is_empty()).collect();
        let fault = *caught.choose(&mut self.random)?;
        Some((fault, *detections(fault).choose(&mut self.random)?))
    }
}
