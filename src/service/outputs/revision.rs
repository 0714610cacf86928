//! The files of a git revision, read from git's objects. The work tree and the index are left alone.

use crate::files::Past;
use anyhow::{Context, Result, bail};
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Mutex, PoisonError};

#[derive(Debug)]
pub struct Revision {
    /// The real path of the work tree.
    root: PathBuf,
    /// The hash of its tree.
    tree: String,
    /// One `git cat-file` serves all, since a reader looks for hundreds of files.
    server: Mutex<(Child, BufReader<ChildStdout>)>,
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.arg("-C").arg(folder).stderr(Stdio::null());
    command
}

/// The one line that a command prints, if it succeeds.
fn answer(command: &mut Command) -> Result<Option<OsString>> {
    let mut output = command.stdin(Stdio::null()).output().context("cannot run git")?;
    output.stdout.pop();
    Ok(output.status.success().then(|| OsString::from_vec(output.stdout)))
}

impl Revision {
    /// Of the repository around `folder`.
    pub fn open(folder: &Path, name: &std::ffi::OsStr) -> Result<Revision> {
        let Some(root) = answer(git(folder).args(["rev-parse", "--show-toplevel"]))? else {
            bail!("the design is not in a git repository");
        };
        let verify =
            |name: &std::ffi::OsStr| answer(git(folder).args(["rev-parse", "--verify", "--end-of-options"]).arg(name));
        // In two steps, since a name such as `:/text` would take a suffix as its own.
        let mut object = verify(name)?.context("git knows no such revision")?;
        object.push("^{tree}");
        let tree = verify(&object)?.context("it names no revision in git")?.to_string_lossy().into_owned();

        let mut command = git(folder);
        command.args(["cat-file", "--batch", "--follow-symlinks"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().context("cannot run git")?;
        let answers = BufReader::new(child.stdout.take().context("git has no output")?);
        Ok(Revision { root: root.into(), tree, server: Mutex::new((child, answers)) })
    }

    /// Today's path may lead through links, and through folders that were made or removed since.
    fn within(&self, path: &Path) -> Option<PathBuf> {
        let (there, real) = path.ancestors().skip(1).find_map(|folder| Some((folder, folder.canonicalize().ok()?)))?;
        Some(real.join(path.strip_prefix(there).ok()?).strip_prefix(&self.root).ok()?.to_owned())
    }
}

impl Past for Revision {
    fn covers(&self, path: &Path) -> bool {
        self.within(path).is_some()
    }

    fn read(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let Some(path) = self.within(path) else { return Ok(None) };
        let path = path.as_os_str().as_bytes();
        if path.contains(&b'\n') {
            bail!("git cannot be asked for a path with a line break");
        }
        let (child, answers) = &mut *self.server.lock().unwrap_or_else(PoisonError::into_inner);
        let requests = child.stdin.as_mut().context("git has no input")?;
        requests.write_all(&[self.tree.as_bytes(), b":", path, b"\n"].concat()).context("git has ended")?;

        // It is `HASH TYPE SIZE`, or `REASON SIZE` for a link that leads nowhere, or the request and `missing`.
        let mut header = Vec::new();
        answers.read_until(b'\n', &mut header)?;
        let header = String::from_utf8_lossy(&header);
        let mut words = header.split_whitespace().rev();
        let Ok(size) = words.next().context("git has ended")?.parse::<usize>() else { return Ok(None) };
        if size > bmc::MAX_FILE_BYTES {
            bail!("the file is larger than the limit of {} MiB", bmc::MAX_FILE_BYTES >> 20);
        }
        let mut bytes = vec![0; size + 1];
        answers.read_exact(&mut bytes).context("git has ended")?;
        bytes.pop();
        Ok((words.next() == Some("blob")).then_some(bytes))
    }
}

impl Drop for Revision {
    fn drop(&mut self) {
        let (child, _) = self.server.get_mut().unwrap_or_else(PoisonError::into_inner);
        child.kill().ok();
        child.wait().ok();
    }
}
