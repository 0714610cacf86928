//! Outputs that have changed without any property noticing.

use super::automatic::is_excused;
use super::input::Input;
use super::known::Known;
use super::results::Results;
use crate::design::PropertyId;
use crate::report::Status;
use bmc::{Comparison, SignalKind, Trace};
use std::collections::BTreeSet;

pub(super) enum Outputs {
    /// They are compared only where every property of the design holds, and for the right reasons.
    Unexamined,
    Same,
    /// One for each bus.
    Changed(Vec<ChangedOutput>),
}

pub(super) struct ChangedOutput {
    pub name: String,
    /// It ends in the first frame that differs.
    pub witness: Trace,
}

pub(super) fn compare(input: &Input, known: &Known, results: &Results) -> Outputs {
    // Watched outputs have rows of their own.
    if !input.mode.compares_with_baseline() || input.loaded.watcher().is_some() || !all_hold(input, known, results) {
        return Outputs::Unexamined;
    }
    let design = input.design();
    let entry = &known.stored.entry;
    let outputs = design.signals(SignalKind::Output);
    let baseline = entry.design.outputs_baseline.as_ref();
    let baseline = baseline.filter(|blob| !outputs.is_empty() && entry.blob(blob) != Some(input.snapshot()));
    let Some(old) = baseline.and_then(|blob| known.stored.design(blob)) else { return Outputs::Same };

    let comparison = Comparison::new(&old, design, &known.stored.tests, input.depth(), input.runner);
    let mut buses = BTreeSet::new();
    let mut changed = Vec::new();
    for (output, witness) in comparison.changed_outputs() {
        let name = outputs[output].name.clone().unwrap_or_else(|| format!("o{output}"));
        if buses.insert(name.split('[').next().map(str::to_owned)) {
            changed.push(ChangedOutput { name, witness });
        }
    }
    match changed.is_empty() {
        _ if input.runner.is_stopped() => Outputs::Unexamined,
        true => Outputs::Same,
        false => Outputs::Changed(changed),
    }
}

fn all_hold(input: &Input, known: &Known, results: &Results) -> bool {
    let is_cleared = |property: &PropertyId| {
        results.audits.get(property).is_some_and(|audit| {
            audit.shortage.is_none() && !audit.objections.iter().any(|objection| objection.kind.hides_failures())
        })
    };
    let is_waived = |&property: &PropertyId| {
        input.job.waiver_of(input.name(property)).is_some() || is_excused(input, known, property)
    };
    let holds = |property: &PropertyId| results.verdicts[property].status(input.depth()) == Status::Holds;
    input.chosen.len() == input.design().properties().len()
        && input.assertions().all(|property| is_waived(&property) || (holds(&property) && is_cleared(&property)))
}
