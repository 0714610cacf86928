//! Which attempt at a proof for every frame goes next, and for how long.
//!
//! Each kind of work has a share of the time, and the one that is furthest behind goes first. Goals are tried together
//! at first, since their lemmas are mostly the same, and then also one by one, since one may be far harder.

use super::attempt::{Attempt, Engine};
use super::ledger::Ledger;
use crate::base::Runner;
use crate::invariant::{Recall, Stage};
use std::time::Duration;

const SHORTEST_TURN: Duration = Duration::from_millis(2);
/// A stage that is not judged in its turn starts over in the next. So a turn has a third of the time that is left,
/// within these bounds.
const RECALL_TURN: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(30)];
/// For work that goes on from an earlier invariant. It mostly ends before other engines would have been set up.
const HEAD_START: Duration = Duration::from_millis(500);
/// IC3's head start grows with the design: to this many rounds of the checker, within one turn of that.
const ROUNDS_AHEAD: u32 = 4;
const TOGETHER_ALONE: Duration = Duration::from_millis(150);
/// Beyond this many, single attempts keep only their lemmas between turns.
const MOST_KEPT: usize = 16;
/// Setting an engine up takes about this long for each variable.
const SETUP: Duration = Duration::from_micros(2);

pub(super) struct Portfolio {
    waiting: Vec<Attempt>,
    /// Those that have a turn now.
    pub running: usize,
    /// Attempts at one goal each, waiting or not. `None` until they are made.
    singles: Option<usize>,
    spent: Duration,
    /// That of IC3, if it has the clauses of an earlier invariant.
    head_start: Option<Duration>,
    recall_turn: Duration,
    variables: u32,
}

impl Portfolio {
    pub fn new(ledger: &Ledger, hints: Vec<Stage>, variables: usize, runner: &Runner) -> Portfolio {
        let [shortest, longest] = RECALL_TURN;
        let recall_turn = runner.time_left().map_or(longest, |left| (left / 3).clamp(shortest, longest));
        let goals: Vec<usize> = ledger.goals().filter(|&goal| ledger.wants_induction(goal)).collect();
        let head_start = hints.iter().any(|stage| !stage.clauses.is_empty()).then_some(HEAD_START);
        let recall = (!hints.is_empty()).then(|| Engine::Recall(Recall::new(hints)));
        let engines = recall.into_iter().chain([Engine::KInduction(None), Engine::Ic3(None, Vec::new())]);
        let waiting = engines.map(|engine| Attempt::new(goals.clone(), engine)).collect();
        Portfolio {
            waiting,
            running: 0,
            singles: None,
            spent: Duration::ZERO,
            head_start,
            recall_turn,
            variables: variables as u32,
        }
    }

    /// Forgets the goals that are decided.
    pub fn review(&mut self, ledger: &Ledger) {
        self.waiting.retain_mut(|attempt| {
            attempt.goals.retain(|&goal| ledger.wants_induction(goal));
            !attempt.goals.is_empty()
        });
        if self.singles.is_some() {
            let singles = self.waiting.iter().filter(|attempt| is_single(attempt)).count();
            self.singles = Some(singles + self.running);
        }
    }

    pub fn has_work(&self, ledger: &Ledger) -> bool {
        self.running > 0 || self.waiting.iter().any(|attempt| attempt.is_ready(ledger))
    }

    /// For when memory has run out.
    pub fn shrink(&mut self) {
        self.waiting.retain(|attempt| !matches!(attempt.engine, Engine::KInduction(_)));
        self.waiting.iter_mut().for_each(Attempt::put_away);
    }

    fn lag(&self, attempt: &Attempt) -> Duration {
        let share = match (&attempt.engine, self.singles) {
            (Engine::Recall(_), _) => 4.0,
            (Engine::KInduction(_), _) => 0.75,
            (Engine::Ic3(..), None) => 4.0,
            (Engine::Ic3(..), Some(singles)) if is_single(attempt) => 3.0 / singles.max(1) as f64,
            (Engine::Ic3(..), Some(_)) => 1.0,
        };
        let head_start = match attempt.engine {
            Engine::Recall(_) => Some(HEAD_START),
            Engine::KInduction(_) => None,
            Engine::Ic3(..) => self.head_start.filter(|_| self.singles.is_none()),
        };
        attempt.spent.saturating_sub(head_start.unwrap_or_default()).div_f64(share)
    }

    /// The attempt that is furthest behind, with its time so far for a share of 1.
    pub fn neediest(&self, ledger: &Ledger) -> Option<(usize, Duration)> {
        let ready = self.waiting.iter().enumerate().filter(|(_, attempt)| attempt.is_ready(ledger));
        let first = ready.min_by_key(|(_, attempt)| (self.lag(attempt), !matches!(attempt.engine, Engine::Recall(_))));
        first.map(|(at, attempt)| (at, self.lag(attempt)))
    }

    /// Whether a bounded proof that has taken `unrolling` can afford an attempt: a good part of its time at first, when
    /// most attempts succeed that ever will, and little later.
    pub fn is_affordable(&self, at: usize, unrolling: Duration) -> bool {
        let earned = 2 * SHORTEST_TURN + unrolling.min(Duration::from_secs(1)) / 4 + unrolling / 20;
        match &self.waiting[at] {
            Attempt { engine: Engine::Recall(_), spent, .. } if *spent < HEAD_START => true,
            Attempt { spent: Duration::ZERO, .. } => self.spent + SETUP * self.variables < earned,
            _ => self.spent < earned,
        }
    }

    /// With the length of its turn. Later turns are longer, because each interruption loses a little.
    pub fn take(&mut self, at: usize) -> (Attempt, Duration) {
        let attempt = self.waiting.remove(at);
        self.running += 1;
        let time = match attempt.engine {
            Engine::Recall(_) => self.recall_turn.max(2 * attempt.spent),
            Engine::Ic3(None, _) => attempt.spent,
            _ => attempt.spent / 5,
        };
        (attempt, time.max(SHORTEST_TURN))
    }

    pub fn put_back(&mut self, mut attempt: Attempt, goes_on: bool, took: Duration) {
        (self.running, self.spent) = (self.running - 1, self.spent + took);
        if let (Engine::Recall(_), Some(head_start)) = (&attempt.engine, &mut self.head_start) {
            *head_start = (ROUNDS_AHEAD * took).clamp(*head_start, self.recall_turn);
        }
        if !goes_on {
            return;
        }
        if let Engine::Ic3(..) = attempt.engine {
            if self.singles.is_some_and(|singles| singles > MOST_KEPT) && is_single(&attempt) {
                attempt.put_away();
            }
            let alone = self.head_start.unwrap_or(TOGETHER_ALONE);
            if self.singles.is_none() && attempt.goals.len() > 1 && attempt.spent > alone {
                self.singles = Some(attempt.goals.len());
                self.waiting
                    .extend(attempt.goals.iter().map(|&goal| Attempt::new(vec![goal], Engine::Ic3(None, Vec::new()))));
            }
            // Together is no different from alone once one goal is left.
            if is_single(&attempt) && self.waiting.iter().any(|other| is_single(other) && other.goals == attempt.goals)
            {
                return;
            }
        }
        self.waiting.push(attempt);
    }
}

fn is_single(attempt: &Attempt) -> bool {
    matches!(attempt.engine, Engine::Ic3(..)) && attempt.goals.len() == 1
}
