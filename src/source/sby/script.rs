//! The commands of a `[script]` that say what to read.

use super::sections::Line;

/// What a script amounts to. Names are within the task's folder.
#[derive(Debug, Default)]
pub struct Reading {
    pub steps: Vec<Step>,
    pub include: Vec<String>,
    pub top: Option<String>,
    /// Each with its module, if the command named one.
    pub parameters: Vec<(Option<String>, String)>,
    pub assumed: Vec<String>,
    pub unrestricted: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub enum Step {
    Source(String),
    /// Lines for the preprocessor, which apply to the sources after them.
    Directives(String),
}

/// Commands that rearrange a design and keep its behaviour.
const HARMLESS: [&str; 14] = [
    "proc",
    "flatten",
    "opt",
    "opt_clean",
    "opt_expr",
    "clean",
    "memory",
    "memory_map",
    "memory_nordff",
    "async2sync",
    "dffunmap",
    "check",
    "stat",
    "plugin",
];
const LANGUAGES: [&str; 7] = ["-vlog95", "-vlog2k", "-sv2005", "-sv2009", "-sv2012", "-sv", "-formal"];

fn define(assignment: &str) -> String {
    let (name, value) = assignment.split_once('=').unwrap_or((assignment, "1"));
    format!("`undef {name}\n`define {name} {value}\n")
}

/// An error is the first line that does more than read.
pub fn read<'a>(lines: &[Line<'a>]) -> Result<Reading, Line<'a>> {
    let mut reading = Reading::default();
    for &line in lines {
        let words: Vec<&str> = line.text.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        for command in words.split_inclusive(|word| word.ends_with(';')) {
            let words: Vec<&str> =
                command.iter().map(|word| word.trim_end_matches(';')).filter(|word| !word.is_empty()).collect();
            reading.command(&words).ok_or(line)?;
        }
        // Only the top module's parameters can be set.
        if reading
            .parameters
            .iter()
            .any(|(module, _)| module.as_ref().zip(reading.top.as_ref()).is_some_and(|(own, top)| own != top))
        {
            return Err(lines
                .iter()
                .copied()
                .find(|line| line.text.trim_start().starts_with("chparam"))
                .unwrap_or(line));
        }
    }
    Ok(reading)
}

impl Reading {
    fn command(&mut self, words: &[&str]) -> Option<()> {
        match words {
            [] | ["chformal", "-early"] | ["read", "-verific" | "-noverific"] => {}
            [harmless, ..] if HARMLESS.contains(harmless) => {}
            ["read", "-define", rest @ ..] | ["verific", "-vlog-define", rest @ ..] => {
                self.direct(rest.iter().map(|one| define(one)))
            }
            ["read", "-undef", rest @ ..] | ["verific", "-vlog-undef", rest @ ..] => {
                self.direct(rest.iter().map(|name| format!("`undef {name}\n")));
            }
            ["read", "-incdir", rest @ ..] | ["verific", "-vlog-incdir", rest @ ..] => {
                self.include.extend(rest.iter().map(|&folder| folder.to_owned()));
            }
            ["read" | "verific", language, ..] if LANGUAGES.contains(language) => self.sources(&words[1..], false)?,
            ["read_verilog" | "verilog_defines", rest @ ..] => self.sources(rest, false)?,
            ["read_slang", rest @ ..] => self.sources(rest, true)?,
            ["verific", option, ..] if option.starts_with("-set-") => {}
            ["verific", "-import", rest @ ..] | ["hierarchy" | "prep" | "chparam", rest @ ..] => {
                self.elaboration(words[0], rest)?
            }
            _ => return None,
        }
        Some(())
    }

    fn direct(&mut self, lines: impl IntoIterator<Item = String>) {
        self.steps.push(Step::Directives(lines.into_iter().collect()));
    }

    fn sources(&mut self, words: &[&str], is_slang: bool) -> Option<()> {
        let (mut words, mut names, mut flags) = (words.iter().copied(), Vec::new(), Vec::new());
        while let Some(word) = words.next() {
            let mut value = |short: &str| {
                word.strip_prefix(short).and_then(|rest| if rest.is_empty() { words.next() } else { Some(rest) })
            };
            match word {
                _ if word.starts_with("-D") => self.direct([define(value("-D")?)]),
                _ if word.starts_with("-U") => self.direct([format!("`undef {}\n", value("-U")?)]),
                _ if word.starts_with("-I") => self.include.push(value("-I")?.to_owned()),
                _ if word.starts_with("-G") && is_slang => self.parameters.push((None, value("-G")?.to_owned())),
                "--top" if is_slang => self.top = Some(words.next()?.to_owned()),
                "-norestrict" | "-assume-asserts" | "-nosynthesis" | "--no-synthesis-define" => flags.push(word),
                "-defer" | "-noautowire" | "-nomem2reg" | "-mem2reg" | "-noopt" | "--single-unit" => {}
                _ if LANGUAGES.contains(&word) => flags.push(word),
                _ if word.starts_with('-') => return None,
                _ => names.push(word.trim_matches('"').to_owned()),
            }
        }
        let has = |flag: &str| flags.contains(&flag);
        self.assumed.extend(names.iter().filter(|_| has("-assume-asserts")).cloned());
        self.unrestricted.extend(names.iter().filter(|_| has("-norestrict")).cloned());
        let implied = match has("-formal") {
            true => Some("FORMAL"),
            false => (!has("-nosynthesis") && !has("--no-synthesis-define")).then_some("SYNTHESIS"),
        };
        // It lasts for this command alone, and leaves a macro of the user's as it was.
        self.direct(
            implied.map(|name| format!("`ifndef {name}\n`define {name} 1\n`define CTSWATCH_IMPLIED\n`endif\n")),
        );
        self.steps.extend(names.into_iter().map(Step::Source));
        self.direct(
            implied.map(|name| format!("`ifdef CTSWATCH_IMPLIED\n`undef {name}\n`undef CTSWATCH_IMPLIED\n`endif\n")),
        );
        Some(())
    }

    fn elaboration(&mut self, command: &str, words: &[&str]) -> Option<()> {
        let (mut words, mut assignments, mut module) = (words.iter().copied(), Vec::new(), None);
        while let Some(word) = words.next() {
            match word {
                "-top" => self.top = Some(words.next()?.trim_start_matches('\\').to_owned()),
                "-chparam" | "-set" => assignments.push(format!("{}={}", words.next()?, words.next()?)),
                "-check" | "-simcheck" | "-smtcheck" | "-auto-top" | "-flatten" | "-nordff" | "-nomem" | "-ifx"
                | "-memx" | "-all" => {}
                _ if word.starts_with('-') || module.replace(word.to_owned()).is_some() => return None,
                _ => {}
            }
        }
        if command == "verific" {
            self.top = module.clone().or(self.top.take());
        }
        self.parameters.extend(assignments.into_iter().map(|assignment| (module.clone(), assignment)));
        Some(())
    }
}
