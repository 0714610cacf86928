//! The lines of a SymbiYosys file that apply to one of its tasks, by section.

use anyhow::{Result, anyhow};
use std::collections::BTreeSet;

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

impl Line<'_> {
    /// The caller puts the file's name before it.
    pub fn error(&self, cause: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("{}:1: {cause}\n    {}", self.number, self.text.trim())
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty() || self.text.trim().starts_with('#')
    }

    fn header(&self) -> Option<&str> {
        self.text.trim_end().strip_prefix('[')?.strip_suffix(']')
    }
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    text.lines().zip(1..).map(|(text, number)| Line { number, text })
}

fn is_name(word: &str) -> bool {
    !word.contains(['(', ')', '?', '*', '.', '[', ']', '|'])
}

fn declarations(text: &str) -> Result<Vec<Declaration<'_>>> {
    if let Some(line) = lines(text).find(|line| line.text.trim() == "--pycode-begin--") {
        return Err(line
            .error("a Python block (--pycode-begin--) is not run; write out what it makes, as `sby --dumpcfg` does"));
    }
    let section = lines(text).skip_while(|line| line.header() != Some("tasks")).skip(1);
    let declared = section.take_while(|line| !line.text.starts_with('[')).filter(|line| !line.is_blank()).map(|line| {
        let (tasks, tags) =
            line.text.split_once(':').or(line.text.trim().split_once(char::is_whitespace)).unwrap_or((line.text, ""));
        let tags = tags.split_whitespace().filter(|tag| *tag != "default");
        Declaration { line, tasks: tasks.split_whitespace().collect(), tags: tags.collect() }
    });
    Ok(declared.collect())
}

/// In the order of the file.
pub fn tasks(text: &str) -> Result<Vec<&str>> {
    let (mut tasks, mut seen): (Vec<&str>, _) =
        (declarations(text)?.into_iter().flat_map(|one| one.tasks).collect(), BTreeSet::new());
    tasks.retain(|task| is_name(task) && seen.insert(*task));
    Ok(tasks)
}

/// All the tags, and those that the task has. Its own name is one.
fn tags<'a>(text: &'a str, task: Option<&str>) -> Result<[BTreeSet<&'a str>; 2]> {
    let [mut all, mut active] = [BTreeSet::new(), BTreeSet::new()];
    for Declaration { line, tasks, tags } in declarations(text)? {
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

/// All but `[tasks]`. A line is without its tag.
pub fn of_task<'a>(text: &'a str, task: Option<&str>) -> Result<Vec<Section<'a>>> {
    let [all, active] = tags(text, task)?;
    // `block` tells whether the lines after a tag that stands alone apply.
    let (mut sections, mut block, mut in_tasks) = (Vec::<Section>::new(), None, false);
    for mut line in lines(text) {
        in_tasks = line.header() == Some("tasks") || (in_tasks && !line.text.starts_with('['));
        if in_tasks || (line.text.trim() == "--" && block.take().is_some()) {
            continue;
        }
        let tagged = line.text.split_once(':').filter(|(tag, _)| all.contains(tag.trim_start_matches('~')));
        if let Some((tag, rest)) = tagged {
            let applies = active.contains(tag.trim_start_matches('~')) != tag.starts_with('~');
            line.text = rest.trim_start();
            block = if line.text.is_empty() { Some(applies) } else { block };
            if line.text.is_empty() || !applies {
                continue;
            }
        }
        match (line.text.trim_end().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')), sections.last_mut()) {
            _ if block == Some(false) => {}
            (Some(text), _) => sections.push(Section { header: Line { text, ..line }, lines: Vec::new() }),
            (None, Some(section)) => section.lines.push(line),
            (None, None) if line.is_blank() => {}
            (None, None) => return Err(line.error("this stands before the first section")),
        }
    }
    Ok(sections)
}
