//! Reads SystemVerilog into a circuit for model checking. It prints nothing, and knows no store and no engine.
//!
//! ```text
//! sources -> slang's tree -> words of logic, registers and checks -> AND gates and latches
//! ```
#![warn(clippy::print_stdout, clippy::print_stderr)]

// The layers. Each uses only those before it.
mod text;

mod census;

mod place;

mod error;

mod sources;

mod source_map;

mod circuit;

mod tree;

mod slang;

mod elaborate;

mod netlist;

mod sva;

mod lower;

mod yosys;

mod gates;

#[doc(hidden)]
pub mod btor2;

pub use circuit::{
    COVER_PREFIX, Circuit, Definition, Kind, Layout, LikelyReset, Role, Signal, SignalBit, Skipped, SlowClock,
    Statement,
};
pub use error::Error;
pub use place::Location;
pub use source_map::{SourceMap, code_of_line};
pub use sources::lexer::is_identifier;
pub use sources::{FileList, FileSystem, Setup, Sources, checker_text};
pub use yosys::Yosys;

use serde::{Deserialize, Serialize};
use sources::SourceFiles;
use std::path::Path;

/// Deeply nested source needs a deep stack. Only the part that is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// A design between its source and its gates. It can be serialized, to leave the process that read it, but only for
/// the same version of this library.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model(netlist::Netlist);

impl Model {
    /// Reads a design with slang. That is C++, so a program that must outlive any input does this in a child process.
    pub fn read(sources: &Sources, files: &mut (dyn FileSystem + Send)) -> Result<Model, Error> {
        let read = move || {
            let sources = sources.expanded(files)?;
            let mut files = SourceFiles::new(files);
            let (tree, omissions) = elaborate::elaborate(&sources, &mut files)?;
            tracing::debug!("elaborated {}", tree.top);
            let mut netlist = lower::lower(tree, &sources, &mut files)?;
            netlist.skipped.extend(omissions.skipped);
            netlist.left_out = omissions.left_out;
            netlist.warnings.extend(omissions.warnings);
            Ok(Model(netlist))
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, read);
            let thread = thread.map_err(|error| Error::new(format!("no thread to read the design on: {error}")))?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Reads a design through Yosys, as a second opinion. It takes less of the language, and no cuts or reset.
    pub fn read_with_yosys(
        sources: &Sources,
        files: &mut dyn FileSystem,
        yosys: &mut dyn Yosys,
    ) -> Result<Model, Error> {
        let sources = sources.expanded(files)?;
        yosys::read(&sources, &mut SourceFiles::new(files), yosys).map(Model)
    }

    /// Has Yosys run the user's own script, in a folder with the sources under their paths from `folder`.
    pub fn read_with_script(
        sources: &Sources,
        (script, folder): (&str, &Path),
        files: &mut dyn FileSystem,
        yosys: &mut dyn Yosys,
    ) -> Result<Model, Error> {
        yosys::read_scripted(sources, script, folder, &mut SourceFiles::new(files), yosys).map(Model)
    }

    /// The dotted names of all its signals. The circuit may lack those that nothing observes.
    pub fn signal_names(&self) -> impl Iterator<Item = String> {
        let nets = self.0.nets.iter().filter(|net| net.role != Role::MemoryPort).map(|net| net.path.join("."));
        nets.chain(self.0.memories.all.iter().map(bmc::Memory::name))
    }

    /// Fails if a clock depends on a register of its own within one frame.
    pub fn into_circuit(self) -> Result<Circuit, Error> {
        gates::build(self.0)
    }
}

/// Reads or looks for the files that the words of the sources name. That is quick, and may be more than a design needs.
pub fn find_files(sources: &Sources, files: &mut dyn FileSystem) -> Result<(), Error> {
    let sources = sources.expanded(files)?;
    yosys::Copies::new(&sources, &mut SourceFiles::new(files)).map(drop)
}

/// Whether a source file has a module and something to check, going by its words alone.
pub fn has_assertion(source: &str) -> bool {
    has_words(source, ["module", "assert"])
}

/// Whether a source file has a module with an output, going by its words alone. A test bench has none.
#[doc(hidden)]
pub fn has_output(source: &str) -> bool {
    has_words(source, ["module", "output"])
}

fn has_words(source: &str, words: [&str; 2]) -> bool {
    let code = sources::lexer::code(source);
    words.iter().all(|word| code.iter().any(|token| token.text == *word))
}

/// The modules, interfaces and packages of a source file, going by its words alone.
#[doc(hidden)]
pub fn declared_units(source: &str) -> Vec<&str> {
    let words: Vec<&str> = sources::lexer::code(source)
        .iter()
        .map(|token| token.text)
        .filter(|word| !["automatic", "static"].contains(word))
        .collect();
    words.windows(2).filter(|pair| ["module", "interface", "package"].contains(&pair[0])).map(|pair| pair[1]).collect()
}
