//! Everything that the store holds about one design.

use crate::branches::Branch;
use crate::records::{Blob, DesignRecord, PropertyRecord};
use std::collections::BTreeMap;

/// The records of a design, with the bytes that they refer to.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The design as a whole.
    pub design: DesignRecord,
    /// Their names must differ.
    pub properties: Vec<PropertyRecord>,
    /// Names each record that was damaged and is left out.
    pub damage: Vec<String>,
    /// Lines for the history, which [`Store::update`](crate::Store::update) appends as one event.
    pub changes: Vec<String>,
    pub(crate) blobs: BTreeMap<Blob, Vec<u8>>,
}

impl Entry {
    /// The bytes behind a reference in this entry.
    pub fn blob(&self, blob: &Blob) -> Option<&[u8]> {
        self.blobs.get(blob).map(Vec::as_slice)
    }

    /// Like [`blob`](Self::blob), without a copy. The entry then lacks them.
    pub fn take_blob(&mut self, blob: &Blob) -> Option<Vec<u8>> {
        self.blobs.remove(blob)
    }

    /// Bytes that a record is about to refer to. Those that none refers to are not stored.
    pub fn add_blob(&mut self, bytes: Vec<u8>) -> Blob {
        let blob = Blob::of(&bytes);
        self.blobs.insert(blob.clone(), bytes);
        blob
    }

    /// The record of a property, new if need be.
    pub fn property_mut(&mut self, name: &str) -> &mut PropertyRecord {
        let at = self.properties.iter().position(|property| property.name == name).unwrap_or_else(|| {
            self.properties.push(PropertyRecord { name: name.to_owned(), ..PropertyRecord::default() });
            self.properties.len() - 1
        });
        &mut self.properties[at]
    }

    pub(crate) fn references(&self) -> std::collections::BTreeSet<&Blob> {
        let batches = self.properties.iter().flat_map(|property| &property.batches).map(|batch| &batch.blob);
        let baselines = self.properties.iter().flat_map(|property| &property.baseline);
        let baselines = baselines.flat_map(|baseline| baseline.lines.iter().chain([&baseline.design]));
        let proved = self.properties.iter().filter_map(|property| Some(&property.proved.as_ref()?.design));
        let invariants = self.properties.iter().flat_map(|property| &property.invariants);
        let branches = self.design.other_branches.iter().flat_map(Branch::references);
        batches
            .chain(baselines)
            .chain(proved)
            .chain(invariants)
            .chain(&self.design.outputs_baseline)
            .chain(&self.design.outputs_notes.lines)
            .chain(&self.design.report_lines)
            .chain(branches)
            .collect()
    }

    /// Forgets each reference whose bytes are not here, and names it in `damage`.
    pub(crate) fn drop_dangling(&mut self, design: &str) {
        let mut is_whole = |blob: &Blob, what: &dyn Fn() -> String| {
            let is_whole = self.blobs.contains_key(blob);
            self.damage.extend((!is_whole).then(|| format!("{} of design {design} (record {})", what(), blob.hash)));
            is_whole
        };
        self.design.outputs_baseline.take_if(|blob| !is_whole(blob, &|| "the baseline of the outputs".into()));
        self.design.outputs_notes.lines.take_if(|blob| !is_whole(blob, &|| "the source lines of the outputs".into()));
        self.design.report_lines.take_if(|blob| !is_whole(blob, &|| "the source lines of the report".into()));
        self.design.other_branches.retain(|branch| {
            branch.references().all(|blob| is_whole(blob, &|| format!("the baselines of branch {}", branch.name)))
        });
        for PropertyRecord { name, batches, baseline, proved, invariants, .. } in &mut self.properties {
            batches.retain(|batch| is_whole(&batch.blob, &|| format!("{} tests of property {name}", batch.tests)));
            invariants.retain(|invariant| is_whole(invariant, &|| format!("an invariant of property {name}")));
            baseline.take_if(|baseline| !is_whole(&baseline.design, &|| format!("the baseline of property {name}")));
            if let Some(baseline) = baseline {
                baseline.lines.take_if(|lines| !is_whole(lines, &|| format!("the source lines of property {name}")));
            }
            proved.take_if(|proved| !is_whole(&proved.design, &|| format!("the proved design of property {name}")));
        }
    }
}
