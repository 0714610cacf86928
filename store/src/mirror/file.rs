//! Reads a mirror's file.
//!
//! It begins with a mark, and commits only add to its end: new blobs, then the head, the proofs, and a trailer that
//! says where those two are. So what a reader has opened never changes. Each part has a checksum of its own.

use super::first_layout;
use crate::entry::Entry;
use crate::proofs::Proofs;
use crate::records::{Blob, DesignRecord, PropertyRecord};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// Earlier releases read this as a length that no file has, and so turn to the database.
pub(super) const MARK: &[u8; 8] = b"mirror 2";

/// The name of the design, its records, and where its blobs are.
type Head = (String, DesignRecord, Vec<PropertyRecord>, Vec<(Blob, Extent)>);

/// Some bytes of the file, with their CRC-32.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Extent {
    pub start: u64,
    pub length: u64,
    pub sum: u32,
}

impl Extent {
    const BYTES: usize = 20;

    pub fn to_bytes(self) -> Vec<u8> {
        [&self.start.to_le_bytes()[..], &self.length.to_le_bytes(), &self.sum.to_le_bytes()].concat()
    }

    fn from_bytes(bytes: &[u8]) -> Option<Extent> {
        let (start, rest) = bytes.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let sum = u32::from_le_bytes(*rest.first_chunk()?);
        Some(Extent { start: u64::from_le_bytes(*start), length: u64::from_le_bytes(*length), sum })
    }
}

/// A file as far as it went when it was opened.
#[derive(Debug)]
pub(super) struct Prefix {
    file: File,
    pub size: u64,
}

impl Prefix {
    fn open(path: &Path) -> Option<Prefix> {
        let file = File::open(path).ok()?;
        let size = file.metadata().ok()?.len();
        Some(Prefix { file, size })
    }

    pub fn unchecked(&self, start: u64, length: u64) -> Option<Vec<u8>> {
        if start.checked_add(length)? > self.size {
            return None;
        }
        let mut bytes = vec![0; usize::try_from(length).ok()?];
        self.file.read_exact_at(&mut bytes, start).ok()?;
        Some(bytes)
    }

    fn checked(&self, extent: Extent) -> Option<Vec<u8>> {
        self.unchecked(extent.start, extent.length).filter(|bytes| crc32fast::hash(bytes) == extent.sum)
    }

    fn has_mark(&self) -> bool {
        self.unchecked(0, MARK.len() as u64).is_some_and(|start| start == MARK)
    }

    /// Where the head and the proofs are. They must lie just before the trailer, so that no earlier ones are taken.
    fn trailer(&self) -> Option<(Extent, Extent)> {
        let length = 2 * Extent::BYTES as u64;
        let start = self.size.checked_sub(length)?;
        let bytes = self.unchecked(start, length)?;
        let head = Extent::from_bytes(&bytes)?;
        let proofs = Extent::from_bytes(&bytes[Extent::BYTES..])?;
        let is_adjacent =
            head.start.checked_add(head.length)? == proofs.start && proofs.start.checked_add(proofs.length)? == start;
        is_adjacent.then_some((head, proofs))
    }
}

/// A mirror whose records have been read and are whole. Later commits do not change it.
#[derive(Debug)]
pub(crate) struct MirrorFile {
    pub design: String,
    /// It may lack its blobs.
    pub records: Entry,
    pub(super) bytes: Prefix,
    /// Empty for the first layout, whose blobs are in `records`.
    pub(super) extents: BTreeMap<Blob, Extent>,
}

impl MirrorFile {
    pub(super) fn open(path: &Path) -> Option<MirrorFile> {
        let bytes = Prefix::open(path)?;
        if !bytes.has_mark() {
            let (design, records) = first_layout::read(&bytes)?;
            return Some(MirrorFile { design, records, bytes, extents: BTreeMap::new() });
        }
        let (head, _) = bytes.trailer()?;
        let (design, record, properties, extents): Head = serde_json::from_slice(&bytes.checked(head)?).ok()?;
        let records = Entry { design: record, properties, ..Entry::default() };
        Some(MirrorFile { design, records, bytes, extents: extents.into_iter().collect() })
    }

    /// At most the first `length` bytes of a blob, unchecked.
    pub fn start_of(&self, blob: &Blob, length: u64) -> Option<Vec<u8>> {
        let extent = self.extents.get(blob)?;
        self.bytes.unchecked(extent.start, length.min(extent.length))
    }

    /// Where the file has a blob, if it is whole there.
    pub(super) fn whole_extent(&self, blob: &Blob) -> Option<Extent> {
        self.extents.get(blob).copied().filter(|&extent| self.bytes.checked(extent).is_some())
    }

    /// `None` if any of it is damaged.
    pub fn entry(&self) -> Option<Entry> {
        let mut entry = self.records.clone();
        for (blob, &extent) in &self.extents {
            entry.blobs.insert(blob.clone(), self.bytes.checked(extent)?);
        }
        Some(entry)
    }
}

/// Reads nothing else of the file, because a check asks this of every design.
pub(super) fn proofs_in(path: &Path) -> Option<Proofs> {
    let bytes = Prefix::open(path).filter(Prefix::has_mark)?;
    let (_, proofs) = bytes.trailer()?;
    serde_json::from_slice(&bytes.checked(proofs)?).ok()
}
