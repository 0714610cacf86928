//! What the scheduler asks of a piece of work, and what it lends it for one turn.

use bmc::Runner;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// It keeps its state between turns, and has a thread only during one.
pub trait Work: Send + 'static {
    /// The most cores that it can use.
    fn most_cores(&self) -> usize;

    /// Must return soon after the turn's runner is stopped.
    fn take_turn(&mut self, turn: &Turn) -> Next;
}

/// What a piece of work needs after a turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    Nothing,
    /// Another turn like the last.
    Again,
    /// Another turn, while no other work holds memory.
    Alone,
    /// A turn when there is nothing else to do.
    IdleTime,
}

/// Clones are the same turn.
#[derive(Clone)]
pub struct Turn {
    /// The scheduler cancels it to end the turn, and changes its number of jobs.
    pub runner: Runner,
    state: Arc<State>,
    on_end_of_proof: Arc<dyn Fn() + Send + Sync>,
}

#[derive(Default)]
struct State {
    is_proving: AtomicBool,
    is_proof_over: AtomicBool,
    has_had_company: AtomicBool,
}

impl Turn {
    pub(super) fn new(runner: Runner, on_end_of_proof: impl Fn() + Send + Sync + 'static) -> Turn {
        Turn { runner, state: Arc::default(), on_end_of_proof: Arc::new(on_end_of_proof) }
    }

    /// Reading and replay are over. Returns whether that is news.
    pub fn begin_proof(&self) -> bool {
        !self.state.is_proving.swap(true, Ordering::Relaxed)
    }

    pub fn end_proof(&self) {
        if !self.state.is_proof_over.swap(true, Ordering::Relaxed) {
            (self.on_end_of_proof)();
        }
    }

    /// Whether another turn has been alive during this one, and so may have held memory.
    pub fn has_had_company(&self) -> bool {
        self.state.has_had_company.load(Ordering::Relaxed)
    }

    pub(super) fn note_company(&self) {
        self.state.has_had_company.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_proving(&self) -> bool {
        self.state.is_proving.load(Ordering::Relaxed)
    }

    pub(super) fn is_proof_over(&self) -> bool {
        self.state.is_proof_over.load(Ordering::Relaxed)
    }
}
