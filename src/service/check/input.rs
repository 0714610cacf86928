//! The first stage: from a job to the design and the properties that are to be checked.

use super::known::Known;
use super::observer::Observer;
use crate::cancel::Cancelled;
use crate::design::{Loaded, PropertyId};
use crate::files::Files;
use crate::job::Job;
use crate::report::Report;
use anyhow::Result;
use bmc::{Design, Doubt, Runner, Trace, Vacuity};
use std::sync::OnceLock;
use std::time::SystemTime;
use store::{Claim, Digest, Entry};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Prove,
    ReplayOnly,
    Recheck,
    /// Like `Recheck`, but it also works on sets that are up to date and could be stronger.
    Build,
    Accept,
    /// For a text that is not saved: like `Recheck`, but it builds no tests and stores nothing.
    Draft,
    /// Goes on with the last check, on sets and proofs that are unfinished. Each round has another seed.
    Improve {
        round: u32,
    },
}

impl Mode {
    pub(super) fn builds_tests(self) -> bool {
        matches!(self, Mode::Recheck | Mode::Build | Mode::Improve { .. })
    }

    /// Whether it takes tests and proofs from the store.
    pub(super) fn uses_store(self) -> bool {
        self != Mode::Prove
    }

    pub(super) fn commits(self) -> bool {
        !matches!(self, Mode::Prove | Mode::ReplayOnly | Mode::Draft)
    }

    /// Whether it reports before a stage has ended.
    pub(super) fn has_checkpoints(self) -> bool {
        self.builds_tests() || self == Mode::Draft
    }

    /// Whether today's design becomes the baseline, whatever it has changed.
    pub(super) fn accepts(self) -> bool {
        self == Mode::Accept
    }

    pub(super) fn compares_with_baseline(self) -> bool {
        self.uses_store() && !self.accepts()
    }

    /// Whether somebody is likely to be waiting for it, to go on editing.
    pub(super) fn is_after_an_edit(self) -> bool {
        matches!(self, Mode::Recheck | Mode::Draft)
    }

    /// Whether it goes on with the last check, of the very same design.
    pub(super) fn is_sequel(self) -> bool {
        matches!(self, Mode::Improve { .. })
    }
}

pub(super) struct Input<'a> {
    pub job: &'a Job,
    pub mode: Mode,
    /// Without a deadline.
    pub runner: &'a Runner,
    pub loaded: Loaded,
    /// Ascending.
    pub chosen: Vec<PropertyId>,
    /// Of the design's files.
    pub content: Digest,
    /// When they were read.
    pub moment: u64,
    /// The one that was checked out then.
    pub branch: Option<String>,
    snapshot: OnceLock<(Vec<u8>, Digest)>,
    outline: OnceLock<Option<Vec<u8>>>,
    contradiction: OnceLock<Option<Vacuity>>,
}

impl<'a> Input<'a> {
    pub fn read(
        job: &'a Job,
        entry: Option<&Entry>,
        mode: Mode,
        runner: &'a Runner,
        observer: &dyn Observer,
    ) -> Result<Input<'a>> {
        let last_moment = entry.map_or(0, |entry| entry.design.moment);
        let is_sequel = mode.is_sequel();
        let moment = if is_sequel { last_moment } else { moment_after(last_moment) };

        let mut files = Files::of(&job.files);
        let snapshot = job.source.read(&mut files, runner);
        observer.read(&files);
        let loaded = job.complete(snapshot?.load(runner)?, mode.uses_store())?;
        tracing::info!("read {}: {} gates", job.name, loaded.design.gate_count());
        let branch = match &job.repository {
            _ if is_sequel => entry.and_then(|entry| entry.design.branch.clone()),
            Some(repository) if mode.uses_store() => repository.branch(),
            _ => None,
        };

        let chosen = job.choose(&loaded)?;
        let input = Input {
            job,
            mode,
            runner,
            loaded,
            chosen,
            content: files.digest(),
            moment,
            branch,
            snapshot: OnceLock::new(),
            outline: OnceLock::new(),
            contradiction: OnceLock::new(),
        };
        if is_sequel && !entry.is_some_and(|entry| input.continues(entry)) {
            return Err(Cancelled.into());
        }
        Ok(input)
    }

    /// Makes the baselines of an entry those of the branch that the design was read on.
    pub fn enter_branch(&self, entry: &mut Entry) {
        if let Some(branch) = &self.branch {
            entry.enter_branch(branch);
        }
    }

    fn continues(&self, entry: &Entry) -> bool {
        entry.design.checked == Some(self.claim())
            && Report::stored(entry).is_some_and(|report| report.content == Some(self.content))
    }

    /// The stored report, if it is about this very design, at whatever depth.
    pub fn earlier_report(&self, entry: &Entry) -> Option<Report> {
        match entry.design.checked {
            Some(checked) => checked.is_about_the_same(&self.claim()).then(|| Report::stored(entry))?,
            None => Report::stored(entry)
                .filter(|report| report.content == Some(self.content) && self.job.has_the_options_of(entry)),
        }
    }

    pub fn design(&self) -> &Design {
        &self.loaded.design
    }

    /// Fairness among them.
    pub fn has_assumptions(&self) -> bool {
        !self.design().constraints().is_empty() || !self.design().fairness().is_empty()
    }

    pub fn depth(&self) -> usize {
        self.job.depth()
    }

    /// How far the audit looks. Where every frame counts, that is as far as any baseline has seen a failure.
    pub fn audit_depth(&self, known: &Known) -> usize {
        if !self.job.is_unbounded {
            return self.depth();
        }
        let baselines = self.assertions().filter_map(|property| known.baseline(property));
        baselines.map(|baseline| baseline.depth.min(self.design().max_depth())).fold(self.depth(), usize::max)
    }

    pub fn name(&self, property: PropertyId) -> &str {
        &self.loaded[property].name
    }

    /// Those among the chosen properties.
    pub fn assertions(&self) -> impl Iterator<Item = PropertyId> {
        self.chosen.iter().copied().filter(|&property| self.loaded[property].is_assertion())
    }

    /// The property that stands for the outputs, if it is chosen. It is then the last.
    pub fn watcher(&self) -> Option<PropertyId> {
        self.loaded.watcher().filter(|watcher| self.chosen.last() == Some(watcher))
    }

    /// Whether no trace meets the assumptions. The solver is asked until it has answered once.
    pub fn contradiction(&self, runner: &Runner) -> Result<Option<Vacuity>, Doubt> {
        let answer = self
            .contradiction
            .get()
            .copied()
            .map_or_else(|| bmc::contradiction(self.design(), self.depth(), runner), Ok)?;
        Ok(*self.contradiction.get_or_init(|| answer))
    }

    /// Any witness that fills the depth shows that the assumptions can be met.
    pub fn note_witness(&self, witness: &Trace) {
        if witness.frames() >= self.depth() {
            self.contradiction.get_or_init(|| None);
        }
    }

    /// The design as the store keeps it.
    pub fn snapshot(&self) -> &[u8] {
        &self.hashed_snapshot().0
    }

    /// Its sources as the store keeps them.
    pub fn outline(&self) -> Option<&[u8]> {
        self.outline.get_or_init(|| crate::cause::outline(&self.loaded)).as_deref()
    }

    /// What the report of this check is about.
    pub fn claim(&self) -> Claim {
        Claim { logic: self.hashed_snapshot().1, options: Some(self.job.reading.options), depth: self.depth() }
    }

    fn hashed_snapshot(&self) -> &(Vec<u8>, Digest) {
        self.snapshot.get_or_init(|| {
            let bytes = self.design().to_snapshot();
            let digest = Digest::of(&bytes);
            (bytes, digest)
        })
    }
}

/// Microseconds since 1970, but after `last` even if the clock has been set back.
fn moment_after(last: u64) -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros() as u64);
    now.max(last.saturating_add(1))
}
