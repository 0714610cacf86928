//! From the lines of a script to commands, and from the words of a command to its flags, as Yosys parts them.

use super::sections::Line;
use super::vocabulary::{self, Meaning};

pub struct Command<'a> {
    /// Where it begins.
    pub line: Line<'a>,
    /// Never empty.
    pub words: Vec<String>,
}

/// The words of a command after its name.
#[derive(Default)]
pub struct Arguments {
    /// Those that are modelled, each with its values.
    pub flags: Vec<(String, Vec<String>)>,
    pub operands: Vec<String>,
}

/// The text of each line, with that of those which a backslash joins to it.
pub fn joined_lines<'a>(lines: &[Line<'a>]) -> Vec<(Line<'a>, String)> {
    let mut joined = Vec::new();
    let mut lines = lines.iter();
    while let Some(&line) = lines.next() {
        let mut text = line.text.trim_end().to_owned();
        while text.ends_with('\\') {
            text.pop();
            text += lines.next().map_or("", |next| next.text.trim_end());
        }
        joined.push((line, text));
    }
    joined
}

/// A semicolon ends a command only at the end of a word.
pub fn commands<'a>(lines: &[Line<'a>]) -> Vec<Command<'a>> {
    let mut commands = Vec::new();
    for (line, text) in joined_lines(lines) {
        for command in split(&text).split_inclusive(|word| word.ends_with(';')) {
            let words = command.iter().map(|word| word.trim_end_matches(';')).filter(|word| !word.is_empty());
            commands.push(Command { line, words: words.map(str::to_owned).collect() });
        }
    }
    commands.retain(|command| !command.words.is_empty());
    commands
}

/// The words before a comment. One that begins with a quote may have spaces in it, and keeps its quotes.
pub fn split(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() && !rest.starts_with('#') {
        let quoted = rest.strip_prefix('"').and_then(|inner| inner.find('"')).map_or(0, |end| end + 1);
        let end = rest[quoted..].find(char::is_whitespace).map_or(rest.len(), |end| quoted + end);
        words.push(&rest[..end]);
        rest = rest[end..].trim_start();
    }
    words
}

pub fn unquoted(word: &str) -> &str {
    word.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(word)
}

/// A flag that has its value in the same word, as `-DNAME` and `--top=NAME` do.
fn joined(word: &str) -> Option<(&str, &str)> {
    if word.starts_with("--") { word.split_once('=') } else { word.split_at_checked(2) }
}

impl Arguments {
    /// `None` if a flag is foreign or lacks a value.
    pub fn of(command: &str, words: &[String]) -> Option<Arguments> {
        let table = vocabulary::flags(command);
        let mut arguments = Arguments::default();
        let mut words = words.iter();
        while let Some(word) = words.next() {
            if !word.starts_with('-') {
                arguments.operands.push(word.clone());
                continue;
            }
            let (name, first) = match vocabulary::look_up(table, word) {
                Some(_) => (word.as_str(), None),
                None => joined(word).map(|(name, value)| (name, Some(value.to_owned())))?,
            };
            let (meaning, count) = vocabulary::look_up(table, name)?;
            let further = count.checked_sub(first.iter().len())?;
            let values: Vec<String> = first.into_iter().chain(words.by_ref().take(further).cloned()).collect();
            match meaning {
                _ if values.len() < count => return None,
                Meaning::Modelled => arguments.flags.push((name.to_owned(), values)),
                Meaning::Harmless(reason) => tracing::trace!("{command} {name} is passed over: {reason}"),
                Meaning::Foreign => return None,
            }
        }
        Some(arguments)
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|(name, _)| name == flag)
    }

    /// The value of each use of a flag, under any of its names.
    pub fn values<'a>(&'a self, names: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let uses = self.flags.iter().filter(|(name, _)| names.contains(&name.as_str()));
        uses.filter_map(|(_, values)| Some(values.first()?.as_str()))
    }

    /// Each use of a flag that takes a name and a value, as `NAME=VALUE`.
    pub fn assignments<'a>(&'a self, flag: &'a str) -> impl Iterator<Item = String> {
        self.flags.iter().filter(move |(name, _)| name == flag).map(|(_, values)| values.join("="))
    }
}
