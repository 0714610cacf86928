//! Threads, cancellation, deadlines and the limit on memory.

use super::memory;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

/// Says on how many threads work runs and when it must stop. Clones share their threads and their cancellation.
///
/// ```
/// let runner = ctswatch_bmc::Runner::new(2);
/// let limited = runner.within(std::time::Duration::from_secs(60));
/// runner.cancel();
/// assert!(limited.is_stopped());
/// ```
#[derive(Clone, Debug)]
pub struct Runner {
    threads: Arc<Threads>,
    stop: Arc<Stop>,
    deadline: Option<Instant>,
    /// Whether the deadlines of `stop` count too.
    is_punctual: bool,
    memory_limit: Option<usize>,
    serial: bool,
}

#[derive(Debug)]
struct Threads {
    most: usize,
    allowed: AtomicUsize,
    /// Started on first use: a quick replay never needs it.
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

impl Threads {
    fn new(jobs: usize) -> Arc<Threads> {
        Arc::new(Threads { most: jobs.max(1), allowed: jobs.max(1).into(), pool: OnceLock::new() })
    }
}

/// The reasons to stop that another thread can give while work runs.
#[derive(Debug)]
struct Stop {
    is_cancelled: AtomicBool,
    made: Instant,
    /// Nanoseconds after `made`.
    deadline: AtomicU64,
    parent: Option<Arc<Stop>>,
}

impl Stop {
    const NEVER: u64 = u64::MAX;

    fn new(parent: Option<Arc<Stop>>) -> Arc<Stop> {
        Arc::new(Stop { is_cancelled: false.into(), made: Instant::now(), deadline: Stop::NEVER.into(), parent })
    }

    fn deadline(&self) -> Option<Instant> {
        let nanos = self.deadline.load(Ordering::Relaxed);
        (nanos != Stop::NEVER).then(|| self.made + Duration::from_nanos(nanos))
    }

    fn with_ancestors(&self) -> impl Iterator<Item = &Stop> {
        std::iter::successors(Some(self), |stop| stop.parent.as_deref())
    }
}

impl Runner {
    /// A runner with up to `jobs` threads and no deadline.
    pub fn new(jobs: usize) -> Runner {
        let (threads, stop) = (Threads::new(jobs), Stop::new(None));
        Runner { threads, stop, deadline: None, is_punctual: true, memory_limit: None, serial: false }
    }

    /// A runner with threads of its own, which stops when this one does.
    pub fn with_jobs(&self, jobs: usize) -> Runner {
        Runner { threads: Threads::new(jobs), ..self.clone() }
    }

    /// A runner on the same threads, which stops when this one does and can also be stopped alone.
    ///
    /// ```
    /// let parent = ctswatch_bmc::Runner::new(2);
    /// let [first, second, third] = [(); 3].map(|()| parent.child());
    /// first.cancel();
    /// second.set_deadline(std::time::Instant::now());
    /// assert!(first.is_stopped() && second.is_stopped() && !third.is_stopped() && !parent.is_stopped());
    /// parent.cancel();
    /// assert!(third.is_stopped());
    /// ```
    pub fn child(&self) -> Runner {
        Runner { stop: Stop::new(Some(self.stop.clone())), ..self.clone() }
    }

    /// The same runner, on which a proof gives up rather than take the whole process past `bytes` of resident memory.
    /// That needs Linux's `/proc`.
    pub fn with_memory_limit(&self, bytes: usize) -> Runner {
        Runner { memory_limit: Some(bytes), ..self.clone() }
    }

    /// The same runner, stopping `time` from now at the latest.
    pub fn within(&self, time: Duration) -> Runner {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Runner { deadline, ..self.clone() }
    }

    /// Lets work that shares these threads use `jobs` of them from its next step on: at least one, and at most all.
    pub fn set_jobs(&self, jobs: usize) {
        self.threads.allowed.store(jobs.clamp(1, self.threads.most), Ordering::Relaxed);
    }

    /// Sets or moves a deadline for this runner, its clones and its children. One that has passed stays.
    pub fn set_deadline(&self, end: Instant) {
        if self.stop.deadline().is_none_or(|old| Instant::now() < old) {
            let nanos = end.saturating_duration_since(self.stop.made).as_nanos();
            self.stop.deadline.store(nanos.try_into().unwrap_or(Stop::NEVER), Ordering::Relaxed);
        }
    }

    /// Stops all work on this runner, its clones and its children, solver calls included.
    pub fn cancel(&self) {
        self.stop.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether it was cancelled or is past its deadline.
    pub fn is_stopped(&self) -> bool {
        self.stop.with_ancestors().any(|stop| stop.is_cancelled.load(Ordering::Relaxed))
            || self.end().is_some_and(|end| Instant::now() >= end)
    }

    fn end(&self) -> Option<Instant> {
        let moving = self.stop.with_ancestors().filter(|_| self.is_punctual).filter_map(Stop::deadline);
        moving.chain(self.deadline).min()
    }

    /// Whether the process may grow by `bytes`. It asks the system, which takes some microseconds.
    pub(crate) fn has_room_for(&self, bytes: usize) -> bool {
        self.memory_limit.is_none_or(|limit| memory::resident().is_none_or(|held| held + bytes <= limit))
    }

    pub(crate) fn without_deadline(&self) -> Runner {
        Runner { deadline: None, is_punctual: false, ..self.clone() }
    }

    /// The runner to hand to a task of `map` that itself calls `map`.
    pub(crate) fn serial(&self) -> Runner {
        Runner { serial: true, ..self.clone() }
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.end().map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// The threads that work may use now.
    #[doc(hidden)]
    pub fn jobs(&self) -> usize {
        if self.serial { 1 } else { self.threads.allowed.load(Ordering::Relaxed) }
    }

    /// What `jobs` may yet become.
    pub(crate) fn most_jobs(&self) -> usize {
        if self.serial { 1 } else { self.threads.most }
    }

    /// Applies `task` to each item. Items start in order, which callers rely on to share time fairly.
    pub(crate) fn map<I: Send, T: Send>(&self, items: Vec<I>, task: impl Fn(I) -> T + Sync) -> Vec<T> {
        let pool = (self.jobs() > 1 && items.len() > 1).then(|| self.pool()).flatten();
        let Some(pool) = pool else { return items.into_iter().map(task).collect() };
        let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
        let next = AtomicUsize::new(0);
        let take = || {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let item = items.get(index)?.lock().ok()?.take()?;
            Some((index, task(item)))
        };
        let done = pool
            .broadcast(|thread| std::iter::from_fn(|| (thread.index() < self.jobs()).then(take)?).collect::<Vec<_>>());
        let mut done: Vec<_> = done.into_iter().flatten().collect();
        done.sort_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// `None` where the system refuses threads; the work then runs on the caller's.
    fn pool(&self) -> Option<&rayon::ThreadPool> {
        self.threads
            .pool
            .get_or_init(|| rayon::ThreadPoolBuilder::new().num_threads(self.threads.most).build().ok())
            .as_ref()
    }
}
