//! File lists, as simulators read them after `-f` and `-F`.

use super::{FileList, FileSystem, Sources};
use crate::error::Error;
use crate::place::Location;
use std::path::Path;

const DEEPEST_NESTING: usize = 32;
/// Lists that name each other twice would otherwise take for ever.
const MOST_LISTS: usize = 10_000;

/// Options that only concern a simulator's own work.
const IGNORED: [&str; 8] =
    ["-sv", "-sverilog", "+v2k", "-full64", "-quiet", "-nologo", "+librescan", "+notimingchecks"];

#[derive(Debug, PartialEq)]
struct Word {
    text: String,
    line: usize,
    column: usize,
}

struct Reader<'a> {
    files: &'a mut dyn FileSystem,
    sources: &'a mut Sources,
    /// Where the paths of a list after `-f` start.
    working_folder: &'a Path,
    lists: usize,
}

pub fn read(list: &FileList, files: &mut dyn FileSystem, sources: &mut Sources) -> Result<(), Error> {
    Reader { files, sources, working_folder: &list.folder, lists: 0 }.read(&list.path, &list.folder, 0)
}

impl Reader<'_> {
    fn read(&mut self, path: &Path, folder: &Path, nesting: usize) -> Result<(), Error> {
        let file = self.files.shown(path);
        let bytes = self.files.read(path).map_err(Error::new)?;
        let text = bmc::decode_text(&bytes.ok_or_else(|| Error::new(format!("{file}: No such file or directory")))?);
        let refuse = |word: &Word, cause: String| Error {
            line: text.lines().nth(word.line - 1).map(str::to_owned),
            ..Error::at(Some(Location { file: file.clone(), line: word.line, column: word.column }), cause)
        };
        let expand = |word: &Word| with_variables(&word.text).map_err(|cause| refuse(word, cause));

        let mut words = words(&text).into_iter();
        while let Some(word) = words.next() {
            let option = expand(&word)?;
            let mut argument =
                || expand(&words.next().ok_or_else(|| refuse(&word, format!("{option} needs a value")))?);
            match option.as_str() {
                "-f" | "-F" => {
                    let list = folder.join(argument()?);
                    self.lists += 1;
                    if nesting == DEEPEST_NESTING || self.lists > MOST_LISTS {
                        let limits = format!("the limits are {DEEPEST_NESTING} levels and {MOST_LISTS} lists");
                        return Err(refuse(&word, format!("file lists are nested too far; {limits}")));
                    }
                    let start = match list.parent() {
                        Some(own_folder) if option == "-F" => own_folder,
                        _ => self.working_folder,
                    };
                    self.read(&list, start, nesting + 1)?;
                }
                "-y" => self.sources.libraries.folders.push(folder.join(argument()?)),
                "-v" => self.sources.libraries.files.push(folder.join(argument()?)),
                "-I" | "-incdir" => self.sources.include.push(folder.join(argument()?)),
                "-D" | "-define" => self.sources.defines.push(argument()?),
                "-top" | "--top" | "--top-module" => self.sources.top = Some(argument()?),
                "-timescale" | "--timescale" => drop(argument()?),
                _ => self.single(&option, folder).map_err(|cause| refuse(&word, cause))?,
            }
        }
        Ok(())
    }

    /// A word that takes no other with it.
    fn single(&mut self, word: &str, folder: &Path) -> Result<(), String> {
        let values =
            |prefix: &str| word.strip_prefix(prefix).map(|rest| rest.split('+').filter(|part| !part.is_empty()));
        if let Some(folders) = values("+incdir+") {
            self.sources.include.extend(folders.map(|name| folder.join(name)));
        } else if let Some(defines) = values("+define+") {
            self.sources.defines.extend(defines.map(str::to_owned));
        } else if let Some(extensions) = values("+libext+") {
            self.sources.libraries.extensions.extend(extensions.map(str::to_owned));
        } else if let Some(name) = word.strip_prefix("-I") {
            self.sources.include.push(folder.join(name));
        } else if let Some(define) = word.strip_prefix("-D") {
            self.sources.defines.push(define.to_owned());
        } else if !word.starts_with(['-', '+']) {
            self.sources.files.push(folder.join(word));
        } else if !(IGNORED.contains(&word) || word.starts_with("-W") || word.starts_with("-timescale=")) {
            return Err(format!("the option {word} is not known, and might change the design"));
        }
        Ok(())
    }
}

/// Without comments and without the quotes around a path. Those within a define are part of its value.
fn words(text: &str) -> Vec<Word> {
    let mut words = Vec::new();
    let mut rest = text;
    let mut line = 1;
    let mut column = 1;
    while let Some(first) = rest.chars().next() {
        let length = if rest.starts_with("//") || first == '#' {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map_or(rest.len(), |end| end + 4)
        } else if first.is_whitespace() {
            first.len_utf8()
        } else {
            let mut is_quoted = false;
            let end = rest.find(|char: char| {
                is_quoted ^= char == '"';
                char == '\n' || (char.is_whitespace() && !is_quoted)
            });
            let word = &rest[..end.unwrap_or(rest.len())];
            let is_define = word.starts_with("+define+") || word.starts_with("-D");
            let text = if is_define { word.replace("\\\"", "\"") } else { word.replace('"', "") };
            words.push(Word { text, line, column });
            word.len()
        };
        for char in rest[..length].chars() {
            column += 1;
            if char == '\n' {
                line += 1;
                column = 1;
            }
        }
        rest = &rest[length..];
    }
    words
}

/// With the values of `$NAME`, `${NAME}` and `$(NAME)` from the environment.
fn with_variables(word: &str) -> Result<String, String> {
    let mut expanded = String::new();
    let mut rest = word;
    while let Some((before, after)) = rest.split_once('$') {
        let bracketed = |open: char, close: char| after.strip_prefix(open)?.split_once(close);
        let bare =
            after.split_at(after.find(|char: char| !char.is_alphanumeric() && char != '_').unwrap_or(after.len()));
        let (name, after) = bracketed('{', '}').or_else(|| bracketed('(', ')')).unwrap_or(bare);
        let value = match name {
            "" => "$".to_owned(),
            _ => std::env::var(name).map_err(|_| format!("the environment variable {name} is not set"))?,
        };
        expanded.extend([before, &value]);
        rest = after;
    }
    Ok(expanded + rest)
}
