//! Puts the verdicts of a check into the store.
//!
//! Another check may have committed since this one read the entry, so everything here is a change to the latest
//! entry and never a copy of the one that was read.

use super::{CORNERS_PREFIX, Check, Mode, Subject};
use crate::interrupt::unless_cancelled;
use crate::report::{FindingKind, Report, Row, Status, word};
use anyhow::Result;
use bmc::TestSet;
use std::collections::{BTreeMap, BTreeSet};
use store::{Baseline, Batch, BatchKind, Blob, Entry, PropertyRecord};

pub(super) fn batch_of(entry: &mut Entry, kind: BatchKind, set: &TestSet) -> Batch {
    Batch::new(kind, entry.add_blob(set.as_bytes().to_vec()), set.len())
}

impl Check<'_> {
    pub(super) fn commit_verdicts(&mut self, report: &Report) -> Result<()> {
        let snapshot = self.loaded.design.to_snapshot();
        let (rows, damage) = self.job.store.update(&self.job.name, |entry| -> Result<_> {
            unless_cancelled(self.runner)?;
            let today = entry.add_blob(snapshot);
            let mut records = self.line_up(entry);
            for subject in &self.subjects {
                self.note(subject, records.entry(subject.row.index).or_default(), &today, entry);
            }
            self.note_outputs(&mut records, today, entry);
            let mut report = report.clone();
            for (row, subject) in report.properties.iter_mut().zip(&self.subjects) {
                self.describe_set(subject, &records[&row.index], row);
            }
            entry.properties.extend(records.into_values());
            entry.design.depth = self.job.depth();
            entry.design.source = serde_json::to_value(&self.job.remembered)?;
            self.note_report(&report, entry)?;
            Ok((report.properties, std::mem::take(&mut entry.damage)))
        })??;
        self.subjects.iter_mut().zip(rows).for_each(|(subject, row)| subject.row = row);
        let is_news = |damage: &&String| !self.known.entry.damage.contains(damage);
        self.warnings
            .extend(damage.iter().filter(is_news).map(|damage| format!("damaged in the store and dropped: {damage}")));
        Ok(())
    }

    /// Takes the records of today's properties out of the entry, and gives them today's names.
    fn line_up(&self, entry: &mut Entry) -> BTreeMap<usize, PropertyRecord> {
        let properties = self.loaded.design.properties();
        let mut stored: BTreeMap<String, PropertyRecord> =
            entry.properties.drain(..).map(|record| (record.name.clone(), record)).collect();
        let mut records = BTreeMap::new();
        for property in 0..properties.len() {
            let read = self
                .known
                .record(property)
                .filter(|read| stored.get(&read.name).is_some_and(|now| now.logic == read.logic));
            records.extend(read.and_then(|read| stored.remove(&read.name)).map(|record| (property, record)));
        }
        for (index, property) in properties.iter().enumerate() {
            if let Some(mut record) = records.remove(&index).or_else(|| stored.remove(property.name())) {
                (record.name, record.is_anonymous) = (property.name().to_owned(), property.is_anonymous());
                records.insert(index, record);
            }
        }
        let mut taken: BTreeSet<String> = properties.iter().map(|property| property.name().to_owned()).collect();
        for mut record in stored.into_values() {
            let is_accepted =
                self.mode == Mode::Accept && record.baseline.is_some() && self.job.selection.has(&record.name);
            while !taken.insert(record.name.clone()) {
                record.name += " (old)";
            }
            entry.properties.extend((!is_accepted || record.name.starts_with(CORNERS_PREFIX)).then_some(record));
        }
        records
    }

    fn note(&self, subject: &Subject, record: &mut PropertyRecord, today: &Blob, entry: &mut Entry) {
        let (Row { index, status, frame, .. }, design) = (&subject.row, &self.loaded.design);
        (record.name, record.is_anonymous) = (subject.row.name.clone(), design.properties()[*index].is_anonymous());
        if let Some(witness) =
            subject.witness.as_ref().filter(|_| (&record.logic, record.failed_at) != (&subject.logic, *frame))
        {
            record.add_batch(batch_of(entry, BatchKind::Counterexample, &TestSet::of_witness(design, *index, witness)));
        }
        let is_sound = *status == Status::Holds && !subject.is_misdefined() && !subject.is_unaudited;
        if is_sound || self.mode == Mode::Accept || record.baseline.is_none() {
            let mut baseline = Baseline::new(today.clone(), *index, subject.logic.clone(), *status == Status::Holds);
            baseline.accepts_vacuity = subject.is_vacuous && !subject.is_misdefined();
            record.baseline = Some(baseline);
        }
        let is_fixed = subject.findings.iter().any(|finding| finding.kind == FindingKind::Fixed);
        record.failed_at = frame.or(record.failed_at.filter(|_| !is_fixed));
        record.logic.clone_from(&subject.logic);
        record.add_proof(&subject.logic, subject.safe_frames);
    }

    /// The outputs keep their baseline while they differ from it, and a test that shows the difference.
    fn note_outputs(&self, records: &mut BTreeMap<usize, PropertyRecord>, today: Blob, entry: &mut Entry) {
        let is_evidence = |batch: &Batch| batch.kind == BatchKind::Evidence;
        if self.mode == Mode::Accept || (self.all_hold() && self.evidence.is_empty()) {
            entry.design.outputs_baseline = Some(today);
            records.values_mut().for_each(|record| record.batches.retain(|batch| !is_evidence(batch)));
        } else if let Some(record) =
            records.values_mut().next().filter(|record| !record.batches.iter().any(is_evidence))
        {
            for trace in &self.evidence {
                record.add_batch(batch_of(entry, BatchKind::Evidence, &TestSet::of_trace(&self.loaded.design, trace)));
            }
        }
    }

    /// Keeps the report for `status`, and how it differs from the last for `history`.
    fn note_report(&self, report: &Report, entry: &mut Entry) -> Result<()> {
        let before = Report::stored(entry);
        entry.changes = changes(before.as_ref(), report);
        entry.changes.extend((self.mode == Mode::Accept).then(|| "accepted as the baseline".to_owned()));
        let mut kept = report.clone();
        let checked: BTreeSet<usize> = report.properties.iter().map(|row| row.index).collect();
        let current = before.filter(|before| (&before.content, before.depth) == (&report.content, report.depth));
        for property in (0..self.loaded.design.properties().len()).filter(|property| !checked.contains(property)) {
            let row = current.iter().flat_map(|before| &before.properties).find(|row| row.index == property);
            kept.properties.push(row.cloned().unwrap_or_else(|| Subject::new(self.loaded, &self.known, property).row));
        }
        let is_unchosen = |name: &Option<String>| name.as_ref().is_some_and(|name| !self.job.selection.has(name));
        kept.findings.extend(
            current.into_iter().flat_map(|before| before.findings).filter(|finding| is_unchosen(&finding.property)),
        );
        kept.properties.sort_by_key(|row| row.index);
        entry.design.report = serde_json::to_value(kept)?;
        Ok(())
    }
}

fn changes(before: Option<&Report>, now: &Report) -> Vec<String> {
    /// An event is for a person to read.
    const MOST_LINES: usize = 50;
    let mut lines = Vec::new();
    match before {
        None => lines.push(format!("first checked, at depth {}", now.depth)),
        Some(before) => {
            lines.extend((before.content != now.content).then(|| "the design changed".to_owned()));
            lines.extend(
                (before.depth != now.depth)
                    .then(|| format!("the depth changed from {} to {}", before.depth, now.depth)),
            );
        }
    }
    let verdicts: BTreeSet<_> =
        before.iter().flat_map(|before| &before.properties).map(|row| (&row.name, row.status, row.frame)).collect();
    for row in now.properties.iter().filter(|row| !verdicts.contains(&(&row.name, row.status, row.frame))) {
        lines.push(format!(
            "{}: {}{}",
            row.name,
            word(row.status),
            row.frame.map_or(String::new(), |frame| format!(" at frame {frame}"))
        ));
    }
    let findings: BTreeSet<_> = before
        .iter()
        .flat_map(|before| &before.findings)
        .map(|finding| (finding.kind, &finding.property, &finding.output))
        .collect();
    for finding in
        now.findings.iter().filter(|finding| !findings.contains(&(finding.kind, &finding.property, &finding.output)))
    {
        lines.push(format!(
            "{}: {}",
            finding.property.as_ref().or(finding.output.as_ref()).map_or("", String::as_str),
            word(finding.kind)
        ));
    }
    let more = (lines.len() > MOST_LINES).then(|| format!("and {} more", lines.len() - MOST_LINES));
    lines.into_iter().take(MOST_LINES).chain(more).collect()
}
