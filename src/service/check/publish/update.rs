//! Puts the results of a check into the store, as often as it has news.
//!
//! Another check may have committed since this one read the entry, so everything here is a change to the latest
//! entry and never a copy of the one that was read.

use super::batches::{self, Written};
use super::commit::Commit;
use super::records::{self, Records};
use super::summary::describe_set;
use super::{history, last_check, watched};
use crate::check::known::upgrade;
use crate::check::sets::Holdings;
use crate::design::PropertyId;
use crate::report::{FindingKind, Report};
use anyhow::{Result, bail};
use std::collections::BTreeSet;
use store::{Age, Entry};

pub(super) struct Receipt {
    pub written: Written,
    pub holdings: Holdings,
    pub damage: Vec<String>,
}

pub(super) fn run(commit: &Commit, report: &Report, written: &Written) -> Result<Receipt> {
    let job = commit.input.job;
    job.storage.update(&job.name, |entry| change(commit, report.clone(), entry, written))?
}

fn change(commit: &Commit, mut report: Report, entry: &mut Entry, written: &Written) -> Result<Receipt> {
    let age = age(commit, entry);
    if age == Age::Outdated && commit.input.mode.accepts() {
        bail!("{}: the design changed while it was being accepted; accept it again", commit.input.job.name);
    }
    upgrade(entry);
    if age == Age::Current {
        commit.input.enter_branch(entry);
    }
    let today = entry.add_blob(commit.input.snapshot().to_vec());
    let disputed = commit.assessment.concerned(FindingKind::hides_failures);

    let mut records = records::take(commit, entry, age);
    records::note_proofs(commit, &mut records, entry);
    let written = batches::store(commit, written, &disputed, age, &mut records, entry);
    let outline = (age == Age::Current).then(|| commit.input.outline()).flatten();
    let lines = outline.map(|bytes| entry.add_blob(bytes.to_vec()));
    if age == Age::Current {
        records::note_verdicts(commit, &today, lines.clone(), &mut records);
        let note_outputs = if commit.watched.is_some() { watched::note } else { records::note_outputs };
        note_outputs(commit, &today, lines.clone(), &mut records, entry);
    }

    let holdings = holdings(commit, &records, disputed, age);
    for row in report.rows_with_tests() {
        let batches = holdings.batches.get(&row.id).map_or(&[][..], Vec::as_slice);
        describe_set(commit.input, commit.known, batches, row);
    }
    entry.properties.extend(records.into_values());
    if age == Age::Current {
        let before = Report::stored(entry);
        let after = last_check::keep(commit, report, &today, lines, entry)?;
        entry.changes = after.map_or(Vec::new(), |after| history::of_verdicts(before.as_ref(), &after));
    }
    entry.changes.extend(history::of_the_run(commit, &written));
    Ok(Receipt { written, holdings, damage: std::mem::take(&mut entry.damage) })
}

fn age(commit: &Commit, entry: &Entry) -> Age {
    let is_other_design = entry.design.checked.is_some_and(|last| !last.is_about_the_same(&commit.input.claim()))
        || entry.design.branch != commit.input.branch;
    if is_other_design && entry.design.moment > commit.input.moment { Age::Outdated } else { Age::Current }
}

/// An outdated check has none, so that it starts on no tests.
fn holdings(commit: &Commit, records: &Records, disputed: BTreeSet<PropertyId>, age: Age) -> Holdings {
    let chosen = if age == Age::Current { &commit.input.chosen[..] } else { &[] };
    let batches = chosen.iter().filter_map(|property| Some((*property, records.get(property)?.batches.clone())));
    Holdings { batches: batches.collect(), disputed }
}
