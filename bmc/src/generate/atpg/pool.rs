//! Every test that a generator has kept. A set is a choice among them.

use super::netlist::Netlist;
use crate::base::random::Random;
use crate::circuit::Aig;
use crate::sim::{Block, LANES, Lanes, Pattern, Program, Shape, Simulator};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hasher};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// From the set that is being refreshed. What it was kept for is no longer known.
    Previous,
    /// Random, or from an SSA: it does not rest on the fault model.
    Unmodelled,
    /// It catches a fault.
    Earned,
    /// It shows a slip in the source.
    Slip,
}

/// How far a test obeys the constraints of the circuit as it is. A fault may change them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Legality {
    Nowhere,
    AtFirst,
    Throughout,
}

pub(super) struct Record {
    pub origin: Origin,
    pub legality: Legality,
    /// The sampled faults that needed it.
    pub sampled: u32,
}

/// A test that is to join the pool.
pub(super) struct Applicant {
    pub test: Pattern,
    pub origin: Origin,
    /// These first frames must stay as they are.
    pub needed_frames: usize,
}

pub(super) struct Pool {
    pub tests: Vec<Pattern>,
    pub records: Vec<Record>,
    shape: Shape,
    /// The bits that a stored test has.
    stored: Pattern,
    by_hash: FxHashMap<u64, u32>,
    constraints: Program,
}

impl Pool {
    pub fn new(netlist: &Netlist) -> Pool {
        let shape = netlist.shape;
        let stored = netlist.first_frames(netlist.shape.frames);
        let constraints = netlist.has_constraints.then_some(netlist.legal).into_iter().collect();
        let constraints = Program::compile(&Aig { bad: Vec::new(), constraints, ..netlist.aig.clone() });
        Pool { tests: Vec::new(), records: Vec::new(), shape, stored, by_hash: FxHashMap::default(), constraints }
    }

    pub fn len(&self) -> usize {
        self.tests.len()
    }

    /// Steers the frames that each test can spare towards the constraints. Returns the numbers of the tests, which are
    /// old ones for those that the pool has already.
    pub fn admit(&mut self, applicants: &[Applicant], random: &mut Random) -> Vec<u32> {
        let mut numbers = Vec::new();
        for applicants in applicants.chunks(LANES) {
            let mut block = Block::of_patterns(self.shape, &applicants.iter().map(|one| &one.test).collect::<Vec<_>>());
            let spare = |frame: usize| {
                let mut lanes = Lanes::NONE;
                applicants.iter().enumerate().for_each(|(lane, one)| lanes.set(lane, one.needed_frames <= frame));
                lanes
            };
            let spare: Vec<Lanes> = (0..self.shape.frames).map(spare).collect();
            let starters = Simulator::default().steer_where(&self.constraints, &mut block, |at| spare[at], random);
            let finishers = std::mem::replace(&mut block.live, Lanes::first(applicants.len()));
            for (lane, test) in block.patterns().into_iter().enumerate() {
                let legality = match (starters.get(lane), finishers.get(lane)) {
                    (_, true) => Legality::Throughout,
                    (true, _) => Legality::AtFirst,
                    _ => Legality::Nowhere,
                };
                numbers.push(self.insert(test, Record { origin: applicants[lane].origin, legality, sampled: 0 }));
            }
        }
        numbers
    }

    fn insert(&mut self, test: Pattern, record: Record) -> u32 {
        let mut hasher = DefaultHasher::new();
        self.stored_words(&test).for_each(|word| hasher.write_u64(word));
        let new = self.tests.len() as u32;
        let twin = *self.by_hash.entry(hasher.finish()).or_insert(new);
        if twin != new && self.stored_words(&test).eq(self.stored_words(&self.tests[twin as usize])) {
            return twin;
        }
        self.tests.push(test);
        self.records.push(record);
        new
    }

    fn stored_words<'a>(&'a self, test: &'a Pattern) -> impl Iterator<Item = u64> + 'a {
        test.0.iter().zip(&self.stored.0).map(|(word, stored)| word & stored)
    }
}
