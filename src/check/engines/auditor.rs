//! Audits properties as they get their verdicts, in growing slices of time, so that none waits behind a hard one.

use super::cores::FOR_EVER;
use crate::check::audit::{Audit, Decided, Shortage, audit};
use crate::check::input::Input;
use crate::check::known::Known;
use bmc::Runner;
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Each round's slice is this many times the last one's, so that little is lost by starting again.
const GROWTH: u32 = 4;

#[derive(Default)]
pub(super) struct Queue {
    state: Mutex<State>,
    has_changed: Condvar,
}

#[derive(Default)]
struct State {
    /// By the number of slices that have not been enough.
    waiting: BTreeMap<u32, Vec<Decided>>,
    /// The runner of a later round, which newcomers cut short.
    retry: Option<Runner>,
    is_closed: bool,
}

impl Queue {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn push(&self, newcomers: Vec<Decided>) {
        if !newcomers.is_empty() {
            let mut state = self.state();
            state.waiting.entry(0).or_default().extend(newcomers);
            state.retry.take().inspect(|retry| retry.cancel());
            self.has_changed.notify_one();
        }
    }

    /// No more will come.
    pub fn close(&self) {
        self.state().is_closed = true;
        self.has_changed.notify_one();
    }

    /// Returns once the queue is closed and every property in it has been told of.
    pub fn serve(
        &self,
        input: &Input,
        known: &Known,
        first_slice: Duration,
        runner: &Runner,
        tell: impl Fn(usize, Audit),
    ) {
        loop {
            let is_idle = |state: &mut State| state.waiting.is_empty() && !state.is_closed;
            let mut state = self.has_changed.wait_while(self.state(), is_idle).unwrap_or_else(PoisonError::into_inner);
            let Some((round, decided)) = state.waiting.pop_first().filter(|_| !input.runner.is_stopped()) else {
                return;
            };
            let turn = runner.child();
            state.retry = (round > 0).then(|| turn.clone());
            let is_alone = decided.len() == 1 && state.waiting.is_empty() && (round > 0 || state.is_closed);
            drop(state);

            let slice = if is_alone { FOR_EVER } else { first_slice.saturating_mul(GROWTH.saturating_pow(round)) };
            let audits = audit(input, known, &decided, slice.min(FOR_EVER), &turn);
            let next_round = round + u32::from(!turn.is_stopped());
            for (decided, audit) in decided.into_iter().zip(audits) {
                if audit.shortage == Some(Shortage::Time) && !runner.is_stopped() {
                    self.state().waiting.entry(next_round).or_default().push(decided.clone());
                }
                tell(decided.property, audit);
            }
        }
    }
}
