//! The store of ctswatch: test sets keyed by design and property, baselines and history, and packs to share them.
//!
//! Test sets and baselines are opaque bytes here. `docs/formats.md` describes what is on disk.
//!
//! ```
//! use ctswatch_store::{Batch, BatchKind, Store};
//! let folder = tempfile::tempdir()?;
//! let store = Store::at(folder.path())?;
//! store.update("fifo.aig", |entry| {
//!     let blob = entry.add_blob(b"the bytes of a test set".to_vec());
//!     entry.property_mut("no_overflow").add_batch(Batch::new(BatchKind::Generated, blob, 1));
//! })?;
//! assert_eq!(store.load("fifo.aig")?.unwrap().properties[0].tests(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod branches;
mod claim;
mod database;
mod entry;
mod error;
mod folder;
mod mirror;
mod opened;
mod pack;
mod proofs;
mod records;
mod store;
mod tables;
mod upkeep;

pub use claim::{Age, Claim, Digest, Standing};
pub use entry::Entry;
pub use error::Error;
pub use opened::Opened;
pub use pack::{Merged, Pack, Shard};
#[doc(hidden)]
pub use proofs::Proofs;
#[doc(hidden)]
pub use records::OutputsNotes;
pub use records::{Baseline, Batch, BatchKind, Blob, DesignRecord, Event, PropertyRecord, Proved};
pub use store::Store;
pub use upkeep::{Collected, Verified};

/// The version of the store's folder, of its records and of packs.
const FORMAT: u8 = 1;
