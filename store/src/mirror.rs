//! A copy of each design's entry in a plain file. Opening sled takes longer than a whole replay, and needs the lock.
//!
//! Invariant: a mirror that exists equals the database. It is set aside before a commit and written after.

use crate::entry::Entry;
use crate::error::{At, Result};
use crate::folder::{Folder, sync};
use crate::records::{Blob, DesignRecord, PropertyRecord};
use std::io::Read;
use std::path::{Path, PathBuf};

type Head = (String, DesignRecord, Vec<PropertyRecord>, Vec<Blob>);

fn path(folder: &Folder, design: &str) -> PathBuf {
    folder.join("mirror").join(&blake3::hash(design.as_bytes()).to_hex()[..32])
}

/// `None` if it is missing or damaged.
pub(crate) fn read(folder: &Folder, design: &str) -> Option<Entry> {
    read_file(&path(folder, design), design)
}

/// The entry as it was before the commit that is under way, if one is. This spares a replay the wait for the disk.
pub(crate) fn read_set_aside(folder: &Folder, design: &str) -> Option<Entry> {
    folder.is_locked().then(|| read_file(&aside(folder, design), design)).flatten()
}

fn aside(folder: &Folder, design: &str) -> PathBuf {
    path(folder, design).with_extension("old")
}

fn read_file(path: &Path, design: &str) -> Option<Entry> {
    let mut file = std::fs::File::open(path).ok()?;
    let (size, mut sum) = (file.metadata().ok()?.len(), crc32fast::Hasher::new());
    let mut next = |length: u64| {
        let mut bytes = vec![0; usize::try_from(length).ok().filter(|_| length <= size)?];
        file.read_exact(&mut bytes).ok()?;
        sum.update(&bytes);
        Some((bytes, sum.clone().finalize()))
    };
    let length = u64::from_le_bytes(next(8)?.0.try_into().ok()?);
    let (name, design_record, properties, blobs): Head = serde_json::from_slice(&next(length)?.0).ok()?;
    let blobs = blobs.into_iter().map(|blob| Some((blob.clone(), next(blob.size)?.0))).collect::<Option<_>>()?;
    let expected = next(0)?.1.to_le_bytes();
    (next(4)?.0 == expected && name == design).then(|| Entry {
        design: design_record,
        properties,
        blobs,
        ..Entry::default()
    })
}

/// Failing to write one only makes the next replay slower.
pub(crate) fn write(folder: &Folder, design: &str, entry: &Entry) {
    let (blobs, bytes): (Vec<&Blob>, Vec<&[u8]>) =
        entry.references().into_iter().filter_map(|blob| Some((blob, entry.blob(blob)?))).unzip();
    let mut properties: Vec<&PropertyRecord> = entry.properties.iter().collect();
    properties.sort_by_key(|property| &property.name);
    let head = serde_json::to_vec(&(design, &entry.design, properties, blobs)).expect("records have only text keys");
    let length = (head.len() as u64).to_le_bytes();
    let mut parts = [vec![&length[..], &head], bytes].concat();
    let mut sum = crc32fast::Hasher::new();
    parts.iter().for_each(|part| sum.update(part));
    let sum = sum.finalize().to_le_bytes();
    parts.push(&sum);
    std::fs::create_dir_all(folder.join("mirror")).ok();
    folder.replace(&path(folder, design), &parts, false).ok();
    discard(folder, design);
}

/// Must follow a commit before that is reported.
pub(crate) fn discard(folder: &Folder, design: &str) {
    std::fs::remove_file(aside(folder, design)).ok();
}

pub(crate) fn set_aside(folder: &Folder, design: &str) -> Result<()> {
    let path = path(folder, design);
    match std::fs::rename(&path, aside(folder, design)) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
        moved => moved.at(&path).and_then(|()| sync(&folder.join("mirror"))),
    }
}

/// The designs that have a whole mirror.
pub(crate) fn designs(folder: &Folder) -> Vec<String> {
    let name = |file: std::fs::DirEntry| {
        let bytes = std::fs::read(file.path()).ok()?;
        let head: Head = serde_json::Deserializer::from_slice(bytes.get(8..)?).into_iter().next()?.ok()?;
        read(folder, &head.0).map(|_| head.0)
    };
    std::fs::read_dir(folder.join("mirror")).into_iter().flatten().flatten().filter_map(name).collect()
}
