//! The thread that checks one version of a design, and then improves on that while there is something to gain.

use super::message::{Message, News};
use crate::check::{self, Mode, Observer};
use crate::files::Files;
use crate::interrupt::Cancelled;
use crate::project::{Job, Project, Target};
use crate::report::{ErrorReport, Failure, Reason, Report, Row, Stage, Status};
use anyhow::Result;
use bmc::Runner;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::time::Duration;
use store::Opened;

/// Long steps yield to the editor and to the replay of other designs, and improvements to everything.
const NICENESS_OF_A_CHECK: i32 = 3;
const NICENESS_WHEN_IDLE: i32 = 19;
const SHORTEST_ROUND: Duration = Duration::from_secs(1);
/// A check without a timeout has left only proofs for every frame, which may never end.
const FIRST_INDUCTION: Duration = Duration::from_secs(10);
/// No round of improvement is more than this many times as long as the first.
const MOST_GROWTH: u32 = 64;
/// After this many rounds in a row without a gain, there is taken to be none left.
const FRUITLESS_ROUNDS: u32 = 2;

pub(super) struct Checker {
    project: Project,
    target: Target,
    number: u64,
    sender: Sender<Message>,
    runner: Runner,
    has_read: AtomicBool,
    has_yielded: AtomicBool,
}

impl Checker {
    pub fn new(project: Project, target: Target, number: u64, sender: Sender<Message>, runner: Runner) -> Checker {
        Checker { project, target, number, sender, runner, has_read: false.into(), has_yielded: false.into() }
    }

    pub fn run(self) {
        let checked = self.check(Mode::Recheck, &self, |_| {});
        if !self.has_read.load(Ordering::Relaxed) {
            self.read(&Job::new(&self.project, &self.target, None).source.files());
        }
        match checked {
            Ok(report) if Job::new(&self.project, &self.target, None).improves => self.improve(report),
            Err(error) if !error.is::<Cancelled>() => {
                self.send(News::Failed(ErrorReport::new(&self.target.name, &error)));
            }
            _ => {}
        }
    }

    fn check(&self, mode: Mode, observer: &dyn Observer, adjust: impl FnOnce(&mut Job)) -> Result<Report> {
        let opened = self.project.store.open(&self.target.name)?;
        let mut job = Job::new(&self.project, &self.target, opened.as_ref().map(Opened::records));
        adjust(&mut job);
        check::run(&job, opened, mode, &self.runner.with_jobs(job.threads), observer)
    }

    fn improve(&self, mut report: Report) {
        lower_priority(NICENESS_WHEN_IDLE);
        let (mut round, mut fruitless) = (0, 0);
        while could_be_better(&report) && fruitless < FRUITLESS_ROUNDS {
            self.send(News::Improving(true));
            let give_more_time = |job: &mut Job| {
                job.timeout = Some(for_round(job.timeout.unwrap_or(FIRST_INDUCTION), round));
                job.budget = for_round(job.budget, round);
            };
            match self.check(Mode::Improve { round }, &Improver(self), give_more_time) {
                Ok(next) => {
                    fruitless = if achievement(&next) > achievement(&report) { 0 } else { fruitless + 1 };
                    (report, round) = (next, round + 1);
                }
                Err(error) => {
                    tracing::info!("{}: improvement ended: {error:#}", self.target.name);
                    break;
                }
            }
        }
        self.send(News::Improving(false));
    }

    fn send(&self, news: News) {
        self.sender.send(Message::Check { design: self.target.name.clone(), number: self.number, news }).ok();
    }
}

/// Twice the time of the round before. No time at all means that the user wants none of that work.
fn for_round(time: Duration, round: u32) -> Duration {
    if time.is_zero() { time } else { time.max(SHORTEST_ROUND) * 2u32.saturating_pow(round).min(MOST_GROWTH) }
}

fn could_be_better(report: &Report) -> bool {
    report.rows().any(|row| {
        row.could_be_stronger || row.could_be_unbounded || row.is_unaudited() || row.reason == Some(Reason::Timeout)
    })
}

/// Grows with every verdict, audit, safe frame and caught fault.
fn achievement(report: &Report) -> usize {
    let of_row = |row: &Row| {
        let proof = match row.status {
            Status::Unknown => row.safe_frames.unwrap_or(0).min(report.depth),
            _ => report.depth + usize::from(!row.is_unaudited()) + usize::from(row.unbounded),
        };
        proof + row.strength.map_or(0, |faults| faults.caught)
    };
    report.rows().map(of_row).sum()
}

/// On Linux this affects only the calling thread and those that it starts.
fn lower_priority(by: i32) {
    if cfg!(target_os = "linux") {
        rustix::process::nice(by).ok();
    }
}

impl Observer for Checker {
    fn read(&self, files: &Files) {
        self.has_read.store(true, Ordering::Relaxed);
        self.send(News::Read(files.clone()));
    }

    fn failure(&self, failure: Failure) {
        self.send(News::Failure(failure));
    }

    fn working(&self, _what: &str) {
        if !self.has_yielded.swap(true, Ordering::Relaxed) {
            lower_priority(NICENESS_OF_A_CHECK);
        }
    }

    fn report(&self, report: &Report) {
        self.send(News::Stage(report.clone()));
    }
}

/// A round of improvement repeats most of what the check said, so it tells only of its verdicts.
struct Improver<'a>(&'a Checker);

impl Observer for Improver<'_> {
    fn report(&self, report: &Report) {
        if report.stage != Stage::Replay || report.partial {
            self.0.send(News::Improved(report.clone()));
        }
    }
}
