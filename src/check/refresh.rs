//! Builds and stores tests for the properties that hold and whose sets are out of date.

use super::commit::batch_of;
use super::{Check, Mode, Subject};
use crate::interrupt::unless_cancelled;
use crate::report::{FindingKind, Report, Row, Ssa, Status, Strength};
use crate::text::count;
use anyhow::{Result, anyhow};
use bmc::{Generated, Method, Refusal};
use store::{Batch, BatchKind, PropertyRecord};

fn generated(record: Option<&PropertyRecord>) -> impl Iterator<Item = &Batch> {
    record.into_iter().flat_map(|record| &record.batches).filter(|batch| batch.kind == BatchKind::Generated)
}

impl Check<'_> {
    /// A set with this purpose fits the property's logic and the depth.
    fn purpose(&self, subject: &Subject) -> String {
        format!("{}/{}/", subject.binding, self.job.depth())
    }

    /// The same for a set that this recipe cannot improve.
    fn finished_purpose(&self, subject: &Subject) -> String {
        let bmc::Recipe { method, seed, cut, tries, share, without, .. } = &self.job.recipe;
        format!("{}{method:?}/{seed}/{cut}/{tries}/{share:?}/{without:?}", self.purpose(subject))
    }

    fn fitting<'r>(&self, subject: &Subject, record: Option<&'r PropertyRecord>) -> impl Iterator<Item = &'r Batch> {
        let purpose = self.purpose(subject);
        generated(record)
            .filter(move |batch| batch.built_for.as_ref().is_some_and(|built_for| built_for.starts_with(&purpose)))
    }

    pub(super) fn describe_set(&self, subject: &Subject, record: &PropertyRecord, row: &mut Row) {
        row.tests = record.tests();
        // The shards of a farm each take their own faults.
        let shares = self.fitting(subject, Some(record)).filter_map(|batch| batch.strength);
        let total = shares.reduce(|sum, share| [0, 1, 2].map(|at| sum[at].saturating_add(share[at])));
        row.strength = total.map(|[caught, harmless, undecided]| Strength { caught, harmless, undecided });
    }

    fn needs_tests(&self, subject: &Subject) -> bool {
        let record = self.known.record(subject.row.index);
        // New tests would obey the new definitions, and so erase the evidence against them.
        let is_disputed = subject.is_unaudited
            || subject
                .findings
                .iter()
                .any(|finding| [FindingKind::Weakened, FindingKind::Overconstrained].contains(&finding.kind));
        let is_current = match self.mode {
            Mode::Build => {
                self.job.recipe.method == Method::Faults
                    && generated(record).any(|batch| batch.built_for == Some(self.finished_purpose(subject)))
            }
            _ => self.fitting(subject, record).next().is_some(),
        };
        subject.row.status == Status::Holds
            && !is_disputed
            && !is_current
            && (!self.job.budget.is_zero() || generated(record).next().is_none())
    }

    pub(super) fn refresh(&mut self) -> Result<()> {
        let wanting: Vec<usize> = (0..self.subjects.len()).filter(|&at| self.needs_tests(&self.subjects[at])).collect();
        let request = |&at: &usize| {
            let property = self.subjects[at].row.index;
            (property, self.known.sets_of(generated(self.known.record(property))))
        };
        let requests: Vec<_> = wanting.iter().map(request).collect();
        if requests.is_empty() {
            return Ok(());
        }
        let outcomes =
            bmc::generate(&self.loaded.design, &requests, &self.job.recipe, &self.runner.within(self.job.budget));
        unless_cancelled(self.runner)?;
        let (mut built, mut refused) = (Vec::new(), None);
        for (at, outcome) in wanting.into_iter().zip(outcomes) {
            let subject = &self.subjects[at];
            match outcome {
                Ok(set) => built.push((at, set)),
                Err(Refusal::NoLegalTest) if subject.is_vacuous => {}
                Err(refusal @ Refusal::NoLegalTest) => {
                    self.warnings.push(format!("{} got no tests within the budget: {refusal}", subject.row.name))
                }
                Err(refusal) => {
                    refused = Some(anyhow!(
                        "{}: no tests for {}: {refusal}; {}",
                        self.job.name,
                        subject.row.name,
                        self.advice(refusal)
                    ))
                }
            }
        }
        if !built.is_empty() {
            self.commit_sets(&built)?;
        }
        refused.map_or(Ok(()), Err)
    }

    fn advice(&self, refusal: Refusal) -> String {
        let next = match self.job.recipe.method {
            Method::Cts => "try --method cts-a",
            Method::CtsA => "try --method cts-aa",
            _ => "try a smaller --cut or the default method",
        };
        format!("{next}{}", if refusal == Refusal::OutOfTime { ", or a larger --budget" } else { "" })
    }

    fn commit_sets(&mut self, built: &[(usize, Generated)]) -> Result<()> {
        let rows = self.job.store.update(&self.job.name, |entry| -> Result<_> {
            let mut rows = Vec::new();
            for (at, set) in built {
                let subject = &self.subjects[*at];
                let mut batch = batch_of(entry, BatchKind::Generated, &set.tests);
                batch.built_for =
                    Some(if set.is_finished { self.finished_purpose(subject) } else { self.purpose(subject) });
                batch.strength = set.strength.map(|faults| [faults.caught, faults.harmless, faults.undecided]);
                // Batches that someone added meanwhile were not weighed, and so they stay.
                let replaced: Vec<&Batch> = generated(self.known.record(subject.row.index)).collect();
                let record = entry.property_mut(&subject.row.name);
                record.batches.retain(|old| !replaced.contains(&old) && old.blob != batch.blob);
                record.add_batch(batch);
                let ssa =
                    set.ssa.map(|ssa| Ssa { variables: ssa.variables, points: ssa.points, complete: ssa.is_complete });
                let mut row = Row { ssa, finished: Some(set.is_finished), ..subject.row.clone() };
                self.describe_set(subject, record, &mut row);
                rows.push(row);
            }
            if let Some(mut report) = Report::stored(entry).filter(|report| report.content == self.content) {
                for row in &rows {
                    report
                        .properties
                        .get_mut(row.index)
                        .into_iter()
                        .for_each(|kept| *kept = Row { finished: None, ..row.clone() });
                }
                entry.design.report = serde_json::to_value(report)?;
            }
            let tests = built.iter().map(|(_, set)| set.tests.len()).sum();
            entry.changes.push(format!("built {} for {}", count(tests, "test"), count(built.len(), "property")));
            Ok(rows)
        })??;
        built.iter().zip(rows).for_each(|((at, _), row)| self.subjects[*at].row = row);
        Ok(())
    }
}
