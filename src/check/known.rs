//! What the store knows, lined up with today's properties.

use crate::design::Loaded;
use bmc::{Design, Fingerprint, Runner, TestSet};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use store::{Batch, Blob, Entry, PropertyRecord};

/// Corner tests are stored as the set of a property of this name and the signal's.
pub const CORNERS_PREFIX: &str = "corners:";

/// Properties times gates that take a few milliseconds to hash.
const QUICK_TO_MATCH: usize = 200_000;

pub struct Known {
    /// Without the bytes of the tests.
    pub entry: Entry,
    /// Every test of the design, in the order of replay.
    pub tests: Vec<TestSet>,
    sets: BTreeMap<Blob, TestSet>,
    /// For each of today's properties, its place among the entry's.
    places: Vec<Option<usize>>,
    /// The places so far rest on names alone.
    is_provisional: bool,
    fingerprints: HashMap<usize, Fingerprint>,
}

pub fn hex(hash: [u8; 32]) -> String {
    blake3::Hash::from(hash).to_string()
}

impl Known {
    pub fn new(mut entry: Entry, loaded: &Loaded, runner: &Runner) -> Known {
        let mut batches: Vec<Batch> = entry.properties.iter().flat_map(|record| record.batches.clone()).collect();
        batches.sort_by_key(|batch| batch.kind);
        let (mut sets, mut tests) = (BTreeMap::new(), Vec::new());
        for batch in batches {
            match entry.take_blob(&batch.blob).map(TestSet::from_bytes) {
                Some(Ok(set)) => {
                    tests.push(set.clone());
                    sets.insert(batch.blob, set);
                }
                Some(Err(cause)) => entry.damage.push(cause.to_string()),
                // Several properties may have the very same batch.
                None => {}
            }
        }
        let design = &loaded.design;
        let places = vec![None; design.properties().len()];
        let mut known = Known { entry, tests, sets, places, is_provisional: true, fingerprints: HashMap::new() };
        if design.properties().len().saturating_mul(design.gate_count()) <= QUICK_TO_MATCH {
            known.settle(loaded, runner);
        } else {
            known.match_by_name(design, |_| true);
        }
        known
    }

    /// Matches the properties for good. For a large design that waits until after the replay, which needs no match.
    pub fn settle(&mut self, loaded: &Loaded, runner: &Runner) {
        if std::mem::take(&mut self.is_provisional) {
            self.places.fill(None);
            self.match_properties(loaded, runner);
        }
    }

    pub fn fingerprints(&mut self, design: &Design, properties: &[usize], runner: &Runner) -> Vec<Fingerprint> {
        let new: Vec<usize> =
            properties.iter().copied().filter(|property| !self.fingerprints.contains_key(property)).collect();
        self.fingerprints.extend(new.iter().copied().zip(bmc::fingerprints(design, &new, runner)));
        properties.iter().map(|property| self.fingerprints[property]).collect()
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.entry.damage.iter().map(|damage| format!("damaged in the store and left out: {damage}"))
    }

    pub fn record(&self, property: usize) -> Option<&PropertyRecord> {
        Some(&self.entry.properties[self.places[property]?])
    }

    pub fn sets_of<'a>(&self, batches: impl IntoIterator<Item = &'a Batch>) -> Vec<TestSet> {
        batches.into_iter().filter_map(|batch| self.sets.get(&batch.blob).cloned()).collect()
    }

    pub fn baseline(&self, blob: &Blob) -> Option<Design> {
        Design::from_snapshot(self.entry.blob(blob)?).ok()
    }

    /// The records that are none of today's properties, with their places.
    pub fn unmatched(&self) -> Vec<(usize, &PropertyRecord)> {
        let taken: BTreeSet<usize> = self.places.iter().flatten().copied().collect();
        self.entry.properties.iter().enumerate().filter(|(place, _)| !taken.contains(place)).collect()
    }

    fn open(&self) -> Vec<usize> {
        (0..self.places.len()).filter(|&property| self.places[property].is_none()).collect()
    }

    fn orphans(&self) -> Vec<(usize, &PropertyRecord)> {
        self.unmatched().into_iter().filter(|(_, record)| record.baseline.is_some()).collect()
    }

    /// By a name that someone chose, then by equal logic, then by the baseline's definition, and last by any name.
    fn match_properties(&mut self, loaded: &Loaded, runner: &Runner) {
        let (design, properties) = (&loaded.design, loaded.design.properties());
        let repeated: BTreeSet<&str> =
            properties.iter().filter_map(|property| Some(property.name().rsplit_once('#')?.0)).collect();
        // The text of an assertion is as good as a label, while it stays and no other has it.
        let is_text = |at: usize| {
            loaded.location(at).is_some()
                && !properties[at].name().contains('#')
                && !repeated.contains(properties[at].name())
        };
        self.match_by_name(design, |property| !properties[property].is_anonymous() || is_text(property));
        if let ([only], [(place, record)]) = (properties, &self.orphans()[..])
            && self.places == [None]
            && (only.is_anonymous() || record.is_anonymous)
        {
            self.places[0] = Some(*place);
        }
        self.match_by_logic(design, runner);
        self.match_by_definition(design);
        self.match_by_name(design, |_| true);
    }

    fn match_by_name(&mut self, design: &Design, is_trusted: impl Fn(usize) -> bool) {
        let places: HashMap<String, usize> =
            self.unmatched().into_iter().map(|(place, record)| (record.name.clone(), place)).collect();
        for property in self.open().into_iter().filter(|&property| is_trusted(property)) {
            self.places[property] = places.get(design.properties()[property].name()).copied();
        }
    }

    fn match_by_logic(&mut self, design: &Design, runner: &Runner) {
        let mut by_logic = HashMap::<String, Vec<(usize, String)>>::new();
        self.orphans().into_iter().for_each(|(place, record)| {
            by_logic.entry(record.logic.clone()).or_default().push((place, record.name.clone()))
        });
        let open = if by_logic.is_empty() { Vec::new() } else { self.open() };
        let logics: Vec<String> =
            self.fingerprints(design, &open, runner).into_iter().map(|hashes| hex(hashes.logic)).collect();
        // Among twins, each keeps its name if it can.
        for needs_name in [true, false] {
            for (&property, logic) in open.iter().zip(&logics) {
                let Some(twins) = by_logic.get_mut(logic).filter(|_| self.places[property].is_none()) else { continue };
                let found =
                    twins.iter().position(|(_, name)| !needs_name || name == design.properties()[property].name());
                self.places[property] = found.map(|at| twins.remove(at).0);
            }
        }
    }

    fn match_by_definition(&mut self, design: &Design) {
        let mut by_baseline = BTreeMap::<Blob, BTreeMap<usize, (usize, bool)>>::new();
        for (place, record) in self.orphans() {
            let Some(baseline) = &record.baseline else { continue };
            by_baseline
                .entry(baseline.design.clone())
                .or_default()
                .insert(baseline.index, (place, record.is_anonymous));
        }
        for (blob, records) in by_baseline {
            let open = self.open();
            let Some(baseline) = (!open.is_empty()).then(|| self.baseline(&blob)).flatten() else { continue };
            let old: Vec<(usize, bool)> =
                records.iter().map(|(&index, &(_, is_anonymous))| (index, is_anonymous)).collect();
            for (was, is) in bmc::pair_properties(&baseline, &old, design, &open) {
                self.places[is] = Some(records[&was].0);
            }
        }
    }
}
