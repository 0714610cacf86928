//! Which designs to watch: those that were named, and those that turn up in folders.

use super::found;
use super::triggers::leading_to;
use crate::project::{Project, Target, Tree};
use anyhow::{Result, bail};
use service::files::Files;
use service::paths::{self, absolute};
use service::source::{is_circuit, is_sby, is_verilog};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

pub(super) struct Roster {
    pub project: Project,
    files: Vec<PathBuf>,
    roots: Vec<PathBuf>,
    named: Vec<Target>,
    /// The folders under the roots, by their real paths.
    pub folders: BTreeSet<PathBuf>,
    /// The entries that lead to the roots, to the targets of links under them, and to `ctswatch.toml`.
    pub triggers: BTreeSet<PathBuf>,
    config: Files,
}

impl Roster {
    pub fn new(project: Project, arguments: &[PathBuf]) -> Result<Roster> {
        let (mut roots, files): (Vec<PathBuf>, Vec<PathBuf>) =
            arguments.iter().cloned().partition(|path| path.is_dir());
        if arguments.is_empty() && !project.has_file_lists() && project.known()?.is_empty() {
            roots.push(".".into());
        }
        if project.flags.name.is_some() && !roots.is_empty() {
            bail!("--name needs a single design, not a folder");
        }
        let mut roster = Roster {
            config: Files::of(&project.files),
            project,
            files,
            roots: roots.iter().map(|root| absolute(root)).collect(),
            named: Vec::new(),
            folders: BTreeSet::new(),
            triggers: BTreeSet::new(),
        };
        roster.project.config_path().into_iter().try_for_each(|path| roster.config.read(path).map(drop))?;
        roster.named = roster.find_named(&roster.project)?;
        if let Some(missing) = roster
            .named
            .iter()
            .find(|target| !roster.files.is_empty() && target.command.is_none() && !target.path.exists())
        {
            bail!("{}: there is no such file or folder", paths::shown(&missing.path));
        }
        Ok(roster)
    }

    fn find_named(&self, project: &Project) -> Result<Vec<Target>> {
        if self.files.is_empty() && self.roots.is_empty() && !project.has_file_lists() {
            return project.known();
        }
        let listed =
            project.listed()?.into_iter().filter(|target| self.roots.iter().any(|root| target.path.starts_with(root)));
        Ok(project.targets(&self.files, false)?.into_iter().chain(listed).collect())
    }

    /// Returns whether `ctswatch.toml` has changed. After an error the old settings stay.
    pub fn reload_config(&mut self) -> Result<bool> {
        let now = self.config.reread();
        if std::mem::replace(&mut self.config, now) == self.config
            || self.config.paths().any(|path| !self.config.has_read(path))
        {
            return Ok(false);
        }
        let project = Project::open(self.project.flags.clone())?;
        self.named = self.find_named(&project)?;
        self.project = project;
        Ok(true)
    }

    /// Whether a change may have brought or taken a design. `is_known` says that a design reads the path.
    pub fn is_concerned(&self, path: &Path, is_structural: bool, is_known: bool) -> bool {
        let is_inside = path.parent().is_some_and(|folder| self.folders.contains(folder));
        let is_folder =
            || is_structural && !self.project.is_never_searched(path) && (path.is_dir() || self.folders.contains(path));
        self.triggers.contains(path)
            || (is_sby(path) && (is_inside || is_known))
            || (is_inside && (is_folder() || (!is_known && (is_circuit(path) || is_verilog(path)))))
    }

    /// All the designs, by name. `is_part` tells a Verilog file that belongs to another design.
    pub fn search(&mut self, is_part: impl Fn(&Path) -> bool) -> BTreeMap<String, Target> {
        // A task may have come or gone.
        if self.named.iter().any(|target| is_sby(&target.path)) {
            self.named = self.find_named(&self.project).unwrap_or_else(|_| self.named.clone());
        }
        let Tree { folders, files, links } = Tree::walk(&self.roots, |path| self.project.is_never_searched(path));
        let designs = found::designs(&self.roots, &files, self.project.watches_outputs(), is_part);
        let mut found: Vec<Target> = designs.into_iter().flat_map(|path| self.project.found(path)).flatten().collect();
        self.folders = folders;
        self.triggers = leading_to(self.roots.iter().chain(&links).map(PathBuf::as_path).chain(self.config.paths()));

        let mut parts = BTreeSet::new();
        for target in found.iter().chain(&self.named).filter(|target| !found.is_empty() && !is_circuit(&target.path)) {
            let files = self.project.job(target, None).needed_files();
            parts.extend(files.paths().filter(|path| *path != target.path).map(Path::to_owned));
        }
        found.retain(|target| !parts.contains(&target.path));
        found.into_iter().chain(self.named.iter().cloned()).map(|target| (target.name.clone(), target)).collect()
    }
}
