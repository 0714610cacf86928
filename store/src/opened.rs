//! An entry whose records are read before its blobs, which may be a thousand times as large.

use crate::entry::Entry;
use crate::error::Result;
use crate::mirror::{Mirror, MirrorFile};
use crate::records::Blob;
use crate::store::Store;

/// A design's entry as it was when it was [opened](Store::open).
#[derive(Debug)]
pub struct Opened(State);

#[derive(Debug)]
enum State {
    Begun { file: MirrorFile, store: Store, design: String },
    Whole(Entry),
}

impl Store {
    /// Like [`load`](Self::load), but as a rule it reads only the records.
    pub fn open(&self, design: &str) -> Result<Option<Opened>> {
        let state = match Mirror::of(&self.folder, design).open() {
            Some(file) => Some(State::Begun { file, store: self.clone(), design: design.to_owned() }),
            None => self.load(design)?.map(State::Whole),
        };
        Ok(state.map(Opened))
    }
}

impl Opened {
    /// An entry that is at hand.
    #[doc(hidden)]
    pub fn whole(entry: Entry) -> Opened {
        Opened(State::Whole(entry))
    }

    /// The entry, which may lack its blobs.
    pub fn records(&self) -> &Entry {
        match &self.0 {
            State::Begun { file, .. } => &file.records,
            State::Whole(entry) => entry,
        }
    }

    /// At most the first `length` bytes of a blob that has not been read yet. They may be damaged.
    pub fn start_of(&self, blob: &Blob, length: usize) -> Option<Vec<u8>> {
        match &self.0 {
            State::Begun { file, .. } => file.start_of(blob, length as u64),
            State::Whole(_) => None,
        }
    }

    /// The entry with its blobs.
    pub fn finish(self) -> Result<Entry> {
        match self.0 {
            State::Whole(entry) => Ok(entry),
            State::Begun { file, store, design } => match file.entry() {
                Some(entry) => Ok(entry),
                None => store.load(&design).map(Option::unwrap_or_default),
            },
        }
    }
}
