//! Tests in the form in which they are stored: bit planes whose columns carry the names of their signals.
//!
//! The bytes are part of the store's format; `docs/formats.md` lays them out.

use crate::circuit::limits::{MAX_DEPTH, MAX_TESTS};
use crate::circuit::{Cone, Design, Trace};
use crate::sim::{Block, LANES, Shape};
use std::sync::Arc;

/// Tests that outlive edits to their design. Clones share their bytes.
#[derive(Clone, Debug)]
pub struct TestSet {
    bytes: Arc<Vec<u8>>,
    len: usize,
    pub(crate) shape: Shape,
    /// The free latches, then the inputs.
    pub(crate) columns: Vec<Column>,
    planes_at: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: Option<String>,
    /// Among the inputs or the latches of the design that the tests were made for.
    pub position: usize,
    /// Among those of them that have no name.
    pub unnamed_position: usize,
}

/// The bytes are not a test set.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("malformed test set: {0}")]
pub struct MalformedTestSet(&'static str);

impl TestSet {
    /// The number of tests.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no test.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The length of each test.
    pub fn frames(&self) -> usize {
        self.shape.frames
    }

    /// The set as it is stored.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Takes what [`as_bytes`](Self::as_bytes) gave, in this release or an earlier one.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<TestSet, MalformedTestSet> {
        let set = TestSet::with_header(bytes)?;
        if set.shape.rows().checked_mul(set.len.div_ceil(8)) != Some(set.bytes.len() - set.planes_at) {
            return Err(MalformedTestSet("its size does not match its header"));
        }
        Ok(set)
    }

    /// At most `count` tests from the start of a stored set, without reading all of it. `read(n)` gives its first `n`
    /// bytes, or all if there are fewer. Tests are read in whole blocks of 512.
    pub fn from_start(count: usize, read: impl Fn(usize) -> Option<Vec<u8>>) -> Option<TestSet> {
        let mut length = 1 << 14;
        let header = loop {
            let bytes = read(length)?;
            let is_all = bytes.len() < length;
            match TestSet::with_header(bytes) {
                Err(_) if !is_all => length = length.checked_mul(8)?,
                header => break header.ok()?,
            }
        };
        let len = header.len.min(count / LANES * LANES);
        let size = header.shape.rows().checked_mul(len.div_ceil(8))?.checked_add(header.planes_at)?;
        let mut bytes = read(size).filter(|bytes| bytes.len() == size)?;
        bytes[..4].copy_from_slice(&(len as u32).to_le_bytes());
        Some(TestSet { bytes: Arc::new(bytes), len, ..header })
    }

    /// Looks at nothing after the names of the columns.
    fn with_header(bytes: Vec<u8>) -> Result<TestSet, MalformedTestSet> {
        let mut rest = bytes.as_slice();
        let len = word(&mut rest)?;
        let frames = word(&mut rest)?;
        let free = word(&mut rest)?;
        let inputs = word(&mut rest)?;
        if len > MAX_TESTS || frames > MAX_DEPTH {
            return Err(MalformedTestSet("it has more tests or frames than the limit"));
        }
        let mut columns = Vec::new();
        for _ in 0..free + inputs {
            let position = word(&mut rest)?;
            let unnamed_position = word(&mut rest)?;
            let length = word(&mut rest)?;
            let name = rest.split_off(..length).ok_or(CUT_OFF)?;
            let name = std::str::from_utf8(name).map_err(|_| MalformedTestSet("a name is not UTF-8"))?;
            columns.push(Column { name: (length > 0).then(|| name.to_owned()), position, unnamed_position });
        }
        let shape = Shape { free, inputs, frames };
        let planes_at = bytes.len() - rest.len();
        Ok(TestSet { bytes: Arc::new(bytes), len, shape, columns, planes_at })
    }

    /// Its first `count` tests, which in a generated set are the strongest.
    pub fn first(&self, count: usize) -> TestSet {
        if count >= self.len {
            return self.clone();
        }
        let whole_blocks = count / LANES;
        let rest = count % LANES;
        let mut bytes = self.bytes[..self.planes_at + whole_blocks * self.shape.rows() * (LANES / 8)].to_vec();
        bytes[..4].copy_from_slice(&(count as u32).to_le_bytes());
        for row in 0..self.shape.rows() {
            let bits = self.row(whole_blocks, row);
            bytes.extend(&bits[..rest / 8]);
            bytes.extend((!rest.is_multiple_of(8)).then(|| bits[rest / 8] & ((1 << (rest % 8)) - 1)));
        }
        TestSet { bytes: Arc::new(bytes), len: count, columns: self.columns.clone(), ..*self }
    }

    /// A set of one test: a trace of `design`, as far as `property` and the constraints can see it.
    pub fn of_witness(design: &Design, property: usize, witness: &Trace) -> TestSet {
        let cone = Cone::of(&design.aig, &[design.aig.bad[property]]);
        TestSet::of_traces(design, &cone, witness.frames(), &[cone.project(witness)])
    }

    /// A set of one test: the whole of a trace of `design`.
    pub fn of_trace(design: &Design, trace: &Trace) -> TestSet {
        TestSet::of_traces(design, &Cone::of_leaves(&design.aig), trace.frames(), std::slice::from_ref(trace))
    }

    pub(super) fn of_traces(design: &Design, cone: &Cone, frames: usize, traces: &[Trace]) -> TestSet {
        let shape = Shape::of(&cone.aig, frames);
        TestSet::of_blocks(design, cone, shape, &Block::pack(&cone.aig, shape, traces))
    }

    /// Every block but the last must be full, and the last filled from lane 0.
    pub(crate) fn of_blocks(design: &Design, cone: &Cone, shape: Shape, blocks: &[Block]) -> TestSet {
        let len = blocks.iter().map(|block| block.live.count()).sum();
        let mut columns = columns(&design.latch_names, &cone.free_latches());
        columns.extend(self::columns(&design.input_names, &cone.inputs));
        let words =
            |values: &[usize]| values.iter().flat_map(|&value| (value as u32).to_le_bytes()).collect::<Vec<_>>();
        let mut bytes = words(&[len, shape.frames, shape.free, shape.inputs]);
        for column in &columns {
            let name = column.name.as_deref().unwrap_or("");
            bytes.extend(words(&[column.position, column.unnamed_position, name.len()]));
            bytes.extend(name.bytes());
        }
        let planes_at = bytes.len();
        for block in blocks {
            let width = block.live.count().div_ceil(8);
            block.rows.iter().for_each(|&row| bytes.extend(&bytemuck::bytes_of(&(row & block.live))[..width]));
        }
        TestSet { bytes: Arc::new(bytes), len, shape, columns, planes_at }
    }

    pub(crate) fn blocks(&self) -> usize {
        self.len.div_ceil(LANES)
    }

    pub(crate) fn tests_in(&self, block: usize) -> usize {
        LANES.min(self.len - block * LANES)
    }

    /// One bit for each test of a block.
    pub(crate) fn row(&self, block: usize, row: usize) -> &[u8] {
        let width = self.tests_in(block).div_ceil(8);
        &self.bytes[self.planes_at + block * self.shape.rows() * (LANES / 8) + row * width..][..width]
    }
}

const CUT_OFF: MalformedTestSet = MalformedTestSet("it is cut off");

fn word(rest: &mut &[u8]) -> Result<usize, MalformedTestSet> {
    let (word, after) = rest.split_first_chunk().ok_or(CUT_OFF)?;
    *rest = after;
    Ok(u32::from_le_bytes(*word) as usize)
}

/// `positions` must ascend.
fn columns(names: &[Option<String>], positions: &[usize]) -> Vec<Column> {
    let mut counted = 0;
    let mut unnamed_position = 0;
    let column = |&position: &usize| {
        unnamed_position += names[counted..position].iter().filter(|name| name.is_none()).count();
        counted = position;
        Column { name: names[position].clone(), position, unnamed_position }
    };
    positions.iter().map(column).collect()
}
