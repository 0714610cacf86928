//! And-inverter graphs, the designs that name their signals, and single runs of them.

mod aig;
mod builder;
mod cone;
mod design;
mod fingerprint;
mod graph;
mod justify;
mod lasso;
pub(crate) mod limits;
mod liveness;
mod memory;
mod monitor;
mod operation;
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
pub use fingerprint::{Fingerprint, fingerprints};
pub(crate) use fingerprint::{list, logic_hash};
pub(crate) use graph::Graph;
pub(crate) use justify::confirm;
pub use liveness::{Liveness, Tail};
pub(crate) use liveness::{LoopMonitor, Loops};
pub use memory::{InitialWords, Memories, Memory, Read, Write, index_bits, indices};
pub use monitor::Monitor;
pub use operation::{Operation, Operator};
pub use trace::{Trace, Waves};
pub(crate) use twins::colours_of;
pub use twins::{twins, witness_of_twin};
pub(crate) use values::{Values, biased, initial_state, spread};
