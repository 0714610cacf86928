//! AIGER 1.0 and 1.9, ASCII and binary.
//!
//! Nothing is allocated on the word of the header alone, and every error names a line or a byte.

mod classic;
mod cursor;
mod decode;
mod link;
mod parse;
mod sections;
mod write;

use crate::circuit::Design;
use std::fmt;

/// Why a file is not a design, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct ReadError {
    place: Place,
    cause: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    Line(usize),
    Byte(usize),
}

impl Place {
    fn error(self, cause: impl Into<String>) -> ReadError {
        ReadError { place: self, cause: cause.into() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Place::Line(line) => write!(out, "line {line}"),
            Place::Byte(byte) => write!(out, "byte {byte}"),
        }
    }
}

pub use decode::decode_text;

impl Design {
    /// Reads an AIGER file, told apart by its content: ASCII or binary, gzipped or not, in UTF-8, UTF-16 or Latin-1.
    /// Justice and fairness are skipped, so that a trace has the inputs and latches of the file.
    pub fn read(file: &[u8]) -> Result<Design, ReadError> {
        link::link(parse::parse(&decode::unwrap(file)?)?, false)
    }

    /// The same, with a property for each of justice after the others.
    #[doc(hidden)]
    pub fn read_with_liveness(file: &[u8]) -> Result<Design, ReadError> {
        link::link(parse::parse(&decode::unwrap(file)?)?, true)
    }
}

#[cfg(test)]
mod tests;
