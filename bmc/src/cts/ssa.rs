//! BuildSSA: a stable set of assignments that proves a formula unsatisfiable.
//!
//! Invariant: the points before `phi.len()` are the paper's E and the rest its queue Q. Every point of E falsifies its
//! clause, and its neighbourhood is in E or Q. Adding a clause keeps that true, so SemStr resumes and never restarts.

use super::Halt;
use super::formula::{Clause, Point, flip};
use crate::base::Runner;
use hashbrown::HashTable;
use std::hash::BuildHasher;

#[derive(Clone, Debug)]
pub(super) struct Ssa {
    /// H.
    pub formula: Vec<Clause>,
    words: usize,
    /// Point after point. The first is the centre.
    bits: Vec<u64>,
    /// The AC-mapping: for each examined point, a clause that it falsifies.
    pub phi: Vec<u32>,
    index: HashTable<u32>,
}

pub(super) enum Built {
    Stable,
    Satisfying(Vec<u64>),
}

fn hash(point: &Point) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(point)
}

impl Ssa {
    pub fn new(formula: Vec<Clause>, centre: &Point) -> Ssa {
        let mut ssa = Ssa { formula, words: centre.len(), bits: Vec::new(), phi: Vec::new(), index: HashTable::new() };
        ssa.enqueue(centre);
        ssa
    }

    pub fn len(&self) -> usize {
        self.bits.len() / self.words
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.bits.chunks_exact(self.words)
    }

    fn point(&self, index: usize) -> &Point {
        &self.bits[index * self.words..][..self.words]
    }

    fn contains(&self, point: &Point) -> bool {
        self.index.find(hash(point), |&index| self.point(index as usize) == point).is_some()
    }

    fn enqueue(&mut self, point: &Point) {
        let index = self.len() as u32;
        let words = self.words;
        self.bits.extend(point);
        self.index.insert_unique(hash(point), index, |&index| hash(&self.bits[index as usize * words..][..words]));
    }

    /// What the points take, with their entries in `phi` and `index`.
    fn bytes(&self) -> usize {
        self.len() * (8 * self.words + 12)
    }

    pub fn build_ssa(&mut self, max_bytes: usize, runner: &Runner) -> Result<Built, Halt> {
        let centre = self.point(0).to_vec();
        let mut point = centre.clone();
        while self.phi.len() < self.len() {
            if self.bytes() > max_bytes {
                return Err(Halt::OutOfMemory);
            }
            if self.phi.len() % 256 == 255 && runner.is_stopped() {
                return Err(Halt::OutOfTime);
            }
            point.copy_from_slice(self.point(self.phi.len()));
            let Some(clause) = self.pick_falsified_clause(&mut point, &centre) else {
                return Ok(Built::Satisfying(point));
            };
            for var in self.formula[clause].nbhd(&centre).collect::<Vec<_>>() {
                flip(&mut point, var);
                if !self.contains(&point) {
                    self.enqueue(&point);
                }
                flip(&mut point, var);
            }
            self.phi.push(clause as u32);
        }
        Ok(Built::Stable)
    }

    /// The clause that adds the fewest new points, which keeps the set small.
    fn pick_falsified_clause(&self, point: &mut Point, centre: &Point) -> Option<usize> {
        let mut best = None;
        let mut fewest = usize::MAX;
        for (index, clause) in self.formula.iter().enumerate() {
            if !clause.is_falsified_by(point) {
                continue;
            }
            let is_new = |&var: &usize| {
                flip(point, var);
                let known = self.contains(point);
                flip(point, var);
                !known
            };
            let new = clause.nbhd(centre).filter(is_new).take(fewest).count();
            if new < fewest {
                best = Some(index);
                fewest = new;
            }
            if fewest == 0 {
                break;
            }
        }
        best
    }
}
