//! Bit-parallel simulation: 512 tests at a time, one in each bit of a cache line.

mod block;
mod kernel;
mod lanes;
mod pile;
mod program;
mod simulator;

pub(crate) use block::{Block, Shape, choices};
pub(crate) use lanes::{LANES, Lanes};
pub(crate) use pile::Pile;
pub(crate) use program::Program;
pub(crate) use simulator::Simulator;

#[cfg(test)]
mod tests;
