//! Places in the sources.

use serde::{Deserialize, Serialize};

/// As slang gives it. What a macro expands to is at the macro's call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
pub(crate) struct Place {
    /// `None` within an option.
    pub file: Option<u32>,
    pub offset: usize,
}

/// The text of an assertion, or of an expression.
#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) struct Span {
    /// Of its keyword, or of the macro call that made it.
    pub start: Place,
    /// Of an assertion's closing parenthesis, or else just after the text.
    pub end: Place,
    pub is_from_macro: bool,
}

/// A place as people give it. It shows as `file:line`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// As [`FileSystem::shown`](crate::FileSystem::shown) has it.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl std::fmt::Display for Location {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}
