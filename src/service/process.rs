//! Runs another program to its end, unless the work is cancelled first.

use crate::cancel::Cancelled;
use anyhow::Result;
use rustix::process::{Pid, Signal, kill_process_group};
use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

pub struct Done {
    pub status: ExitStatus,
    /// The end of what it wrote to both streams.
    pub text: String,
}

const MOST_TEXT: u64 = 1 << 20;

pub fn run(command: &mut Command, runner: &bmc::Runner) -> Result<Done> {
    let mut log = tempfile::tempfile()?;
    // In a group of its own, so that cancelling also ends what it has started.
    let mut child =
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?).process_group(0).spawn()?;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if runner.is_stopped() {
            kill_process_group(Pid::from_child(&child), Signal::KILL).ok();
            child.wait()?;
            return Err(Cancelled.into());
        }
        std::thread::sleep(Duration::from_millis(1));
    };
    let mut bytes = Vec::new();
    log.seek(std::io::SeekFrom::Start(log.metadata()?.len().saturating_sub(MOST_TEXT)))?;
    log.take(MOST_TEXT).read_to_end(&mut bytes)?;
    Ok(Done { status, text: String::from_utf8_lossy(&bytes).into_owned() })
}
