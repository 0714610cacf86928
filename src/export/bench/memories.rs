//! The words of large memories that a bench sets at the start of each test: those that the test reads.

use super::syntax::reference;
use crate::export::harness::Harness;
use bmc::{Trace, Waves};
use service::design::Net;
use service::traces::{InitialWord, initial_words};

const INDEX_BITS: usize = 32;

/// Each test has as many slots for words as the one that reads the most, since Verilator cannot load them in a loop.
pub(super) struct Slots {
    pub memory: Net,
    position: usize,
    dimensions: usize,
    count: usize,
}

impl Slots {
    pub fn of(harness: &Harness, tests: &[Trace]) -> Vec<Slots> {
        let design = &harness.loaded.design;
        let slots = |(position, memory): (usize, Net)| Slots {
            memory,
            position,
            dimensions: design.memories().all[position].dimensions.len(),
            count: 0,
        };
        let mut all: Vec<Slots> = harness.memories().into_iter().enumerate().map(slots).collect();
        for test in if all.is_empty() { &[] } else { tests } {
            let waves = design.simulate(test);
            all.iter_mut().for_each(|slots| slots.count = slots.count.max(slots.words(harness, &waves).len()));
        }
        all
    }

    fn words(&self, harness: &Harness, waves: &Waves) -> Vec<InitialWord> {
        let mut words = initial_words(&harness.loaded.design, waves);
        words.retain(|word| word.memory == self.position);
        words
    }

    /// A slot has the word, its indices, and a bit that says whether it is in use.
    pub fn width(&self) -> usize {
        self.memory.bits.len() + self.dimensions * INDEX_BITS + 1
    }

    pub fn stream(&self, harness: &Harness, waves: &Waves) -> Vec<bool> {
        let mut bits = Vec::new();
        for word in self.words(harness, waves) {
            bits.extend(word.bits);
            bits.extend(word.indices.iter().flat_map(|index| (0..INDEX_BITS).map(move |bit| index >> bit & 1 == 1)));
            bits.push(true);
        }
        bits.resize(self.count * self.width(), false);
        bits
    }

    /// For each slot, the statement that takes it from the stream and the one that loads it.
    pub fn statements(&self, assign: &str) -> impl Iterator<Item = [String; 2]> {
        let width = self.memory.bits.len();
        let index = |dimension| format!("[$signed(taken[{}+:{INDEX_BITS}])]", width + dimension * INDEX_BITS);
        let word = reference(&self.memory) + &(0..self.dimensions).map(index).collect::<String>();
        let load = format!("      if (taken[{}]) {{{word}}} {assign} taken[{}:0];\n", self.width() - 1, width - 1);
        std::iter::repeat_n([format!("      take({});\n", self.width()), load], self.count)
    }
}
