//! Which goals are also tried on words, and what that may cost.
//!
//! A goal is tried once it has a solver to itself, which is how a hard one shows. From then on the two race, and the
//! prover on words pays a price for its effort that says how far it is trusted to win.

use super::engines::{Promise, WordProver};
use super::ledger::Ledger;
use crate::base::Ticks;
use std::collections::BTreeMap;

/// What a goal takes on gates before anything else is tried, and that for each variable of the circuit.
const BEFORE_WORDS: Ticks = Ticks::millis(2);
const BEFORE_WORDS_AND_VARIABLE: Ticks = Ticks(1000);
/// Where induction is required, a goal is hard once the attempts at that have taken this.
pub(super) const BEFORE_ALL_GOALS: Ticks = Ticks::millis(100);

// In sixteenths of what the same effort costs on gates.
const PRICE_WITH_GREAT_PROMISE: u64 = 2;
const PRICE_WITH_SOME_PROMISE: u64 = 16;
/// Once it has taken longer than the gates, and has not got as far.
const PRICE_WHEN_BEHIND: u64 = 64;

pub(super) struct Racer {
    pub goal: usize,
    pub prover: WordProver,
    pub account: Account,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Account {
    spent: Ticks,
    paid: Ticks,
    /// What the goal had taken on gates when the last step began.
    rival: Ticks,
}

pub(super) struct WordProvers {
    /// `None` during its step, and once it has given up.
    racers: BTreeMap<usize, Option<Racer>>,
    head_start: Ticks,
    pub spent: Ticks,
}

impl WordProvers {
    pub fn new(variables: usize) -> WordProvers {
        let head_start = BEFORE_WORDS + BEFORE_WORDS_AND_VARIABLE.for_each(variables);
        WordProvers { racers: BTreeMap::new(), head_start, spent: Ticks::ZERO }
    }

    /// Forgets the goals that are decided, or all of them if memory is short.
    pub fn review(&mut self, ledger: &Ledger, is_frugal: bool) {
        self.racers
            .iter_mut()
            .filter(|(goal, _)| is_frugal || !ledger[**goal].is_open())
            .for_each(|(_, racer)| *racer = None);
    }

    /// Of the `hard` goals, each with what it has taken on gates, the one that is owed the most. It need not be owed
    /// anything if a core would otherwise do nothing.
    pub fn neediest(&self, hard: &[(usize, Ticks)], is_free: bool) -> Option<(usize, Ticks)> {
        let due = |&(goal, on_gates): &(usize, Ticks)| {
            let paid = self.racers.get(&goal).map_or(Some(Ticks::ZERO), |racer| Some(racer.as_ref()?.account.paid))?;
            let earned = on_gates - self.head_start;
            (paid < earned || (is_free && earned > Ticks::ZERO)).then_some((paid, (goal, on_gates)))
        };
        hard.iter().filter_map(due).min().map(|(_, hard)| hard)
    }

    pub fn take(&mut self, (goal, on_gates): (usize, Ticks)) -> Racer {
        let known = self.racers.insert(goal, None).flatten();
        let mut racer = known.unwrap_or(Racer { goal, prover: WordProver::new(), account: Account::default() });
        racer.account.rival = on_gates;
        racer
    }

    pub fn put_back(&mut self, mut racer: Racer, spent: Ticks, ledger: &Ledger) {
        let Racer { goal, prover, account } = &mut racer;
        let state = &ledger[*goal];
        account.spent += spent;
        let is_behind =
            prover.safe_frames() < state.safe_frames && account.spent > account.rival && !state.requires_induction();
        let price = match prover.promise {
            _ if is_behind => PRICE_WHEN_BEHIND,
            Promise::Great => PRICE_WITH_GREAT_PROMISE,
            Promise::Some | Promise::Unknown | Promise::None => PRICE_WITH_SOME_PROMISE,
        };
        account.paid += spent * price / 16;
        self.spent += spent;
        let has_work = prover.safe_frames() < state.frames_left().end;
        if prover.promise != Promise::None && has_work {
            self.racers.insert(*goal, Some(racer));
        }
    }
}
