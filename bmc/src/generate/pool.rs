//! The candidate tests of one property, with what each has earned, and the choice of those to keep.

use crate::sim::{Block, LANES, Lanes, Pile, Shape};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    /// From an SSA. Some of these are kept whatever they catch.
    Proof,
    /// From the set that is being refreshed.
    Previous,
    Other,
}

#[derive(Clone, Copy, Debug)]
struct Merit {
    origin: Origin,
    /// Faults that count as caught because of this test.
    first: u32,
    /// Faults that it also catches. An edit is never quite a modelled fault, so a second way of catching it pays.
    spare: u32,
}

/// Every test in it is legal.
pub(super) struct Pool {
    pub tests: Pile,
    merits: Vec<Merit>,
    /// For each block, the tests that have earned a place.
    earned: Vec<Lanes>,
}

impl Pool {
    pub fn new(shape: Shape) -> Pool {
        Pool { tests: Pile::new(shape), merits: Vec::new(), earned: Vec::new() }
    }

    pub fn add(&mut self, block: &Block, origin: Origin) {
        self.tests.append(block);
        self.merits.resize(self.tests.len(), Merit { origin, first: 0, spare: 0 });
        self.earned.resize(self.tests.blocks().len(), Lanes::NONE);
    }

    pub fn earned(&self, block: usize) -> Lanes {
        self.earned[block]
    }

    /// Credits the tests that catch one fault, the one that counts first, if any does.
    pub fn credit(&mut self, catchers: &[usize], is_counted: bool) {
        for (rank, &test) in catchers.iter().enumerate() {
            *(if rank == 0 && is_counted { &mut self.merits[test].first } else { &mut self.merits[test].spare }) += 1;
            self.earned[test / LANES].set(test % LANES, true);
        }
    }

    /// At most `cap` different tests, strongest first, and the number of faults that they are credited with. Up to
    /// `most_unearned` are kept on the chance that they catch what was not modelled or not tried. Unless `is_judged`,
    /// tests from an earlier set keep their place too.
    pub fn select(&self, cap: usize, most_unearned: usize, is_judged: bool) -> (Pile, usize) {
        let mut ranked: Vec<usize> = (0..self.merits.len()).collect();
        ranked.sort_by_key(|&test| {
            (Reverse((self.merits[test].first, self.merits[test].spare)), self.merits[test].origin)
        });
        let is_proof = |test: &usize| self.merits[*test].origin == Origin::Proof;
        let reserved: FxHashSet<usize> = ranked.iter().copied().filter(is_proof).take(cap.div_ceil(32)).collect();
        let (mut kept, mut seen, mut caught) = (Pile::new(self.tests.shape), FxHashSet::default(), 0);
        let (mut room, mut unearned) = (cap - reserved.len(), 0);
        let hashes: Vec<_> =
            self.tests.blocks().iter().flat_map(|block| lane_hashes(&super::noise::remove(block))).collect();
        for test in ranked {
            let Merit { origin, first, spare } = self.merits[test];
            let is_earned = first + spare > 0 || (origin == Origin::Previous && !is_judged);
            let has_place = room > 0 && (is_earned || (origin == Origin::Other && unearned < most_unearned));
            if seen.contains(&hashes[test]) {
                caught += first as usize;
            } else if has_place || reserved.contains(&test) {
                room -= usize::from(!reserved.contains(&test));
                unearned += usize::from(!is_earned && origin == Origin::Other);
                caught += first as usize;
                seen.insert(hashes[test]);
                kept.push(self.tests.test(test));
            }
        }
        (kept, caught)
    }
}

/// A 64-bit hash of each lane. Each row is added into a few of 64 accumulators, so the work is done across lanes.
pub(crate) fn lane_hashes(block: &Block) -> Vec<u64> {
    let mut sums = [Lanes::NONE; 64];
    for (index, &row) in block.rows.iter().enumerate() {
        crate::circuit::set_bits(crate::base::random::mix(1, index as u64)).for_each(|bit| sums[bit] = sums[bit] ^ row);
    }
    (0..LANES).map(|lane| sums.iter().fold(0, |hash, sum| hash << 1 | u64::from(sum.get(lane)))).collect()
}
