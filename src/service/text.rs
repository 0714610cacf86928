//! Users' names as harmless text: on a terminal, in a file name, in XML.

use std::borrow::Cow;
use std::fmt::Write;

pub const DIM: anstyle::Style = anstyle::Style::new().dimmed();

fn is_hidden(char: char) -> bool {
    char.is_control()
        || matches!(char, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}')
}

/// With control characters spelled out, so that a name cannot move the cursor or forge a line.
pub fn plain(text: &str) -> Cow<'_, str> {
    if !text.contains(is_hidden) {
        return text.into();
    }
    text.chars()
        .map(|char| if is_hidden(char) { char.escape_default().to_string() } else { char.to_string() })
        .collect()
}

/// For a message of several lines. The later ones are indented, so they cannot pass for messages of their own.
pub fn plain_lines(text: &str) -> String {
    text.lines().map(plain).collect::<Vec<_>>().join("\n  ")
}

/// The `file:line` or `file:line:column` that a message begins with, and the rest.
pub fn split_place(message: &str) -> Option<(&str, &str)> {
    let (place, rest) = message.split_once(": ")?;
    let (file, number) = place.rsplit_once(':')?;
    (!file.is_empty() && !file.contains('\n') && number.parse::<usize>().is_ok()).then_some((place, rest))
}

pub fn xml(text: &str) -> String {
    plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// One component of a path that needs no quoting in a shell or a script. Different names give different ones.
pub fn file_name(name: &str) -> String {
    let is_safe = |char: char| char.is_ascii_alphanumeric() || "_-.".contains(char);
    if name.chars().all(is_safe) && !name.starts_with(['.', '-']) && (1..=100).contains(&name.len()) {
        return name.to_owned();
    }
    let words: Vec<&str> =
        name.split(|char: char| !char.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let readable: String = words.join("_").chars().take(60).collect();
    format!("{readable}+{}", &blake3::hash(name.as_bytes()).to_hex()[..10])
}

pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ies"),
        (_, None) => format!("{number} {noun}s"),
    }
}

/// The first few names, and how many more there are.
pub fn some_of(names: &[&str]) -> String {
    const MOST: usize = 3;
    match names.split_at_checked(MOST) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// Lines with their cells aligned in columns. Cells may have colours.
pub fn table(rows: &[Vec<String>], indent: &str) -> String {
    /// One long name should not push every other line off the screen.
    const WIDEST: usize = 56;
    let width = |cell: &String| anstream::adapter::strip_str(cell).map(|part| part.chars().count()).sum::<usize>();
    let column =
        |at: usize| rows.iter().filter_map(|row| row.get(at)).map(width).filter(|&width| width <= WIDEST).max();
    let widths: Vec<usize> =
        (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(|at| column(at).unwrap_or(0)).collect();
    let mut text = String::new();
    for row in rows {
        text += indent;
        for (cell, wanted) in row.iter().zip(&widths).filter(|(cell, wanted)| **wanted > 0 || !cell.is_empty()) {
            write!(text, "{cell}{:1$}  ", "", wanted.saturating_sub(width(cell))).ok();
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

/// As one word for a shell, whatever it holds.
pub fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty() && text.chars().all(|char| char.is_ascii_alphanumeric() || "_-./:".contains(char));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
