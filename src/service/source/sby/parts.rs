//! The sections of one task, sorted into its options, its script and its folder.

use super::folder::{Entry, Folder};
use super::sections::{self, Line};
use super::settings;
use super::vocabulary::{self, Meaning, SECTIONS};
use crate::paths;
use anyhow::{Result, bail};
use std::path::{Path, PathBuf};

pub struct Parts<'a> {
    pub options: Vec<Line<'a>>,
    pub script: Vec<Line<'a>>,
    pub folder: Folder,
}

impl<'a> Parts<'a> {
    /// `text` is that of the file at `path`.
    pub fn of(path: &Path, text: &'a str, task: Option<&str>) -> Result<Parts<'a>> {
        let tasks = sections::tasks(text);
        if task.map_or(!tasks.is_empty(), |name| !tasks.contains(&name)) {
            bail!("there is no task {}; the tasks are: {}", task.unwrap_or("without a name"), tasks.join(", "));
        }
        let folder = Folder { root: path.into(), ..Folder::default() };
        let mut parts = Parts { options: Vec::new(), script: Vec::new(), folder };
        let mut copies: Vec<(String, Entry)> = Vec::new();
        for section in sections::of_task(text, task)? {
            let mut lines = section.lines.iter().copied().filter(|line| !line.is_blank());
            match section.header.text.split_whitespace().collect::<Vec<_>>()[..] {
                ["options"] => parts.options.extend(lines),
                ["script"] => parts.script.extend(&section.lines),
                ["engines", ..] => lines.try_for_each(settings::check_engine)?,
                ["files"] => {
                    for line in lines {
                        let (name, source) = copied(path, line)?;
                        copies.retain(|(earlier, _)| *earlier != name);
                        copies.push((name, source));
                    }
                }
                ["file", name] => {
                    let name = within(name, section.header)?;
                    if parts.folder.entries.iter().any(|(earlier, _)| *earlier == name) {
                        return Err(section.header.error("an earlier section has this name too"));
                    }
                    parts.folder.entries.push((name, Entry::Text(in_place(&section.lines))));
                }
                [name, ..] if matches!(vocabulary::meaning(SECTIONS, name), Meaning::Harmless(_)) => {}
                _ => return Err(section.header.error("this section is not known")),
            }
        }
        // SymbiYosys writes the texts first, and copies the files over them.
        parts.folder.entries.extend(copies);
        Ok(parts)
    }
}

fn copied(file: &Path, line: Line) -> Result<(String, Entry)> {
    let (name, source) = match line.text.split_whitespace().collect::<Vec<_>>()[..] {
        [source] => (source.trim_end_matches('/').rsplit('/').next().unwrap_or(source), source),
        [name, source] => (name, source),
        _ => return Err(line.error("expected a file, or a name and a file")),
    };
    let source = paths::absolute(&file.with_file_name("").join(with_home(with_variables(source))));
    Ok((within(name, line)?, Entry::Copy(source.into())))
}

/// With the values of `$NAME` and `${NAME}`. As in Python, one that is not set stays as it is written.
fn with_variables(text: &str) -> PathBuf {
    let mut expanded = std::ffi::OsString::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('$') {
        let end = after.find(|char: char| !char.is_ascii_alphanumeric() && char != '_').unwrap_or(after.len());
        let braced = after.strip_prefix('{').and_then(|inner| inner.split_once('}'));
        let (name, remainder) = braced.unwrap_or(after.split_at(end));
        expanded.push(before);
        if let Some(value) = std::env::var_os(name) {
            expanded.push(value);
            rest = remainder;
        } else {
            expanded.push("$");
            rest = after;
        }
    }
    expanded.push(rest);
    expanded.into()
}

fn with_home(path: PathBuf) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(inner), Some(home)) => home.join(inner),
        _ => path,
    }
}

/// Refuses a name that leads out of the folder.
fn within(name: &str, line: Line) -> Result<String> {
    let parts: Vec<&str> = name.split('/').filter(|part| !part.is_empty() && *part != ".").collect();
    if name.starts_with('/') || parts.contains(&"..") {
        return Err(line.error("a name must be a relative path without `..`"));
    }
    Ok(parts.join("/"))
}

/// The text of the lines, each at its own number, so that messages point into the SymbiYosys file.
fn in_place(lines: &[Line]) -> String {
    let mut numbers = 1..;
    lines
        .iter()
        .map(|line| "\n".repeat(numbers.by_ref().take_while(|&next| next < line.number).count()) + line.text + "\n")
        .collect()
}
