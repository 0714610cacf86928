//! Entries as keys and values.
//!
//! A change writes its blobs first and then all its records in one sled batch. That batch is the commit: until it
//! is on disk, the blobs are garbage that nothing refers to.

use crate::FORMAT;
use crate::database::Database;
use crate::entry::Entry;
use crate::error::{At, Error, Result};
use crate::records::{Blob, Event};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) const DESIGN: u8 = b'd';
pub(crate) const PROPERTY: u8 = b'p';
pub(crate) const HISTORY: u8 = b'h';
/// Counts commits, so that a log that sled has silently cut short is noticed.
pub(crate) const COMMITS: &[u8] = b"commits";
const EVENTS_KEPT: usize = 1000;
/// Ends a design's name. UTF-8 never has it.
const END: u8 = 0xff;

fn key(table: u8, design: &str, rest: &[u8]) -> Vec<u8> {
    [&[table], design.as_bytes(), &[END], rest].concat()
}

fn checksum(key: &[u8], json: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(key);
    hasher.update(json);
    hasher.finalize().to_le_bytes()
}

pub(crate) fn seal(key: &[u8], record: &impl Serialize) -> Vec<u8> {
    let json = serde_json::to_vec(record).expect("records have only text keys");
    [&[FORMAT][..], &checksum(key, &json), &json].concat()
}

fn unseal<T: DeserializeOwned>(key: &[u8], value: &[u8]) -> Option<T> {
    let ([format, sum @ ..], json) = value.split_first_chunk::<5>()?;
    (*format == FORMAT && *sum == checksum(key, json)).then(|| serde_json::from_slice(json).ok()).flatten()
}

impl Database {
    fn scan(&self, prefix: &[u8]) -> impl Iterator<Item = Result<(sled::IVec, sled::IVec)>> + '_ {
        self.records.scan_prefix(prefix).map(|pair| pair.at(&self.path))
    }

    pub fn designs(&self) -> Result<BTreeSet<String>> {
        let name = |key: &[u8]| {
            String::from_utf8_lossy(key[1..].split(|&byte| byte == END).next().unwrap_or(&[])).into_owned()
        };
        self.scan(&[DESIGN]).chain(self.scan(&[PROPERTY])).map(|pair| Ok(name(&pair?.0))).collect()
    }

    /// The records of a design without their blobs.
    pub fn records_of(&self, design: &str) -> Result<Option<Entry>> {
        let mut entry = Entry::default();
        let mut is_known = false;
        for pair in self.scan(&key(DESIGN, design, &[])) {
            let (key, value) = pair?;
            is_known = true;
            match unseal(&key, &value) {
                Some(record) => entry.design = record,
                None => entry.damage.push(format!("the record of design {design}")),
            }
        }
        let prefix = key(PROPERTY, design, &[]);
        for pair in self.scan(&prefix) {
            let (key, value) = pair?;
            is_known = true;
            match unseal(&key, &value) {
                Some(record) => entry.properties.push(record),
                None => entry.damage.push(format!(
                    "the record of property {} of design {design}",
                    String::from_utf8_lossy(&key[prefix.len()..])
                )),
            }
        }
        Ok(is_known.then_some(entry))
    }

    /// `None` if it is missing or damaged.
    fn blob(&self, blob: &Blob) -> Result<Option<Vec<u8>>> {
        match crate::database::guarded(&self.path, || self.blobs.get(&blob.hash).at(&self.path)) {
            Ok(bytes) => Ok(bytes.filter(|bytes| Blob::of(bytes) == *blob).map(|bytes| bytes.to_vec())),
            Err(Error::Invalid { .. }) => Ok(None),
            Err(other) => Err(other),
        }
    }

    /// The entry as the database has it. `spare` is asked for the bytes of damaged blobs.
    pub fn entry(&self, design: &str, mut spare: impl FnMut(&Blob) -> Option<Vec<u8>>) -> Result<Option<Entry>> {
        let Some(mut entry) = self.records_of(design)? else { return Ok(None) };
        for blob in entry.references().into_iter().cloned().collect::<Vec<_>>() {
            if let Some(bytes) = self.blob(&blob)?.or_else(|| spare(&blob)) {
                entry.blobs.insert(blob, bytes);
            }
        }
        entry.drop_dangling(design);
        Ok(Some(entry))
    }

    /// Oldest first. A damaged event is `None`.
    pub fn history(&self, design: &str) -> Result<Vec<Option<Event>>> {
        self.scan(&key(HISTORY, design, &[])).map(|pair| pair.map(|(key, value)| unseal(&key, &value))).collect()
    }

    pub fn commits(&self) -> Result<u64> {
        Ok(self.records.get(COMMITS).at(&self.path)?.and_then(|value| unseal(COMMITS, &value)).unwrap_or(0))
    }

    pub fn put_blob(&self, blob: &Blob, bytes: &[u8]) -> Result<()> {
        if self.blob(blob)?.is_none() {
            self.blobs.insert(&blob.hash, bytes).at(&self.path)?;
        }
        Ok(())
    }

    /// Adds to `batch` what makes the stored records of a design those of `entry`. Returns whether that is anything.
    pub fn put_records(&self, batch: &mut sled::Batch, design: &str, entry: &Entry) -> Result<bool> {
        let sealed = |key: Vec<u8>, seal: &dyn Fn(&[u8]) -> Vec<u8>| (key.clone(), seal(&key));
        let properties = entry
            .properties
            .iter()
            .map(|record| sealed(key(PROPERTY, design, record.name.as_bytes()), &|key| seal(key, record)));
        let mut wanted: BTreeMap<Vec<u8>, Vec<u8>> = properties.collect();
        wanted.extend([sealed(key(DESIGN, design, &[]), &|key| seal(key, &entry.design))]);
        let mut is_changed = false;
        for pair in self.scan(&key(DESIGN, design, &[])).chain(self.scan(&key(PROPERTY, design, &[]))) {
            let (key, value) = pair?;
            match wanted.get(&*key) {
                Some(same) if **same == *value => drop(wanted.remove(&*key)),
                Some(_) => {}
                None => {
                    batch.remove(key);
                    is_changed = true;
                }
            }
        }
        is_changed |= !wanted.is_empty();
        wanted.into_iter().for_each(|(key, value)| batch.insert(key, value));
        Ok(is_changed)
    }

    pub fn removal(&self, design: &str) -> Result<sled::Batch> {
        let mut batch = sled::Batch::default();
        for table in [DESIGN, PROPERTY, HISTORY] {
            self.scan(&key(table, design, &[])).try_for_each(|pair| pair.map(|(key, _)| batch.remove(key)))?;
        }
        Ok(batch)
    }

    pub fn put_events(&self, batch: &mut sled::Batch, design: &str, events: &[Event]) -> Result<()> {
        let last = self.records.scan_prefix(key(HISTORY, design, &[])).keys().next_back().transpose().at(&self.path)?;
        let first = last.and_then(|key| Some(u64::from_be_bytes(*key.last_chunk()?) + 1)).unwrap_or(0);
        for (number, event) in (first..).zip(events) {
            let new = key(HISTORY, design, &number.to_be_bytes());
            batch.insert(new.as_slice(), seal(&new, event));
            if let Some(old) = number.checked_sub(EVENTS_KEPT as u64) {
                batch.remove(key(HISTORY, design, &old.to_be_bytes()));
            }
        }
        Ok(())
    }

    /// Makes `batch` and the blobs before it durable, as commit number `commits`.
    pub fn commit(&self, mut batch: sled::Batch, commits: u64) -> Result<()> {
        self.flush()?;
        batch.insert(COMMITS, seal(COMMITS, &commits));
        self.records.apply_batch(batch).at(&self.path)?;
        self.flush()
    }
}
