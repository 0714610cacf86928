//! The options of the command line, which are also the keys of `ctswatch.toml`.

use clap::{Args, ValueEnum};
use conflate::Merge;
use serde::{Deserialize, Deserializer, Serialize};
use service::job::Waiver;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Options that every command takes. Those that are absent come from `ctswatch.toml`, and then from the store.
///
/// Each is declared here alone: its flag, its key, and how two values of it are merged. By default the stronger counts.
#[derive(Clone, Debug, Default, Args, Deserialize, Merge)]
#[serde(default, deny_unknown_fields)]
#[merge(strategy = conflate::option::overwrite_none)]
#[command(next_help_heading = "Options of all commands", about = None, long_about = None)]
pub struct Options {
    /// Check frames 0 to K-1; remembered for the design [default: 20]
    #[arg(long, global = true, value_name = "K", value_parser = positive)]
    pub depth: Option<NonZeroUsize>,
    /// A property holds only if it is proved for every frame, and may fail beyond --depth
    #[arg(long, global = true, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    pub unbounded: Option<bool>,
    /// Compare the outputs with the baseline's although the design has assertions; remembered for the design
    #[arg(long, global = true, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    pub outputs: Option<bool>,
    /// Write a witness circuit and its model for each property that is proved for every frame
    #[arg(long, global = true, value_name = "DIR")]
    pub certificate: Option<PathBuf>,
    /// The store [default: the nearest .ctswatch at or above the working folder, else a new one there]
    #[arg(long, global = true, value_name = "DIR")]
    #[serde(skip)]
    #[merge(skip)]
    pub store: Option<PathBuf>,
    /// The design's key [default: its path from the folder that holds the store]
    #[arg(long, global = true)]
    pub name: Option<String>,
    /// Only the properties that match; * and ? are wildcards
    #[arg(long, global = true, value_name = "GLOB")]
    #[serde(rename = "properties")]
    #[merge(strategy = conflate::vec::overwrite_empty)]
    pub property: Vec<String>,
    /// Check and list the properties that match, but do not let them decide the exit status; remembered for the design
    #[arg(long, global = true, value_name = "GLOB", value_parser = waiver)]
    #[serde(deserialize_with = "waivers")]
    #[merge(strategy = conflate::vec::prepend)]
    pub waive: Vec<Waiver>,
    /// Time for building tests once the proof has ended, or for grading lines, for each design [default: 30]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub budget: Option<Seconds>,
    /// Give up on the proof after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Seconds>,
    /// Give up on a proof that would take the process past this [default: four fifths of what is available]
    #[arg(long, global = true, value_name = "MIB", value_parser = positive)]
    pub memory: Option<NonZeroUsize>,
    /// Whether `watch` spends idle time on stronger tests and unfinished proofs [default: true]
    #[arg(long, global = true, value_name = "BOOL")]
    pub improve: Option<bool>,
    /// Seed for building tests [default: 0]
    #[arg(long, global = true, value_name = "N")]
    pub seed: Option<u64>,
    /// Threads [default: all cores]
    #[arg(long, short, global = true, value_name = "N", value_parser = positive)]
    pub jobs: Option<NonZeroUsize>,
    /// Print one line of JSON for each design
    #[arg(long, global = true)]
    #[serde(skip)]
    #[merge(skip)]
    pub json: bool,
    /// Also write a JUnit report
    #[arg(long, global = true, value_name = "FILE")]
    #[serde(skip)]
    #[merge(skip)]
    pub junit: Option<PathBuf>,
    /// Log more to standard error; RUST_LOG overrides it
    #[arg(long, short, global = true, action = clap::ArgAction::Count)]
    #[serde(skip)]
    #[merge(skip)]
    pub verbose: u8,

    /// The kind of test set [default: faults]
    #[arg(long, global = true, value_enum, help_heading = "Test sets")]
    pub method: Option<Method>,
    /// The size of the cut of a CTS^aa [default: 18]
    #[arg(long, global = true, value_name = "N", value_parser = positive, help_heading = "Test sets")]
    pub cut: Option<NonZeroUsize>,
    /// Relaxations for each point of a CTS^aa that no test reaches [default: 5]
    #[arg(long, global = true, value_name = "N", help_heading = "Test sets")]
    pub tries: Option<usize>,
    /// Leave out a part of the default method, to measure what it adds
    #[arg(long, global = true, value_enum, hide = true)]
    #[serde(skip)]
    #[merge(skip)]
    pub without: Vec<Part>,

    /// The top module; remembered for the design, as are the others here but the last two [default: the only one]
    #[arg(long, global = true, value_name = "MODULE", help_heading = "Verilog")]
    pub top: Option<String>,
    /// A further source file
    #[arg(long, global = true, value_name = "FILE", help_heading = "Verilog")]
    #[serde(rename = "sources")]
    #[merge(strategy = conflate::vec::overwrite_empty)]
    pub source: Vec<PathBuf>,
    /// A folder to search for included files
    #[arg(long, short = 'I', global = true, value_name = "DIR", help_heading = "Verilog")]
    #[merge(strategy = conflate::vec::append)]
    pub include: Vec<PathBuf>,
    /// A macro
    #[arg(long, short = 'D', global = true, value_name = "NAME[=VALUE]", help_heading = "Verilog")]
    #[serde(rename = "defines", deserialize_with = "assignments")]
    #[merge(strategy = conflate::vec::prepend)]
    pub define: Vec<String>,
    /// A parameter of the top module, or as PORT.NAME of an interface among its ports
    #[arg(long, short = 'P', global = true, alias = "parameter", value_name = "NAME=VALUE", help_heading = "Verilog")]
    #[serde(rename = "parameters", deserialize_with = "assignments")]
    #[merge(strategy = conflate::vec::prepend)]
    pub param: Vec<String>,
    /// A list of sources and options, as simulators read it; its paths start at the working folder
    #[arg(short = 'f', global = true, value_name = "FILE", help_heading = "Verilog")]
    #[serde(rename = "file_lists", alias = "f", deserialize_with = "one_or_more")]
    #[merge(strategy = conflate::vec::overwrite_empty)]
    pub file_list: Vec<PathBuf>,
    /// The same, with paths that start at the list
    #[arg(short = 'F', global = true, value_name = "FILE", help_heading = "Verilog")]
    #[serde(rename = "relative_file_lists", alias = "F", deserialize_with = "one_or_more")]
    #[merge(strategy = conflate::vec::overwrite_empty)]
    pub relative_file_list: Vec<PathBuf>,
    /// Where the paths of `file_list` start, if not at the working folder.
    #[arg(skip)]
    #[serde(skip)]
    pub list_folder: Option<PathBuf>,
    /// The words of the command line that may name a source or a list, in their order.
    #[arg(skip)]
    #[serde(skip)]
    #[merge(skip)]
    pub order: Vec<PathBuf>,
    /// Add checks of indices, divisors, unique and priority, unknown outputs and unreachable states
    #[arg(long, global = true, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    #[arg(help_heading = "Verilog")]
    pub auto: Option<bool>,
    /// Assume this in the first frames, and check nothing there; `auto` takes the input that plainly is the reset
    #[arg(long, global = true, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Verilog")]
    pub reset: Option<String>,
    /// How many frames the reset takes [default: 1]
    #[arg(long, global = true, value_name = "N", value_parser = positive, help_heading = "Verilog")]
    #[serde(alias = "reset-frames")]
    pub reset_frames: Option<NonZeroUsize>,
    /// Assume this property, as if it stood in the top module
    #[arg(long, global = true, value_name = "PROPERTY", allow_hyphen_values = true, help_heading = "Verilog")]
    #[serde(deserialize_with = "one_or_more")]
    #[merge(strategy = conflate::vec::prepend)]
    pub assume: Vec<String>,
    /// Assume the assertions that match
    #[arg(long, global = true, value_name = "GLOB", help_heading = "Verilog")]
    #[serde(alias = "as-assumption", deserialize_with = "one_or_more")]
    #[merge(strategy = conflate::vec::prepend)]
    pub as_assumption: Vec<String>,
    /// This input is a clock with a period of N frames [default: 1]
    #[arg(long, global = true, value_name = "NAME[=N]", help_heading = "Verilog")]
    #[serde(alias = "clocks", deserialize_with = "clocks")]
    #[merge(strategy = conflate::vec::prepend)]
    pub clock: Vec<String>,
    /// Let the outputs of this module take any value
    #[arg(long, global = true, value_name = "MODULE", help_heading = "Verilog")]
    #[serde(deserialize_with = "one_or_more")]
    #[merge(strategy = conflate::vec::overwrite_empty)]
    pub blackbox: Vec<String>,
    /// Let this signal take any value
    #[arg(long, global = true, value_name = "SIGNAL", help_heading = "Verilog")]
    #[serde(deserialize_with = "one_or_more")]
    #[merge(strategy = conflate::vec::overwrite_empty)]
    pub free: Vec<String>,
    /// Only this task of a SymbiYosys file
    #[arg(long, global = true, value_name = "NAME", help_heading = "Verilog")]
    #[serde(deserialize_with = "one_or_more")]
    #[merge(strategy = conflate::vec::overwrite_empty)]
    pub task: Vec<String>,
    /// Read the design through this Yosys, as a second opinion [default: $YOSYS, else none]
    #[arg(long, global = true, value_name = "PROGRAM", help_heading = "Verilog")]
    pub yosys: Option<PathBuf>,
}

impl Options {
    /// These options, with `weaker` wherever they are silent.
    pub fn or(mut self, weaker: &Options) -> Options {
        let has_own_lists = !self.file_list.is_empty();
        let own_folder = self.list_folder.clone();
        self.merge(weaker.clone());
        if has_own_lists {
            self.list_folder = own_folder;
        }
        self
    }

    /// The options of a file in `folder`, with paths that start at the working folder.
    pub fn written_in(mut self, folder: &Path) -> Options {
        // A program without a folder is looked for along the PATH.
        let program = self.yosys.as_mut().filter(|program| program.components().count() > 1);
        let lists = [&mut self.source, &mut self.include, &mut self.file_list, &mut self.relative_file_list];
        for path in lists.into_iter().flatten().chain(&mut self.certificate).chain(program) {
            *path = folder.join(&path);
        }
        self.list_folder = (!self.file_list.is_empty()).then(|| folder.to_owned());
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// A CTS^aa, extended with tests for faults that model edits
    Faults,
    /// The paper's complete test set
    Cts,
    /// The paper's approximation, projected on the inputs
    CtsA,
    /// The paper's approximation, projected on a cut
    CtsAa,
    /// Uniform random tests, for comparison
    Random,
}

#[derive(Clone, Copy, Debug, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Part {
    Ssa,
    Simulation,
    Solver,
    Widening,
    Probes,
    WrongSignals,
    Pairs,
    Slips,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(Duration);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    /// Beyond a century is as good as for ever, and keeps sums of times from overflowing.
    fn try_from(seconds: f64) -> Result<Seconds, &'static str> {
        (seconds >= 0.0).then(|| Seconds(Duration::from_secs_f64(seconds.min(4e9)))).ok_or(NOT_SECONDS)
    }
}

impl From<Seconds> for Duration {
    fn from(seconds: Seconds) -> Duration {
        seconds.0
    }
}

const NOT_SECONDS: &str = "expected a number of seconds, 0 or more";

fn seconds(text: &str) -> Result<Seconds, &'static str> {
    text.parse::<f64>().map_err(|_| NOT_SECONDS)?.try_into()
}

pub fn positive(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number of 1 or more")
}

fn one_or_more<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a string or a list of strings")]
    enum OneOrMore<T> {
        One(T),
        More(Vec<T>),
    }
    Ok(match OneOrMore::deserialize(deserializer)? {
        OneOrMore::One(only) => vec![only],
        OneOrMore::More(all) => all,
    })
}

fn waiver(glob: &str) -> Result<Waiver, std::convert::Infallible> {
    Ok(Waiver { property: glob.to_owned(), reason: None })
}

fn waivers<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Waiver>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum One {
        Glob(String),
        Whole(Waiver),
    }
    #[derive(Deserialize)]
    #[serde(
        untagged,
        expecting = "a glob, a list of globs and of { property = GLOB, reason = TEXT }, or a table of globs and reasons"
    )]
    enum Written {
        // A struct would take a list of two strings too.
        More(Vec<One>),
        One(One),
        Reasons(BTreeMap<String, String>),
    }
    let whole = |one| match one {
        One::Glob(property) => Waiver { property, reason: None },
        One::Whole(waiver) => waiver,
    };
    Ok(match Written::deserialize(deserializer)? {
        Written::More(all) => all.into_iter().map(whole).collect(),
        Written::One(only) => vec![whole(only)],
        Written::Reasons(all) => {
            all.into_iter().map(|(property, reason)| Waiver { property, reason: Some(reason) }).collect()
        }
    })
}

fn clocks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let written = toml::Value::deserialize(deserializer)?;
    let clocks = if written.is_table() { assignments(written) } else { one_or_more(written) };
    clocks.map_err(|error| serde::de::Error::custom(error.message()))
}

/// A table as `NAME=VALUE` for each of its keys. TOML reads `PORT.NAME` as a table within the table.
fn assignments<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    fn assignments_of((name, value): (String, toml::Value)) -> Vec<String> {
        match value {
            toml::Value::String(text) => vec![format!("{name}={text}")],
            toml::Value::Boolean(flag) => vec![format!("{name}={}", u8::from(flag))],
            toml::Value::Table(inner) => {
                inner.into_iter().flat_map(assignments_of).map(|inner| format!("{name}.{inner}")).collect()
            }
            other => vec![format!("{name}={other}")],
        }
    }
    Ok(BTreeMap::deserialize(deserializer)?.into_iter().flat_map(assignments_of).collect())
}
