//! The lemmas that the engines of a proof share. A step gets a copy, which costs little.

use crate::circuit::{Aig, Lit};
use crate::induct::Merged;
use crate::invariant::Tier;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Default)]
pub(super) struct Knowledge {
    confirmed: Vec<Arc<Tier>>,
    /// What sweeping has found. Engines use it at once, and it is checked when a proof rests on it.
    swept: Vec<Arc<Tier>>,
    /// How many of those are among the confirmed.
    swept_and_confirmed: usize,
    /// Made by the first step that needs it.
    merged: Arc<OnceLock<Arc<Merged>>>,
}

/// How much was known at some moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Version {
    confirmed: usize,
    swept: usize,
}

impl Knowledge {
    pub fn version(&self) -> Version {
        Version { confirmed: self.confirmed.len(), swept: self.swept.len() }
    }

    pub fn confirmed(&self) -> &[Arc<Tier>] {
        &self.confirmed
    }

    /// The swept lemmas of `version` that the checker has yet to see.
    pub fn unconfirmed(&self, version: Version) -> &[Arc<Tier>] {
        self.swept.get(self.swept_and_confirmed..version.swept).unwrap_or_default()
    }

    /// Those that are confirmed.
    pub fn equalities(&self) -> Vec<[Lit; 2]> {
        self.confirmed.iter().flat_map(|tier| &tier.equalities).copied().collect()
    }

    /// What is new in some swept lemmas, if anything. Otherwise an invariant would gain the same equalities anew with
    /// every edit.
    pub fn news_in(&self, whole: &Aig, mut tier: Tier) -> Option<Arc<Tier>> {
        if self.confirmed.iter().any(|known| !known.equalities.is_empty()) {
            let merged = Merged::new(whole, self.confirmed.clone());
            tier.equalities.retain(|&pair| !merged.has_joined(pair));
        }
        (tier.len() > 0).then(|| Arc::new(tier))
    }

    pub fn add_swept(&mut self, tier: Arc<Tier>) {
        self.swept.push(tier);
        self.merged = Arc::default();
    }

    /// The tier must have been judged on top of all that are confirmed.
    pub fn add_confirmed(&mut self, tier: Arc<Tier>) {
        let is_swept = self.swept.get(self.swept_and_confirmed).is_some_and(|swept| Arc::ptr_eq(swept, &tier));
        self.swept_and_confirmed += usize::from(is_swept);
        self.confirmed.push(tier);
        self.merged = Arc::default();
    }

    /// The circuit as all the lemmas simplify it.
    pub fn merged(&self, whole: &Aig) -> &Arc<Merged> {
        let tiers = || [&self.confirmed, &self.swept[self.swept_and_confirmed..]].concat();
        self.merged.get_or_init(|| Arc::new(Merged::new(whole, tiers())))
    }
}
