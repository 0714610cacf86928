//! Binds stored tests to the signals of today's design, and loads them block by block.
//!
//! Any binding is sound, because every run of the design is a real one. A good binding keeps the tests sharp. Where
//! a set has no value for a signal or a frame, the value is seeded noise.

use crate::base::random::{self, mix};
use crate::change::{Binder, Former, places_in};
use crate::circuit::{Cone, Design};
use crate::sim::{Block, Column, LANES, Lanes, Shape, TestSet};

pub(crate) struct BoundTests<'a> {
    shape: Shape,
    sets: Vec<BoundSet<'a>>,
    /// For each block, the pieces that share it: small sets do not get a block each.
    blocks: Vec<Vec<Piece>>,
}

struct BoundSet<'a> {
    set: &'a TestSet,
    /// For each free latch and each input of the cone: its column, and whether that holds the negation.
    latches: Vec<Option<(usize, bool)>>,
    inputs: Vec<Option<(usize, bool)>>,
}

struct Piece {
    set: usize,
    block: usize,
    first_byte: usize,
}

impl<'a> BoundTests<'a> {
    /// The cone may have latches beyond those of the design, but no such inputs.
    pub fn new(design: &Design, cone: &Cone, sets: &'a [TestSet], frames: usize) -> BoundTests<'a> {
        let latches = Binder::new(&design.latch_names);
        let inputs = Binder::new(&design.input_names);
        let free = cone.free_latches();
        let bind = |set: &'a TestSet| {
            let (latch_columns, input_columns) = set.columns.split_at(set.shape.free);
            BoundSet {
                set,
                latches: sources(&latches, latch_columns, &free),
                inputs: sources(&inputs, input_columns, &cone.inputs),
            }
        };
        let mut blocks = Vec::<Vec<Piece>>::new();
        let mut used = LANES / 8;
        for (index, set) in sets.iter().enumerate() {
            for block in 0..set.blocks() {
                let width = set.tests_in(block).div_ceil(8);
                if used + width > LANES / 8 {
                    blocks.push(Vec::new());
                    used = 0;
                }
                let last = blocks.len() - 1;
                blocks[last].push(Piece { set: index, block, first_byte: used });
                used += width;
            }
        }
        BoundTests { shape: Shape::of(&cone.aig, frames), sets: sets.iter().map(bind).collect(), blocks }
    }

    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = Block> + '_ {
        (0..self.blocks()).map(|index| self.load(index))
    }

    pub fn load(&self, index: usize) -> Block {
        let mut block = Block::empty(self.shape);
        self.load_into(index, &mut block);
        block
    }

    pub fn load_into(&self, index: usize, into: &mut Block) {
        let mut noise = random::seeded(mix(0, index as u64));
        self.load_with(index, into, |_| Lanes::random(&mut noise));
    }

    /// `noise` gives a new value for a row that a set lacks, given what it has.
    pub fn load_with(&self, index: usize, into: &mut Block, mut noise: impl FnMut(Lanes) -> Lanes) {
        into.live = Lanes::NONE;
        for &Piece { set, block, first_byte } in &self.blocks[index] {
            let BoundSet { set, latches, inputs } = &self.sets[set];
            let lanes = Lanes::first(8 * first_byte + set.tests_in(block)) & !Lanes::first(8 * first_byte);
            into.live = into.live | lanes;
            let frames = (0..self.shape.frames).flat_map(|frame| {
                let stored = move |(column, negated)| (set.shape.row(frame, column), negated);
                inputs.iter().map(move |source| if frame < set.shape.frames { source.map(stored) } else { None })
            });
            into.rows.iter_mut().zip(latches.iter().copied().chain(frames)).for_each(|(row, source)| {
                let Some((stored, negated)) = source else {
                    *row = lanes.select(noise(*row), *row);
                    return;
                };
                let bits = set.row(block, stored);
                match <[u8; LANES / 8]>::try_from(bits) {
                    Ok(full) => *row = bytemuck::cast(full),
                    Err(_) => bytemuck::bytes_of_mut(row)[first_byte..][..bits.len()].copy_from_slice(bits),
                }
                if negated {
                    *row = *row ^ lanes;
                }
            });
        }
    }
}

/// The column for each of the `wanted` positions, which must ascend.
fn sources(binder: &Binder, columns: &[Column], wanted: &[usize]) -> Vec<Option<(usize, bool)>> {
    let formers = columns.iter().map(|Column { name, position, unnamed_position }| Former {
        name: name.as_deref(),
        position: *position,
        unnamed_position: name.is_none().then_some(*unnamed_position),
    });
    let mut sources = vec![None; wanted.len()];
    for (column, place) in places_in(wanted, binder.bind(&Vec::from_iter(formers))).into_iter().enumerate() {
        if let Some((at, is_negated)) = place {
            sources[at] = Some((column, is_negated));
        }
    }
    sources
}
