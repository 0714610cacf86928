//! What a Verilog file may define, test and include, going by its words alone. Both sides of a condition count.

use std::collections::BTreeSet;

#[derive(Debug, Default)]
pub struct Outline {
    pub includes: Vec<String>,
    /// The name of an included file comes from a macro.
    pub has_computed_include: bool,
    pub defined: BTreeSet<String>,
    /// The macros of its conditions.
    pub tested: BTreeSet<String>,
    /// Its modules, interfaces and packages.
    pub declared: BTreeSet<String>,
    /// All its words outside the bodies of macros, and all those within.
    pub words: BTreeSet<String>,
    pub words_of_macros: BTreeSet<String>,
}

/// The words, directives and strings outside comments, each with its offset.
fn tokens(text: &str) -> Vec<(usize, &str)> {
    let is_word = |char: char| char.is_ascii_alphanumeric() || char == '_' || char == '$';
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let is_token = first == '"' || first == '`' || is_word(first);
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n'),
            '/' if rest.starts_with("/*") => rest[2..].find("*/").map(|end| end + 4),
            '"' => end_of_string(rest),
            _ if is_token => rest[1..].find(|char| !is_word(char)).map(|end| end + 1),
            _ => Some(first.len_utf8()),
        };
        let length = length.unwrap_or(rest.len());
        if is_token {
            tokens.push((at, &rest[..length]));
        }
        at += length;
    }
    tokens
}

fn end_of_string(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' | b'\n' => return Some(at + 1),
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    None
}

/// The end of the line at `start`, with those that a backslash joins to it.
fn end_of_directive(text: &str, start: usize) -> usize {
    let mut ends = text[start..].match_indices('\n').map(|(end, _)| start + end);
    ends.find(|&end| !text[..end].trim_end_matches('\r').ends_with('\\')).unwrap_or(text.len())
}

fn string(token: &str) -> Option<&str> {
    token.strip_prefix('"')?.strip_suffix('"')
}

impl Outline {
    pub fn of(text: &str) -> Outline {
        let tokens = tokens(text);
        let mut outline = Outline::default();
        let mut end_of_macro = 0;
        for (at, &(start, token)) in tokens.iter().enumerate() {
            let mut following = tokens[at + 1..].iter().map(|&(_, next)| next);
            let next = following.clone().next().unwrap_or_default();
            match token {
                "`include" => match string(next) {
                    Some(name) => outline.includes.push(name.to_owned()),
                    None => outline.has_computed_include = true,
                },
                "`define" => {
                    outline.defined.insert(next.to_owned());
                    end_of_macro = end_of_macro.max(end_of_directive(text, start));
                }
                "`ifdef" | "`ifndef" | "`elsif" => _ = outline.tested.insert(next.to_owned()),
                "module" | "macromodule" | "interface" | "package" => {
                    let name = following.find(|word| !["automatic", "static"].contains(word));
                    outline.declared.extend(name.map(str::to_owned));
                }
                _ => {}
            }
            let words = if start < end_of_macro { &mut outline.words_of_macros } else { &mut outline.words };
            if !words.contains(token) {
                words.insert(token.to_owned());
            }
        }
        outline
    }

    pub fn mentions(&self, word: &str) -> bool {
        self.words.contains(word) || self.words_of_macros.contains(word)
    }
}

/// The text with each directive and its operand replaced by what `edit` gives for the two, if anything.
pub fn edited(text: &str, edit: impl Fn(&str, &str) -> Option<String>) -> String {
    let mut result = String::new();
    let mut copied = 0;
    for pair in tokens(text).windows(2) {
        let [(start, directive), (operand_start, operand)] = [pair[0], pair[1]];
        let end = operand_start + operand.len();
        // Lines must keep their numbers.
        if directive.starts_with('`')
            && start >= copied
            && !text[start..end].contains('\n')
            && let Some(new) = edit(directive, string(operand).unwrap_or(operand))
        {
            result.extend([&text[copied..start], &new]);
            copied = end;
        }
    }
    result + &text[copied..]
}
