//! The order in which one tactic takes the faults, those that it has tried least first.
//!
//! Half of the groups are of neighbours, which are easier to prove harmless together. The others are spread over the
//! circuit, so that the solver finds whichever part is the easiest to reach.

use crate::base::random::Random;
use rand::Rng;
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

pub(super) struct FaultQueue {
    /// For each fault, how often it was handed out.
    pub attempts: Vec<u8>,
    groups: Vec<Vec<usize>>,
    /// Faults that some job of this round, or an attempt that is paused, already has.
    taken: FxHashSet<usize>,
}

/// Groups that are made at a time. Making them takes a pass over all faults, and they go stale.
const GROUPS: usize = 16;
/// Neighbours that stay together in a group that is spread.
const RUN: usize = 16;

impl FaultQueue {
    pub fn new(faults: usize) -> FaultQueue {
        FaultQueue { attempts: vec![0; faults], groups: Vec::new(), taken: FxHashSet::default() }
    }

    pub fn begin_round(&mut self, still_taken: impl Iterator<Item = usize>) {
        self.taken = still_taken.collect();
    }

    /// Queues faults of the lowest rank. `size` gives that of a group from the number of earlier attempts.
    pub fn refill(&mut self, mut ranked: Vec<(usize, usize)>, size: impl Fn(u8) -> usize, random: &mut Random) {
        ranked.retain(|(_, fault)| !self.taken.contains(fault));
        ranked.sort_unstable();
        let Some(&(lowest, first)) = ranked.first() else { return };
        let size = size(self.attempts[first]);
        ranked.truncate(ranked.partition_point(|&(rank, _)| rank == lowest).max(size / 2));
        let mut faults: Vec<usize> = ranked.into_iter().map(|(_, fault)| fault).collect();
        faults.sort_unstable();
        if faults.len() > size {
            // A fault that was in a hard group gets other company.
            faults.rotate_left(random.random_range(0..size));
        }
        let mut groups: Vec<&[usize]> = faults.chunks(size).collect();
        groups.shuffle(random);
        let (close, rest) = groups.split_at((groups.len() / 2).min(GROUPS / 2));
        let mut runs: Vec<&[usize]> = rest.iter().flat_map(|group| group.chunks(RUN)).collect();
        runs.shuffle(random);
        let spread = runs.concat();
        self.groups = close.iter().copied().chain(spread.chunks(size)).take(GROUPS).map(<[usize]>::to_vec).collect();
        self.groups.shuffle(random);
    }

    /// The next group that still has open faults, and the number of earlier attempts at it.
    pub fn pop(&mut self, is_open: impl Fn(usize) -> bool) -> Option<(Vec<usize>, u8)> {
        loop {
            let mut group = self.groups.pop()?;
            group.retain(|&fault| is_open(fault));
            if let Some(attempts) = group.iter().map(|&fault| self.attempts[fault]).min() {
                group.iter().for_each(|&fault| self.attempts[fault] = self.attempts[fault].saturating_add(1));
                self.taken.extend(&group);
                return Some((group, attempts));
            }
        }
    }

    pub fn forget_attempt(&mut self, faults: &[usize]) {
        faults.iter().for_each(|&fault| self.attempts[fault] = self.attempts[fault].saturating_sub(1));
    }
}
