//! A copy of each design's entry in a plain file. Opening sled takes longer than a whole replay, and needs the lock.
//!
//! Invariant: a mirror that exists has the last commit, even where the database has been damaged since. It is set
//! aside before a commit and written after.

use crate::entry::Entry;
use crate::error::{At, Result};
use crate::folder::{Folder, sync};
use crate::records::{Blob, DesignRecord, PropertyRecord};
use std::fs::File;
use std::io::Read;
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

    fn read_at(&self, path: &Path) -> Option<Entry> {
        read_file(path).filter(|(name, _)| name == self.design).map(|(_, entry)| entry)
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
        let sum = sum.finalize().to_le_bytes();
        parts.push(&sum);

        std::fs::create_dir_all(self.folder.join("mirror")).at(&self.path)?;
        self.folder.replace(&self.path, &parts, false)
    }
}

/// Reads the parts of a mirror in order, and sums them up.
struct Reader {
    file: File,
    size: u64,
    sum: crc32fast::Hasher,
}

impl Reader {
    fn open(path: &Path) -> Option<Reader> {
        let file = File::open(path).ok()?;
        Some(Reader { size: file.metadata().ok()?.len(), file, sum: crc32fast::Hasher::new() })
    }

    fn part(&mut self, length: u64) -> Option<Vec<u8>> {
        let mut bytes = vec![0; usize::try_from(length).ok().filter(|_| length <= self.size)?];
        self.file.read_exact(&mut bytes).ok()?;
        self.sum.update(&bytes);
        Some(bytes)
    }

    fn head(&mut self) -> Option<Head> {
        let length = u64::from_le_bytes(self.part(8)?.try_into().ok()?);
        serde_json::from_slice(&self.part(length)?).ok()
    }
}

fn read_file(path: &Path) -> Option<(String, Entry)> {
    let mut reader = Reader::open(path)?;
    let (name, design, properties, blobs) = reader.head()?;
    let blobs = blobs.into_iter().map(|blob| Some((blob.clone(), reader.part(blob.size)?))).collect::<Option<_>>()?;
    let expected = reader.sum.clone().finalize().to_le_bytes();
    (reader.part(4)? == expected).then(|| (name, Entry { design, properties, blobs, ..Entry::default() }))
}

/// The designs that have a whole mirror.
pub(crate) fn designs(folder: &Folder) -> Vec<String> {
    let files = std::fs::read_dir(folder.join("mirror")).into_iter().flatten().flatten().map(|file| file.path());
    files.filter(|path| path.extension().is_none()).filter_map(|path| Some(read_file(&path)?.0)).collect()
}
