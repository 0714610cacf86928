//! The bytes that make a mirror's file hold an entry: all of them, or those that an earlier file lacks.

use super::file::{Extent, MARK, MirrorFile};
use crate::entry::Entry;
use crate::proofs::Proofs;
use crate::records::{Blob, PropertyRecord};
use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

/// Adding to a file takes a wait for the disk, which is longer than writing this much anew.
const LEAST_TO_KEEP: u64 = 256 << 10;

pub(super) struct Extension<'a> {
    parts: Vec<Cow<'a, [u8]>>,
    /// The size of the file with them.
    end: u64,
    /// The bytes of the earlier file that are still of use.
    kept: u64,
}

impl<'a> Extension<'a> {
    /// A whole file.
    pub fn of_nothing(design: &str, entry: &'a Entry) -> Extension<'a> {
        let mut extension = Extension { parts: Vec::new(), end: 0, kept: 0 };
        extension.push(MARK[..].into());
        extension.push_entry(design, entry, |_| None);
        extension
    }

    /// `None` if little of the old file would be kept, or over a quarter of the new one would be waste.
    pub fn of(old: &MirrorFile, entry: &'a Entry) -> Option<Extension<'a>> {
        let mut extension = Extension { parts: Vec::new(), end: old.bytes.size, kept: 0 };
        extension.push_entry(&old.design, entry, |blob| old.whole_extent(blob));
        let waste = old.bytes.size.saturating_sub(extension.kept);
        (extension.kept >= LEAST_TO_KEEP && 4 * waste <= extension.end).then_some(extension)
    }

    pub fn parts(&self) -> Vec<&[u8]> {
        self.parts.iter().map(|part| &**part).collect()
    }

    /// Returns once they are on disk. If a crash lost them, the file would pass for whole, with the commit before.
    pub fn append_to(&self, path: &Path) -> std::io::Result<()> {
        let mut file = std::fs::File::options().append(true).open(path)?;
        self.parts.iter().try_for_each(|part| file.write_all(part))?;
        file.sync_data()
    }

    fn push(&mut self, bytes: Cow<'a, [u8]>) -> Extent {
        let extent = Extent { start: self.end, length: bytes.len() as u64, sum: crc32fast::hash(&bytes) };
        self.end += extent.length;
        self.parts.push(bytes);
        extent
    }

    fn push_entry(&mut self, design: &str, entry: &'a Entry, stored: impl Fn(&Blob) -> Option<Extent>) {
        let mut extents = Vec::new();
        for blob in entry.references() {
            if let Some(extent) = stored(blob) {
                self.kept += extent.length;
                extents.push((blob, extent));
            } else if let Some(bytes) = entry.blob(blob) {
                extents.push((blob, self.push(bytes.into())));
            }
        }
        let mut properties: Vec<&PropertyRecord> = entry.properties.iter().collect();
        properties.sort_by_key(|property| &property.name);
        let head = self.push(json(&(design, &entry.design, properties, extents)).into());
        let proofs = self.push(json(&Proofs::of(entry)).into());
        self.push([head.to_bytes(), proofs.to_bytes()].concat().into());
    }
}

fn json(value: &impl serde::Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("records have only text keys")
}
