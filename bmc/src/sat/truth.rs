//! Functions of up to six variables as truth tables, and their clauses.

use rustc_hash::FxHashMap;
use std::ops::Not;

pub(super) const MAX_LEAVES: usize = 6;

/// Bit `m` is the value under the assignment whose binary digits are `m`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Truth(pub u64);

const VARIABLES: [u64; MAX_LEAVES] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

impl Truth {
    pub const FALSE: Truth = Truth(0);
    pub const FIRST_VARIABLE: Truth = Truth(VARIABLES[0]);

    pub fn negated_if(self, negate: bool) -> Truth {
        if negate { !self } else { self }
    }

    pub fn cofactor(self, var: usize, value: bool) -> Truth {
        let low = if value { (self.0 & VARIABLES[var]) >> (1 << var) } else { self.0 & !VARIABLES[var] };
        Truth(low | low << (1 << var))
    }

    pub fn depends_on(self, var: usize) -> bool {
        self.cofactor(var, false) != self.cofactor(var, true)
    }

    fn mux(var: usize, then: Truth, otherwise: Truth) -> Truth {
        Truth(VARIABLES[var] & then.0 | !VARIABLES[var] & otherwise.0)
    }

    /// The function with `var` replaced by `by`, or by its negation. The two may be the same variable.
    pub fn substitute(self, var: usize, by: usize, negated: bool) -> Truth {
        Truth::mux(by, self.cofactor(var, !negated), self.cofactor(var, negated))
    }

    pub fn swap(self, first: usize, second: usize) -> Truth {
        let low = first.min(second);
        let high = first.max(second);
        let rising = VARIABLES[low] & !VARIABLES[high];
        let distance = (1 << high) - (1 << low);
        let kept = self.0 & !(rising | rising << distance);
        Truth(kept | (self.0 & rising) << distance | (self.0 >> distance) & rising)
    }
}

impl Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        Truth(!self.0)
    }
}

/// A conjunction: bit `v` of `vars` says that variable `v` is in it, bit `v` of `values` with which value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cube {
    pub vars: u8,
    pub values: u8,
}

/// Irredundant covers of where a function is 0 and where it is 1. Each cube is one clause.
#[derive(Default)]
pub(super) struct Covers(FxHashMap<Truth, [Vec<Cube>; 2]>);

impl Covers {
    pub fn of(&mut self, function: Truth) -> &[Vec<Cube>; 2] {
        self.0.entry(function).or_insert_with(|| {
            [!function, function].map(|ones| {
                let mut cubes = Vec::new();
                cover(ones.0, ones.0, MAX_LEAVES, Cube::default(), &mut cubes);
                cubes
            })
        })
    }

    pub fn clauses(&mut self, function: Truth) -> usize {
        self.of(function).iter().map(Vec::len).sum()
    }
}

/// Minato and Morreale's procedure: covers all of `must` and nothing outside `may`, and returns what it covered.
fn cover(must: u64, may: u64, vars: usize, prefix: Cube, cubes: &mut Vec<Cube>) -> u64 {
    if must == 0 {
        return 0;
    }
    let split = (0..vars).rev().find(|&var| Truth(must).depends_on(var) || Truth(may).depends_on(var));
    let may_be_true = may == !0;
    let (Some(var), false) = (split, may_be_true) else {
        cubes.push(prefix);
        return !0;
    };
    let halves = |table| [false, true].map(|value| Truth(table).cofactor(var, value).0);
    let must = halves(must);
    let may = halves(may);
    let [low, high] = [0, 1].map(|value| {
        let prefix = Cube { vars: prefix.vars | 1 << var, values: prefix.values | (value as u8) << var };
        cover(must[value] & !may[1 - value], may[value], var, prefix, cubes)
    });
    let both = cover(must[0] & !low | must[1] & !high, may[0] & may[1], var, prefix, cubes);
    Truth::mux(var, Truth(high), Truth(low)).0 | both
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::Rng;

    #[test]
    fn covers_and_swaps_agree_with_the_table() {
        let mut random = crate::base::random::seeded(1);
        for _ in 0..300 {
            let function = Truth(random.random::<u64>() & random.random::<u64>());
            let first = random.random_range(0..6);
            let second = random.random_range(0..6);
            let covers = Covers::default().of(function).clone();
            for point in 0..64u8 {
                let value = function.0 >> point & 1;
                let covered = covers.each_ref().map(|cubes| cubes.iter().any(|cube| point & cube.vars == cube.values));
                assert_eq!(covered, [value == 0, value == 1]);
                let differ = (point >> first ^ point >> second) & 1;
                assert_eq!(function.swap(first, second).0 >> (point ^ differ << first ^ differ << second) & 1, value);
            }
        }
    }
}
