//! Carries out the policy: starts turns, pauses or stops them, and moves cores between them. It knows nothing of designs.
//!
//! Invariant: work that waits has no thread and no reader, and the clocks of a paused turn stand still. So waiting costs
//! work nothing but time.

mod policy;
mod turn;

pub use turn::{Next, Turn, Work};

use crate::memory;
use anyhow::{Context, Result};
use bmc::Runner;
use policy::{Demand, Machine, Order, Save, State};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// While there is work, the policy is asked this often whether a slice has run out.
const TICK: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub cores: usize,
    /// In bytes, for the whole process.
    pub memory: usize,
}

/// What slices, timeouts and budgets are measured in.
#[derive(Clone, Copy, Debug)]
pub enum Time {
    Real,
    /// A made-up clock, which advances only as effort is spent. It is the same on every machine.
    Counted,
}

/// Each names a piece of work.
pub enum Request {
    /// Takes the place of any earlier work of that name.
    Begin(String, Box<dyn Work>),
    /// It counts as saved now, and goes on as it was.
    Hurry(String),
    Forget(String),
}

/// Dropping it stops all work and waits for that, so that readers are ended and temporary files removed.
pub struct Scheduler {
    sender: Sender<Message>,
    thread: Option<JoinHandle<()>>,
}

enum Message {
    Requests(Vec<Request>),
    Limits(Limits),
    ProofEnded,
    Ended(TurnId, Box<dyn Work>, Next),
    Stop,
}

impl Scheduler {
    pub fn start(limits: Limits, time: Time) -> Result<Scheduler> {
        let (sender, receiver) = channel();
        let table = Table {
            limits,
            time,
            last_save: Save::default(),
            last_turn: TurnId(0),
            entries: BTreeMap::new(),
            alive: BTreeMap::new(),
            sender: sender.clone(),
        };
        let thread = std::thread::Builder::new().name("scheduler".to_owned()).spawn(move || table.serve(&receiver));
        Ok(Scheduler { sender, thread: Some(thread.context("cannot start a thread")?) })
    }

    /// The requests count as one save.
    pub fn submit(&self, requests: Vec<Request>) {
        if !requests.is_empty() {
            self.sender.send(Message::Requests(requests)).ok();
        }
    }

    pub fn stopper(&self) -> impl FnOnce() + Send + use<> {
        let sender = self.sender.clone();
        move || drop(sender.send(Message::Stop))
    }

    pub fn set_limits(&self, limits: Limits) {
        self.sender.send(Message::Limits(limits)).ok();
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.sender.send(Message::Stop).ok();
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TurnId(u64);

struct Entry {
    demand: Demand,
    most_cores: usize,
    /// What its present turn has had of the cores after its replay.
    served: Duration,
    /// When that was last added to, on the turn's clock.
    looked_at: Duration,
    place: Place,
}

enum Place {
    Waiting(Box<dyn Work>),
    /// The turn's thread has the work.
    InTurn(TurnId),
}

struct Table {
    limits: Limits,
    time: Time,
    last_save: Save,
    last_turn: TurnId,
    entries: BTreeMap<String, Entry>,
    /// Also the turns that are stopping, whose entries may be gone.
    alive: BTreeMap<TurnId, (Turn, JoinHandle<()>)>,
    sender: Sender<Message>,
}

impl Table {
    fn serve(mut self, receiver: &Receiver<Message>) {
        loop {
            let message = if self.entries.is_empty() { receiver.recv().ok() } else { receiver.recv_timeout(TICK).ok() };
            match message {
                Some(Message::Requests(requests)) => self.on_requests(requests),
                Some(Message::Limits(limits)) => self.limits = limits,
                Some(Message::Ended(id, work, next)) => self.on_end(id, work, next),
                Some(Message::Stop) => break,
                Some(Message::ProofEnded) | None => {}
            }
            self.follow_policy();
        }
        for (turn, _) in self.alive.values() {
            turn.runner.cancel();
        }
        for (_, thread) in self.alive.into_values() {
            thread.join().ok();
        }
    }

    fn on_requests(&mut self, requests: Vec<Request>) {
        let save = Save(self.last_save.0 + 1);
        for request in requests {
            match request {
                Request::Begin(name, work) => {
                    self.forget(&name);
                    let demand = Demand { save, ..Demand::default() };
                    let most_cores = work.most_cores();
                    self.entries.insert(
                        name,
                        Entry {
                            demand,
                            most_cores,
                            served: Duration::ZERO,
                            looked_at: Duration::ZERO,
                            place: Place::Waiting(work),
                        },
                    );
                    self.last_save = save;
                }
                Request::Hurry(name) => {
                    if let Some(entry) = self.entries.get_mut(&name) {
                        entry.demand.save = save;
                        self.last_save = save;
                    }
                }
                Request::Forget(name) => self.forget(&name),
            }
        }
    }

    fn forget(&mut self, name: &str) {
        if let Some(Entry { place: Place::InTurn(id), .. }) = self.entries.remove(name) {
            self.alive[&id].0.runner.cancel();
        }
    }

    fn on_end(&mut self, id: TurnId, work: Box<dyn Work>, next: Next) {
        if let Some((_, thread)) = self.alive.remove(&id) {
            thread.join().ok();
        }
        let is_its_entry = |_: &String, entry: &mut Entry| matches!(entry.place, Place::InTurn(own) if own == id);
        let Some((name, mut entry)) = self.entries.extract_if(.., is_its_entry).next() else { return };
        match next {
            Next::Nothing => return,
            Next::Again => {}
            Next::Alone => entry.demand.needs_all_memory = true,
            Next::IdleTime => {
                entry.demand.is_idle = true;
                entry.demand.has_verdicts = true;
            }
        }
        entry.demand.state = State::Waiting;
        entry.served = Duration::ZERO;
        entry.looked_at = Duration::ZERO;
        entry.place = Place::Waiting(work);
        self.entries.insert(name, entry);
    }

    fn follow_policy(&mut self) {
        let mut names = Vec::new();
        let mut demands = Vec::new();
        for (name, entry) in &mut self.entries {
            if let Place::InTurn(id) = entry.place {
                let turn = &self.alive[&id].0;
                if turn.runner.is_stopped() {
                    continue;
                }
                let now = turn.runner.now();
                let elapsed = now - std::mem::replace(&mut entry.looked_at, now);
                if entry.demand.state == State::Proving {
                    entry.served += elapsed;
                    entry.demand.longest_turn = entry.demand.longest_turn.max(entry.served);
                } else if entry.demand.state == State::Reading && turn.is_proving() {
                    entry.demand.state = State::Proving;
                }
                entry.demand.has_verdicts |= turn.is_proof_over();
            }
            names.push(name.clone());
            demands.push(entry.demand);
        }
        let machine = Machine {
            cores: self.limits.cores,
            stopping: self.alive.len() - demands.iter().filter(|demand| demand.state != State::Waiting).count(),
            // A solver may double its size in one step.
            is_short_of_memory: memory::held().is_some_and(|held| held > self.limits.memory / 2),
            last_save: self.last_save,
        };
        for (name, order) in names.into_iter().zip(policy::decide(&demands, &machine)) {
            self.carry_out(&name, order);
        }
    }

    fn carry_out(&mut self, name: &str, order: Order) {
        let Some(entry) = self.entries.get_mut(name) else { return };
        match (&entry.place, order) {
            (Place::InTurn(id), Order::Wait) => self.alive[id].0.runner.cancel(),
            (Place::InTurn(id), Order::Pause) => {
                self.alive[id].0.runner.pause();
                entry.demand.state = State::Paused;
            }
            (Place::InTurn(id), Order::Run(cores)) => {
                self.alive[id].0.runner.set_jobs(cores);
                if entry.demand.state == State::Paused {
                    entry.demand.state = State::Proving;
                }
            }
            (Place::Waiting(_), Order::Wait | Order::Pause) => {}
            (Place::Waiting(_), Order::Run(cores)) => self.start(name, cores),
        }
    }

    /// Where the system refuses a thread, the work goes on waiting.
    fn start(&mut self, name: &str, cores: usize) {
        let Some(entry) = self.entries.get_mut(name) else { return };
        let most_cores = entry.most_cores.min(self.limits.cores);
        let waker = self.sender.clone();
        let runner = match self.time {
            Time::Real => Runner::new(most_cores),
            Time::Counted => Runner::with_counted_time(most_cores),
        };
        let turn = Turn::new(runner, move || drop(waker.send(Message::ProofEnded)));
        turn.runner.set_jobs(cores);
        let id = TurnId(self.last_turn.0 + 1);
        let (hand_over, handed) = channel::<Box<dyn Work>>();
        let sender = self.sender.clone();
        let lent = turn.clone();
        let thread = std::thread::Builder::new().name("check".to_owned()).spawn(move || {
            let Ok(mut work) = handed.recv() else { return };
            // A panic must not keep the cores from the others.
            let next = catch_unwind(AssertUnwindSafe(|| work.take_turn(&lent))).unwrap_or(Next::Nothing);
            sender.send(Message::Ended(id, work, next)).ok();
        });
        let thread = match thread {
            Ok(thread) => thread,
            Err(cause) => return tracing::info!("{name} waits, because no thread can be started: {cause}"),
        };
        for (other, _) in self.alive.values() {
            other.note_company();
            turn.note_company();
        }
        entry.demand.state = State::Reading;
        self.last_turn = id;
        self.alive.insert(id, (turn, thread));
        if let Place::Waiting(work) = std::mem::replace(&mut entry.place, Place::InTurn(id)) {
            hand_over.send(work).ok();
        }
    }
}

#[cfg(test)]
mod tests;
