//! Builds the report.

use super::commit::Occasion;
use super::traces::Traces;
use crate::check::audit::{Audit, Shortage};
use crate::check::findings;
use crate::check::input::{Input, Mode};
use crate::check::known::Known;
use crate::check::outputs::Outputs;
use crate::check::proof;
use crate::check::results::{NoSet, Results};
use crate::check::sets;
use crate::check::verdict::{Verdict, Verdicts};
use crate::report::{Exit, Finding, FindingKind, Reason, Report, Row, Skipped, Ssa, Stage, Status};
use crate::source::sby;
use crate::text::some_of;
use bmc::{Method, Refusal};
use std::collections::BTreeMap;
use store::Batch;

pub(super) fn of_replay(input: &Input, known: &Known, verdicts: &Verdicts, traces: &mut Traces) -> Report {
    let mut report = empty(input, known, Stage::Replay);
    let has_tests = !known.stored.tests.is_empty();
    for (&property, verdict) in verdicts {
        let mut row = row_of(input, known, property, verdict, traces);
        if input.loaded.is_cover(property) {
            report.covers.push(row);
            continue;
        }
        if row.status == Status::Unknown && has_tests {
            row.status = Status::Passes;
        }
        report.findings.extend(findings::of_failure(input, known, &row));
        report.properties.push(row);
    }
    if !has_tests {
        report
            .warnings
            .push(format!("{}: the store has no tests for this design, so nothing was checked", report.design));
    }
    report.warnings.extend(traces.warning());
    report
}

fn unchecked(statement: &rtl::Skipped, safety: bool) -> Skipped {
    Skipped {
        name: statement.name.clone(),
        source: statement.location.as_ref().map(ToString::to_string),
        reason: statement.reason.clone(),
        safety,
    }
}

fn empty(input: &Input, known: &Known, stage: Stage) -> Report {
    let damage = known.stored.entry.damage.iter().map(|damage| format!("damaged in the store and left out: {damage}"));
    let warnings = input.loaded.warnings.iter().cloned().chain(damage).collect();
    let skipped = input.loaded.skipped().iter().filter(|skipped| input.job.selection.has(&skipped.name));
    let skipped = skipped.map(|skipped| {
        let is_safety = skipped.kind == rtl::Kind::Assertion && !skipped.is_liveness;
        unchecked(skipped, is_safety && input.job.checks_assertions())
    });
    let left_out = input.loaded.rtl.iter().flat_map(|rtl| &rtl.left_out).map(|one| unchecked(one, false));
    let unasked = (0..input.design().properties().len())
        .filter(|&at| !input.job.checks_assertions() && !input.loaded.is_cover(at));
    let skipped = skipped.chain(unasked.filter(|&at| input.job.selection.has(input.name(at))).map(|at| Skipped {
        name: input.name(at).to_owned(),
        source: input.loaded.source(at),
        reason: "the task's mode is cover".to_owned(),
        safety: false,
    }));
    Report {
        stage,
        must_cover: matches!(input.job.goal, sby::Mode::Cover { .. }),
        expected: input.job.expected,
        skipped: skipped.collect(),
        left_out: left_out.collect(),
        free: input.loaded.rtl.as_ref().map(|rtl| rtl.free.clone()).unwrap_or_default(),
        warnings,
        content: Some(input.content),
        ..Report::new(&input.job.name, input.depth())
    }
}

/// The row of a property that this check says nothing about.
pub(super) fn unknown_row(input: &Input, known: &Known, property: usize) -> Row {
    let tests = known.record(property).map_or(0, |record| record.tests());
    let source = input.loaded.source(property);
    let column = input.loaded.statement(property).and_then(|statement| Some(statement.location.as_ref()?.column));
    Row { source, column, ..Row::unknown(input.name(property), property, tests) }
}

fn row_of(input: &Input, known: &Known, property: usize, verdict: &Verdict, traces: &mut Traces) -> Row {
    let mut row = unknown_row(input, known, property);
    (row.status, row.frame, row.by) = (verdict.status(input.depth()), verdict.frame(), verdict.by);
    row.unbounded = verdict.is_unbounded && !input.loaded.is_cover(property);
    if input.loaded.is_cover(property) {
        row.status = row.status.of_cover();
    }
    if let Some(witness) = &verdict.witness {
        let files = traces.of_failure(property, witness);
        (row.witness, row.vcd, row.explanation, row.start) = (files.witness, files.vcd, files.explanation, files.start);
    }
    row
}

/// Fills in what the stored `batches` of a row's property amount to.
pub(super) fn describe_set(input: &Input, known: &Known, batches: &[Batch], row: &mut Row) {
    let fitting = sets::fitting(batches, known.fingerprints.binding(row.index), input.depth());
    row.tests = batches.iter().map(|batch| batch.tests).sum();
    row.strength = sets::strength(&fitting);
    row.could_be_stronger = input.job.recipe.method == Method::Faults
        && !input.job.budget.is_zero()
        && row.status != Status::Fails
        && !fitting.is_empty()
        && !fitting.iter().any(|(_, claim)| sets::is_finished(claim));
}

/// What a report after replay is made from.
pub(super) struct Summary<'a> {
    pub input: &'a Input<'a>,
    pub known: &'a Known<'a>,
    pub results: &'a Results,
    /// `None` while the proof goes on.
    pub outputs: Option<&'a Outputs>,
    pub occasion: Occasion,
}

impl Summary<'_> {
    pub fn report(&self, traces: &mut Traces) -> Report {
        let Summary { input, known, .. } = *self;
        let stage = match self.occasion {
            Occasion::Ended(stage) => stage,
            _ if self.outputs.is_some() => Stage::Proof,
            _ => Stage::Replay,
        };
        let mut report = Report { partial: self.occasion != Occasion::Ended(stage), ..empty(input, known, stage) };
        let rows = self.results.verdicts.keys().map(|&property| self.row(property, traces));
        (report.covers, report.properties) = rows.partition(|row| input.loaded.is_cover(row.index));
        report.findings.extend(report.covers.iter().filter_map(|row| findings::of_cover(input, known, row)));

        if input.mode == Mode::Prove {
            for row in &mut report.properties {
                let Some(audit) = self.results.audits.get(&row.index) else { continue };
                row.audited = audit.shortage.map(|_| false);
                report
                    .findings
                    .extend(audit.objections.iter().map(|one| Finding::new(one.kind, &row.name, one.message.clone())));
            }
        } else {
            let earlier = input.earlier_report(&known.stored.entry);
            let earlier_findings = earlier.as_ref().map(Report::findings_by_property).unwrap_or_default();
            for row in &mut report.properties {
                let audit = self.results.audits.get(&row.index);
                row.audited = self.is_unaudited(row, audit, earlier.as_ref()).then_some(false);
                report.findings.extend(self.findings_of(row, audit, &earlier_findings, traces));
            }
            report.findings.extend(findings::vanished(input, known));
            report.findings.extend(self.unguarded(earlier.as_ref(), traces));
            report.warnings.extend(self.warnings(&report));
        }
        report.warnings.extend(traces.warning());
        report
    }

    fn row(&self, property: usize, traces: &mut Traces) -> Row {
        let verdict = &self.results.verdicts[&property];
        let mut row = row_of(self.input, self.known, property, verdict, traces);
        row.could_be_unbounded =
            self.input.mode != Mode::Prove && proof::could_be_unbounded(self.input, self.known, property, verdict);
        let is_short = self.input.job.is_unbounded && row.status == Status::Holds && !row.unbounded;
        if row.status == Status::Unknown || is_short {
            row.safe_frames = Some(verdict.safe_frames);
            row.reason = match verdict.is_out_of_memory {
                true => Some(Reason::Memory),
                false => self.outputs.map(|_| Reason::Timeout),
            };
        }
        if let Some(Ok(set)) = self.results.sets.get(&property).filter(|_| row.status != Status::Fails) {
            let size = set.generated.ssa;
            row.ssa = size.map(|ssa| Ssa { variables: ssa.variables, points: ssa.points, complete: ssa.is_complete });
            row.finished = (self.occasion == Occasion::Ended(Stage::Tests)).then_some(set.generated.is_finished);
        }
        row
    }

    /// The audit has not ended, neither now nor in an earlier check of this design to this depth.
    fn is_unaudited(&self, row: &Row, audit: Option<&Audit>, earlier: Option<&Report>) -> bool {
        let earlier = earlier.filter(|earlier| earlier.depth == self.input.depth());
        let was_audited = earlier
            .and_then(|earlier| earlier.properties.get(row.index))
            .is_some_and(|earlier| earlier.status == Status::Holds && earlier.audited.is_none());
        row.status != Status::Unknown && audit.is_none_or(|audit| audit.shortage.is_some()) && !was_audited
    }

    fn findings_of(
        &self,
        row: &Row,
        audit: Option<&Audit>,
        earlier: &BTreeMap<&str, Vec<&Finding>>,
        traces: &mut Traces,
    ) -> Vec<Finding> {
        let Summary { input, known, .. } = *self;
        let mut found: Vec<Finding> = findings::of_failure(input, known, row).into_iter().collect();
        for objection in audit.iter().flat_map(|audit| &audit.objections) {
            let mut finding = Finding::new(objection.kind, &row.name, objection.message.clone());
            (finding.witness, finding.vcd) = match &objection.witness {
                Some(witness) => traces.of_finding(&finding, Some(row.index), witness).paths(),
                None => (row.witness.clone(), row.vcd.clone()),
            };
            found.push(finding);
        }
        let earlier = earlier.get(row.name.as_str()).into_iter().flatten().copied();
        found.extend(earlier.filter(|finding| findings::outlasts(input, known, row, audit, finding.kind)).cloned());

        // Holding for the wrong reason is no fix.
        let is_misdefined = found.iter().any(|finding| finding.kind.exit() == Exit::Misdefined);
        if row.status == Status::Holds && row.audited.is_none() && !is_misdefined {
            found.extend(findings::fixed(input, known, row));
        }
        found
    }

    fn unguarded(&self, earlier: Option<&Report>, traces: &mut Traces) -> Vec<Finding> {
        let is_deep_enough = self.input.depth() >= self.known.stored.entry.design.outputs_depth;
        match self.outputs {
            _ if self.input.mode == Mode::Accept => Vec::new(),
            Some(Outputs::Same) if is_deep_enough => Vec::new(),
            Some(Outputs::Changed(changed)) => {
                let with_trace = |output| {
                    let finding = findings::unguarded(output);
                    let (witness, vcd) = traces.of_finding(&finding, None, &output.witness).paths();
                    Finding { witness, vcd, ..finding }
                };
                changed.iter().map(with_trace).collect()
            }
            _ => {
                let earlier = earlier.iter().flat_map(|earlier| &earlier.findings);
                earlier.filter(|finding| finding.kind == FindingKind::Unguarded).cloned().collect()
            }
        }
    }

    /// None while the proof goes on: what they would say may still change.
    fn warnings(&self, report: &Report) -> Vec<String> {
        if self.outputs.is_none() {
            return Vec::new();
        }
        // Each says its thing once, of all the properties that it is true of.
        let mut names = BTreeMap::<(&str, String), Vec<&str>>::new();
        for row in &report.properties {
            let remarks = [self.about_the_audit(row), self.about_the_depth(row), self.about_the_tests(row)];
            remarks.into_iter().flatten().for_each(|remark| names.entry(remark).or_default().push(&row.name));
        }
        names.into_iter().map(|((before, after), names)| format!("{before}{}{after}", some_of(&names))).collect()
    }

    /// The words before the property's name and after it, as also for the next two.
    fn about_the_audit(&self, row: &Row) -> Option<(&'static str, String)> {
        let audit = self.results.audits.get(&row.index)?;
        let cause = match audit.shortage.filter(|_| row.audited.is_some()) {
            Some(Shortage::Time) => "the solver ran out of time",
            Some(Shortage::Memory) => "the solver reached the limit on memory",
            None => audit.mismatch.as_deref()?,
        };
        Some(("the definition of ", format!(" was not audited: {cause}")))
    }

    fn about_the_depth(&self, row: &Row) -> Option<(&'static str, String)> {
        let (record, depth) =
            (self.known.record(row.index).filter(|_| row.status != Status::Fails)?, self.input.depth());
        let logic = self.known.fingerprints.logic(row.index);
        let found = self.results.verdicts[&row.index].deeper_witness.as_ref().map(|witness| witness.frames());
        let stored = record.failure.filter(|failure| failure.logic == logic).map(|failure| failure.depth);
        if let Some(frames) = found.or(stored).filter(|&frames| frames > depth) {
            return Some(("a deeper check broke ", format!(" at frame {}", frames - 1)));
        }
        let needed = self.known.changed_baseline(row.index)?.depth;
        let depth = if row.unbounded { self.input.audit_depth(self.known) } else { depth };
        (depth < needed && self.input.mode != Mode::Accept)
            .then(|| ("the baseline of ", format!(" stays until a check to --depth {needed}, or `ctswatch accept`")))
    }

    fn about_the_tests(&self, row: &Row) -> Option<(&'static str, String)> {
        let is_vacuous = self.results.audits.get(&row.index).is_some_and(|audit| audit.is_vacuous);
        match self.results.sets.get(&row.index)?.as_ref().err()? {
            NoSet::Refused(refusal @ Refusal::NoLegalTest) if !is_vacuous => {
                Some(("", format!(" got no tests within the budget: {refusal}")))
            }
            NoSet::Evidence if row.status == Status::Unknown => Some((
                "the tests of ",
                " stay as they are: they show that a changed definition or assumption checks less".to_owned(),
            )),
            _ => None,
        }
    }
}
