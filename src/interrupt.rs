//! Ctrl-C and SIGTERM.

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

static WAS_RECEIVED: AtomicBool = AtomicBool::new(false);

/// Work that has not wound down by then is abandoned. The store is safe against that.
const GRACE: Duration = Duration::from_millis(700);

/// Calls `stop` on the first signal, and ends the process with `status` if it is still there a moment later.
pub fn on_signal(status: i32, stop: impl FnOnce() + Send + 'static) -> Result<()> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        signals.forever().next();
        stop();
        std::thread::sleep(GRACE);
        signal_hook::low_level::exit(status);
    })?;
    Ok(())
}

/// A runner that a signal cancels. The command then ends with the shell's status for an interrupt.
pub fn runner(jobs: usize) -> Result<bmc::Runner> {
    let runner = bmc::Runner::new(jobs);
    let cancelled = runner.clone();
    on_signal(130, move || {
        WAS_RECEIVED.store(true, Ordering::SeqCst);
        cancelled.cancel();
    })?;
    Ok(runner)
}

pub fn was_received() -> bool {
    WAS_RECEIVED.load(Ordering::SeqCst)
}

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
