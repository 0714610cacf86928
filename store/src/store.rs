//! Reading and changing the entries of designs.

use crate::database::{self, Database};
use crate::entry::Entry;
use crate::error::Result;
use crate::folder::Folder;
use crate::mirror::Mirror;
use crate::records::{Blob, Event};
use std::collections::BTreeSet;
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
        let is_remnant = self.folder.is_remnant()?;
        self.folder.create()?;
        if is_remnant {
            let _lock = self.folder.lock()?;
            self.rebuild()?;
        }
        Ok(())
    }

    /// The names of all designs, sorted.
    pub fn designs(&self) -> Result<Vec<String>> {
        Ok(database::read(&self.folder, Database::designs)?.into_iter().flatten().collect())
    }

    /// What is stored for a design, if anything. As a rule this takes no lock and does not open the database.
    pub fn load(&self, design: &str) -> Result<Option<Entry>> {
        let mirror = Mirror::of(&self.folder, design);
        // Serving the old entry during a commit spares a replay the wait for the disk.
        let during_commit = || self.folder.is_locked().then(|| mirror.read_set_aside()).flatten();
        if let Some(entry) = mirror.read().or_else(during_commit) {
            return Ok(Some(entry));
        }
        let entry = database::read(&self.folder, |database| {
            let entry = self.latest(database, design)?;
            if let Some(whole) = entry.as_ref().filter(|entry| entry.damage.is_empty()) {
                mirror.renew(Some(whole));
            }
            Ok(entry)
        });
        Ok(entry?.flatten())
    }

    /// The entry from whichever copy is whole, so that damage to one never spreads to the other. Needs the lock.
    pub(crate) fn latest(&self, database: &Database, design: &str) -> Result<Option<Entry>> {
        let mirror = Mirror::of(&self.folder, design);
        if let Some(entry) = mirror.read() {
            return Ok(Some(entry));
        }
        // Blobs go by their content, so those of an earlier commit are as good.
        let mut earlier = None;
        database.entry(design, |blob| earlier.get_or_insert_with(|| mirror.read_set_aside()).as_mut()?.take_blob(blob))
    }

    /// The last thousand events of a design, oldest first.
    pub fn history(&self, design: &str) -> Result<Vec<Event>> {
        Ok(database::read(&self.folder, |database| database.history(design))?.into_iter().flatten().flatten().collect())
    }

    /// Changes the entry of a design, all or nothing, and returns once that is on disk. `change` sees the latest
    /// entry, and nobody else can change it meanwhile.
    pub fn update<T>(&self, design: &str, change: impl FnOnce(&mut Entry) -> T) -> Result<T> {
        self.write(|database| {
            let mut entry = self.latest(database, design)?.unwrap_or_default();
            let stored: BTreeSet<Blob> = entry.references().into_iter().cloned().collect();
            let result = change(&mut entry);

            let mut batch = sled::Batch::default();
            if !database.put_records(&mut batch, design, &entry)? && entry.changes.is_empty() {
                return Ok(result);
            }
            for blob in entry.references().into_iter().filter(|blob| !stored.contains(blob)) {
                entry.blob(blob).map_or(Ok(()), |bytes| database.put_blob(blob, bytes))?;
            }
            if !entry.changes.is_empty() {
                let time = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64);
                let event = Event { time, changes: std::mem::take(&mut entry.changes) };
                database.put_events(&mut batch, design, &[event])?;
            }
            let mut entry = Some(entry);
            self.commit(database, batch, &[design], |_| entry.take())?;
            Ok(result)
        })
    }

    /// Removes a design with its tests and history.
    pub fn forget(&self, design: &str) -> Result<()> {
        self.write(|database| self.commit(database, database.removal(design)?, &[design], |_| None))
    }

    /// Makes `batch` durable, and keeps the mirrors of the `designs` that it changes true. `entry_of` gives the entry
    /// of each as it is after the commit.
    pub(crate) fn commit(
        &self,
        database: &Database,
        batch: sled::Batch,
        designs: &[&str],
        mut entry_of: impl FnMut(&str) -> Option<Entry>,
    ) -> Result<()> {
        let mirror = |design| Mirror::of(&self.folder, design);
        designs.iter().try_for_each(|design| mirror(design).set_aside())?;
        let commits = database.commits()? + 1;
        database.commit(batch, commits)?;
        self.note_commits(commits);
        designs.iter().for_each(|design| mirror(design).renew(entry_of(design).as_ref()));
        Ok(())
    }

    /// Visits the database under the lock, and afterwards shrinks it if it has grown wasteful.
    pub(crate) fn write<T>(&self, visit: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
        self.create()?;
        let _lock = self.folder.lock()?;
        if self.has_lost_its_database()? {
            self.rebuild()?;
        }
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
