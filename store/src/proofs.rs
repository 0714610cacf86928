//! Proofs by the hash of their logic, whichever property of whichever design they were made for.

use crate::claim::Digest;
use crate::entry::Entry;
use crate::mirror;
use crate::store::Store;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// What is proved of each hash of logic.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Proofs {
    safe_frames: BTreeMap<Digest, usize>,
    unbounded: BTreeSet<Digest>,
}

impl Proofs {
    /// Those of one design.
    pub fn of(entry: &Entry) -> Proofs {
        let mut proofs = Proofs::default();
        for record in &entry.properties {
            record.proof_claims().for_each(|claim| proofs.add(claim.logic, claim.depth));
            proofs.unbounded.extend(record.unbounded_proofs());
        }
        proofs
    }

    /// The most frames that are proved safe.
    pub fn safe_frames(&self, logic: Digest) -> usize {
        self.safe_frames.get(&logic).copied().unwrap_or(0)
    }

    /// Whether it is proved for every frame.
    pub fn is_unbounded(&self, logic: Digest) -> bool {
        self.unbounded.contains(&logic)
    }

    fn add(&mut self, logic: Digest, frames: usize) {
        let most = self.safe_frames.entry(logic).or_default();
        *most = frames.max(*most);
    }
}

impl Store {
    /// The proofs of all designs. It takes no lock, and may miss those of a design that is being committed or was last
    /// written by an earlier release, which only costs proving them again.
    #[doc(hidden)]
    pub fn proofs(&self) -> Proofs {
        mirror::proofs(&self.folder).collect()
    }
}

impl FromIterator<Proofs> for Proofs {
    fn from_iter<I: IntoIterator<Item = Proofs>>(parts: I) -> Proofs {
        let mut all = Proofs::default();
        for proofs in parts {
            proofs.safe_frames.into_iter().for_each(|(logic, frames)| all.add(logic, frames));
            all.unbounded.extend(proofs.unbounded);
        }
        all
    }
}
