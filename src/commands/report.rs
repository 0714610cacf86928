//! `report`: the last checks as one page, and the lines that they leave unchecked as lcov's file.

use super::status::{entries, last_check};
use crate::interrupt;
use crate::output::{self, Spinner};
use crate::page::{self, Section};
use crate::project::Project;
use anyhow::{Context, Result};
use service::cancel::unless_cancelled;
use service::paths::{self, write_whole};
use service::report::{Exit, SCHEMA};
use service::text::plain;
use std::path::{Path, PathBuf};

pub fn run(project: &Project, arguments: &[PathBuf], out: &Path) -> Result<Exit> {
    let runner = interrupt::runner(project.jobs())?;
    let spinner = Spinner::default();
    let mut sections = Vec::new();
    let entries = entries(project, arguments)?;
    std::fs::create_dir_all(out).with_context(|| paths::shown(out))?;
    for (target, entry) in entries {
        let job = project.job(&target, entry.as_ref());
        let entry = entry.unwrap_or_default();
        spinner.say(&format!("{}: grading its lines", job.name));
        let (report, staleness) = last_check(&job, &entry);
        let history = project.store.history(&job.name)?;
        let section = Section::new(&job, entry, report, staleness, &history, &runner.with_jobs(target.threads()));
        unless_cancelled(&runner)?;
        spinner.around(|| section.notes().for_each(|note| output::warn(&format!("{}: {note}", job.name))));
        sections.push(section);
    }
    drop(spinner);
    let [page, coverage] = ["index.html", "coverage.info"].map(|name| out.join(name));
    write_whole(&page, page::html(&sections).as_bytes())?;
    write_whole(&coverage, page::lcov(&sections).as_bytes())?;
    let [page, coverage] = [page, coverage].map(|path| paths::shown(&path));
    if project.flags.json {
        output::print_json(&serde_json::json!({"schema": SCHEMA, "page": page, "coverage": coverage}));
    } else {
        output::print(&format!("{}\n{}\n", plain(&page), plain(&coverage)));
    }
    Ok(Exit::Fine)
}
