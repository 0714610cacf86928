//! Findings about definitions: what a model checker passes in silence.

use super::{Check, Mode, Subject};
use crate::report::{Exit, Finding, FindingKind, Status};
use bmc::{Comparison, Doubt, Runner, Trace, Vacuity};
use std::collections::BTreeMap;
use store::{Baseline, Blob};

const OR_ACCEPT: &str = "or run `ctswatch accept` if that is meant.";

impl Check<'_> {
    pub(super) fn audit(&mut self, limited: &Runner) {
        self.find_vacuous(limited);
        if self.mode != Mode::Accept {
            self.compare_definitions(limited);
            self.find_vanished();
            self.find_unguarded();
        }
        // Holding for the wrong reason is no fix.
        for subject in self.subjects.iter_mut().filter(|subject| subject.is_misdefined()) {
            subject.findings.retain(|finding| finding.kind != FindingKind::Fixed);
        }
    }

    fn find_vacuous(&mut self, limited: &Runner) {
        let holding: Vec<&mut Subject> =
            self.subjects.iter_mut().filter(|subject| subject.row.status == Status::Holds).collect();
        let (properties, depth): (Vec<usize>, _) =
            (holding.iter().map(|subject| subject.row.index).collect(), self.job.depth());
        for (subject, answer) in
            holding.into_iter().zip(bmc::vacuity(&self.loaded.design, &properties, &self.known.tests, depth, limited))
        {
            let Some(vacuity) = subject.unless_doubtful(answer, &mut self.warnings).flatten() else { continue };
            let (name, baseline) =
                (&subject.row.name, self.known.record(subject.row.index).and_then(|record| record.baseline.as_ref()));
            subject.is_vacuous = true;
            let message = match vacuity {
                _ if self.mode == Mode::Accept || baseline.is_some_and(|baseline| baseline.accepts_vacuity) => continue,
                Vacuity::Assumptions(frame) => format!(
                    "No trace meets the assumptions up to frame {frame}, so {name} is not checked from there on; loosen them, {OR_ACCEPT}"
                ),
                _ => format!(
                    "The condition under which {name} is checked never occurs in {depth} frames; mend it, raise --depth, {OR_ACCEPT}"
                ),
            };
            subject.findings.push(Finding::new(FindingKind::Vacuous, name, message));
        }
    }

    fn compare_definitions(&mut self, limited: &Runner) {
        let mut changed = BTreeMap::<Blob, Vec<(usize, Baseline)>>::new();
        for (at, subject) in self.subjects.iter().enumerate() {
            let baseline = self.known.record(subject.row.index).and_then(|record| record.baseline.as_ref());
            if let Some(baseline) = baseline.filter(|baseline| baseline.logic != subject.logic) {
                changed.entry(baseline.design.clone()).or_default().push((at, baseline.clone()));
            }
        }
        for (blob, subjects) in changed {
            let Some(old) = self.known.baseline(&blob) else { continue };
            let comparison = Comparison::new(&old, &self.loaded.design, &self.known.tests, self.job.depth(), limited);
            for (at, baseline) in subjects {
                let questions = [FindingKind::Redefined, FindingKind::Weakened, FindingKind::Overconstrained];
                for (kind, answer) in
                    questions.map(|kind| (kind, self.ask(kind, &comparison, &self.subjects[at], &baseline)))
                {
                    let subject = &mut self.subjects[at];
                    let Some((message, witness)) = subject.unless_doubtful(answer, &mut self.warnings).flatten() else {
                        continue;
                    };
                    let mut finding = Finding::new(kind, &subject.row.name, message);
                    match witness {
                        Some(witness) => self.traces.write_finding(&mut finding, Some(subject.row.index), &witness),
                        None => (finding.witness, finding.vcd) = (subject.row.witness.clone(), subject.row.vcd.clone()),
                    }
                    subject.findings.push(finding);
                }
            }
        }
    }

    /// The message of a finding of this kind, and its witness if it has one of its own.
    fn ask(
        &self,
        kind: FindingKind,
        comparison: &Comparison,
        subject: &Subject,
        baseline: &Baseline,
    ) -> Result<Option<(String, Option<Trace>)>, Doubt> {
        let (name, property, holds) = (&subject.row.name, subject.row.index, subject.row.status == Status::Holds);
        // Without named wires, a fix to the logic just before a failing property looks like a new definition.
        let is_comparable = baseline.held || self.loaded.rtl.is_some();
        let with_witness =
            |message: &dyn Fn(usize) -> String, witness: Trace| (message(witness.frames() - 1), Some(witness));
        Ok(match (kind, &subject.witness) {
            (FindingKind::Redefined, Some(witness)) if baseline.held => comparison.redefined(baseline.index, property, witness)?.then(|| {
                (format!("The definition of {name} changed, and the old one holds on this trace; decide which of the two is wrong."), None)
            }),
            (FindingKind::Weakened, _) if holds && is_comparable => comparison.weakened(baseline.index, property)?.map(|witness| {
                let message = |frame| format!("{name} was changed and holds, but its old definition fails at frame {frame}; mend the design, {OR_ACCEPT}");
                with_witness(&message, witness)
            }),
            (FindingKind::Overconstrained, _) if holds => match comparison.hidden_failure(property)? {
                Some(witness) => {
                    let message = |frame| format!("The assumptions changed and now hide a failure of {name} at frame {frame}; loosen them, {OR_ACCEPT}");
                    Some(with_witness(&message, witness))
                }
                None => {
                    let own = self.known.sets_of(self.known.record(property).into_iter().flat_map(|record| &record.batches));
                    let (lost, all) = comparison.ruled_out(&own)?;
                    (2 * lost > all).then(|| (format!("The assumptions changed and now rule out {lost} of the {all} tests of {name}; loosen them, {OR_ACCEPT}"), None))
                }
            },
            _ => None,
        })
    }

    fn find_vanished(&mut self) {
        for (_, record) in self.known.unmatched() {
            if record.baseline.is_some() && self.job.selection.has(&record.name) {
                let message = format!("{} was in the baseline and is gone; restore it, {OR_ACCEPT}", record.name);
                self.findings.push(Finding::new(FindingKind::Vanished, &record.name, message));
            }
        }
    }

    fn find_unguarded(&mut self) {
        let design = &self.loaded.design;
        let is_unnoticed = design.count(bmc::SignalKind::Output) > 0 && self.all_hold();
        let blob = self.known.entry.design.outputs_baseline.as_ref().filter(|_| is_unnoticed);
        let Some(old) = blob
            .filter(|blob| self.known.entry.blob(blob) != Some(&design.to_snapshot()))
            .and_then(|blob| self.known.baseline(blob))
        else {
            return;
        };
        let outputs = design.signals(bmc::SignalKind::Output);
        let mut buses = std::collections::BTreeSet::new();
        for (output, witness) in
            Comparison::new(&old, design, &self.known.tests, self.job.depth(), self.runner).changed_outputs()
        {
            let (name, frame) =
                (outputs[output].name.clone().unwrap_or_else(|| format!("o{output}")), witness.frames() - 1);
            if buses.insert(name.split('[').next().map(str::to_owned)) {
                let message = format!(
                    "Output {name} differs from the baseline at frame {frame} and no property noticed; add one, {OR_ACCEPT}"
                );
                let mut finding =
                    Finding { property: None, output: Some(name), ..Finding::new(FindingKind::Unguarded, "", message) };
                self.traces.write_finding(&mut finding, None, &witness);
                self.findings.push(finding);
                self.evidence.push(witness);
            }
        }
    }

    /// Every property of the design, chosen or not, is known to hold, and for the right reasons.
    pub(super) fn all_hold(&self) -> bool {
        let is_hidden =
            |finding: &Finding| [FindingKind::Weakened, FindingKind::Overconstrained].contains(&finding.kind);
        self.subjects.len() == self.loaded.design.properties().len()
            && self
                .subjects
                .iter()
                .all(|subject| subject.row.status == Status::Holds && !subject.findings.iter().any(is_hidden))
    }
}

impl Subject {
    pub(super) fn is_misdefined(&self) -> bool {
        self.findings.iter().any(|finding| finding.kind.exit() == Exit::Misdefined)
    }

    fn unless_doubtful<T>(&mut self, answer: Result<T, Doubt>, warnings: &mut Vec<String>) -> Option<T> {
        let doubt = match answer {
            Ok(answer) => return Some(answer),
            Err(doubt) => doubt,
        };
        self.is_unaudited |= doubt == Doubt::OutOfTime;
        let warning = format!("the definition of {} was not audited: {doubt}", self.row.name);
        if warnings.last() != Some(&warning) {
            warnings.push(warning);
        }
        None
    }
}
