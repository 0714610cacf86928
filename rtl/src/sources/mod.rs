//! What a design is read from: its options, its file lists and its files.

mod checkers;
mod dialect;
mod file_list;
mod files;
pub mod lexer;

pub use checkers::checker_text;
pub use files::{FileSystem, SourceFile, SourceFiles};

use crate::error::Error;
use lexer::is_identifier;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The options that say what a design is. Paths are absolute.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sources {
    /// One compilation unit, in this order. Those of the lists come first, unless a command line had them later.
    pub files: Vec<PathBuf>,
    /// Lists of files and options, as simulators read them.
    pub lists: Vec<FileList>,
    /// Needed where several modules are not instantiated.
    pub top: Option<String>,
    /// Folders with included files.
    pub include: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=VALUE`. Of two for one name the later counts, as also for the next.
    pub defines: Vec<String>,
    /// `NAME=VALUE` for the top module, or `PORT.NAME=VALUE` for an interface among its ports.
    pub parameters: Vec<String>,
    /// An expression over the top module's signals that is true in the first frames, and how many those are.
    /// `auto` stands for the inputs that plainly are resets.
    pub reset: Option<(String, usize)>,
    /// Modules whose outputs take any value.
    pub black_boxes: Vec<String>,
    /// Signals that take any value.
    pub free: Vec<String>,
    /// Reads the design as a simulator does, without `FORMAL`.
    pub is_for_simulation: bool,
    /// A frame is a step of the clocks, also where there is only one.
    pub has_free_clocks: bool,
    /// Gives each assignment and condition inputs that put [faults](crate::Circuit::faults) into it.
    pub has_faults: bool,
    /// Those inputs each switch on a slip instead: a dropped assignment or term, a stuck condition, swapped branches.
    #[doc(hidden)]
    pub has_slips: bool,
    /// The files whose assertions count as assumptions.
    pub assumed: Vec<PathBuf>,
    /// The files whose `restrict` statements are left out.
    pub unrestricted: Vec<PathBuf>,
    /// Files and lists in the order of a command line. The lists that are not among them come first, and the files last.
    #[doc(hidden)]
    pub order: Vec<PathBuf>,
    /// The design means what it does to SymbiYosys. No macro is added, a procedure waits for all that it reads, and
    /// all clocks tick together unless they are free.
    #[doc(hidden)]
    pub is_for_symbiyosys: bool,
    /// And its mode is `live`, the only one in which SymbiYosys checks liveness.
    #[doc(hidden)]
    pub is_live_task: bool,
    /// New default values, as Yosys's `chparam` sets them: `NAME=VALUE` for one module, or for all that have NAME.
    #[doc(hidden)]
    pub defaults: Vec<(Option<String>, String)>,
    /// A large memory that no check depends on is left out with a warning, and so are the signals that read it.
    #[doc(hidden)]
    pub omits_unread_memories: bool,
    /// Large memories get logs that are exact for so many frames. With 0, every bit gets a register.
    #[doc(hidden)]
    pub horizon: usize,
    /// Adds the checks that the language asks for, and answers `$isunknown` in assertions.
    #[doc(hidden)]
    pub has_automatic_checks: bool,
    /// What the user has said of the design's surroundings.
    #[doc(hidden)]
    pub setup: Setup,
    pub(crate) libraries: Libraries,
}

/// In the place of a reset's expression, it asks for the inputs that plainly are resets.
const AUTOMATIC_RESET: &str = "auto";

/// Stands for the file and for the name of an assumption that an option makes.
pub(crate) const ASSUME_OPTION: &str = "--assume";

/// What sets a block up without an edit of its text.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    /// Properties that are assumed as if they stood in the top module.
    pub assumptions: Vec<String>,
    /// The assertions whose names match one of these globs are assumed.
    pub as_assumptions: Vec<String>,
    /// Each is `NAME` or `NAME=PERIOD`.
    pub clocks: Vec<String>,
}

/// A file list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileList {
    /// Where the list is.
    pub path: PathBuf,
    /// Where the paths in it start.
    pub folder: PathBuf,
}

enum Entry<'a> {
    File(&'a PathBuf),
    List(&'a FileList),
}

/// Where modules come from that count only if they are instantiated.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Libraries {
    pub files: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    pub extensions: Vec<String>,
}

/// The value of a parameter, checked because it goes into scripts and test benches.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Value {
    Number(String),
    Text(String),
    /// Text, a truth value or the name of a constant, depending on the parameter.
    Word(String),
}

impl Sources {
    /// The expression of the reset, unless that is to be found.
    pub(crate) fn written_reset(&self) -> Option<&str> {
        self.reset.as_ref().map(|(expression, _)| expression.as_str()).filter(|&text| text != AUTOMATIC_RESET)
    }

    pub(crate) fn has_automatic_reset(&self) -> bool {
        self.reset.is_some() && self.written_reset().is_none()
    }

    /// The same design, with what its lists say in their place.
    pub fn expanded(&self, files: &mut dyn FileSystem) -> Result<Sources, Error> {
        let mut listed = Sources { libraries: self.libraries.clone(), ..Sources::default() };
        let position = |path: &PathBuf| self.order.iter().position(|given| given == path);
        let mut entries: Vec<(Option<usize>, Entry)> = Vec::new();
        entries.extend(self.lists.iter().map(|list| (position(&list.path), Entry::List(list))));
        entries.extend(self.files.iter().map(|file| (position(file).or(Some(usize::MAX)), Entry::File(file))));
        entries.sort_by_key(|(position, _)| *position);
        for (_, entry) in entries {
            match entry {
                Entry::List(list) => file_list::read(list, files, &mut listed)?,
                Entry::File(file) => listed.files.push(file.clone()),
            }
        }
        let mut all = listed.files;
        let mut seen = std::collections::BTreeSet::new();
        all.retain(|file| seen.insert(file.clone()));
        if all.is_empty() {
            return Err(Error::new("the file list names no source file"));
        }
        Ok(Sources {
            files: all,
            lists: Vec::new(),
            top: self.top.clone().or(listed.top),
            include: [self.include.clone(), listed.include].concat(),
            defines: [listed.defines, self.defines.clone()].concat(),
            libraries: listed.libraries,
            ..self.clone()
        })
    }

    /// Beside the first source, then the include folders.
    pub(crate) fn search_path(&self) -> Vec<PathBuf> {
        let beside = self.files.first().and_then(|first| first.parent());
        beside.map(PathBuf::from).into_iter().chain(self.include.iter().cloned()).collect()
    }

    /// Where a module or package that no source declares may be, in the order in which to look.
    pub(crate) fn candidates_for(&self, module: &str) -> Vec<PathBuf> {
        let mut extensions: Vec<&str> = self.libraries.extensions.iter().map(String::as_str).collect();
        let usual = [".sv", ".v"].into_iter().filter(|usual| !self.libraries.extensions.iter().any(|own| own == usual));
        extensions.extend(usual);
        if !is_identifier(module) {
            return Vec::new();
        }
        let folders = self.libraries.folders.iter().cloned().chain(self.search_path());
        let in_folder =
            |folder: PathBuf| extensions.iter().map(move |extension| folder.join(format!("{module}{extension}")));
        folders.flat_map(in_folder).collect()
    }

    pub(crate) fn checked_top(&self) -> Result<Option<&str>, Error> {
        match self.top.as_deref() {
            Some(top) if !is_identifier(top) => {
                Err(Error::new(format!("the top module `{top}` is not a plain Verilog identifier")))
            }
            top => Ok(top),
        }
    }

    /// Whether `FORMAL` is defined, and perhaps `YOSYS`.
    pub(crate) fn has_macros_of_ours(&self) -> bool {
        !self.is_for_simulation && !self.is_for_symbiyosys
    }

    pub(crate) fn checks_liveness(&self) -> bool {
        !self.is_for_symbiyosys || self.is_live_task
    }

    /// Each macro's name, with its arguments if it has any, and its text.
    pub(crate) fn checked_defines(&self) -> Result<Vec<(&str, &str)>, Error> {
        let mut by_name = BTreeMap::new();
        if self.has_macros_of_ours() {
            by_name.insert("FORMAL", ("FORMAL", "1"));
        }
        for define in &self.defines {
            let (head, value) = define.split_once('=').unwrap_or((define, "1"));
            let (name, arguments) = head.strip_suffix(')').and_then(|head| head.split_once('(')).unwrap_or((head, ""));
            let has_plain_arguments = arguments.is_empty() || arguments.split(',').map(str::trim).all(is_identifier);
            if !is_identifier(name) || !has_plain_arguments || define.contains(['\n', '\r']) {
                let forms = "NAME, NAME=VALUE or NAME(ARGUMENTS)=VALUE";
                return Err(Error::new(format!("the define `{define}` is not {forms} on one line")));
            }
            by_name.insert(name, (head, value));
        }
        Ok(by_name.into_values().collect())
    }

    pub(crate) fn checked_parameters(&self) -> Result<BTreeMap<&str, Value>, Error> {
        self.parameters.iter().map(|parameter| checked_parameter(parameter)).collect()
    }

    /// Each with its module, which is empty where it stands for all.
    pub(crate) fn checked_defaults(&self) -> Result<Vec<(&str, &str, Value)>, Error> {
        let mut checked = Vec::new();
        for (module, parameter) in &self.defaults {
            if let Some(module) = module.as_ref().filter(|module| !is_identifier(module)) {
                return Err(Error::new(format!("the module `{module}` is not a plain Verilog identifier")));
            }
            let (name, value) = checked_parameter(parameter)?;
            checked.push((module.as_deref().unwrap_or_default(), name, value));
        }
        Ok(checked)
    }
}

fn checked_parameter(parameter: &str) -> Result<(&str, Value), Error> {
    let assignment = parameter.split_once('=').filter(|(name, _)| name.splitn(2, '.').all(is_identifier));
    assignment.and_then(|(name, value)| Some((name, Value::read(value)?))).ok_or_else(|| {
        Error::new(format!(
            "the parameter `{parameter}` is not NAME=VALUE with a Verilog number or a word as its value"
        ))
    })
}

impl Value {
    fn read(text: &str) -> Option<Value> {
        let is_made_of =
            |text: &str, extra: &str| text.chars().all(|char| char.is_ascii_alphanumeric() || extra.contains(char));
        let digits = text.strip_prefix('-').unwrap_or(text);
        let inner = text.trim_matches('"');
        if digits.starts_with(|first: char| first.is_ascii_digit() || first == '\'') && is_made_of(digits, "_'") {
            Some(Value::Number(text.to_owned()))
        } else if text.split("::").all(is_identifier) {
            Some(Value::Word(text.to_owned()))
        } else {
            (!text.is_empty() && is_made_of(inner, "_-./ ")).then(|| Value::Text(inner.to_owned()))
        }
    }
}
