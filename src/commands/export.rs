//! `export`: stored tests as stimulus for simulators.

use crate::cli::{ExportArgs, Format};
use crate::export::{bench::Bench, btor2, cocotb, expected::Expected, harness::Harness, yw};
use crate::interrupt;
use crate::output;
use crate::project::Project;
use anyhow::{Context, Result, bail};
use bmc::{Runner, TestSet, Trace};
use service::cancel::unless_cancelled;
use service::check::{Fingerprints, Known, Stored};
use service::design::{Loaded, PropertyId, Subject, indices};
use service::job::Job;
use service::outputs::{Comparison, Earlier};
use service::paths::{self, write_whole};
use service::report::{Exit, Report, SCHEMA, word};
use service::text;
use service::traces::{self, Shown, aiw, vcd};
use store::BatchKind;

struct Test {
    /// The file's name without its extension.
    stem: String,
    trace: Trace,
    /// The index of a property that it breaks today.
    breaks: Option<usize>,
    /// If so, its end is meant to lead back to its mark, at least in a faulty design.
    is_of_liveness: bool,
}

/// A bench runs the loop of a lasso so many times.
const PASSES: usize = 4;

impl Test {
    fn shown(&self, loaded: &Loaded) -> Shown {
        match self.breaks {
            Some(index) => Shown::of(&self.trace, loaded.design.loop_of(index, &self.trace), PASSES),
            None => Shown::plain(self.trace.clone()),
        }
    }

    /// A lasso counts only if the attempt stays open from the first pass to the last.
    fn in_bench(&self, loaded: &Loaded) -> Trace {
        let design = &loaded.design;
        let Some(start) = design.marked_loop(&self.trace).filter(|_| self.is_of_liveness) else {
            return design.marked_for_bench(self.shown(loaded).trace, &[]);
        };
        let looped = self.trace.looped(start, PASSES);
        let last_pass = looped.frames() - (self.trace.frames() - start);
        design.marked_for_bench(looped, &[start, last_pass])
    }
}

struct Exporter<'a> {
    job: &'a Job,
    loaded: &'a Loaded,
    known: Known<'a>,
    /// With the baseline, if the outputs are watched.
    comparison: Option<Comparison<'a>>,
    arguments: &'a ExportArgs,
    runner: &'a Runner,
    /// The most frames of a test.
    depth: usize,
}

pub fn run(project: &Project, arguments: &ExportArgs) -> Result<Exit> {
    let target = project.single(&arguments.designs)?;
    let entry = project.store.load(&target.name)?;
    let job = project.job(&target, entry.as_ref());
    let runner = interrupt::runner(target.threads())?;
    let loaded = job.load(&runner)?;
    let entry = entry.with_context(|| {
        format!("{}: the store has no tests for this design; run `ctswatch build` on it first", job.name)
    })?;
    let stored = Stored::new(entry, &loaded.design);
    let fingerprints = Fingerprints::new(&loaded.design, &runner);
    let known = Known::new(&loaded, &stored, &fingerprints);
    let depth = reach(&job, &stored).min(loaded.design.max_depth());
    let properties = job.choose(&loaded)?;
    let is_watched = loaded.watcher().is_some_and(|watcher| properties.contains(&watcher));
    // Tests that came in a pack have no baseline, and then the design as it is gives the expected values.
    let itself = || Earlier::of(Loaded::from_snapshot(loaded.design.clone()));
    let earlier = is_watched.then(|| Earlier::baseline(&stored.entry).unwrap_or_else(itself));
    if earlier.as_ref().is_some_and(|earlier| !earlier.has_the_frames_of(&loaded)) {
        bail!(
            "{}: the clocks have changed since the baseline, which gives the expected outputs; `accept` first",
            job.name
        );
    }
    let mut comparison = earlier.as_ref().map(|earlier| Comparison::new(&job, &loaded, earlier, &runner));
    if let (true, Some(comparison)) = (arguments.failing, &mut comparison) {
        comparison.replay(&stored.tests, depth, &runner);
    }
    let exporter = Exporter { job: &job, loaded: &loaded, known, comparison, arguments, runner: &runner, depth };
    let tests = exporter.tests(&properties);
    if tests.is_empty() {
        output::warn(&format!("{}: the store has no such tests", job.name));
    }
    let files = exporter.write(&tests, &properties)?;
    if project.flags.json {
        output::print_json(
            &serde_json::json!({"schema": SCHEMA, "design": job.name, "tests": tests.len(), "files": files}),
        );
    } else {
        let place = if let [only] = &files[..] { only.clone() } else { paths::shown(&arguments.out) };
        output::print(&format!(
            "{}: {} in {}\n",
            text::plain(&job.name),
            text::count(tests.len(), "test"),
            text::plain(&place)
        ));
    }
    Ok(Exit::Fine)
}

/// A failure beyond the depth is exported in full.
fn reach(job: &Job, stored: &Stored) -> usize {
    let fails_beyond = |report: Report| {
        let frames = report.properties.iter().map(|row| row.frame).chain(report.outputs.iter().map(|row| row.frame));
        frames.max().flatten() >= Some(report.depth)
    };
    let is_unbounded = job.is_unbounded || Report::stored(&stored.entry).is_some_and(fails_beyond);
    if !is_unbounded {
        return job.depth();
    }
    stored.counterexamples().map(|set| set.frames()).fold(job.depth(), usize::max)
}

impl Exporter<'_> {
    fn tests(&self, properties: &[PropertyId]) -> Vec<Test> {
        let mut tests = Vec::new();
        if !self.arguments.corners {
            tests.extend(self.tests_of_properties(properties));
        }
        if !self.arguments.failing {
            tests.extend(self.corner_tests());
        }
        tests
    }

    fn tests_of_properties(&self, properties: &[PropertyId]) -> Vec<Test> {
        let design = &self.loaded.design;
        let is_wanted = |property: &PropertyId| !(self.arguments.failing && self.loaded[*property].is_cover());
        let properties: Vec<PropertyId> = properties.iter().copied().filter(is_wanted).collect();
        let failures = bmc::replay(design, &indices(&properties), &self.known.stored.tests, self.depth, self.runner);
        let compared = self.comparison.as_ref().map(Comparison::so_far).unwrap_or_default();
        let is_broken = failures.iter().any(Option::is_some) || compared.differences().next().is_some();
        let mut tests = Vec::new();
        for (property, failure) in properties.into_iter().zip(failures) {
            let is_wanted = |kind| !self.arguments.failing || kind == BatchKind::Counterexample;
            let batches = self.known.record(property).into_iter().flat_map(|record| &record.batches);
            let sets = self.known.stored.sets_of(batches.filter(|batch| is_wanted(batch.kind)));
            let own = &self.loaded[property];
            let key = if Some(property) == self.loaded.watcher() { &own.name } else { &own.key };
            let index = property.index();
            let first = tests.len();
            // On a broken design `--failing` takes those that still fail. On a mended one, those that once did.
            if self.arguments.failing && is_broken && Some(property) == self.loaded.watcher() {
                for (port, difference) in compared.differences() {
                    tests.extend(
                        self.numbered(&format!("output-{}", port.name), [(None, difference.today.clone())].into_iter()),
                    );
                }
            } else if self.arguments.failing && is_broken {
                let failing = self.still_failing(index, &sets, failure).into_iter();
                tests.extend(self.numbered(key, failing.map(|trace| (Some(index), trace))));
            } else {
                let judged = |trace| if failure.is_some() { self.judged(index, trace) } else { (None, trace) };
                tests.extend(self.numbered(key, self.traces(&sets).map(judged)));
            }
            tests[first..].iter_mut().for_each(|test| test.is_of_liveness = own.is_liveness);
        }
        tests
    }

    /// With the property if the trace breaks that. A lasso is cut where its loop ends.
    fn judged(&self, index: usize, trace: Trace) -> (Option<usize>, Trace) {
        let design = &self.loaded.design;
        let lasso = design.liveness(index).and_then(|_| design.first_lasso(index, &trace, &design.simulate(&trace)));
        let trace = lasso.unwrap_or(trace);
        (design.first_failure(&trace, index).map(|_| index), trace)
    }

    /// The shortest first, and each once.
    fn still_failing(&self, index: usize, sets: &[TestSet], failure: Option<Trace>) -> Vec<Trace> {
        let replayed = |set| bmc::replay(&self.loaded.design, &[index], set, self.depth, self.runner).remove(0);
        let mut failing: Vec<Trace> = sets.chunks(1).filter_map(replayed).chain(failure).collect();
        failing.sort_by_cached_key(|trace| (trace.frames(), aiw::witness(self.loaded, trace, None)));
        failing.dedup();
        failing
    }

    fn corner_tests(&self) -> Vec<Test> {
        let mut tests = Vec::new();
        for record in &self.known.stored.entry.properties {
            if let Subject::Corners(signal) = Subject::of(&record.name)
                && (self.arguments.corners || self.job.selection.has(&record.name))
            {
                let sets = self.known.stored.sets_of(&record.batches);
                tests
                    .extend(self.numbered(&format!("corners-{signal}"), self.traces(&sets).map(|trace| (None, trace))));
            }
        }
        tests
    }

    fn traces<'s>(&'s self, sets: &'s [TestSet]) -> impl Iterator<Item = Trace> + 's {
        sets.chunks(1).flat_map(|set| bmc::traces(&self.loaded.design, set, set[0].frames().min(self.depth)))
    }

    fn numbered(&self, name: &str, traces: impl Iterator<Item = (Option<usize>, Trace)>) -> Vec<Test> {
        let test = |((breaks, trace), number): (_, usize)| Test {
            stem: format!("{}-{number:05}", text::file_name(name)),
            trace,
            breaks,
            is_of_liveness: false,
        };
        traces.take(self.arguments.limit.map_or(usize::MAX, usize::from)).zip(0..).map(test).collect()
    }

    /// Returns the paths of the files with tests in them.
    fn write(&self, tests: &[Test], properties: &[PropertyId]) -> Result<Vec<String>> {
        let ExportArgs { format, out, .. } = self.arguments;
        let loaded = self.loaded;
        std::fs::create_dir_all(out).with_context(|| paths::shown(out))?;
        let save = |name: String, text: String| -> Result<String> {
            unless_cancelled(self.runner)?;
            write_whole(&out.join(&name), text.as_bytes()).map(|()| paths::shown(&out.join(name)))
        };
        if matches!(format, Format::Verilog | Format::Cocotb) {
            let files = if tests.is_empty() { Vec::new() } else { self.bench(tests, properties)? };
            return files.into_iter().map(|(name, text)| save(name.into(), text)).collect();
        }
        if matches!(format, Format::Aiw | Format::Stim) {
            aiw::write_companions(loaded, out)?;
        }
        let variables = match &loaded.btor2 {
            None if *format == Format::Btor2 => {
                let (model, variables) = btor2::model(loaded);
                save("design.btor2".to_owned(), model).map(|_| variables)?
            }
            own => own.clone().unwrap_or_default(),
        };
        let extension = if *format == Format::Btor2 { "wit".to_owned() } else { word(format) };
        let labels = if *format == Format::Yw { yw::labels(&self.job.needed_files()) } else { Default::default() };
        let text = |test: &Test| {
            let Test { trace, breaks, .. } = test;
            let shown = test.shown(loaded);
            let waves = || loaded.design.simulate(&shown.trace);
            match format {
                Format::Aiw => aiw::witness(loaded, trace, *breaks),
                Format::Btor2 => traces::btor2::witness(loaded, &variables, trace, *breaks),
                Format::Vcd => vcd::waveform(loaded, &self.job.scope(), &shown, &waves()),
                Format::Yw => yw::witness(loaded, &labels, &waves(), shown.trace.frames()),
                Format::Stim | Format::Verilog | Format::Cocotb => aiw::stimulus(loaded, trace),
            }
        };
        tests.iter().map(|test| save(format!("{}.{extension}", test.stem), text(test))).collect()
    }

    /// An automatic check that fails at the baseline too would keep a bench from ever passing.
    fn can_be_judged(&self, property: PropertyId) -> bool {
        let has_always_failed = self.known.baseline(property).is_some_and(|old| old.accepts_failure && !old.held);
        self.loaded[property].is_assertion() && !has_always_failed
    }

    /// The names and texts of its files.
    fn bench(&self, tests: &[Test], properties: &[PropertyId]) -> Result<Vec<(&'static str, String)>> {
        let source = self.job.source.verilog(&self.job.files)?;
        let simulated = source.as_ref().and_then(|source| source.simulated_wires(&self.job.files, self.runner));
        let assertions: Vec<PropertyId> =
            properties.iter().copied().filter(|&property| self.can_be_judged(property)).collect();
        let expected = self.comparison.as_ref().map(|with| Expected::new(self.loaded, with.diff())).unwrap_or_default();
        let harness = Harness::new(self.loaded, &indices(&assertions), expected, simulated);
        let traces: Vec<Trace> = tests.iter().map(|test| test.in_bench(self.loaded)).collect();
        let files = match self.arguments.format {
            Format::Cocotb => cocotb::files(&harness, source.as_ref(), &traces, &self.arguments.out).map(Vec::from),
            _ => Bench(&harness).text(&traces).map(|text| vec![("bench.v", text)]),
        };
        files.with_context(|| self.job.name.clone())
    }
}
