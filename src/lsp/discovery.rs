//! Which designs a file is a part of.

use crate::options::Options;
use crate::project::{FILE_NAME, Project, Target, Tree};
use anyhow::Result;
use service::files::FileTable;
use service::source::{is_circuit, is_sby, is_verilog};
use std::cell::Cell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The search for SymbiYosys files gives up after so many entries, since the opened folder may be a whole home.
const MOST_ENTRIES: usize = 50_000;

pub struct Found {
    pub target: Target,
    /// The files that it seems to need.
    pub paths: BTreeSet<PathBuf>,
}

/// Where the user would run `ctswatch` for a file. `opened` are the editor's folders.
pub fn project_folder(file: &Path, opened: &[PathBuf]) -> PathBuf {
    let above = || file.ancestors().skip(1);
    let is_project = |folder: &&Path| folder.join(FILE_NAME).is_file() || folder.join(".ctswatch").is_dir();
    let is_opened = |folder: &&Path| opened.iter().any(|one| one == folder);
    above().find(is_project).or_else(|| above().find(is_opened)).or(file.parent()).unwrap_or(file).to_owned()
}

pub fn open_project(folder: &Path, flags: &Options, runs_programs: bool) -> Result<Project> {
    Project::open_in(folder, flags.clone())
        .map(|project| if runs_programs { project } else { project.without_programs() })
}

/// Those of `ctswatch.toml` and the store, or else of SymbiYosys files, or else the file by itself.
pub fn designs_of(file: &Path, project: &Project, folder: &Path, buffers: &FileTable) -> Result<Vec<Found>> {
    let in_editor = project.reading(buffers.clone());
    let with_the_file = |targets: Vec<Target>| -> Result<Vec<Found>> {
        let mut found = Vec::new();
        for target in targets.into_iter().filter(|target| !target.is_gone()) {
            let opened = project.store.open(&target.name)?;
            let files = in_editor.job(&target, opened.as_ref().map(store::Opened::records)).needed_files();
            if files.has_read(file) {
                found.push(Found { target, paths: files.paths().map(Path::to_owned).collect() });
            }
        }
        Ok(found)
    };
    let known = with_the_file(project.known()?)?;
    if !known.is_empty() {
        return Ok(known);
    }
    let tasks = sby_files(project, folder).into_iter().flat_map(|path| project.found(&path)).flatten();
    let tasks = with_the_file(tasks.collect())?;
    if !tasks.is_empty() || !may_stand_alone(file, buffers) {
        return Ok(tasks);
    }
    Ok(project.found(file)?.into_iter().map(|target| Found { target, paths: [file.to_owned()].into() }).collect())
}

/// A package or a header has nothing to check, and its errors might be none where it is used.
pub fn may_stand_alone(file: &Path, buffers: &FileTable) -> bool {
    let has_checks = |text: String| rtl::has_assertion(&text) || rtl::has_output(&text);
    is_circuit(file) || (is_verilog(file) && buffers.read(file).is_ok_and(|bytes| has_checks(bmc::decode_text(&bytes))))
}

fn sby_files(project: &Project, folder: &Path) -> Vec<PathBuf> {
    let entries = Cell::new(0);
    let is_skipped =
        |path: &Path| entries.replace(entries.get() + 1) >= MOST_ENTRIES || project.is_never_searched(path);
    Tree::walk(&[folder.to_owned()], is_skipped).files.into_iter().filter(|path| is_sby(path)).collect()
}
