//! Which goals are also tried on words, and what that may cost.
//!
//! Goals are tried once they have turned out hard on gates. From then on the two race, and the prover on words pays a
//! price for its effort that says how far it is trusted to win.

use super::engines::{Promise, WordProver};
use super::ledger::Ledger;
use crate::base::Ticks;

/// What a goal takes on gates before anything else is tried, and that for each variable of the circuit.
const BEFORE_WORDS: Ticks = Ticks::millis(2);
const BEFORE_WORDS_AND_VARIABLE: Ticks = Ticks(1000);
/// Where induction is required, a goal is hard once the attempts at that have taken this.
pub(super) const BEFORE_ALL_GOALS: Ticks = Ticks::millis(100);

// In sixteenths of what the same effort costs on gates.
const PRICE_WITH_GREAT_PROMISE: u64 = 1;
const PRICE_WITH_SOME_PROMISE: u64 = 2;
/// Also once it has taken far longer than the gates, and has not got as far.
const PRICE_WITH_LITTLE_PROMISE: u64 = 64;

/// Goals that are hard together, or one that is alone.
#[derive(Clone)]
pub(super) struct Hard {
    /// Ascending.
    pub goals: Vec<usize>,
    /// What they have taken on gates.
    pub spent: Ticks,
}

struct Racer {
    /// As it was when the last step began, but with all the goals that the prover has.
    hard: Hard,
    /// `None` during its step, and once it has given up.
    prover: Option<WordProver>,
    spent: Ticks,
    paid: Ticks,
}

pub(super) struct WordProvers {
    racers: Vec<Racer>,
    head_start: Ticks,
    pub spent: Ticks,
}

impl Racer {
    /// It asks its goals as one, so it is of no use to the others once one has a failure that it must come to.
    fn serves(&self, hard: &Hard, ledger: &Ledger) -> bool {
        let is_among = |goal: &usize| self.hard.goals.binary_search(goal).is_ok();
        let is_no_hindrance = |goal: &usize| ledger[*goal].failing_frame.is_none() || hard.goals.contains(goal);
        hard.goals.iter().all(is_among) && self.hard.goals.iter().all(is_no_hindrance)
    }
}

impl WordProvers {
    pub fn new(variables: usize) -> WordProvers {
        let head_start = BEFORE_WORDS + BEFORE_WORDS_AND_VARIABLE.for_each(variables);
        WordProvers { racers: Vec::new(), head_start, spent: Ticks::ZERO }
    }

    /// Frees the provers whose goals are decided, or all of them if memory is short.
    pub fn review(&mut self, ledger: &Ledger, is_frugal: bool) {
        for Racer { hard, prover, .. } in &mut self.racers {
            prover.take_if(|prover| is_frugal || !prover.has_frames(hard.goals.iter().map(|&goal| &ledger[goal])));
        }
    }

    fn racer_of(&self, hard: &Hard, ledger: &Ledger) -> Option<usize> {
        self.racers.iter().position(|racer| racer.serves(hard, ledger))
    }

    /// The goals that are owed the most. They need not be owed anything if the step `is_free`.
    pub fn neediest(&self, all: Vec<Hard>, ledger: &Ledger, is_free: bool) -> Option<Hard> {
        let due = |hard: Hard| {
            let earned = hard.spent - self.head_start;
            if earned == Ticks::ZERO {
                return None;
            }
            let paid = match self.racer_of(&hard, ledger).map(|at| &self.racers[at]) {
                Some(racer) => racer.prover.as_ref().map(|_| racer.paid)?,
                None => Ticks::ZERO,
            };
            (paid < earned || is_free).then_some((paid, hard))
        };
        all.into_iter().filter_map(due).min_by_key(|&(paid, _)| paid).map(|(_, hard)| hard)
    }

    /// The number of the racer, its goals and its prover.
    pub fn take(&mut self, hard: Hard, ledger: &Ledger) -> (usize, Vec<usize>, WordProver) {
        let at = self.racer_of(&hard, ledger).unwrap_or_else(|| {
            self.racers.push(Racer { hard: hard.clone(), prover: None, spent: Ticks::ZERO, paid: Ticks::ZERO });
            self.racers.len() - 1
        });
        let racer = &mut self.racers[at];
        racer.hard.spent = hard.spent;
        (at, racer.hard.goals.clone(), racer.prover.take().unwrap_or_else(WordProver::new))
    }

    pub fn put_back(&mut self, number: usize, prover: WordProver, spent: Ticks, ledger: &Ledger) {
        let racer = &mut self.racers[number];
        racer.spent += spent;
        self.spent += spent;
        let is_ahead =
            |&goal: &usize| prover.safe_frames() < ledger[goal].safe_frames && !ledger[goal].requires_induction();
        let is_behind = racer.hard.goals.iter().all(is_ahead) && racer.spent > racer.hard.spent * 4;
        let price = match prover.promise {
            Promise::Great if !is_behind => PRICE_WITH_GREAT_PROMISE,
            Promise::Some if !is_behind => PRICE_WITH_SOME_PROMISE,
            _ => PRICE_WITH_LITTLE_PROMISE,
        };
        racer.paid += spent * price / 16;
        if prover.promise != Promise::None {
            racer.prover = Some(prover);
        }
    }
}
