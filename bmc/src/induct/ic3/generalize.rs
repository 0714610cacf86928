//! From one blocked cube to as many states as can be blocked with it.
//!
//! Literals are dropped one by one, after Bradley. A state that stands in the way, a counterexample to generalization,
//! may be blocked first (Hassan, Bradley and Somenzi), and so may its predecessors (Su, Yang and Ci).

use super::cube::{Cube, has_start};
use super::frames::{Frames, Step};
use crate::circuit::Lit;

/// How hard to try.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// Counterexamples that may be blocked in a row.
    counterexamples: usize,
    /// Cubes that may be looked at to block one of them.
    cubes: usize,
}

impl Patience {
    const NONE: Patience = Patience { counterexamples: 0, cubes: 0 };

    /// Effort pays where an obligation has had many predecessors, which weak lemmas fail to block at once.
    pub fn after(predecessors: f64) -> Patience {
        match predecessors {
            ..10.0 => Patience::NONE,
            some @ ..40.0 => Patience { counterexamples: (some / 10.0) as usize + 1, cubes: 1 },
            many => Patience { counterexamples: 5, cubes: (2.0 * (many - 40.0).powf(0.3)) as usize + 5 },
        }
    }
}

impl Frames {
    /// Blocks a cube that frame `level - 1` has just been found not to lead to. Returns the level that it gets to,
    /// which is at most `top`.
    pub(super) fn learn(&mut self, mut level: usize, top: usize, lits: &[Lit], patience: Patience) -> Step<usize> {
        let core = self.core(level - 1, lits);
        let mut lits = self.generalize(level, top, core, patience)?;
        self.note_use(&lits);
        while level < top && !self.leads_to(level, &lits, true)? {
            lits = self.core(level, &lits);
            level += 1;
        }
        self.block(level, Cube::new(lits));
        Ok(level)
    }

    fn generalize(&mut self, level: usize, top: usize, mut lits: Vec<Lit>, patience: Patience) -> Step<Vec<Lit>> {
        self.sort_by_use(&mut lits);
        // A lemma of the frame before is likely to be pushed, so its literals are dropped last.
        let cube = Cube::new(lits.clone());
        if let Some(parent) = self.cubes_at(level - 1).iter().find(|parent| parent.covers(&cube)) {
            lits.sort_by_key(|&lit| !parent.has(lit));
        }
        let mut needed = Vec::new();
        while let Some(at) = lits.iter().rposition(|lit| !needed.contains(lit)) {
            let mut rest = lits.clone();
            let dropped = rest.remove(at);
            match self.down(level, top, rest, &needed, patience)? {
                Some(smaller) => lits = smaller,
                None => needed.push(dropped),
            }
        }
        Ok(lits)
    }

    /// Some of `lits`, with all that are `needed`, that can be blocked at `level`.
    fn down(
        &mut self,
        level: usize,
        top: usize,
        mut lits: Vec<Lit>,
        needed: &[Lit],
        patience: Patience,
    ) -> Step<Option<Vec<Lit>>> {
        let mut blocked_in_a_row = 0;
        while !has_start(self.aig(), &lits) {
            if !self.leads_to(level - 1, &lits, true)? {
                return Ok(Some(self.core(level - 1, &lits)));
            }
            let shared: Vec<Lit> = lits.iter().copied().filter(|&lit| self.is_true(level - 1, lit)).collect();
            if blocked_in_a_row < patience.counterexamples && level > 1 {
                let (counterexample, _) = self.predecessor(level - 1, &lits)?;
                if self.try_to_block(level - 1, top, &counterexample, &mut { patience.cubes })? {
                    blocked_in_a_row += 1;
                    continue;
                }
            }
            if needed.iter().any(|lit| lits.contains(lit) && !shared.contains(lit)) {
                break;
            }
            lits = shared;
            blocked_in_a_row = 0;
        }
        Ok(None)
    }

    /// Blocks the cube, and first its predecessors, unless that takes more than `cubes` in all.
    fn try_to_block(&mut self, level: usize, top: usize, cube: &Cube, cubes: &mut usize) -> Step<bool> {
        if level == 0 || has_start(self.aig(), cube) {
            return Ok(false);
        }
        *cubes -= 1;
        let mut lits = cube.to_vec();
        self.sort_by_use(&mut lits);
        while self.leads_to(level - 1, &lits, true)? {
            if *cubes == 0 {
                return Ok(false);
            }
            let (predecessor, _) = self.predecessor(level - 1, &lits)?;
            if !self.try_to_block(level - 1, top, &predecessor, cubes)? {
                return Ok(false);
            }
        }
        self.learn(level, top, &lits, Patience::NONE).map(|_| true)
    }
}
