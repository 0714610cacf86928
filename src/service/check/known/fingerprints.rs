//! The hashes of today's cones, each worked out once and only if it is needed.

use crate::design::{PropertyId, indices};
use bmc::{Design, Fingerprint, Runner};
use std::sync::OnceLock;
use store::Digest;

pub struct Fingerprints<'a> {
    design: &'a Design,
    runner: &'a Runner,
    known: Vec<OnceLock<Fingerprint>>,
}

impl<'a> Fingerprints<'a> {
    pub fn new(design: &'a Design, runner: &'a Runner) -> Fingerprints<'a> {
        Fingerprints { design, runner, known: vec![OnceLock::new(); design.properties().len()] }
    }

    /// Works out many on all threads.
    pub fn prepare(&self, properties: &[PropertyId]) {
        let new: Vec<PropertyId> =
            properties.iter().copied().filter(|one| self.known[one.index()].get().is_none()).collect();
        for (&property, fingerprint) in new.iter().zip(bmc::fingerprints(self.design, &indices(&new), self.runner)) {
            self.known[property.index()].get_or_init(|| fingerprint);
        }
    }

    fn of(&self, property: PropertyId) -> &Fingerprint {
        self.known[property.index()].get_or_init(|| bmc::fingerprints(self.design, &[property.index()], self.runner)[0])
    }

    /// What a proof is about.
    pub fn logic(&self, property: PropertyId) -> Digest {
        Digest(self.of(property).logic)
    }

    /// What a test set is about: the logic, and the names by which tests are bound to it.
    pub fn binding(&self, property: PropertyId) -> Digest {
        Digest(self.of(property).binding)
    }
}
