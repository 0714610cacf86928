//! Properties that hold because nothing is asked of them: for good, or only within the depth.

use super::{Audit, Decided, OR_ACCEPT, Objection};
use crate::check::input::{Input, Mode};
use crate::check::known::Known;
use crate::design::{PropertyId, indices};
use crate::report::FindingKind;
use bmc::{Doubt, Runner, Ticks, Vacuity, Verdict};
use std::collections::{BTreeMap, BTreeSet};
use store::Blob;

/// The search for a condition beyond the depth might never end, and holds up the verdicts of every save.
const MOST_PAST_THE_DEPTH: Ticks = Ticks::millis(500);
/// A proof for every frame also speaks of a condition that first occurs there, so it is worth more.
const MOST_FOR_EVERY_FRAME: Ticks = Ticks::millis(5000);

/// What lies within the depth takes at most `effort`.
pub(super) fn ask(
    input: &Input,
    known: &Known,
    decided: &[Decided],
    effort: Ticks,
    runner: &Runner,
    audits: &mut [Audit],
) {
    let limited = &runner.for_ticks(effort);
    let holding: Vec<usize> = (0..decided.len()).filter(|&at| decided[at].witness.is_none()).collect();
    let properties: Vec<PropertyId> = holding.iter().map(|&at| decided[at].property).collect();
    let answers = match input.mode {
        _ if properties.is_empty() => Vec::new(),
        Mode::Prove => vec![input.contradiction(limited); properties.len()],
        _ => bmc::vacuity(input.design(), &indices(&properties), &known.stored.tests, input.depth(), limited),
    };
    let mut unmet = Vec::new();
    for (at, answer) in holding.into_iter().zip(answers) {
        match answer {
            Ok(None) => {}
            Ok(Some(Vacuity::Assumptions(frame))) => {
                let name = input.name(decided[at].property);
                let message = format!(
                    "No trace meets the assumptions up to frame {frame}, so {name} is not checked from there on; loosen them, {OR_ACCEPT}"
                );
                object(input, known, decided[at].property, message, &mut audits[at]);
            }
            // Nobody wrote it in the hope that its condition would occur.
            Ok(Some(_)) if input.loaded[decided[at].property].is_automatic => {}
            Ok(Some(_)) => unmet.push(at),
            Err(doubt) => audits[at].note(Err(doubt), limited),
        }
    }
    if unmet.is_empty() {
        return;
    }

    let properties: Vec<PropertyId> = unmet.iter().map(|&at| decided[at].property).collect();
    let lost = match reached_at_the_baseline(input, known, &properties, limited) {
        Ok(lost) => lost,
        Err(doubt) => return unmet.into_iter().for_each(|at| audits[at].note(Err(doubt.clone()), limited)),
    };
    let past = past_the_depth(input, runner);
    for (at, verdict) in unmet.into_iter().zip(bmc::first_enabled(input.design(), &indices(&properties), &past)) {
        let property = decided[at].property;
        let condition = format!("The condition under which {} is checked", input.name(property));
        let depth = input.depth();
        match verdict {
            Verdict::Fails(_) if input.job.is_unbounded => {}
            Verdict::Holds => object(
                input,
                known,
                property,
                format!("{condition} can never occur; mend it, {OR_ACCEPT}"),
                &mut audits[at],
            ),
            _ if lost.contains(&property) => {
                let message = format!(
                    "{condition} occurred at the baseline, and now never occurs in {depth} frames; look at the last edits, {OR_ACCEPT}"
                );
                object(input, known, property, message, &mut audits[at]);
            }
            _ if is_accepted(input, known, property) && !input.mode.accepts() => audits[at].is_vacuous = true,
            Verdict::Fails(trace) => hint(
                format!("{condition} takes more than {depth} frames; --depth {} reaches it.", trace.frames()),
                &mut audits[at],
            ),
            Verdict::Unknown(_) => {
                hint(format!("{condition} does not occur in {depth} frames; raise --depth."), &mut audits[at])
            }
        }
    }
}

/// For a question about every frame.
pub(super) fn past_the_depth(input: &Input, runner: &Runner) -> Runner {
    runner.for_ticks(if input.job.is_unbounded { MOST_FOR_EVERY_FRAME } else { MOST_PAST_THE_DEPTH })
}

fn is_accepted(input: &Input, known: &Known, property: PropertyId) -> bool {
    input.mode.accepts() || known.baseline(property).is_some_and(|baseline| baseline.accepts_vacuity)
}

pub(super) fn object(input: &Input, known: &Known, property: PropertyId, message: String, audit: &mut Audit) {
    audit.is_vacuous = true;
    if !is_accepted(input, known, property) {
        audit.objections.push(Objection { kind: FindingKind::Vacuous, message, witness: None });
    }
}

pub(super) fn hint(message: String, audit: &mut Audit) {
    audit.is_unreached = true;
    audit.objections.push(Objection { kind: FindingKind::Unreached, message, witness: None });
}

/// Those of `properties` whose condition the design of their baseline meets within today's depth.
fn reached_at_the_baseline(
    input: &Input,
    known: &Known,
    properties: &[PropertyId],
    runner: &Runner,
) -> Result<BTreeSet<PropertyId>, Doubt> {
    let mut by_design = BTreeMap::<&Blob, Vec<(PropertyId, usize)>>::new();
    for &property in properties {
        let Some(baseline) = known.baseline(property) else { continue };
        let is_known_unreached = baseline.is_unreached && baseline.depth >= input.depth();
        let is_today = known.stored.entry.blob(&baseline.design) == Some(input.snapshot());
        if input.mode.compares_with_baseline() && !is_known_unreached && !is_today {
            by_design.entry(&baseline.design).or_default().push((property, baseline.index));
        }
    }
    let mut reached = BTreeSet::new();
    for (blob, own) in by_design {
        let Some(old) = known.stored.design(blob) else { continue };
        let (properties, old_indices): (Vec<PropertyId>, Vec<usize>) = own.into_iter().unzip();
        let depth = input.depth().min(old.max_depth());
        for (property, answer) in
            properties.into_iter().zip(bmc::vacuity(&old, &old_indices, &known.stored.tests, depth, runner))
        {
            if answer?.is_none() {
                reached.insert(property);
            }
        }
    }
    Ok(reached)
}
