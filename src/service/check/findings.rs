//! What verdicts and audits mean beside the baselines.

use super::audit::{Audit, OR_ACCEPT};
use super::input::Input;
use super::known::Known;
use super::outputs::ChangedOutput;
use crate::report::{Finding, FindingKind, Row, Status};
use store::Baseline;

/// `regression` or `failing`, if the row is a failure.
pub(super) fn of_failure(input: &Input, known: &Known, row: &Row) -> Option<Finding> {
    let (name, frame) = (&row.name, row.frame?);
    let baseline = known.baseline(row.index).filter(|_| !input.mode.accepts());
    let held_depth = baseline.map_or(0, |old| old.held_depth);
    let (kind, message) = if frame < held_depth || baseline.is_some_and(|old| old.held_for_ever) {
        let message = format!("{name} held at the baseline and now fails at frame {frame}; look at the last edits.");
        (FindingKind::Regression, message)
    } else if held_depth > 0 {
        let message = format!(
            "{name} fails at frame {frame}, and the baseline was proved only up to frame {}; mend it or the design.",
            held_depth - 1
        );
        (FindingKind::Failing, message)
    } else {
        let message = format!("{name} fails at frame {frame} and is not known to have held; mend it or the design.");
        (FindingKind::Failing, message)
    };
    Some(Finding { witness: row.witness.clone(), vcd: row.vcd.clone(), ..Finding::new(kind, name, message) })
}

/// `cover_lost` or `uncovered`, if the row is a cover that cannot be reached.
pub(super) fn of_cover(input: &Input, known: &Known, row: &Row) -> Option<Finding> {
    let (name, depth) = (&row.name, input.depth());
    let baseline = known.baseline(row.index).filter(|_| input.mode.compares_with_baseline());
    let (kind, message) = match baseline.and_then(reached_within) {
        _ if row.status != Status::Uncovered => return None,
        Some(needed) if depth < needed => return None,
        Some(_) => {
            let message = format!(
                "{name} was reached at the baseline and is impossible now; look at the last edits, {OR_ACCEPT}"
            );
            (FindingKind::CoverLost, message)
        }
        None => {
            (FindingKind::Uncovered, format!("{name} cannot be reached in {depth} frames; mend it, or raise --depth."))
        }
    };
    Some(Finding::new(kind, name, message))
}

/// The depth of the check that reached a cover at its baseline, if one did.
pub(super) fn reached_within(baseline: &Baseline) -> Option<usize> {
    (!baseline.held && baseline.depth > 0).then_some(baseline.depth)
}

/// For a property that holds, and for the right reasons.
pub(super) fn fixed(input: &Input, known: &Known, row: &Row) -> Option<Finding> {
    let depth = if row.unbounded { input.audit_depth(known) } else { input.depth() };
    let frame = known.record(row.index)?.failed_at.filter(|&frame| frame < depth)?;
    Some(Finding::new(FindingKind::Fixed, &row.name, format!("{} failed at frame {frame} and holds now.", row.name)))
}

pub(super) fn vanished(input: &Input, known: &Known) -> Vec<Finding> {
    let gone = known.orphans().filter(|record| !input.mode.accepts() && input.job.selection.has(&record.name));
    let finding = |name: &str| {
        Finding::new(
            FindingKind::Vanished,
            name,
            format!("{name} was in the baseline and is gone; restore it, {OR_ACCEPT}"),
        )
    };
    gone.map(|record| finding(&record.name)).collect()
}

pub(super) fn unguarded(ChangedOutput { name, witness }: &ChangedOutput) -> Finding {
    let message = format!(
        "Output {name} differs from the baseline at frame {} and no property noticed; add one, {OR_ACCEPT}",
        witness.frames() - 1
    );
    Finding { property: None, output: Some(name.clone()), ..Finding::new(FindingKind::Unguarded, "", message) }
}

/// Whether a finding that an earlier check made about this very design stays, because today's `audit` was too
/// shallow or too short to see it.
pub(super) fn outlasts(input: &Input, known: &Known, row: &Row, audit: Option<&Audit>, earlier: FindingKind) -> bool {
    let is_cut_short = audit.is_none_or(|audit| audit.shortage.is_some());
    let is_found_again = audit.is_some_and(|audit| audit.objections.iter().any(|objection| objection.kind == earlier));
    if input.mode.accepts() || is_found_again || row.frame.is_some() {
        return false;
    }
    if earlier == FindingKind::Vacuous {
        return is_cut_short && known.stored.entry.design.depth == input.depth();
    }
    earlier.hides_failures()
        && known
            .changed_baseline(row.index)
            .is_some_and(|baseline| is_cut_short || input.audit_depth(known) < baseline.depth)
}
