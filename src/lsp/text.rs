//! Places in a text. Reports count lines and characters from 1, and the protocol lines and UTF-16 units from 0.

use lsp_types::{Position, Range};
use std::sync::Arc;

/// Clones are cheap.
#[derive(Clone, Debug, Default)]
pub struct Text {
    whole: Arc<str>,
    line_starts: Arc<[usize]>,
}

fn units(text: &str) -> u32 {
    text.encode_utf16().count() as u32
}

impl Text {
    pub fn new(whole: &str) -> Text {
        let ends_line = |&(at, end): &(usize, &str)| end == "\n" || !whole[at + 1..].starts_with('\n');
        let later = whole.match_indices(['\n', '\r']).filter(ends_line).map(|(at, _)| at + 1);
        Text { whole: whole.into(), line_starts: [0].into_iter().chain(later).collect() }
    }

    pub fn as_str(&self) -> &str {
        &self.whole
    }

    fn start_of(&self, line: usize) -> usize {
        self.line_starts.get(line).copied().unwrap_or(self.whole.len())
    }

    /// Counted from 0, and without its end.
    fn line(&self, line: usize) -> &str {
        self.whole[self.start_of(line)..self.start_of(line + 1)].trim_end_matches(['\n', '\r'])
    }

    /// A position past the end of a line is that end.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let mut before = 0;
        let is_before = |char: &char| {
            before += char.len_utf16();
            before <= character as usize
        };
        self.start_of(line as usize)
            + self.line(line as usize).chars().take_while(is_before).map(char::len_utf8).sum::<usize>()
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset).saturating_sub(1);
        Position::new(line as u32, units(&self.whole[self.start_of(line)..offset]))
    }

    pub fn with_change(&self, range: Range, new: &str) -> Text {
        let start = self.offset(range.start);
        Text::new(&[&self.whole[..start], new, &self.whole[self.offset(range.end).max(start)..]].concat())
    }

    /// Where a report's place is, and the rest of its line from the first thing that is not blank.
    fn rest(&self, line: usize, column: usize) -> (usize, &str) {
        let line = line.clamp(1, self.line_starts.len().max(1)) - 1;
        let text = self.line(line);
        let rest = text.char_indices().nth(column.saturating_sub(1)).map_or("", |(at, _)| text[at..].trim_start());
        (self.start_of(line) + text.len() - rest.len(), rest)
    }

    fn range(&self, start: usize, length: usize) -> Range {
        Range::new(self.position(start), self.position(start + length))
    }

    /// From a report's place to the end of the code on that line.
    pub fn statement_at(&self, line: usize, column: usize) -> Range {
        let (start, rest) = self.rest(line, column);
        self.range(start, rtl::code_of_line(rest).len())
    }

    /// The line of the first semicolon from a position on, if that is near. A macro's call may have none.
    pub fn end_of_statement(&self, start: Position) -> u32 {
        const MOST_LINES: u32 = 12;
        let from = self.offset(start);
        let end = self.whole[from..].find(';').filter(|_| !self.whole[from..].starts_with('`'));
        end.map(|end| self.position(from + end).line)
            .filter(|&line| line <= start.line + MOST_LINES)
            .unwrap_or(start.line)
    }

    /// The word at a report's place, or else the one character.
    pub fn word_at(&self, line: usize, column: usize) -> Range {
        let (start, rest) = self.rest(line, column);
        let word = rest.find(|char: char| !char.is_alphanumeric() && !"_$`".contains(char)).unwrap_or(rest.len());
        self.range(start, word.max(rest.chars().next().map_or(0, char::len_utf8)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(line: u32, from: u32, to: u32) -> Range {
        Range::new(Position::new(line, from), Position::new(line, to))
    }

    #[test]
    fn positions_count_utf16_units_and_every_kind_of_line_end() {
        let text = Text::new("a\r\n/* 😀é */ wire x; // y\r  z\n");
        assert_eq!(text.word_at(2, 10), range(1, 10, 14));
        assert_eq!(text.statement_at(2, 10), range(1, 10, 17));
        assert_eq!(text.statement_at(3, 1), range(2, 2, 3));
        assert_eq!(text.word_at(9, 9), range(3, 0, 0));
        assert_eq!(text.with_change(range(1, 3, 5), "!").as_str(), "a\r\n/* !é */ wire x; // y\r  z\n");
        assert_eq!(text.with_change(range(0, 7, 0), "b").as_str(), text.as_str().replacen('a', "ab", 1));
    }
}
