//! Where the texts of designs come from: the disk, or a client that has them in memory. Every reader asks here.

use anyhow::{Result, bail};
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
}

impl FileTable {
    pub fn sealed() -> FileTable {
        FileTable { is_sealed: true, ..FileTable::default() }
    }

    pub fn is_sealed(&self) -> bool {
        self.is_sealed
    }

    pub fn put(&self, path: &Path, text: impl Into<Vec<u8>>) {
        self.texts.write().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned(), text.into());
    }

    pub fn has(&self, path: &Path) -> bool {
        self.texts.read().unwrap_or_else(PoisonError::into_inner).contains_key(path)
            || (!self.is_sealed && path.is_file())
    }

    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        match self.texts.read().unwrap_or_else(PoisonError::into_inner).get(path) {
            Some(text) => Ok(text.clone()),
            None if self.is_sealed => bail!("there is no such file"),
            None => read_limited(path),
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
