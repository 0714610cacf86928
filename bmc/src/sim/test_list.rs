//! A growing list of tests, kept in blocks.

use super::{Block, LANES, Shape};

/// Every block but the last is full, and the last is filled from lane 0.
#[derive(Clone, Debug)]
pub(crate) struct TestList {
    pub shape: Shape,
    blocks: Vec<Block>,
    len: usize,
}

impl TestList {
    pub fn new(shape: Shape) -> TestList {
        TestList { shape, blocks: Vec::new(), len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The values of one test, row by row.
    pub fn test(&self, index: usize) -> impl Iterator<Item = bool> + '_ {
        self.blocks[index / LANES].test(index % LANES)
    }

    /// Returns the index of the new test.
    pub fn push(&mut self, values: impl IntoIterator<Item = bool>) -> usize {
        let block = self.len / LANES;
        let lane = self.len % LANES;
        if lane == 0 {
            self.blocks.push(Block::empty(self.shape));
        }
        let block = &mut self.blocks[block];
        block.rows.iter_mut().zip(values).for_each(|(row, value)| row.set(lane, value));
        block.live.set(lane, true);
        self.len += 1;
        self.len - 1
    }

    /// Adds the live tests of a block.
    pub fn append(&mut self, block: &Block) {
        if self.len.is_multiple_of(LANES) && block.live.count() == LANES {
            self.blocks.push(block.clone());
            self.len += LANES;
            return;
        }
        for lane in block.live.iter() {
            self.push(block.test(lane));
        }
    }
}
