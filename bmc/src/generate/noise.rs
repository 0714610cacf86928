//! One more input, which the design does not read. A probe feeds it into a gate; finished tests leave it out.

use crate::base::random::Random;
use crate::circuit::{Aig, Lit};
use crate::sim::{Block, Lanes, Shape};

pub(super) fn input(aig: &Aig) -> Lit {
    aig.input(aig.inputs - 1)
}

pub(super) fn add_to_circuit(aig: &Aig) -> Aig {
    let mut noisy = Aig { inputs: aig.inputs + 1, ..aig.clone() };
    noisy.lits_mut().filter(|lit| lit.var() > aig.inputs).for_each(|lit| lit.0 += 2);
    noisy
}

pub(super) fn add(block: &Block, random: &mut Random) -> Block {
    let mut rows = block.rows[..block.shape.free].to_vec();
    for frame in 0..block.shape.frames {
        rows.extend(block.frame(frame).iter().chain([&Lanes::random(random)]));
    }
    Block { shape: Shape { inputs: block.shape.inputs + 1, ..block.shape }, rows, live: block.live }
}

pub(super) fn remove(block: &Block) -> Block {
    let shape = Shape { inputs: block.shape.inputs - 1, ..block.shape };
    let frames = (0..shape.frames).flat_map(|frame| &block.frame(frame)[..shape.inputs]);
    Block { shape, rows: block.rows[..shape.free].iter().chain(frames).copied().collect(), live: block.live }
}
