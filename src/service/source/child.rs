//! Reads Verilog in a second `ctswatch`, so that no crash in slang can end this one, and a save can cut it short.
//!
//! The child opens no file: it asks for each, so the parent knows all that it has read even if it gets no further.

use super::verilog::Verilog;
use crate::cancel::Cancelled;
use crate::files::Files;
use crate::paths;
use anyhow::{Context, Result, bail};
use bmc::Runner;
use rtl::{FileSystem, Model};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::io::{ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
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

/// What the child says.
#[derive(Serialize, Deserialize)]
enum Message {
    Read(OsString),
    Done(Box<Result<Model, rtl::Error>>),
}

/// The parent's answer to [`Message::Read`]. The bytes of a file that is there follow it.
type Answer = Result<bool, String>;

/// Each part is sent as its length and its bytes.
struct Channel<'a> {
    stream: UnixStream,
    runner: &'a Runner,
}

impl Channel<'_> {
    fn send_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.stream.write_all(&bytes.len().to_ne_bytes())?;
        Ok(self.stream.write_all(bytes)?)
    }

    fn send(&mut self, value: &impl Serialize) -> Result<()> {
        self.send_bytes(&postcard::to_stdvec(value)?)
    }

    fn receive_exactly(&mut self, length: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length)?;
        while bytes.len() < length {
            match (&mut self.stream).take((length - bytes.len()) as u64).read_to_end(&mut bytes) {
                Ok(0) => bail!("the other process has ended"),
                Err(_) if self.runner.is_stopped() => return Err(Cancelled.into()),
                Err(error) if !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    return Err(error.into());
                }
                Ok(_) | Err(_) => {}
            }
        }
        Ok(bytes)
    }

    fn receive_bytes(&mut self) -> Result<Vec<u8>> {
        let length = self.receive_exactly(size_of::<usize>())?;
        self.receive_exactly(usize::from_ne_bytes(length[..].try_into()?))
    }

    fn receive<T: DeserializeOwned>(&mut self) -> Result<T> {
        Ok(postcard::from_bytes(&self.receive_bytes()?)?)
    }
}

pub(super) fn read(design: &Verilog, files: &mut Files, runner: &Runner) -> Result<Result<Model, rtl::Error>> {
    let (stream, theirs) = UnixStream::pair()?;
    stream.set_read_timeout(Some(LOOK_FOR_CANCELLATION))?;
    // That link still leads to this very program after an upgrade has replaced its file.
    let own =
        Some(PathBuf::from("/proc/self/exe")).filter(|link| link.exists()).map_or_else(std::env::current_exe, Ok)?;
    let mut child = Command::new(own)
        .arg0("ctswatch")
        .arg(ARGUMENT)
        .stdin(OwnedFd::from(theirs))
        .process_group(0)
        .spawn()
        .context("cannot start a process to read Verilog")?;
    let heard = serve_files(&mut Channel { stream, runner }, design, files);
    child.kill().ok();
    let status = child.wait()?;
    match heard {
        Err(error) if !error.is::<Cancelled>() => bail!(
            "{}: the reader crashed, or passed its limits of {MOST_SECONDS} s and {MOST_GIBIBYTES} GiB ({status})",
            design.name()
        ),
        heard => heard,
    }
}

fn serve_files(channel: &mut Channel, design: &Verilog, files: &mut Files) -> Result<Result<Model, rtl::Error>> {
    channel.send(design)?;
    loop {
        let path = match channel.receive()? {
            Message::Read(path) => PathBuf::from(path),
            Message::Done(model) => return Ok(*model),
        };
        let content = FileSystem::read(files, &path);
        let answer: Answer = content.as_ref().map(Option::is_some).map_err(String::clone);
        channel.send(&answer)?;
        if let Ok(Some(bytes)) = content {
            channel.send_bytes(&bytes)?;
        }
    }
}

/// The child's `main`.
pub fn serve() -> ExitCode {
    // A parent that is killed cannot end its reader. If it is gone already, the first word to it fails.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL)).ok();
    for (resource, most) in [(Resource::Cpu, MOST_SECONDS), (Resource::Data, MOST_GIBIBYTES << 30), (Resource::Core, 0)]
    {
        let limit = getrlimit(resource);
        setrlimit(resource, Rlimit { current: Some(limit.current.map_or(most, |now| now.min(most))), ..limit }).ok();
    }
    if read_for_parent().is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn read_for_parent() -> Result<()> {
    let stream = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    let mut parent = Channel { stream, runner: &Runner::new(1) };
    let design: Verilog = parent.receive()?;
    let model = Model::read(&design.sources(), &mut design.mounted(&mut parent));
    // Its memory goes with the process, which is quicker.
    let done = std::mem::ManuallyDrop::new(Message::Done(Box::new(model)));
    parent.send(&*done)
}

impl FileSystem for Channel<'_> {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        let asked = self.send(&Message::Read(path.into())).and_then(|()| self.receive::<Answer>());
        if !asked.map_err(|error| error.to_string())?? {
            return Ok(None);
        }
        self.receive_bytes().map(Some).map_err(|error| error.to_string())
    }

    fn shown(&self, path: &Path) -> String {
        paths::shown(&paths::absolute(path))
    }
}
