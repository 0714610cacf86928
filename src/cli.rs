//! The command line.

use crate::options::{Options, positive};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use serde::Serialize;
use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

const EXIT_STATUS: &str = "Exit status, the first that applies: 2 bad input or usage; 1 a property fails, or `diff` \
finds a difference; 3 a property is misdefined; 4 a verdict is unknown or unaudited; 0 otherwise.";

/// Watches sequential circuits: replays proof-derived tests on every save, then proves again.
///
/// A design is an AIGER or BTOR2 file, SystemVerilog, or a task of a SymbiYosys file. A proof ends at --depth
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
        let mut options =
            command.get_arguments().chain(command.get_subcommands().flat_map(clap::Command::get_arguments));
        let option = options.find(|option| option.get_long() == Some(long));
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
    /// Write a first ctswatch.toml, with guesses at the top modules, clocks, resets and the environment's assertions
    Init {
        /// Folders, file lists, SymbiYosys files or sources. Default: the working folder
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
    },
    /// Prove the properties; the store's tests and baselines are left alone
    Prove {
        /// An AIGER or BTOR2 file, or the Verilog files of one design
        #[arg(value_name = "DESIGN")]
        designs: Vec<PathBuf>,
    },
    /// Compare the outputs with those of another version; nothing that is stored changes
    Diff(DiffArgs),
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
    /// Check an editor's buffers as they are typed: a language server on standard input and output
    Lsp {
        /// Some editors add this; there is no other transport
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Make the design as it is now the baseline, which clears its changed outputs and its findings about definitions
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
pub struct DiffArgs {
    /// An AIGER or BTOR2 file, or the Verilog files of one design. Default: every known design
    #[arg(value_name = "DESIGN")]
    pub designs: Vec<PathBuf>,
    /// A file in the place of the first source, a folder with the old sources, or a git revision [default: the baseline]
    #[arg(long, value_name = "WHAT")]
    pub old: Option<PathBuf>,
    /// Also write a page, and a bench that shows the differences, into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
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
    pub limit: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// AIGER witnesses
    Aiw,
    /// AIGER stimulus: the inputs alone
    Stim,
    /// BTOR2 witnesses
    Btor2,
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

fn shard_count(text: &str) -> Result<usize, String> {
    positive(text)
        .ok()
        .map(usize::from)
        .filter(|&count| count <= 1_000_000)
        .ok_or_else(|| "expected from 1 to 1000000 shards".into())
}

fn shard(text: &str) -> Result<store::Shard, String> {
    let (number, of) = text.split_once('/').ok_or("expected I/N, such as 3/8")?;
    match (number.parse(), shard_count(of)?) {
        (Ok(0), of) => Ok(store::Shard { number: of, of }),
        (Ok(number), of) if number <= of => Ok(store::Shard { number, of }),
        (_, of) => Err(format!("I must be from 1 to {of}")),
    }
}
