//! Warnings about what a check has left undone.

use super::commit::Commit;
use crate::check::audit::Shortage;
use crate::check::results::NoSet;
use crate::design::PropertyId;
use crate::report::Status;
use crate::text::some_of;
use bmc::Refusal;
use std::collections::BTreeMap;

/// The words before a property's name, and those after it.
type Remark = (&'static str, String);

/// None while the proof goes on: what they would say may still change.
pub(super) fn warnings(commit: &Commit) -> Vec<String> {
    if commit.outputs.is_none() || !commit.input.mode.uses_store() {
        return Vec::new();
    }
    // Each says its thing once, of all the properties that it is true of.
    let mut names = BTreeMap::<Remark, Vec<&str>>::new();
    for property in commit.input.assertions() {
        for remark in
            [about_the_audit, about_the_depth, about_the_tests].into_iter().filter_map(|about| about(commit, property))
        {
            names.entry(remark).or_default().push(commit.input.name(property));
        }
    }
    names.into_iter().map(|((before, after), names)| format!("{before}{}{after}", some_of(&names))).collect()
}

fn about_the_audit(commit: &Commit, property: PropertyId) -> Option<Remark> {
    let audit = commit.results.audits.get(&property)?;
    let is_unaudited = commit.assessment.unaudited.contains(&property);
    let cause = match audit.shortage {
        Some(Shortage::Time) if is_unaudited => "the solver ran out of time",
        Some(Shortage::Memory) if is_unaudited => "the solver reached the limit on memory",
        _ => audit.mismatch.as_deref()?,
    };
    Some(("the definition of ", format!(" was not audited: {cause}")))
}

fn about_the_depth(Commit { input, known, results, .. }: &Commit, property: PropertyId) -> Option<Remark> {
    let verdict = &results.verdicts[&property];
    if verdict.witness.is_some() {
        return None;
    }
    let logic = known.fingerprints.logic(property);
    let found = verdict.deeper_witness.as_ref().map(|witness| witness.frames());
    let stored = known.record(property)?.failure.filter(|failure| failure.logic == logic).map(|failure| failure.depth);
    if let Some(frames) = found.or(stored).filter(|&frames| frames > input.depth()) {
        return Some(("a deeper check broke ", format!(" at frame {}", frames - 1)));
    }
    let needed = known.changed_baseline(property)?.depth;
    let depth = if verdict.is_unbounded { input.audit_depth(known) } else { input.depth() };
    (depth < needed && !input.mode.accepts())
        .then(|| ("the baseline of ", format!(" stays until a check to --depth {needed}, or `ctswatch accept`")))
}

fn about_the_tests(Commit { input, results, .. }: &Commit, property: PropertyId) -> Option<Remark> {
    let is_vacuous = results.audits.get(&property).is_some_and(|audit| audit.is_vacuous);
    match results.sets.get(&property)?.as_ref().err()? {
        NoSet::Refused(refusal @ Refusal::NoLegalTest) if !is_vacuous => {
            Some(("", format!(" got no tests within the budget: {refusal}")))
        }
        NoSet::Evidence if results.verdicts[&property].status(input.depth()) == Status::Unknown => Some((
            "the tests of ",
            " stay as they are: they show that a changed definition or assumption checks less".to_owned(),
        )),
        _ => None,
    }
}
