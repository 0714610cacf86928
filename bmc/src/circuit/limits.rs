//! The largest inputs that are accepted. Past these, a refusal is kinder than running out of memory.

use crate::circuit::Design;

/// Bytes in a design file, also after decompression.
pub const MAX_FILE_BYTES: usize = 1 << 29;
/// Frames in a proof or a test.
pub const MAX_DEPTH: usize = 100_000;
/// Variables of a design: inputs, latches and gates together.
pub(crate) const MAX_VARIABLES: usize = 30_000_000;
/// Inputs, latches, outputs, properties or constraints of a design, each.
pub(crate) const MAX_SIGNALS: usize = 4_000_000;
/// Bits in one test. The simulator holds 512 tests at a time, which is then 1 GiB.
pub(crate) const MAX_TEST_BITS: usize = 1 << 24;
/// Variables times frames.
const MAX_UNROLLED: usize = 1_000_000_000;
/// Tests in one [`TestSet`](crate::TestSet).
pub(crate) const MAX_TESTS: usize = 1 << 22;
/// Generated tests for all the properties of a design together, unless that leaves one with fewer than the next.
const GENERATED_IN_ALL: usize = 16384;
const GENERATED_AT_LEAST: usize = 64;

impl Design {
    /// The most tests that the default method gives each property.
    pub fn most_tests(&self) -> usize {
        (GENERATED_IN_ALL / self.properties.len().max(1)).max(GENERATED_AT_LEAST)
    }

    /// The greatest depth at which this design may be checked.
    pub fn max_depth(&self) -> usize {
        let by_test = (MAX_TEST_BITS - self.aig.latches.len().min(MAX_SIGNALS)) / self.aig.inputs.max(1);
        MAX_DEPTH.min(by_test).min(MAX_UNROLLED / self.aig.vars())
    }
}
