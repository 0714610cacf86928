//! What the store knows, lined up with today's properties.

mod fingerprints;
mod last_check;
mod matching;
mod stored;

pub use fingerprints::Fingerprints;
pub(super) use last_check::LastCheck;
pub use stored::Stored;
pub(super) use stored::{generated, in_order_of_replay, upgrade};

use crate::design::{Loaded, PropertyId};
use matching::Matching;
use store::{Baseline, PropertyRecord};

/// Properties times gates that take a few milliseconds to hash.
const QUICK_TO_MATCH: usize = 200_000;

pub struct Known<'a> {
    pub stored: &'a Stored,
    pub fingerprints: &'a Fingerprints<'a>,
    matching: Matching<'a>,
}

impl<'a> Known<'a> {
    pub fn new(loaded: &'a Loaded, stored: &'a Stored, fingerprints: &'a Fingerprints<'a>) -> Known<'a> {
        Known { stored, fingerprints, matching: Matching::new(loaded, stored, fingerprints) }
    }

    /// Enough to count the tests that are stored under each name. A finding must not rest on it, because a name that
    /// a tool made up may have passed to another property.
    pub fn by_name(loaded: &'a Loaded, stored: &'a Stored, fingerprints: &'a Fingerprints<'a>) -> Known<'a> {
        Known { stored, fingerprints, matching: Matching::by_name(loaded, stored) }
    }

    /// A replay that passes has no findings, so on a large design its report need not wait for the match.
    pub fn for_replay(
        loaded: &'a Loaded,
        stored: &'a Stored,
        fingerprints: &'a Fingerprints<'a>,
        has_failures: bool,
    ) -> Known<'a> {
        let work = loaded.design.properties().len().saturating_mul(loaded.design.gate_count());
        let lined_up = if has_failures || work <= QUICK_TO_MATCH { Known::new } else { Known::by_name };
        lined_up(loaded, stored, fingerprints)
    }

    pub fn record(&self, property: PropertyId) -> Option<&'a PropertyRecord> {
        self.matching.record(property)
    }

    pub fn baseline(&self, property: PropertyId) -> Option<&'a Baseline> {
        self.record(property)?.baseline.as_ref()
    }

    /// The baseline of a property whose logic is no longer that.
    pub fn changed_baseline(&self, property: PropertyId) -> Option<&'a Baseline> {
        self.baseline(property).filter(|baseline| baseline.claim().logic != self.fingerprints.logic(property))
    }

    /// The records of properties that were in a baseline and are none of today's.
    pub fn orphans(&self) -> impl Iterator<Item = &'a PropertyRecord> {
        self.matching.orphans().into_iter().map(|(_, record)| record)
    }
}
