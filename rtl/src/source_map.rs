//! From a circuit back to the lines that made it.

use crate::place::Location;
use bmc::Lit;
use serde::{Deserialize, Serialize};

/// A statement or a declaration in an instance.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    pub instance: String,
    pub location: Option<Location>,
}

/// An index into a design's sites.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SiteId(pub u32);

/// What tells which part of the design a line belongs to, and whether it has changed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lines {
    /// Where each item begins, in ascending order.
    pub blocks: Vec<Location>,
    /// For each file and line. A line without code has 0.
    pub hashes: Vec<(String, Vec<u32>)>,
    /// For each of those files, the [code](code_of_line) of its lines.
    pub code: Vec<String>,
}

/// Without its indentation and its `//` comment.
#[doc(hidden)]
pub fn code_of_line(line: &str) -> &str {
    line.split("//").next().unwrap_or(line).trim()
}

/// Where the gates and the signals of a [`Circuit`](crate::Circuit) come from.
#[derive(Clone, Debug)]
pub struct SourceMap {
    pub(crate) sites: Vec<Site>,
    /// For each variable of the design.
    pub(crate) origins: Vec<SiteId>,
    /// For each signal, as is the next.
    pub(crate) assignments: Vec<Vec<SiteId>>,
    pub(crate) beginnings: Vec<Vec<SiteId>>,
    pub(crate) lines: Lines,
}

impl SourceMap {
    /// The instance and the line that made the gate, latch or input of a literal.
    pub fn origin(&self, lit: Lit) -> Option<(&str, &Location)> {
        if lit.var() == 0 {
            return None;
        }
        let site = self.sites.get(self.origins.get(lit.var())?.0 as usize)?;
        Some((&site.instance, site.location.as_ref()?))
    }

    /// The statements that assign a signal, which is given by its position.
    pub fn assignments(&self, signal: usize) -> impl Iterator<Item = &Location> {
        self.assignments[signal].iter().filter_map(|site| self.sites[site.0 as usize].location.as_ref())
    }

    /// The declaration of a signal, and then the statements that give it a first value.
    #[doc(hidden)]
    pub fn beginnings(&self, signal: usize) -> impl Iterator<Item = &Location> {
        self.beginnings[signal].iter().filter_map(|site| self.sites[site.0 as usize].location.as_ref())
    }

    /// The first line of the procedure, assignment or connection that a line lies in or follows.
    pub fn block_of(&self, file: &str, line: usize) -> Option<usize> {
        let blocks = &self.lines.blocks;
        let before = &blocks[..blocks.partition_point(|start| (&*start.file, start.line) <= (file, line))];
        before.last().filter(|start| start.file == file).map(|start| start.line)
    }

    /// Each source file with a hash of each of its lines, in which spaces and `//` comments do not count.
    pub fn line_hashes(&self) -> &[(String, Vec<u32>)] {
        &self.lines.hashes
    }

    /// For each of those files, the [code](code_of_line) of its lines.
    #[doc(hidden)]
    pub fn code(&self) -> &[String] {
        &self.lines.code
    }
}
