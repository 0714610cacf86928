//! Up to 512 tests in the layout that the simulator reads: a row for each free latch, then for each frame a row for
//! each input.

use super::{LANES, Lanes};
use crate::base::random::{Random, mix};
use crate::circuit::{Aig, Trace, set_bits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub free: usize,
    pub inputs: usize,
    pub frames: usize,
}

impl Shape {
    pub fn of(aig: &Aig, frames: usize) -> Shape {
        Shape { free: aig.free_latches().count(), inputs: aig.inputs, frames }
    }

    pub fn rows(self) -> usize {
        self.free + self.inputs * self.frames
    }

    pub fn row(self, frame: usize, input: usize) -> usize {
        self.free + frame * self.inputs + input
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub shape: Shape,
    pub rows: Vec<Lanes>,
    /// The lanes that hold a test.
    pub live: Lanes,
}

impl Block {
    pub fn empty(shape: Shape) -> Block {
        Block { shape, rows: vec![Lanes::NONE; shape.rows()], live: Lanes::NONE }
    }

    pub fn random(shape: Shape, random: &mut Random) -> Block {
        Block { shape, rows: (0..shape.rows()).map(|_| Lanes::random(random)).collect(), live: Lanes::ALL }
    }

    /// The same trace in every lane.
    pub fn splat(aig: &Aig, trace: &Trace) -> Block {
        let rows = choices(aig, trace).map(Lanes::splat).collect();
        Block { shape: Shape::of(aig, trace.frames()), rows, live: Lanes::ALL }
    }

    /// Packs traces of `shape.frames` frames into as few blocks as hold them.
    pub fn pack(aig: &Aig, shape: Shape, traces: &[Trace]) -> Vec<Block> {
        let pack = |traces: &[Trace]| {
            let mut block = Block::empty(shape);
            traces.iter().enumerate().for_each(|(lane, trace)| block.put(aig, lane, trace));
            block
        };
        traces.chunks(LANES).map(pack).collect()
    }

    pub fn frame(&self, frame: usize) -> &[Lanes] {
        &self.rows[self.shape.row(frame, 0)..][..self.shape.inputs]
    }

    /// The same tests with the last inputs left out, or with more that are 0.
    pub fn with_inputs(&self, inputs: usize) -> Block {
        let mut block = Block { live: self.live, ..Block::empty(Shape { inputs, ..self.shape }) };
        block.rows[..self.shape.free].copy_from_slice(&self.rows[..self.shape.free]);
        for frame in 0..self.shape.frames {
            let first = block.shape.row(frame, 0);
            block.rows[first..][..inputs].iter_mut().zip(self.frame(frame)).for_each(|(to, from)| *to = *from);
        }
        block
    }

    pub fn put(&mut self, aig: &Aig, lane: usize, trace: &Trace) {
        debug_assert_eq!(trace.frames(), self.shape.frames);
        self.rows.iter_mut().zip(choices(aig, trace)).for_each(|(row, value)| row.set(lane, value));
        self.live.set(lane, true);
    }

    pub fn test(&self, lane: usize) -> impl Iterator<Item = bool> + '_ {
        self.rows.iter().map(move |row| row.get(lane))
    }

    /// A 64-bit hash of each lane. Each row is added into some of 64 accumulators, so the work is done across lanes.
    pub fn hashes(&self) -> Vec<u64> {
        let mut sums = [Lanes::NONE; 64];
        for (index, &row) in self.rows.iter().enumerate() {
            set_bits(mix(1, index as u64)).for_each(|bit| sums[bit] = sums[bit] ^ row);
        }
        (0..LANES).map(|lane| sums.iter().fold(0, |hash, sum| hash << 1 | u64::from(sum.get(lane)))).collect()
    }

    pub fn trace(&self, aig: &Aig, lane: usize) -> Trace {
        let mut trace = Trace::zeros(aig, self.shape.frames);
        let (free, inputs) = self.rows.split_at(self.shape.free);
        aig.free_latches().zip(free).for_each(|(latch, row)| trace.state[latch] = row.get(lane));
        trace.bits.iter_mut().zip(inputs).for_each(|(bit, row)| *bit = row.get(lane));
        trace
    }
}

/// The values of a trace in the order of a block's rows.
pub(crate) fn choices<'a>(aig: &'a Aig, trace: &'a Trace) -> impl Iterator<Item = bool> + 'a {
    aig.free_latches().map(|latch| trace.state[latch]).chain(trace.bits.iter().copied())
}
