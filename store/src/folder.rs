//! The store's folder: its format mark, its lock, and the generations of its database.
//!
//! A database is built as `db.new` and renamed to `db.N`, so the one with the highest number is always whole.

use crate::FORMAT;
use crate::error::{At, Error, Result};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

const MARK: &str = "ctswatch store format ";
const TEMPORARY: &str = ".ctswatch-tmp";

#[derive(Clone, Debug)]
pub(crate) struct Folder(pub PathBuf);

impl Folder {
    pub fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.join(name)
    }

    fn names(&self) -> Result<Vec<String>> {
        match fs::read_dir(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            entries => entries
                .at(&self.0)?
                .map(|entry| Ok(entry.at(&self.0)?.file_name().to_string_lossy().into_owned()))
                .collect(),
        }
    }

    /// Whether a store has such an entry. `git clean` takes the mark too, while a commit may be making others anew.
    fn is_own(&self, name: &str) -> bool {
        let holds_only = |is_expected: &dyn Fn(&str) -> bool| {
            Folder(self.join(name)).names().is_ok_and(|names| names.iter().all(|name| is_expected(name)))
        };
        match name.strip_prefix("db.") {
            Some(generation) if generation == "new" || generation.parse::<u64>().is_ok() => {
                holds_only(&|name| ["blobs", "conf", "conf.tmp", "db"].contains(&name) || name.starts_with("snap."))
            }
            _ => name.starts_with(TEMPORARY) || [".gitignore", "ledger", "mirror", "traces"].contains(&name),
        }
    }

    /// Whether it has no mark, and has a database that may have lost any of its files.
    pub fn is_remnant(&self) -> Result<bool> {
        Ok(self.generation()?.is_some() && !self.check()?)
    }

    /// Whether the folder is a store yet. Fails on a folder that holds something else.
    pub fn check(&self) -> Result<bool> {
        let path = self.join("format");
        let mark = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let names = self.names()?;
                return match names.iter().find(|name| !self.is_own(name)) {
                    None => Ok(false),
                    // Another process has just made the store.
                    Some(_) if path.is_file() => self.check(),
                    Some(name) => Err(Error::invalid(
                        &self.0,
                        format!("is not a store, and holds other files ({name}); use an empty folder"),
                    )),
                };
            }
            mark => mark.at(&path)?,
        };
        match String::from_utf8_lossy(&mark).trim().strip_prefix(MARK).and_then(|number| number.parse().ok()) {
            Some(found) if found > u32::from(FORMAT) => Err(Error::NewerFormat { path: self.0.clone(), found }),
            Some(_) => Ok(true),
            None => Err(Error::invalid(&path, format!("line 1: expected `{MARK}{FORMAT}`"))),
        }
    }

    pub fn create(&self) -> Result<()> {
        if !self.check()? {
            fs::create_dir_all(&self.0).at(&self.0)?;
            // The mark is also the lock, so one that another process has just made must not be replaced.
            let path = self.join("format");
            match self.draft(&path, &[format!("{MARK}{FORMAT}\n").as_bytes()], true)?.persist_noclobber(&path) {
                Err(error) if error.error.kind() != ErrorKind::AlreadyExists => return Err(error.error).at(&path),
                _ => {}
            }
        }
        let ignore = self.join(".gitignore");
        if ignore.exists() { Ok(()) } else { self.replace(&ignore, &[b"*\n"], false) }
    }

    /// Readers see the old file or the new one.
    pub fn replace(&self, path: &Path, parts: &[&[u8]], is_durable: bool) -> Result<()> {
        self.draft(path, parts, is_durable)?.persist(path).map(drop).map_err(|error| error.error).at(path)
    }

    fn draft(&self, path: &Path, parts: &[&[u8]], is_durable: bool) -> Result<tempfile::NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        // The default is private to the user, and teams share stores.
        builder.prefix(TEMPORARY).permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.tempfile_in(&self.0).at(path)?;
        parts.iter().try_for_each(|part| file.as_file_mut().write_all(part)).at(path)?;
        if is_durable {
            file.as_file().sync_all().at(path)?;
        }
        Ok(file)
    }

    /// Waits for other processes and threads. The system frees the lock if its holder dies.
    pub fn lock(&self) -> Result<File> {
        let path = self.join("format");
        // Network file systems lock only files that are open for writing.
        let file = File::options().write(true).open(&path).or_else(|_| File::open(&path)).at(&path)?;
        file.lock().at(&path)?;
        Ok(file)
    }

    pub fn is_locked(&self) -> bool {
        File::open(self.join("format"))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(fs::TryLockError::WouldBlock)))
    }

    fn generation(&self) -> Result<Option<u64>> {
        Ok(self.names()?.iter().filter_map(|name| name.strip_prefix("db.")?.parse().ok()).max())
    }

    pub fn database(&self) -> Result<Option<PathBuf>> {
        Ok(self.generation()?.map(|number| self.join(format!("db.{number}"))))
    }

    /// Builds the next generation, makes it the current one, and removes what earlier ones left. Needs the lock.
    pub fn next_generation(&self, build: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let new = self.join("db.new");
        let name = format!("db.{}", self.generation()?.map_or(1, |number| number + 1));
        if new.exists() {
            fs::remove_dir_all(&new).at(&new)?;
        }
        if let Err(error) = build(&new) {
            // On a full disk, the half-built copy is the first thing to give back.
            fs::remove_dir_all(&new).ok();
            return Err(error);
        }
        fs::rename(&new, self.join(&name)).at(&new)?;
        sync(&self.0)?;
        for old in self.names()?.into_iter().filter(|old| *old != name) {
            if old.starts_with("db.") {
                fs::remove_dir_all(self.join(&old)).at(&self.join(&old))?;
            } else if old.starts_with(TEMPORARY) && is_abandoned(&self.join(&old)) {
                fs::remove_file(self.join(old)).ok();
            }
        }
        Ok(self.join(name))
    }
}

/// A process that is only creating the folder writes without the lock, but not for a minute.
fn is_abandoned(path: &Path) -> bool {
    fs::metadata(path)
        .and_then(|file| file.modified())
        .is_ok_and(|time| time.elapsed().is_ok_and(|age| age.as_secs() > 60))
}

pub(crate) fn sync(folder: &Path) -> Result<()> {
    File::open(folder).and_then(|folder| folder.sync_all()).at(folder)
}

pub(crate) fn size_of(path: &Path) -> u64 {
    let files = walkdir::WalkDir::new(path).into_iter().flatten().filter_map(|entry| entry.metadata().ok());
    files.filter(|file| file.is_file()).map(|file| file.len()).sum()
}
