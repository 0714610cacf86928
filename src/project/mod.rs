//! From arguments to designs: the store, `ctswatch.toml`, and the name that each design goes by.

mod config;
mod job;
mod remembered;
mod tree;

pub use config::FILE_NAME;
pub use remembered::Remembered;
pub use tree::Tree;

use crate::options::Options;
use anyhow::{Context, Result, bail};
use config::{Config, Listed};
use service::files::FileTable;
use service::paths::{self, absolute};
use service::source::{is_sby, is_verilog, sby};
use service::{Limits, memory};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use store::Store;

#[derive(Clone, Debug)]
pub struct Project {
    pub store: Store,
    pub files: FileTable,
    /// The folder that holds the store. Names of designs start here.
    pub root: PathBuf,
    pub flags: Options,
    config: Config,
    /// Whether naming or listing a design lets the project's own programs run for it.
    runs_programs: bool,
}

/// A design as the command line and `ctswatch.toml` give it. [`Project::job`] adds what the store remembers.
#[derive(Clone, Debug)]
pub struct Target {
    pub name: String,
    pub path: PathBuf,
    /// With the folder to run it in.
    pub command: Option<(String, PathBuf)>,
    pub options: Options,
    /// Of a SymbiYosys file.
    pub task: Option<String>,
    /// The file says all there is to say about its sources, so a key that is taken out of it is forgotten.
    is_listed: bool,
    /// The user has neither named nor listed it, so the project's own programs do not run for it.
    is_found: bool,
}

fn threads(wanted: Option<NonZeroUsize>) -> usize {
    /// More threads than this only cost memory.
    const MOST: usize = 512;
    wanted.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from).min(MOST)
}

impl Target {
    pub fn threads(&self) -> usize {
        threads(self.options.jobs)
    }

    /// Only the store knows it, and its file is no more.
    pub fn is_gone(&self) -> bool {
        !self.is_listed && self.path.symlink_metadata().is_err_and(|error| error.kind() == std::io::ErrorKind::NotFound)
    }

    /// A design for each chosen task, if it is a SymbiYosys file that has tasks, and otherwise itself.
    fn tasks(self, files: &FileTable) -> Vec<Target> {
        let names = match &self.options.task[..] {
            _ if !is_sby(&self.path) || self.command.is_some() => Vec::new(),
            [] => sby::tasks(&self.path, self.is_found, files),
            chosen => chosen.to_vec(),
        };
        let task =
            |task: &String| Target { name: format!("{}:{task}", self.name), task: Some(task.clone()), ..self.clone() };
        if names.is_empty() { vec![self.clone()] } else { names.iter().map(task).collect() }
    }
}

impl Project {
    pub fn open(flags: Options) -> Result<Project> {
        Project::open_in(&std::env::current_dir().context("the working folder")?, flags)
    }

    /// As if that were the working folder, but for the paths among the flags.
    pub fn open_in(here: &Path, flags: Options) -> Result<Project> {
        let nearest = || here.ancestors().map(|folder| folder.join(".ctswatch")).find(|store| store.is_dir());
        let folder = flags.store.as_deref().map(absolute).or_else(nearest).unwrap_or_else(|| here.join(".ctswatch"));
        let root = folder.parent().unwrap_or(&folder).to_owned();
        Ok(Project {
            store: Store::at(folder)?,
            files: FileTable::default(),
            root,
            config: Config::find(here)?,
            flags,
            runs_programs: true,
        })
    }

    /// Every design counts as merely found.
    pub fn without_programs(self) -> Project {
        Project { runs_programs: false, ..self }
    }

    /// Whether `ctswatch.toml` has a command for it, or names the Yosys that is to read it.
    pub fn names_a_program(&self, target: &Target) -> bool {
        target.command.is_some() || target.options.yosys != self.flags.yosys
    }

    /// The same, with other texts of the designs' files.
    pub fn reading(&self, files: FileTable) -> Project {
        Project { files, ..self.clone() }
    }

    pub fn config_path(&self) -> Option<&Path> {
        self.config.path.as_deref()
    }

    pub fn jobs(&self) -> usize {
        threads(self.flags.jobs.or(self.config.defaults.jobs))
    }

    /// Whether those of every design are to be.
    pub fn watches_outputs(&self) -> bool {
        self.flags.outputs.or(self.config.defaults.outputs).unwrap_or(false)
    }

    pub fn limits(&self) -> Limits {
        Limits {
            cores: self.jobs(),
            memory: memory::limit(self.flags.memory.or(self.config.defaults.memory).map(usize::from)),
        }
    }

    fn name_of(&self, path: &Path) -> String {
        let real = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        // The same place may have been reached through a link to the project.
        let inside = (!path.starts_with(&self.root)).then(real).flatten().filter(|real| real.starts_with(&self.root));
        paths::as_text(&paths::relative(inside.as_deref().unwrap_or(path), &self.root))
    }

    fn target(&self, path: PathBuf, listed: Option<&Listed>) -> Target {
        let options = listed
            .iter()
            .map(|listed| &listed.options)
            .chain([&self.config.defaults])
            .fold(self.flags.clone(), Options::or);
        let folder = self.config_path().and_then(Path::parent).unwrap_or(&self.root);
        let command = listed.and_then(|listed| Some((listed.command.clone()?, folder.to_owned())));
        Target {
            name: options.name.clone().unwrap_or_else(|| self.name_of(&path)),
            path,
            command,
            options,
            task: None,
            is_listed: listed.is_some(),
            is_found: !self.runs_programs,
        }
    }

    /// The designs of `ctswatch.toml`.
    pub fn listed(&self) -> Result<Vec<Target>> {
        let unnamed = Project { flags: Options { name: None, ..self.flags.clone() }, ..self.clone() };
        let mut targets: Vec<Target> = self
            .config
            .designs
            .iter()
            .flat_map(|listed| unnamed.target(listed.path.clone(), Some(listed)).tasks(&self.files))
            .collect();
        let mut names = std::collections::BTreeSet::new();
        if let Some(twin) = targets.iter().find(|target| !names.insert(target.name.clone())) {
            bail!("{}: two designs are called {}; give each a `name`", config::FILE_NAME, twin.name);
        }
        targets.retain(|target| self.flags.name.as_ref().is_none_or(|name| *name == target.name));
        Ok(targets)
    }

    fn stored(&self, name: &str) -> Result<Option<Target>> {
        let Some(opened) = self.store.open(name)? else { return Ok(None) };
        let (path, task, is_found) = match Remembered::of(opened.records()) {
            Some(old) => (old.path, old.task, old.is_found),
            // Only a pack has named it.
            None => (name.to_owned(), None, true),
        };
        let target = self.target(absolute(&self.root.join(path)), None);
        Ok(Some(Target { name: name.to_owned(), task, is_found: is_found || target.is_found, ..target }))
    }

    /// The designs of `ctswatch.toml` and of the store.
    pub fn known(&self) -> Result<Vec<Target>> {
        let mut targets = self.listed()?;
        for name in self.store.designs()? {
            if targets.iter().all(|target| target.name != name)
                && self.flags.name.as_ref().is_none_or(|wanted| *wanted == name)
            {
                targets.extend(self.stored(&name)?);
            }
        }
        Ok(targets)
    }

    /// The names of the stored designs whose file is no more.
    pub fn gone(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for name in self.store.designs()?.into_iter().filter(|name| !self.root.join(name).exists()) {
            if self.stored(&name)?.is_some_and(|target| target.is_gone()) {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// The designs that a file or a name stands for.
    pub fn resolve(&self, argument: &Path) -> Result<Vec<Target>> {
        self.designs_of(argument, false)
    }

    fn designs_of(&self, argument: &Path, is_found: bool) -> Result<Vec<Target>> {
        let path = absolute(argument);
        let mut listed = self.listed()?;
        listed.retain(|target| target.path == path || Path::new(&target.name) == argument);
        if !listed.is_empty() {
            return Ok(listed);
        }
        let by_name =
            if path.is_file() || self.flags.name.is_some() { None } else { self.stored(&paths::as_text(argument))? };
        let under_other_name = self.config.designs.iter().find(|listed| listed.path == path);
        let task = argument.to_str().and_then(|name| name.rsplit_once(':')).filter(|(file, _)| is_sby(Path::new(file)));
        Ok(match (by_name, task) {
            (Some(stored), _) => vec![Target { is_found, ..stored }],
            (None, Some((file, task))) => {
                let mut target = Target { is_found, ..self.target(absolute(Path::new(file)), None) };
                target.options.task = vec![task.to_owned()];
                target.tasks(&self.files)
            }
            (None, None) => {
                let is_found = (is_found && under_other_name.is_none()) || !self.runs_programs;
                Target { is_found, ..self.target(path, under_other_name) }.tasks(&self.files)
            }
        })
    }

    /// The designs of a file that has turned up in a folder.
    pub fn found(&self, path: &Path) -> Result<Vec<Target>> {
        self.designs_of(path, true)
    }

    pub fn is_never_searched(&self, path: &Path) -> bool {
        // SymbiYosys works in a folder with copies of the design.
        path == self.store.path()
            || path.join("config.sby").is_file()
            || path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    }

    /// The designs that an entry of `ctswatch.toml` would be, with nothing else said of them.
    pub fn if_listed(&self, path: &Path, options: &Options, is_found: bool) -> Vec<Target> {
        let path = absolute(path);
        let name = self.name_of(&path);
        Target { name, path, command: None, options: options.clone(), task: None, is_listed: true, is_found }
            .tasks(&self.files)
    }

    pub fn has_file_lists(&self) -> bool {
        !self.flags.file_list.is_empty() || !self.flags.relative_file_list.is_empty()
    }

    /// The design that the file lists on the command line make by themselves. It is named for its top module.
    fn of_file_lists(&self) -> Option<Target> {
        let first = self.flags.file_list.iter().chain(&self.flags.relative_file_list).next()?;
        let target = self.target(absolute(first), None);
        let name = target.options.name.clone().or(target.options.top.clone()).unwrap_or(target.name);
        Some(Target { name, ..target })
    }

    /// Verilog files are the sources of one design if `is_one_design` or if a top module or a name is given.
    pub fn targets(&self, arguments: &[PathBuf], is_one_design: bool) -> Result<Vec<Target>> {
        let joins = is_one_design || self.has_file_lists() || self.flags.top.is_some() || self.flags.name.is_some();
        let (sources, others): (Vec<&PathBuf>, Vec<_>) = arguments.iter().partition(|path| joins && is_verilog(path));
        let mut targets = Vec::new();
        if let Some((first, rest)) = sources.split_first() {
            targets = self.resolve(first)?;
            targets.iter_mut().for_each(|target| target.options.source.extend(rest.iter().copied().cloned()));
        }
        if sources.is_empty() && self.has_file_lists() {
            targets.extend(self.of_file_lists());
        }
        for argument in others {
            targets.extend(self.resolve(argument)?);
        }
        if self.flags.name.is_some() && targets.len() > 1 {
            bail!("--name needs a single design, and {} were given", targets.len());
        }
        let mut names = std::collections::BTreeSet::new();
        targets.retain(|target| names.insert(target.name.clone()));
        Ok(targets)
    }

    pub fn single(&self, arguments: &[PathBuf]) -> Result<Target> {
        match <[Target; 1]>::try_from(self.targets(arguments, true)?) {
            Ok([target]) => Ok(target),
            Err(several) => {
                bail!("this command takes one design, and {} were given; choose with --name or --task", several.len())
            }
        }
    }
}
