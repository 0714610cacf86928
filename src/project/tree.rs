//! What is under some folders, through symbolic links too.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Tree {
    /// By their real paths.
    pub folders: BTreeSet<PathBuf>,
    pub files: Vec<PathBuf>,
    /// Those that lead to a folder, or nowhere yet.
    pub links: Vec<PathBuf>,
}

impl Tree {
    /// Each folder is visited once, and links come last, so that a file goes by its plainest path.
    pub fn walk(roots: &[PathBuf], is_skipped: impl Fn(&Path) -> bool) -> Tree {
        let real_roots: Vec<PathBuf> = roots.iter().flat_map(|root| root.canonicalize()).collect();
        let leads_up =
            |link: &Path| link.canonicalize().is_ok_and(|to| real_roots.iter().any(|root| root.starts_with(&to)));

        let mut tree = Tree::default();
        let mut starts = VecDeque::from(roots.to_vec());
        while let Some(start) = starts.pop_front() {
            let mut entries = walkdir::WalkDir::new(start).sort_by_file_name().into_iter();
            while let Some(entry) = entries.next() {
                let Ok(entry) = entry else { continue };
                let path = entry.path();
                let is_start = entry.depth() == 0;
                let is_wanted = is_start || !is_skipped(path);
                if is_start || entry.file_type().is_dir() {
                    if !(is_wanted && path.canonicalize().is_ok_and(|real| tree.folders.insert(real))) {
                        entries.skip_current_dir();
                    }
                } else if is_wanted && path.is_file() {
                    tree.files.push(entry.into_path());
                } else if is_wanted && entry.path_is_symlink() && !leads_up(path) {
                    starts.extend(path.is_dir().then(|| path.to_owned()));
                    tree.links.push(entry.into_path());
                }
            }
        }
        tree
    }
}
