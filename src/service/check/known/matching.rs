//! Which stored record belongs to which of today's properties.

use super::{Fingerprints, Stored};
use crate::design::{Loaded, Property, PropertyId, Subject, indices};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use store::{Blob, Digest, PropertyRecord};

pub(super) struct Matching<'a> {
    loaded: &'a Loaded,
    records: &'a [PropertyRecord],
    /// For each of today's properties, its place among the records.
    places: Vec<Option<usize>>,
}

impl<'a> Matching<'a> {
    /// By a name that someone chose, then by equal logic, then by the baseline's definition, and last by any name.
    pub fn new(loaded: &'a Loaded, stored: &'a Stored, fingerprints: &Fingerprints) -> Matching<'a> {
        let mut matching = Matching::empty(loaded, stored);
        matching.match_by_name(chosen_names(loaded));
        matching.match_sole_property();
        matching.match_by_logic(fingerprints);
        matching.match_by_definition(stored);
        matching.part_kinds();
        matching.match_by_name(|_| true);
        matching
    }

    pub fn by_name(loaded: &'a Loaded, stored: &'a Stored) -> Matching<'a> {
        let mut matching = Matching::empty(loaded, stored);
        matching.match_by_name(|_| true);
        matching
    }

    fn empty(loaded: &'a Loaded, stored: &'a Stored) -> Matching<'a> {
        Matching { loaded, records: &stored.entry.properties, places: vec![None; loaded.properties.len()] }
    }

    pub fn record(&self, property: PropertyId) -> Option<&'a PropertyRecord> {
        Some(&self.records[self.places[property.index()]?])
    }

    fn open(&self) -> Vec<PropertyId> {
        self.loaded.ids().filter(|property| self.places[property.index()].is_none()).collect()
    }

    /// The outputs are known by their key alone.
    fn open_checks(&self) -> Vec<PropertyId> {
        self.open().into_iter().filter(|&property| Some(property) != self.loaded.watcher()).collect()
    }

    fn unmatched(&self) -> Vec<(usize, &'a PropertyRecord)> {
        let taken: BTreeSet<usize> = self.places.iter().flatten().copied().collect();
        self.records.iter().enumerate().filter(|(place, _)| !taken.contains(place)).collect()
    }

    /// The unmatched records that have a baseline, with their places.
    pub fn orphans(&self) -> Vec<(usize, &'a PropertyRecord)> {
        self.unmatched().into_iter().filter(|(_, record)| record.baseline.is_some()).collect()
    }

    fn match_by_name(&mut self, is_trusted: impl Fn(&Property) -> bool) {
        let places: HashMap<&str, usize> =
            self.unmatched().into_iter().map(|(place, record)| (record.name.as_str(), place)).collect();
        for property in self.open().into_iter().filter(|&property| is_trusted(&self.loaded[property])) {
            self.places[property.index()] = places.get(self.loaded[property].key.as_str()).copied();
        }
    }

    /// An assertion that has become a cover is gone, however alike their logic is. No automatic check takes its place.
    fn part_kinds(&mut self) {
        // An AIGER file has no covers, whatever its symbols say.
        if self.loaded.rtl.is_none() {
            return;
        }
        for (property, place) in self.loaded.properties.iter().zip(&mut self.places) {
            let was_cover = |place: usize| matches!(Subject::of(&self.records[place].name), Subject::Cover(_));
            let was_automatic = |place: usize| self.records[place].is_automatic;
            place.take_if(|place| {
                was_cover(*place) != property.is_cover() || was_automatic(*place) != property.is_automatic
            });
        }
    }

    fn match_sole_property(&mut self) {
        if let ([only], [(place, record)]) = (&self.loaded.properties[..], &self.orphans()[..])
            && self.open_checks() == [only.id]
            && (only.is_anonymous || record.is_anonymous)
        {
            self.places[0] = Some(*place);
        }
    }

    fn match_by_logic(&mut self, fingerprints: &Fingerprints) {
        let mut by_logic = HashMap::<Option<Digest>, Vec<usize>>::new();
        for (place, record) in self.orphans() {
            by_logic.entry(record.logic_digest()).or_default().push(place);
        }
        if by_logic.is_empty() {
            return;
        }
        fingerprints.prepare(&self.open());
        // Among twins, each keeps its name if it can.
        for needs_name in [true, false] {
            for property in self.open_checks() {
                let Some(twins) = by_logic.get_mut(&Some(fingerprints.logic(property))) else { continue };
                let name = self.loaded[property].key.as_str();
                let found = twins.iter().position(|&place| !needs_name || self.records[place].name == name);
                self.places[property.index()] = found.map(|at| twins.remove(at));
            }
        }
    }

    fn match_by_definition(&mut self, stored: &Stored) {
        // For each baseline design: the places of the records, by their positions in it.
        let mut by_baseline = BTreeMap::<&Blob, BTreeMap<usize, usize>>::new();
        for (place, record) in self.orphans() {
            if let Some(baseline) = &record.baseline {
                by_baseline.entry(&baseline.design).or_default().insert(baseline.index, place);
            }
        }
        for (blob, places) in by_baseline {
            let open = self.open_checks();
            if open.is_empty() {
                return;
            }
            let Some(baseline) = stored.design(blob) else { continue };
            let old: Vec<(usize, bool)> =
                places.iter().map(|(&index, &place)| (index, self.records[place].is_anonymous)).collect();
            for (was, is) in bmc::pair_properties(&baseline, &old, &self.loaded.design, &indices(&open)) {
                self.places[is] = Some(places[&was]);
            }
        }
    }
}

/// Tells whether a property has a label. The text of an assertion is as good, while no other has it.
fn chosen_names(loaded: &Loaded) -> impl Fn(&Property) -> bool {
    let repeated: BTreeSet<&str> =
        loaded.properties.iter().filter_map(|property| Some(property.key.rsplit_once('#')?.0)).collect();
    move |Property { key, statement, is_anonymous, .. }| {
        let is_unique_text = statement.is_some() && !key.contains('#') && !repeated.contains(key.as_str());
        !is_anonymous || is_unique_text
    }
}
