//! Just enough of Verilog's words to name assertions and to prepare sources. It does not parse.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Identifiers, keywords, numbers, directives and system tasks.
    Word,
    Text,
    Comment,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub start: usize,
    /// Line and column, from 1.
    pub place: (usize, usize),
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

pub fn tokens(source: &str) -> Vec<Token<'_>> {
    let is_word = |char: char| char.is_ascii_alphanumeric() || "_$`'".contains(char);
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut line = 1;
    let mut line_start = 0;
    while let Some(first) = source[at..].chars().next() {
        let rest = &source[at..];
        let until = |found: Option<usize>| found.unwrap_or(rest.len());
        let (class, length) = match first {
            '/' if rest.starts_with("//") => (Class::Comment, until(rest.find('\n'))),
            '/' if rest.starts_with("/*") => (Class::Comment, until(rest[2..].find("*/").map(|end| end + 4))),
            '"' => (Class::Text, until(end_of_string(rest))),
            '\\' => (Class::Word, until(rest.find(char::is_whitespace))),
            _ if is_word(first) => (Class::Word, until(rest.find(|char| !is_word(char)))),
            _ => (Class::Symbol, first.len_utf8()),
        };
        if !first.is_whitespace() {
            tokens.push(Token { class, text: &rest[..length], start: at, place: (line, at - line_start + 1) });
        }
        for (offset, _) in rest[..length].match_indices('\n') {
            line += 1;
            line_start = at + offset + 1;
        }
        at += length;
    }
    tokens
}

pub fn code(source: &str) -> Vec<Token<'_>> {
    tokens(source).into_iter().filter(|token| token.class != Class::Comment).collect()
}

fn end_of_string(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    text.bytes().enumerate().skip(1).find_map(|(at, byte)| match (std::mem::take(&mut is_escaped), byte) {
        (false, b'"') => Some(at + 1),
        (false, b'\n') => Some(at),
        (false, b'\\') => {
            is_escaped = true;
            None
        }
        _ => None,
    })
}

/// Whether it is a name that Verilog takes without an escape, or a keyword.
pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text.chars().all(|char| char.is_ascii_alphanumeric() || "_$".contains(char))
}

/// The tokens with spaces by a fixed rule, so that reformatting does not rename an assertion.
pub fn spaced(tokens: &[Token]) -> String {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let before = at.checked_sub(1).map(|at| &tokens[at]);
        let is_operand = |token: &Token| token.class != Class::Symbol || [")", "]", "}"].contains(&token.text);
        let is_operator = |token: &Token| token.class == Class::Symbol && !"()[]{},.;".contains(token.text);
        let continues = |first: &Token, second: &Token| {
            first.end() == second.start
                && ["==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "->", "|-", "|=", "=>", "+:", "-:", "**"]
                    .contains(&[first.text, second.text].concat().as_str())
        };
        let follows_binary = || {
            let start =
                (0..at).rev().find(|&start| start == 0 || !continues(&tokens[start - 1], &tokens[start])).unwrap_or(0);
            start > 0 && is_operand(&tokens[start - 1])
        };
        let is_spaced = before.is_some_and(|before| match (is_operator(before), is_operator(token)) {
            (true, true) if continues(before, token) => false,
            (true, _) => follows_binary(),
            (false, true) => is_operand(before) || before.text == ",",
            (false, false) => before.text == "," || (is_operand(before) && token.class != Class::Symbol),
        });
        text.extend([if is_spaced { " " } else { "" }, token.text]);
    }
    text
}

/// The tokens with one space wherever anything stood between two.
pub fn as_written(tokens: &[Token]) -> String {
    let gaps = tokens.windows(2).map(|pair| if pair[0].end() < pair[1].start { " " } else { "" });
    [""].into_iter().chain(gaps).zip(tokens).flat_map(|(gap, token)| [gap, token.text]).collect()
}
