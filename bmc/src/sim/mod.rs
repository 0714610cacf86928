//! Bit-parallel simulation: 512 tests at a time, one in each bit of a cache line.

mod bind;
mod block;
mod kernel;
mod lanes;
mod loops;
mod pattern;
mod program;
mod replay;
mod simulator;
mod test_list;
mod test_set;
mod upgrade;

pub(crate) use bind::BoundTests;
pub(crate) use block::{Block, Shape, choices};
pub(crate) use kernel::vectorized;
pub(crate) use lanes::{LANES, Lanes};
pub(crate) use pattern::Pattern;
pub(crate) use program::Program;
pub(crate) use replay::search;
pub use replay::{replay, replay_streaming, traces};
pub(crate) use simulator::Simulator;
pub(crate) use test_list::TestList;
pub(crate) use test_set::Column;
pub use test_set::{MalformedTestSet, TestSet};

#[cfg(test)]
mod tests;
