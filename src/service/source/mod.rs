//! From files to a design: AIGER with its sidecar maps, BTOR2, Verilog, SymbiYosys tasks, or the user's own command.

pub mod child;
pub mod sby;
mod sidecar;
mod verilog;
mod yosys;

pub use verilog::{Unfit, Verilog};

use crate::design::Loaded;
use crate::files::{FileTable, Files};
use crate::paths::{self, has_extension};
use crate::process::run;
use anyhow::{Context, Result, anyhow, bail};
use bmc::{Design, Runner};
use std::path::{Path, PathBuf};

/// Another horizon gives other gates, and so loses the stored proofs. With this and its doubles, most depths share one.
const LEAST_HORIZON: usize = 32;

#[derive(Clone, Debug)]
pub enum Source {
    /// AIGER or BTOR2. The horizon is that of the latter's large arrays.
    Circuit {
        path: PathBuf,
        horizon: usize,
    },
    Verilog(Box<Verilog>),
    Task(Box<sby::Task>),
    Command {
        command: String,
        folder: PathBuf,
        inputs: Vec<PathBuf>,
        output: PathBuf,
        horizon: usize,
    },
}

pub fn is_verilog(path: &Path) -> bool {
    has_extension(path, &["v", "sv"])
}

pub fn is_sby(path: &Path) -> bool {
    has_extension(path, &["sby"])
}

pub fn is_circuit(path: &Path) -> bool {
    has_extension(path, &["aig", "aag", "aig.gz", "aag.gz"]) || is_btor2(path)
}

fn is_btor2(path: &Path) -> bool {
    has_extension(path, &["btor", "btor2"])
}

/// The files of a design, read at one moment. What is built from them does not look at the disk again.
pub enum Snapshot<'a> {
    Aiger { path: &'a Path, bytes: Vec<u8>, maps: Vec<(PathBuf, Vec<u8>)> },
    Btor2 { path: &'a Path, bytes: Vec<u8>, horizon: usize },
    Verilog(Box<Verilog>, Box<rtl::Model>),
    Command { command: &'a str, folder: &'a Path, output: &'a Path, horizon: usize },
}

impl Source {
    /// Notes in `files` all that was read or looked for, also when it fails.
    pub fn read(&self, files: &mut Files, runner: &Runner) -> Result<Snapshot<'_>> {
        match self {
            Source::Circuit { path, horizon } => read_circuit(path, *horizon, files),
            Source::Verilog(design) => read_verilog(design.clone(), files, runner),
            Source::Task(task) => read_verilog(task.design(files)?.into(), files, runner),
            Source::Command { command, folder, inputs, output, horizon } => {
                inputs.iter().try_for_each(|input| files.read(input).map(drop))?;
                Ok(Snapshot::Command { command, folder, output, horizon: *horizon })
            }
        }
    }

    pub fn load(&self, table: &FileTable, runner: &Runner) -> Result<Loaded> {
        self.read(&mut Files::of(table), runner)?.load(runner)
    }

    /// What it reads, if that is Verilog.
    pub fn verilog(&self, table: &FileTable) -> Result<Option<Verilog>> {
        match self {
            Source::Verilog(design) => Ok(Some((**design).clone())),
            Source::Task(task) => task.design(&mut Files::of(table)).map(Some),
            Source::Circuit { .. } | Source::Command { .. } => Ok(None),
        }
    }

    /// The same Verilog, with inputs that put faults into its statements.
    pub fn with_faults(&self, table: &FileTable) -> Option<Source> {
        Some(Source::Verilog(Verilog { has_faults: true, ..self.verilog(table).ok()?? }.into()))
    }

    /// The same Verilog, with inputs that switch on slips in its statements. Only our own reader can add those.
    pub fn with_slips(&self, table: &FileTable) -> Option<Source> {
        let design = self.verilog(table).ok()??;
        let is_for_yosys = design.yosys.is_some() || design.script.is_some();
        (!is_for_yosys).then(|| Source::Verilog(Verilog { has_slips: true, ..design }.into()))
    }

    fn changed(&self, change: impl Fn(&mut Verilog)) -> Source {
        let mut source = self.clone();
        match &mut source {
            Source::Verilog(design) => change(design),
            Source::Task(task) => change(&mut task.options),
            Source::Circuit { .. } | Source::Command { .. } => {}
        }
        source
    }

    /// The same design, read for its outputs alone.
    pub fn for_comparison(&self, has_free_clocks: bool) -> Source {
        self.changed(|design| {
            design.keeps_outputs = true;
            design.has_automatic_checks = false;
            design.has_free_clocks |= has_free_clocks;
        })
    }

    /// The same design, in which large memories are exact for at least so many frames.
    pub fn for_depth(&self, depth: usize) -> Source {
        self.with_horizon(depth.clamp(LEAST_HORIZON, bmc::MAX_DEPTH).next_power_of_two())
    }

    /// The same design, with a register for each bit of a memory.
    pub fn with_registers(&self) -> Source {
        self.with_horizon(0)
    }

    fn with_horizon(&self, frames: usize) -> Source {
        let mut source = self.changed(|design| design.horizon = frames);
        if let Source::Circuit { horizon, .. } | Source::Command { horizon, .. } = &mut source {
            *horizon = frames;
        }
        source
    }

    pub fn with_top(&self, top: &str) -> Source {
        self.changed(|design| design.top = Some(top.to_owned()))
    }

    /// The files that make it up, without those that they include. There is at least one.
    pub fn main_files(&self, table: &FileTable) -> Result<Vec<PathBuf>> {
        let design = match (self, self.verilog(table)?) {
            (Source::Circuit { path, .. }, _) => return Ok(vec![path.clone()]),
            (_, Some(design)) => design,
            (_, None) => bail!("a design that a command makes can only be compared with its baseline"),
        };
        let expanded = design
            .sources()
            .expanded(&mut design.mounted(&mut Files::of(table)))
            .map_err(|error| anyhow!("{error}"))?;
        let files: Vec<PathBuf> = expanded.files.iter().filter_map(|path| design.on_disk(path)).collect();
        if files.is_empty() {
            bail!("the design has no source in a file of its own");
        }
        Ok(files.iter().map(|path| paths::absolute(path)).collect())
    }

    /// The files that it seems to need, without the cost of elaborating it.
    pub fn files(&self, table: &FileTable) -> Files {
        let mut files = Files::of(table);
        match self {
            Source::Verilog(design) => drop(rtl::find_files(&design.sources(), &mut files)),
            Source::Task(task) => {
                if let Ok(design) = task.likely_design(&mut files) {
                    rtl::find_files(&design.sources(), &mut design.mounted(&mut files)).ok();
                }
            }
            _ => drop(self.read(&mut files, &Runner::new(1))),
        }
        files
    }
}

impl Verilog {
    /// The same design with its files on disk in their order, for a tool that would read all lists first.
    pub fn in_order(&self) -> Result<Verilog> {
        if self.order.is_empty() {
            return Ok(self.clone());
        }
        let expanded =
            self.sources().expanded(&mut Files::of(&FileTable::default())).map_err(|error| anyhow!("{error}"))?;
        Ok(Verilog {
            files: expanded.files.into_iter().map(Into::into).collect(),
            lists: Vec::new(),
            order: Vec::new(),
            top: expanded.top,
            include: expanded.include.into_iter().map(Into::into).collect(),
            defines: expanded.defines,
            ..self.clone()
        })
    }
}

fn read_verilog<'a>(design: Box<Verilog>, files: &mut Files, runner: &Runner) -> Result<Snapshot<'a>> {
    design.read(files, runner).map(|model| Snapshot::Verilog(design, model.into()))
}

fn read_circuit<'a>(path: &'a Path, horizon: usize, files: &mut Files) -> Result<Snapshot<'a>> {
    let bytes = files.read(path);
    if is_btor2(path) {
        return Ok(Snapshot::Btor2 { path, bytes: bytes?, horizon });
    }
    let plain = if has_extension(path, &["gz"]) { path.with_extension("") } else { path.to_owned() };
    let mut maps = Vec::new();
    // The witness map comes first, because its bits count from 0 as symbols do.
    for map in ["ywa", "aim"].map(|extension| plain.with_extension(extension)).into_iter().filter(|map| map != path) {
        maps.extend(files.read_if_present(&map)?.map(|bytes| (map, bytes)));
    }
    Ok(Snapshot::Aiger { path, bytes: bytes?, maps })
}

impl Snapshot<'_> {
    pub fn load(self, runner: &Runner) -> Result<Loaded> {
        match self {
            Snapshot::Aiger { path, bytes, maps } => load_aiger(path, &bytes, &maps),
            Snapshot::Btor2 { path, bytes, horizon } => load_btor2(path, &bytes, horizon),
            Snapshot::Verilog(design, model) => {
                let mut loaded = design.load(*model)?;
                loaded.warnings.extend(design.folder.into_iter().flat_map(|folder| folder.warnings));
                Ok(loaded)
            }
            Snapshot::Command { command, folder, output, horizon } => {
                run_command(command, folder, runner)?;
                read_circuit(output, horizon, &mut Files::of(&FileTable::default()))?.load(runner)
            }
        }
    }
}

fn load_aiger(path: &Path, bytes: &[u8], maps: &[(PathBuf, Vec<u8>)]) -> Result<Loaded> {
    let mut design = Design::read_with_liveness(bytes).with_context(|| paths::shown(path))?;
    let mut clock = None;
    for (map, bytes) in maps {
        let text = bmc::decode_text(bytes);
        if has_extension(map, &["aim"]) {
            sidecar::apply_aim(&mut design, &text).with_context(|| paths::shown(map))?;
        } else {
            clock = sidecar::apply_ywa(&mut design, &text).with_context(|| paths::shown(map))?;
        }
    }
    let warnings = design.warnings().iter().map(|warning| format!("{}: {warning}", paths::shown(path))).collect();
    let mut loaded = Loaded::from_aiger(design, clock);
    loaded.warnings = warnings;
    Ok(loaded)
}

fn load_btor2(path: &Path, bytes: &[u8], horizon: usize) -> Result<Loaded> {
    let name = paths::shown(path);
    let read =
        rtl::btor2::Btor2::read(&bmc::decode_text(bytes), horizon).map_err(|error| anyhow!("{name}: {error}"))?;
    let mut loaded = Loaded::from_btor2(read);
    loaded.warnings.iter_mut().for_each(|warning| *warning = format!("{name}: {warning}"));
    Ok(loaded)
}

fn run_command(command: &str, folder: &Path, runner: &Runner) -> Result<()> {
    let done = run(std::process::Command::new("sh").arg("-c").arg(command).current_dir(folder), runner)?;
    if !done.status.success() {
        let lines: Vec<&str> = done.text.lines().collect();
        bail!("`{command}` failed ({}):\n{}", done.status, lines[lines.len().saturating_sub(10)..].join("\n"));
    }
    Ok(())
}
