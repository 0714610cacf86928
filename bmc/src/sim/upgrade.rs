//! Tests that were made while a memory had a latch for each bit, for a design that has a log for it.

use super::{BoundTests, TestSet};
use crate::circuit::{Cone, Design, Memory, Trace, indices};
use rustc_hash::FxHashMap;

impl TestSet {
    /// The same tests, which give each read of `design` the initial word that they have for its address. `None` if they
    /// have no such words.
    #[doc(hidden)]
    pub fn for_logs_of(&self, design: &Design) -> Option<TestSet> {
        let is_of_a_memory = |symbol: &&str| design.memories.all.iter().any(|memory| memory.has_bit_named(symbol));
        let latches = self.columns[..self.shape.free].iter().enumerate();
        let symbols = latches.filter_map(|(row, column)| Some((column.name.as_deref().filter(is_of_a_memory)?, row)));
        let rows: FxHashMap<&str, usize> =
            symbols.flat_map(|(symbol, row)| symbol.split_whitespace().map(move |alias| (alias, row))).collect();
        if rows.is_empty() {
            return None;
        }
        let cone = Cone::of_leaves(&design.aig);
        let bound = BoundTests::new(design, &cone, std::slice::from_ref(self), self.frames());
        let mut traces: Vec<Trace> = Vec::new();
        for (number, block) in bound.iter().enumerate() {
            for lane in block.live.iter() {
                let bit =
                    |name: &str| rows.get(name).map(|&row| self.row(number, row)[lane / 8] >> (lane % 8) & 1 == 1);
                let given = |memory: &Memory, address: &[bool]| {
                    let subscripts =
                        indices(&memory.dimensions, address)?.into_iter().map(|index| format!("[{index}]"));
                    let word = memory.name() + &subscripts.collect::<String>();
                    let width = design.memories.reads_of(design.memories.position_of(memory)?).next()?.data.len();
                    Some(
                        (0..width)
                            .map(|at| bit(&format!("{word}[{at}]")).or_else(|| bit(&word)) == Some(true))
                            .collect(),
                    )
                };
                traces.push(design.memories.run(&design.aig, &block.trace(&design.aig, lane), given));
            }
        }
        Some(TestSet::of_traces(design, &cone, self.frames(), &traces))
    }
}
