//! The outputs of a design that has them watched: what they are compared with, and whether that is known already.

use super::input::Input;
use super::known::Stored;
use crate::outputs::Earlier;
use crate::report::{By, OutputRow, OutputStatus, Report};
use store::Digest;

pub(super) enum Watched {
    /// The design is its baseline, or is about to become that.
    Itself,
    /// It is about to become the baseline, since that models a large memory in another way and cannot be compared.
    Anew,
    /// The last check has compared this very design with this very baseline, to the end.
    Known {
        baseline: Digest,
        rows: Vec<OutputRow>,
    },
    Against {
        baseline: Digest,
        earlier: Box<Earlier>,
    },
}

impl Watched {
    /// `None` unless this check is about the outputs.
    pub fn of(input: &Input, stored: &Stored) -> Option<Watched> {
        input.watcher()?;
        let entry = &stored.entry;
        let bytes = entry.design.outputs_baseline.as_ref().and_then(|blob| entry.blob(blob));
        let Some(bytes) = bytes.filter(|_| input.mode.compares_with_baseline()) else { return Some(Watched::Itself) };
        let baseline = Digest::of(bytes);
        let interface = &entry.design.outputs_notes.interface;
        if baseline == input.claim().logic
            && (interface.is_null() || *interface == Earlier::interface_of(&input.loaded))
        {
            return Some(Watched::Itself);
        }
        if let Some(rows) = input.earlier_report(entry).and_then(|report| settled_rows(input, report, baseline)) {
            return Some(Watched::Known { baseline, rows });
        }
        Some(match Earlier::baseline(entry) {
            None => Watched::Itself,
            Some(earlier) if !earlier.has_the_memories_of(&input.loaded, input.depth()) => Watched::Anew,
            Some(earlier) => Watched::Against { baseline, earlier: earlier.into() },
        })
    }

    pub fn is_itself(&self) -> bool {
        matches!(self, Watched::Itself | Watched::Anew)
    }

    pub fn earlier(&self) -> Option<&Earlier> {
        match self {
            Watched::Against { earlier, .. } => Some(earlier),
            Watched::Itself | Watched::Anew | Watched::Known { .. } => None,
        }
    }
}

/// Only idle work takes them: a check that somebody waits for replays its tests, and names lines as they are now.
fn settled_rows(input: &Input, report: Report, baseline: Digest) -> Option<Vec<OutputRow>> {
    let is_settled = |row: &OutputRow| match row.status {
        OutputStatus::Same => row.unbounded || !input.job.is_unbounded,
        status => status != OutputStatus::Unknown,
    };
    let is_the_same_question =
        report.compared_with.as_ref()?.baseline == Some(baseline) && report.depth == input.depth();
    let is_answer = input.mode.is_sequel() && is_the_same_question && report.outputs.iter().all(is_settled);
    is_answer.then_some(report.outputs)
}

/// The rows of a design that is its own baseline.
pub(super) fn rows_of_itself(input: &Input) -> Vec<OutputRow> {
    let ports = input.loaded.output_names().into_iter().filter(|name| input.job.selection.has_output(name));
    let row = |name: String| OutputRow {
        unbounded: true,
        by: By::Cache,
        ..OutputRow::of(input.job, &input.loaded, &name, OutputStatus::Same)
    };
    ports.map(row).collect()
}
