//! The command line.

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use serde::{Deserialize, Serialize};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

const EXIT_STATUS: &str = "Exit status, the first that applies: 2 bad input or usage; 1 a property fails; 3 a property is \
misdefined; 4 a verdict is unknown or unaudited; 0 otherwise.";

/// Watches sequential circuits: replays proof-derived tests on every save, then proves again.
///
/// A design is an AIGER file, SystemVerilog, or a task of a SymbiYosys file. A proof ends at --depth
/// unless it says "for ever", and passing replay is no proof.
#[derive(Debug, Parser)]
#[command(name = "ctswatch", after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub options: Options,
}

pub fn command() -> clap::Command {
    let version = format!("{} (solver: {})", env!("CARGO_PKG_VERSION"), bmc::solver_name());
    Cli::command().version(&*version.leak())
}

/// For [`Options::order`]. clap cannot tell it, since it counts the words before and after a subcommand apart.
pub fn paths_in_order(words: impl IntoIterator<Item = OsString>) -> Vec<PathBuf> {
    let command = Cli::command();
    let takes_another_value = |word: &OsStr| {
        let long = word.to_str().and_then(|word| word.strip_prefix("--")).unwrap_or_default();
        let option = command.get_arguments().find(|option| option.get_long() == Some(long));
        long != "source"
            && option.is_some_and(|option| option.get_action().takes_values() && !option.is_require_equals_set())
    };
    let mut paths = Vec::new();
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        if takes_another_value(&word) {
            words.next();
            continue;
        }
        let mut prefixes = ["--source=", "-f=", "-F=", "-f", "-F"].into_iter();
        let joined = prefixes.find_map(|prefix| word.as_bytes().strip_prefix(prefix.as_bytes()));
        paths.push(joined.map_or(&*word, OsStr::from_bytes).into());
    }
    paths
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Prove the properties; the store's tests and baselines are left alone
    Prove {
        /// An AIGER file, or the Verilog files of one design
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
    },
    /// Prove, build a test set for each property, and store it
    Build {
        /// Default: the designs of ctswatch.toml
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
        /// Do share I of N of the work in a store of its own, and write a pack (I from 1 to N; 0 means N)
        #[arg(long, value_name = "I/N", value_parser = shard)]
        shard: Option<store::Shard>,
        /// Where the shard's pack goes [default: shard-I-of-N.pack]
        #[arg(long, value_name = "FILE", requires = "shard")]
        pack: Option<PathBuf>,
    },
    /// Replay the stored tests, prove what changed, audit the properties, and refresh the tests
    Recheck {
        /// Default: every known design
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
        /// Only replay: no solver, and no change to tests or baselines
        #[arg(long)]
        replay_only: bool,
    },
    /// Recheck at the start and on every change
    Watch(WatchArgs),
    /// Make the design as it is now the baseline, which clears its findings about definitions
    Accept {
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
    },
    /// Show the result of the last check of each design
    Status {
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
    },
    /// Show what changed when
    History {
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
    },
    /// Write the last checks as one HTML page, and the lines that no assertion checks as lcov's coverage.info
    Report {
        /// Default: every known design
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
        /// The folder to write into
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Write stored tests as stimulus for a simulator
    Export(ExportArgs),
    /// Build and store many different tests that hit a rare signal
    Corners {
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
        /// NAME, !NAME or BUS=VALUE; a signal without a name is i3, l5, o2 or b0
        #[arg(long, value_name = "NAME")]
        signal: String,
        /// Report the hit rate and store nothing
        #[arg(long)]
        no_save: bool,
    },
    /// Share, check and shrink the store
    #[command(subcommand)]
    Store(StoreCommand),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Write manual pages into a folder
    Manual { folder: PathBuf },
}

#[derive(Debug, Args)]
pub struct WatchArgs {
    /// Files, or folders to search for designs. Default: every known design, or else the working folder
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Look for changes four times a second, for file systems that send no events
    #[arg(long)]
    pub poll: bool,
    /// Run this shell command when a verdict changes; it gets CTSWATCH_* variables, and the report on standard input
    #[arg(long, value_name = "COMMAND")]
    pub exec: Option<String>,
}

#[derive(Debug, Args)]
pub struct ExportArgs {
    #[arg(value_name = "DESIGN")]
    pub designs: Vec<PathBuf>,
    #[arg(long, value_enum)]
    pub format: Format,
    /// The folder to write into
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Only the counterexamples
    #[arg(long, conflicts_with = "corners")]
    pub failing: bool,
    /// Only the tests that `corners` stored
    #[arg(long)]
    pub corners: bool,
    /// At most this many tests of each property, the strongest first
    #[arg(long, value_name = "N", value_parser = positive)]
    pub limit: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// AIGER witnesses
    Aiw,
    /// AIGER stimulus: the inputs alone
    Stim,
    /// Waveforms
    Vcd,
    /// Yosys witnesses
    Yw,
    /// One self-checking test bench
    Verilog,
    /// A cocotb test module, with its stimulus and a runner
    Cocotb,
}

#[derive(Debug, Subcommand)]
pub enum StoreCommand {
    /// Write all tests and proofs into one file
    Pack { file: PathBuf },
    /// Add the tests of packs
    Merge {
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// Also believe their proofs, so that `recheck` need not repeat them
        #[arg(long)]
        trust: bool,
        /// Exit with 2, after merging, unless the packs of all N shards are among the files
        #[arg(long, value_name = "N", value_parser = shard_count)]
        shards: Option<usize>,
    },
    /// Check every record against its checksum
    Verify,
    /// Give back disk space, and repair what can be
    Gc,
    /// Remove a design with its tests and history
    Forget { design: PathBuf },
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
}

/// Options that every command takes. Those that are absent come from `ctswatch.toml`, and then from the store.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Options of all commands", about = None, long_about = None)]
pub struct Options {
    /// Check frames 0 to K-1; remembered for the design [default: 20]
    #[arg(long, global = true, value_name = "K", value_parser = positive)]
    pub depth: Option<usize>,
    /// A property holds only if it is proved for every frame, and may fail beyond --depth
    #[arg(long, global = true, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    pub unbounded: Option<bool>,
    /// Write a witness circuit and its model for each property that is proved for every frame
    #[arg(long, global = true, value_name = "DIR")]
    pub certificate: Option<PathBuf>,
    /// The store [default: the nearest .ctswatch at or above the working folder, else a new one there]
    #[arg(long, global = true, value_name = "DIR")]
    pub store: Option<PathBuf>,
    /// The design's key [default: its path from the folder that holds the store]
    #[arg(long, global = true)]
    pub name: Option<String>,
    /// Only the properties that match; * and ? are wildcards
    #[arg(long, global = true, value_name = "GLOB")]
    pub property: Vec<String>,
    /// Wall time for building tests once the proof has ended, or for grading lines, for each design [default: 30]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub budget: Option<Duration>,
    /// Give up on the proof after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up on a proof that would take the process past this [default: four fifths of what is available]
    #[arg(long, global = true, value_name = "MIB", value_parser = positive)]
    pub memory: Option<usize>,
    /// Whether `watch` spends idle time on stronger tests and unfinished proofs [default: true]
    #[arg(long, global = true, value_name = "BOOL")]
    pub improve: Option<bool>,
    /// Seed for building tests [default: 0]
    #[arg(long, global = true, value_name = "N")]
    pub seed: Option<u64>,
    /// Threads [default: all cores]
    #[arg(long, short, global = true, value_name = "N", value_parser = positive)]
    pub jobs: Option<usize>,
    /// Print one line of JSON for each design
    #[arg(long, global = true)]
    pub json: bool,
    /// Also write a JUnit report
    #[arg(long, global = true, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Log more to standard error; RUST_LOG overrides it
    #[arg(long, short, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,

    /// The kind of test set [default: faults]
    #[arg(long, global = true, value_enum, help_heading = "Test sets")]
    pub method: Option<Method>,
    /// The size of the cut of a CTS^aa [default: 18]
    #[arg(long, global = true, value_name = "N", value_parser = positive, help_heading = "Test sets")]
    pub cut: Option<usize>,
    /// Relaxations for each point of a CTS^aa that no test reaches [default: 5]
    #[arg(long, global = true, value_name = "N", help_heading = "Test sets")]
    pub tries: Option<usize>,
    /// Leave out a part of the default method, to measure what it adds
    #[arg(long, global = true, value_enum, hide = true)]
    pub without: Vec<Part>,

    /// The top module; remembered for the design, as are the others here but the last two [default: the only one]
    #[arg(long, global = true, value_name = "MODULE", help_heading = "Verilog")]
    pub top: Option<String>,
    /// A further source file
    #[arg(long, global = true, value_name = "FILE", help_heading = "Verilog")]
    pub source: Vec<PathBuf>,
    /// A folder to search for included files
    #[arg(long, short = 'I', global = true, value_name = "DIR", help_heading = "Verilog")]
    pub include: Vec<PathBuf>,
    /// A macro
    #[arg(long, short = 'D', global = true, value_name = "NAME[=VALUE]", help_heading = "Verilog")]
    pub define: Vec<String>,
    /// A parameter of the top module
    #[arg(long, short = 'P', global = true, alias = "parameter", value_name = "NAME=VALUE", help_heading = "Verilog")]
    pub param: Vec<String>,
    /// A list of sources and options, as simulators read it; its paths start at the working folder
    #[arg(short = 'f', global = true, value_name = "FILE", help_heading = "Verilog")]
    pub file_list: Vec<PathBuf>,
    /// The same, with paths that start at the list
    #[arg(short = 'F', global = true, value_name = "FILE", help_heading = "Verilog")]
    pub relative_file_list: Vec<PathBuf>,
    /// Where the paths of `file_list` start, if not at the working folder.
    #[arg(skip)]
    pub list_folder: Option<PathBuf>,
    /// The words of the command line that may name a source or a list, in their order.
    #[arg(skip)]
    pub order: Vec<PathBuf>,
    /// Assume this in the first frames, and check nothing there
    #[arg(long, global = true, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Verilog")]
    pub reset: Option<String>,
    /// How many frames the reset takes [default: 1]
    #[arg(long, global = true, value_name = "N", value_parser = positive, help_heading = "Verilog")]
    pub reset_frames: Option<usize>,
    /// Let the outputs of this module take any value
    #[arg(long, global = true, value_name = "MODULE", help_heading = "Verilog")]
    pub blackbox: Vec<String>,
    /// Let this signal take any value
    #[arg(long, global = true, value_name = "SIGNAL", help_heading = "Verilog")]
    pub free: Vec<String>,
    /// Only this task of a SymbiYosys file
    #[arg(long, global = true, value_name = "NAME", help_heading = "Verilog")]
    pub task: Vec<String>,
    /// Read the design through this Yosys, as a second opinion [default: $YOSYS, else none]
    #[arg(long, global = true, value_name = "PROGRAM", help_heading = "Verilog")]
    pub yosys: Option<PathBuf>,
}

fn positive(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|&number| number > 0).ok_or_else(|| "expected a whole number of 1 or more".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    text.parse().ok().and_then(duration).ok_or_else(|| "expected a number of seconds, 0 or more".into())
}

/// Beyond a century is as good as for ever, and keeps sums of times from overflowing.
pub fn duration(seconds: f64) -> Option<Duration> {
    (seconds >= 0.0).then(|| Duration::from_secs_f64(seconds.min(4e9)))
}

fn shard_count(text: &str) -> Result<usize, String> {
    positive(text).ok().filter(|&count| count <= 1_000_000).ok_or_else(|| "expected from 1 to 1000000 shards".into())
}

fn shard(text: &str) -> Result<store::Shard, String> {
    let (number, of) = text.split_once('/').ok_or("expected I/N, such as 3/8")?;
    match (number.parse(), shard_count(of)?) {
        (Ok(0), of) => Ok(store::Shard { number: of, of }),
        (Ok(number), of) if number <= of => Ok(store::Shard { number, of }),
        (_, of) => Err(format!("I must be from 1 to {of}")),
    }
}
