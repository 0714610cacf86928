//! Tests that cost no solver call.

use crate::base::random::Random;
use crate::sim::{Block, Lanes, Shape};

/// Random tests of many tempers. Uniform bits almost never hold an enable for ten frames, keep a reset off, or set a
/// bus to all ones, so each test gives each input a bias and a pace of its own.
pub(super) fn tempered(shape: Shape, random: &mut Random) -> Block {
    let mut block = Block::random(shape, random);
    // How much of a test is tempered at all varies too: from a few inputs to all of them, all leaning the same way.
    let degrees = [0, 1, 2].map(|_| Lanes::random(random));
    let is_uniform_lean = Lanes::rare(random, 3);
    let uniform_lean = Lanes::random(random);
    for input in 0..shape.inputs {
        let is_tempered = degrees[0] | degrees[1].select(Lanes::random(random), Lanes::rare(random, 2));
        let is_slow = Lanes::rare(random, 2);
        let is_steady = degrees[2] & Lanes::random(random);
        let lean = is_uniform_lean.select(uniform_lean, Lanes::random(random));
        let mut last = lean;
        for frame in 0..shape.frames {
            let departs = is_steady.select(Lanes::rare(random, 6), Lanes::rare(random, 3));
            last = is_slow.select(last, lean) ^ departs;
            let row = &mut block.rows[shape.row(frame, input)];
            *row = is_tempered.select(last, *row);
        }
    }
    block
}

/// Like [`tempered`], but half of the tests have long runs of equal bits. Neighbours tend to be one bus, and bits that
/// are drawn one by one never make that 0 or small.
pub(super) fn with_runs(shape: Shape, random: &mut Random) -> Block {
    let mut block = tempered(shape, random);
    let has_runs = Lanes::random(random);
    let leans_to_zero = Lanes::random(random);
    let mut last = Lanes::random(random);
    for row in &mut block.rows {
        last = last ^ (leans_to_zero & last).select(Lanes::random(random), Lanes::rare(random, 5));
        *row = has_runs.select(last, *row);
    }
    block
}
