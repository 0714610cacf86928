//! Witnesses and waveforms, as files under the store's `traces`.

use crate::design::Loaded;
use crate::export::{aiw, vcd};
use crate::paths;
use crate::project::Job;
use crate::report::{self, Finding, Row, word};
use crate::text::file_name;
use anyhow::Result;
use bmc::Trace;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// A waveform takes a simulation of the whole design, and nobody opens more of them than this.
const MOST_WAVEFORMS: usize = 32;

pub(super) struct Traces<'a> {
    job: &'a Job,
    loaded: &'a Loaded,
    folder: Option<PathBuf>,
    drawn: BTreeSet<String>,
    pub warning: Option<String>,
}

impl<'a> Traces<'a> {
    pub fn new(job: &'a Job, loaded: &'a Loaded) -> Traces<'a> {
        Traces { job, loaded, folder: None, drawn: BTreeSet::new(), warning: None }
    }

    pub fn write_failure(&mut self, row: &mut Row, witness: &Trace) {
        let stem = file_name(&row.name);
        row.witness = self.write(&format!("{stem}.aiw"), &aiw::witness(witness, Some(row.index)));
        if self.has_room_for(&stem) {
            // One more clock edge, at which a simulator would raise a clocked assertion.
            let held = witness.held();
            let waves = self.loaded.design.simulate(&held);
            row.vcd = self
                .write(&format!("{stem}.vcd"), &vcd::waveform(self.loaded, &self.job.scope(), &waves, held.frames()));
            row.explanation = report::explain(self.loaded, row.index, witness, &waves);
        }
    }

    pub fn write_finding(&mut self, finding: &mut Finding, property: Option<usize>, witness: &Trace) {
        let subject = finding.property.as_ref().or(finding.output.as_ref()).map_or("", String::as_str);
        let stem = format!("{}+{}", file_name(subject), word(finding.kind));
        finding.witness = self.write(&format!("{stem}.aiw"), &aiw::witness(witness, property));
        if self.has_room_for(&stem) {
            let waves = self.loaded.design.simulate(witness);
            finding.vcd = self.write(
                &format!("{stem}.vcd"),
                &vcd::waveform(self.loaded, &self.job.scope(), &waves, witness.frames()),
            );
        }
    }

    fn has_room_for(&mut self, stem: &str) -> bool {
        self.drawn.contains(stem) || (self.drawn.len() < MOST_WAVEFORMS && self.drawn.insert(stem.to_owned()))
    }

    /// A read-only store or a full disk must not cost the user the witness, let alone the verdict.
    fn write(&mut self, name: &str, text: &str) -> Option<String> {
        let written = self.write_in_folder(name, text).or_else(|error| {
            self.warning = Some(format!("traces cannot be written in the store: {error:#}"));
            self.open(tempfile::Builder::new().prefix("ctswatch-traces-").tempdir()?.keep())?;
            self.write_in_folder(name, text)
        });
        written.ok()
    }

    fn write_in_folder(&mut self, name: &str, text: &str) -> Result<String> {
        let folder = match self.folder.clone() {
            Some(folder) => folder,
            None => {
                self.job.store.create()?;
                self.open(
                    self.job
                        .store
                        .path()
                        .join("traces")
                        .join(file_name(self.job.name.strip_suffix(".aig").unwrap_or(&self.job.name))),
                )?
            }
        };
        paths::write_whole(&folder.join(name), text.as_bytes())?;
        Ok(paths::shown(&folder.join(name)))
    }

    fn open(&mut self, folder: PathBuf) -> Result<PathBuf> {
        aiw::write_companions(self.loaded, &folder)?;
        Ok(self.folder.insert(folder).clone())
    }
}
