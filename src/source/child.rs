//! Reads Verilog in a second `ctswatch`, so that no crash in slang can end this one, and a save can cut it short.
//!
//! The child tells of each file as it reads it, so those are known even if it gets no further.

use super::verilog::Verilog;
use crate::files::{Files, Hash};
use crate::interrupt::Cancelled;
use crate::paths;
use anyhow::{Context, Result, bail};
use bmc::Runner;
use rtl::{FileSystem, Model};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::io::{ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

/// The only argument of the child.
pub const ARGUMENT: &str = "--read-verilog-for-parent";
const MOST_SECONDS: u64 = 60;
const MOST_GIBIBYTES: u64 = 4;
const LOOK_FOR_CANCELLATION: Duration = Duration::from_millis(2);

#[derive(Serialize, Deserialize)]
enum Message {
    File(OsString, Option<Hash>),
    Done(Box<Result<Model, rtl::Error>>),
}

pub(super) fn read(design: &Verilog, files: &mut Files, runner: &Runner) -> Result<Result<Model, rtl::Error>> {
    let (mut channel, theirs) = UnixStream::pair()?;
    // That link still leads to this very program after an upgrade has replaced its file.
    let own =
        Some(PathBuf::from("/proc/self/exe")).filter(|link| link.exists()).map_or_else(std::env::current_exe, Ok)?;
    let mut child = Command::new(own)
        .arg0("ctswatch")
        .arg(ARGUMENT)
        .stdin(OwnedFd::from(theirs.try_clone()?))
        .stdout(OwnedFd::from(theirs))
        .process_group(0)
        .spawn()
        .context("cannot start a process to read Verilog")?;
    let heard = converse(&mut channel, design, runner);
    if heard.is_err() {
        child.kill().ok();
    }
    let status = child.wait()?;

    let heard = heard?;
    let mut rest = &heard[..];
    while let Ok((message, after)) = postcard::take_from_bytes(rest) {
        match message {
            Message::File(path, hash) => files.note(path.into(), hash),
            Message::Done(model) => return Ok(*model),
        }
        rest = after;
    }
    bail!(
        "{}: the reader crashed, or passed its limits of {MOST_SECONDS} s and {MOST_GIBIBYTES} GiB ({status})",
        design.name()
    )
}

fn converse(channel: &mut UnixStream, design: &Verilog, runner: &Runner) -> Result<Vec<u8>> {
    channel.write_all(&postcard::to_stdvec(design)?)?;
    channel.shutdown(std::net::Shutdown::Write)?;
    channel.set_read_timeout(Some(LOOK_FOR_CANCELLATION))?;
    let mut heard = Vec::new();
    loop {
        match channel.read_to_end(&mut heard) {
            Err(_) if runner.is_stopped() => return Err(Cancelled.into()),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
            _ => return Ok(heard),
        }
    }
}

/// The child's `main`.
pub fn serve() -> ExitCode {
    // A parent that is killed cannot end its reader. If it is gone already, the first word to it fails.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL)).ok();
    let mut request = Vec::new();
    let design =
        std::io::stdin().read_to_end(&mut request).ok().and_then(|_| postcard::from_bytes::<Verilog>(&request).ok());
    let Some(design) = design else { return ExitCode::FAILURE };
    for (resource, most) in [(Resource::Cpu, MOST_SECONDS), (Resource::Data, MOST_GIBIBYTES << 30), (Resource::Core, 0)]
    {
        let limit = getrlimit(resource);
        setrlimit(resource, Rlimit { current: Some(limit.current.map_or(most, |now| now.min(most))), ..limit }).ok();
    }
    let model = Model::read(&design.sources(), &mut design.mounted(&mut Telling(Files::default())));
    // Its memory goes with the process, which is quicker.
    let done = std::mem::ManuallyDrop::new(Message::Done(Box::new(model)));
    if tell(&done).is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn tell(message: &Message) -> Result<()> {
    let mut out = std::io::stdout().lock();
    out.write_all(&postcard::to_stdvec(message)?)?;
    Ok(out.flush()?)
}

struct Telling(Files);

impl FileSystem for Telling {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        let (path, content) = (paths::absolute(path), FileSystem::read(&mut self.0, path));
        tell(&Message::File(path.clone().into(), self.0.hash_of(&path))).map_err(|error| error.to_string())?;
        content
    }

    fn shown(&self, path: &Path) -> String {
        self.0.shown(path)
    }
}
