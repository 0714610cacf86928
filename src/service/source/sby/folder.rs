//! The folder in which SymbiYosys would run a task's script. Nothing is copied: its names lead to the user's files.

use super::outline;
use crate::paths;
use rtl::FileSystem;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use wildmatch::WildMatch;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Entry {
    /// A file or a folder.
    Copy(OsString),
    /// Each line of it has the number that it has in the SymbiYosys file.
    Text(String),
    /// What the script does to the preprocessor between two sources.
    Directives(String),
}

/// Where `file` includes `name`, it means the file `to`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Redirection {
    pub file: OsString,
    pub name: String,
    pub to: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Folder {
    /// The SymbiYosys file, which stands for the folder, so that no real file has the same path as an entry.
    pub root: OsString,
    /// Later ones are laid over earlier ones.
    pub entries: Vec<(String, Entry)>,
    pub redirections: Vec<Redirection>,
    /// The macros that a command lends to its files. One that a file defines anew loses its [mark](mark_of), and stays.
    pub marked: BTreeSet<String>,
    /// Where the task may mean something else to SymbiYosys.
    pub warnings: Vec<String>,
}

/// A file system with a [`Folder`] in it.
pub struct Mounted<'a, F>(pub Option<&'a Folder>, pub &'a mut F);

enum Found<'a> {
    File(PathBuf),
    Text(&'a str),
    Directives(&'a str),
    Nothing,
}

/// The macro that is defined for as long as `name` is only lent.
pub fn mark_of(name: &str) -> String {
    format!("CTSWATCH_LENT_{name}")
}

fn files_below(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let all = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().flatten();
    all.map(walkdir::DirEntry::into_path).filter(|path| path.is_file())
}

impl Folder {
    /// SymbiYosys's folder lies two levels below its file, which shows in a name that leads out of it.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        let root = Path::new(&self.root);
        let working = root.join("src");
        let path = paths::absolute(&working.join(name));
        path.strip_prefix(&working).map_or(path.clone(), |inner| root.join(inner))
    }

    pub fn beside(&self, file: &Path, name: &str) -> PathBuf {
        self.path(file.strip_prefix(&self.root).unwrap_or(file).with_file_name("").join(name))
    }

    pub fn on_disk(&self, path: &Path) -> Option<PathBuf> {
        if let Found::File(path) = self.find(path) { Some(path) } else { None }
    }

    /// With the files in the folders that are copied.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (name, entry) in &self.entries {
            match entry {
                Entry::Copy(source) if Path::new(source).is_dir() => {
                    let inner = |file: PathBuf| Some(Path::new(name).join(file.strip_prefix(source).ok()?));
                    names.extend(files_below(Path::new(source)).filter_map(inner).map(|path| paths::as_text(&path)));
                }
                _ => names.push(name.clone()),
            }
        }
        names
    }

    /// Whether two files differ only in their folders, so that the order of a search might matter.
    pub fn has_namesakes(&self) -> bool {
        let names: BTreeSet<String> = self.names().into_iter().collect();
        names.iter().map(|name| name.rsplit('/').next()).collect::<BTreeSet<_>>().len() < names.len()
    }

    /// The files that a name with `*` or `?` stands for, as in a shell.
    pub fn matching(&self, pattern: &str) -> Vec<String> {
        let pattern = self.path(pattern);
        let is_wild = |path: &Path| paths::as_text(path).contains(['*', '?']);
        let mut candidates: Vec<PathBuf> = self.names().iter().map(|name| self.path(name)).collect();
        if let Some(outside) = pattern.parent().filter(|parent| !parent.starts_with(&self.root) && !is_wild(parent)) {
            let entries = std::fs::read_dir(outside).into_iter().flatten().flatten();
            candidates.extend(entries.map(|entry| entry.path()));
        }
        let parts = |path: &Path| path.iter().map(|part| paths::as_text(Path::new(part))).collect::<Vec<_>>();
        let fits = |(part, wanted): (&String, &String)| {
            WildMatch::new(wanted).matches(part) && (!part.starts_with('.') || wanted.starts_with('.'))
        };
        let wanted = parts(&pattern);
        candidates.retain(|path| path.iter().count() == wanted.len() && parts(path).iter().zip(&wanted).all(fits));
        let names = candidates.iter().map(|path| paths::as_text(path.strip_prefix(&self.root).unwrap_or(path)));
        names.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Folders of one name are merged. A file that none has is looked for in the last, so that it can be watched.
    fn find(&self, path: &Path) -> Found<'_> {
        let path = paths::absolute(path);
        let Ok(inner) = path.strip_prefix(&self.root) else { return Found::File(path) };
        let mut missing = None;
        for (name, entry) in self.entries.iter().rev() {
            let Ok(rest) = inner.strip_prefix(name) else { continue };
            let is_named = rest.as_os_str().is_empty();
            match entry {
                Entry::Text(text) if is_named => return Found::Text(text),
                Entry::Directives(text) if is_named => return Found::Directives(text),
                Entry::Text(_) | Entry::Directives(_) => {}
                Entry::Copy(source) => {
                    let real: PathBuf = Path::new(source).components().chain(rest.components()).collect();
                    if is_named || real.exists() {
                        return Found::File(real);
                    }
                    missing.get_or_insert(real);
                }
            }
        }
        missing.map_or(Found::Nothing, Found::File)
    }

    /// The content of a file, with its directives changed to do what they would in Yosys.
    fn adapted(&self, path: &Path, bytes: Vec<u8>) -> Vec<u8> {
        if self.marked.is_empty() && self.redirections.is_empty() {
            return bytes;
        }
        let text = bmc::decode_text(&bytes);
        let path = paths::absolute(path);
        let edit = |directive: &str, operand: &str| match directive {
            "`define" if self.marked.contains(operand) => {
                Some(format!("`undef {} `define {operand}", mark_of(operand)))
            }
            "`include" => {
                let redirection = self.redirections.iter().find(|one| one.name == operand && path == one.file)?;
                Some(format!("`include \"{}\"", redirection.to))
            }
            _ => None,
        };
        if text.contains('`') { outline::edited(&text, edit).into_bytes() } else { bytes }
    }
}

impl<F: FileSystem> FileSystem for Mounted<'_, F> {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        let Some(folder) = self.0 else { return self.1.read(path) };
        let bytes = match folder.find(path) {
            Found::File(path) => self.1.read(&path)?,
            Found::Text(text) => Some(text.as_bytes().to_vec()),
            Found::Directives(text) => return Ok(Some(text.as_bytes().to_vec())),
            Found::Nothing => None,
        };
        Ok(bytes.map(|bytes| folder.adapted(path, bytes)))
    }

    fn shown(&self, path: &Path) -> String {
        match self.0.map(|folder| (folder, folder.find(path))) {
            Some((_, Found::File(path))) => self.1.shown(&path),
            Some((folder, Found::Text(_) | Found::Directives(_))) => self.1.shown(Path::new(&folder.root)),
            _ => self.1.shown(path),
        }
    }
}
