//! The watched outputs in the report and in the store.

use super::commit::{Commit, Occasion};
use super::records::{Records, batch_of};
use crate::check::input::Input;
use crate::check::watched::{Watched, rows_of_itself};
use crate::outputs::{Compared, Earlier, RowWriter};
use crate::report::{ComparedWith, Report, Stage};
use anyhow::Result;
use store::{BatchKind, Blob, Entry};

/// Of the differences that one check has found. The first have the most to tell.
const MOST_KEPT_AT_ONCE: usize = 16;
/// Most edits change an output, so without a limit their traces would pile up.
const MOST_KEPT: usize = 256;

pub(super) struct WatchedRows<'a> {
    input: &'a Input<'a>,
    watched: &'a Watched,
    writer: Option<RowWriter<'a>>,
}

impl<'a> WatchedRows<'a> {
    pub fn new(input: &'a Input<'a>, watched: &'a Watched) -> WatchedRows<'a> {
        let writer = watched.earlier().map(|earlier| RowWriter::new(input.job, &input.loaded, earlier, "differs"));
        WatchedRows { input, watched, writer }
    }

    pub fn watched(&self) -> &'a Watched {
        self.watched
    }

    pub fn close(&mut self) {
        self.writer.iter_mut().for_each(RowWriter::close);
    }

    /// The report has the row of the outputs' set among its properties, and loses it to the outputs.
    pub fn add_to(&mut self, report: &mut Report, compared: Option<&Compared>, has_ended: bool) {
        let input = self.input;
        let baseline = match self.watched {
            Watched::Itself | Watched::Anew => {
                report.outputs = rows_of_itself(input);
                input.claim().logic
            }
            Watched::Known { baseline, rows } => {
                report.outputs.clone_from(rows);
                *baseline
            }
            Watched::Against { baseline, .. } => *baseline,
        };
        if let Watched::Anew = self.watched {
            let cause = "it models a large memory in another way, so this version takes its place";
            report
                .warnings
                .push(format!("{}: the outputs were not compared with the baseline: {cause}", input.job.name));
        }
        if let Some((writer, compared)) = self.writer.as_mut().zip(compared) {
            writer.add_to(report, compared, has_ended, input.runner);
        }
        report.compared_with = Some(ComparedWith {
            version: "the baseline".to_owned(),
            baseline: Some(baseline),
            is_itself: self.watched.is_itself(),
            must_be_same: false,
            tests: report.properties.pop_if(|row| Some(row.id) == input.watcher()),
        });
    }

    pub fn certify(&self, report: &mut Report, compared: Option<&Compared>) -> Result<()> {
        self.writer.as_ref().zip(compared).map_or(Ok(()), |(writer, compared)| writer.certify(report, compared))
    }
}

pub(super) fn move_baseline(input: &Input, today: &Blob, lines: Option<Blob>, entry: &mut Entry) {
    entry.design.outputs_baseline = Some(today.clone());
    entry.design.outputs_depth = input.depth();
    entry.design.outputs_notes.lines = lines;
    entry.design.outputs_notes.interface = Earlier::interface_of(&input.loaded);
}

/// The baseline moves on only if nothing is lost by that: a difference beyond the depth must stay to be found.
pub(super) fn note(commit: &Commit, today: &Blob, lines: Option<Blob>, records: &mut Records, entry: &mut Entry) {
    let input = commit.input;
    let has_ended = commit.occasion == Occasion::Ended(Stage::Proof);
    let compared = commit.results.compared.as_ref();
    let is_whole = input.loaded.output_names().iter().all(|name| input.job.selection.has_output(name));
    let is_proved = has_ended && is_whole && compared.is_some_and(Compared::is_same_for_ever);
    // Another check may have given the outputs their first baseline meanwhile.
    let is_same_as_read = commit.known.stored.entry.design.outputs_baseline == entry.design.outputs_baseline;
    let is_itself = commit.watched.is_some_and(Watched::is_itself);
    if input.mode.accepts() || entry.design.outputs_baseline.is_none() || (is_same_as_read && (is_proved || is_itself))
    {
        move_baseline(input, today, lines, entry);
    }

    let (true, Some(record)) = (has_ended, input.watcher().and_then(|watcher| records.get_mut(&watcher))) else {
        return;
    };
    let found = compared.iter().flat_map(|all| &all.outputs).filter(|output| !output.answer.is_by_replay);
    for difference in found.filter_map(|output| output.answer.difference.as_ref()).take(MOST_KEPT_AT_ONCE) {
        let is_trace = |batch: &store::Batch| batch.kind == BatchKind::Counterexample;
        if record.batches.iter().filter(|batch| is_trace(batch)).count() >= MOST_KEPT {
            // They are in the order of their hashes, so this is one at random.
            record.batches.extract_if(.., |batch| is_trace(batch)).next();
        }
        record.add_batch(batch_of(entry, BatchKind::Counterexample, &difference.test));
    }
}
