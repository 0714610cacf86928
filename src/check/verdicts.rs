//! Replay and proof, and the findings that follow from a verdict alone.

use super::known::hex;
use super::{Check, Mode};
use crate::report::{By, Finding, FindingKind, Status};
use bmc::{Goal, Runner, Verdict};
use std::collections::HashMap;

impl Check<'_> {
    fn properties(&self) -> Vec<usize> {
        self.subjects.iter().map(|subject| subject.row.index).collect()
    }

    /// Every test runs against every property: the set of one often shows a bug in another.
    pub(super) fn replay(&mut self) {
        if self.known.tests.is_empty() {
            self.warnings
                .push(format!("{}: the store has no tests for this design, so nothing was checked", self.job.name));
            return;
        }
        let witnesses =
            bmc::replay(&self.loaded.design, &self.properties(), &self.known.tests, self.job.depth(), self.runner);
        for (subject, witness) in self.subjects.iter_mut().zip(witnesses) {
            subject.row.status = if witness.is_some() { Status::Fails } else { Status::Passes };
            subject.witness = witness;
        }
        self.judge();
    }

    /// Proves the frames that the store has no proof of. After a failure in replay those are the earlier ones.
    pub(super) fn prove(&mut self, limited: &Runner) {
        if self.mode != Mode::Prove {
            self.recall_proofs();
        }
        let depth = self.job.depth();
        let end = |witness: &Option<bmc::Trace>| witness.as_ref().map_or(depth, |witness| witness.frames() - 1);
        let goal = |subject: &super::Subject| Goal::new(subject.row.index, subject.safe_frames..end(&subject.witness));
        let verdicts = bmc::prove(&self.loaded.design, &self.subjects.iter().map(goal).collect::<Vec<_>>(), limited);
        for (subject, verdict) in self.subjects.iter_mut().zip(verdicts) {
            if subject.witness.is_none() {
                subject.row.by = if subject.safe_frames >= depth { By::Cache } else { By::Proof };
            }
            (subject.row.status, subject.safe_frames) = match verdict {
                Verdict::Holds => (Status::Holds, end(&subject.witness).max(subject.safe_frames)),
                Verdict::Unknown(safe_frames) => (Status::Unknown, safe_frames),
                Verdict::Fails(witness) => (Status::Fails, subject.witness.insert(witness).frames() - 1),
            };
            if subject.witness.is_some() {
                subject.row.status = Status::Fails;
            }
            subject.row.safe_frames = (subject.row.status == Status::Unknown).then_some(subject.safe_frames);
        }
        self.judge();
    }

    fn recall_proofs(&mut self) {
        self.known.settle(self.loaded, self.runner);
        let fingerprints = self.known.fingerprints(&self.loaded.design, &self.properties(), self.runner);
        let mut proofs = HashMap::<&str, usize>::new();
        for (logic, frames) in self.known.entry.properties.iter().flat_map(|record| record.proofs()) {
            proofs.entry(logic).and_modify(|most| *most = frames.max(*most)).or_insert(frames);
        }
        for (subject, fingerprint) in self.subjects.iter_mut().zip(fingerprints) {
            (subject.logic, subject.binding) = (hex(fingerprint.logic), hex(fingerprint.binding));
            // A witness outranks a proof from a pack that was wrongly trusted.
            let is_credible =
                |frames: &usize| subject.witness.as_ref().is_none_or(|witness| *frames < witness.frames());
            subject.safe_frames = proofs.get(subject.logic.as_str()).copied().filter(is_credible).unwrap_or(0);
        }
    }

    /// Writes the witnesses that are new, and says what each verdict means beside the stored one.
    fn judge(&mut self) {
        for subject in &mut self.subjects {
            let frame = subject.witness.as_ref().map(|witness| witness.frames() - 1);
            if let Some(witness) = subject.witness.as_ref().filter(|_| frame != subject.row.frame) {
                self.traces.write_failure(&mut subject.row, witness);
            }
            subject.row.frame = frame;
            let (name, record) = (&subject.row.name, self.known.record(subject.row.index));
            let held = record.and_then(|record| record.baseline.as_ref()).is_some_and(|baseline| baseline.held);
            let failed_at = record.and_then(|record| record.failed_at).filter(|&frame| frame < self.job.depth());
            let finding = match (frame, failed_at) {
                _ if self.mode == Mode::Prove => None,
                (Some(frame), _) if held && self.mode != Mode::Accept => Some((
                    FindingKind::Regression,
                    format!("{name} held at the baseline and now fails at frame {frame}; look at the last edits."),
                )),
                (Some(frame), _) => Some((
                    FindingKind::Failing,
                    format!("{name} fails at frame {frame} and is not known to have held; mend it or the design."),
                )),
                (None, Some(frame)) if subject.row.status == Status::Holds => {
                    Some((FindingKind::Fixed, format!("{name} failed at frame {frame} and holds now.")))
                }
                (None, _) => None,
            };
            let with_traces = |(kind, message)| Finding {
                witness: subject.row.witness.clone(),
                vcd: subject.row.vcd.clone(),
                ..Finding::new(kind, name, message)
            };
            subject.findings = finding.map(with_traces).into_iter().collect();
        }
    }
}
