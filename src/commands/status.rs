//! `status` and `history`: what the store knows, without checking anything.

use crate::output::{self, BOLD, DIM, YELLOW};
use crate::present;
use crate::project::{Project, Target};
use anyhow::{Context, Result, anyhow};
use serde_json::json;
use service::check::Mode;
use service::design::Subject;
use service::files::Files;
use service::job::Job;
use service::report::{ErrorReport, Exit, OutputStatus, Report, SCHEMA, Status};
use service::text::{count, plain};
use std::collections::HashMap;
use std::path::PathBuf;
use store::Entry;

/// A design that only `ctswatch.toml` knows has no entry. Asking for one by name is an error.
pub(super) fn entries(project: &Project, arguments: &[PathBuf]) -> Result<Vec<(Target, Option<Entry>)>> {
    let targets = if arguments.is_empty() && !project.has_file_lists() {
        super::still_there(project.known()?)
    } else {
        super::targets(project, arguments, Mode::Recheck)?
    };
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
    let mut exit = Exit::Fine;
    let mut suites = Vec::new();
    for (target, entry) in entries(project, arguments)? {
        let job = project.job(&target, entry.as_ref());
        let entry = entry.unwrap_or_default();
        let (report, staleness) = last_check(&job, &entry);

        if project.flags.json {
            let mut line = serde_json::to_value(&report)?;
            line["stale"] = staleness.is_some().into();
            output::print_json(&line);
        } else {
            let with_strength: Vec<_> = report
                .properties
                .iter()
                .chain(report.tests_of_outputs())
                .filter(|row| row.strength.is_some())
                .collect();
            output::print(&(present::verdicts(&report) + &present::tests_summary(&report, &with_strength)));
            if let Some(why) = &staleness {
                output::print(&format!("  {YELLOW}{why}; run `ctswatch recheck`.{YELLOW:#}\n"));
            }
        }
        exit = exit.max(report.exit()).max(if staleness.is_some() { Exit::Unknown } else { Exit::Fine });
        suites.push(suite(report, staleness));
    }
    project.flags.junit.iter().try_for_each(|path| present::write_junit(path, &suites))?;
    Ok(exit)
}

/// The stored report, and why it is stale if it is.
pub(super) fn last_check(job: &Job, entry: &Entry) -> (Report, Option<String>) {
    let stored = Report::stored(entry);
    let staleness = staleness(job, entry, stored.as_ref());
    (chosen_part(stored.unwrap_or_else(|| Report::unchecked(&job.name, job.depth(), entry)), job, entry), staleness)
}

/// Why the stored report does not answer what a check would be asked now.
fn staleness(job: &Job, entry: &Entry, stored: Option<&Report>) -> Option<String> {
    let Some(report) = stored else { return Some("The design has not been checked here".to_owned()) };
    let mut files = Files::of(&job.files);
    if !job.has_the_options_of(entry) {
        Some("The design's options have changed since this check".to_owned())
    } else if job.source.read(&mut files, &bmc::Runner::new(1)).is_err() || report.content != Some(files.digest()) {
        Some("The design has changed since this check".to_owned())
    } else {
        (report.depth < job.depth()).then(|| format!("The depth has been raised to {} since this check", job.depth()))
    }
}

/// The chosen properties, with the tests that they have now.
fn chosen_part(mut report: Report, job: &Job, entry: &Entry) -> Report {
    report.properties.retain(|row| job.selection.has(&row.name));
    report.covers.retain(|row| job.selection.has(&row.name));
    report.outputs.retain(|row| job.selection.has_output(&row.name));
    report.skipped.retain(|skipped| job.selection.has(&skipped.name));
    report.findings.retain(|finding| finding.property.as_ref().is_none_or(|name| job.selection.has(name)));
    let tests: HashMap<&str, usize> =
        entry.properties.iter().map(|record| (record.name.as_str(), record.tests())).collect();
    for row in &mut report.properties {
        row.tests = tests.get(row.name.as_str()).copied().unwrap_or(0);
    }
    if let Some(row) = report.compared_with.as_mut().and_then(|with| with.tests.as_mut()) {
        row.tests = tests.get(Subject::Outputs.key().as_str()).copied().unwrap_or(0);
    }
    if job.is_unbounded {
        report.demand_unbounded();
    }
    report
}

/// JUnit has no word for stale, so nothing of a stale report passes there.
fn suite(mut report: Report, staleness: Option<String>) -> Result<Report, ErrorReport> {
    match staleness {
        None => {}
        Some(why) if report.rows().next().is_none() && report.outputs.is_empty() => {
            return Err(ErrorReport::new(&report.design, &anyhow!(why)));
        }
        Some(_) => {
            report.rows_mut().for_each(|row| row.status = row.status.min(Status::Unknown));
            report.outputs.iter_mut().for_each(|row| row.status = row.status.min(OutputStatus::Unknown));
        }
    }
    Ok(report)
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
