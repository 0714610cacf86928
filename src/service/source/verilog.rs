//! A design in Verilog: read by slang in a process of its own, or through Yosys.

use super::sby::{Folder, Mounted};
use super::{child, yosys};
use crate::design::Loaded;
use crate::files::{FileTable, Files};
use crate::paths;
use anyhow::{Result, anyhow};
use bmc::Runner;
use rtl::Model;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The fields of [`rtl::Sources`], in a form that can go to another process whatever bytes a path has.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Verilog {
    pub files: Vec<OsString>,
    /// Each with the folder that its paths start from.
    pub lists: Vec<(OsString, OsString)>,
    pub top: Option<String>,
    pub include: Vec<OsString>,
    pub defines: Vec<String>,
    pub parameters: Vec<String>,
    pub reset: Option<(String, usize)>,
    pub black_boxes: Vec<String>,
    pub free: Vec<String>,
    pub is_for_simulation: bool,
    pub has_free_clocks: bool,
    pub has_faults: bool,
    pub has_slips: bool,
    pub has_automatic_checks: bool,
    /// Its outputs matter, and not only what its assertions read.
    pub keeps_outputs: bool,
    pub horizon: usize,
    pub assumed: Vec<OsString>,
    pub unrestricted: Vec<OsString>,
    pub order: Vec<OsString>,
    pub is_for_symbiyosys: bool,
    pub is_live_task: bool,
    pub defaults: Vec<(Option<String>, String)>,
    pub setup: rtl::Setup,
    pub yosys: Option<OsString>,
    /// For a SymbiYosys task, its files, and its script if Yosys must run that.
    pub folder: Option<Folder>,
    pub script: Option<String>,
}

/// Sources that have no error, and yet are not one design to check.
#[derive(Debug, thiserror::Error)]
pub enum Unfit {
    #[error("{text}")]
    SeveralTops { names: Vec<String>, text: String },
    #[error("{text}")]
    NoAssertion { text: String },
}

impl rtl::FileSystem for Files {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        self.read_if_present(&paths::absolute(path)).map_err(|error| format!("{error:#}"))
    }

    fn shown(&self, path: &Path) -> String {
        paths::shown(&paths::absolute(path))
    }
}

impl Verilog {
    pub(super) fn sources(&self) -> rtl::Sources {
        let paths = |all: &[OsString]| all.iter().map(PathBuf::from).collect();
        let list = |(path, folder): &(OsString, OsString)| rtl::FileList { path: path.into(), folder: folder.into() };
        let mut sources = rtl::Sources::default();
        sources.files = paths(&self.files);
        sources.lists = self.lists.iter().map(list).collect();
        sources.order = paths(&self.order);
        sources.top = self.top.clone();
        sources.include = paths(&self.include);
        sources.defines = self.defines.clone();
        sources.parameters = self.parameters.clone();
        sources.defaults = self.defaults.clone();
        sources.reset = self.reset.clone();
        sources.black_boxes = self.black_boxes.clone();
        sources.free = self.free.clone();
        sources.is_for_simulation = self.is_for_simulation;
        sources.is_for_symbiyosys = self.is_for_symbiyosys;
        sources.is_live_task = self.is_live_task;
        sources.has_free_clocks = self.has_free_clocks;
        sources.setup = self.setup.clone();
        sources.has_faults = self.has_faults;
        sources.has_slips = self.has_slips;
        sources.has_automatic_checks = self.has_automatic_checks;
        let needs_everything =
            self.has_faults || self.is_for_simulation || self.has_automatic_checks || self.keeps_outputs;
        sources.omits_unread_memories = !needs_everything;
        sources.horizon = self.horizon;
        sources.assumed = paths(&self.assumed);
        sources.unrestricted = paths(&self.unrestricted);
        sources
    }

    pub(super) fn mounted<'a, F>(&'a self, files: &'a mut F) -> Mounted<'a, F> {
        Mounted(self.folder.as_ref(), files)
    }

    /// Where one of its paths really is. A text within a SymbiYosys file is nowhere.
    pub fn on_disk(&self, path: &Path) -> Option<PathBuf> {
        self.folder.as_ref().map_or(Some(path.to_owned()), |folder| folder.on_disk(path))
    }

    pub(super) fn chosen_yosys(&self) -> Option<OsString> {
        self.yosys.clone().or_else(|| std::env::var_os("YOSYS").filter(|name| !name.is_empty()))
    }

    /// For messages that are about no one place.
    pub(super) fn name(&self) -> String {
        let first = self
            .folder
            .as_ref()
            .map(|folder| &folder.root)
            .or(self.files.first())
            .or(self.lists.first().map(|(list, _)| list));
        first.map_or(String::new(), |path| paths::shown(Path::new(path)))
    }

    fn placed(&self, error: rtl::Error) -> anyhow::Error {
        let name = self.name();
        let text = error.to_string();
        let text = if error.location().is_some() || text.starts_with(&name) { text } else { format!("{name}: {text}") };
        match error.possible_tops() {
            [] => anyhow!(text),
            names => Unfit::SeveralTops { names: names.to_vec(), text }.into(),
        }
    }

    pub(super) fn read(&self, files: &mut Files, runner: &Runner) -> Result<Model> {
        let model = match self.chosen_yosys() {
            Some(program) => yosys::read(self, Path::new(&program), files, runner)?,
            None if files.table().is_sealed() => Model::read(&self.sources(), &mut self.mounted(files)),
            None => child::read(self, files, runner)?,
        };
        model.map_err(|error| self.placed(error))
    }

    pub(super) fn load(&self, model: Model) -> Result<Loaded> {
        Ok(Loaded::from_verilog(model.into_circuit().map_err(|error| self.placed(error))?))
    }

    /// The wires that any simulator has without `FORMAL`, or `None` if the design cannot be read so.
    pub fn simulated_wires(&self, table: &FileTable, runner: &Runner) -> Option<BTreeSet<String>> {
        let wires = |simulator: &str| -> Result<BTreeSet<String>> {
            // The set-up may name what only `FORMAL` has.
            let mut plain = Verilog {
                is_for_simulation: true,
                has_automatic_checks: false,
                setup: rtl::Setup::default(),
                ..self.clone()
            };
            plain.defines.push(simulator.to_owned());
            Ok(plain.read(&mut Files::of(table), runner)?.signal_names().collect())
        };
        let each = ["__ICARUS__", "VERILATOR"].into_iter().filter_map(|simulator| wires(simulator).ok());
        each.reduce(|common, own| &common & &own)
    }
}
