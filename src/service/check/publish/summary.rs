//! Builds the report from what is known. Nothing is decided here.

use super::commit::{Commit, Occasion};
use super::remarks;
use super::traces::Traces;
use crate::check::assessment::{About, Concern, Evidence};
use crate::check::automatic::is_excused;
use crate::check::input::Input;
use crate::check::known::Known;
use crate::check::sets;
use crate::check::verdict::{Verdict, Verdicts};
use crate::design::PropertyId;
use crate::job::Job;
use crate::report::{Bound, Finding, Reason, Report, Row, Skipped, Ssa, Stage, Status};
use crate::source::sby;
use store::Batch;

/// Without its findings.
pub(super) fn of_replay(input: &Input, known: &Known, verdicts: &Verdicts, traces: &mut Traces) -> Report {
    let mut report = empty(input, known, Stage::Replay);
    let has_tests = !known.stored.tests.is_empty();
    for (&property, verdict) in verdicts {
        let mut row = row_of(input, known, property, verdict, traces);
        if input.loaded[property].is_cover() {
            report.covers.push(row);
            continue;
        }
        if row.status == Status::Unknown && has_tests {
            row.status = Status::Passes;
        }
        report.properties.push(row);
    }
    report.properties.sort_by_key(|row| row.liveness);
    if !has_tests {
        report
            .warnings
            .push(format!("{}: the store has no tests for this design, so nothing was checked", report.design));
    }
    report
}

/// Without its findings.
pub(super) fn of_results(commit: &Commit, traces: &mut Traces) -> Report {
    let stage = match commit.occasion {
        Occasion::Ended(stage) => stage,
        _ if commit.outputs.is_some() => Stage::Proof,
        _ => Stage::Replay,
    };
    let rows = commit.results.verdicts.keys().map(|&property| row_after_replay(commit, property, traces));
    let (covers, properties) = rows.partition(|row| commit.input.loaded[row.id].is_cover());
    let partial = commit.occasion != Occasion::Ended(stage);
    let mut report = Report { partial, properties, covers, ..empty(commit.input, commit.known, stage) };
    report.properties.sort_by_key(|row| row.liveness);
    report.warnings.extend(remarks::warnings(commit));
    report
}

/// One that has held is the design's after all, or else has lost an assumption.
fn is_the_environments(input: &Input, known: &Known, property: PropertyId) -> bool {
    input.loaded[property].statement.as_ref().is_some_and(|statement| statement.is_up_to_the_inputs)
        && !has_held(known, property)
}

fn has_held(known: &Known, property: PropertyId) -> bool {
    known.baseline(property).is_some_and(|baseline| baseline.held)
}

pub(super) fn finding(input: &Input, verdicts: &Verdicts, concern: &Concern, traces: &mut Traces) -> Finding {
    let named = |name: &str| Finding::new(concern.kind, name, concern.message.clone());
    let (finding, property) = match &concern.about {
        &About::Property(property) => (named(input.name(property)), Some(property)),
        About::Gone(key) => (named(key), None),
        About::Output(name) => (Finding { property: None, output: Some(name.clone()), ..named(name) }, None),
    };
    let files = match &concern.evidence {
        Evidence::None => None,
        Evidence::Failure => {
            property.and_then(|property| Some(traces.of_failure(property, verdicts[&property].witness.as_ref()?)))
        }
        Evidence::Trace(trace) => Some(traces.of_finding(&finding, property, trace)),
        Evidence::Recorded(earlier) => return (**earlier).clone(),
    };
    let files = files.unwrap_or_default();
    Finding { witness: files.witness, vcd: files.vcd, ..finding }
}

fn unchecked(job: &Job, statement: &rtl::Skipped, safety: bool) -> Skipped {
    Skipped {
        name: statement.name.clone(),
        source: statement.location.as_ref().map(Into::into),
        reason: statement.reason.clone(),
        safety,
        waived: job.waiver_of(&statement.name).is_some(),
    }
}

fn skipped(Input { job, loaded, .. }: &Input) -> Vec<Skipped> {
    let unmodelled = loaded.skipped().iter().filter(|skipped| job.selection.has(&skipped.name)).map(|skipped| {
        let is_safety = skipped.kind == rtl::Kind::Assertion && !skipped.is_liveness;
        unchecked(job, skipped, is_safety && job.checks_assertions())
    });
    let unasked =
        loaded.properties.iter().filter(|property| !job.asks_about(property) && job.selection.has(&property.name));
    let unasked = unasked.map(|property| Skipped {
        name: property.name.clone(),
        source: property.place().map(Into::into),
        reason: "the task's mode is cover".to_owned(),
        safety: false,
        waived: false,
    });
    unmodelled.chain(unasked).collect()
}

fn empty(input: &Input, known: &Known, stage: Stage) -> Report {
    let damage = known.stored.entry.damage.iter().map(|damage| format!("damaged in the store and left out: {damage}"));
    let rtl = input.loaded.rtl.as_ref();
    Report {
        stage,
        must_cover: matches!(input.job.goal, sby::Mode::Cover { .. }),
        expected: input.job.expected,
        skipped: skipped(input),
        left_out: rtl.iter().flat_map(|rtl| &rtl.left_out).map(|one| unchecked(input.job, one, false)).collect(),
        assumed: rtl.iter().flat_map(|rtl| &rtl.assumed).map(|one| unchecked(input.job, one, false)).collect(),
        free: rtl.map(|rtl| rtl.free.clone()).unwrap_or_default(),
        reset: rtl.and_then(|rtl| rtl.found_reset.clone()),
        warnings: input.loaded.warnings.iter().cloned().chain(damage).collect(),
        content: Some(input.content),
        ..Report::new(&input.job.name, input.depth())
    }
}

/// The row of a property that this check says nothing about.
pub(super) fn unknown_row(input: &Input, known: &Known, property: PropertyId) -> Row {
    let tests = known.record(property).map_or(0, |record| record.tests());
    let place = input.loaded[property].place();
    let waiver = input.job.waiver_of(input.name(property));
    let strengths =
        known.record(property).into_iter().flat_map(|record| &record.batches).filter_map(|batch| batch.strength);
    Row {
        source: place.map(Into::into),
        column: place.map(|place| place.column),
        waived: waiver.is_some(),
        waived_because: waiver.and_then(|waiver| waiver.reason.clone()),
        liveness: input.loaded[property].is_liveness,
        automatic: input.loaded[property].is_automatic,
        written: input.loaded[property].written_name(),
        was_unbreakable: strengths.map(|[caught, _, undecided]| caught + undecided).max() == Some(0),
        ..Row::unknown(input.name(property), property, tests)
    }
}

fn row_of(input: &Input, known: &Known, property: PropertyId, verdict: &Verdict, traces: &mut Traces) -> Row {
    let is_cover = input.loaded[property].is_cover();
    let status = verdict.status(input.depth());
    let files = verdict.witness.as_ref().map(|witness| traces.of_failure(property, witness)).unwrap_or_default();
    Row {
        status: if is_cover { status.of_cover() } else { status },
        frame: verdict.frame(),
        loop_start: verdict.loop_start(input, property),
        bound: bound(input, property, verdict),
        by: verdict.by,
        unbounded: verdict.is_unbounded && !is_cover,
        witness: files.witness,
        vcd: files.vcd,
        explanation: files.explanation,
        start: files.start,
        samples: files.samples,
        as_at_baseline: status == Status::Fails && !is_cover && is_excused(input, known, property),
        needs_reset: if is_cover || has_held(known, property) { None } else { files.needs_reset },
        ..unknown_row(input, known, property)
    }
}

fn bound(input: &Input, property: PropertyId, verdict: &Verdict) -> Option<Bound> {
    let design = input.design();
    let rounds = verdict.bound.filter(|_| design.liveness(property.index()).is_some_and(|own| own.is_timed))?;
    Some(if design.fairness().is_empty() { Bound::Ticks(rounds) } else { Bound::Rounds(rounds) })
}

fn row_after_replay(commit: &Commit, property: PropertyId, traces: &mut Traces) -> Row {
    let verdict = &commit.results.verdicts[&property];
    let mut row = row_of(commit.input, commit.known, property, verdict, traces);
    row.environment = row.is_failure() && is_the_environments(commit.input, commit.known, property);
    row.audited = commit.assessment.unaudited.contains(&property).then_some(false);
    if verdict.falls_short(commit.input, property) {
        row.safe_frames = Some(verdict.safe_frames);
        row.reason = verdict.dead_end.or(commit.outputs.map(|_| Reason::Timeout));
    }
    if let Some(Ok(set)) = commit.results.sets.get(&property)
        && row.status != Status::Fails
    {
        let size = set.generated.ssa;
        row.ssa = size.map(|ssa| Ssa { variables: ssa.variables, points: ssa.points, complete: ssa.is_complete });
        row.finished = (commit.occasion == Occasion::Ended(Stage::Tests)).then_some(set.generated.is_finished);
    }
    row
}

/// Fills in what the stored `batches` of a row's property amount to.
pub(super) fn describe_set(input: &Input, known: &Known, batches: &[Batch], row: &mut Row) {
    row.tests = batches.iter().map(|batch| batch.tests).sum();
    row.strength = sets::strength(&sets::fitting(batches, known.fingerprints.binding(row.id), input.depth()));
}
