//! How a design is likely meant to be used: its clocks, its resets, and what it expects of its inputs.

use super::Entry;
use crate::options::Options;
use crate::present;
use crate::project::Project;
use anyhow::Result;
use bmc::Runner;
use service::check::Mode;
use service::design::{Loaded, Net, Role};
use service::job::Job;
use service::source::is_sby;
use service::storage::Storage;
use service::{News, Order, Request, Service, Time};
use std::time::Duration;

/// An assertion that the inputs alone break is quick to refute.
const TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Clone, Debug, Default)]
pub(super) struct Guesses {
    pub top: Option<String>,
    /// That of a design which has only one, and so needs no `clock`.
    pub only_clock: Option<String>,
    pub clocks: Vec<String>,
    /// The design can be read with those clocks tied together.
    pub can_tie_clocks: bool,
    pub reset: Option<String>,
    pub as_assumptions: Vec<String>,
}

/// The entry as it would be read, with nothing stored and nothing written. A SymbiYosys file is known by its first task.
pub(super) fn job(project: &Project, entry: &Entry) -> Job {
    job_with(project, entry, &entry.options)
}

fn job_with(project: &Project, entry: &Entry, options: &Options) -> Job {
    let targets = project.if_listed(&entry.path, options, entry.is_found);
    Job { storage: Storage::in_memory(), ..project.job(&targets[0], None) }
}

pub(super) fn of_the_ports(project: &Project, entry: &Entry, loaded: &Loaded, runner: &Runner) -> Guesses {
    // A SymbiYosys file has said all this itself.
    let (Some(rtl), false) = (&loaded.rtl, is_sby(&entry.path)) else { return Guesses::default() };
    let inputs = || loaded.nets().iter().filter(|net| net.is_input && net.bits.len() == 1);
    let mut guesses = Guesses {
        top: Some(rtl.top.clone()),
        only_clock: inputs().find(|net| matches!(net.role, Role::Clock { .. })).map(Net::name),
        clocks: inputs().filter(|net| net.feeds_clock).map(Net::name).collect(),
        reset: rtl.likely_reset.as_ref().map(|reset| reset.expression.clone()),
        ..Guesses::default()
    };
    let tied = Options { clock: guesses.clocks.clone(), ..entry.options.clone() };
    guesses.can_tie_clocks = !guesses.clocks.is_empty() && job_with(project, entry, &tied).load(runner).is_ok();
    guesses
}

/// Proves for a moment under the other guesses, and notes the failures that are up to the inputs.
pub(super) fn add_assumptions(project: &Project, entry: &mut Entry) -> Result<()> {
    let Ok(guesses @ Guesses { top: Some(_), .. }) = &entry.guesses else { return Ok(()) };
    let mut options = entry.options.clone();
    options.reset = options.reset.or(guesses.reset.clone());
    if guesses.can_tie_clocks {
        options.clock.clone_from(&guesses.clocks);
    }
    let mut job = job_with(project, entry, &options);
    job.timeout = Some(TIMEOUT);

    let service = Service::start(project.limits(), Time::Real)?;
    let (sender, news) = std::sync::mpsc::channel();
    service.submit([Request::Check(Order {
        design: job.name.clone(),
        storage: job.storage.clone(),
        mode: Mode::Prove,
        most_cores: project.jobs(),
        is_in_background: false,
        job: Box::new(move |_| job.clone()),
        gone: Box::new(Vec::new),
        tell: Box::new(move |news| drop(sender.send(news))),
    })]);
    for news in news {
        match (news, &mut entry.guesses) {
            (News::Stage(report), guesses)
                if report.covers.is_empty()
                    && !report.properties.is_empty()
                    && report.properties.iter().all(|row| row.environment) =>
            {
                *guesses = Err("all its assertions are about its inputs".to_owned());
            }
            (News::Stage(report), Ok(guesses)) => guesses.as_assumptions = present::environment_globs(&report),
            (News::Failed(failure), guesses) => *guesses = Err(failure.error),
            _ => {}
        }
    }
    Ok(())
}
