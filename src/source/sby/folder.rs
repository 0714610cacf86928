//! The folder in which SymbiYosys would run a task's script. Nothing is copied: its names lead to the user's files.

use rtl::FileSystem;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Entry {
    /// A file or a folder.
    Copy(OsString),
    /// Each line of it has the number that it has in the SymbiYosys file.
    Text(String),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Folder {
    /// The SymbiYosys file, which stands for the folder, so that no real file has the same path as an entry.
    pub root: OsString,
    pub entries: Vec<(String, Entry)>,
}

/// A file system with a [`Folder`] in it.
pub struct Mounted<'a, F>(pub Option<&'a Folder>, pub &'a mut F);

enum Found<'a> {
    File(PathBuf),
    Text(&'a str),
    Nothing,
}

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        Path::new(&self.root).join(name)
    }

    pub fn on_disk(&self, path: &Path) -> Option<PathBuf> {
        if let Found::File(path) = self.find(path) { Some(path) } else { None }
    }

    fn find(&self, path: &Path) -> Found<'_> {
        let path = crate::paths::absolute(path);
        let Ok(inner) = path.strip_prefix(&self.root) else { return Found::File(path) };
        let found = self.entries.iter().rev().find_map(|(name, entry)| match (entry, inner.strip_prefix(name).ok()?) {
            (Entry::Copy(source), rest) => {
                Some(Found::File(Path::new(source).components().chain(rest.components()).collect()))
            }
            (Entry::Text(text), rest) => rest.as_os_str().is_empty().then_some(Found::Text(text)),
        });
        found.unwrap_or(Found::Nothing)
    }
}

impl<F: FileSystem> FileSystem for Mounted<'_, F> {
    fn read(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        match self.0.map_or(Found::File(path.to_owned()), |folder| folder.find(path)) {
            Found::File(path) => self.1.read(&path),
            Found::Text(text) => Ok(Some(text.as_bytes().to_vec())),
            Found::Nothing => Ok(None),
        }
    }

    fn shown(&self, path: &Path) -> String {
        match self.0.map(|folder| (folder, folder.find(path))) {
            Some((_, Found::File(path))) => self.1.shown(&path),
            Some((folder, Found::Text(_))) => self.1.shown(Path::new(&folder.root)),
            _ => self.1.shown(path),
        }
    }
}
