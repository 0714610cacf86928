//! The files that a design was read from, with a hash of what each held.

use crate::paths;
use anyhow::{Context, Result, bail};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use store::Digest;

/// A file that could not be read has no hash. Its appearing is a change too.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Files(BTreeMap<PathBuf, Option<Hash>>);

pub type Hash = [u8; 32];

pub fn read_limited(path: &Path) -> Result<Vec<u8>> {
    let limit = bmc::MAX_FILE_BYTES as u64;
    let file = std::fs::File::open(path)?;
    let size = file.metadata()?.len();
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve(size as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes)?;
    }
    if size.max(bytes.len() as u64) > limit {
        bail!("the file is larger than the limit of {} MiB", limit >> 20);
    }
    Ok(bytes)
}

impl Files {
    pub fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = read_limited(path);
        self.0.insert(path.to_owned(), bytes.as_ref().ok().map(|bytes| blake3::hash(bytes).into()));
        bytes.with_context(|| paths::shown(path))
    }

    pub fn read_if_present(&mut self, path: &Path) -> Result<Option<Vec<u8>>> {
        if path.is_file() {
            return self.read(path).map(Some);
        }
        self.0.insert(path.to_owned(), None);
        Ok(None)
    }

    /// For a file that another process has read.
    pub fn note(&mut self, path: PathBuf, hash: Option<Hash>) {
        self.0.entry(path).or_insert(hash);
    }

    pub fn hash_of(&self, path: &Path) -> Option<Hash> {
        *self.0.get(path)?
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path)
    }

    pub fn has_read(&self, path: &Path) -> bool {
        self.hash_of(path).is_some()
    }

    /// The same paths, as they are now.
    pub fn reread(&self) -> Files {
        let mut now = Files::default();
        self.paths().for_each(|path| drop(now.read_if_present(path)));
        now
    }

    /// Of the contents alone, so that it is the same in every checkout.
    pub fn digest(&self) -> Digest {
        let mut hasher = blake3::Hasher::new();
        for hash in self.0.values().flatten() {
            hasher.update(hash);
        }
        Digest(hasher.finalize().into())
    }
}
