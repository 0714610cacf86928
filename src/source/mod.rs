//! From files to a design: AIGER with its sidecar maps, Verilog through Yosys, or the user's own command.

mod files;
mod nets;
mod process;
mod sidecar;

pub use files::{Files, read_limited};
pub use nets::{Bit, Net, Role};
pub use process::run;

use crate::paths::{self, has_extension};
use crate::verilog;
use anyhow::{Context, Result, bail};
use bmc::{Design, Runner};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

#[derive(Clone, Debug)]
pub enum Source {
    Aiger(PathBuf),
    Verilog(verilog::Input),
    Command { command: String, folder: PathBuf, inputs: Vec<PathBuf>, output: PathBuf },
}

/// Where an assertion is written.
#[derive(Clone, Debug)]
pub struct Location {
    /// `file:line`.
    pub place: String,
    pub text: String,
}

/// A design, with what its source says beyond the gates.
pub struct Loaded {
    pub design: Design,
    pub warnings: Vec<String>,
    /// For each property, or none at all.
    pub locations: Vec<Option<Location>>,
    pub rtl: Option<verilog::Rtl>,
    /// An input that a sidecar map calls a clock, and whether its rising edge counts.
    clock: Option<(usize, bool)>,
    nets: OnceLock<Vec<Net>>,
}

pub fn is_verilog(path: &Path) -> bool {
    has_extension(path, &["v", "sv"])
}

pub fn is_aiger(path: &Path) -> bool {
    has_extension(path, &["aig", "aag", "aig.gz", "aag.gz"])
}

/// The files of a design, read at one moment. What is built from them does not look at the disk again.
pub enum Snapshot<'a> {
    Aiger { path: &'a Path, bytes: Vec<u8>, maps: Vec<(PathBuf, Vec<u8>)> },
    Verilog(verilog::Staged<'a>),
    Command { command: &'a str, folder: &'a Path, output: &'a Path },
}

impl Source {
    /// Notes in `files` all that was read or looked for, also when it fails.
    pub fn read(&self, files: &mut Files) -> Result<Snapshot<'_>> {
        match self {
            Source::Aiger(path) => read_aiger(path, files),
            Source::Verilog(input) => input.stage(files).map(Snapshot::Verilog),
            Source::Command { command, folder, inputs, output } => {
                inputs.iter().try_for_each(|input| files.read(input).map(drop))?;
                Ok(Snapshot::Command { command, folder, output })
            }
        }
    }

    pub fn load(&self, runner: &Runner) -> Result<Loaded> {
        self.read(&mut Files::default())?.load(runner)
    }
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
            Snapshot::Aiger { path, bytes, maps } => {
                let mut loaded = Loaded::new(Design::read(&bytes).with_context(|| paths::shown(path))?);
                for (map, bytes) in maps {
                    let text = bmc::decode_text(&bytes);
                    let named = match has_extension(&map, &["aim"]) {
                        true => sidecar::apply_aim(&mut loaded.design, &text),
                        false => sidecar::apply_ywa(&mut loaded.design, &text).map(|clock| loaded.clock = clock),
                    };
                    named.with_context(|| paths::shown(&map))?;
                }
                loaded.warnings = loaded
                    .design
                    .warnings()
                    .iter()
                    .map(|warning| format!("{}: {warning}", paths::shown(path)))
                    .collect();
                Ok(loaded)
            }
            Snapshot::Verilog(staged) => staged.load(runner),
            Snapshot::Command { command, folder, output } => {
                let done = run(std::process::Command::new("sh").arg("-c").arg(command).current_dir(folder), runner)?;
                if !done.status.success() {
                    let lines: Vec<&str> = done.text.lines().collect();
                    bail!(
                        "`{command}` failed ({}):\n{}",
                        done.status,
                        lines[lines.len().saturating_sub(10)..].join("\n")
                    );
                }
                read_aiger(output, &mut Files::default())?.load(runner)
            }
        }
    }
}

impl Loaded {
    fn new(design: Design) -> Loaded {
        Loaded { design, warnings: Vec::new(), locations: Vec::new(), rtl: None, clock: None, nets: OnceLock::new() }
    }

    pub fn from_verilog(design: Design, rtl: verilog::Rtl, nets: Vec<Net>, locations: Vec<Option<Location>>) -> Loaded {
        Loaded { rtl: Some(rtl), nets: nets.into(), locations, ..Loaded::new(design) }
    }

    /// The signals as their author sees them, sorted by path.
    pub fn nets(&self) -> &[Net] {
        self.nets.get_or_init(|| nets::from_symbols(&self.design, self.clock))
    }

    pub fn location(&self, property: usize) -> Option<&Location> {
        self.locations.get(property)?.as_ref()
    }
}
