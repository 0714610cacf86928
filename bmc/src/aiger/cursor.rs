//! Lines, numbers and binary deltas, with the place of each.

use super::decode::narrow_text;
use super::{Place, ReadError};

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Lines read so far. `None` after binary data, where lines cannot be counted.
    lines: Option<usize>,
    line_start: usize,
    /// Carriage return in a file that has no line feed at all.
    line_end: u8,
}

/// The numbers on one line.
pub(super) struct Numbers {
    values: [u32; 9],
    len: usize,
}

impl std::ops::Deref for Numbers {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.values[..self.len]
    }
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Cursor<'a> {
        let line_end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
        Cursor { bytes, at: 0, lines: Some(0), line_start: 0, line_end }
    }

    /// Where the last line read is.
    pub fn place(&self) -> Place {
        self.lines.map_or(Place::Byte(self.line_start), |lines| Place::Line(lines.max(1)))
    }

    pub fn lines_read(&self) -> usize {
        self.lines.unwrap_or(0)
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    pub fn line(&mut self) -> Option<&'a [u8]> {
        let rest = self.rest();
        if rest.is_empty() {
            return None;
        }
        let length = rest.iter().position(|&byte| byte == self.line_end).unwrap_or(rest.len());
        self.line_start = self.at;
        self.at = (self.at + length + 1).min(self.bytes.len());
        self.lines = self.lines.map(|lines| lines + 1);
        Some(rest[..length].trim_ascii())
    }

    pub fn filled_line(&mut self) -> Option<&'a [u8]> {
        std::iter::from_fn(|| self.line()).find(|line| !line.is_empty())
    }

    /// The next line, which must hold between `least` and `most` numbers.
    pub fn numbers(&mut self, what: &str, least: usize, most: usize) -> Result<Numbers, ReadError> {
        let Some(line) = self.filled_line() else {
            return Err(self.place().error(format!("the file ends where {what} should follow; is it cut off?")));
        };
        self.split(line, what, least, most)
    }

    pub fn split(&self, line: &[u8], what: &str, least: usize, most: usize) -> Result<Numbers, ReadError> {
        let wrong = || {
            let count = if least == most { least.to_string() } else { format!("{least} to {most}") };
            let plural = if most == 1 { "" } else { "s" };
            self.place().error(format!("expected {what} ({count} number{plural}), found {}", excerpt(line)))
        };
        let mut numbers = Numbers { values: [0; 9], len: 0 };
        for word in line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            if numbers.len == most || !word.iter().all(u8::is_ascii_digit) {
                return Err(wrong());
            }
            let value =
                word.iter().try_fold(0u32, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()));
            numbers.values[numbers.len] =
                value.ok_or_else(|| self.place().error(format!("the number {} is too large", excerpt(word))))?;
            numbers.len += 1;
        }
        if numbers.len < least { Err(wrong()) } else { Ok(numbers) }
    }

    /// One number of the binary gate section: seven bits a byte, lowest first.
    pub fn delta(&mut self) -> Result<u32, ReadError> {
        self.lines = None;
        self.line_start = self.at;
        let mut value = 0u64;
        for shift in (0..35).step_by(7) {
            let Some(&byte) = self.bytes.get(self.at) else {
                return Err(Place::Byte(self.at).error("the file ends among the gates; is it cut off?"));
            };
            self.at += 1;
            value |= u64::from(byte & 127) << shift;
            if let (0..128, Ok(value)) = (byte, u32::try_from(value)) {
                return Ok(value);
            }
        }
        Err(self.place().error("a gate's input is encoded as a number that is too large"))
    }
}

pub(super) fn excerpt(line: &[u8]) -> String {
    let dots = if line.len() > 40 { "…" } else { "" };
    format!("{:?}{dots}", narrow_text(&line[..line.len().min(40)]))
}
