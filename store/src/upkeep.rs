//! Finding damage, and giving back the space that sled does not.

use crate::database::{self, Database, guarded};
use crate::error::{Error, Result};
use crate::folder::size_of;
use crate::mirror::{self, Mirror};
use crate::store::Store;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// The result of reading every record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    /// Designs in the store.
    pub designs: usize,
    /// Tests that are whole.
    pub tests: usize,
    /// Names each damaged record.
    pub damage: Vec<String>,
}

/// The result of rebuilding the store.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collected {
    /// Bytes on disk before.
    pub before: u64,
    /// Bytes on disk after.
    pub after: u64,
    /// Names each damaged record that could not be saved.
    pub lost: Vec<String>,
}

/// Notes about the database, kept outside it. They may be lost or behind.
#[derive(Default, Serialize, Deserialize)]
struct Ledger {
    commits: u64,
    /// The size of the database over that of its live data, just after it was last rebuilt.
    overhead: f64,
}

/// A database below this size is left alone.
const SMALL: u64 = 5 << 20;

impl Store {
    /// When any process last committed to it. This costs no more than a look at one file.
    #[doc(hidden)]
    pub fn changed_at(&self) -> Option<std::time::SystemTime> {
        self.folder.join("ledger").metadata().ok()?.modified().ok()
    }

    fn ledger(&self) -> Ledger {
        std::fs::read(self.folder.join("ledger"))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok())
            .unwrap_or_default()
    }

    fn note(&self, ledger: &Ledger) {
        self.folder
            .replace(&self.folder.join("ledger"), &[&serde_json::to_vec(ledger).unwrap_or_default()], false)
            .ok();
    }

    pub(crate) fn note_commits(&self, commits: u64) {
        self.note(&Ledger { commits, ..self.ledger() });
    }

    /// sled takes damage in its log for the end of it. Writing on would overwrite the mirrors, which still have it all.
    pub(crate) fn refuse_if_rolled_back(&self, database: &Database) -> Result<()> {
        match self.ledger().commits.saturating_sub(database.commits()?) {
            0 => Ok(()),
            lost => Err(Error::invalid(
                &database.path,
                format!(
                    "the database is damaged: its last {lost} updates are unreadable; `ctswatch store gc` saves what is left"
                ),
            )),
        }
    }

    /// Whether there is no database, though there have been commits.
    pub(crate) fn has_lost_its_database(&self) -> Result<bool> {
        Ok(self.folder.database()?.is_none() && (self.ledger().commits > 0 || self.folder.join("mirror").exists()))
    }

    /// With its mirrors, a database that is not wasteful takes about three times its live data at most.
    pub(crate) fn is_wasteful(&self, database: &Database) -> bool {
        let size = size_of(&database.path);
        size > SMALL
            && live_bytes(database)
                .is_ok_and(|live| size as f64 > live as f64 * (1.25 * self.ledger().overhead).max(1.8))
    }

    /// Reads every record and checks it against its checksum.
    pub fn verify(&self) -> Result<Verified> {
        let verified = database::read(&self.folder, |database| {
            let mut verified = Verified::default();
            verified.damage.extend(self.refuse_if_rolled_back(database).err().map(|error| error.to_string()));
            for design in database.designs()? {
                let entry = database.entry(&design, |_| None)?.unwrap_or_default();
                verified.designs += 1;
                verified.tests += entry.properties.iter().map(|property| property.tests()).sum::<usize>();
                verified.damage.extend(entry.damage);
                let events = database.history(&design)?.into_iter().zip(1..).filter(|(event, _)| event.is_none());
                verified
                    .damage
                    .extend(events.map(|(_, number)| format!("event {number} in the history of design {design}")));
            }
            Ok(verified)
        });
        Ok(verified?.unwrap_or_default())
    }

    /// Copies the live records into a fresh database and removes the old one. What is damaged is restored from the
    /// mirrors where they have it, and dropped where not. It is safe to kill.
    pub fn gc(&self) -> Result<Collected> {
        if !self.folder.check()? {
            return Ok(Collected::default());
        }
        let _lock = self.folder.lock()?;
        let before = size_of(self.path());
        let lost = self.rebuild()?;
        Ok(Collected { before, after: size_of(self.path()), lost })
    }

    /// Needs the lock.
    pub(crate) fn rebuild(&self) -> Result<Vec<String>> {
        let mut lost = Vec::new();
        let old = match self.folder.database()? {
            Some(path) => salvage(guarded(&path, || Database::open(&path)), &mut lost)?,
            None if self.has_lost_its_database()? => None,
            None => return Ok(lost),
        };
        let mut designs: BTreeSet<String> = mirror::designs(&self.folder).into_iter().collect();
        if let Some(old) = &old {
            designs.extend(salvage(guarded(&old.path, || old.designs()), &mut lost)?.into_iter().flatten());
        }
        let commits = self.ledger().commits;
        let mut live = 0;
        let built = self.folder.next_generation(|new| {
            let new = Database::open(new)?;
            let mut batch = sled::Batch::default();
            for design in &designs {
                let (entry, events) = match &old {
                    Some(old) => (
                        salvage(guarded(&old.path, || self.latest(old, design)), &mut lost)?.flatten(),
                        salvage(guarded(&old.path, || old.history(design)), &mut lost)?.unwrap_or_default(),
                    ),
                    None => (Mirror::of(&self.folder, design).read(), Vec::new()),
                };
                let Some(entry) = entry else { continue };
                entry.blobs.iter().try_for_each(|(blob, bytes)| new.put_blob(blob, bytes))?;
                new.put_records(&mut batch, design, &entry)?;
                new.put_events(&mut batch, design, &events.into_iter().flatten().collect::<Vec<_>>())?;
                lost.extend(entry.damage);
            }
            new.commit(batch, commits)?;
            live = live_bytes(&new)?;
            Ok(())
        })?;
        self.note(&Ledger { commits, overhead: size_of(&built) as f64 / live.max(SMALL / 2) as f64 });
        Ok(lost)
    }
}

/// Damage is noted and passed over. A refusal by the file system is not: the data behind it may be whole.
fn salvage<T>(result: Result<T>, lost: &mut Vec<String>) -> Result<Option<T>> {
    match result {
        Err(Error::Invalid { path, .. }) => {
            lost.push(format!("whatever was unreadable in {} and had no mirror", path.display()));
            Ok(None)
        }
        other => other.map(Some),
    }
}

fn live_bytes(database: &Database) -> Result<u64> {
    let mut blobs = BTreeSet::new();
    for design in database.designs()? {
        blobs.extend(database.records_of(&design)?.unwrap_or_default().references().into_iter().cloned());
    }
    let records: usize = database.records.iter().flatten().map(|(key, value)| key.len() + value.len()).sum();
    Ok(records as u64 + blobs.iter().map(|blob| blob.size).sum::<u64>())
}
