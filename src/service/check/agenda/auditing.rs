//! The lane that audits properties as they get their verdicts, with growing effort, so that none waits behind a hard
//! one.

use super::shares::within_timeout;
use crate::check::Check;
use crate::check::audit::{Audit, Decided, Shortage, audit};
use crate::check::verdict::{Verdict, Verdicts};
use crate::design::PropertyId;
use bmc::{Done, Engine, Offer, Plan, Runner, Step, Ticks};
use std::collections::{BTreeMap, BTreeSet};

/// Verdicts are audited in batches, because each batch has a fixed cost. The proof spends this between two.
const BETWEEN_BATCHES: Ticks = Ticks::millis(1000);
/// Each round's effort is this many times the last one's, so that little is lost by starting again.
const GROWTH: u64 = 4;

pub(super) struct Auditing<'a> {
    check: Check<'a>,
    runner: Runner,
    pub audits: BTreeMap<PropertyId, Audit>,
    /// The properties whose audits have changed, each time that they have.
    pub changed: Vec<PropertyId>,
    /// The properties that have no verdict yet.
    undecided: BTreeSet<PropertyId>,
    between_batches: Ticks,
    /// In what the proof has spent.
    batch_due: Ticks,
    /// By the number of rounds that have not been enough.
    waiting: BTreeMap<u32, Vec<Decided>>,
    running: Option<Round>,
    /// No other lane has work, so one long step holds up nothing.
    pub is_alone: bool,
}

struct Round {
    number: u32,
    runner: Runner,
}

struct Auditor<'a> {
    check: Check<'a>,
    decided: Vec<Decided>,
}

impl Engine for Auditor<'_> {
    type Fact = Audit;

    fn step(&mut self, (): (), effort: Ticks, runner: &Runner) -> Vec<Audit> {
        audit(self.check.input, self.check.known, &self.decided, effort, runner)
    }
}

impl<'a> Auditing<'a> {
    pub fn new(check: Check<'a>, runner: &Runner) -> Auditing<'a> {
        let input = check.input;
        // All that `prove` asks is whether the assumptions can be met.
        let is_audited = input.mode.uses_store() || input.has_assumptions();
        let between_batches = within_timeout(input.job, BETWEEN_BATCHES, 8);
        Auditing {
            check,
            runner: runner.clone(),
            audits: BTreeMap::new(),
            changed: Vec::new(),
            undecided: if is_audited { input.assertions().collect() } else { BTreeSet::new() },
            between_batches,
            batch_due: between_batches,
            waiting: BTreeMap::new(),
            running: None,
            is_alone: false,
        }
    }

    /// Takes the properties that have their verdicts. A failure waits until it is the shortest, or the proof is over.
    pub fn follow(&mut self, verdicts: &Verdicts, spent_proving: Ticks, is_proof_over: bool) {
        if !is_proof_over && spent_proving < self.batch_due {
            return;
        }
        self.batch_due = spent_proving + self.between_batches;
        let input = self.check.input;
        let depth = input.depth();
        verdicts
            .values()
            .filter_map(|verdict| verdict.witness.as_ref())
            .for_each(|witness| input.note_witness(witness));
        let is_open_cover = |(&property, verdict): (&PropertyId, &Verdict)| {
            input.loaded[property].is_cover() && verdict.witness.is_none() && verdict.safe_frames + 1 == depth
        };
        // Its trace would be the very one that the audit of `prove` looks for.
        if !is_proof_over && !input.mode.uses_store() && verdicts.iter().any(is_open_cover) {
            return;
        }
        let is_decided = |property: &PropertyId| {
            let verdict = &verdicts[property];
            verdict.open_frames(depth).is_empty() || (is_proof_over && verdict.witness.is_some())
        };
        let newcomers = self.undecided.extract_if(.., is_decided);
        let newcomers = Vec::from_iter(
            newcomers.map(|property| Decided { property, witness: verdicts[&property].witness.clone() }),
        );
        if is_proof_over {
            self.undecided.clear();
        }
        if newcomers.is_empty() {
            return;
        }
        self.waiting.entry(0).or_default().extend(newcomers);
        // Most newcomers are easy, and a later round is not.
        if let Some(Round { number: 1.., runner }) = &self.running {
            runner.cancel();
        }
    }

    fn after_step(&mut self, done: Done<Auditor<'a>, Audit>) {
        let Some(round) = self.running.take() else { return };
        let was_cut_short = done.was_interrupted || round.runner.is_stopped();
        let next_round = round.number + u32::from(!was_cut_short);
        for (decided, mut audit) in done.engine.decided.into_iter().zip(done.facts) {
            let property = decided.property;
            if audit.shortage == Some(Shortage::Time) && !self.runner.is_stopped() {
                self.waiting.entry(next_round).or_default().push(decided);
            }
            if let Some(earlier) = self.audits.remove(&property) {
                audit.keep_objections_of(earlier);
            }
            self.audits.insert(property, audit);
            self.changed.push(property);
        }
    }
}

impl<'a> Plan<'a> for Auditing<'a> {
    fn next(&mut self, offer: Offer) -> Option<Step<'a, Self>> {
        if self.running.is_some() || self.check.input.runner.is_stopped() {
            return None;
        }
        let (number, decided) = self.waiting.pop_first()?;
        let is_last = self.is_alone && decided.len() == 1 && self.waiting.is_empty();
        let effort = if is_last { Ticks::UNLIMITED } else { self.between_batches * 2 * GROWTH.saturating_pow(number) };
        let runner = self.runner.child();
        let step = Step::new(Auditor { check: self.check, decided }, (), effort, &runner, Self::after_step);
        self.running = Some(Round { number, runner });
        Some(step.on_cores(offer.idle_cores))
    }

    fn is_done(&self) -> bool {
        let has_work = !self.undecided.is_empty() || !self.waiting.is_empty();
        self.running.is_none() && (!has_work || self.check.input.runner.is_stopped())
    }
}
