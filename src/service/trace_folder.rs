//! The folder for a design's witnesses and waveforms.

use crate::design::Loaded;
use crate::job::Job;
use crate::paths;
use crate::traces::{aiw, btor2};
use anyhow::Result;
use bmc::Trace;
use std::path::PathBuf;

/// It is made when the first file is written.
pub(crate) struct TraceFolder<'a> {
    job: &'a Job,
    loaded: &'a Loaded,
    path: Option<PathBuf>,
    trouble: Option<String>,
    is_closed: bool,
}

impl<'a> TraceFolder<'a> {
    pub fn new(job: &'a Job, loaded: &'a Loaded) -> TraceFolder<'a> {
        TraceFolder { job, loaded, path: None, trouble: None, is_closed: false }
    }

    /// From here on it takes no file.
    pub fn close(&mut self) {
        self.is_closed = true;
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub fn warning(&self) -> Option<String> {
        self.trouble.as_ref().map(|cause| format!("traces cannot be written in the store: {cause}"))
    }

    /// Returns the path. A read-only store or a full disk must not cost the user the witness, let alone the verdict.
    pub fn write(&mut self, name: &str, text: &str) -> Option<String> {
        if self.is_closed {
            return None;
        }
        let written = self.write_here(name, text).or_else(|error| {
            self.trouble = Some(format!("{error:#}"));
            self.open(tempfile::Builder::new().prefix("ctswatch-traces-").tempdir()?.keep())?;
            self.write_here(name, text)
        });
        written.ok()?
    }

    /// Returns the path of the witness in the design's own format. That for AIGER is written in any case.
    pub fn write_witness(&mut self, stem: &str, trace: &Trace, broken: Option<usize>) -> Option<String> {
        let in_aiger = self.write(&format!("{stem}.aiw"), &aiw::witness(self.loaded, trace, broken));
        let Some(variables) = &self.loaded.btor2 else { return in_aiger };
        self.write(&format!("{stem}.wit"), &btor2::witness(self.loaded, variables, trace, broken))
    }

    fn write_here(&mut self, name: &str, text: &str) -> Result<Option<String>> {
        let folder = match self.path.clone() {
            Some(folder) => folder,
            None => match self.job.trace_folder()? {
                Some(folder) => self.open(folder)?,
                None => return Ok(None),
            },
        };
        paths::write_whole(&folder.join(name), text.as_bytes())?;
        Ok(Some(paths::shown(&folder.join(name))))
    }

    fn open(&mut self, folder: PathBuf) -> Result<PathBuf> {
        aiw::write_companions(self.loaded, &folder)?;
        Ok(self.path.insert(folder).clone())
    }
}
