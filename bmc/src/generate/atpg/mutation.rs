//! Random changes to a test that are likely to keep what it does and to add something.

use crate::base::random::Random;
use crate::circuit::set_bits;
use crate::sim::{Pattern, Shape};
use rand::{Rng, RngCore};

/// A test, and what makes it catch some fault.
pub(crate) struct Parent<'a> {
    pub test: &'a Pattern,
    pub care: &'a Pattern,
    /// The frame of the failure.
    pub frame: usize,
}

/// Gives the bits that do not matter new values: uniform ones, mostly 0, mostly 1, or nearly the old ones.
pub(super) fn refill(test: &mut Pattern, care: &Pattern, random: &mut Random) {
    let style = random.random_range(0..6);
    let old = test.clone();
    test.fill(care, |word| {
        let uniform = random.next_u64();
        let mut rare = || uniform & random.next_u64() & random.next_u64();
        match style {
            0 => rare(),
            1 => !rare(),
            2 => old.0[word] ^ rare(),
            _ => uniform,
        }
    });
}

pub(crate) fn mutate(shape: Shape, parent: &Parent, mate: &Pattern, random: &mut Random) -> Pattern {
    let mut child = parent.test.clone();
    if random.random_ratio(2, 3) {
        refill(&mut child, parent.care, random);
    }
    for _ in 0..[0, 1, 1, 1, 1, 2, 2, 4][random.random_range(0..8)] {
        let frame = random.random_range(0..=parent.frame);
        match random.random_range(0..16) {
            0..6 => care_bit(parent.care, random).into_iter().for_each(|bit| child.flip(bit)),
            6..9 => {
                // Neighbouring bits tend to be one bus.
                let first = care_bit(parent.care, random).unwrap_or(0).saturating_sub(random.random_range(0..4));
                let width = 2 << random.random_range(0..5);
                let ones = [0, 1, 1, 1, 2][random.random_range(0..5)];
                (first..(first + width).min(64 * shape.words()))
                    .for_each(|bit| child.set(bit, random.random_ratio(ones, 2)));
            }
            9 => {
                let input = random.random_range(0..shape.inputs);
                let value = random.random();
                let last = random.random_range(frame..shape.frames);
                (frame..=last).for_each(|frame| child.set(shape.bit(frame, input), value));
            }
            10 | 11 => {
                let from = shape.frame_words(frame).start;
                let to = shape.words();
                let repeated = random.random_range(1..=3.min(shape.frames - frame));
                child.0.copy_within(
                    from..to - repeated * shape.frame_words(0).len(),
                    shape.frame_words(frame + repeated).start,
                );
            }
            12 => child.0.copy_within(shape.frame_words(frame).end.., shape.frame_words(frame).start),
            13 => {
                let source = shape.frame_words(random.random_range(0..shape.frames));
                child.0[shape.frame_words(frame)].copy_from_slice(&mate.0[source]);
            }
            14 => {
                let last = random.random_range(frame..shape.frames);
                let words = shape.frame_words(frame).start..shape.frame_words(last).end;
                child.0[words.clone()].copy_from_slice(&mate.0[words]);
            }
            _ => {
                let words = 0..shape.frame_words(frame).start;
                child.0[words.clone()].copy_from_slice(&mate.0[words]);
            }
        }
    }
    child
}

fn care_bit(care: &Pattern, random: &mut Random) -> Option<usize> {
    let count: u32 = care.0.iter().map(|word| word.count_ones()).sum();
    let mut rank = random.random_range(0..count.max(1));
    for (at, &word) in care.0.iter().enumerate() {
        match rank.checked_sub(word.count_ones()) {
            Some(later) => rank = later,
            None => return set_bits(word).nth(rank as usize).map(|bit| 64 * at + bit),
        }
    }
    None
}
