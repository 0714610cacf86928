//! The report that `status` shows: that of the last check, with whatever others knew better about the same design.

use super::commit::Commit;
use super::summary::unknown_row;
use crate::check::assessment::reached_within;
use crate::design::{PropertyId, Subject};
use crate::report::{Finding, FindingKind, Report, Row, Stage, Status};
use anyhow::Result;
use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;
use store::{Age, Blob, Entry, PropertyRecord, Standing};

/// Returns the report that is stored now, unless the earlier one stays as it is.
pub(super) fn keep(
    commit: &Commit,
    own: Report,
    today: &Blob,
    lines: Option<Blob>,
    entry: &mut Entry,
) -> Result<Option<Report>> {
    let input = commit.input;
    let earlier = input.earlier_report(entry);
    if stays(commit, entry) {
        return Ok(None);
    }
    let is_later = input.moment >= entry.design.moment;
    let mut kept = merged(commit, own, earlier.as_ref(), is_later);
    drop_settled_findings(&mut kept, today, entry);

    if is_later {
        entry.design.moment = input.moment;
        entry.design.source = input.job.reading.remembered.clone();
    } else if let Some(earlier) = earlier {
        kept.content = earlier.content;
    }
    entry.design.report_lines = lines;
    entry.design.checked = Some(input.claim());
    entry.design.depth = input.depth();
    entry.design.report = serde_json::to_value(&kept)?;
    Ok(Some(kept))
}

/// A user who asks for less depth than the last check had gets it. But of two checks that ran side by side, the
/// deeper one stands.
fn stays(commit: &Commit, entry: &Entry) -> bool {
    let claim = commit.input.claim();
    let read = &commit.known.stored.entry.design;
    let Some(last) = entry.design.checked else { return false };
    let was_seen = (read.checked, read.moment) == (Some(last), entry.design.moment);
    match claim.against(&last, Age::Current) {
        Standing::Joins => false,
        _ if commit.input.mode.is_sequel() => true,
        Standing::Yields => claim.is_about_the_same(&last) && !was_seen,
        Standing::Replaces => false,
    }
}

/// For each property of the design the row that knows more, with its findings.
fn merged(commit: &Commit, own: Report, earlier: Option<&Report>, is_later: bool) -> Report {
    let Commit { input, known, .. } = commit;
    let own_rows: BTreeMap<PropertyId, &Row> = own.rows().map(|row| (row.id, row)).collect();
    let own_findings = own.findings_by_property();
    let earlier_findings = earlier.map(Report::findings_by_property).unwrap_or_default();

    let mut properties = Vec::new();
    let mut findings = Vec::new();
    let is_asked = |&property: &PropertyId| {
        input.job.asks_about(&input.loaded[property]) && Some(property) != input.loaded.watcher()
    };
    let old_rows: BTreeMap<PropertyId, &Row> =
        earlier.iter().flat_map(|earlier| earlier.rows()).map(|row| (row.id, row)).collect();
    for property in input.loaded.ids().filter(is_asked) {
        let name = input.name(property);
        let unknown = unknown_row(input, known, property);
        let old = earlier.and_then(|earlier| Some((*old_rows.get(&property)?, earlier.depth)));
        let rival = old.map(|(row, depth)| at_depth(row, depth, own.depth));
        let prevails = |mine: &&&Row| match rival.as_ref().map(|rival| rank(mine).cmp(&rank(rival))) {
            None | Some(Ordering::Greater) => true,
            Some(Ordering::Equal) => is_later || old.is_some_and(|(_, depth)| depth != own.depth),
            Some(Ordering::Less) => false,
        };
        if let Some(&mine) = own_rows.get(&property).filter(prevails) {
            findings.extend(own_findings.get(name).into_iter().flatten().copied().cloned());
            let (safe_frames, reason) =
                if mine.status == Status::Holds { (None, None) } else { (mine.safe_frames, mine.reason) };
            properties.push(Row { finished: None, safe_frames, reason, ..mine.clone() });
        } else if let (Some(rival), Some((old, _))) = (rival, old) {
            let applies = |finding: &&Finding| rival.status == old.status || finding.kind.hides_failures();
            findings.extend(earlier_findings.get(name).into_iter().flatten().copied().filter(applies).cloned());
            let set = own_rows.get(&property).copied().unwrap_or(old);
            properties.push(Row {
                source: unknown.source,
                column: unknown.column,
                waived: unknown.waived,
                waived_because: unknown.waived_because,
                tests: set.tests,
                strength: set.strength,
                ..rival
            });
        } else {
            properties.push(unknown);
        }
    }

    let is_unchosen = |finding: &&Finding| finding.property.as_ref().is_some_and(|name| !input.job.selection.has(name));
    let unchosen = earlier.iter().flat_map(|earlier| &earlier.findings).filter(is_unchosen);
    findings.extend(own.findings.iter().chain(unchosen).filter(|finding| !finding.is_about_a_row()).cloned());

    let was_whole = earlier.is_some_and(|earlier| !earlier.partial && earlier.depth == own.depth);
    let partial = own.stage == Stage::Replay && !was_whole;
    properties.sort_by_key(|row| row.liveness);
    let (covers, properties) = properties.into_iter().partition(|row| input.loaded[row.id].is_cover());
    let unchosen =
        earlier.iter().flat_map(|earlier| &earlier.skipped).filter(|one| !input.job.selection.has(&one.name));
    let skipped = own.skipped.iter().chain(unchosen).cloned().collect();
    // What this check has not asked of the outputs stays as it was.
    let of_outputs = if commit.watched.is_some() { Some(&own) } else { earlier };
    let compared_with = of_outputs.and_then(|report| report.compared_with.clone());
    let mut outputs = own.outputs.clone();
    outputs.extend(
        earlier
            .iter()
            .flat_map(|earlier| &earlier.outputs)
            .filter(|row| !input.job.selection.has_output(&row.name))
            .cloned(),
    );
    Report {
        properties,
        covers,
        outputs,
        compared_with,
        skipped,
        findings,
        partial,
        stage: if partial { Stage::Replay } else { Stage::Proof },
        ..own.clone()
    }
}

/// The greater one knows more.
fn rank(row: &Row) -> impl Ord {
    (
        row.frame.map(Reverse),
        matches!(row.status, Status::Holds | Status::Uncovered),
        row.unbounded,
        row.audited.is_none(),
        row.safe_frames,
    )
}

/// What a row of a check to the depth `from` says about another depth.
fn at_depth(row: &Row, from: usize, depth: usize) -> Row {
    let unknown =
        |safe_frames| Row { safe_frames, liveness: row.liveness, ..Row::unknown(&row.name, row.id, row.tests) };
    match (row.status, row.frame) {
        _ if from == depth => row.clone(),
        (Status::Fails | Status::Covered, Some(frame)) if frame < depth => row.clone(),
        (Status::Fails, Some(frame)) if frame >= from => row.clone(),
        (Status::Holds, _) if row.unbounded && from < depth => row.clone(),
        // Whether it is vacuous depends on the depth.
        (Status::Holds, _) if from > depth => Row { audited: Some(false), ..row.clone() },
        (Status::Uncovered, _) if from > depth => row.clone(),
        (Status::Holds | Status::Uncovered, _) => unknown(Some(from)),
        _ => unknown(row.safe_frames.filter(|&frames| frames < depth)),
    }
}

/// An `accept` that ran while this check did has settled findings that this check still makes.
fn drop_settled_findings(report: &mut Report, today: &Blob, entry: &Entry) {
    let records: BTreeMap<&str, &PropertyRecord> =
        entry.properties.iter().map(|record| (record.name.as_str(), record)).collect();
    report.findings.retain(|finding| {
        let record = finding.property.as_deref().and_then(|name| records.get(name));
        let baseline = record.and_then(|record| record.baseline.as_ref());
        match finding.kind {
            FindingKind::Unguarded => entry.design.outputs_baseline.as_ref() != Some(today),
            FindingKind::Vanished => baseline.is_some(),
            FindingKind::CoverLost => {
                let record = records.get(Subject::Cover(finding.about()).key().as_str());
                record.and_then(|record| reached_within(record.baseline.as_ref()?)).is_some()
            }
            FindingKind::Vacuous => !baseline.is_some_and(|baseline| baseline.accepts_vacuity),
            kind if kind.hides_failures() => baseline.is_none_or(|baseline| baseline.design != *today),
            _ => true,
        }
    });
}
