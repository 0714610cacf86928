//! The text of a first `ctswatch.toml`.

use super::Entry;
use super::guesses::Guesses;
use service::paths::{self, absolute};
use service::source::{is_circuit, is_sby, is_verilog};
use service::text::plain;
use std::path::{Path, PathBuf};

const HEAD: &str = "# Written by `ctswatch init`. Check each guess: a wrong assumption hides bugs.\n";

pub(super) fn of(entries: &[Entry]) -> String {
    let mut text = HEAD.to_owned();
    for entry in entries {
        let table = format!("[[design]]\n{}", given_keys(entry));
        text += "\n";
        match &entry.guesses {
            Ok(guesses) => text += &(table + &guessed_keys(entry, guesses)),
            Err(error) => {
                text += &comment(&format!("This cannot be checked: {}", error.lines().next().unwrap_or_default()));
                text.extend(table.lines().map(comment));
            }
        }
    }
    text
}

fn comment(line: &str) -> String {
    format!("# {}\n", plain(line))
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// Nothing for an empty one. A long one has a line for each item.
fn list(key: &str, items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const LONGEST_LINE: usize = 100;
    let items: Vec<String> = items.into_iter().map(|item| quoted(item.as_ref())).collect();
    let line = format!("{key} = [{}]\n", items.join(", "));
    if items.is_empty() {
        String::new()
    } else if line.len() <= LONGEST_LINE {
        line
    } else {
        format!("{key} = [\n    {},\n]\n", items.join(",\n    "))
    }
}

/// From `NAME=VALUE` or `NAME`.
fn table(key: &str, assignments: &[String]) -> String {
    let pairs = assignments.iter().map(|text| text.split_once('=').unwrap_or((text, "1")));
    let table: toml::Table = pairs.map(|(name, value)| (name.to_owned(), value.into())).collect();
    if table.is_empty() { String::new() } else { format!("{key} = {}\n", toml::Value::from(table)) }
}

fn from_here(path: &Path) -> String {
    let path = paths::as_text(&paths::relative(&absolute(path), &absolute(Path::new("."))));
    if path.is_empty() { ".".to_owned() } else { path }
}

/// What the command line has said, and what it takes to read the design.
fn given_keys(Entry { path, options, .. }: &Entry) -> String {
    let paths = |key: &str, all: &[PathBuf]| list(key, all.iter().map(|path| from_here(path)));
    let text = |key: &str, value: &Option<String>| {
        value.as_ref().map_or(String::new(), |value| format!("{key} = {}\n", quoted(value)))
    };
    let is_list = !(is_verilog(path) || is_sby(path) || is_circuit(path));
    [
        text("name", &options.name),
        text("path", &(!is_list).then(|| from_here(path))),
        paths("sources", &options.source),
        paths("file_lists", &options.file_list),
        paths("relative_file_lists", &options.relative_file_list),
        paths("include", &options.include),
        table("defines", &options.define),
        table("parameters", &options.param),
        text("top", &options.top),
        list("blackbox", &options.blackbox),
        list("free", &options.free),
        list("clock", &options.clock),
        text("reset", &options.reset),
        options.reset_frames.map_or(String::new(), |frames| format!("reset_frames = {frames}\n")),
        list("assume", &options.assume),
        list("waive", options.waive.iter().map(|waiver| &waiver.property)),
    ]
    .concat()
}

fn guessed_keys(Entry { options, .. }: &Entry, guesses: &Guesses) -> String {
    let mut text = String::new();
    if let (None, Some(top)) = (&options.top, &guesses.top) {
        text += &format!("top = {}\n", quoted(top));
    }
    if let (true, Some(clock)) = (options.clock.is_empty(), &guesses.only_clock) {
        text += &comment(&format!("A frame is one period of {clock}."));
    }
    if guesses.can_tie_clocks {
        text += &comment(
            "Guess: the clocks tick together. NAME=N gives one a period of N frames; without this key they are unrelated.",
        );
        text += &list("clock", &guesses.clocks);
    } else if !guesses.clocks.is_empty() {
        text += &comment(&format!(
            "The clocks {} are unrelated, so a period takes at least two frames.",
            guesses.clocks.join(", ")
        ));
    }
    if let (None, Some(reset)) = (&options.reset, &guesses.reset) {
        text += &comment("Guess, from its name: this is true during the reset.");
        text += &format!("reset = {}\n", quoted(reset));
    }
    if !guesses.as_assumptions.is_empty() {
        text += &comment("Guess: the inputs alone break these, so they are the environment's to keep.");
    }
    text + &list("as_assumption", options.as_assumption.iter().chain(&guesses.as_assumptions))
}
