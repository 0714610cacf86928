//! Which branch of git is checked out. Only git's own files are read, so no program has to be there.

use std::path::{Path, PathBuf};
use std::time::Duration;

/// git writes the files of a branch first, and says after that which branch it is.
const AFTER_CHECKOUT: Duration = Duration::from_millis(30);
/// A lock that has not been touched for this long is that of an editor for a message, or of a git that was killed.
const LONGEST_CHECKOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub struct Repository {
    /// git's own folder for the work tree.
    folder: PathBuf,
}

impl Repository {
    /// The nearest at or above a path.
    pub fn around(path: &Path) -> Option<Repository> {
        let entry = path.ancestors().map(|folder| folder.join(".git")).find(|entry| entry.exists())?;
        if entry.is_dir() {
            return Some(Repository { folder: entry });
        }
        // In a linked work tree or a submodule, a file says where that is.
        let text = std::fs::read_to_string(&entry).ok()?;
        Some(Repository { folder: entry.with_file_name(text.strip_prefix("gitdir:")?.trim()) })
    }

    /// Empty if the head is detached.
    pub fn branch(&self) -> Option<String> {
        while self.is_checking_out() {
            std::thread::sleep(AFTER_CHECKOUT);
        }
        let head = std::fs::read(self.folder.join("HEAD")).ok()?;
        Some(String::from_utf8_lossy(&head).trim().strip_prefix("ref: refs/heads/").unwrap_or_default().to_owned())
    }

    fn is_checking_out(&self) -> bool {
        let age = |name: &str| self.folder.join(name).metadata().ok()?.modified().ok()?.elapsed().ok();
        ["index.lock", "HEAD.lock"].into_iter().any(|lock| age(lock).is_some_and(|age| age < LONGEST_CHECKOUT))
            || age("index").is_some_and(|age| age < AFTER_CHECKOUT)
    }
}
