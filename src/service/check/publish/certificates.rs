//! Witness circuits and their models as files, each written once.

use crate::check::input::Input;
use crate::check::results::Results;
use crate::design::PropertyId;
use crate::paths::{self, write_whole};
use crate::report::Report;
use crate::text::file_name;
use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Certificates {
    /// The witness circuit and the model.
    paths: BTreeMap<PropertyId, (String, String)>,
}

impl Certificates {
    /// Writes those that are new, and names all in their rows.
    pub fn write(&mut self, input: &Input, results: &Results, report: &mut Report) -> Result<()> {
        let Some(folder) = input.job.certificate_folder() else { return Ok(()) };
        // Properties that were proved together have the same one.
        let mut circuits = BTreeMap::new();
        for row in &mut report.properties {
            let Some(invariant) = &results.verdicts[&row.id].invariant else { continue };
            if self.paths.is_empty() {
                std::fs::create_dir_all(&folder).with_context(|| paths::shown(&folder))?;
                if input.loaded.is_translated() {
                    write_whole(&folder.join("design.aig"), &input.design().to_aiger())?;
                }
            }
            if let Entry::Vacant(unwritten) = self.paths.entry(row.id) {
                let path = folder.join(format!("{}.witness.aig", file_name(&row.name)));
                let circuit =
                    circuits.entry(Arc::as_ptr(invariant)).or_insert_with(|| invariant.certificate(input.design()));
                write_whole(&path, circuit)?;
                let model = folder.join(format!("{}.model.aig", file_name(&row.name)));
                write_whole(&model, &invariant.model(input.design(), row.id.index()))?;
                unwritten.insert((paths::shown(&path), paths::shown(&model)));
            }
            let (witness, model) = &self.paths[&row.id];
            row.certificate = Some(witness.clone());
            row.model = Some(model.clone());
        }
        if !self.paths.is_empty() && !input.design().memories().all.is_empty() {
            let limit = "no certificate can be written for a large memory itself, so these are about its log, which can do all that the memory can";
            report.warnings.push(format!("{}: {limit}", input.job.name));
        }
        Ok(())
    }
}
