//! The attempts at a proof for every frame, and which of them goes next.
//!
//! Each kind has a share, and the one that is furthest behind goes first. Goals are tried together at first, since
//! their lemmas are mostly the same, and then also one by one, since one may be far harder.

use super::engines::{Inductor, Method, Recaller};
use super::goal_state::GoalState;
use super::ledger::Ledger;
use super::policy;
use crate::base::{Runner, Ticks};
use crate::circuit::Lit;
use crate::invariant::{Recall, Tier};
use std::sync::Arc;

// The shares, in quarters of that of unrolling.
const SHARE_OF_RECALL: u64 = 16;
const SHARE_OF_K_INDUCTION: u64 = 3;
const SHARE_OF_IC3: u64 = 16;
/// The part of that which goes to the goals one by one, once those are tried.
const SHARE_OF_SINGLES: u64 = 12;
/// For all goals of liveness together.
const SHARE_OF_K_LIVENESS: u64 = 16;
/// It goes first for so long with each goal, since its proof alone gives a bound.
const HEAD_START_OF_K_LIVENESS: Ticks = Ticks::millis(50);

/// A tier that is not judged in its step starts over in the next. So a step has a third of the time that is left,
/// within these bounds.
const RECALL_STEP: [Ticks; 2] = [Ticks::millis(2000), Ticks::millis(30_000)];
/// For work that goes on from an earlier invariant. It mostly ends before other engines would have been set up.
const HEAD_START: Ticks = Ticks::millis(500);
/// IC3's head start grows with the design: to this many rounds of the checker, within one step of that.
const ROUNDS_AHEAD: u64 = 4;
/// What IC3 spends on all goals together before it also tries them one by one.
const BEFORE_SINGLES: Ticks = Ticks::millis(150);
/// Beyond this many, single attempts keep only their lemmas between steps.
const MOST_KEPT: usize = 16;
/// Setting an engine up takes about this for each variable.
const SETUP: Ticks = Ticks(2000);

/// An inductor with its goals.
pub(super) struct Attempt {
    pub goals: Vec<usize>,
    pub inductor: Inductor,
    pub refunded: Ticks,
}

impl Attempt {
    fn new(goals: Vec<usize>, method: Method) -> Attempt {
        Attempt { goals, inductor: Inductor::new(method), refunded: Ticks::ZERO }
    }

    fn is_single(&self) -> bool {
        self.inductor.is_ic3() && self.goals.len() == 1
    }

    fn is_over_one_frame(&self) -> bool {
        self.inductor.needed_frames() == 1
    }

    fn is_ready(&self, ledger: &Ledger) -> bool {
        self.goals.iter().any(|&goal| ledger[goal].safe_frames >= self.inductor.needed_frames())
    }
}

/// What goes next, and with how much effort.
pub(super) enum Next {
    Recall(Recaller, Ticks),
    Attempt(Attempt, Ticks),
}

pub(super) struct Attempts {
    waiting: Vec<Attempt>,
    running: usize,
    recaller: Option<Recaller>,
    /// By the rounds of recall that confirmed nothing. The others serve all engines, and count towards no share.
    spent_on_recall: Ticks,
    recall_step: Ticks,
    /// Attempts at one goal each, waiting or not. `None` until they are made.
    singles: Option<usize>,
    /// The open goals of liveness.
    counters: usize,
    spent: Ticks,
    /// What k-induction had spent when it last proved goals at its first depth.
    paid_off_over_one_frame: Ticks,
    /// That of IC3, if it has the clauses of an earlier invariant.
    head_start: Option<Ticks>,
    seeds: Arc<[Vec<Lit>]>,
    variables: usize,
}

impl Attempts {
    pub fn new(ledger: &Ledger, hints: Vec<Tier>, deepest: usize, variables: usize, runner: &Runner) -> Attempts {
        let [shortest, longest] = RECALL_STEP;
        let goals: Vec<usize> = ledger.open_goals(GoalState::wants_induction).collect();
        let seeds: Arc<[Vec<Lit>]> = hints.iter().flat_map(|tier| tier.clauses.clone()).collect();
        let methods = [Method::k_induction(deepest), Method::ic3(&seeds)];
        let counting = ledger
            .open_goals(GoalState::can_be_counted)
            .map(|goal| Attempt::new(vec![goal], Method::k_liveness(&seeds)));
        Attempts {
            waiting: counting.chain(methods.map(|method| Attempt::new(goals.clone(), method))).collect(),
            counters: 0,
            running: 0,
            recaller: (!hints.is_empty()).then(|| Recaller(Recall::new(hints))),
            spent_on_recall: Ticks::ZERO,
            recall_step: runner.time_left().map_or(longest, |left| (Ticks::like(left) / 3).clamp(shortest, longest)),
            singles: None,
            spent: Ticks::ZERO,
            paid_off_over_one_frame: Ticks::ZERO,
            head_start: (!seeds.is_empty()).then_some(HEAD_START),
            seeds,
            variables,
        }
    }

    /// Forgets the goals that are decided.
    pub fn review(&mut self, ledger: &Ledger) {
        self.waiting.retain_mut(|attempt| {
            attempt.goals.retain(|&goal| ledger[goal].wants_induction());
            !attempt.goals.is_empty()
        });
        if !ledger.has_open_goal(GoalState::wants_induction) {
            self.recaller = None;
        }
        self.counters = ledger.open_goals(GoalState::can_be_counted).count();
        if self.singles.is_some() {
            self.singles = Some(self.waiting.iter().filter(|attempt| attempt.is_single()).count() + self.running);
        }
    }

    pub fn spent(&self) -> Ticks {
        self.spent
    }

    pub fn has_work(&self, ledger: &Ledger) -> bool {
        self.running > 0 || self.recaller.is_some() || self.waiting.iter().any(|attempt| attempt.is_ready(ledger))
    }

    /// For when memory has run out.
    pub fn shrink(&mut self) {
        self.waiting.retain(|attempt| attempt.inductor.is_ic3());
        self.waiting.iter_mut().for_each(|attempt| attempt.inductor.put_away());
    }

    /// What it has spent for a share of 1.
    fn lag(&self, attempt: &Attempt) -> Ticks {
        let spent = attempt.inductor.spent * 4;
        match self.singles {
            _ if attempt.inductor.is_k_liveness() => {
                (spent - HEAD_START_OF_K_LIVENESS * 4).for_each(self.counters.max(1)) / SHARE_OF_K_LIVENESS
            }
            _ if !attempt.inductor.is_ic3() => spent / SHARE_OF_K_INDUCTION,
            None => (spent - self.head_start.unwrap_or_default() * 4) / SHARE_OF_IC3,
            Some(singles) if attempt.is_single() => spent.for_each(singles.max(1)) / SHARE_OF_SINGLES,
            Some(_) => spent / (SHARE_OF_IC3 - SHARE_OF_SINGLES),
        }
    }

    /// The place of the attempt that is furthest behind, or `None` for recall, with its lag.
    fn neediest(&self, ledger: &Ledger, may_recall: bool) -> Option<(Option<usize>, Ticks)> {
        let lag_of_recall = (self.spent_on_recall - HEAD_START) * 4 / SHARE_OF_RECALL;
        let recall = (may_recall && self.recaller.is_some()).then_some((None, lag_of_recall));
        let ready = self.waiting.iter().enumerate().filter(|(_, attempt)| attempt.is_ready(ledger));
        recall.into_iter().chain(ready.map(|(at, attempt)| (Some(at), self.lag(attempt)))).min_by_key(|&(_, lag)| lag)
    }

    fn setup_of(&self, attempt: &Attempt) -> Ticks {
        if attempt.inductor.spent == Ticks::ZERO { SETUP.for_each(self.variables) } else { Ticks::ZERO }
    }

    fn over_one_frame(&self, ledger: &Ledger) -> Option<usize> {
        self.waiting.iter().position(|attempt| attempt.is_over_one_frame() && attempt.is_ready(ledger))
    }

    pub fn account_of_one_frame(&self, ledger: &Ledger) -> Option<Ticks> {
        let attempt = &self.waiting[self.over_one_frame(ledger)?];
        Some(attempt.inductor.spent - self.paid_off_over_one_frame + self.setup_of(attempt))
    }

    /// With its effort. A first step has as much to work with as it takes to begin.
    pub fn take_one_frame(&mut self, ledger: &Ledger, usual: Ticks) -> Option<(Attempt, Ticks)> {
        let attempt = self.waiting.remove(self.over_one_frame(ledger)?);
        self.running += 1;
        let effort = usual.max(self.setup_of(&attempt));
        Some((attempt, effort))
    }

    pub fn account(&self, ledger: &Ledger, may_recall: bool) -> Option<policy::Induction> {
        let (at, lag) = self.neediest(ledger, may_recall)?;
        let setup = at.map_or(Ticks::ZERO, |at| self.setup_of(&self.waiting[at]));
        let has_head_start = at.is_none() && self.spent_on_recall < HEAD_START;
        Some(policy::Induction { spent: self.spent + setup, lag, has_head_start })
    }

    pub fn take(&mut self, ledger: &Ledger, may_recall: bool, usual: Ticks) -> Option<Next> {
        let (at, _) = self.neediest(ledger, may_recall)?;
        self.running += 1;
        let Some(at) = at else {
            return Some(Next::Recall(self.recaller.take()?, self.recall_step.max(self.spent_on_recall * 2)));
        };
        let attempt = self.waiting.remove(at);
        // It must first find its way back to where it was.
        let effort = if attempt.inductor.is_put_away() { usual.max(attempt.inductor.spent) } else { usual };
        Some(Next::Attempt(attempt, effort))
    }

    pub fn put_back_recaller(&mut self, recaller: Recaller, spent: Ticks, has_confirmed: bool) {
        self.running -= 1;
        self.spent += spent;
        if !has_confirmed {
            self.spent_on_recall += spent;
        }
        if let Some(head_start) = &mut self.head_start {
            *head_start = (spent * ROUNDS_AHEAD).clamp(*head_start, self.recall_step);
        }
        if !recaller.0.is_done() {
            self.recaller = Some(recaller);
        }
    }

    /// Counts a step of an attempt, which is [put back](Self::put_back) if it is to go on.
    pub fn end_step(&mut self, spent: Ticks) {
        self.running -= 1;
        self.spent += spent;
    }

    /// Work that has proved goals has paid for itself.
    pub fn refund(&mut self, attempt: &mut Attempt) {
        if attempt.is_over_one_frame() {
            self.paid_off_over_one_frame = attempt.inductor.spent;
        }
        self.refund_step(attempt, attempt.inductor.spent - attempt.refunded);
    }

    pub fn refund_step(&mut self, attempt: &mut Attempt, spent: Ticks) {
        self.spent = self.spent - spent;
        attempt.refunded += spent;
    }

    pub fn put_back(&mut self, mut attempt: Attempt) {
        if attempt.inductor.is_k_liveness() && self.counters > MOST_KEPT {
            attempt.inductor.put_away();
        } else if attempt.is_single() {
            if self.singles.is_some_and(|singles| singles > MOST_KEPT) {
                attempt.inductor.put_away();
            }
            // Together is no different from alone once one goal is left.
            if self.waiting.iter().any(|other| other.is_single() && other.goals == attempt.goals) {
                return;
            }
        } else if attempt.inductor.is_ic3()
            && self.singles.is_none()
            && attempt.inductor.spent > self.head_start.unwrap_or(BEFORE_SINGLES)
        {
            self.singles = Some(attempt.goals.len());
            let single = |&goal: &usize| Attempt::new(vec![goal], Method::ic3(&self.seeds));
            self.waiting.extend(attempt.goals.iter().map(single));
        }
        self.waiting.push(attempt);
    }
}
