//! For each line of the sources, whether the assertions check it.

use super::Section;
use anyhow::{Context, Result, bail};
use bmc::{Coverage, Lit, Runner};
use serde::Serialize;
use service::check::Stored;
use service::design::{Loaded, Property, PropertyId, indices};
use service::job::Job;
use service::paths;
use service::report::{Report, Status};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// By the numbers of lines. Only those with an assignment or a condition have one.
pub type Grades = BTreeMap<usize, Line>;

pub enum Grading {
    /// By file.
    Done(BTreeMap<String, Grades>),
    /// With any fault, or none, a test would break an assertion. The files are those that would have been graded.
    Fails { files: Vec<String> },
}

#[derive(Clone, Copy, Serialize)]
#[serde(tag = "kind", content = "faults", rename_all = "lowercase")]
pub enum Line {
    Caught(usize),
    Unchecked,
    Outside,
    Undecided,
}

/// The assertions that fail today, each with whether that is excused. Without a `current` report, only replay can tell.
fn failing(
    job: &Job,
    loaded: &Loaded,
    stored: &Stored,
    current: Option<&Report>,
    runner: &Runner,
) -> Result<Vec<(String, bool)>> {
    if let Some(report) = current {
        let rows = report.properties.iter().filter(|row| row.status == Status::Fails);
        return Ok(rows.map(|row| (row.name.clone(), row.is_excused())).collect());
    }
    let assertions: Vec<PropertyId> =
        job.choose(loaded)?.into_iter().filter(|&one| loaded[one].is_assertion()).collect();
    let witnesses = bmc::replay(&loaded.design, &indices(&assertions), &stored.tests, job.depth(), runner);
    let broken = assertions.iter().zip(witnesses).filter_map(|(&property, witness)| witness.map(|_| &loaded[property]));
    Ok(broken.map(|one| (one.name.clone(), one.is_automatic || job.waiver_of(&one.name).is_some())).collect())
}

/// Reads the design again, with inputs that put faults into its statements, and grades those within the budget.
pub fn of(job: &Job, plain: &Loaded, stored: &Stored, current: Option<&Report>, runner: &Runner) -> Result<Grading> {
    let has_only_outputs = plain.watcher().is_some() && !plain.properties.iter().any(Property::is_assertion);
    let source = job.source.with_faults(&job.files).filter(|_| job.checks_assertions() && !has_only_outputs);
    let (Some(rtl), Some(source)) = (&plain.rtl, source) else { return Ok(Grading::Done(BTreeMap::new())) };
    let failing = failing(job, plain, stored, current, runner)?;
    if failing.iter().any(|(_, is_excused)| !is_excused) {
        return Ok(Grading::Fails { files: rtl.map.line_hashes().iter().map(|(file, _)| file.clone()).collect() });
    }
    let excused: BTreeSet<String> = failing.into_iter().map(|(name, _)| name).collect();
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
    let counts = |&property: &PropertyId| loaded[property].is_assertion() && !excused.contains(&loaded[property].name);
    let assertions: Vec<PropertyId> = job.choose(&loaded)?.into_iter().filter(counts).collect();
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
    Ok(Grading::Done(files.into_iter().map(|(path, lines)| (path.to_owned(), lines)).collect()))
}

/// A caught line counts its faults, and one that no design checks 0. An undecided one is left out, and so is each
/// file of a design that fails.
pub fn lcov(sections: &[Section]) -> String {
    let mut files = BTreeMap::<PathBuf, BTreeMap<usize, (usize, bool)>>::new();
    let failing = sections.iter().filter(|section| section.ungraded.is_some());
    let unknown: BTreeSet<&str> =
        failing.flat_map(|section| &section.sources.files).map(|file| file.path.as_str()).collect();
    let is_known = |path: &str| rtl::checker_text(path).is_none() && !unknown.contains(path);
    for file in sections.iter().flat_map(|section| &section.sources.files).filter(|file| is_known(&file.path)) {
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
