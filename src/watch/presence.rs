//! Which designs a running `watch` has, so that the language server leaves their proofs to it.
//!
//! Each daemon lists them in a file of the store that it keeps locked. The lock goes with the process, however that ends.

use std::fs::{File, TryLockError};
use std::io::Write;
use std::path::PathBuf;
use store::Store;
use tempfile::NamedTempFile;

/// No design's traces have a name that begins with a dot.
fn folder(store: &Store) -> PathBuf {
    store.path().join("traces/.watchers")
}

#[derive(Default)]
pub struct Presence {
    listed: Vec<String>,
    file: Option<NamedTempFile>,
}

impl Presence {
    /// A failure costs no more than some double work. The store may have been removed, or not have been made yet.
    pub fn announce(&mut self, store: &Store, designs: Vec<String>) {
        if self.listed != designs || self.file.as_ref().is_none_or(|file| !file.path().exists()) {
            self.file = write(store, &designs).ok();
            self.listed = designs;
        }
    }
}

fn write(store: &Store, designs: &[String]) -> anyhow::Result<NamedTempFile> {
    store.create()?;
    std::fs::create_dir_all(folder(store))?;
    lists(store).filter(|(_, is_held)| !is_held).for_each(|(left_behind, _)| drop(std::fs::remove_file(left_behind)));
    let mut file = NamedTempFile::new_in(folder(store))?;
    file.as_file().lock()?;
    file.write_all(&serde_json::to_vec(designs)?)?;
    Ok(file)
}

/// Each with whether its daemon is alive.
fn lists(store: &Store) -> impl Iterator<Item = (PathBuf, bool)> {
    let is_held = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    let paths = std::fs::read_dir(folder(store)).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.map(move |path| (path.clone(), File::open(path).is_ok_and(is_held)))
}

pub fn is_watched(store: &Store, design: &str) -> bool {
    let read = |(path, _)| serde_json::from_slice::<Vec<String>>(&std::fs::read::<PathBuf>(path).ok()?).ok();
    lists(store).filter(|(_, is_held)| *is_held).filter_map(read).flatten().any(|name| name == design)
}
