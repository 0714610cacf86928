//! Paths as names, and writing a file whole.

use anyhow::{Context, Result};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};

/// Absolute, without `.` and `..`. Symbolic links stay, because a design keeps its name when a link is repointed.
pub fn absolute(path: &Path) -> PathBuf {
    let mut clean = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        if part == Component::ParentDir {
            clean = clean.is_symlink().then(|| clean.canonicalize().ok()).flatten().unwrap_or(clean);
            clean.pop();
        } else {
            clean.push(part);
        }
    }
    clean
}

/// The way from `folder` to `path`, both absolute.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(mine, theirs)| mine == theirs).count();
    folder.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared)).collect()
}

/// For people and reports: from the working folder, unless they share nothing but the root.
pub fn shown(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let is_near = path.is_absolute() && path.components().nth(1) == here.components().nth(1);
    let short = Some(relative(path, &here)).filter(|short| is_near && !short.as_os_str().is_empty());
    as_text(short.as_deref().unwrap_or(path))
}

/// Bytes that are not UTF-8 are spelled out, so that different paths stay different.
pub fn as_text(path: &Path) -> String {
    let chunks = path.as_os_str().as_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let name = path.as_os_str().as_bytes().to_ascii_lowercase();
    extensions.iter().any(|extension| name.strip_suffix(extension.as_bytes()).is_some_and(|stem| stem.ends_with(b".")))
}

/// Makes the folders on the way. A reader sees the old file or the new one.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> std::io::Result<()> {
        // Renaming over a device or a link, such as /dev/stdout, would destroy it.
        if path.symlink_metadata().is_ok_and(|file| !file.is_file()) {
            return std::fs::write(path, bytes);
        }
        let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(folder)?;
        file.as_file_mut().write_all(bytes)?;
        file.persist(path).map(drop).map_err(|error| error.error)
    };
    write().with_context(|| shown(path))
}
