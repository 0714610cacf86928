//! Just enough of Verilog's words to find includes, modules and assertions. Yosys does the real reading.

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
    let (mut tokens, mut at, mut line, mut line_start) = (Vec::new(), 0, 1, 0);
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
            (line, line_start) = (line + 1, at + offset + 1);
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

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text.chars().all(|char| char.is_ascii_alphanumeric() || "_$".contains(char))
}

/// The modules that are declared, and the words that stand where the name of an instantiated module would.
pub fn modules(source: &str) -> (Vec<&str>, Vec<&str>) {
    let (code, mut declared, mut used) = (code(source), Vec::new(), Vec::new());
    let text = |at: usize| code.get(at).map_or("", |token| token.text);
    for at in (0..code.len()).filter(|&at| is_identifier(text(at))) {
        if at > 0 && text(at - 1) == "module" {
            declared.push(text(at));
        } else if (at == 0 || text(at - 1) != ":")
            && (text(at + 1) == "#" || (is_identifier(text(at + 1)) && ["(", "["].contains(&text(at + 2))))
        {
            used.push(text(at));
        }
    }
    (declared, used)
}
