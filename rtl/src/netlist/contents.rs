//! What a memory holds in frame 0, as a function of the address. Its size is that of what the source spells out.

use super::words::{self, Word};
use super::{Bit, Graph};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// A bit of an initial word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Digit {
    /// It stays as it was.
    Kept,
    Unknown,
    Known(Bit),
}

#[derive(Clone, Debug)]
enum Layer {
    /// The same constant at every address.
    Everywhere(Vec<Digit>),
    /// Constants, by their addresses.
    Table(BTreeMap<u64, Vec<Digit>>),
    Run(Run),
}

/// The words that a loop gives to a memory of one dimension.
#[derive(Clone, Debug)]
pub struct Run {
    pub indices: RangeInclusive<i64>,
    /// The leaves that stand for the index in `word`, which reads no others.
    pub counter: Word,
    pub word: Vec<Digit>,
}

/// Each layer lies over those before it, and below them all is `x`.
#[derive(Clone, Debug, Default)]
pub struct Contents(Vec<Layer>);

/// One read of the contents.
struct Lookup<'a> {
    graph: &'a mut Graph,
    address: &'a [Bit],
    /// What an `x` is taken to be.
    choice: &'a [Bit],
    below: Word,
}

impl Run {
    fn is_constant(&self) -> bool {
        self.word.iter().all(|digit| !matches!(digit, Digit::Known(bit) if bit.constant().is_none()))
    }
}

impl Contents {
    pub fn fill(&mut self, word: Vec<Digit>) {
        self.0.push(Layer::Everywhere(word));
    }

    /// `digits` must be constant.
    pub fn set(&mut self, address: u64, digits: Vec<Digit>) {
        let Some(Layer::Table(table)) = self.0.last_mut() else {
            return self.0.push(Layer::Table([(address, digits)].into()));
        };
        let word = table.entry(address).or_insert_with(|| vec![Digit::Kept; digits.len()]);
        word.iter_mut().zip(digits).filter(|(_, new)| *new != Digit::Kept).for_each(|(old, new)| *old = new);
    }

    /// `all` are the memory's indices. Nested loops give many runs, which mostly join up.
    pub fn add_run(&mut self, mut run: Run, all: (i64, i64)) {
        let goes_on = |last: &mut Layer| matches!(last, Layer::Run(last) if last.word == run.word && *last.indices.end() + 1 == *run.indices.start());
        if run.is_constant()
            && let Some(Layer::Run(last)) = self.0.pop_if(goes_on)
        {
            run.indices = *last.indices.start()..=*run.indices.end();
        }
        if run.is_constant() && run.indices == (all.0..=all.1) {
            self.fill(run.word)
        } else {
            self.0.push(Layer::Run(run))
        }
    }

    /// Whether plainly none of so many words has an `x`.
    pub fn is_complete(&self, words: u128) -> bool {
        let is_known = |word: &Vec<Digit>| word.iter().all(|digit| matches!(digit, Digit::Known(_)));
        let has_no_x = |word: &Vec<Digit>| !word.contains(&Digit::Unknown);
        self.0.iter().fold(false, |was_complete, layer| {
            let (count, all): (u128, Vec<&Vec<Digit>>) = match layer {
                Layer::Everywhere(word) => (words, vec![word]),
                Layer::Table(table) => (table.len() as u128, table.values().collect()),
                Layer::Run(run) => (u128::from(run.indices.end().abs_diff(*run.indices.start())) + 1, vec![&run.word]),
            };
            if was_complete { all.into_iter().all(has_no_x) } else { count == words && all.into_iter().all(is_known) }
        })
    }

    /// The word at an address. `lowest` is the first index of the memory.
    pub fn word_at(&self, graph: &mut Graph, (address, lowest): (&[Bit], i64), choice: &[Bit]) -> Word {
        let mut lookup = Lookup { graph, address, choice, below: choice.to_vec() };
        for layer in &self.0 {
            lookup.below = match layer {
                Layer::Everywhere(word) => lookup.over(word),
                Layer::Table(table) => lookup.in_table(&Vec::from_iter(table), address.len()),
                Layer::Run(run) => lookup.in_run(run, lowest),
            };
        }
        lookup.below
    }
}

impl Lookup<'_> {
    fn over(&self, digits: &[Digit]) -> Word {
        let bit = |(at, digit): (usize, &Digit)| match *digit {
            Digit::Kept => self.below[at],
            Digit::Unknown => self.choice[at],
            Digit::Known(bit) => bit,
        };
        digits.iter().enumerate().map(bit).collect()
    }

    /// The `entries` ascend, and differ only in their lowest `bits`.
    fn in_table(&mut self, entries: &[(&u64, &Vec<Digit>)], bits: usize) -> Word {
        let Some((_, first)) = entries.first() else { return self.below.clone() };
        let Some(top) = bits.checked_sub(1) else { return self.over(first) };
        let is_low = |(address, _): &(&u64, _)| address.checked_shr(top as u32).unwrap_or(0) & 1 == 0;
        let (low, high) = entries.split_at(entries.partition_point(is_low));
        match self.address[top].constant() {
            Some(is_high) => self.in_table(if is_high { high } else { low }, top),
            None => {
                let [low, high] = [low, high].map(|half| self.in_table(half, top));
                self.graph.choose(self.address[top], &high, &low)
            }
        }
    }

    fn in_run(&mut self, run: &Run, lowest: i64) -> Word {
        const WIDTH: usize = 64;
        let graph = &mut *self.graph;
        let distance = graph.subtract(self.address, &words::constant(lowest, self.address.len()));
        let index = graph.add(&words::resized(&distance, WIDTH, false), &words::constant(lowest, WIDTH));
        let is_inside = graph.is_within(&index, true, &run.indices);
        let mut image: FxHashMap<usize, Bit> = run.counter.iter().map(|leaf| leaf.index()).zip(index).collect();
        let at_index = |digit: &Digit| match *digit {
            Digit::Known(bit) => Digit::Known(substituted(graph, bit, &mut image)),
            other => other,
        };
        let digits: Vec<Digit> = run.word.iter().map(at_index).collect();
        let word = self.over(&digits);
        self.graph.choose(is_inside, &word, &self.below)
    }
}

/// `image` has what the leaves become, and gains the gates.
fn substituted(graph: &mut Graph, bit: Bit, image: &mut FxHashMap<usize, Bit>) -> Bit {
    let node = graph.node(bit);
    if node.is_gate() && !image.contains_key(&bit.index()) {
        let fanins: FxHashMap<Bit, Bit> =
            node.fanins().map(|fanin| (fanin, substituted(graph, fanin, image))).collect();
        image.insert(bit.index(), graph.rebuild(node, |fanin| fanins[&fanin]));
    }
    image.get(&bit.index()).map_or(bit, |new| new.negated_if(bit.is_negated()))
}
