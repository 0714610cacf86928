//! The engines' threads, and the channel on which they speak.

use super::cores::Demand;
use crate::check::alarm::Alarm;
use crate::check::results::{Fact, NoSet, Set};
use crate::check::sets::Listener;
use crate::report::By;
use anyhow::{Context, Result};
use bmc::{Progress, Trace, Verdict};
use std::collections::BTreeSet;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, PoisonError, RwLock};
use std::thread::Scope;
use std::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Engine {
    Equivalence,
    Search,
    Prover,
    Auditor,
    Generator,
}

pub(super) enum Event {
    Fact(usize, Fact),
    Ended(Engine),
}

pub(super) struct Workers<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    outbox: Outbox<'env>,
    inbox: Receiver<Event>,
    running: Vec<Engine>,
}

/// An engine's end of the channel.
#[derive(Clone)]
pub(super) struct Outbox<'env> {
    sender: Sender<Event>,
    alarm: &'env Alarm<'env>,
    /// Properties that have turned out to need no tests.
    unwanted: Arc<RwLock<BTreeSet<usize>>>,
}

impl<'scope, 'env> Workers<'scope, 'env> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, alarm: &'env Alarm<'env>) -> Workers<'scope, 'env> {
        let (sender, inbox) = channel();
        Workers { scope, outbox: Outbox { sender, alarm, unwanted: Arc::default() }, inbox, running: Vec::new() }
    }

    pub fn spawn(&mut self, engine: Engine, work: impl FnOnce(&Outbox) + Send + 'scope) -> Result<()> {
        let outbox = self.outbox.clone();
        let thread = std::thread::Builder::new().spawn_scoped(self.scope, move || {
            let _notice = EndNotice(engine, &outbox.sender);
            work(&outbox);
        });
        thread.context("cannot start a thread")?;
        self.running.push(engine);
        Ok(())
    }

    pub fn is_running(&self, engine: Engine) -> bool {
        self.running.contains(&engine)
    }

    pub fn are_idle(&self) -> bool {
        self.running.is_empty()
    }

    pub fn demand(&self) -> Demand {
        Demand {
            prover: self.is_running(Engine::Prover),
            search: self.is_running(Engine::Search) || self.is_running(Engine::Equivalence),
            auditor: self.is_running(Engine::Auditor),
            generator: self.is_running(Engine::Generator),
        }
    }

    /// `None` if nothing happens before `due`.
    pub fn listen(&mut self, due: Option<Instant>) -> Option<Event> {
        let event = match due {
            Some(due) => self.inbox.recv_timeout(due.saturating_duration_since(Instant::now())).ok()?,
            None => self.inbox.recv().ok()?,
        };
        if let Event::Ended(engine) = event
            && let Some(at) = self.running.iter().position(|&running| running == engine)
        {
            self.running.remove(at);
        }
        Some(event)
    }

    pub fn cancel_tests_of(&self, property: usize) {
        self.outbox.unwanted.write().unwrap_or_else(PoisonError::into_inner).insert(property);
    }
}

/// Says that an engine has ended, even if that was by a panic.
struct EndNotice<'a>(Engine, &'a Sender<Event>);

impl Drop for EndNotice<'_> {
    fn drop(&mut self) {
        self.1.send(Event::Ended(self.0)).ok();
    }
}

impl Outbox<'_> {
    pub fn tell(&self, property: usize, fact: Fact) {
        let witness = match &fact {
            Fact::Failure(witness) | Fact::Proof(Progress::Witness(witness)) => Some(witness),
            Fact::Proof(Progress::Done(outcome)) => match &outcome.verdict {
                Verdict::Fails(witness) => Some(witness),
                _ => None,
            },
            _ => None,
        };
        witness.inspect(|witness| self.alarm.ring(property, witness.frames() - 1, By::Proof));
        self.sender.send(Event::Fact(property, fact)).ok();
    }
}

impl Listener for Outbox<'_> {
    fn set(&self, property: usize, set: Result<Set, NoSet>) {
        self.tell(property, Fact::Set(set.map(Arc::new)));
    }

    fn failure(&self, property: usize, witness: Trace) {
        self.tell(property, Fact::Failure(witness));
    }

    fn is_wanted(&self, property: usize) -> bool {
        !self.unwanted.read().unwrap_or_else(PoisonError::into_inner).contains(&property)
    }
}
