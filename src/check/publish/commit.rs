//! Puts the results of a check into the store, as often as it has news.
//!
//! Another check may have committed since this one read the entry, so everything here is a change to the latest
//! entry and never a copy of the one that was read.

use super::batches::{self, Written};
use super::records::{self, Records};
use super::summary::describe_set;
use super::{Occasion, history, last_check};
use crate::check::engines::Results;
use crate::check::input::{Input, Mode};
use crate::check::known::{Known, upgrade};
use crate::check::outputs::Outputs;
use crate::check::sets::Holdings;
use crate::report::{FindingKind, Report};
use anyhow::{Result, bail};
use std::collections::BTreeSet;
use store::{Age, Entry};

pub(super) struct Commit<'a> {
    pub input: &'a Input<'a>,
    pub known: &'a Known<'a>,
    pub results: &'a Results,
    /// `None` while the proof goes on.
    pub outputs: Option<&'a Outputs>,
    pub report: &'a Report,
    pub occasion: Occasion,
}

pub(super) struct Receipt {
    pub written: Written,
    pub holdings: Holdings,
    pub damage: Vec<String>,
}

impl Commit<'_> {
    /// Whether there is anything that the commit after the proof did not have.
    pub fn adds_to_the_proof(&self) -> bool {
        !self.results.sets.is_empty()
    }

    pub fn run(&self, written: &Written) -> Result<Receipt> {
        let job = self.input.job;
        job.store.update(&job.name, |entry| self.change(entry, written))?
    }

    fn change(&self, entry: &mut Entry, written: &Written) -> Result<Receipt> {
        let age = self.age(entry);
        if age == Age::Outdated && self.input.mode == Mode::Accept {
            bail!("{}: the design changed while it was being accepted; accept it again", self.input.job.name);
        }
        upgrade(entry);
        let today = entry.add_blob(self.input.snapshot().to_vec());
        let disputed = self.with_finding(FindingKind::hides_failures);

        let mut records = records::take(self, entry, age);
        records::note_proofs(self, &mut records, entry);
        let written = batches::store(self, written, &disputed, age, &mut records, entry);
        if age == Age::Current {
            records::note_verdicts(self, &today, &mut records);
            records::note_outputs(self, &today, &mut records, entry);
        }

        let holdings = self.holdings(&records, disputed, age);
        let mut report = self.report.clone();
        for row in &mut report.properties {
            let batches = holdings.batches.get(&row.index).map_or(&[][..], Vec::as_slice);
            describe_set(self.input, self.known, batches, row);
        }
        entry.properties.extend(records.into_values());
        if age == Age::Current {
            let before = Report::stored(entry);
            let after = last_check::keep(self, report, &today, entry)?;
            entry.changes = after.map_or(Vec::new(), |after| history::of_verdicts(before.as_ref(), &after));
        }
        entry.changes.extend(history::of_the_run(self, &written));
        Ok(Receipt { written, holdings, damage: std::mem::take(&mut entry.damage) })
    }

    fn age(&self, entry: &Entry) -> Age {
        let is_other_design = entry.design.checked.is_some_and(|last| !last.is_about_the_same(&self.input.claim()));
        if is_other_design && entry.design.moment > self.input.moment { Age::Outdated } else { Age::Current }
    }

    /// The chosen properties that have a finding of such a kind.
    pub fn with_finding(&self, is_such: impl Fn(FindingKind) -> bool) -> BTreeSet<usize> {
        let findings = self.report.findings.iter().filter(|finding| finding.kind != FindingKind::Vanished);
        let names: BTreeSet<&String> =
            findings.filter(|finding| is_such(finding.kind)).filter_map(|finding| finding.property.as_ref()).collect();
        self.report.properties.iter().filter(|row| names.contains(&row.name)).map(|row| row.index).collect()
    }

    /// An outdated check has none, so that it starts on no tests.
    fn holdings(&self, records: &Records, disputed: BTreeSet<usize>, age: Age) -> Holdings {
        let chosen = self.input.chosen.iter().filter(|_| age == Age::Current);
        let batches = chosen.filter_map(|property| Some((*property, records.get(property)?.batches.clone())));
        Holdings { batches: batches.collect(), disputed }
    }
}
