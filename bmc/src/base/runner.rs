//! Threads, cancellation and deadlines.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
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
    shared: Arc<Shared>,
    deadline: Option<Instant>,
    serial: bool,
}

#[derive(Debug)]
struct Shared {
    jobs: usize,
    cancelled: Arc<AtomicBool>,
    /// Started on first use: a quick replay never needs it.
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

impl Runner {
    /// A runner with up to `jobs` threads and no deadline.
    pub fn new(jobs: usize) -> Runner {
        let shared = Shared { jobs: jobs.max(1), cancelled: Arc::default(), pool: OnceLock::new() };
        Runner { shared: Arc::new(shared), deadline: None, serial: false }
    }

    /// A runner with threads of its own, which stops when this one does.
    pub fn with_jobs(&self, jobs: usize) -> Runner {
        let shared = Shared { jobs: jobs.max(1), cancelled: self.shared.cancelled.clone(), pool: OnceLock::new() };
        Runner { shared: Arc::new(shared), ..self.clone() }
    }

    /// The same runner, stopping `time` from now at the latest.
    pub fn within(&self, time: Duration) -> Runner {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Runner { deadline, ..self.clone() }
    }

    /// Stops all work on this runner and its clones, solver calls included.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether it was cancelled or is past its deadline.
    pub fn is_stopped(&self) -> bool {
        self.shared.cancelled.load(Ordering::Relaxed) || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    pub(crate) fn without_deadline(&self) -> Runner {
        Runner { deadline: None, ..self.clone() }
    }

    /// The runner to hand to a task of `map` that itself calls `map`.
    pub(crate) fn serial(&self) -> Runner {
        Runner { serial: true, ..self.clone() }
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|end| end.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn jobs(&self) -> usize {
        if self.serial { 1 } else { self.shared.jobs }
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
        let done = pool.broadcast(|_| std::iter::from_fn(take).collect::<Vec<_>>());
        let mut done: Vec<_> = done.into_iter().flatten().collect();
        done.sort_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// `None` where the system refuses threads; the work then runs on the caller's.
    fn pool(&self) -> Option<&rayon::ThreadPool> {
        self.shared.pool.get_or_init(|| rayon::ThreadPoolBuilder::new().num_threads(self.jobs()).build().ok()).as_ref()
    }
}
