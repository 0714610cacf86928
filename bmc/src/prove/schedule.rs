//! Sharing threads, time and memory between goals, so that none waits for a hard one.
//!
//! Goals start in groups, since easy ones gain from a common solver. One that turns out hard leaves its group early,
//! when little is lost, and keeps its own solver from then on. The task whose goals have had the least time goes next.
//! Sweeping takes its turns between theirs, and on any thread that would be idle. When threads outnumber hard
//! goals, further solvers work ahead on some of a goal's frames. Attempts at induction take turns in the same way.

use super::Proof;
use super::attempt::{Attempt, Shared};
use super::bmc::Bmc;
use super::groups::first_groups;
use super::knowledge::{Knowledge, Version};
use super::ledger::Ledger;
use super::portfolio::Portfolio;
use super::simplify::{Simplified, Simplifier};
use super::stride::{LONGEST_STEP, Stride};
use crate::base::Runner;
use crate::circuit::{Aig, Cone, Lit};
use crate::invariant::Stage;
use crate::sat::Effort;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Conflicts that a goal may spend in its first group, over all its frames. Each later group allows eight times more.
const FIRST_ALLOWANCE: u64 = 1000;
/// Up to this many hard goals get a solver each. More than that tend to be alike, and are grouped again.
const MAX_SINGLES: usize = 32;
/// Conflicts in a task's first turn. Later turns are longer, because each interruption costs the solver a restart.
const FIRST_TURN: u64 = 250;
/// Turns after which a goal is worth a second solver.
const TURNS_ALONE: u32 = 3;
/// Ticks of sweeping at a time, on a thread that has nothing else to do.
const SPARE_TURN: u64 = 2_000_000;
/// Beside induction a turn grows only this much, so that the shares stay even.
const GROWTH_BESIDE_INDUCTION: u64 = 8;
/// Unrolling past a goal's frames ends at this size.
const MOST_BYTES_PAST_FRAMES: usize = 1 << 30;

struct Task<'a> {
    goals: Vec<usize>,
    stride: Stride,
    has_twin: bool,
    /// How many groups its goals have left.
    round: u32,
    turns: u32,
    time_for_each_goal: Duration,
    /// Made on its first turn, and again if memory was short.
    bmc: Option<Bmc<'a>>,
    /// The passes of sweeping that it has taken into account.
    passes: usize,
}

impl Task<'_> {
    fn new(goals: Vec<usize>, round: u32, time_for_each_goal: Duration) -> Self {
        Task { goals, stride: Stride::ALL, has_twin: false, round, turns: 0, time_for_each_goal, bmc: None, passes: 0 }
    }
}

struct Queue<'a> {
    waiting: Vec<Task<'a>>,
    solving: usize,
    is_sweeping: bool,
    singles: usize,
    /// Memory has run out once. From then on one solver lives at a time, so that a goal gives up only for its own size.
    is_frugal: bool,
    /// The conflicts of all whole turns.
    conflicts: u64,
    /// While it waits for a turn.
    simplifier: Option<Box<Simplifier>>,
    simplified: Option<Arc<Simplified>>,
    passes: usize,
    portfolio: Portfolio,
    /// The time of all turns of unrolling.
    unrolling: Duration,
}

enum Turn<'a> {
    /// With whether it has all memory to itself.
    Solve(Box<Task<'a>>, bool),
    /// For this many ticks.
    Sweep(Box<Simplifier>, u64),
    /// For this long.
    Induct(Box<Attempt>, Duration),
}

impl<'a> Queue<'a> {
    fn new(waiting: Vec<Task<'a>>, portfolio: Portfolio) -> Queue<'a> {
        Queue {
            waiting,
            solving: 0,
            is_sweeping: false,
            singles: 0,
            is_frugal: false,
            conflicts: 0,
            simplifier: Some(Box::default()),
            simplified: None,
            passes: 0,
            portfolio,
            unrolling: Duration::ZERO,
        }
    }

    fn turn(&mut self, ledger: &Ledger) -> Option<Turn<'a>> {
        let neediest = (0..self.waiting.len()).min_by_key(|&at| self.waiting[at].time_for_each_goal);
        if self.is_frugal {
            self.simplifier = None;
        }
        let (attempt, sweep_ticks) = if requires_induction(ledger) {
            self.by_shares(ledger, neediest.is_some())
        } else {
            self.by_credit(ledger, neediest.is_some())
        };
        if let Some(at) = attempt {
            let (attempt, time) = self.portfolio.take(at);
            return Some(Turn::Induct(Box::new(attempt), time));
        }
        if sweep_ticks > 0 {
            self.is_sweeping = true;
            return Some(Turn::Sweep(self.simplifier.take()?, sweep_ticks));
        }
        let mut task = self.waiting.remove(neediest?);
        if self.is_frugal {
            if task.stride != Stride::ALL {
                self.waiting.retain(|other| other.goals != task.goals);
                (task.stride, task.bmc) = (Stride::ALL, None);
            }
            self.waiting.iter_mut().for_each(|other| other.bmc = None);
        }
        self.solving += 1;
        let is_alone = self.is_frugal
            || self.solving == 1 && self.waiting.is_empty() && !self.holds_sweep() && task.stride == Stride::ALL;
        Some(Turn::Solve(Box::new(task), is_alone))
    }

    /// In a bounded proof, induction and sweeping get what unrolling has earned them, and any idle thread. Gives the
    /// attempt that goes next, or else the ticks of sweeping.
    fn by_credit(&self, ledger: &Ledger, has_task: bool) -> (Option<usize>, u64) {
        let credit = self.simplifier.as_ref().map(|simplifier| simplifier.credit(self.conflicts));
        // A proof that ends in its first turn never sweeps.
        let ticks = credit.map_or(0, |credit| if !has_task && self.conflicts > 0 { SPARE_TURN } else { credit });
        let attempt = self.portfolio.neediest(ledger).map(|(at, _)| at).filter(|_| !self.is_frugal);
        (attempt.filter(|&at| self.portfolio.is_affordable(at, self.unrolling) || !has_task && ticks == 0), ticks)
    }

    /// Where induction is required, unrolling has a share of 1 like any other work.
    fn by_shares(&self, ledger: &Ledger, has_task: bool) -> (Option<usize>, u64) {
        let unrolling = if has_task { self.unrolling } else { Duration::MAX };
        let sweeping = self.simplifier.as_ref().map_or(Duration::MAX, |simplifier| simplifier.lag());
        let attempt = self.portfolio.neediest(ledger).filter(|&(_, lag)| lag <= unrolling.min(sweeping));
        (attempt.map(|(at, _)| at), if sweeping < unrolling { SPARE_TURN } else { 0 })
    }

    fn holds_sweep(&self) -> bool {
        self.is_sweeping || self.simplifier.as_ref().is_some_and(|simplifier| simplifier.holds_memory())
    }
}

fn requires_induction(ledger: &Ledger) -> bool {
    ledger.goals().any(|goal| ledger.requires_induction(goal) && ledger.is_open(goal))
}

struct Schedule<'a, 'b> {
    whole: &'a Aig,
    ledger: &'a Ledger<'b>,
    runner: Runner,
    shared: Shared<'a, 'b>,
    queue: Mutex<Queue<'a>>,
    changed: Condvar,
}

pub(super) fn run(proof: &Proof, ledger: &Ledger, runner: &Runner) {
    let (whole, hints, deepest) = (proof.whole, proof.hints.clone(), proof.deepest);
    let open: Vec<usize> = ledger.goals().filter(|&goal| ledger.review(goal)).collect();
    let threads = runner.most_jobs().min(LONGEST_STEP * open.len());
    let groups = first_groups(whole, &ledger.bad_of(&open), runner.most_jobs());
    let task = |group: Vec<usize>| Task::new(group.into_iter().map(|at| open[at]).collect(), 0, Duration::ZERO);
    let (runner, seeds) = (runner.child(), hints.iter().flat_map(|stage| stage.clauses.clone()).collect());
    let portfolio = Portfolio::new(ledger, hints, whole.vars(), &runner);
    let queue = Mutex::new(Queue::new(groups.into_iter().map(task).collect(), portfolio));
    let shared = Shared { whole, ledger, knowledge: Knowledge::new(whole), seeds, deepest, runner: runner.clone() };
    let schedule = Schedule { whole, ledger, runner, shared, queue, changed: Condvar::new() };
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
struct StopOnExit<'a>(&'a Runner, &'a Condvar);

impl Drop for StopOnExit<'_> {
    fn drop(&mut self) {
        self.0.cancel();
        self.1.notify_all();
    }
}

impl<'a> Schedule<'a, '_> {
    fn work(&self) {
        let _stop = StopOnExit(&self.runner, &self.changed);
        while let Some(turn) = self.next() {
            let start = Instant::now();
            match turn {
                Turn::Solve(task, is_alone) => {
                    let tasks = self.solve(*task, is_alone);
                    let mut queue = self.lock();
                    queue.unrolling += start.elapsed();
                    queue.waiting.extend(tasks);
                    queue.solving -= 1;
                }
                Turn::Sweep(simplifier, ticks) => self.sweep(simplifier, ticks),
                Turn::Induct(mut attempt, time) => {
                    let goes_on = attempt.advance(time, &self.shared);
                    self.lock().portfolio.put_back(*attempt, goes_on, start.elapsed());
                }
            }
            self.changed.notify_all();
        }
    }

    fn next(&self) -> Option<Turn<'a>> {
        let mut queue = self.lock();
        loop {
            queue.waiting.retain_mut(|task| {
                task.goals.retain(|&goal| self.ledger.review(goal));
                !task.goals.is_empty()
            });
            queue.portfolio.review(self.ledger);
            let is_inducting =
                requires_induction(self.ledger) && (queue.portfolio.has_work(self.ledger) || queue.is_sweeping);
            let is_unrolling = !queue.waiting.is_empty() || queue.solving > 0;
            if self.runner.is_stopped() || !is_unrolling && !is_inducting {
                return None;
            }
            let places = if queue.is_frugal { 1 } else { self.runner.jobs() };
            if queue.solving + usize::from(queue.is_sweeping) + queue.portfolio.running < places
                && let Some(turn) = queue.turn(self.ledger)
            {
                return Some(turn);
            }
            queue =
                self.changed.wait_timeout(queue, Duration::from_millis(100)).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn sweep(&self, mut simplifier: Box<Simplifier>, ticks: u64) {
        let simplified = simplifier.advance(ticks, &self.shared);
        let mut queue = self.lock();
        if let Some(simplified) = simplified {
            (queue.simplified, queue.passes) = (Some(Arc::new(simplified)), queue.passes + 1);
        }
        (queue.simplifier, queue.is_sweeping) = ((!simplifier.is_done()).then_some(simplifier), false);
    }

    /// The task's solver, or a new one if it has none or sweeping has left a much smaller circuit.
    fn solver_for(&self, task: &mut Task<'a>) -> Bmc<'a> {
        let (simplified, passes) = {
            let queue = self.lock();
            (queue.simplified.clone(), queue.passes)
        };
        let has_news = std::mem::replace(&mut task.passes, passes) < passes;
        if let Some(bmc) = task.bmc.take_if(|_| !has_news) {
            return bmc;
        }
        let cone = simplified.and_then(|simplified| simplified.cone(&task.goals));
        let cone = cone.unwrap_or_else(|| Cone::of(self.whole, &self.ledger.bad_of(&task.goals)));
        let allowance = Effort::conflicts(FIRST_ALLOWANCE << (3 * task.round).min(40));
        let kept = task.bmc.take().filter(|bmc| !bmc.is_outdone_by(&cone));
        kept.unwrap_or_else(|| Bmc::new(self.whole, cone, &task.goals, allowance, &self.runner))
    }

    /// Returns the tasks that follow from it.
    fn solve(&self, mut task: Task<'a>, is_alone: bool) -> Vec<Task<'a>> {
        let start = Instant::now();
        let mut bmc = self.solver_for(&mut task);
        // A frugal turn may begin from nothing, so it must be as long as all before it.
        let most = if requires_induction(self.ledger) { GROWTH_BESIDE_INDUCTION } else { u64::MAX };
        let growth =
            if self.lock().is_frugal { 8 << task.turns.min(40) } else { u64::from(1 + task.turns).pow(2).min(most) };
        let mut effort = Effort::conflicts(FIRST_TURN * growth);
        let too_hard = bmc.advance(task.stride, &mut effort, self.ledger);
        if effort.is_spent() {
            self.lock().conflicts += FIRST_TURN * growth;
        }

        task.turns += 1;
        task.time_for_each_goal += start.elapsed() / task.goals.len() as u32;
        self.settle_stateless(&mut task, start.elapsed());
        task.goals.retain(|goal| !too_hard.contains(goal) && self.ledger.review(*goal));
        let mut tasks = self.rehouse(too_hard, &task);
        if bmc.is_out_of_memory() || bmc.size() > MOST_BYTES_PAST_FRAMES {
            task.goals.retain(|&goal| !self.ledger.is_past_its_frames(goal));
        }
        if bmc.is_out_of_memory() && !task.goals.is_empty() {
            drop(bmc);
            let mut queue = self.lock();
            queue.is_frugal = true;
            queue.portfolio.shrink();
            drop(queue);
            tasks.extend(if is_alone { self.split(task) } else { vec![task] });
        } else if !task.goals.is_empty() && bmc.frame().is_some() {
            if let Some([own, other]) = self.strides_for_two(&task, &bmc) {
                let twin = Task::new(task.goals.clone(), task.round, task.time_for_each_goal);
                tasks.push(Task { stride: other, turns: task.turns, ..twin });
                // The first solver has learnt the most, so it keeps every frame, and skips those that others prove.
                task.has_twin = task.stride == Stride::ALL;
                task.stride = if task.has_twin { Stride::ALL } else { own };
            }
            tasks.push(Task { bmc: Some(bmc), ..task });
        }
        tasks
    }

    /// Ends the task's work on the goals for which the first frame, which took `worth`, has answered for all.
    fn settle_stateless(&self, task: &mut Task, worth: Duration) {
        let ledger = self.ledger;
        let settled: Vec<usize> = task.goals.extract_if(.., |goal| ledger.follows_from_first_frame(*goal)).collect();
        let wanting = settled.iter().filter(|&&goal| ledger.wants_induction(goal));
        let excluded: Vec<Lit> = wanting.map(|&goal| ledger.bad(goal)).collect();
        if !excluded.is_empty() {
            self.shared.submit(Stage { depth: 0, excluded, ..Stage::default() }, Version::default(), worth);
        }
        settled.into_iter().for_each(|goal| ledger.safe_to_the_end(goal));
    }

    /// How to share the frames of a single hard goal, if a thread and enough memory are idle.
    fn strides_for_two(&self, task: &Task, bmc: &Bmc) -> Option<[Stride; 2]> {
        let (&[goal], queue) = (&task.goals[..], self.lock()) else { return None };
        let has_idle_thread = queue.solving + queue.waiting.len() < self.runner.jobs()
            && !queue.is_frugal
            && !self.ledger.requires_induction(goal);
        let is_worth_it =
            has_idle_thread && !task.has_twin && task.turns >= TURNS_ALONE && self.runner.has_room_for(4 * bmc.size());
        let left = self.ledger.frames_left(goal);
        task.stride.halves(left.start.max(bmc.frame()?)..left.end).filter(|_| is_worth_it)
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
        let size = |goals: &[usize]| Cone::of(self.whole, &self.ledger.bad_of(goals)).aig.vars();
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
