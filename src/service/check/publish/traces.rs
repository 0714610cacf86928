//! Witnesses and waveforms as files, each written once.

use crate::check::verdict::Verdicts;
use crate::design::{Kind, Loaded, Net, PropertyId, Role};
use crate::job::Job;
use crate::report::{Finding, Sample, word};
use crate::text::file_name;
use crate::trace_folder::TraceFolder;
use crate::traces::{PASSES_SHOWN, Shown, explain, needs_reset, vcd};
use bmc::{Runner, Trace, Waves};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A waveform takes a simulation of the whole design, and nobody opens more of them than this.
const MOST_WAVEFORMS: usize = 32;

/// What could be written of one trace.
#[derive(Clone, Default)]
pub(super) struct TraceFiles {
    pub witness: Option<String>,
    pub vcd: Option<String>,
    pub explanation: String,
    /// The frame in which the attempt began.
    pub start: Option<usize>,
    /// A reset that would have kept it from failing.
    pub needs_reset: Option<String>,
    pub samples: Arc<[Sample]>,
}

/// A failure as people are shown it.
struct Drawing {
    vcd: String,
    explanation: String,
    start: Option<usize>,
    needs_reset: Option<String>,
    samples: Arc<[Sample]>,
}

fn samples(loaded: &Loaded, waves: &Waves, frame: usize) -> Arc<[Sample]> {
    let sample = |(at, net): (usize, &Net)| {
        let declared = loaded.rtl.as_ref()?.map.beginnings(at).next()?.into();
        let has_a_value = !matches!(net.role, Role::Clock { .. } | Role::MemoryPort);
        has_a_value.then(|| Sample { path: net.path.clone(), declared, value: net.value(waves, frame) })
    };
    loaded.nets().iter().enumerate().filter_map(sample).collect()
}

impl Drawing {
    fn of(job: &Job, loaded: &Loaded, property: PropertyId, witness: &Trace) -> Drawing {
        let shown = Shown::of(witness, loaded.loop_in(property, witness), PASSES_SHOWN);
        let waves = loaded.design.simulate(&shown.trace);
        let statement = loaded[property].statement.as_ref();
        let start = statement.and_then(|statement| statement.attempt_start(&waves, witness.frames() - 1));
        let explanation = explain(loaded, property, witness, &waves, start);
        let reset = loaded.rtl.as_ref().and_then(|rtl| rtl.likely_reset.as_ref());
        let needs_reset =
            if needs_reset(loaded, property, witness) { reset.map(|one| one.expression.clone()) } else { None };
        let samples = if job.samples_failures { samples(loaded, &waves, witness.frames() - 1) } else { Arc::default() };
        Drawing { vcd: vcd::waveform(loaded, &job.scope(), &shown, &waves), explanation, start, needs_reset, samples }
    }
}

pub(super) struct Traces<'a> {
    job: &'a Job,
    loaded: &'a Loaded,
    folder: TraceFolder<'a>,
    /// By the stem of the files, with the length of the trace: a new one for a stem is always shorter.
    written: BTreeMap<String, (usize, TraceFiles)>,
    /// The stems of the waveforms. Covers must not use up those of failures.
    drawn: BTreeMap<Kind, BTreeSet<String>>,
    /// Those of replay, which are about to be asked for.
    prepared: BTreeMap<PropertyId, Drawing>,
}

impl<'a> Traces<'a> {
    pub fn new(job: &'a Job, loaded: &'a Loaded) -> Traces<'a> {
        Traces {
            job,
            loaded,
            folder: TraceFolder::new(job, loaded),
            written: BTreeMap::new(),
            drawn: BTreeMap::new(),
            prepared: BTreeMap::new(),
        }
    }

    /// From here on, a trace that has no files gets none.
    pub fn close(&mut self) {
        self.folder.close();
    }

    pub fn warning(&self) -> Option<String> {
        self.folder.warning()
    }

    /// Draws the first failures on all cores, since the answer to a save waits for them.
    pub fn prepare(&mut self, verdicts: &Verdicts, runner: &Runner) {
        let failures = verdicts.iter().filter_map(|(&property, verdict)| Some((property, verdict.witness.as_ref()?)));
        let draw = |(property, witness)| (property, Drawing::of(self.job, self.loaded, property, witness));
        self.prepared = runner.map(failures.take(MOST_WAVEFORMS).collect(), draw).into_iter().collect();
    }

    pub fn of_failure(&mut self, property: PropertyId, witness: &Trace) -> TraceFiles {
        let stem = file_name(&self.loaded[property].key);
        self.once(stem, witness, |traces, stem| {
            let mut files = traces.write_witness(stem, witness, Some(property));
            let prepared = traces.prepared.remove(&property);
            if traces.may_draw(stem, traces.loaded[property].kind) {
                let drawing = prepared.unwrap_or_else(|| Drawing::of(traces.job, traces.loaded, property, witness));
                files.vcd = traces.folder.write(&format!("{stem}.vcd"), &drawing.vcd);
                files.explanation = drawing.explanation;
                files.start = drawing.start;
                files.samples = drawing.samples;
                files.needs_reset = drawing.needs_reset;
            }
            files
        })
    }

    pub fn of_finding(&mut self, finding: &Finding, property: Option<PropertyId>, witness: &Trace) -> TraceFiles {
        self.once(format!("{}+{}", file_name(finding.about()), word(finding.kind)), witness, |traces, stem| {
            let mut files = traces.write_witness(stem, witness, property);
            if traces.may_draw(stem, Kind::Assertion) {
                let design = &traces.loaded.design;
                let shown = match property.and(design.marked_loop(witness)) {
                    None => Shown::plain(witness.clone()),
                    start => Shown::of(witness, start, PASSES_SHOWN),
                };
                let text = vcd::waveform(traces.loaded, &traces.job.scope(), &shown, &design.simulate(&shown.trace));
                files.vcd = traces.folder.write(&format!("{stem}.vcd"), &text);
            }
            files
        })
    }

    fn once(&mut self, stem: String, trace: &Trace, write: impl FnOnce(&mut Self, &str) -> TraceFiles) -> TraceFiles {
        match self.written.get(&stem) {
            Some((frames, files)) if *frames == trace.frames() => files.clone(),
            _ if self.folder.is_closed() => TraceFiles::default(),
            _ => {
                let files = write(self, &stem);
                self.written.insert(stem, (trace.frames(), files.clone()));
                files
            }
        }
    }

    fn write_witness(&mut self, stem: &str, trace: &Trace, property: Option<PropertyId>) -> TraceFiles {
        TraceFiles {
            witness: self.folder.write_witness(stem, trace, property.map(PropertyId::index)),
            ..TraceFiles::default()
        }
    }

    fn may_draw(&mut self, stem: &str, kind: Kind) -> bool {
        let drawn = self.drawn.entry(kind).or_default();
        if drawn.len() < MOST_WAVEFORMS {
            drawn.insert(stem.to_owned());
        }
        drawn.contains(stem)
    }
}
