//! Orders checks: drafts of the buffers, which store nothing, and those of the saved files, which are as in `watch`.

use super::Event;
use super::answer::{JobOf, Question};
use super::design::{Design, Running};
use super::documents::Documents;
use super::workspace::Key;
use crate::project::Project;
use crate::watch::presence;
use anyhow::{Context, Result};
use service::check::Mode;
use service::job::Job;
use service::storage::Storage;
use service::{Limits, Order, Request, Service, Time};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;
use tempfile::TempDir;

/// A text that is not saved is worth no longer a proof.
const DRAFT_TIMEOUT: Duration = Duration::from_secs(20);
/// For the tests of a design that was only opened, which are lost when the editor is closed.
const SCRATCH_BUDGET: Duration = Duration::from_secs(2);

/// For the designs of one project. Drafts have a service of their own, so that typing does not cancel the check of a save.
pub struct Checks {
    drafts: Service,
    saves: Service,
    events: Sender<Event>,
    started: u64,
    /// For the traces of drafts, and for pages.
    folder: TempDir,
}

impl Checks {
    pub fn new(limits: Limits, events: Sender<Event>) -> Result<Checks> {
        Ok(Checks {
            drafts: Service::start(limits, Time::Real)?,
            saves: Service::start(limits, Time::Real)?,
            events,
            started: 0,
            folder: tempfile::Builder::new().prefix("ctswatch-").tempdir().context("a temporary folder")?,
        })
    }

    pub fn folder(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The first look at a design that the store does not know gives it a baseline, so that edits get their causes.
    pub fn open(&mut self, key: &Key, design: &mut Design, documents: &Documents) {
        let is_unknown = matches!(design.project.store.open(&key.name), Ok(None));
        if !is_unknown || !design.target.path.exists() || is_watched(design) {
            return;
        }
        let scratch = design.scratch.insert(Storage::in_memory()).clone();
        let traces = self.folder("opened");
        let job = job_of(&design.project, design, move |job| Job {
            storage: scratch.clone(),
            traces: Some(traces.clone()),
            budget: job.budget.min(SCRATCH_BUDGET),
            ..limited(job, DRAFT_TIMEOUT)
        });
        self.check_the_disk(key, design, Mode::Recheck, job, documents);
    }

    pub fn draft(&mut self, key: &Key, design: &mut Design, documents: &Documents) {
        let is_unsaved = design.is_unsaved(documents);
        // A command reads the disk.
        if is_unsaved && design.target.command.is_some() {
            return;
        }
        if design.scratch.is_some() && matches!(design.project.store.open(&key.name), Ok(Some(_))) {
            design.scratch = None;
        }
        let has_own_check = design.saved.as_ref().is_some_and(|saved| saved.question.edition == design.edition);
        let proves = !has_own_check && (is_unsaved || !is_watched(design));
        let timeout = if proves { DRAFT_TIMEOUT } else { Duration::ZERO };
        let storage = storage_of(design);
        let traces = self.folder("drafts");
        let job = job_of(&design.project.reading(documents.table()), design, move |job| Job {
            storage: storage.clone(),
            traces: Some(traces.clone()),
            ..limited(job, timeout)
        });
        let question = Question { edition: design.edition, documents: documents.clone(), job, proves };
        let (running, order) = self.order(key, design, Mode::Draft, question);
        design.draft = Some(running);
        self.drafts.submit([order]);
    }

    /// Where a `watch` has the design, that proves it, and drafts follow what it stores.
    pub fn save(&mut self, key: &Key, design: &mut Design, mode: Mode, documents: &Documents) -> Result<()> {
        if !design.is_unsaved(documents) {
            // It is about to be proved for the store.
            design.draft = None;
            self.drafts.submit([Request::Forget(key.name.clone())]);
        }
        if mode == Mode::Recheck && is_watched(design) {
            design.draft_at = Some(std::time::Instant::now());
            return Ok(());
        }
        let kept = keep_the_scratch(design);
        self.check_the_disk(key, design, mode, job_of(&design.project, design, |job| job), documents);
        kept
    }

    pub fn forget(&self, key: &Key) {
        [&self.drafts, &self.saves].iter().for_each(|service| service.submit([Request::Forget(key.name.clone())]));
    }

    fn check_the_disk(&mut self, key: &Key, design: &mut Design, mode: Mode, job: JobOf, documents: &Documents) {
        // Editions begin at 1, so what is found of other texts than the buffers is never shown.
        let edition = if design.is_unsaved(documents) { 0 } else { design.edition };
        design.draft_at.take_if(|_| edition != 0);
        let question = Question { edition, documents: documents.clone(), job, proves: true };
        let (running, order) = self.order(key, design, mode, question);
        design.saved = Some(running);
        self.saves.submit([order]);
    }

    fn order(&mut self, key: &Key, design: &Design, mode: Mode, question: Question) -> (Running, Request) {
        self.started += 1;
        let (number, key, events) = (self.started, key.clone(), self.events.clone());
        let tell = move |news| drop(events.send(Event::News { key: key.clone(), number, news: Box::new(news) }));
        let job = question.job.clone();
        let order = Order {
            storage: storage_of(design),
            is_in_background: true,
            job: Box::new(move |entry| job(entry)),
            ..design.project.order(&design.target, mode, tell)
        };
        (Running { number, question, activity: Some("reading".to_owned()) }, Request::Check(order))
    }
}

fn storage_of(design: &Design) -> Storage {
    design.scratch.clone().unwrap_or_else(|| Storage::Disk(design.project.store.clone()))
}

fn is_watched(design: &Design) -> bool {
    presence::is_watched(&design.project.store, &design.target.name)
}

fn job_of(project: &Project, design: &Design, adapt: impl Fn(Job) -> Job + Send + Sync + 'static) -> JobOf {
    let (project, target) = (project.clone(), design.target.clone());
    Arc::new(move |entry| Job { samples_failures: true, ..adapt(project.job(&target, entry)) })
}

/// It leaves nothing behind, and ends in time.
fn limited(job: Job, timeout: Duration) -> Job {
    let timeout = Some(job.timeout.map_or(timeout, |own| own.min(timeout)));
    Job { timeout, certificates: None, improves: false, ..job }
}

/// What was on the disk before the first save is the baseline, as if `watch` had been running.
fn keep_the_scratch(design: &mut Design) -> Result<()> {
    let name = &design.target.name;
    let Some(Ok(Some(first))) = design.scratch.take().map(|scratch| scratch.load(name)) else { return Ok(()) };
    let keep = |entry: &mut store::Entry| {
        if entry.properties.is_empty() {
            *entry = first;
        }
    };
    Ok(design.project.store.update(name, keep)?)
}
