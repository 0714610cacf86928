//! A copy of each design's entry in a plain file. Opening sled takes longer than a whole replay, and needs the lock.
//!
//! Invariant: a mirror that exists has the last commit, even where the database has been damaged since. It is set
//! aside before a commit and put back after.

mod file;
mod first_layout;
mod writer;

pub(crate) use file::MirrorFile;

use crate::entry::Entry;
use crate::error::{At, Result};
use crate::folder::{Folder, sync};
use std::path::{Path, PathBuf};
use writer::Extension;

pub(crate) struct Mirror<'a> {
    folder: &'a Folder,
    design: &'a str,
    path: PathBuf,
}

impl<'a> Mirror<'a> {
    pub fn of(folder: &'a Folder, design: &'a str) -> Mirror<'a> {
        let path = folder.join("mirror").join(&blake3::hash(design.as_bytes()).to_hex()[..32]);
        Mirror { folder, design, path }
    }

    /// `None` if it is missing or damaged.
    pub fn read(&self) -> Option<Entry> {
        self.open_at(&self.path)?.entry()
    }

    /// The entry as it was before the last commit that began, if that has not ended.
    pub fn read_set_aside(&self) -> Option<Entry> {
        self.open_at(&self.aside())?.entry()
    }

    /// `None` unless its records are whole.
    pub fn open(&self) -> Option<MirrorFile> {
        self.open_at(&self.path)
    }

    fn open_at(&self, path: &Path) -> Option<MirrorFile> {
        MirrorFile::open(path).filter(|file| file.design == self.design)
    }

    fn aside(&self) -> PathBuf {
        self.path.with_extension("old")
    }

    pub fn set_aside(&self) -> Result<()> {
        match std::fs::rename(&self.path, self.aside()) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
            moved => moved.at(&self.path).and_then(|()| sync(&self.folder.join("mirror"))),
        }
    }

    /// Must follow a commit before that is reported. Failing to write a mirror only makes the next replay slower.
    pub fn renew(&self, entry: Option<&Entry>) {
        if let Some(entry) = entry
            && self.extend(entry).is_none()
        {
            self.write(entry).ok();
        }
        std::fs::remove_file(self.aside()).ok();
    }

    /// Adds what is new to the file that was set aside, and puts that back. `None` if that fails or is wasteful.
    fn extend(&self, entry: &Entry) -> Option<()> {
        let old = self.open_at(&self.aside())?;
        Extension::of(&old, entry)?.append_to(&self.aside()).ok()?;
        std::fs::rename(self.aside(), &self.path).ok()
    }

    fn write(&self, entry: &Entry) -> Result<()> {
        std::fs::create_dir_all(self.folder.join("mirror")).at(&self.path)?;
        self.folder.replace(&self.path, &Extension::of_nothing(self.design, entry).parts(), false)
    }
}

fn paths(folder: &Folder) -> impl Iterator<Item = PathBuf> {
    let paths = std::fs::read_dir(folder.join("mirror")).into_iter().flatten().flatten().map(|file| file.path());
    paths.filter(|path| path.extension().is_none())
}

/// The designs that have a whole mirror.
pub(crate) fn designs(folder: &Folder) -> Vec<String> {
    let files = paths(folder).filter_map(|path| MirrorFile::open(&path));
    files.filter(|file| file.entry().is_some()).map(|file| file.design).collect()
}

/// The proofs in every mirror whose list of them is whole.
pub(crate) fn proofs(folder: &Folder) -> impl Iterator<Item = crate::proofs::Proofs> {
    paths(folder).filter_map(|path| file::proofs_in(&path))
}
