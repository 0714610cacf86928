//! Bounded proofs and proof-derived test sets for sequential circuits. It opens no file and prints nothing.
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod aig;
mod aiger;
mod audit;
mod bind;
mod builder;
mod cone;
mod corners;
mod cts;
mod design;
mod fingerprint;
mod generate;
mod graph;
mod horizon;
mod justify;
mod limits;
mod monitor;
mod names;
mod prove;
mod random;
mod replay;
mod runner;
mod sat;
mod sim;
mod test_set;
#[cfg(test)]
mod testing;
mod trace;

pub use aig::{Lit, Reset};
pub use aiger::{ReadError, decode_text};
pub use audit::{Comparison, Doubt, Vacuity, pair_properties, vacuity};
pub use builder::Builder;
pub use corners::{Corners, corners};
pub use design::{Design, Kind, Property, Signal};
pub use fingerprint::{Fingerprint, fingerprints};
pub use generate::{Generated, MAX_SSA_BYTES, Method, Part, Recipe, Refusal, SsaSize, Strength, generate};
pub use limits::{MAX_DEPTH, MAX_FILE_BYTES};
pub use monitor::Monitor;
pub use prove::{Goal, Verdict, prove};
pub use replay::{replay, traces};
pub use runner::Runner;
pub use sat::solver_name;
pub use test_set::{MalformedTestSet, TestSet};
pub use trace::{Trace, Waves};
