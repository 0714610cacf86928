//! Test sets in other tools' formats.

pub mod bench;
pub mod btor2;
pub mod cocotb;
pub mod expected;
pub mod harness;
pub mod yw;
