//! A short visit to sled, under the store's lock. sled admits one process at a time, so nobody keeps it open.

use crate::error::{At, Error, Result};
use crate::folder::Folder;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// Small, changing records and large, constant ones have a tree each, because sled rewrites neighbours together.
pub(crate) struct Database {
    pub records: sled::Tree,
    pub blobs: sled::Tree,
    pub path: PathBuf,
    db: sled::Db,
}

impl Database {
    pub fn open(path: &Path) -> Result<Database> {
        // A kill or a full disk can leave half a snapshot, and sled would take it for the latest whole one.
        for file in std::fs::read_dir(path).into_iter().flatten().flatten().map(|file| file.path()) {
            if file.extension().is_some_and(|extension| extension == "generating") {
                std::fs::remove_file(&file).at(&file)?;
            }
        }
        let start = Instant::now();
        let db = loop {
            let config = sled::Config::new().path(path).flush_every_ms(None).cache_capacity(32 << 20);
            match config.open() {
                // sled's own lock outlives `drop` while its threads finish.
                Err(sled::Error::Io(error))
                    if error.to_string().contains("could not acquire lock") && start.elapsed().as_secs() < 30 =>
                {
                    std::thread::sleep(Duration::from_millis(1));
                }
                db => break db.at(path)?,
            }
        };
        let records = db.open_tree("records").at(path)?;
        let blobs = db.open_tree("blobs").at(path)?;
        Ok(Database { records, blobs, path: path.to_owned(), db })
    }

    pub fn flush(&self) -> Result<()> {
        self.db.flush().map(drop).at(&self.path)
    }
}

/// sled panics on some kinds of damage to its files.
pub(crate) fn guarded<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(sled::Error::ReportableBug("sled gave up".into())).at(path))
}

/// Visits the database to read it. `None` if there is none yet.
pub(crate) fn read<T>(folder: &Folder, visit: impl FnOnce(&Database) -> Result<T>) -> Result<Option<T>> {
    if !folder.check()? {
        return Ok(None);
    }
    let _lock = folder.lock()?;
    let Some(path) = folder.database()? else { return Ok(None) };
    guarded(&path, || match Database::open(&path) {
        // sled writes even to open, which a read-only folder or a full disk does not allow.
        Err(Error::Io { .. }) => {
            let copy = tempfile::tempdir().at(&std::env::temp_dir())?;
            copy_tree(&path, copy.path())?;
            visit(&Database { path: path.clone(), ..Database::open(copy.path())? })
        }
        database => visit(&database?),
    })
    .map(Some)
}

/// Visits the database to change it, and makes one if need be. The caller holds the lock.
pub(crate) fn write<T>(folder: &Folder, visit: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
    let path = match folder.database()? {
        Some(path) => path,
        None => folder.next_generation(|new| guarded(new, || Database::open(new)?.flush()))?,
    };
    guarded(&path, || visit(&Database::open(&path)?))
}

fn copy_tree(from: &Path, to: &Path) -> Result<()> {
    for entry in walkdir::WalkDir::new(from).min_depth(1) {
        let entry = entry.map_err(std::io::Error::from).at(from)?;
        let target = to.join(entry.path().strip_prefix(from).unwrap_or(entry.path()));
        if entry.file_type().is_dir() {
            std::fs::create_dir(&target).at(&target)?;
        } else {
            // Not `fs::copy`, which would make the copy read-only too.
            let mut source = std::fs::File::open(entry.path()).at(entry.path())?;
            std::fs::File::create(&target).and_then(|mut copy| std::io::copy(&mut source, &mut copy)).at(&target)?;
        }
    }
    Ok(())
}
