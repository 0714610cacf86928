//! Reads the mirrors of earlier releases, which may be all that is left of a damaged database.
//!
//! Such a file has the length of its head, the head, the blobs, and a checksum of all that.

use super::file::Prefix;
use crate::entry::Entry;
use crate::records::{Blob, DesignRecord, PropertyRecord};

type Head = (String, DesignRecord, Vec<PropertyRecord>, Vec<Blob>);

/// The name of the design and its entry, if they are whole.
pub(super) fn read(file: &Prefix) -> Option<(String, Entry)> {
    let mut sum = crc32fast::Hasher::new();
    let mut start = 0;
    let mut take = |length: u64| {
        let bytes = file.unchecked(start, length)?;
        sum.update(&bytes);
        start += length;
        Some(bytes)
    };
    let length = u64::from_le_bytes(take(8)?.try_into().ok()?);
    let (design, record, properties, blobs): Head = serde_json::from_slice(&take(length)?).ok()?;
    let mut entry = Entry { design: record, properties, ..Entry::default() };
    for blob in blobs {
        let bytes = take(blob.size)?;
        entry.blobs.insert(blob, bytes);
    }
    (file.unchecked(start, 4)? == sum.finalize().to_le_bytes()).then_some((design, entry))
}
