//! The traces of a report, each as the values of the signals that matter.

use bmc::{Runner, Trace};
use serde::Serialize;
use service::check::Known;
use service::design::{Loaded, Net, PropertyId, Role};
use service::job::Job;
use service::outputs::{Compared, Earlier};
use service::report::{FindingKind, Report, Row};
use service::traces::{aiw, short_value, telling_nets};
use std::collections::BTreeMap;
use std::path::Path;

/// Each takes a simulation of the whole design, and room in the page.
const MOST_WAVEFORMS: usize = 200;
const MOST_FRAMES: usize = 4096;
/// Once the waveforms of a design have so many runs, it gets no more.
const MOST_RUNS: usize = 300_000;
const MOST_CAUSES: usize = 12;
const MOST_SIGNALS: usize = 40;

#[derive(Default, Serialize)]
pub struct Waveforms {
    /// By the index of a row, and by the position of a finding.
    rows: BTreeMap<PropertyId, Waveform>,
    findings: BTreeMap<usize, Waveform>,
    /// By the name of the port.
    outputs: BTreeMap<String, Waveform>,
}

#[derive(Serialize)]
struct Waveform {
    /// The frame of the first values. A long trace loses its beginning.
    first: usize,
    frames: usize,
    /// The first and the last frame of a loop, which the values then show a second time.
    #[serde(rename = "loop")]
    first_pass: Option<[usize; 2]>,
    signals: Vec<Wave>,
}

#[derive(Serialize)]
struct Wave {
    name: String,
    width: usize,
    runs: Vec<Run>,
    /// Only if they are not the same.
    baseline: Option<Vec<Run>>,
}

/// So many frames with one value, and whether the baseline has another in them.
type Run = (usize, String, bool);

fn runs(values: &[String], baseline: Option<&[String]>) -> Vec<Run> {
    let differs = |at: usize| baseline.is_some_and(|old| old[at] != values[at]);
    let frames: Vec<(&String, bool)> = values.iter().enumerate().map(|(at, value)| (value, differs(at))).collect();
    frames.chunk_by(PartialEq::eq).map(|same| (same.len(), same[0].0.clone(), same[0].1)).collect()
}

/// The witness file of the last check, unless it has been deleted.
pub fn from_file(job: &Job, loaded: &Loaded, path: Option<&String>) -> Option<Trace> {
    aiw::read(&text_of(job, path)?, &loaded.design, usize::MAX, None)
}

fn text_of(job: &Job, path: Option<&String>) -> Option<String> {
    let path = job.trace_folder().ok()??.join(Path::new(path?).file_name()?);
    std::fs::read_to_string(path.with_extension("aiw")).ok()
}

fn witness_of(job: &Job, loaded: &Loaded, known: &Known, row: &Row, runner: &Runner) -> Option<Trace> {
    let design = &loaded.design;
    let frames = row.frame? + 1;
    let is_right = |trace: &Trace| design.first_failure(trace, row.id.index()) == row.frame && trace.frames() == frames;
    let written = text_of(job, row.witness.as_ref()).and_then(|text| aiw::read(&text, design, frames, row.loop_start));
    written.filter(is_right).or_else(|| {
        let sets = known.stored.sets_of(&known.record(row.id)?.batches);
        bmc::replay(design, &[row.id.index()], &sets, frames, runner).remove(0)
    })
}

impl Waveforms {
    pub fn new(job: &Job, loaded: &Loaded, known: &Known, report: &Report, runner: &Runner) -> Waveforms {
        let mut waveforms = Waveforms::default();
        let mut edits = BTreeMap::new();
        let nets = loaded.nets();
        let findings = report.findings_by_property();
        for row in report.rows().filter(|row| row.frame.is_some()).take(MOST_WAVEFORMS) {
            if waveforms.is_full() {
                break;
            }
            let Some(witness) = witness_of(job, loaded, known, row, runner) else { continue };
            let first_pass = loaded.loop_in(row.id, &witness).map(|start| [start, witness.frames() - 1]);
            let witness = loaded.with_second_pass(row.id, &witness);
            let mut own = findings.get(row.name.as_str()).into_iter().flatten();
            let regression = own.find(|finding| finding.kind == FindingKind::Regression);
            let cause = regression.and(known.baseline(row.id)).and_then(|baseline| {
                let edit = edits.entry(&baseline.design).or_insert_with(|| known.stored.edit(loaded, baseline));
                edit.as_ref()?.cause(baseline.index, row.id, &witness)
            });
            let named = regression.into_iter().flat_map(|finding| &finding.diverges);
            let named = named.filter_map(|one| nets.iter().find(|net| net.name() == one.signal));
            let differing = cause.iter().flat_map(|cause| cause.nets()).take(MOST_CAUSES).map(|at| &nets[at]);
            let chosen = named.chain(telling_nets(loaded, row.id, &witness, MOST_CAUSES)).chain(differing);
            let baseline = |net: usize, frame| cause.as_ref()?.baseline_value(net, frame);
            waveforms.rows.insert(row.id, Waveform { first_pass, ..Waveform::new(loaded, &witness, chosen, baseline) });
        }
        let is_of_its_own = |path: &&String| report.rows().all(|row| row.witness.as_ref() != Some(*path));
        for (at, finding) in
            report.findings.iter().enumerate().filter(|(_, one)| one.witness.is_some()).take(MOST_WAVEFORMS)
        {
            let Some(trace) = from_file(job, loaded, finding.witness.as_ref().filter(is_of_its_own)) else { continue };
            let row = report.rows().find(|row| row.name == finding.about());
            let chosen = row.into_iter().flat_map(|row| telling_nets(loaded, row.id, &trace, MOST_CAUSES));
            waveforms.findings.insert(at, Waveform::new(loaded, &trace, chosen, |_, _| None));
        }
        waveforms
    }

    fn is_full(&self) -> bool {
        let all = self.rows.values().chain(self.outputs.values()).flat_map(|waveform| &waveform.signals);
        all.map(|wave| wave.runs.len()).sum::<usize>() >= MOST_RUNS
    }

    pub fn add_differences(&mut self, loaded: &Loaded, earlier: &Earlier, compared: &Compared) {
        let edit = earlier.edit(loaded);
        let nets = loaded.nets();
        for (port, difference) in compared.differences().take(MOST_WAVEFORMS) {
            if self.is_full() {
                break;
            }
            let cause = edit.as_ref().map(|edit| edit.cause_at(port, difference));
            let own = nets.iter().filter(|net| net.is_port && net.name().split('[').next() == Some(&port.name));
            let differing = cause.iter().flat_map(|cause| cause.nets()).take(MOST_CAUSES).map(|at| &nets[at]);
            // Without sources, signals of one name are all that there is to go by.
            let old_waves = earlier.loaded.design.simulate(&difference.old);
            let by_name = |net: usize, frame| {
                let old = earlier.loaded.nets().iter().find(|old| old.path == nets[net].path)?;
                Some(old.value(&old_waves, frame))
            };
            let baseline =
                |net, frame| cause.as_ref().map_or_else(|| by_name(net, frame), |one| one.baseline_value(net, frame));
            self.outputs
                .insert(port.name.clone(), Waveform::new(loaded, &difference.today, own.chain(differing), baseline));
        }
    }
}

impl Waveform {
    /// With the `chosen` nets, and then the ports. `baseline` gives the value of a net, by its position, in a frame.
    fn new<'a>(
        loaded: &'a Loaded,
        trace: &Trace,
        chosen: impl Iterator<Item = &'a Net>,
        baseline: impl Fn(usize, usize) -> Option<String>,
    ) -> Waveform {
        let waves = loaded.design.simulate(trace);
        let nets = loaded.nets();
        let frames = trace.frames().saturating_sub(MOST_FRAMES)..trace.frames();
        let mut signals = Vec::<Wave>::new();
        let ports = nets.iter().filter(|net| net.is_port && !matches!(net.role, Role::Clock { .. }));
        for net in chosen.chain(ports) {
            let name = net.name();
            if signals.len() < MOST_SIGNALS && signals.iter().all(|known| known.name != name) {
                let values: Vec<String> = frames.clone().map(|frame| short_value(net.value(&waves, frame))).collect();
                let position = nets.partition_point(|other| other.path < net.path);
                let old: Option<Vec<_>> =
                    frames.clone().map(|frame| baseline(position, frame).map(short_value)).collect();
                let old = old.filter(|old| *old != values);
                let baseline = old.as_deref().map(|old| runs(old, None));
                signals.push(Wave { name, width: net.bits.len(), runs: runs(&values, old.as_deref()), baseline });
            }
        }
        Waveform { first: frames.start, frames: frames.len(), first_pass: None, signals }
    }
}
