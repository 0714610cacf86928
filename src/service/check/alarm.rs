//! Announces a failure the moment that any engine meets it.

use super::input::Input;
use super::observer::Observer;
use crate::design::{Property, PropertyId};
use crate::report::{By, Failure};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use store::Entry;

/// The report has the rest.
const MOST_ANNOUNCED: usize = 10;

pub(super) struct Alarm<'a> {
    input: &'a Input<'a>,
    observer: &'a dyn Observer,
    /// The automatic checks that may have failed before. If that is news, the report says so.
    muted: BTreeSet<PropertyId>,
    failing: Mutex<BTreeSet<PropertyId>>,
    /// Also for a property that is waived, which is not announced.
    has_rung: AtomicBool,
}

impl<'a> Alarm<'a> {
    /// `entry` is what the store has for the design.
    pub fn new(input: &'a Input<'a>, entry: Option<&Entry>, observer: &'a dyn Observer) -> Alarm<'a> {
        let records = entry.iter().flat_map(|entry| &entry.properties);
        let held = records.filter(|record| record.is_automatic && record.baseline.as_ref().is_some_and(|one| one.held));
        let held: BTreeSet<&str> = held.map(|record| record.name.as_str()).collect();
        let is_muted =
            |one: &&Property| one.is_automatic && input.mode.uses_store() && !held.contains(one.key.as_str());
        let muted = input.loaded.properties.iter().filter(is_muted).map(|property| property.id).collect();
        Alarm { input, observer, muted, failing: Mutex::default(), has_rung: AtomicBool::new(false) }
    }

    fn failing(&self) -> MutexGuard<'_, BTreeSet<PropertyId>> {
        self.failing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn ring(&self, property: PropertyId, frame: usize, by: By) {
        let mut failing = self.failing();
        let property = &self.input.loaded[property];
        if property.is_cover() {
            return;
        }
        self.has_rung.store(true, Ordering::Relaxed);
        let is_waived = self.input.job.waiver_of(&property.name).is_some();
        if !is_waived
            && !self.muted.contains(&property.id)
            && failing.insert(property.id)
            && failing.len() <= MOST_ANNOUNCED
        {
            self.observer.failure(Failure {
                design: self.input.job.name.clone(),
                property: property.name.clone(),
                source: property.place().map(Into::into),
                frame,
                by,
            });
        }
    }

    pub fn has_rung(&self) -> bool {
        self.has_rung.load(Ordering::Relaxed)
    }
}
