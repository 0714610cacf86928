//! And-inverter graphs, the designs that name their signals, and single runs of them.

mod aig;
mod builder;
mod cone;
mod design;
mod fingerprint;
mod graph;
mod justify;
pub(crate) mod limits;
mod monitor;
#[cfg(test)]
pub(crate) mod testing;
mod trace;
mod twins;
mod values;
mod watch;

pub(crate) use aig::{Aig, Latch, Node};
pub use aig::{Lit, Reset};
pub use builder::Builder;
pub(crate) use cone::{Cone, set_bits};
pub(crate) use design::is_serial;
pub use design::{Design, Property, Signal, SignalKind};
pub(crate) use fingerprint::logic_hash;
pub use fingerprint::{Fingerprint, fingerprints};
pub(crate) use graph::Graph;
pub(crate) use justify::confirm;
pub use monitor::Monitor;
pub use trace::{Trace, Waves};
pub use twins::{twins, witness_of_twin};
pub(crate) use values::{Values, biased, initial_state, spread};
