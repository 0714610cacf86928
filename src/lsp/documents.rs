//! The editor's buffers, by the paths of their files.

use super::text::Text;
use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use service::files::{FileTable, read_limited};
use service::paths::absolute;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// `None` unless it is a file of this machine.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//").map_or(rest, |rest| rest.strip_prefix("localhost").unwrap_or(rest));
    path.starts_with('/').then(|| absolute(Path::new(&OsString::from_vec(percent_decode_str(path).collect()))))
}

pub fn uri_of(path: &Path) -> Uri {
    let escaped = percent_encode(absolute(path).as_os_str().as_bytes(), ESCAPED_IN_PATHS).to_string();
    format!("file://{escaped}").parse().expect("all that a URI cannot have is escaped")
}

#[derive(Clone)]
pub struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    pub version: i32,
    pub text: Text,
}

/// A clone keeps the texts of its moment.
#[derive(Clone, Default)]
pub struct Documents(pub BTreeMap<PathBuf, Document>);

fn on_disk(path: &Path) -> Option<String> {
    read_limited(path).ok().map(|bytes| bmc::decode_text(&bytes))
}

impl Documents {
    pub fn uri(&self, path: &Path) -> Uri {
        self.0.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
    }

    /// What the user sees in a file, or would if it were opened.
    pub fn text(&self, path: &Path) -> Text {
        self.0.get(path).map_or_else(|| Text::new(&on_disk(path).unwrap_or_default()), |document| document.text.clone())
    }

    /// Editors differ from the disk in the ends of lines, and in a mark at the start.
    pub fn is_unsaved(&self, path: &Path) -> bool {
        let differs = |document: &Document| {
            let buffer = bmc::decode_text(document.text.as_str().as_bytes());
            on_disk(path).is_none_or(|saved| saved.lines().ne(buffer.lines()))
        };
        self.0.get(path).is_some_and(differs)
    }

    /// The disk, with the unsaved buffers in front of it.
    pub fn table(&self) -> FileTable {
        let table = FileTable::default();
        for (path, document) in self.0.iter().filter(|(path, _)| self.is_unsaved(path)) {
            table.put(path, document.text.as_str());
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_is_saved_whatever_its_lines_end_in() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let is_unsaved = |text| {
            let document = Document { uri: uri_of(file.path()), version: 0, text: Text::new(text) };
            Documents([(file.path().to_owned(), document)].into()).is_unsaved(file.path())
        };
        let alike = ["a\nb\n", "a\r\nb\r\n", "a\rb\r", "\u{feff}a\nb"];
        for saved in alike {
            std::fs::write(&file, saved).unwrap();
            assert!(!alike.into_iter().any(is_unsaved) && is_unsaved("a\n\nb\n"), "{saved:?}");
        }
    }

    #[test]
    fn any_path_comes_back_from_its_uri() {
        let path = PathBuf::from(OsString::from_vec(b"/a b/%41#?\xff\xc3\xa9.sv".to_vec()));
        assert_eq!(path_of(uri_of(&path).as_str()), Some(path));
        assert_eq!(path_of("file://localhost/a/../b%2Bc"), Some("/b+c".into()));
        assert_eq!([path_of("untitled:1"), path_of("file://host/a")], [None, None]);
    }
}
