//! A comparison as a part of a report, with the files and the causes of its differences.

use super::{Compared, ComparedOutput, Earlier};
use crate::cause::Edit;
use crate::design::Loaded;
use crate::job::Job;
use crate::paths::{self, write_whole};
use crate::report::{By, Divergence, Finding, FindingKind, OutputRow, OutputStatus, Reason, Report};
use crate::text::file_name;
use crate::trace_folder::TraceFolder;
use crate::traces::vcd;
use anyhow::{Context, Result};
use bmc::{Disagreement, Port, Runner, Waves};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// Each takes a simulation of both versions, and nobody opens more.
const MOST_EXPLAINED: usize = 16;

pub struct RowWriter<'a> {
    job: &'a Job,
    today: &'a Loaded,
    earlier: &'a Earlier,
    /// Ends the stem of each file, so that `diff` does not write over the files of the last check.
    suffix: &'static str,
    folder: TraceFolder<'a>,
    edit: OnceLock<Option<Edit<'a>>>,
    /// By the name of the port.
    explained: BTreeMap<String, Explanation>,
}

#[derive(Default)]
struct Explanation {
    /// A new trace for a port is always shorter.
    frame: usize,
    witness: Option<String>,
    /// The text of the waveform, and its path once it is written.
    vcd: Option<String>,
    diverges: Vec<Divergence>,
    /// The old one and today's.
    values: Option<[String; 2]>,
}

impl<'a> RowWriter<'a> {
    pub fn new(job: &'a Job, today: &'a Loaded, earlier: &'a Earlier, suffix: &'static str) -> RowWriter<'a> {
        let folder = TraceFolder::new(job, today);
        RowWriter { job, today, earlier, suffix, folder, edit: OnceLock::new(), explained: BTreeMap::new() }
    }

    /// From here on it writes no file.
    pub fn close(&mut self) {
        self.folder.close();
    }

    /// `has_ended` says that what is unknown will stay so.
    pub fn add_to(&mut self, report: &mut Report, compared: &Compared, has_ended: bool, runner: &Runner) {
        self.explain(compared, runner);
        report.outputs = compared.outputs.iter().map(|output| self.row(output, has_ended)).collect();
        report.warnings.extend(compared.warnings.iter().cloned().chain(self.folder.warning()));
        report.findings.extend(compared.vacuous_from.map(|frame| {
            let message = format!(
                "No trace meets the assumptions up to frame {frame}, so the outputs are not compared from there on; loosen them."
            );
            Finding { property: None, output: Some("outputs".to_owned()), ..Finding::new(FindingKind::Vacuous, "", message) }
        }));
    }

    fn explain(&mut self, compared: &Compared, runner: &Runner) {
        let is_new = |(port, difference): &(&Port, &Disagreement)| {
            self.explained.get(&port.name).is_none_or(|known| known.frame != difference.frame())
        };
        let new: Vec<_> = compared.differences().zip(0..).filter(|(one, _)| is_new(one)).collect();
        let explain = |((port, difference), rank): ((_, &'_ Disagreement), usize)| {
            let explanation =
                if rank < MOST_EXPLAINED { self.explanation(port, difference) } else { Explanation::default() };
            (port, difference.today.clone(), Explanation { frame: difference.frame(), ..explanation })
        };
        for (port, witness, mut explanation) in runner.map(new, explain) {
            let stem = format!("{}+{}", file_name(&port.name), self.suffix);
            explanation.witness = self.folder.write_witness(&stem, &witness, None);
            explanation.vcd = explanation.vcd.and_then(|text| self.folder.write(&format!("{stem}.vcd"), &text));
            self.explained.insert(port.name.clone(), explanation);
        }
    }

    fn explanation(&self, port: &Port, difference: &Disagreement) -> Explanation {
        let old = &self.earlier.loaded;
        let waves = [old.design.simulate(&difference.old), self.today.design.simulate(&difference.today)];
        let frame = difference.frame();
        let value =
            |side: usize| crate::traces::digits(port.bits.iter().rev().map(|bit| waves[side].value(frame, bit[side])));
        let values = Some([value(0), value(1)]);
        let vcd = Some(vcd::side_by_side([("old", old, &waves[0]), ("new", self.today, &waves[1])], frame + 1));
        Explanation { frame, witness: None, vcd, diverges: self.causes(port, difference, &waves[1]), values }
    }

    fn causes(&self, port: &Port, difference: &Disagreement, today: &Waves) -> Vec<Divergence> {
        let edit = self.edit.get_or_init(|| self.earlier.edit(self.today));
        edit.as_ref().map(|edit| edit.cause_at(port, difference).divergences(today)).unwrap_or_default()
    }

    fn row(&self, ComparedOutput { port, status, answer, difference }: &ComparedOutput, has_ended: bool) -> OutputRow {
        let explanation = difference.as_ref().and_then(|_| self.explained.get(&port.name));
        let is_unknown = *status == OutputStatus::Unknown;
        let dead_end = Reason::of_dead_end(answer.is_out_of_memory, answer.is_beyond_horizon);
        let was_tried = is_unknown && has_ended && self.job.timeout.is_some();
        let is_by_replay = answer.is_by_replay || (is_unknown && !has_ended && answer.safe_frames == 0);
        let [baseline, value] =
            explanation.and_then(|one| one.values.clone()).map_or([None, None], |both| both.map(Some));
        OutputRow {
            unbounded: answer.proof.is_some(),
            frame: difference.as_ref().map(|difference| difference.frame()),
            by: if is_by_replay { By::Replay } else { By::Proof },
            witness: explanation.and_then(|one| one.witness.clone()),
            vcd: explanation.and_then(|one| one.vcd.clone()),
            diverges: explanation.map(|one| one.diverges.clone()).unwrap_or_default(),
            value,
            baseline,
            safe_frames: (is_unknown && has_ended).then_some(answer.safe_frames),
            reason: (was_tried || (is_unknown && dead_end.is_some())).then(|| dead_end.unwrap_or(Reason::Timeout)),
            ..OutputRow::of(self.job, self.today, &port.name, *status)
        }
    }

    /// Writes a witness circuit and its model for each output that is the same for ever, and names them in its row.
    pub fn certify(&self, report: &mut Report, compared: &Compared) -> Result<()> {
        let Some(folder) = self.job.certificate_folder() else { return Ok(()) };
        for ((row, output), position) in report.outputs.iter_mut().zip(&compared.outputs).zip(0..) {
            let Some(proof) = &output.answer.proof else { continue };
            std::fs::create_dir_all(&folder).with_context(|| paths::shown(&folder))?;
            let write = |what: &str, bytes: Vec<u8>| {
                let path = folder.join(format!("{}+same.{what}.aig", file_name(&row.name)));
                write_whole(&path, &bytes).map(|()| Some(paths::shown(&path)))
            };
            let certificate = write("witness", proof.invariant.certificate(proof.miter()))?;
            row.model = write("model", proof.miter().to_aiger_with_only(position))?;
            row.certificate = certificate;
        }
        Ok(())
    }
}

impl OutputRow {
    /// With no more than its status.
    pub fn of(job: &Job, today: &Loaded, name: &str, status: OutputStatus) -> OutputRow {
        let place = today.declaration_of_output(name);
        OutputRow {
            source: place.map(Into::into),
            column: place.map(|place| place.column),
            waived: job.waiver_of(name).is_some(),
            ..OutputRow::new(name, status)
        }
    }
}
