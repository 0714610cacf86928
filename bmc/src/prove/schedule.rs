//! Sharing threads, time and memory between goals, so that none waits for a hard one.
//!
//! Goals start in groups, since easy ones gain from a common solver. One that turns out hard leaves its group early,
//! when little is lost, and keeps its own solver from then on. The task whose goals have had the least time goes next.

use super::bmc::Bmc;
use super::ledger::Ledger;
use crate::base::Runner;
use crate::circuit::{Aig, Cone};
use crate::sat::Effort;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Conflicts that a goal may spend in its first group, over all its frames. Each later group allows eight times more.
const FIRST_ALLOWANCE: u64 = 1000;
/// Up to this many hard goals get a solver each. More than that tend to be alike, and are grouped again.
const MAX_SINGLES: usize = 32;
/// Conflicts in a task's first turn. Later turns are longer, because each interruption costs the solver a restart.
const FIRST_TURN: u64 = 2000;

struct Task<'a> {
    goals: Vec<usize>,
    /// How many groups its goals have left.
    round: u32,
    turns: u32,
    time_for_each_goal: Duration,
    /// Made on its first turn, and again if memory was short.
    bmc: Option<Bmc<'a>>,
}

impl Task<'_> {
    fn new(goals: Vec<usize>, round: u32, time_for_each_goal: Duration) -> Self {
        Task { goals, round, turns: 0, time_for_each_goal, bmc: None }
    }
}

#[derive(Default)]
struct Queue<'a> {
    waiting: Vec<Task<'a>>,
    running: usize,
    singles: usize,
    /// Memory has run out once. From then on one solver lives at a time, so that a goal gives up only for its own size.
    is_frugal: bool,
}

struct Schedule<'a, 'b> {
    whole: &'a Aig,
    ledger: &'a Ledger<'b>,
    runner: Runner,
    queue: Mutex<Queue<'a>>,
    changed: Condvar,
}

pub(super) fn run(whole: &Aig, ledger: &Ledger, runner: &Runner) {
    let open: Vec<usize> = ledger.goals().filter(|&goal| ledger.review(goal)).collect();
    let threads = runner.most_jobs().min(open.len());
    let share = |first| Task::new(open.iter().copied().skip(first).step_by(threads).collect(), 0, Duration::ZERO);
    let queue = Mutex::new(Queue { waiting: (0..threads).map(share).collect(), ..Queue::default() });
    let schedule = Schedule { whole, ledger, runner: runner.child(), queue, changed: Condvar::new() };
    // Not the runner's pool: other work on it would wait for the whole proof.
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // Where the system refuses a thread, the others do its work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || schedule.work());
        }
        schedule.work();
    });
}

/// Ends the other threads when one ends, be it by a panic.
struct Farewell<'a>(&'a Runner, &'a Condvar);

impl Drop for Farewell<'_> {
    fn drop(&mut self) {
        self.0.cancel();
        self.1.notify_all();
    }
}

impl<'a> Schedule<'a, '_> {
    fn work(&self) {
        let _farewell = Farewell(&self.runner, &self.changed);
        while let Some((task, is_alone)) = self.next() {
            let tasks = self.take_turn(task, is_alone);
            let mut queue = self.lock();
            queue.running -= 1;
            queue.waiting.extend(tasks);
            self.changed.notify_all();
        }
    }

    /// The next task, and whether it has all memory to itself.
    fn next(&self) -> Option<(Task<'a>, bool)> {
        let mut queue = self.lock();
        loop {
            queue.waiting.retain_mut(|task| {
                task.goals.retain(|&goal| self.ledger.review(goal));
                !task.goals.is_empty()
            });
            if self.runner.is_stopped() || queue.waiting.is_empty() && queue.running == 0 {
                return None;
            }
            let neediest = (0..queue.waiting.len()).min_by_key(|&at| queue.waiting[at].time_for_each_goal);
            let places = if queue.is_frugal { 1 } else { self.runner.jobs() };
            if let Some(at) = neediest.filter(|_| queue.running < places) {
                let task = queue.waiting.remove(at);
                if queue.is_frugal {
                    queue.waiting.iter_mut().for_each(|other| other.bmc = None);
                }
                queue.running += 1;
                return Some((task, queue.is_frugal || queue.running == 1 && queue.waiting.is_empty()));
            }
            queue =
                self.changed.wait_timeout(queue, Duration::from_millis(100)).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// Returns the tasks that follow from it.
    fn take_turn(&self, mut task: Task<'a>, is_alone: bool) -> Vec<Task<'a>> {
        let start = Instant::now();
        let allowance = Effort::conflicts(FIRST_ALLOWANCE << (3 * task.round).min(40));
        let fresh = || Bmc::new(self.whole, &task.goals, allowance, self.ledger, &self.runner);
        let mut bmc = task.bmc.take().unwrap_or_else(fresh);
        // A frugal turn may begin from nothing, so it must be as long as all before it.
        let growth = if self.lock().is_frugal { 1 << task.turns.min(40) } else { u64::from(1 + task.turns) };
        let too_hard = bmc.advance(Effort::conflicts(FIRST_TURN * growth), self.ledger);

        task.turns += 1;
        task.time_for_each_goal += start.elapsed() / task.goals.len() as u32;
        task.goals.retain(|goal| !too_hard.contains(goal) && self.ledger.review(*goal));
        let mut tasks = self.rehouse(too_hard, &task);
        if bmc.is_out_of_memory() {
            drop(bmc);
            self.lock().is_frugal = true;
            tasks.extend(if is_alone { self.split(task) } else { vec![task] });
        } else if !task.goals.is_empty() {
            tasks.push(Task { bmc: Some(bmc), ..task });
        }
        tasks
    }

    /// New tasks for goals that have left `group`, unless they can join a group that has not begun.
    fn rehouse(&self, goals: Vec<usize>, group: &Task) -> Vec<Task<'a>> {
        let (mut queue, mut tasks, round) = (self.lock(), Vec::<Task>::new(), group.round + 1);
        // Its own share is about what the whole group has cost, so the rest of the group goes first.
        let time = group.time_for_each_goal * (2 + group.goals.len() as u32);
        for goal in goals {
            queue.singles += 1;
            let must_share = queue.singles > MAX_SINGLES << group.round.min(20);
            let mut others = queue.waiting.iter_mut().chain(&mut tasks).filter(|_| must_share);
            match others.rfind(|other| other.round == round && other.turns == 0) {
                Some(other) => other.goals.push(goal),
                None => tasks.push(Task::new(vec![goal], round, time)),
            }
        }
        tasks
    }

    /// Of a task that does not fit in memory, the goals whose cones are much smaller try again.
    fn split(&self, task: Task) -> Vec<Task<'a>> {
        let size = |goals: &[usize]| {
            Cone::of(self.whole, &goals.iter().map(|&goal| self.ledger.bad(goal)).collect::<Vec<_>>()).aig.vars()
        };
        let together = size(&task.goals);
        let (small, large): (Vec<usize>, _) =
            task.goals.iter().partition(|&&goal| self.runner.is_stopped() || 10 * size(&[goal]) < 9 * together);
        large.into_iter().for_each(|goal| self.ledger.out_of_memory(goal));
        let halves = small.chunks(small.len().div_ceil(2).max(1));
        halves.map(|half| Task::new(half.to_vec(), task.round, task.time_for_each_goal)).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Queue<'a>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
