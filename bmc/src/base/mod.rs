//! What every layer needs, and what knows nothing of circuits.

mod memory;
pub(crate) mod random;
mod runner;

pub use runner::Runner;
