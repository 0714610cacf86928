//! What can go wrong, always with the file that it went wrong in.

use std::path::{Path, PathBuf};

/// A failure of the store. The store is as it was before the call.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file system refused.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's answer.
        cause: std::io::Error,
    },
    /// A later release wrote this store or pack.
    #[error("{}: has format {found}, and this release reads up to {}; upgrade ctswatch", path.display(), crate::FORMAT)]
    NewerFormat {
        /// The store or pack.
        path: PathBuf,
        /// Its format.
        found: u32,
    },
    /// It is not a store or a pack, or no longer a whole one.
    #[error("{}: {cause}", path.display())]
    Invalid {
        /// The store or pack.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn invalid(path: &Path, cause: impl Into<String>) -> Error {
        Error::Invalid { path: path.to_owned(), cause: cause.into() }
    }
}

pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for std::io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}

impl<T> At<T> for sled::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| match error {
            sled::Error::Io(cause) => Error::Io { path: path.to_owned(), cause },
            other => Error::invalid(
                path,
                format!("the database is damaged ({other}); `ctswatch store gc` saves what is left"),
            ),
        })
    }
}
