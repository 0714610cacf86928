//! A line of a source, which JSON has as `file:line`.

use crate::text::split_place;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct SourceLine {
    pub file: String,
    /// From 1.
    pub line: usize,
}

impl SourceLine {
    /// The place that a message begins with, its column, and the rest.
    pub fn leading(message: &str) -> Option<(SourceLine, usize, &str)> {
        let (place, rest) = split_place(message)?;
        let last = SourceLine::try_from(place.to_owned()).ok()?;
        Some(SourceLine::try_from(last.file.clone()).map_or((last.clone(), 1, rest), |line| (line, last.line, rest)))
    }
}

impl From<&rtl::Location> for SourceLine {
    fn from(place: &rtl::Location) -> SourceLine {
        SourceLine { file: place.file.clone(), line: place.line }
    }
}

impl std::fmt::Display for SourceLine {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}", self.file, self.line)
    }
}

impl From<SourceLine> for String {
    fn from(line: SourceLine) -> String {
        line.to_string()
    }
}

impl TryFrom<String> for SourceLine {
    type Error = &'static str;

    fn try_from(text: String) -> Result<SourceLine, &'static str> {
        let parts = text.rsplit_once(':').and_then(|(file, line)| Some((file.to_owned(), line.parse().ok()?)));
        parts.map(|(file, line)| SourceLine { file, line }).ok_or("expected file:line")
    }
}
