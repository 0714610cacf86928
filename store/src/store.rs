//! Reading and changing the entries of designs.

use crate::database::{self, Database};
use crate::entry::Entry;
use crate::error::Result;
use crate::folder::Folder;
use crate::mirror;
use crate::records::Event;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// A store on disk. Each call holds it only briefly, so any number of processes and threads can share it.
#[derive(Clone, Debug)]
pub struct Store {
    pub(crate) folder: Folder,
}

impl Store {
    /// The store in a folder that is one already, is empty or does not exist. Nothing is written until it has to be.
    pub fn at(folder: impl Into<PathBuf>) -> Result<Store> {
        let folder = Folder(folder.into());
        folder.check()?;
        Ok(Store { folder })
    }

    /// Its folder.
    pub fn path(&self) -> &Path {
        &self.folder.0
    }

    /// Makes the folder a store if it is not one yet. The caller may then keep files of its own under `traces`.
    pub fn create(&self) -> Result<()> {
        self.folder.create()
    }

    /// The names of all designs, sorted.
    pub fn designs(&self) -> Result<Vec<String>> {
        Ok(database::read(&self.folder, Database::designs)?.into_iter().flatten().collect())
    }

    /// What is stored for a design, if anything. As a rule this takes no lock and does not open the database.
    pub fn load(&self, design: &str) -> Result<Option<Entry>> {
        if let Some(entry) = mirror::read(&self.folder, design).or_else(|| mirror::read_set_aside(&self.folder, design))
        {
            return Ok(Some(entry));
        }
        let entry = database::read(&self.folder, |database| {
            let entry = database.entry(design)?;
            entry
                .iter()
                .filter(|entry| entry.damage.is_empty())
                .for_each(|entry| mirror::write(&self.folder, design, entry));
            Ok(entry)
        });
        Ok(entry?.flatten())
    }

    /// The last thousand events of a design, oldest first.
    pub fn history(&self, design: &str) -> Result<Vec<Event>> {
        Ok(database::read(&self.folder, |database| database.history(design))?.into_iter().flatten().flatten().collect())
    }

    /// Changes the entry of a design, all or nothing, and returns once that is on disk. `change` sees the latest
    /// entry, and nobody else can change it meanwhile.
    pub fn update<T>(&self, design: &str, change: impl FnOnce(&mut Entry) -> T) -> Result<T> {
        self.write(|database| {
            let mut entry = database.entry(design)?.unwrap_or_default();
            let stored: std::collections::BTreeSet<_> = entry.references().into_iter().cloned().collect();
            let result = change(&mut entry);
            let mut batch = sled::Batch::default();
            if !database.stage(&mut batch, design, &entry)? && entry.changes.is_empty() {
                return Ok(result);
            }
            for blob in entry.references().into_iter().filter(|blob| !stored.contains(blob)) {
                entry.blob(blob).map_or(Ok(()), |bytes| database.put_blob(blob, bytes))?;
            }
            if !entry.changes.is_empty() {
                let time = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64);
                database.stage_events(
                    &mut batch,
                    design,
                    &[Event { time, changes: std::mem::take(&mut entry.changes) }],
                )?;
            }
            mirror::set_aside(&self.folder, design)?;
            self.commit(database, batch)?;
            mirror::write(&self.folder, design, &entry);
            Ok(result)
        })
    }

    /// Removes a design with its tests and history.
    pub fn forget(&self, design: &str) -> Result<()> {
        self.write(|database| {
            mirror::set_aside(&self.folder, design)?;
            self.commit(database, database.removal(design)?)?;
            mirror::discard(&self.folder, design);
            Ok(())
        })
    }

    /// Visits the database under the lock, and afterwards shrinks it if it has grown wasteful.
    pub(crate) fn write<T>(&self, visit: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
        self.folder.create()?;
        let _lock = self.folder.lock()?;
        let (result, is_wasteful) = database::write(&self.folder, |database| {
            self.refuse_if_rolled_back(database)?;
            Ok((visit(database)?, self.is_wasteful(database)))
        })?;
        if is_wasteful {
            // The change is safe already, and a full disk is no reason to say otherwise.
            self.rebuild().ok();
        }
        Ok(result)
    }
}
