//! `diff`: whether the outputs still do what those of another version do.

use crate::cli::DiffArgs;
use crate::export::expected::Expected;
use crate::export::{bench::Bench, harness::Harness};
use crate::output::{self, Spinner};
use crate::page::{self, Section};
use crate::project::{Project, Target};
use crate::{interrupt, present};
use anyhow::{Context, Result, bail};
use bmc::{Runner, Ticks, Trace};
use service::cancel::{Cancelled, unless_cancelled};
use service::check::{Mode, Stored};
use service::job::Job;
use service::outputs::{Comparison, RowWriter, Versions};
use service::paths::{self, write_whole};
use service::report::{ComparedWith, ErrorReport, Exit, Report, Stage};
use service::text::{file_name, plain};
use std::path::Path;

/// A comparison that takes longer tells of each difference as it finds it.
const QUIET: Ticks = Ticks::millis(3000);

pub fn run(project: &Project, arguments: &DiffArgs) -> Result<Exit> {
    let targets = match &arguments.designs[..] {
        [] if !project.has_file_lists() => super::targets(project, &[], Mode::Recheck)?,
        named => super::targets(project, named, Mode::Prove)?,
    };
    let runner = interrupt::runner(project.jobs())?;
    let mut results = Vec::new();
    for target in &targets {
        let own_folder =
            |out: &Path| if targets.len() > 1 { out.join(file_name(&target.name)) } else { out.to_owned() };
        let out = arguments.out.as_deref().map(own_folder);
        let result =
            compare(project, target, arguments.old.as_deref(), out.as_deref(), &runner.with_jobs(target.threads()));
        if interrupt::was_received() {
            return Err(Cancelled.into());
        }
        let result = result.map_err(|error| ErrorReport::new(&target.name, &error));
        match &result {
            Ok(report) if project.flags.json => output::print_json(report),
            Ok(_) => {}
            Err(failure) => {
                output::note(&output::error_text(&failure.error));
                if project.flags.json {
                    output::print_json(failure);
                }
            }
        }
        results.push(result);
    }
    super::check::conclude(project, &results)
}

fn compare(
    project: &Project,
    target: &Target,
    old: Option<&Path>,
    out: Option<&Path>,
    runner: &Runner,
) -> Result<Report> {
    let entry = project.store.load(&target.name)?;
    let job = project.job(target, entry.as_ref());
    let entry = entry.unwrap_or_default();
    let spinner = Spinner::default();
    spinner.say(&format!("{}: comparing", job.name));
    let versions = Versions::read(&job, old, &entry, runner)?;
    let Versions { today, earlier, .. } = &versions;
    let stored = Stored::new(entry, &today.design);
    job.check_depth(&today.design)?;
    job.check_setup(today, true)?;

    let limited =
        job.timeout.map_or(runner.clone(), |timeout| runner.within(timeout)).with_memory_limit(job.memory_limit());
    let mut comparison = Comparison::new(&job, today, earlier, runner);
    if comparison.diff().ports().is_empty() {
        let lack = if today.output_names().is_empty() { "it has no output" } else { "no output matches --property" };
        bail!("{}: {lack}, so nothing would be compared", job.name);
    }
    let print =
        |text: &str| spinner.around(|| if project.flags.json { output::note(text) } else { output::print(text) });
    comparison.replay(&stored.tests, job.depth(), runner);
    // A proof that ends soon says it all once.
    let mut unsaid =
        comparison.so_far().differences().map(|(port, one)| (port.name.clone(), one.frame())).collect::<Vec<_>>();
    let patience = limited.for_ticks(QUIET);
    comparison.run(&patience, |name, frame| unsaid.push((name.to_owned(), frame)));
    if !comparison.is_done() {
        unsaid.iter().for_each(|(name, frame)| print(&present::difference_line(&job.name, name, *frame)));
        comparison.run(&limited, |name, frame| print(&present::difference_line(&job.name, name, frame)));
    }
    unless_cancelled(runner)?;

    let compared = comparison.so_far();
    let mut report = empty_report(&job, &versions);
    let mut writer = RowWriter::new(&job, today, earlier, "diff");
    writer.add_to(&mut report, &compared, true, runner);
    writer.certify(&mut report, &compared)?;
    spinner.around(|| output::warn_all(report.warnings_since(None)));
    if !project.flags.json {
        print(&present::verdicts(&report));
    }
    if let Some(out) = out {
        for path in write_page_and_bench(&job, &versions, &comparison, &report, out, runner)? {
            print(&format!("{}\n", plain(&path)));
        }
    }
    Ok(report)
}

fn empty_report(job: &Job, versions: &Versions) -> Report {
    let rtl = versions.today.rtl.as_ref();
    let compared_with = ComparedWith {
        version: versions.description.clone(),
        baseline: None,
        is_itself: false,
        must_be_same: true,
        tests: None,
    };
    Report {
        stage: Stage::Proof,
        compared_with: Some(compared_with),
        reset: rtl.and_then(|rtl| rtl.found_reset.clone()),
        free: rtl.map(|rtl| rtl.free.clone()).unwrap_or_default(),
        warnings: versions.today.warnings.clone(),
        content: Some(versions.content),
        ..Report::new(&job.name, job.depth())
    }
}

/// Returns their paths. There is no bench if nothing differs, or if the design is not Verilog.
fn write_page_and_bench(
    job: &Job,
    Versions { today, earlier, .. }: &Versions,
    comparison: &Comparison,
    report: &Report,
    out: &Path,
    runner: &Runner,
) -> Result<Vec<String>> {
    std::fs::create_dir_all(out).with_context(|| paths::shown(out))?;
    let save = |name: &str, text: String| {
        write_whole(&out.join(name), text.as_bytes()).map(|()| paths::shown(&out.join(name)))
    };
    let compared = comparison.so_far();
    let section = Section::of_comparison(today, earlier, &compared, report.clone());
    let mut written = vec![save("index.html", page::html(&[section]))?];

    let traces: Vec<Trace> = compared.differences().map(|(_, difference)| difference.today.clone()).collect();
    if let (false, Some(source)) = (traces.is_empty(), job.source.verilog(&job.files)?) {
        let expected = Expected::new(today, comparison.diff());
        let harness = Harness::new(today, &[], expected, source.simulated_wires(&job.files, runner));
        written.push(save("bench.v", Bench(&harness).text(&traces).with_context(|| job.name.clone())?)?);
    }
    Ok(written)
}
