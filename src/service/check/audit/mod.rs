//! Questions about definitions: what a model checker passes in silence.

mod fairness;
mod vacuity;

use super::input::Input;
use super::known::Known;
use crate::design::PropertyId;
use crate::report::{FindingKind, when};
use bmc::{Comparison, Doubt, Runner, Ticks, Trace};
use std::collections::BTreeMap;
use store::{Baseline, Blob};

pub(super) const OR_ACCEPT: &str = "or run `ctswatch accept` if that is meant.";

/// A property that has its verdict.
#[derive(Clone, Debug)]
pub(super) struct Decided {
    pub property: PropertyId,
    /// `None` if it holds.
    pub witness: Option<Trace>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Audit {
    pub objections: Vec<Objection>,
    /// Also where the user has accepted that.
    pub is_vacuous: bool,
    /// Its enabling condition does not occur within the depth, and may later.
    pub is_unreached: bool,
    /// Why the old definition could not be put to today's design at all.
    pub mismatch: Option<String>,
    /// Why a question went unanswered.
    pub shortage: Option<Shortage>,
}

#[derive(Clone, Debug)]
pub(super) struct Objection {
    pub kind: FindingKind,
    pub message: String,
    pub witness: Option<Trace>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shortage {
    Time,
    Memory,
}

type Answer = Result<Option<Objection>, Doubt>;

impl Audit {
    /// An audit that is tried again may get less far than it did.
    pub fn keep_objections_of(&mut self, earlier: Audit) {
        if self.shortage.is_none() {
            return;
        }
        for objection in earlier.objections {
            if self.objections.iter().all(|other| other.kind != objection.kind) {
                self.objections.push(objection);
            }
        }
    }

    /// `runner` is the one that the question was asked on.
    fn note(&mut self, answer: Answer, runner: &Runner) {
        match answer {
            Ok(objection) => self.objections.extend(objection),
            Err(Doubt::OutOfTime) if runner.is_stopped() => self.shortage = Some(Shortage::Time),
            Err(Doubt::OutOfTime) => self.shortage = self.shortage.or(Some(Shortage::Memory)),
            Err(doubt) => self.mismatch = Some(doubt.to_string()),
        }
    }
}

/// One audit for each of `decided`. Vacuity takes at most `effort`, and the comparisons share as much again.
pub(super) fn audit(input: &Input, known: &Known, decided: &[Decided], effort: Ticks, runner: &Runner) -> Vec<Audit> {
    let mut audits = vec![Audit::default(); decided.len()];
    vacuity::ask(input, known, decided, effort, runner, &mut audits);
    fairness::ask(input, known, decided, runner, &mut audits);
    if !input.mode.compares_with_baseline() {
        return audits;
    }
    let each = effort / decided.len().max(1) as u64;
    for (blob, changed) in by_baseline(known, decided.iter().map(|decided| decided.property)) {
        let Some(old) = known.stored.design(blob) else { continue };
        let mut changed = changed.into_iter().peekable();
        // Lining the designs up is dear, so one comparison serves until a property uses up its share.
        while changed.peek().is_some() {
            let limited = runner.child();
            let comparison =
                Comparison::new(&old, input.design(), &known.stored.tests, input.audit_depth(known), &limited);
            for (at, baseline) in changed.by_ref() {
                limited.allow(each);
                let questions =
                    Questions { input, known, comparison: &comparison, property: decided[at].property, baseline };
                match &decided[at].witness {
                    Some(witness) => audits[at].note(questions.redefined(witness), &limited),
                    None => {
                        audits[at].note(questions.weakened(), &limited);
                        audits[at].note(questions.overconstrained(), &limited);
                    }
                }
                if limited.is_stopped() && !runner.is_stopped() {
                    break;
                }
            }
        }
    }
    audits
}

/// For each of `properties`, whether the stored tests are evidence against a change to its definition or to the
/// assumptions. This needs no verdict and no solver.
pub(super) fn has_evidence(input: &Input, known: &Known, properties: &[PropertyId], runner: &Runner) -> Vec<bool> {
    let mut answers = vec![false; properties.len()];
    for (blob, changed) in by_baseline(known, properties.iter().copied()) {
        let Some(old) = known.stored.design(blob) else { continue };
        let comparison = Comparison::new(&old, input.design(), &known.stored.tests, input.audit_depth(known), runner)
            .without_solver();
        for (at, baseline) in changed {
            let questions = Questions { input, known, comparison: &comparison, property: properties[at], baseline };
            let objects = |answer: Answer| matches!(answer, Ok(Some(_)));
            answers[at] = objects(questions.weakened()) || objects(questions.overconstrained()) || runner.is_stopped();
        }
    }
    answers
}

/// The places of the properties whose logic has changed, by the design that each is compared with.
fn by_baseline<'a>(
    known: &Known<'a>,
    properties: impl Iterator<Item = PropertyId>,
) -> BTreeMap<&'a Blob, Vec<(usize, &'a Baseline)>> {
    let mut changed = BTreeMap::<_, Vec<_>>::new();
    for (at, property) in properties.enumerate() {
        if let Some(baseline) = known.changed_baseline(property) {
            changed.entry(&baseline.design).or_default().push((at, baseline));
        }
    }
    changed
}

/// What can be asked about one property beside its baseline.
struct Questions<'a> {
    input: &'a Input<'a>,
    known: &'a Known<'a>,
    comparison: &'a Comparison<'a>,
    property: PropertyId,
    baseline: &'a Baseline,
}

impl Questions<'_> {
    fn name(&self) -> &str {
        self.input.name(self.property)
    }

    fn when(&self, witness: &Trace) -> String {
        when(witness.frames() - 1, self.input.design().marked_loop(witness))
    }

    /// Whether its source says what it said, so that only the design around it has changed.
    fn keeps_its_text(&self) -> bool {
        let property = &self.input.loaded[self.property];
        property.is_automatic
            || (self.baseline.definition.is_some() && self.baseline.definition == property.definition())
    }

    fn redefined(&self, witness: &Trace) -> Answer {
        let was_asked = self.baseline.is_liveness || self.input.loaded.loop_in(self.property, witness).is_none();
        let has_regressed = was_asked && witness.frames() <= self.baseline.held_depth;
        if !has_regressed
            || self.keeps_its_text()
            || !self.comparison.redefined(self.baseline.index, self.property.index(), witness)?
        {
            return Ok(None);
        }
        let message = format!(
            "The definition of {} changed, and the old one holds on this trace; decide which of the two is wrong.",
            self.name()
        );
        Ok(Some(Objection { kind: FindingKind::Redefined, message, witness: None }))
    }

    fn weakened(&self) -> Answer {
        // Without named wires, a fix to the logic just before a failing property looks like a new definition.
        if self.keeps_its_text() || (!self.baseline.held && self.input.loaded.rtl.is_none()) {
            return Ok(None);
        }
        let Some(witness) = self.comparison.weakened(self.baseline.index, self.property.index())? else {
            return Ok(None);
        };
        let message = format!(
            "{} was changed and holds, but its old definition fails {}; mend the design, {OR_ACCEPT}",
            self.name(),
            self.when(&witness)
        );
        Ok(Some(Objection { kind: FindingKind::Weakened, message, witness: Some(witness) }))
    }

    fn overconstrained(&self) -> Answer {
        let kind = FindingKind::Overconstrained;
        let hidden = self.comparison.hidden_failure(self.property.index());
        if let Ok(Some(witness)) = hidden {
            let message = format!(
                "The assumptions changed and now hide a failure of {} {}; loosen them, {OR_ACCEPT}",
                self.name(),
                self.when(&witness)
            );
            return Ok(Some(Objection { kind, message, witness: Some(witness) }));
        }
        let batches = self.known.record(self.property).into_iter().flat_map(|record| &record.batches);
        let (lost, all) = self.comparison.ruled_out(&self.known.stored.sets_of(batches))?;
        if 2 * lost <= all {
            return hidden.map(|_| None);
        }
        let message = format!(
            "The assumptions changed and now rule out {lost} of the {all} tests of {}; loosen them, {OR_ACCEPT}",
            self.name()
        );
        Ok(Some(Objection { kind, message, witness: None }))
    }
}
