//! What the sections `[options]` and `[engines]` ask of a check.

use super::sections::Line;
use super::vocabulary::{self, Meaning, OPTIONS, SMTBMC_FLAGS};
use crate::report::Expected;
use anyhow::Result;
use std::collections::BTreeMap;
use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Bounded,
    /// Only a proof for every frame will do.
    Unbounded,
    /// The same for liveness, with the other assertions assumed.
    Live,
    /// Every cover must be reached.
    Cover { checks_assertions: bool },
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub mode: Mode,
    pub depth: Option<usize>,
    pub timeout: Option<Duration>,
    pub expected: Option<Expected>,
    /// The first frames, in which SymbiYosys checks no assertion.
    pub skipped_frames: usize,
    pub(super) has_free_clocks: bool,
}

/// The line of each option. Of two for one name, the later counts.
pub struct Options<'a>(BTreeMap<&'a str, (Line<'a>, &'a str)>);

impl<'a> Options<'a> {
    pub fn of(lines: &[Line<'a>]) -> Result<Options<'a>> {
        let mut options = BTreeMap::new();
        for &line in lines {
            let text = line.text.trim();
            let (name, value) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            match vocabulary::look_up(OPTIONS, name) {
                None => return Err(line.error("this option is not known, and might change the check")),
                Some((Meaning::Foreign, _)) => {
                    return Err(line.error("this option changes the check, and has no model"));
                }
                Some(_) => options.insert(name, (line, value.trim())),
            };
        }
        Ok(Options(options))
    }

    /// The line that gives a switch this position, if there is one.
    pub fn turned(&self, name: &str, position: &str) -> Result<Option<Line<'a>>> {
        match self.0.get(name) {
            Some(&(line, value)) if value == position => Ok(Some(line)),
            None | Some((_, "on" | "off")) => Ok(None),
            Some((line, _)) => Err(line.error("expected on or off")),
        }
    }

    fn number(&self, name: &str, least: usize) -> Result<Option<usize>> {
        let Some((line, value)) = self.0.get(name) else { return Ok(None) };
        match value.parse() {
            Ok(number) if number >= least => Ok(Some(number)),
            _ => Err(line.error(format!("expected a number of {least} or more"))),
        }
    }

    fn mode(&self) -> Result<Mode> {
        let checks_assertions = self.turned("cover_assert", "on")?.is_some();
        match self.0.get("mode") {
            None | Some((_, "bmc")) => Ok(Mode::Bounded),
            Some((_, "prove")) => Ok(Mode::Unbounded),
            Some((_, "live")) => Ok(Mode::Live),
            Some((_, "cover")) => Ok(Mode::Cover { checks_assertions }),
            Some((line, _)) => Err(line.error("only the modes bmc, prove, live and cover are checked")),
        }
    }

    /// `None` if only a pass will do, as for any design.
    fn expected(&self) -> Result<Option<Expected>> {
        let Some((line, results)) = self.0.get("expect") else { return Ok(None) };
        let mut expected = Expected { passes: false, fails: false, unknown: false };
        for result in results.split(',') {
            match result.trim().to_lowercase().as_str() {
                "pass" => expected.passes = true,
                "fail" => expected.fails = true,
                "unknown" | "timeout" | "cancelled" => expected.unknown = true,
                "error" => {}
                _ => return Err(line.error("expected pass, fail, unknown, timeout or error")),
            }
        }
        Ok((!expected.passes || expected.fails || expected.unknown).then_some(expected))
    }

    pub fn settings(&self) -> Result<Settings> {
        if let Some(line) = self.turned("skip_prep", "on")? {
            return Err(line.error("without SymbiYosys's preparation the engine decides what the design means"));
        }
        Ok(Settings {
            mode: self.mode()?,
            depth: self.number("depth", 1)?,
            timeout: self.number("timeout", 1)?.map(|seconds| Duration::from_secs(seconds as u64)),
            expected: self.expected()?,
            skipped_frames: self.number("skip", 0)?.unwrap_or(0),
            has_free_clocks: self.turned("multiclock", "on")?.is_some(),
        })
    }
}

/// Which engine runs does not matter, unless it is told to check something else.
pub fn check_engine(line: Line) -> Result<()> {
    let mut words = line.text.split_whitespace();
    if words.next() != Some("smtbmc") {
        return Ok(());
    }
    let mut flags = words.filter(|word| word.starts_with('-')).filter_map(|word| word.split('=').next());
    match flags.find(|flag| vocabulary::meaning(SMTBMC_FLAGS, flag) == Meaning::Foreign) {
        Some(flag) => Err(line.error(format!("the flag {flag} might change the check, and has no model"))),
        None => Ok(()),
    }
}
