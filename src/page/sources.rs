//! The texts that the page shows, and where the places of a report are in them.

use super::coverage::Grades;
use serde::Serialize;
use service::cause::outlined_code;
use service::design::SourceLine;
use service::files::FileTable;
use service::line_map::LineMap;
use service::paths::absolute;
use service::report::Report;
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Serialize)]
pub struct SourceFile {
    pub path: String,
    text: String,
    pub lines: Grades,
}

/// What is known of the texts that a report was made from.
pub enum Checked<'a> {
    /// They are today's.
    Today,
    /// Their outline, if the store has it.
    Earlier(Option<&'a [u8]>),
}

#[derive(Default, Serialize)]
pub struct Sources {
    pub files: Vec<SourceFile>,
    /// For each place whose line is still there, the position of its file and today's number.
    places: BTreeMap<String, (usize, usize)>,
}

fn places_of(report: &Report) -> impl Iterator<Item = &SourceLine> {
    let rows = report.rows().map(|row| &row.source).chain(report.outputs.iter().map(|row| &row.source));
    let causes = report.findings.iter().map(|one| &one.diverges).chain(report.outputs.iter().map(|row| &row.diverges));
    rows.chain(report.skipped.iter().map(|one| &one.source)).flatten().chain(causes.flatten().map(|one| &one.source))
}

fn code_of(text: &str) -> String {
    text.lines().map(rtl::code_of_line).collect::<Vec<_>>().join("\n")
}

impl Sources {
    /// Returns its position, unless it cannot be read.
    fn file(&mut self, path: &str, table: &FileTable) -> Option<usize> {
        self.files.iter().position(|file| file.path == path).or_else(|| {
            let read = || table.read(&absolute(Path::new(path))).ok().map(|bytes| bmc::decode_text(&bytes));
            let text = rtl::checker_text(path).map(str::to_owned).or_else(read)?;
            self.files.push(SourceFile { path: path.to_owned(), text, lines: Grades::new() });
            Some(self.files.len() - 1)
        })
    }

    pub fn add_grades(&mut self, grades: BTreeMap<String, Grades>, table: &FileTable) {
        for (path, lines) in grades {
            self.file(&path, table).into_iter().zip([lines]).for_each(|(at, lines)| self.files[at].lines = lines);
        }
    }

    /// A place in today's text, under a key that no place of a stale report has.
    pub fn add_todays_place(&mut self, place: &SourceLine, table: &FileTable) -> Option<String> {
        let key = format!("{place} today");
        let file = self.file(&place.file, table)?;
        self.places.insert(key.clone(), (file, place.line));
        Some(key)
    }

    /// `today` are the design's files. A report names them from the folder of its check, which may have been another.
    pub fn add_places(&mut self, report: &Report, checked: Checked, today: &[String], table: &FileTable) {
        let mut by_file = BTreeMap::<&str, Vec<&SourceLine>>::new();
        places_of(report).for_each(|place| by_file.entry(&place.file).or_default().push(place));
        let earlier: BTreeMap<String, String> = match checked {
            Checked::Earlier(Some(outline)) => outlined_code(outline).into_iter().collect(),
            _ => BTreeMap::new(),
        };
        for (name, places) in by_file {
            let is_alike = |path: &&String| Path::new(path).file_name() == Path::new(name).file_name();
            let path = match today.iter().filter(is_alike).collect::<Vec<_>>()[..] {
                [only] => only,
                _ => name,
            };
            let Some(file) = self.file(path, table) else { continue };
            let is_as_checked = matches!(checked, Checked::Today) || rtl::checker_text(name).is_some();
            let moves = earlier.get(name).map(|old| LineMap::new(old, &code_of(&self.files[file].text)));
            for place in places {
                let line = if is_as_checked {
                    Some(place.line)
                } else {
                    moves.as_ref().and_then(|moves| moves.exact(place.line))
                };
                self.places.extend(line.map(|line| (place.to_string(), (file, line))));
            }
        }
    }
}
