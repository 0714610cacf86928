//! What the user should know about the model. A warning that applies in many places is given once.

use super::Lowering;
use crate::place::{Location, Place};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Warnings {
    /// In the order in which they arose.
    all: Vec<(String, BTreeSet<Location>)>,
    positions: FxHashMap<String, usize>,
}

impl Warnings {
    pub fn into_lines(self) -> Vec<String> {
        let line = |(message, places): (String, BTreeSet<Location>)| match (places.first(), places.len()) {
            (None, _) => message,
            (Some(only), 1) => format!("{only}: {message}"),
            (Some(first), count) => format!("{first}: {message} (the first of {count} places)"),
        };
        self.all.into_iter().map(line).collect()
    }
}

impl Lowering<'_, '_> {
    pub fn warn(&mut self, place: Place, message: &str) {
        let Warnings { all, positions } = &mut self.warnings;
        let position = *positions.entry(message.to_owned()).or_insert(all.len());
        if position == all.len() {
            all.push((message.to_owned(), BTreeSet::new()));
        }
        all[position].1.extend(self.files.locate(place));
    }
}
