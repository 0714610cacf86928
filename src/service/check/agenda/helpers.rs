//! Two engines that may spare the prover its work after an edit: one carries proofs over, and one looks for a bug.

use super::shares::within_timeout;
use crate::check::Check;
use crate::check::proof;
use crate::check::verdict::Fact;
use crate::check::verdict::Verdicts;
use crate::design::PropertyId;
use crate::report::By;
use bmc::{Engine, Runner, Ticks};

/// For earlier invariants, in a check that asks only for frames.
const MOST_TO_RECALL: Ticks = Ticks::millis(2000);
/// Where an invariant has proved a property, equivalence only decides whether that counts as `by cache`.
const MOST_TO_COMPARE_PROVED: Ticks = Ticks::millis(400);

/// Tries earlier invariants in its first step, and then equivalence. A step that is cut short must begin again.
pub(super) struct Comparer<'a> {
    check: Check<'a>,
    has_recalled: bool,
    pub is_done: bool,
}

impl<'a> Comparer<'a> {
    pub fn new(check: Check<'a>) -> Comparer<'a> {
        Comparer { check, has_recalled: false, is_done: false }
    }

    fn carried_over(&self, verdicts: &Verdicts, properties: &[PropertyId], runner: &Runner) -> Vec<(PropertyId, Fact)> {
        let carried = proof::carry_over(self.check.input, self.check.known, verdicts, properties, runner);
        carried.into_iter().map(|(property, frames)| (property, Fact::CarriedOver(frames))).collect()
    }
}

impl Engine<Verdicts> for Comparer<'_> {
    type Fact = (PropertyId, Fact);

    fn step(&mut self, verdicts: Verdicts, effort: Ticks, runner: &Runner) -> Vec<(PropertyId, Fact)> {
        let Check { input, known, .. } = self.check;
        let mut undecided: Vec<PropertyId> = proof::undecided(input, &verdicts).collect();
        let mut facts = Vec::new();
        if !self.has_recalled {
            let most = within_timeout(input.job, MOST_TO_RECALL, 4);
            let invariant = proof::recall_invariant(input, known, &undecided, &runner.for_ticks(most));
            self.has_recalled = !runner.is_interrupted();
            let proved =
                Vec::from_iter(undecided.extract_if(.., |property| invariant.proves(input.design(), property.index())));
            facts = self.carried_over(&verdicts, &proved, &runner.for_ticks(MOST_TO_COMPARE_PROVED));
            facts.extend(proved.into_iter().map(|property| (property, Fact::Recalled(invariant.clone()))));
        }
        let slice = runner.for_ticks(effort);
        facts.extend(self.carried_over(&verdicts, &undecided, &slice));
        self.is_done = !slice.is_stopped();
        facts
    }
}

/// Varies the tests on which the old logic and the new differ, in one step of bounded effort.
pub(super) struct Searcher<'a>(pub Check<'a>);

impl<'a> Engine<proof::Edits<'a>> for Searcher<'a> {
    type Fact = (PropertyId, Fact);

    fn step(&mut self, edits: proof::Edits<'a>, _: Ticks, runner: &Runner) -> Vec<(PropertyId, Fact)> {
        let Check { input, known, alarm } = self.0;
        let mut facts = Vec::new();
        proof::search(input, known, edits, runner, |property, witness| {
            // The user need not wait until this step's turn to be heard.
            alarm.ring(property, witness.frames() - 1, By::Proof);
            facts.push((property, Fact::Failure(witness)));
        });
        facts
    }
}
