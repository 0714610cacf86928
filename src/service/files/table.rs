//! Where the texts of designs come from: the disk, a client that has them in memory, or an earlier version. Every reader asks here.

use anyhow::{Context, Result, bail};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

/// Clones are the same table. The default is the disk.
#[derive(Clone, Debug, Default)]
pub struct FileTable {
    /// By their absolute paths. They hide the files that have the same.
    texts: Arc<RwLock<BTreeMap<PathBuf, Vec<u8>>>>,
    /// It stands for all there is: no file is opened, and no process is started to read Verilog.
    is_sealed: bool,
    /// It stands in for the disk, for the paths that it covers.
    past: Option<Arc<dyn Past>>,
}

/// Files as they once were, by the paths that they have today.
pub trait Past: std::fmt::Debug + Send + Sync {
    /// Whether it is the one to say if there was such a file.
    fn covers(&self, path: &Path) -> bool;

    fn read(&self, path: &Path) -> Result<Option<Vec<u8>>>;
}

impl FileTable {
    pub fn sealed() -> FileTable {
        FileTable { is_sealed: true, ..FileTable::default() }
    }

    /// A table of its own, with none of this one's texts.
    pub fn in_the_past(&self, past: Arc<dyn Past>) -> FileTable {
        FileTable { texts: Arc::default(), is_sealed: self.is_sealed, past: Some(past) }
    }

    fn past_of(&self, path: &Path) -> Option<&dyn Past> {
        self.past.as_deref().filter(|past| past.covers(path))
    }

    pub fn is_sealed(&self) -> bool {
        self.is_sealed
    }

    pub fn put(&self, path: &Path, text: impl Into<Vec<u8>>) {
        self.texts.write().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned(), text.into());
    }

    pub fn has(&self, path: &Path) -> bool {
        let is_elsewhere = || match self.past_of(path) {
            // An error is for the reading to report.
            Some(past) => !matches!(past.read(path), Ok(None)),
            None => !self.is_sealed && path.is_file(),
        };
        self.texts.read().unwrap_or_else(PoisonError::into_inner).contains_key(path) || is_elsewhere()
    }

    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        match (self.texts.read().unwrap_or_else(PoisonError::into_inner).get(path), self.past_of(path)) {
            (Some(text), _) => Ok(text.clone()),
            (None, Some(past)) => past.read(path)?.context("there was no such file"),
            (None, None) if self.is_sealed => bail!("there is no such file"),
            (None, None) => read_limited(path),
        }
    }
}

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
