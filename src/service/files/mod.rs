//! The files that a design was read from, with a hash of what each held.

mod table;

pub use table::{FileTable, Past, read_limited};

use crate::paths;
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use store::Digest;

#[derive(Clone, Debug)]
pub struct Files {
    table: FileTable,
    /// A file that could not be read has no hash. Its appearing is a change too.
    hashes: BTreeMap<PathBuf, Option<Hash>>,
}

type Hash = [u8; 32];

impl PartialEq for Files {
    fn eq(&self, other: &Files) -> bool {
        self.hashes == other.hashes
    }
}

impl Files {
    /// None has been read yet.
    pub fn of(table: &FileTable) -> Files {
        Files { table: table.clone(), hashes: BTreeMap::new() }
    }

    pub fn table(&self) -> &FileTable {
        &self.table
    }

    pub fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = self.table.read(path);
        // Of a file that is read twice the first content counts, so that a change in between is seen as one.
        self.hashes
            .entry(path.to_owned())
            .or_insert_with(|| bytes.as_ref().ok().map(|bytes| blake3::hash(bytes).into()));
        bytes.with_context(|| paths::shown(path))
    }

    pub fn read_if_present(&mut self, path: &Path) -> Result<Option<Vec<u8>>> {
        if self.table.has(path) {
            return self.read(path).map(Some);
        }
        self.hashes.entry(path.to_owned()).or_default();
        Ok(None)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.hashes.keys().map(PathBuf::as_path)
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.hashes.get(path).is_some_and(Option::is_some)
    }

    /// The same paths, as they are now.
    pub fn reread(&self) -> Files {
        let mut now = Files::of(&self.table);
        self.paths().for_each(|path| drop(now.read_if_present(path)));
        now
    }

    /// Of the contents alone, so that it is the same in every checkout.
    pub fn digest(&self) -> Digest {
        let mut hasher = blake3::Hasher::new();
        for hash in self.hashes.values().flatten() {
            hasher.update(hash);
        }
        Digest(hasher.finalize().into())
    }
}
