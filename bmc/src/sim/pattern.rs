//! One test as a string of bits, which is the form in which tests are kept and altered one by one.
//!
//! The free latches come first, and then the inputs of each frame. Each of these parts begins a new word.

use super::{Block, LANES, Lanes, Shape, vectorized};
use crate::base::random::Random;
use rand::RngCore;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pattern(pub Box<[u64]>);

impl Pattern {
    pub fn get(&self, bit: usize) -> bool {
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    pub fn set(&mut self, bit: usize, value: bool) {
        let word = &mut self.0[bit / 64];
        *word = *word & !(1 << (bit % 64)) | u64::from(value) << (bit % 64);
    }

    pub fn flip(&mut self, bit: usize) {
        self.0[bit / 64] ^= 1 << (bit % 64);
    }

    /// Takes the bits of `other` wherever `care` is 0.
    pub fn fill(&mut self, care: &Pattern, mut other: impl FnMut(usize) -> u64) {
        for (at, (word, care)) in self.0.iter_mut().zip(&care.0).enumerate() {
            *word = *word & care | other(at) & !care;
        }
    }
}

/// Where the values of a test are in its pattern. Bits that stand for nothing may have any value.
impl Shape {
    pub fn words(self) -> usize {
        self.frame_words(self.frames).start
    }

    pub fn state_words(self) -> Range<usize> {
        0..self.free.div_ceil(64)
    }

    pub fn frame_words(self, frame: usize) -> Range<usize> {
        let first = self.state_words().end;
        let stride = self.inputs.div_ceil(64);
        first + frame * stride..first + (frame + 1) * stride
    }

    pub fn bit(self, frame: usize, input: usize) -> usize {
        64 * self.frame_words(frame).start + input
    }

    pub fn zeros(self) -> Pattern {
        Pattern(vec![0; self.words()].into())
    }

    pub fn random_pattern(self, random: &mut Random) -> Pattern {
        Pattern((0..self.words()).map(|_| random.next_u64()).collect())
    }

    /// For each word of a pattern, the rows of a block that its bits stand for.
    fn rows_of_words(self) -> impl Iterator<Item = Range<usize>> {
        let frames = (0..self.frames).map(move |frame| self.row(frame, 0)..self.row(frame + 1, 0));
        let parts = std::iter::once(0..self.free).chain(frames);
        parts.flat_map(|rows| rows.clone().step_by(64).map(move |first| first..rows.end.min(first + 64)))
    }
}

impl Block {
    /// At most [`LANES`] patterns, of at least `shape.frames` frames.
    pub fn of_patterns(shape: Shape, patterns: &[&Pattern]) -> Block {
        let mut rows = Vec::with_capacity(shape.rows());
        let mut square = [Lanes::NONE; 64];
        for (word, own) in shape.rows_of_words().enumerate() {
            square.fill(Lanes::NONE);
            for (lane, pattern) in patterns.iter().enumerate() {
                square[lane % 64].0[lane / 64] = pattern.0[word];
            }
            transpose(&mut square);
            rows.extend_from_slice(&square[..own.len()]);
        }
        Block { shape, rows, live: Lanes::first(patterns.len()) }
    }

    /// The live tests, in the order of their lanes.
    pub fn patterns(&self) -> Vec<Pattern> {
        let lanes: Vec<usize> = self.live.iter().collect();
        let mut patterns = vec![self.shape.zeros(); lanes.len()];
        let mut square = [Lanes::NONE; 64];
        for (word, own) in self.shape.rows_of_words().enumerate() {
            square.fill(Lanes::NONE);
            square[..own.len()].copy_from_slice(&self.rows[own]);
            transpose(&mut square);
            for (pattern, lane) in patterns.iter_mut().zip(&lanes) {
                pattern.0[word] = square[lane % 64].0[lane / 64];
            }
        }
        patterns
    }
}

/// Transposes eight squares of 64 by 64 bits at once, by swapping ever smaller corners.
fn transpose(square: &mut [Lanes; 64]) {
    const _: () = assert!(LANES == 8 * 64);
    vectorized(
        #[inline(always)]
        || {
            let mut low_halves = u64::MAX;
            for side in [32, 16, 8, 4, 2, 1] {
                low_halves ^= low_halves << side;
                for top in (0..64).filter(|row| row & side == 0) {
                    let upper = square[top].0;
                    let lower = square[top | side].0;
                    let swapped: [u64; 8] = std::array::from_fn(|at| (upper[at] >> side ^ lower[at]) & low_halves);
                    square[top] = Lanes(std::array::from_fn(|at| upper[at] ^ swapped[at] << side));
                    square[top | side] = Lanes(lower) ^ Lanes(swapped);
                }
            }
        },
    );
}
