//! From files to a design: AIGER with its sidecar maps, Verilog, SymbiYosys tasks, or the user's own command.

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
    Aiger(PathBuf),
    Verilog(Box<Verilog>),
    Task(Box<sby::Task>),
    Command { command: String, folder: PathBuf, inputs: Vec<PathBuf>, output: PathBuf },
}

pub fn is_verilog(path: &Path) -> bool {
    has_extension(path, &["v", "sv"])
}

pub fn is_sby(path: &Path) -> bool {
    has_extension(path, &["sby"])
}

pub fn is_aiger(path: &Path) -> bool {
    has_extension(path, &["aig", "aag", "aig.gz", "aag.gz"])
}

/// The files of a design, read at one moment. What is built from them does not look at the disk again.
pub enum Snapshot<'a> {
    Aiger { path: &'a Path, bytes: Vec<u8>, maps: Vec<(PathBuf, Vec<u8>)> },
    Verilog(Box<Verilog>, Box<rtl::Model>),
    Command { command: &'a str, folder: &'a Path, output: &'a Path },
}

impl Source {
    /// Notes in `files` all that was read or looked for, also when it fails.
    pub fn read(&self, files: &mut Files, runner: &Runner) -> Result<Snapshot<'_>> {
        match self {
            Source::Aiger(path) => read_aiger(path, files),
            Source::Verilog(design) => read_verilog(design.clone(), files, runner),
            Source::Task(task) => read_verilog(task.design(files)?.into(), files, runner),
            Source::Command { command, folder, inputs, output } => {
                inputs.iter().try_for_each(|input| files.read(input).map(drop))?;
                Ok(Snapshot::Command { command, folder, output })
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
            Source::Aiger(_) | Source::Command { .. } => Ok(None),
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
            Source::Aiger(_) | Source::Command { .. } => {}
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
        self.changed(|design| design.horizon = depth.max(LEAST_HORIZON).next_power_of_two())
    }

    pub fn with_top(&self, top: &str) -> Source {
        self.changed(|design| design.top = Some(top.to_owned()))
    }

    /// The files that make it up, without those that they include. There is at least one.
    pub fn main_files(&self, table: &FileTable) -> Result<Vec<PathBuf>> {
        let design = match (self, self.verilog(table)?) {
            (Source::Aiger(path), _) => return Ok(vec![path.clone()]),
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

fn read_aiger<'a>(path: &'a Path, files: &mut Files) -> Result<Snapshot<'a>> {
    let bytes = files.read(path);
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
            Snapshot::Verilog(design, model) => {
                let mut loaded = design.load(*model)?;
                loaded.warnings.extend(design.folder.into_iter().flat_map(|folder| folder.warnings));
                Ok(loaded)
            }
            Snapshot::Command { command, folder, output } => {
                run_command(command, folder, runner)?;
                read_aiger(output, &mut Files::of(&FileTable::default()))?.load(runner)
            }
        }
    }
}

fn load_aiger(path: &Path, bytes: &[u8], maps: &[(PathBuf, Vec<u8>)]) -> Result<Loaded> {
    let mut design = Design::read(bytes).with_context(|| paths::shown(path))?;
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

fn run_command(command: &str, folder: &Path, runner: &Runner) -> Result<()> {
    let done = run(std::process::Command::new("sh").arg("-c").arg(command).current_dir(folder), runner)?;
    if !done.status.success() {
        let lines: Vec<&str> = done.text.lines().collect();
        bail!("`{command}` failed ({}):\n{}", done.status, lines[lines.len().saturating_sub(10)..].join("\n"));
    }
    Ok(())
}
