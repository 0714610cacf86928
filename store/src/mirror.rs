//! A copy of each design's entry in a plain file. Opening sled takes longer than a whole replay, and needs the lock.
//!
//! Invariant: a mirror that exists has the last commit, even where the database has been damaged since. It is set
//! aside before a commit and written after.
//!
//! It has the length of its head, the head, the blobs, a checksum of all that, and one of the head alone.

use crate::entry::Entry;
use crate::error::{At, Result};
use crate::folder::{Folder, sync};
use crate::records::{Blob, DesignRecord, PropertyRecord};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

type Head = (String, DesignRecord, Vec<PropertyRecord>, Vec<Blob>);

pub(crate) struct Mirror<'a> {
    folder: &'a Folder,
    design: &'a str,
    path: PathBuf,
}

impl<'a> Mirror<'a> {
    pub fn of(folder: &'a Folder, design: &'a str) -> Mirror<'a> {
        let path = folder.join("mirror").join(&blake3::hash(design.as_bytes()).to_hex()[..32]);
        Mirror { folder, design, path }
    }

    /// `None` if it is missing or damaged.
    pub fn read(&self) -> Option<Entry> {
        self.read_at(&self.path)
    }

    /// The entry as it was before the last commit that began, if that has not ended.
    pub fn read_set_aside(&self) -> Option<Entry> {
        self.read_at(&self.aside())
    }

    /// `None` unless its head is known to be whole. The first release gave the head no checksum.
    pub fn open(&self) -> Option<MirrorFile> {
        MirrorFile::open(&self.path).filter(|file| file.design == self.design && file.has_whole_head())
    }

    fn read_at(&self, path: &Path) -> Option<Entry> {
        MirrorFile::open(path).filter(|file| file.design == self.design)?.entry()
    }

    fn aside(&self) -> PathBuf {
        self.path.with_extension("old")
    }

    pub fn set_aside(&self) -> Result<()> {
        match std::fs::rename(&self.path, self.aside()) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
            moved => moved.at(&self.path).and_then(|()| sync(&self.folder.join("mirror"))),
        }
    }

    /// Must follow a commit before that is reported. Failing to write a mirror only makes the next replay slower.
    pub fn renew(&self, entry: Option<&Entry>) {
        if let Some(entry) = entry {
            self.write(entry).ok();
        }
        std::fs::remove_file(self.aside()).ok();
    }

    fn write(&self, entry: &Entry) -> Result<()> {
        let (blobs, bytes): (Vec<&Blob>, Vec<&[u8]>) =
            entry.references().into_iter().filter_map(|blob| Some((blob, entry.blob(blob)?))).unzip();
        let mut properties: Vec<&PropertyRecord> = entry.properties.iter().collect();
        properties.sort_by_key(|property| &property.name);
        let head =
            serde_json::to_vec(&(self.design, &entry.design, properties, blobs)).expect("records have only text keys");
        let length = (head.len() as u64).to_le_bytes();

        let mut parts = [vec![&length[..], &head], bytes].concat();
        let mut sum = crc32fast::Hasher::new();
        parts.iter().for_each(|part| sum.update(part));
        let sums = [sum.finalize(), crc32fast::hash(&head)].map(u32::to_le_bytes);
        parts.push(sums.as_flattened());

        std::fs::create_dir_all(self.folder.join("mirror")).at(&self.path)?;
        self.folder.replace(&self.path, &parts, false)
    }
}

/// A mirror whose head has been read. Later commits do not change it.
#[derive(Debug)]
pub(crate) struct MirrorFile {
    file: File,
    size: u64,
    head: Vec<u8>,
    design: String,
    /// Without blobs.
    pub records: Entry,
    /// In the order of the file.
    blobs: Vec<Blob>,
}

const LENGTH_BYTES: u64 = 8;
const SUM_BYTES: u64 = 4;

fn read_part(file: &File, size: u64, start: u64, length: u64) -> Option<Vec<u8>> {
    let mut bytes = vec![0; usize::try_from(length).ok().filter(|_| length <= size)?];
    file.read_exact_at(&mut bytes, start).ok().map(|()| bytes)
}

impl MirrorFile {
    fn open(path: &Path) -> Option<MirrorFile> {
        let file = File::open(path).ok()?;
        let size = file.metadata().ok()?.len();
        let length = u64::from_le_bytes(read_part(&file, size, 0, LENGTH_BYTES)?.try_into().ok()?);
        let head = read_part(&file, size, LENGTH_BYTES, length)?;
        let (design, record, properties, blobs): Head = serde_json::from_slice(&head).ok()?;
        let records = Entry { design: record, properties, ..Entry::default() };
        Some(MirrorFile { file, size, head, design, records, blobs })
    }

    fn part(&self, start: u64, length: u64) -> Option<Vec<u8>> {
        read_part(&self.file, self.size, start, length)
    }

    fn has_sum(&self, start: u64, sum: u32) -> bool {
        self.part(start, SUM_BYTES).is_some_and(|stored| stored == sum.to_le_bytes())
    }

    fn has_whole_head(&self) -> bool {
        self.has_sum(self.size - SUM_BYTES, crc32fast::hash(&self.head))
    }

    fn first_blob_at(&self) -> u64 {
        LENGTH_BYTES + self.head.len() as u64
    }

    /// At most the first `length` bytes of a blob, unchecked.
    pub fn start_of(&self, blob: &Blob, length: u64) -> Option<Vec<u8>> {
        let before = &self.blobs[..self.blobs.iter().position(|stored| stored == blob)?];
        let start = before.iter().try_fold(self.first_blob_at(), |start, blob| start.checked_add(blob.size))?;
        self.part(start, length.min(blob.size))
    }

    /// `None` if any of it is damaged.
    pub fn entry(&self) -> Option<Entry> {
        let mut sum = crc32fast::Hasher::new();
        sum.update(&(self.head.len() as u64).to_le_bytes());
        sum.update(&self.head);
        let (mut entry, mut start) = (self.records.clone(), self.first_blob_at());
        for blob in &self.blobs {
            let bytes = self.part(start, blob.size)?;
            sum.update(&bytes);
            start += blob.size;
            entry.blobs.insert(blob.clone(), bytes);
        }
        self.has_sum(start, sum.finalize()).then_some(entry)
    }
}

/// The designs that have a whole mirror.
pub(crate) fn designs(folder: &Folder) -> Vec<String> {
    let paths = std::fs::read_dir(folder.join("mirror")).into_iter().flatten().flatten().map(|file| file.path());
    let files = paths.filter(|path| path.extension().is_none()).filter_map(|path| MirrorFile::open(&path));
    files.filter(|file| file.entry().is_some()).map(|file| file.design).collect()
}
