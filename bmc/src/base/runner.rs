//! What work is lent: cores, time, effort and memory. It says when any of them has run out.

use super::clock::Clock;
use super::cores::Cores;
use super::memory;
use super::ticks::{Meter, Ticks};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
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
    pub(super) cores: Arc<Cores>,
    stop: Arc<Stop>,
    /// On the clock of `stop`.
    deadline: Option<Duration>,
    /// Whether the deadlines of `stop` count too.
    is_punctual: bool,
    memory_limit: Option<usize>,
    meter: Arc<Meter>,
    /// For a step: cores, and how often they had been taken away when it began.
    lenders: Vec<(Arc<Cores>, u64)>,
}

/// The reasons to stop that can change while work runs.
#[derive(Debug)]
struct Stop {
    is_cancelled: AtomicBool,
    clock: Clock,
    /// In nanoseconds on that clock.
    deadline: AtomicU64,
    meter: Arc<Meter>,
    /// On that meter.
    last_tick: AtomicU64,
    parent: Option<Arc<Stop>>,
}

impl Stop {
    const NEVER: u64 = u64::MAX;

    fn new(clock: Clock, meter: &Arc<Meter>, parent: Option<&Arc<Stop>>) -> Arc<Stop> {
        Arc::new(Stop {
            is_cancelled: false.into(),
            clock,
            deadline: Stop::NEVER.into(),
            meter: meter.clone(),
            last_tick: Stop::NEVER.into(),
            parent: parent.cloned(),
        })
    }

    fn time_left(&self) -> Option<Duration> {
        let nanos = self.deadline.load(Relaxed);
        (nanos != Stop::NEVER).then(|| Duration::from_nanos(nanos).saturating_sub(self.clock.now()))
    }

    fn is_out_of_ticks(&self) -> bool {
        let last_tick = self.last_tick.load(Relaxed);
        last_tick != Stop::NEVER && self.meter.spent().0 >= last_tick
    }

    fn with_ancestors(&self) -> impl Iterator<Item = &Stop> {
        std::iter::successors(Some(self), |stop| stop.parent.as_deref())
    }
}

impl Runner {
    /// A runner with up to `jobs` threads and no deadline.
    pub fn new(jobs: usize) -> Runner {
        Runner::on(Clock::Wall(Instant::now()), Arc::default(), jobs)
    }

    fn on(clock: Clock, meter: Arc<Meter>, jobs: usize) -> Runner {
        Runner {
            cores: Cores::new(jobs),
            stop: Stop::new(clock, &meter, None),
            deadline: None,
            is_punctual: true,
            memory_limit: None,
            meter,
            lenders: Vec::new(),
        }
    }

    /// A runner with threads of its own, which stops when this one does.
    pub fn with_jobs(&self, jobs: usize) -> Runner {
        Runner { cores: Cores::new(jobs), ..self.clone() }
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
        Runner { stop: Stop::new(self.clock().clone(), &self.meter, Some(&self.stop)), ..self.clone() }
    }

    /// The same runner, on which a proof gives up rather than take the whole process past `bytes` of resident memory.
    /// That needs Linux's `/proc`.
    pub fn with_memory_limit(&self, bytes: usize) -> Runner {
        Runner { memory_limit: Some(bytes), ..self.clone() }
    }

    /// The same runner, stopping `time` from now at the latest.
    pub fn within(&self, time: Duration) -> Runner {
        let deadline = self.deadline.into_iter().chain(self.now().checked_add(time)).min();
        Runner { deadline, ..self.clone() }
    }

    /// Lets work that shares these threads use `jobs` of them from its next step on: at least one, and at most all.
    pub fn set_jobs(&self, jobs: usize) {
        self.cores.grant(jobs.max(1));
    }

    /// Sets or moves a deadline for this runner, its clones and its children. One that has passed stays.
    pub fn set_deadline(&self, end: Instant) {
        self.stop_at(self.now() + end.saturating_duration_since(Instant::now()));
    }

    /// Stops all work on this runner, its clones and its children, solver calls included.
    pub fn cancel(&self) {
        self.stop.is_cancelled.store(true, Relaxed);
        self.cores.note_change();
    }

    /// Whether it was cancelled or is past its deadline.
    pub fn is_stopped(&self) -> bool {
        self.stop.with_ancestors().any(|stop| stop.is_cancelled.load(Relaxed) || stop.is_out_of_ticks())
            || self.is_interrupted()
            || self.time_left() == Some(Duration::ZERO)
    }

    /// Whether the process may grow by `bytes`. It asks the system, which takes some microseconds.
    pub(crate) fn has_room_for(&self, bytes: usize) -> bool {
        self.memory_limit.is_none_or(|limit| memory::resident().is_none_or(|held| held + bytes <= limit))
    }

    pub(crate) fn without_deadline(&self) -> Runner {
        Runner { deadline: None, is_punctual: false, ..self.clone() }
    }

    /// For work that counts its effort by itself.
    pub(crate) fn unmetered(&self) -> Runner {
        Runner { meter: Arc::default(), ..self.clone() }
    }

    /// For a step that would lose what it cannot do again.
    pub(crate) fn uninterrupted(&self) -> Runner {
        Runner { lenders: Vec::new(), ..self.clone() }
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        let own = self.deadline.map(|end| end.saturating_sub(self.now()));
        if !self.is_punctual {
            return own;
        }
        self.stop.with_ancestors().filter_map(Stop::time_left).chain(own).min()
    }

    /// What [`jobs`](Self::jobs) may yet become.
    pub(crate) fn most_jobs(&self) -> usize {
        self.cores.most
    }

    pub(super) fn clock(&self) -> &Clock {
        &self.stop.clock
    }

    /// The runner of one step, with a meter of its own. It stops as well when this one loses cores.
    pub(super) fn for_step(&self, cores: usize) -> Runner {
        let mut step = Runner { meter: Meter::part_of(&self.meter), ..self.with_jobs(cores) };
        step.lenders.push((self.cores.clone(), self.cores.interruptions()));
        step
    }
}

/// What a scheduler and its engines need.
#[doc(hidden)]
impl Runner {
    /// A runner on a made-up clock, which advances only as effort is spent.
    pub fn with_counted_time(jobs: usize) -> Runner {
        let meter = Arc::<Meter>::default();
        Runner::on(Clock::Counted(meter.clone()), meter, jobs)
    }

    /// A child with a meter and a clock of its own. The clock stands still while it has no step under way.
    pub fn with_own_time(&self) -> Runner {
        let meter = Meter::part_of(&self.meter);
        let parent = self.child();
        if let Some(end) = self.deadline {
            parent.stop_at(end);
        }
        let stop = Stop::new(self.clock().for_part(&meter), &meter, Some(&parent.stop));
        Runner { stop, meter, deadline: None, ..parent }
    }

    /// The time on its clock.
    pub fn now(&self) -> Duration {
        self.clock().now()
    }

    /// [`set_deadline`](Self::set_deadline), for a time on its clock.
    pub fn stop_at(&self, end: Duration) {
        if self.stop.time_left() != Some(Duration::ZERO) {
            self.stop.deadline.store(end.as_nanos().try_into().unwrap_or(Stop::NEVER), Relaxed);
        }
    }

    /// A child that stops once this much more has been spent.
    pub fn for_ticks(&self, effort: Ticks) -> Runner {
        let child = self.child();
        child.allow(effort);
        child
    }

    /// Sets or moves the limit on effort to this much more than has been spent.
    pub fn allow(&self, effort: Ticks) {
        self.stop.last_tick.store((self.stop.meter.spent() + effort).0, Relaxed);
    }

    /// Counts work that has been done.
    pub fn spend(&self, effort: Ticks) {
        self.meter.spend(effort);
    }

    /// What its meter has counted.
    pub fn spent(&self) -> Ticks {
        self.meter.spent()
    }

    /// The threads that work may use now.
    pub fn jobs(&self) -> usize {
        self.cores.granted().max(1)
    }

    /// Lets no further step begin until [`set_jobs`](Self::set_jobs) is called.
    pub fn pause(&self) {
        self.cores.grant(0);
    }

    /// Whether this step has lost its cores. What it could not finish is then worth another try.
    pub fn is_interrupted(&self) -> bool {
        self.lenders.iter().any(|(cores, before)| cores.interruptions() != *before)
    }
}
