//! Work that ends because its runner was cancelled.

use anyhow::Result;

/// The error of work that was cancelled.
#[derive(Debug)]
pub struct Cancelled;

impl std::fmt::Display for Cancelled {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("interrupted")
    }
}

impl std::error::Error for Cancelled {}

/// `runner` must have no deadline.
pub fn unless_cancelled(runner: &bmc::Runner) -> Result<()> {
    if runner.is_stopped() { Err(Cancelled.into()) } else { Ok(()) }
}
