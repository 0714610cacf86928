//! Why a design cannot be read.

use crate::place::{Location, Place};
use serde::{Deserialize, Serialize};

/// Shows as `file:line:column: cause`, with the text of that line below. Further errors of the same reading follow.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    /// Boxed, so that a `Result` stays small.
    pub(crate) location: Option<Box<Location>>,
    pub(crate) cause: String,
    pub(crate) line: Option<String>,
    pub(crate) further: Vec<Error>,
    pub(crate) possible_tops: Vec<String>,
}

/// An error whose place has not been looked up yet.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Refusal {
    pub place: Place,
    pub cause: String,
}

/// Characters of a line that are shown on either side of the place.
const CONTEXT: usize = 100;
/// Past this many, the rest mostly follow from the first.
const MOST_FURTHER: usize = 19;

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Error {
        Error::at(None, cause)
    }

    pub(crate) fn at(location: Option<Location>, cause: impl Into<String>) -> Error {
        let location = location.map(Box::new);
        Error { location, cause: cause.into(), line: None, further: Vec::new(), possible_tops: Vec::new() }
    }

    pub(crate) fn no_single_top(candidates: &[impl std::borrow::Borrow<str>]) -> Error {
        let cause = match candidates {
            [] => "there is no module that could be the top".to_owned(),
            _ => format!("the top module could be {}; choose with --top", candidates.join(" or ")),
        };
        Error { possible_tops: candidates.iter().map(|name| name.borrow().to_owned()).collect(), ..Error::new(cause) }
    }

    /// Empty unless the error is that the top module must be chosen.
    #[doc(hidden)]
    pub fn possible_tops(&self) -> &[String] {
        &self.possible_tops
    }

    /// `None` if it is about the design as a whole, or about an option.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_deref()
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.write_own(formatter)?;
        for error in self.further.iter().take(MOST_FURTHER) {
            write!(formatter, "\n{error}")?;
        }
        if self.further.len() > MOST_FURTHER {
            write!(formatter, "\nand {} more errors", self.further.len() - MOST_FURTHER)?;
        }
        Ok(())
    }
}

impl Error {
    fn write_own(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Some(location) = &self.location else { return formatter.write_str(&self.cause) };
        write!(formatter, "{location}:{}: {}", location.column, self.cause)?;
        let Some(line) = &self.line else { return Ok(()) };
        let skipped = location.column.saturating_sub(CONTEXT + 1);
        let printable = |char: char| if char.is_control() { ' ' } else { char };
        let line: String = line.chars().skip(skipped).take(2 * CONTEXT).map(printable).collect();
        write!(formatter, "\n    {}\n    {:>2$}", line.trim_end(), "^", location.column - skipped)
    }
}

impl std::error::Error for Error {}
