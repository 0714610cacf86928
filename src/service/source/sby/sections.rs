//! The lines of a SymbiYosys file that apply to one of its tasks, by section.

use super::vocabulary::{self, SECTIONS};
use anyhow::{Result, anyhow};
use std::collections::BTreeSet;

/// The sections in which a comment may follow anything, the next header included.
const WITH_COMMENTS: [&str; 4] = ["options", "engines", "files", "autotune"];

/// Parts the lines that a Python block gives, which all have the number of its first.
pub const LINE_WITHIN_A_LINE: &str = "\u{1e}";

#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

pub struct Section<'a> {
    /// Between the brackets.
    pub header: Line<'a>,
    pub lines: Vec<Line<'a>>,
}

/// A line of `[tasks]`: those on the left have the tags on the right. Either may be a pattern.
struct Declaration<'a> {
    line: Line<'a>,
    tasks: Vec<&'a str>,
    tags: Vec<&'a str>,
}

impl<'a> Line<'a> {
    /// The caller puts the file's name before it.
    pub fn error(&self, cause: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("{}:1: {cause}\n    {}", self.number, self.text.trim())
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty() || self.text.trim().starts_with('#')
    }

    /// What stands between the brackets. An indented range in a file's text is none.
    fn header(&self) -> Option<&'a str> {
        let inner = self.text.trim().strip_prefix('[')?.strip_suffix(']')?;
        let is_known = vocabulary::look_up(SECTIONS, first_word(inner)).is_some();
        (is_known || self.text.starts_with('[')).then_some(inner)
    }

    /// A `#` within a word begins no comment.
    fn without_comment(self) -> Line<'a> {
        let mut signs = self.text.match_indices('#').map(|(at, _)| at);
        let start = signs.find(|&at| at == 0 || self.text[..at].ends_with(char::is_whitespace));
        Line { text: &self.text[..start.unwrap_or(self.text.len())], ..self }
    }
}

fn first_word(text: &str) -> &str {
    text.split_whitespace().next().unwrap_or_default()
}

/// Each line, with whether it belongs to a section `[tasks]`.
fn with_tasks_marked(text: &str) -> impl Iterator<Item = (Line<'_>, bool)> {
    lines(text).scan(false, |in_tasks, line| {
        *in_tasks = line.text.trim_end() == "[tasks]" || (*in_tasks && !line.text.starts_with('['));
        Some((line, *in_tasks))
    })
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    text.lines()
        .zip(1..)
        .flat_map(|(text, number)| text.split(LINE_WITHIN_A_LINE).map(move |text| Line { number, text }))
}

fn is_name(word: &str) -> bool {
    !word.contains(['(', ')', '?', '*', '.', '[', ']', '|'])
}

fn declarations(text: &str) -> Vec<Declaration<'_>> {
    let section = with_tasks_marked(text).filter_map(|(line, in_tasks)| in_tasks.then_some(line));
    let declared = section.filter(|line| !line.is_blank() && !line.text.starts_with('[')).map(|line| {
        let (tasks, tags) =
            line.text.split_once(':').or(line.text.trim().split_once(char::is_whitespace)).unwrap_or((line.text, ""));
        let tags = tags.split_whitespace().filter(|tag| *tag != "default");
        Declaration { line, tasks: tasks.split_whitespace().collect(), tags: tags.collect() }
    });
    declared.collect()
}

/// In the order of the file.
pub fn tasks(text: &str) -> Vec<&str> {
    let mut tasks: Vec<&str> = declarations(text).into_iter().flat_map(|one| one.tasks).collect();
    let mut seen = BTreeSet::new();
    tasks.retain(|task| is_name(task) && seen.insert(*task));
    tasks
}

/// All the tags, and those that the task has. Its own name is one.
fn tags<'a>(text: &'a str, task: Option<&str>) -> Result<[BTreeSet<&'a str>; 2]> {
    let [mut all, mut active] = [BTreeSet::new(), BTreeSet::new()];
    for Declaration { line, tasks, tags } in declarations(text) {
        let pattern = |word: &str| match is_name(word) {
            true => regex_lite::Regex::new(&format!("^{}$", regex_lite::escape(word))),
            false => regex_lite::Regex::new(&format!("^(?:{word})$")),
        };
        all.extend(tasks.iter().chain(&tags).copied().filter(|word| is_name(word)));
        for own in tasks {
            if pattern(own).map_err(|error| line.error(error))?.is_match(task.unwrap_or_default()) {
                for tag in tags.iter().chain([&own].into_iter().filter(|own| is_name(own))) {
                    let tag = pattern(tag).map_err(|error| line.error(error))?;
                    active.extend(all.iter().filter(|known| tag.is_match(known)));
                }
            }
        }
    }
    Ok([all, active])
}

pub fn active_tags<'a>(text: &'a str, task: Option<&str>) -> Result<BTreeSet<&'a str>> {
    tags(text, task).map(|[_, active]| active)
}

/// All but `[tasks]`. A line is without its tag.
pub fn of_task<'a>(text: &'a str, task: Option<&str>) -> Result<Vec<Section<'a>>> {
    let [all, active] = tags(text, task)?;
    let mut sections: Vec<Section> = Vec::new();
    // Whether the lines after a tag that stands alone apply.
    let mut block = None;
    let mut has_tasks = false;
    for (mut line, in_tasks) in with_tasks_marked(text) {
        has_tasks |= in_tasks;
        if in_tasks || (line.text.trim() == "--" && block.take().is_some()) {
            continue;
        }
        let section = sections.last().map_or("", |section| first_word(section.header.text));
        // Before the tasks are declared, a label in a file's text is no tag.
        if let Some((tag, rest)) = line.text.split_once(':')
            && all.contains(tag.trim_start_matches('~'))
            && (has_tasks || section != "file")
        {
            let applies = active.contains(tag.trim_start_matches('~')) != tag.starts_with('~');
            line.text = rest.trim_start();
            if line.text.is_empty() {
                block = Some(applies);
            }
            if line.text.is_empty() || !applies {
                continue;
            }
        }
        if block == Some(false) {
            continue;
        }
        if WITH_COMMENTS.contains(&section) {
            line = line.without_comment();
        }
        match (line.header(), sections.last_mut()) {
            (Some(text), _) => sections.push(Section { header: Line { text, ..line }, lines: Vec::new() }),
            (None, Some(section)) => section.lines.push(line),
            (None, None) if line.is_blank() => {}
            (None, None) => return Err(line.error("this stands before the first section")),
        }
    }
    Ok(sections)
}
