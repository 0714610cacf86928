//! Makes one compilation unit of what a script reads, so that each file sees the macros and the included files that
//! it would see in Yosys. Small texts of directives stand between the sources for that.

use super::folder::{Entry, Folder, Mounted, Redirection, mark_of};
use super::outline::Outline;
use super::script::{Reader, Reading, Source};
use super::sections::Line;
use crate::files::Files;
use crate::paths;
use rtl::FileSystem;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Files that include each other by ever longer paths would otherwise be followed for ever.
const MOST_INCLUDED: usize = 10_000;

/// Paths are those of the folder.
pub struct Unit {
    pub folder: Folder,
    pub files: Vec<PathBuf>,
    pub include: Vec<PathBuf>,
    pub assumed: Vec<PathBuf>,
    pub unrestricted: Vec<PathBuf>,
}

/// The outline of each file that was asked for, if there is such a file.
pub struct Outlines<'f> {
    files: &'f mut Files,
    known: BTreeMap<PathBuf, Option<Outline>>,
}

impl<'f> Outlines<'f> {
    pub fn new(files: &'f mut Files) -> Outlines<'f> {
        Outlines { files, known: BTreeMap::new() }
    }

    /// A file that cannot be read counts as missing here. The reader will say what is wrong with it.
    pub fn read(&mut self, folder: &Folder, path: &Path) -> Option<&Outline> {
        let outline = self.known.entry(paths::absolute(path)).or_insert_with(|| {
            let bytes = Mounted(Some(folder), self.files).read(path).ok()??;
            Some(Outline::of(&bmc::decode_text(&bytes)))
        });
        outline.as_ref()
    }

    pub fn mention(&self, word: &str) -> bool {
        self.known.values().flatten().any(|outline| outline.mentions(word))
    }

    pub fn are_incomplete(&self) -> bool {
        self.known.values().flatten().any(|outline| outline.has_computed_include)
    }

    fn get(&self, path: &Path) -> Option<&Outline> {
        self.known.get(&paths::absolute(path))?.as_ref()
    }

    fn first_of(&mut self, folder: &Folder, paths: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
        paths.into_iter().find(|path| self.read(folder, path).is_some())
    }
}

struct Builder<'b, 'f> {
    unit: Unit,
    outlines: &'b mut Outlines<'f>,
    /// The macros of the command line, which the script does not change.
    fixed: BTreeSet<&'b str>,
    /// For a file and a name that it includes, the file that Yosys takes.
    included: BTreeMap<(PathBuf, String), PathBuf>,
    /// For each source, itself and all that it may include.
    reach: Vec<Vec<PathBuf>>,
    /// Those that go before the next source.
    directives: String,
}

impl Unit {
    /// An error is a line whose meaning one unit cannot have. `defines` are those of the command line.
    pub fn of<'a>(
        reading: &Reading<'a>,
        folder: Folder,
        defines: &[String],
        outlines: &mut Outlines,
    ) -> Result<Unit, Line<'a>> {
        let mut include = Vec::new();
        for path in reading.sources.iter().flat_map(|source| &source.include).map(|name| folder.path(name)) {
            if !include.contains(&path) {
                include.push(path);
            }
        }
        let mut builder = Builder {
            unit: Unit { folder, files: Vec::new(), include, assumed: Vec::new(), unrestricted: Vec::new() },
            outlines,
            fixed: defines.iter().filter_map(|define| define.split('=').next()).collect(),
            included: BTreeMap::new(),
            reach: Vec::new(),
            directives: String::new(),
        };
        let sources = &reading.sources;
        for source in sources {
            let reach = builder.follow_includes(source).ok_or(source.line)?;
            builder.reach.push(reach);
        }
        builder.check_defaults(reading)?;
        builder.unit.assumed = builder.files_where(sources, |source| source.is_assumed, "assert")?;
        builder.unit.unrestricted = builder.files_where(sources, |source| source.is_unrestricted, "restrict")?;
        let mut first = 0;
        for group in sources.chunk_by(|one, next| one.unit == next.unit) {
            builder.add_unit(sources, first..first + group.len())?;
            first += group.len();
        }
        Ok(builder.unit)
    }
}

impl Builder<'_, '_> {
    fn outlines_of(&self, sources: std::ops::Range<usize>) -> impl Iterator<Item = (&PathBuf, &Outline)> {
        self.reach[sources].iter().flatten().filter_map(|path| Some((path, self.outlines.get(path)?)))
    }

    /// Redirects each `include` for which our reader would take another file than Yosys. `None` if that cannot be done.
    fn follow_includes(&mut self, source: &Source) -> Option<Vec<PathBuf>> {
        let mut reach = vec![self.unit.folder.path(&source.name)];
        let mut next = 0;
        while let Some(path) = reach.get(next).cloned() {
            next += 1;
            let Some(outline) = self.outlines.read(&self.unit.folder, &path) else { continue };
            if outline.has_computed_include && self.unit.folder.has_namesakes() {
                return None;
            }
            for name in outline.includes.clone() {
                let Some(theirs) = self.as_yosys_finds(source, &path, &name) else { continue };
                let earlier = self.included.insert((paths::absolute(&path), name.clone()), theirs.clone());
                if earlier.is_some_and(|earlier| earlier != theirs) || reach.len() > MOST_INCLUDED {
                    return None;
                }
                let found = match self.as_we_find(&path, &name) {
                    Some(ours) if paths::absolute(&ours) == theirs => ours,
                    _ => {
                        let to = theirs.to_str().filter(|to| !to.contains(['"', '\\', '\n']))?.to_owned();
                        self.unit.folder.redirections.push(Redirection {
                            file: paths::absolute(&path).into(),
                            name,
                            to,
                        });
                        theirs.clone()
                    }
                };
                if reach.iter().all(|known| paths::absolute(known) != theirs) {
                    reach.push(found);
                }
            }
        }
        Some(reach)
    }

    /// Yosys's own reader looks into the working folder first, and the others beside the file.
    fn as_yosys_finds(&mut self, source: &Source, from: &Path, name: &str) -> Option<PathBuf> {
        let folder = &self.unit.folder;
        let mut places = vec![folder.beside(from, name)];
        places.extend(source.include.iter().map(|inner| folder.path(Path::new(inner).join(name))));
        places.insert(if source.reader == Reader::Yosys { 0 } else { places.len() }, folder.path(name));
        self.outlines.first_of(folder, places)
    }

    fn as_we_find(&mut self, from: &Path, name: &str) -> Option<PathBuf> {
        let Unit { folder, include, .. } = &self.unit;
        let folders = from.parent().into_iter().chain([Path::new(&folder.root)]);
        let places = folders.chain(include.iter().map(PathBuf::as_path)).map(|place| place.join(name));
        self.outlines.first_of(folder, places)
    }

    /// `chparam` does not reach a module that is read after it, but a new default would.
    fn check_defaults<'a>(&self, reading: &Reading<'a>) -> Result<(), Line<'a>> {
        for default in &reading.defaults {
            let parameter = default.assignment.split('=').next().unwrap_or_default();
            let would_change = |(_, outline): (_, &Outline)| match &default.module {
                Some(module) => outline.declared.contains(module),
                None => outline.mentions(parameter),
            };
            if self.outlines_of(default.sources..self.reach.len()).any(would_change) {
                return Err(default.line);
            }
        }
        Ok(())
    }

    /// The files that a flag about `keyword` applies to. One that is read both with and without it has no model.
    fn files_where<'a>(
        &self,
        sources: &[Source<'a>],
        has_flag: fn(&Source) -> bool,
        keyword: &str,
    ) -> Result<Vec<PathBuf>, Line<'a>> {
        let pairs = || sources.iter().zip(&self.reach);
        let files: Vec<PathBuf> =
            pairs().filter(|(source, _)| has_flag(source)).flat_map(|(_, reach)| reach.clone()).collect();
        let is_torn = |path: &PathBuf| {
            files.contains(path) && self.outlines.get(path).is_some_and(|outline| outline.words.contains(keyword))
        };
        match pairs().find(|(source, reach)| !has_flag(source) && reach.iter().any(is_torn)) {
            Some((source, _)) => Err(source.line),
            None => Ok(files),
        }
    }

    fn add_unit<'a>(&mut self, sources: &[Source<'a>], unit: std::ops::Range<usize>) -> Result<(), Line<'a>> {
        for name in self.strays(unit.clone()) {
            self.set(&name, None);
        }
        let first = &sources[unit.start];
        let mut defined: Vec<&String> = Vec::new();
        if first.reader != Reader::Yosys {
            first.macros.iter().for_each(|(name, value)| self.set(name, Some(value)));
            defined.extend(first.macros.keys());
        }
        for at in unit {
            let source = &sources[at];
            for (name, value) in &source.changes {
                self.set(name, value.as_deref());
                defined.push(name);
            }
            match source.reader {
                Reader::Yosys => self.add_with_own_macros(source),
                _ if !self.is_declared_again(source) => self.add(source),
                // Its modules and packages are there already.
                _ if sources[..at].iter().any(|other| other.name == source.name && other.macros == source.macros) => {}
                _ => return Err(source.line),
            }
        }
        defined.into_iter().for_each(|name| self.set(name, None));
        Ok(())
    }

    /// The macros that a unit tests, and that it would see only because a file of an earlier unit has defined them.
    /// Those of a file that both include stay, since its guard must keep it from declaring anything twice.
    fn strays(&self, unit: std::ops::Range<usize>) -> BTreeSet<String> {
        let own: BTreeSet<PathBuf> = self.outlines_of(unit.clone()).map(|(path, _)| paths::absolute(path)).collect();
        let tested: BTreeSet<&String> = self.outlines_of(unit.clone()).flat_map(|(_, one)| &one.tested).collect();
        let others = self.outlines_of(0..unit.start).filter(|(path, _)| !own.contains(&paths::absolute(path)));
        others.flat_map(|(_, outline)| &outline.defined).filter(|name| tested.contains(name)).cloned().collect()
    }

    fn is_declared_again(&self, source: &Source) -> bool {
        let path = self.unit.folder.path(&source.name);
        self.unit.files.contains(&path) && self.outlines.get(&path).is_some_and(|outline| !outline.declared.is_empty())
    }

    fn set(&mut self, name: &str, value: Option<&str>) {
        if !self.fixed.contains(name) {
            self.directives += &format!("`undef {name}\n");
            self.directives.extend(value.map(|value| format!("`define {name} {value}\n")));
        }
    }

    /// The macros of the command end with the file, unless that has defined them anew, which takes their marks away.
    fn add_with_own_macros(&mut self, source: &Source) {
        for (name, value) in &source.macros {
            let mark = mark_of(name);
            self.directives += &format!("`ifndef {name}\n`define {name} {value}\n`define {mark}\n`endif\n");
        }
        self.add(source);
        for name in source.macros.keys() {
            let mark = mark_of(name);
            self.directives += &format!("`ifdef {mark}\n`undef {name}\n`undef {mark}\n`endif\n");
            self.unit.folder.marked.insert(name.clone());
        }
    }

    fn add(&mut self, source: &Source) {
        let Unit { folder, files, .. } = &mut self.unit;
        let path = folder.path(&source.name);
        // The reader takes each source once, but a second reading may define other macros.
        let is_repeated = files.contains(&path);
        if is_repeated {
            self.directives +=
                &format!("`include \"{}\"\n", path.strip_prefix(&folder.root).unwrap_or(&path).display());
        }
        let name = format!("script {}", files.len());
        files.push(folder.path(&name));
        folder.entries.push((name, Entry::Directives(std::mem::take(&mut self.directives))));
        if !is_repeated {
            files.push(path);
        }
    }
}
