//! One design of the open files: its checks, and what is shown of them.

use super::answer::{Answer, Question};
use super::discovery::Found;
use super::documents::Documents;
use crate::project::{Project, Target};
use service::files::Files;
use service::report::{ErrorReport, OutputStatus, Report, Row, Stage, Status};
use service::storage::Storage;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Instant, SystemTime};
use store::DesignRecord;

/// A check that has been ordered.
pub struct Running {
    pub number: u64,
    pub question: Question,
    /// What it is busy with, until it has ended.
    pub activity: Option<String>,
}

pub struct Design {
    pub project: Project,
    pub target: Target,
    /// All that it reads or looks for.
    pub paths: BTreeSet<PathBuf>,
    /// As the last draft read them.
    pub files: Option<Files>,
    /// Counts the changes to them.
    pub edition: u64,
    /// While the store does not know the design: the baseline and the tests of what was on the disk when it was opened.
    pub scratch: Option<Storage>,
    stored: Option<DesignRecord>,
    store_changed_at: Option<SystemTime>,
    /// When to check the buffers.
    pub draft_at: Option<Instant>,
    pub draft: Option<Running>,
    /// The check of the files on the disk.
    pub saved: Option<Running>,
    pub answer: Option<Answer>,
    /// The last one whose proof had ended. Its failures stay in sight until those properties are decided again.
    pub settled: Option<Answer>,
    /// Why the buffers could not be checked, and what they held then.
    pub error: Option<(ErrorReport, Documents)>,
}

fn stored_record(project: &Project, target: &Target) -> Option<DesignRecord> {
    Some(project.store.open(&target.name).ok()??.records().design.clone())
}

fn open_questions(report: &Report) -> usize {
    let rows = report.rows().filter(|row| matches!(row.status, Status::Passes | Status::Unknown) || row.is_unaudited());
    rows.count() + report.outputs.iter().filter(|row| row.status == OutputStatus::Unknown).count()
}

impl Design {
    pub fn new(project: &Project, Found { target, paths }: Found) -> Design {
        Design {
            store_changed_at: project.store.changed_at(),
            stored: stored_record(project, &target),
            project: project.clone(),
            target,
            paths,
            files: None,
            edition: 1,
            scratch: None,
            draft_at: Some(Instant::now()),
            draft: None,
            saved: None,
            answer: None,
            settled: None,
            error: None,
        }
    }

    pub fn is_unsaved(&self, documents: &Documents) -> bool {
        self.paths.iter().any(|path| documents.is_unsaved(path))
    }

    pub fn is_old(&self, answer: &Answer) -> bool {
        answer.question.edition != self.edition
    }

    /// Of the checks of one text, the one that knows most is shown.
    pub fn take(&mut self, report: Report, question: Question) {
        let knows_more =
            |shown: &Answer| !self.is_old(shown) && open_questions(&shown.report) < open_questions(&report);
        if question.edition != self.edition || self.answer.as_ref().is_some_and(knows_more) {
            return;
        }
        let has_proof = (report.stage != Stage::Replay && question.proves) || open_questions(&report) == 0;
        let answer = Answer { report: report.into(), question };
        if has_proof {
            self.settled = Some(answer.clone());
        }
        self.answer = Some(answer);
        self.error = None;
    }

    /// Whether the store has another check of it than when this was last asked.
    pub fn is_stored_anew(&mut self) -> bool {
        let changed_at = self.project.store.changed_at();
        if std::mem::replace(&mut self.store_changed_at, changed_at) == changed_at {
            return false;
        }
        let stored = stored_record(&self.project, &self.target);
        std::mem::replace(&mut self.stored, stored) != self.stored
    }

    /// Those of an earlier text, on which the running check has nothing to say yet.
    pub fn open_failures(&self) -> Option<(&Answer, Vec<&Row>)> {
        let (answer, settled) = (self.answer.as_ref()?, self.settled.as_ref().filter(|settled| self.is_old(settled))?);
        let is_open = |row: &&Row| matches!(row.status, Status::Passes | Status::Unknown);
        let open: BTreeSet<&str> =
            answer.report.properties.iter().filter(is_open).map(|row| row.name.as_str()).collect();
        let failures =
            settled.report.properties.iter().filter(|row| row.is_failure() && open.contains(row.name.as_str()));
        Some((settled, failures.collect()))
    }

    pub fn activity(&self) -> Option<&str> {
        self.draft.iter().chain(&self.saved).find_map(|running| running.activity.as_deref())
    }
}
