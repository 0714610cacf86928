//! For each line of the sources, whether the assertions check it.

use super::Section;
use anyhow::{Context, Result, bail};
use bmc::{Coverage, Lit, Runner};
use serde::Serialize;
use service::check::Stored;
use service::design::{Loaded, Property, PropertyId, indices};
use service::files::read_limited;
use service::job::Job;
use service::paths;
use service::report::Report;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

#[derive(Serialize)]
pub struct SourceFile {
    path: String,
    text: String,
    /// By their numbers. Only lines with an assignment or a condition have one.
    lines: BTreeMap<usize, Line>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(tag = "kind", content = "faults", rename_all = "lowercase")]
enum Line {
    Caught(usize),
    Unchecked,
    Outside,
    Undecided,
}

/// Reads the design again, with inputs that put faults into its statements, and grades those within the budget.
pub fn of(job: &Job, plain: &Loaded, stored: &Stored, runner: &Runner) -> Result<Vec<SourceFile>> {
    let (Some(rtl), Some(source)) = (&plain.rtl, job.source.with_faults(&job.files)) else { return Ok(Vec::new()) };
    if !job.checks_assertions() {
        return Ok(Vec::new());
    }
    let loaded = source
        .load(&job.files, runner)
        .and_then(|loaded| job.complete(loaded, true))
        .context("its lines cannot be graded")?;
    let mut parts = BTreeMap::<(&str, usize), Vec<Lit>>::new();
    for (place, inputs) in loaded.rtl.iter().flat_map(|rtl| &rtl.faults) {
        parts.entry((&place.file, place.line)).or_default().extend(inputs);
    }
    if rtl.map.line_hashes().is_empty() {
        bail!("the lines of a design that Yosys reads are not graded");
    } else if loaded.rtl.as_ref().is_some_and(|faulty| faulty.has_one_clock != rtl.has_one_clock) {
        bail!("its lines cannot be graded, because a fault in them may move a clock");
    }
    let assertions: Vec<PropertyId> =
        job.choose(&loaded)?.into_iter().filter(|&property| loaded[property].is_assertion()).collect();
    let (places, inputs): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let grades = bmc::coverage(
        &loaded.design,
        &indices(&assertions),
        &inputs,
        &stored.tests,
        job.depth(),
        &runner.within(job.budget),
    );

    let mut files = BTreeMap::<&str, BTreeMap<usize, Line>>::new();
    // A file of assertions alone has no graded line, and is still worth showing.
    let with_assertions = loaded.properties.iter().filter_map(Property::place);
    with_assertions.for_each(|place| _ = files.entry(&place.file).or_default());
    for ((file, number), grade) in places.into_iter().zip(grades) {
        let line = match grade {
            Coverage::Caught(faults) => Line::Caught(faults),
            Coverage::Unchecked => Line::Unchecked,
            Coverage::OutsideCones => Line::Outside,
            _ => Line::Undecided,
        };
        files.entry(file).or_default().insert(number, line);
    }
    files.into_iter().map(|(path, lines)| SourceFile::read(path, lines)).collect()
}

/// The files that the outputs of a report and their causes lie in, as far as they can be read.
pub fn ungraded(report: &Report) -> Vec<SourceFile> {
    let places =
        report.outputs.iter().flat_map(|row| row.source.iter().chain(row.diverges.iter().map(|one| &one.source)));
    let paths: BTreeSet<&str> = places.map(|place| place.file.as_str()).collect();
    paths.into_iter().filter_map(|path| SourceFile::read(path, BTreeMap::new()).ok()).collect()
}

impl SourceFile {
    fn read(path: &str, lines: BTreeMap<usize, Line>) -> Result<SourceFile> {
        let text = match rtl::checker_text(path) {
            Some(text) => text.to_owned(),
            None => bmc::decode_text(&read_limited(Path::new(path)).with_context(|| path.to_owned())?),
        };
        Ok(SourceFile { path: path.to_owned(), text, lines })
    }
}

/// A caught line counts its faults, and one that no design checks 0. An undecided one is left out.
pub fn lcov(sections: &[Section]) -> String {
    let mut files = BTreeMap::<PathBuf, BTreeMap<usize, (usize, bool)>>::new();
    for file in
        sections.iter().flat_map(|section| &section.files).filter(|file| rtl::checker_text(&file.path).is_none())
    {
        for (&number, line) in &file.lines {
            let lines = files.entry(paths::absolute(Path::new(&file.path))).or_default();
            let (caught, is_undecided) = lines.entry(number).or_default();
            match line {
                Line::Caught(faults) => *caught += faults,
                Line::Undecided => *is_undecided = true,
                Line::Unchecked | Line::Outside => {}
            }
        }
    }
    let mut text = String::new();
    for (path, mut lines) in files {
        lines.retain(|_, (caught, is_undecided)| *caught > 0 || !*is_undecided);
        if !lines.is_empty() {
            text += &format!("TN:ctswatch\nSF:{}\n", service::text::plain(&path.to_string_lossy()));
            text.extend(lines.iter().map(|(number, (caught, _))| format!("DA:{number},{caught}\n")));
            let hit = lines.values().filter(|(caught, _)| *caught > 0).count();
            text += &format!("LF:{}\nLH:{hit}\nend_of_record\n", lines.len());
        }
    }
    text
}
