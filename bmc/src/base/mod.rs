//! What every layer needs, and what knows nothing of circuits.

mod clock;
mod cores;
mod engine;
mod in_order;
mod memory;
pub(crate) mod random;
mod runner;
mod ticks;
mod workers;

pub use engine::{Done, Engine, Offer, Plan, Step, Taken};
pub use in_order::InOrder;
pub use runner::Runner;
pub use ticks::Ticks;
pub use workers::Workers;
