//! Checks one version of a design, and then improves on that while there is something to gain.
//!
//! A turn that was stopped is taken again from the start, with what the store has by then. The client hears of each
//! stage and each failure once all the same.

use crate::cancel::Cancelled;
use crate::check::{self, Activity, Mode, Observer, Prospects};
use crate::files::Files;
use crate::job::Job;
use crate::news::News;
use crate::report::{ErrorReport, Failure, Report, Stage};
use crate::scheduler::{Next, Turn, Work};
use crate::source::Unfit;
use crate::storage::Storage;
use anyhow::Result;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use store::{Entry, Opened};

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
/// The store fails while `git clean` is removing it, and works again a moment later.
const STORE_RETRIES: u32 = 2;
const BEFORE_A_RETRY: Duration = Duration::from_millis(100);

/// One version of one design, to be checked.
pub struct Order {
    pub design: String,
    pub storage: Storage,
    pub mode: Mode,
    pub most_cores: usize,
    /// Nobody waits for it. It has a low priority, says which files it needs even after an error, and uses idle time.
    pub is_in_background: bool,
    pub job: Box<JobOf>,
    /// Names the stored designs whose files are gone. It is asked only if the store does not know this one.
    pub gone: Box<dyn Fn() -> Vec<String> + Send + Sync>,
    /// Called on the threads of the check. It is dropped when all work on the order is over.
    pub tell: Box<dyn Fn(News) + Send + Sync>,
}

/// Settles the options, which depend on what the store has for the design.
type JobOf = dyn Fn(Option<&Entry>) -> Job + Send + Sync;

pub struct Checker {
    order: Order,
    told: Mutex<Told>,
    store_errors: u32,
    /// `None` until the check has ended.
    improvement: Option<Improvement>,
}

/// What the client has heard.
#[derive(Default)]
struct Told {
    files: Option<Files>,
    failing: BTreeSet<String>,
    ended: Option<Stage>,
}

impl Told {
    /// A partial report names the last stage that has ended, and is about the next.
    fn lacks(&self, report: &Report) -> bool {
        self.ended.is_none_or(|ended| (ended as usize) < report.stage as usize + usize::from(report.partial))
    }
}

#[derive(Clone, Copy)]
struct Improvement {
    round: u32,
    fruitless: u32,
    achieved: usize,
}

impl Work for Checker {
    fn most_cores(&self) -> usize {
        self.order.most_cores
    }

    fn take_turn(&mut self, turn: &Turn) -> Next {
        match self.improvement {
            None => self.check(turn),
            Some(so_far) => self.improve(so_far, turn),
        }
    }
}

impl Checker {
    pub fn new(order: Order) -> Checker {
        Checker { order, told: Mutex::default(), store_errors: 0, improvement: None }
    }

    fn check(&mut self, turn: &Turn) -> Next {
        let relay = Relay::new(self, turn);
        let checked = relay.run(self.order.mode);
        if relay.lacked_memory() {
            return Next::Alone;
        }
        let in_background = self.order.is_in_background.then(|| (self.order.job)(None));
        if let Some(job) = &in_background
            && self.told().files.is_none()
        {
            relay.read(&job.needed_files());
        }
        if checked.is_ok() {
            self.tell(News::Checked);
        }
        match checked {
            Ok(prospects) if in_background.is_some_and(|job| job.improves) && prospects.could_be_better => {
                self.improvement = Some(Improvement { round: 0, fruitless: 0, achieved: prospects.achievement });
                self.tell(News::Improving(true));
                Next::IdleTime
            }
            Ok(_) => Next::Nothing,
            Err(_) if turn.runner.is_stopped() => Next::Again,
            Err(error)
                if error.is::<store::Error>() && self.order.is_in_background && self.store_errors < STORE_RETRIES =>
            {
                self.store_errors += 1;
                std::thread::sleep(BEFORE_A_RETRY);
                Next::Again
            }
            Err(error) => {
                if !error.is::<Cancelled>() {
                    let mut report = ErrorReport::new(&self.order.design, &error);
                    report.is_unfit = error.is::<Unfit>();
                    self.tell(News::Failed(report));
                }
                Next::Nothing
            }
        }
    }

    fn improve(&mut self, so_far: Improvement, turn: &Turn) -> Next {
        lower_priority(NICENESS_WHEN_IDLE);
        let relay = Relay::new(self, turn);
        let improved = relay.run(Mode::Improve { round: so_far.round });
        if relay.lacked_memory() {
            return Next::Alone;
        }
        match improved {
            Ok(Prospects { could_be_better, achievement: achieved }) => {
                let fruitless = if achieved > so_far.achieved { 0 } else { so_far.fruitless + 1 };
                self.improvement = Some(Improvement { round: so_far.round + 1, fruitless, achieved });
                if could_be_better && fruitless < FRUITLESS_ROUNDS {
                    return Next::Again;
                }
            }
            Err(_) if turn.runner.is_stopped() => return Next::Again,
            Err(error) => tracing::info!("{}: improvement ended: {error:#}", self.order.design),
        }
        self.tell(News::Improving(false));
        Next::Nothing
    }

    fn tell(&self, news: News) {
        (self.order.tell)(news);
    }

    fn told(&self) -> MutexGuard<'_, Told> {
        self.told.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Passes on to the client what is new in one turn.
struct Relay<'a> {
    checker: &'a Checker,
    turn: &'a Turn,
    lacked_memory: AtomicBool,
}

impl<'a> Relay<'a> {
    fn new(checker: &'a Checker, turn: &'a Turn) -> Relay<'a> {
        Relay { checker, turn, lacked_memory: false.into() }
    }

    fn run(&self, mode: Mode) -> Result<Prospects> {
        let order = &self.checker.order;
        let opened = order.storage.open(&order.design)?;
        let mut job = (order.job)(opened.as_ref().map(Opened::records));
        job.is_in_background = order.is_in_background;
        if let Mode::Improve { round } = mode {
            job.timeout = Some(for_round(job.timeout.unwrap_or(FIRST_INDUCTION), round));
            job.budget = for_round(job.budget, round);
        }
        let gone = if opened.is_none() && mode != Mode::Prove { (order.gone)() } else { Vec::new() };
        check::run(&job, opened, &gone, mode, &self.turn.runner, self)
    }

    fn lacked_memory(&self) -> bool {
        self.lacked_memory.load(Ordering::Relaxed)
    }

    fn is_improving(&self) -> bool {
        self.checker.improvement.is_some()
    }
}

impl Observer for Relay<'_> {
    fn read(&self, files: &Files) {
        // A reader that was stopped has seen only some of the files.
        if self.is_improving() || self.turn.runner.is_stopped() {
            return;
        }
        let mut told = self.checker.told();
        if told.files.as_ref() != Some(files) {
            *told = Told { files: Some(files.clone()), ..Told::default() };
            self.checker.tell(News::Read(files.clone()));
        }
    }

    fn failure(&self, failure: Failure) {
        if !self.is_improving() && self.checker.told().failing.insert(failure.property.clone()) {
            self.checker.tell(News::Failure(failure));
        }
    }

    fn activity(&self, activity: Activity) {
        if self.turn.begin_proof() && self.checker.order.is_in_background {
            lower_priority(NICENESS_OF_A_CHECK);
        }
        if !self.is_improving() {
            self.checker.tell(News::Activity(activity));
        }
    }

    /// Other designs may have held the memory that this one lacked, so that is no verdict yet.
    fn lacks_memory(&self) {
        if self.turn.has_had_company() {
            self.lacked_memory.store(true, Ordering::Relaxed);
            self.turn.runner.cancel();
        }
    }

    fn report(&self, report: &Report) {
        if self.lacked_memory() {
            return;
        }
        if report.stage != Stage::Replay {
            self.turn.end_proof();
        }
        let mut told = self.checker.told();
        if !self.is_improving() && told.lacks(report) {
            if !report.partial {
                told.ended = Some(report.stage);
            }
            self.checker.tell(News::Stage(report.clone()));
        } else if report.stage != Stage::Replay || report.partial {
            self.checker.tell(News::Improved(report.clone()));
        }
    }
}

/// Twice the time of the round before. No time at all means that the user wants none of that work.
fn for_round(time: Duration, round: u32) -> Duration {
    if time.is_zero() { time } else { time.max(SHORTEST_ROUND) * 2u32.saturating_pow(round).min(MOST_GROWTH) }
}

/// On Linux this affects only the calling thread and those that it starts.
fn lower_priority(by: i32) {
    if cfg!(target_os = "linux") {
        rustix::process::nice(by).ok();
    }
}
