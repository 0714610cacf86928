//! The lines that were edited since a baseline, and where the others are now.

use crate::design::Loaded;
use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use rtl::{Location, SourceMap};
use serde::{Deserialize, Serialize};
use similar::{Algorithm, DiffOp};
use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::path::Path;

/// So many lines of a deletion are quoted.
const MOST_DELETED: usize = 6;

/// What a baseline keeps of its sources.
#[derive(Default, Serialize, Deserialize)]
struct Outline {
    /// Each with a hash of each line, which is 0 where that has no code.
    files: Vec<(String, Vec<u32>)>,
    /// By the name of a net, the file's position and the line of each assignment. An edit may leave it with none.
    assignments: BTreeMap<String, Vec<(usize, usize)>>,
}

/// Stores have outlines with no place for these, so they stand among the assignments, under a name that no net has.
fn key_of_first_values(net: &str) -> String {
    format!("initial {net}")
}

pub fn outline(loaded: &Loaded) -> Option<Vec<u8>> {
    let map = &loaded.rtl.as_ref()?.map;
    let files = map.line_hashes().to_vec();
    let positions: HashMap<&str, usize> = files.iter().map(|(file, _)| file.as_str()).zip(0..).collect();
    let place = |at: &Location| Some((*positions.get(&*at.file)?, at.line));
    let mut assignments = BTreeMap::new();
    for (at, net) in loaded.nets().iter().enumerate() {
        assignments.insert(net.name(), map.assignments(at).filter_map(place).collect());
        let first_values: Vec<_> = map.beginnings(at).skip(1).filter_map(place).collect();
        if !first_values.is_empty() {
            assignments.insert(key_of_first_values(&net.name()), first_values);
        }
    }
    let head = postcard::to_stdvec(&Outline { assignments, files }).ok()?;
    postcard::to_io(map.code(), DeflateEncoder::new(head, Compression::fast())).ok()?.finish().ok()
}

/// The code of each file follows the outline, where earlier releases do not look and have written nothing.
fn code_after_outline(deflated: &[u8]) -> Vec<String> {
    let mut bytes = Vec::new();
    DeflateDecoder::new(deflated)
        .read_to_end(&mut bytes)
        .ok()
        .and_then(|_| postcard::from_bytes(&bytes).ok())
        .unwrap_or_default()
}

/// The files of an [`outline`], each with the [code](rtl::code_of_line) of its lines.
pub fn outlined_code(outline: &[u8]) -> Vec<(String, String)> {
    let Ok((Outline { files, .. }, rest)) = postcard::take_from_bytes(outline) else { return Vec::new() };
    files.into_iter().map(|(name, _)| name).zip(code_after_outline(rest)).collect()
}

/// One file, from the baseline to today.
#[derive(Debug, Default, PartialEq)]
struct Diff {
    /// Today's numbers. Where lines are gone, the place of the first.
    edited: Vec<usize>,
    /// For each old line with code, its number today or that of the edit that took its place.
    moved: HashMap<usize, usize>,
    /// For each place where lines are gone and none has come, their old numbers.
    deleted: HashMap<usize, Vec<usize>>,
}

impl Diff {
    fn new(old: &[u32], new: &[u32]) -> Diff {
        let code = |hashes: &[u32]| -> (Vec<u32>, Vec<usize>) {
            hashes.iter().copied().zip(1..).filter(|&(hash, _)| hash != 0).unzip()
        };
        let (old_code, was) = code(old);
        let (new_code, is) = code(new);
        let mut diff = Diff::default();
        for change in similar::capture_diff_slices(Algorithm::Myers, &old_code, &new_code) {
            let from = change.old_range();
            let to = change.new_range();
            let lines = if to.is_empty() {
                // As far from the code before it as it was.
                let before = |numbers: &[usize], at: usize| at.checked_sub(1).map_or(0, |last| numbers[last]);
                let line = before(&is, to.start) + was[from.start] - before(&was, from.start);
                vec![line.min(is.get(to.start).copied().unwrap_or(new.len().max(1)))]
            } else {
                is[to].to_vec()
            };
            if matches!(change, DiffOp::Delete { .. }) {
                diff.deleted.entry(lines[0]).or_default().extend(&was[from.clone()]);
            }
            diff.moved.extend(was[from].iter().zip(0..).map(|(&line, at)| (line, lines[at.min(lines.len() - 1)])));
            if !matches!(change, DiffOp::Equal { .. }) {
                diff.edited.extend(lines);
            }
        }
        diff
    }
}

pub struct Changes<'a> {
    /// Today's files, each with its position in the outline.
    files: HashMap<&'a str, (usize, Diff)>,
    assignments: BTreeMap<String, Vec<(usize, usize)>>,
    /// Of the baseline's files, if any has lost a line.
    old_code: Vec<String>,
}

impl<'a> Changes<'a> {
    /// Without the baseline's [`outline`], no line counts as edited.
    pub fn new(map: &'a SourceMap, outline: Option<&[u8]>) -> Changes<'a> {
        let (Outline { files, assignments }, rest) =
            outline.and_then(|bytes| postcard::take_from_bytes(bytes).ok()).unwrap_or_default();
        let compared = |(file, new): &'a (String, Vec<u32>)| {
            // A path starts at the working folder, which may have been another.
            let is_alike = |(old, _): &(String, _)| Path::new(old).file_name() == Path::new(file).file_name();
            let at = files.iter().position(|(old, _)| old == file).or_else(|| files.iter().position(is_alike))?;
            Some((file.as_str(), (at, Diff::new(&files[at].1, new))))
        };
        let files: HashMap<_, (usize, Diff)> = map.line_hashes().iter().filter_map(compared).collect();
        let has_deletions = files.values().any(|(_, diff)| !diff.deleted.is_empty());
        Changes { files, assignments, old_code: if has_deletions { code_after_outline(rest) } else { Vec::new() } }
    }

    /// The code that stood at one of today's lines, and has been deleted.
    pub fn deleted_at(&self, file: &str, line: usize) -> Vec<String> {
        let Some((position, diff)) = self.files.get(file) else { return Vec::new() };
        let (Some(numbers), Some(code)) = (diff.deleted.get(&line), self.old_code.get(*position)) else {
            return Vec::new();
        };
        let gone = code.lines().zip(1..).filter(|(_, number)| numbers.contains(number));
        let more = (numbers.len() > MOST_DELETED).then(|| format!("… and {} more", numbers.len() - MOST_DELETED));
        gone.take(MOST_DELETED).map(|(text, _)| text.to_owned()).chain(more).collect()
    }

    pub fn edited(&self, file: &str) -> &[usize] {
        self.files.get(file).map_or(&[], |(_, diff)| &diff.edited)
    }

    /// The same for those that gave it a first value.
    pub fn former_first_values(&self, net: &str) -> impl Iterator<Item = (&'a str, usize)> + use<'a, '_> {
        self.former_assignments(&key_of_first_values(net))
    }

    /// Today's places of the statements that assigned a net at the baseline.
    pub fn former_assignments(&self, net: &str) -> impl Iterator<Item = (&'a str, usize)> + use<'a, '_> {
        self.assignments.get(net).into_iter().flatten().filter_map(|(position, line)| {
            let (file, (_, diff)) = self.files.iter().find(|(_, (at, _))| at == position)?;
            Some((*file, *diff.moved.get(line)?))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_is_gone_keeps_its_place_among_blank_ones() {
        let diff = Diff::new(&[1, 0, 2, 0, 3, 4], &[0, 1, 0, 0, 0, 3, 5]);
        let moved = [(1, 2), (3, 4), (5, 6), (6, 7)].into();
        assert_eq!(diff, Diff { edited: vec![4, 7], moved, deleted: [(4, vec![3])].into() });
        assert_eq!(Diff::new(&[1, 0, 0, 2, 3], &[1, 3]).edited, [2]);
        assert_eq!(Diff::new(&[1, 2], &[]).edited, [1]);
    }
}
