//! Where what is known about designs is kept between checks.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use store::{Entry, Error, Opened, Proofs, Store};

/// Clones are the same storage.
#[derive(Clone, Debug)]
pub enum Storage {
    Disk(Store),
    /// It keeps no history, and no trace is written.
    Memory(Arc<Mutex<BTreeMap<String, Entry>>>),
}

fn locked(entries: &Mutex<BTreeMap<String, Entry>>) -> MutexGuard<'_, BTreeMap<String, Entry>> {
    entries.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Storage {
    pub fn in_memory() -> Storage {
        Storage::Memory(Arc::default())
    }

    /// See [`Store::open`].
    pub fn open(&self, design: &str) -> Result<Option<Opened>, Error> {
        match self {
            Storage::Disk(store) => store.open(design),
            Storage::Memory(_) => Ok(self.load(design)?.map(Opened::whole)),
        }
    }

    pub fn load(&self, design: &str) -> Result<Option<Entry>, Error> {
        match self {
            Storage::Disk(store) => store.load(design),
            Storage::Memory(entries) => Ok(locked(entries).get(design).cloned()),
        }
    }

    /// See [`Store::update`].
    pub fn update<T>(&self, design: &str, change: impl FnOnce(&mut Entry) -> T) -> Result<T, Error> {
        match self {
            Storage::Disk(store) => store.update(design, change),
            Storage::Memory(entries) => {
                let mut entries = locked(entries);
                let entry = entries.entry(design.to_owned()).or_default();
                let result = change(entry);
                entry.changes.clear();
                Ok(result)
            }
        }
    }

    /// Those of all designs.
    pub fn proofs(&self) -> Proofs {
        match self {
            Storage::Disk(store) => store.proofs(),
            Storage::Memory(entries) => locked(entries).values().map(Proofs::of).collect(),
        }
    }
}
