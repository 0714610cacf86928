//! Clauses over the variables V, and full assignments to V as packed bits.

/// An assignment: bit `v` is the value of variable `v`.
pub(super) type Point = [u64];

pub(super) fn point_of(values: impl IntoIterator<Item = bool>) -> Vec<u64> {
    let mut point = vec![0];
    for (var, value) in values.into_iter().enumerate() {
        point.resize(var / 64 + 1, 0);
        point[var / 64] |= u64::from(value) << (var % 64);
    }
    point
}

pub(super) fn value(point: &Point, var: usize) -> bool {
    point[var / 64] >> (var % 64) & 1 == 1
}

pub(super) fn flip(point: &mut Point, var: usize) {
    point[var / 64] ^= 1 << (var % 64);
}

#[derive(Clone, Debug)]
pub(super) struct Clause {
    /// Each variable with the value that satisfies the clause.
    literals: Vec<(usize, bool)>,
    /// The same, a word of a point at a time.
    words: Vec<Word>,
}

#[derive(Clone, Copy, Debug)]
struct Word {
    index: usize,
    vars: u64,
    falsifying: u64,
}

impl Clause {
    /// `None` for a tautology.
    pub fn new(literals: impl IntoIterator<Item = (usize, bool)>) -> Option<Clause> {
        let mut literals: Vec<_> = literals.into_iter().collect();
        literals.sort_unstable();
        literals.dedup();
        let word = |group: &[(usize, bool)]| Word {
            index: group[0].0 / 64,
            vars: group.iter().fold(0, |vars, (var, _)| vars | 1 << (var % 64)),
            falsifying: group.iter().fold(0, |bits, (var, value)| bits | u64::from(!value) << (var % 64)),
        };
        let words = literals.chunk_by(|a, b| a.0 / 64 == b.0 / 64).map(word).collect();
        literals.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(Clause { literals, words })
    }

    pub fn literals(&self) -> &[(usize, bool)] {
        &self.literals
    }

    pub fn is_falsified_by(&self, point: &Point) -> bool {
        self.words.iter().all(|word| point[word.index] & word.vars == word.falsifying)
    }

    /// Nbhd(q, p, C) of any p that falsifies this clause, given as the variables to flip in p: those that satisfy the
    /// clause and lead away from the centre q.
    pub fn nbhd<'a>(&'a self, centre: &'a Point) -> impl Iterator<Item = usize> + 'a {
        self.literals.iter().filter(|&&(var, wanted)| value(centre, var) != wanted).map(|&(var, _)| var)
    }
}
