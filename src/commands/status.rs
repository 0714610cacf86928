//! `status` and `history`: what the store knows, without checking anything.

use crate::check::Mode;
use crate::files::Files;
use crate::output::{self, BOLD, DIM, YELLOW};
use crate::project::{Job, Project, Target};
use crate::report::{self, Exit, Report, SCHEMA};
use crate::text::{count, plain};
use anyhow::{Context, Result};
use serde_json::json;
use std::path::PathBuf;
use store::Entry;

/// A design that only `ctswatch.toml` knows has no entry. Asking for one by name is an error.
fn entries(project: &Project, arguments: &[PathBuf]) -> Result<Vec<(Target, Option<Entry>)>> {
    let targets =
        if arguments.is_empty() { project.known()? } else { super::targets(project, arguments, Mode::Recheck)? };
    if targets.is_empty() {
        output::note("No design is known yet; `ctswatch build DESIGN` adds one.\n");
    }
    let with_entry = |target: Target| match project.store.load(&target.name)? {
        None if arguments.is_empty() => Ok((target, None)),
        entry => entry
            .with_context(|| format!("{}: the store does not know this design", target.name))
            .map(|entry| (target, Some(entry))),
    };
    targets.into_iter().map(with_entry).collect()
}

pub fn status(project: &Project, arguments: &[PathBuf]) -> Result<Exit> {
    let (mut exit, mut reports) = (Exit::Fine, Vec::new());
    for (target, entry) in entries(project, arguments)? {
        let (job, entry) = (Job::new(project, &target, entry.as_ref()), entry.unwrap_or_default());
        let stored = Report::stored(&entry);
        let mut files = Files::default();
        let is_stale = job.source.read(&mut files).is_err()
            || stored.as_ref().is_none_or(|report| report.content != files.digest());
        let is_checked = stored.is_some();
        let mut report = stored.unwrap_or_else(|| Report::unchecked(&job.name, job.depth(), &entry));
        report.properties.retain(|row| job.selection.has(&row.name));
        report.findings.retain(|finding| finding.property.as_ref().is_none_or(|name| job.selection.has(name)));
        for row in &mut report.properties {
            row.tests =
                entry.properties.iter().find(|record| record.name == row.name).map_or(0, |record| record.tests());
        }
        if project.flags.json {
            let mut line = serde_json::to_value(&report)?;
            line["stale"] = is_stale.into();
            output::print_json(&line);
        } else {
            let with_strength: Vec<_> = report.properties.iter().filter(|row| row.strength.is_some()).collect();
            output::print(&(report::verdicts(&report) + &report::tests_summary(&report.design, &with_strength)));
            let why = if is_checked {
                "The design has changed since this check"
            } else {
                "The design has not been checked here"
            };
            if is_stale {
                output::print(&format!("  {YELLOW}{why}; run `ctswatch recheck`.{YELLOW:#}\n"));
            }
        }
        exit = exit.max(report.exit()).max(if is_stale { Exit::Unknown } else { Exit::Fine });
        reports.push(Ok(report));
    }
    project.flags.junit.iter().try_for_each(|path| report::write_junit(path, &reports))?;
    Ok(exit)
}

pub fn history(project: &Project, arguments: &[PathBuf]) -> Result<Exit> {
    for (Target { name, .. }, _) in entries(project, arguments)? {
        let events = project.store.history(&name)?;
        let time = |event: &store::Event| jiff::Timestamp::from_second(event.time).unwrap_or_default();
        if project.flags.json {
            let events: Vec<_> =
                events.iter().map(|event| json!({"time": time(event).to_string(), "changes": event.changes})).collect();
            output::print_json(&json!({"schema": SCHEMA, "design": name, "events": events}));
            continue;
        }
        let mut text = format!("{BOLD}{}{BOLD:#}: {}\n", plain(&name), count(events.len(), "event"));
        for event in &events {
            let mut stamp =
                time(event).to_zoned(jiff::tz::TimeZone::system()).strftime("%Y-%m-%d %H:%M:%S").to_string();
            text.extend(
                event
                    .changes
                    .iter()
                    .map(|change| format!("  {DIM}{:19}{DIM:#}  {}\n", std::mem::take(&mut stamp), plain(change))),
            );
        }
        output::print(&text);
    }
    Ok(Exit::Fine)
}
