//! An index that may vary, for reading and writing parts of a word.

use super::words::{Word, sign, trimmed};
use super::{Bit, Graph};
use std::ops::RangeInclusive;

/// No array has as many elements as an index of this width counts.
const WIDEST: usize = 40;

pub struct Index {
    /// With their weights, the heaviest first.
    digits: Vec<(Bit, i64)>,
    /// False where the bits beyond `digits` put it far out of range.
    is_near: Bit,
    /// The values that select anything.
    wanted: RangeInclusive<i64>,
}

impl Index {
    pub fn new(graph: &mut Graph, word: &[Bit], is_signed: bool, wanted: RangeInclusive<i64>) -> Index {
        let word = trimmed(word, is_signed);
        let (low, high) = word.split_at(word.len().min(WIDEST));
        let extension = sign(low, is_signed);
        let is_near = graph.equal(high, &vec![extension; high.len()]);
        let weight = |at: usize| if is_signed && at + 1 == low.len() { -1 << at } else { 1 << at };
        Index { digits: low.iter().enumerate().rev().map(|(at, &bit)| (bit, weight(at))).collect(), is_near, wanted }
    }

    /// Whether the digits from `next` on can bring `sum` to a wanted value. The first has been chosen.
    fn can_reach(&self, next: usize, sum: i64) -> bool {
        sum <= *self.wanted.end() && sum + (1 << (self.digits.len() - next)) > *self.wanted.start()
    }

    /// The sums after choosing digit `at` as 0 and as 1, where that is possible and may lead to a wanted value.
    fn branches(&self, at: usize, sum: i64) -> [Option<i64>; 2] {
        let (digit, weight) = self.digits[at];
        [(Bit::ONE, sum), (Bit::ZERO, sum + weight)]
            .map(|(ruled_out, sum)| (digit != ruled_out && self.can_reach(at + 1, sum)).then_some(sum))
    }

    /// Each wanted value that it may take, with the condition for that.
    pub fn decode(&self, graph: &mut Graph) -> Vec<(Bit, i64)> {
        let mut cases = vec![(self.is_near, 0)];
        for (at, &(digit, _)) in self.digits.iter().enumerate() {
            let choices = |&(when, sum): &(Bit, i64)| {
                [!digit, digit]
                    .into_iter()
                    .zip(self.branches(at, sum))
                    .filter_map(move |(digit, sum)| Some((when, digit, sum?)))
            };
            cases = cases.iter().flat_map(choices).map(|(when, digit, sum)| (graph.and(when, digit), sum)).collect();
            cases.retain(|&(when, _)| when != Bit::ZERO);
        }
        cases.retain(|(_, value)| self.wanted.contains(value));
        cases
    }

    /// A tree of multiplexers over the `element` of each wanted value. Any other value gives `outside`.
    pub fn select_or(&self, graph: &mut Graph, element: &impl Fn(i64) -> Word, outside: &[Bit]) -> Word {
        let Some((is_wanted, word)) = self.subtree(graph, 0, 0, element) else { return outside.to_vec() };
        let is_inside = graph.and(self.is_near, is_wanted);
        graph.choose(is_inside, &word, outside)
    }

    /// Whether the digits from `at` on lead to a wanted value, and its element.
    fn subtree(&self, graph: &mut Graph, at: usize, sum: i64, element: &impl Fn(i64) -> Word) -> Option<(Bit, Word)> {
        let Some(&(digit, _)) = self.digits.get(at) else {
            return self.wanted.contains(&sum).then(|| (Bit::ONE, element(sum)));
        };
        match self.branches(at, sum).map(|sum| self.subtree(graph, at + 1, sum?, element)) {
            [Some((low_wanted, low)), Some((high_wanted, high))] => {
                Some((graph.mux(digit, high_wanted, low_wanted), graph.choose(digit, &high, &low)))
            }
            [Some((is_wanted, word)), None] => Some((graph.and(!digit, is_wanted), word)),
            [None, Some((is_wanted, word))] => Some((graph.and(digit, is_wanted), word)),
            [None, None] => None,
        }
    }
}
