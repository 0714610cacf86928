//! Traces in other tools' formats.

pub mod aiw;
pub mod bench;
pub mod cocotb;
pub mod harness;
pub mod vcd;
pub mod yw;

fn digits(bits: impl IntoIterator<Item = bool>) -> String {
    bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
}
