//! Takes the steps of a plan, on as many threads as its runner has been given cores.
//!
//! Invariant: there are never more workers than cores, and a worker without a core ends. Only the first one stays.

use super::engine::{Offer, Plan};
use super::{Runner, Ticks};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::Scope;
use std::time::Duration;

/// A meter tells nobody when it has gone past a mark, so an idle worker asks this often while others are at work.
const LOOK_AT_METERS: Duration = Duration::from_millis(2);
/// Every change is signalled, but for the cancellation of a runner that has other cores.
const LONGEST_WAIT: Duration = Duration::from_millis(200);

/// A plan at work.
pub struct Workers<P> {
    state: Mutex<State<P>>,
    runner: Runner,
}

struct State<P> {
    plan: P,
    busy_cores: usize,
    idle_workers: usize,
    has_panicked: bool,
}

impl<'a, P: Plan<'a>> Workers<P> {
    /// Nothing happens until [`work`](Self::work). `runner` is cancelled if an engine panics.
    pub fn new(plan: P, runner: &Runner) -> Workers<P> {
        let state = State { plan, busy_cores: 0, idle_workers: 0, has_panicked: false };
        Workers { state: Mutex::new(state), runner: runner.clone() }
    }

    /// Works on a plan to its end, and gives it back.
    pub fn run(plan: P, runner: &Runner) -> P {
        let workers = Workers::new(plan, runner);
        workers.work();
        workers.state.into_inner().unwrap_or_else(PoisonError::into_inner).plan
    }

    /// Takes steps on this thread and on others until the plan is done.
    pub fn work(&self) {
        self.lock().idle_workers += 1;
        std::thread::scope(|scope| self.take_steps(scope, true));
    }

    /// Lets another thread change the plan.
    pub fn visit<T>(&self, change: impl FnOnce(&mut P) -> T) -> T {
        let result = change(&mut self.lock().plan);
        self.runner.cores.note_change();
        result
    }

    /// Shows the plan to `look` after every step, until that gives a result. Otherwise `look` says how long it can
    /// wait at most. `None` if an engine has panicked.
    pub fn watch<T>(&self, mut look: impl FnMut(&mut P) -> Result<T, Duration>) -> Option<T> {
        loop {
            let seen = self.runner.cores.changes();
            let mut state = self.lock();
            if state.has_panicked {
                return None;
            }
            let patience = match look(&mut state.plan) {
                Ok(result) => return Some(result),
                Err(patience) => patience,
            };
            drop(state);
            self.runner.cores.wait_for_change(seen, patience.min(LONGEST_WAIT));
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<P>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Work that has been cancelled winds down even if it is paused.
    fn idle_cores(&self, state: &State<P>) -> usize {
        let granted = if self.runner.is_stopped() { self.runner.jobs() } else { self.runner.cores.granted() };
        granted.saturating_sub(state.busy_cores)
    }

    fn take_steps<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, is_first: bool) {
        let _notice = EndNotice(self);
        loop {
            let seen = self.runner.cores.changes();
            let mut state = self.lock();
            let idle_cores = self.idle_cores(&state);
            let offer = Offer { effort: Ticks::UNLIMITED, idle_cores };
            let step = if idle_cores > 0 && !state.has_panicked { state.plan.next(offer) } else { None };
            let Some(step) = step else {
                let is_needed = is_first || (idle_cores > 0 && state.idle_workers == 1);
                if state.has_panicked || state.plan.is_done() || !is_needed {
                    state.idle_workers -= 1;
                    return;
                }
                let is_blocked = idle_cores > 0 && state.busy_cores > 0;
                drop(state);
                self.runner.cores.wait_for_change(seen, if is_blocked { LOOK_AT_METERS } else { LONGEST_WAIT });
                continue;
            };
            let cores = step.cores();
            state.busy_cores += cores;
            state.idle_workers -= 1;
            if idle_cores > cores && state.idle_workers == 0 {
                // Where the system refuses a thread, the others do its work.
                let helper = std::thread::Builder::new().spawn_scoped(scope, move || self.take_steps(scope, false));
                state.idle_workers += usize::from(helper.is_ok());
            }
            drop(state);

            let taken = step.take();

            let mut state = self.lock();
            state.busy_cores -= cores;
            state.idle_workers += 1;
            taken.finish(&mut state.plan);
            drop(state);
            self.runner.cores.note_change();
        }
    }
}

/// Tells the other threads that a worker has ended, and ends them too if that was by a panic.
struct EndNotice<'w, P>(&'w Workers<P>);

impl<P> Drop for EndNotice<'_, P> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.state.lock().unwrap_or_else(PoisonError::into_inner).has_panicked = true;
            self.0.runner.cancel();
        }
        self.0.runner.cores.note_change();
    }
}

impl Runner {
    /// Applies `task` to each item, on this thread and on one more for each further core. Items start in order, which
    /// callers rely on to share time fairly.
    #[doc(hidden)]
    pub fn map<I: Send, T: Send>(&self, items: Vec<I>, task: impl Fn(I) -> T + Sync) -> Vec<T> {
        let threads = self.jobs().min(items.len());
        if threads <= 1 {
            return items.into_iter().map(task).collect();
        }
        let items = Mutex::new(items.into_iter().enumerate());
        let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = || Vec::from_iter(std::iter::from_fn(next).map(|(at, item)| (at, task(item))));
        let mut done = std::thread::scope(|scope| {
            // Where the system refuses a thread, the others do its work.
            let helpers =
                Vec::from_iter((1..threads).flat_map(|_| std::thread::Builder::new().spawn_scoped(scope, work)));
            let mut done = work();
            for helper in helpers {
                done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            done
        });
        done.sort_by_key(|(at, _)| *at);
        done.into_iter().map(|(_, result)| result).collect()
    }
}
