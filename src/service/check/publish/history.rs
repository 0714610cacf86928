//! The lines that a commit adds to a design's history.

use super::batches::Written;
use super::commit::{Commit, Occasion};
use crate::report::{Finding, Report, Row, Stage, Status, word};
use crate::text::count;
use std::collections::BTreeSet;

/// An event is for a person to read.
const MOST_LINES: usize = 50;

pub(super) fn of_verdicts(before: Option<&Report>, now: &Report) -> Vec<String> {
    let mut lines = of_the_design(before, now);

    // That a verdict is unknown is no news while its proof goes on.
    let verdicts = |report: &'_ Report| -> Vec<String> {
        let is_settled = |row: &&Row| row.status != Status::Unknown || !report.partial;
        let changed = report.outputs.iter().filter(|row| row.has_changed());
        let outputs = changed.map(|row| format!("output {}: {}", row.name, word(row.status)));
        report
            .rows()
            .filter(is_settled)
            .map(verdict)
            .chain(outputs)
            .chain(report.findings.iter().map(finding))
            .collect()
    };
    let known: BTreeSet<String> = before.into_iter().flat_map(verdicts).collect();
    lines.extend(verdicts(now).into_iter().filter(|line| !known.contains(line)));

    let more = (lines.len() > MOST_LINES).then(|| format!("and {} more", lines.len() - MOST_LINES));
    lines.into_iter().take(MOST_LINES).chain(more).collect()
}

fn of_the_design(before: Option<&Report>, now: &Report) -> Vec<String> {
    let Some(before) = before else { return vec![format!("first checked, at depth {}", now.depth)] };
    let content = (before.content != now.content).then(|| "the design changed".to_owned());
    let depth =
        (before.depth != now.depth).then(|| format!("the depth changed from {} to {}", before.depth, now.depth));
    content.into_iter().chain(depth).collect()
}

fn verdict(row: &Row) -> String {
    let frame = row.frame.map_or(String::new(), |frame| format!(" at frame {frame}"));
    format!("{}: {}{frame}{}", row.name, word(row.status), if row.unbounded { " for ever" } else { "" })
}

fn finding(finding: &Finding) -> String {
    format!("{}: {}", finding.about(), word(finding.kind))
}

/// Tests are stored many times as they grow, and told of once.
pub(super) fn of_the_run(commit: &Commit, written: &Written) -> Option<String> {
    if commit.input.mode.accepts() {
        return Some("accepted as the baseline".to_owned());
    }
    let sets = written.batches().count();
    let tests = written.batches().map(|batch| batch.tests).sum();
    let is_last = matches!(commit.occasion, Occasion::Ended(Stage::Tests) | Occasion::Cancellation);
    (is_last && sets > 0).then(|| format!("built {} for {}", count(tests, "test"), count(sets, "property")))
}
