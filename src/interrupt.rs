//! Ctrl-C, SIGTERM, and the SIGHUP of a terminal that was closed.

use anyhow::Result;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

static WAS_RECEIVED: AtomicBool = AtomicBool::new(false);
static WAS_HUNG_UP: AtomicBool = AtomicBool::new(false);

/// Work that has not wound down by then is abandoned. The store is safe against that.
const GRACE: Duration = Duration::from_millis(700);

/// Calls `stop` on the first signal, and ends the process with `status` if it is still there a moment later.
pub fn on_signal(status: i32, stop: impl FnOnce() + Send + 'static) -> Result<()> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    if is_hangup_fatal() {
        signals.add_signal(SIGHUP)?;
    }
    std::thread::Builder::new().spawn(move || {
        WAS_HUNG_UP.store(signals.forever().next() == Some(SIGHUP), Ordering::SeqCst);
        stop();
        std::thread::sleep(GRACE);
        end_if_hung_up();
        signal_hook::low_level::exit(status);
    })?;
    Ok(())
}

/// Under `nohup` the signal is ignored, and a handler would undo that. Without Linux's `/proc` it is left alone.
fn is_hangup_fatal() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|signals| signals & (1 << (SIGHUP - 1)) == 0)
}

/// Once the work has wound down, a hangup ends the process as it would have without a handler.
pub fn end_if_hung_up() {
    if WAS_HUNG_UP.load(Ordering::SeqCst) {
        signal_hook::low_level::emulate_default_handler(SIGHUP).ok();
    }
}

/// Calls `stop` on a signal. The command then ends with the shell's status for an interrupt.
pub fn on_interrupt(stop: impl FnOnce() + Send + 'static) -> Result<()> {
    on_signal(130, move || {
        WAS_RECEIVED.store(true, Ordering::SeqCst);
        stop();
    })
}

/// A runner that a signal cancels.
pub fn runner(jobs: usize) -> Result<bmc::Runner> {
    let runner = bmc::Runner::new(jobs);
    let cancelled = runner.clone();
    on_interrupt(move || cancelled.cancel())?;
    Ok(runner)
}

pub fn was_received() -> bool {
    WAS_RECEIVED.load(Ordering::SeqCst)
}
