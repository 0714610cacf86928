//! Which designs there are: each is read, and those that are part of another are left out.

use super::{Entry, guesses};
use crate::options::Options;
use crate::output::Spinner;
use crate::project::{Project, Tree};
use anyhow::{Result, bail};
use bmc::Runner;
use service::cancel::unless_cancelled;
use service::files::{Files, read_limited};
use service::paths::{self, absolute, has_extension};
use service::source::{Unfit, is_circuit, is_sby, is_verilog};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

struct Search<'a> {
    project: &'a Project,
    runner: &'a Runner,
    spinner: &'a Spinner,
    /// The file of each module, interface and package under the folders.
    declarations: BTreeMap<String, PathBuf>,
    entries: Vec<Entry>,
}

pub(super) fn find(project: &Project, paths: &[PathBuf], runner: &Runner, spinner: &Spinner) -> Result<Vec<Entry>> {
    if let Some(missing) = paths.iter().find(|path| !path.exists()) {
        bail!("{}: there is no such file or folder", paths::shown(missing));
    }
    let (mut folders, files): (Vec<PathBuf>, Vec<_>) =
        paths.iter().map(|path| absolute(path)).partition(|path| path.is_dir());
    let (sources, others): (Vec<PathBuf>, Vec<_>) = files.into_iter().partition(|path| is_verilog(path));
    let mut search = Search { project, runner, spinner, declarations: BTreeMap::new(), entries: Vec::new() };
    let flags = &project.flags;

    let mut lists = flags.file_list.iter().chain(&flags.relative_file_list);
    if let Some((first, rest)) = sources.split_first() {
        search.add(first, Options { source: [&flags.source, rest].concat(), ..flags.clone() }, false)?;
    } else if let Some(first) = lists.next() {
        search.add(first, flags.clone(), false)?;
    } else if paths.is_empty() {
        folders.push(absolute(Path::new(".")));
    }
    for path in others {
        if is_sby(&path) || is_circuit(&path) {
            search.add(&path, flags.clone(), false)?;
        } else {
            search.add_list(&path)?;
        }
    }
    search.add_folders(&folders)?;
    Ok(search.into_outermost())
}

fn may_be_a_design(path: &Path) -> bool {
    let has_module = || read_limited(path).is_ok_and(|bytes| bmc::decode_text(&bytes).contains("endmodule"));
    is_circuit(path) || is_sby(path) || (is_verilog(path) && has_module())
}

/// Whether it is worth a line that it cannot be read. The word may be part of a macro's name.
fn speaks_of_assertions(path: &Path) -> bool {
    !is_verilog(path)
        || read_limited(path).is_ok_and(|bytes| bmc::decode_text(&bytes).to_lowercase().contains("assert"))
}

/// The unit that a file is named for, or else its last one: parts usually come before their user.
fn main_unit(path: &Path) -> Option<String> {
    let text = bmc::decode_text(&read_limited(path).ok()?);
    let units = rtl::declared_units(&text);
    let named = units.iter().find(|&&unit| path.file_stem().is_some_and(|stem| stem == unit));
    named.or(units.last()).map(|&unit| unit.to_owned())
}

impl Search<'_> {
    fn add(&mut self, path: &Path, options: Options, is_found: bool) -> Result<()> {
        self.spinner.say(&format!("reading {}", paths::shown(path)));
        let mut entry =
            Entry { path: absolute(path), options, is_found, files: Vec::new(), guesses: Err(String::new()) };
        let mut files = Files::of(&self.project.files);
        let job = guesses::job(self.project, &entry);
        let loaded = job.source.read(&mut files, self.runner).and_then(|read| read.load(self.runner));
        let loaded = loaded.and_then(|loaded| job.complete(loaded, job.watches_outputs));
        unless_cancelled(self.runner)?;
        entry.files = files.paths().filter(|path| files.has_read(path)).map(Path::to_owned).collect();
        if loaded.is_err()
            && let Some(more) = self.with_further_sources(&entry, &files)
        {
            return self.add(path, more, is_found);
        }
        entry.guesses = match loaded {
            Ok(loaded) => Ok(guesses::of_the_ports(self.project, &entry, &loaded, self.runner)),
            Err(error) => match error.downcast_ref() {
                Some(Unfit::NoAssertion { .. }) => return Ok(()),
                Some(Unfit::SeveralTops { names, .. }) if !is_sby(path) => {
                    let with_top = |top: &String| Options {
                        top: Some(top.clone()),
                        name: Some(top.clone()),
                        ..entry.options.clone()
                    };
                    return names.iter().try_for_each(|top| self.add(path, with_top(top), is_found));
                }
                _ if is_found && !speaks_of_assertions(path) => return Ok(()),
                _ => Err(format!("{error:#}")),
            },
        };
        self.entries.push(entry);
        Ok(())
    }

    /// The options with the files that declare what was looked for in vain under its own name, if there are any.
    fn with_further_sources(&self, entry: &Entry, files: &Files) -> Option<Options> {
        let sought = files.paths().filter(|path| is_verilog(path) && !files.has_read(path));
        let declaring = sought.filter_map(|path| self.declarations.get(path.file_stem()?.to_str()?));
        let further: BTreeSet<&PathBuf> =
            declaring.filter(|file| !files.has_read(file) && !entry.options.source.contains(file)).collect();
        if further.is_empty() || !is_verilog(&entry.path) {
            return None;
        }
        let mut options = entry.options.clone();
        options.source.extend(further.into_iter().cloned());
        // The other files bring modules that could be the top too.
        options.top = options.top.or_else(|| main_unit(&entry.path));
        Some(options)
    }

    /// The paths in a list start at the working folder or at the list, and only trying tells which.
    fn add_list(&mut self, list: &Path) -> Result<()> {
        let flags = &self.project.flags;
        let before = self.entries.len();
        self.add(list, Options { file_list: vec![list.to_owned()], ..flags.clone() }, false)?;
        if self.entries[before..].iter().any(|entry| entry.guesses.is_err()) {
            let from_here = self.entries.split_off(before);
            self.add(list, Options { relative_file_list: vec![list.to_owned()], ..flags.clone() }, false)?;
            if self.entries[before..].iter().all(|entry| entry.guesses.is_err()) {
                self.entries.splice(before.., from_here);
            }
        }
        Ok(())
    }

    fn add_folders(&mut self, folders: &[PathBuf]) -> Result<()> {
        let files = Tree::walk(folders, |path| self.project.is_never_searched(path)).files;
        for path in files.iter().filter(|path| is_verilog(path)) {
            let text = read_limited(path).map(|bytes| bmc::decode_text(&bytes)).unwrap_or_default();
            self.declarations
                .extend(rtl::declared_units(&text).into_iter().map(|name| (name.to_owned(), path.clone())));
        }
        // A header is often included with the name of its folder.
        let reach = |path: &Path| if has_extension(path, &["vh", "svh"]) { 2 } else { usize::from(is_verilog(path)) };
        let places: BTreeSet<&Path> =
            files.iter().flat_map(|path| path.ancestors().skip(1).take(reach(path))).collect();
        for path in files.iter().filter(|path| may_be_a_design(path)) {
            let mut options = self.project.flags.clone();
            let given = options.include.len();
            if is_verilog(path) {
                options.include.extend(places.iter().filter(|&&place| Some(place) != path.parent()).map(PathBuf::from));
            }
            let before = self.entries.len();
            self.add(path, options, true)?;
            for entry in &mut self.entries[before..] {
                entry.drop_unused_folders(given);
            }
        }
        Ok(())
    }

    /// A source that was only found is no design where another that can be read has it as a part.
    fn into_outermost(self) -> Vec<Entry> {
        let readable = self.entries.iter().filter(|entry| entry.guesses.is_ok());
        let parts: BTreeSet<PathBuf> =
            readable.flat_map(|entry| entry.files.iter().filter(|&file| *file != entry.path)).cloned().collect();
        self.entries.into_iter().filter(|entry| !entry.is_found || !parts.contains(&entry.path)).collect()
    }
}

impl Entry {
    /// Of the include folders after the first `given`, keeps those that one of its files was found from.
    fn drop_unused_folders(&mut self, given: usize) {
        let guessed = self.options.include.split_off(given);
        let texts: Vec<String> =
            self.files.iter().flat_map(|file| read_limited(file)).map(|bytes| bmc::decode_text(&bytes)).collect();
        let is_used = |folder: &PathBuf| {
            let mut names = self.files.iter().filter_map(|file| file.strip_prefix(folder).ok());
            let is_included = |name: &Path| texts.iter().any(|text| text.contains(&format!("\"{}\"", name.display())));
            names.any(|name| (name.components().count() == 1 && is_verilog(name)) || is_included(name))
        };
        self.options.include.extend(guessed.into_iter().filter(is_used));
    }
}
