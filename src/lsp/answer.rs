//! A report, with what it takes to find its places in a text that has changed since.

use super::documents::Documents;
use super::text::Text;
use lsp_types::Range;
use service::design::SourceLine;
use service::job::Job;
use service::line_map::LineMap;
use service::paths::absolute;
use service::report::Report;
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use store::Entry;

/// Gives the job of a check, from what the store has for the design.
pub type JobOf = Arc<dyn Fn(Option<&Entry>) -> Job + Send + Sync>;

/// What a check was asked about.
#[derive(Clone)]
pub struct Question {
    /// Counts the changes to the design.
    pub edition: u64,
    pub documents: Documents,
    pub job: JobOf,
    /// If not, it only replays and takes the verdicts that another check has stored.
    pub proves: bool,
}

#[derive(Clone)]
pub struct Answer {
    pub report: Rc<Report>,
    pub question: Question,
}

#[derive(Clone, PartialEq)]
pub struct Place {
    pub path: PathBuf,
    pub range: Range,
}

/// A file as it is now.
struct Located {
    path: PathBuf,
    text: Text,
    /// From the text that was checked, if that was another.
    moves: Option<LineMap>,
}

/// Finds places in today's texts.
pub struct Places<'a> {
    then: &'a Documents,
    now: &'a Documents,
    /// By the names that reports have for them.
    files: RefCell<HashMap<String, Rc<Located>>>,
}

impl<'a> Places<'a> {
    pub fn new(then: &'a Documents, now: &'a Documents) -> Places<'a> {
        Places { then, now, files: RefCell::default() }
    }

    fn file(&self, name: &str) -> Rc<Located> {
        let locate = || {
            let path = absolute(Path::new(name));
            let [old, text] = [self.then, self.now].map(|documents| documents.text(&path));
            let moves = (old.as_str() != text.as_str()).then(|| LineMap::new(old.as_str(), text.as_str()));
            Rc::new(Located { path, text, moves })
        };
        self.files.borrow_mut().entry(name.to_owned()).or_insert_with(locate).clone()
    }

    /// Today's number of a line, if it is in that file.
    pub fn line_in(&self, path: &Path, source: &SourceLine) -> Option<usize> {
        let file = self.file(&source.file);
        (file.path == path).then(|| file.moves.as_ref().map_or(source.line, |moves| moves.nearest(source.line)))
    }

    /// `None` for the text of an option or of a built-in checker.
    fn find(&self, source: &SourceLine, range: impl Fn(&Text, usize) -> Range) -> Option<Place> {
        let file = self.file(&source.file);
        let line =
            self.line_in(&file.path, source).filter(|_| self.now.0.contains_key(&file.path) || file.path.is_file())?;
        Some(Place { path: file.path.clone(), range: range(&file.text, line) })
    }

    pub fn statement(&self, source: &SourceLine, column: Option<usize>) -> Option<Place> {
        self.find(source, |text, line| text.statement_at(line, column.unwrap_or(1)))
    }

    pub fn word(&self, source: &SourceLine, column: usize) -> Option<Place> {
        self.find(source, |text, line| text.word_at(line, column))
    }
}
