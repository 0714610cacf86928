//! Makes a plan repeatable on several cores.
//!
//! Steps run side by side, but the plan hears of them in the order in which it gave them out, and is asked for more
//! only then. A step that takes longer than the others goes to the back of that line, as its meter says. So nothing
//! that the plan sees depends on which thread was faster.

use super::engine::{Offer, Plan, Step, Taken};
use super::{Runner, Ticks};
use std::collections::VecDeque;

/// An easy proof ends in its first step.
const SHORTEST_STEP: Ticks = Ticks::millis(4);
/// News, a turn of other work and the end of the plan all wait for a step to end.
const LONGEST_STEP: Ticks = Ticks::millis(250);
/// Steps grow with the work so far, because the end of each costs a solver a restart.
const STEPS_SO_FAR: u64 = 12;

/// Runs a plan until it is done or its runner stops, and then closes it.
pub struct InOrder<'a, P> {
    plan: P,
    runner: Runner,
    /// The steps that the plan has given out and not heard of.
    line: VecDeque<Place<'a, P>>,
    /// Those of them that no thread has begun.
    ready: VecDeque<Step<'a, InOrder<'a, P>>>,
    steps_given: u64,
    /// By the steps that the plan has heard of.
    spent: Ticks,
    /// The plan has declined to give a step with this many cores, and has heard nothing since.
    declined_with: Option<usize>,
    is_closed: bool,
}

struct Place<'a, P> {
    number: u64,
    runner: Runner,
    /// Past this effort it goes to the back.
    due: Ticks,
    /// Once it has ended.
    taken: Option<Taken<'a, P>>,
}

impl<'a, P: Plan<'a>> InOrder<'a, P> {
    /// `runner` must be that of the plan's steps. It is cancelled at the end, to stop those that are of no more use.
    pub fn new(plan: P, runner: Runner) -> InOrder<'a, P> {
        InOrder {
            plan,
            runner,
            line: VecDeque::new(),
            ready: VecDeque::new(),
            steps_given: 0,
            spent: Ticks::ZERO,
            declined_with: None,
            is_closed: false,
        }
    }

    /// The plan, as far as it has heard.
    pub fn plan(&self) -> &P {
        &self.plan
    }

    /// For news from outside, whose moment is not repeatable.
    pub fn plan_mut(&mut self) -> &mut P {
        self.declined_with = None;
        &mut self.plan
    }

    /// The plan at the end.
    pub fn into_plan(self) -> P {
        self.plan
    }

    /// Lets the plan hear what is due, and closes it if it is over.
    pub fn catch_up(&mut self) {
        while !self.is_closed {
            if self.runner.is_stopped() {
                return self.wind_down();
            }
            self.fill_line();
            if self.plan.is_done() {
                return self.close_plan();
            }
            if !self.move_line() {
                return;
            }
        }
    }

    fn effort(&self) -> Ticks {
        (self.spent / (STEPS_SO_FAR * self.runner.jobs() as u64)).clamp(SHORTEST_STEP, LONGEST_STEP)
    }

    fn fill_line(&mut self) {
        let cores = self.runner.jobs();
        // With more steps in line than there are cores, a core whose step has ended out of turn has another to take.
        let length = if self.plan.depends_on_order() { 2 * cores - 1 } else { cores };
        while self.line.len() < length && self.declined_with != Some(cores) {
            let offer = Offer { effort: self.effort(), idle_cores: cores.saturating_sub(self.line.len()) };
            let Some(step) = self.plan.next(offer) else {
                self.declined_with = Some(cores);
                return;
            };
            let number = self.steps_given;
            self.steps_given += 1;
            self.line.push_back(Place { number, runner: step.runner.clone(), due: offer.effort * 2, taken: None });
            self.ready.push_back(step.within(move |own: &mut Self, taken| own.note_end(number, taken)));
        }
    }

    fn note_end(&mut self, number: u64, taken: Taken<'a, P>) {
        if let Some(place) = self.line.iter_mut().find(|place| place.number == number) {
            place.taken = Some(taken);
        }
        self.catch_up();
    }

    /// Returns whether the line has moved.
    fn move_line(&mut self) -> bool {
        let at = if self.plan.depends_on_order() {
            if self.line.front().is_some_and(|first| first.runner.spent() > first.due) {
                let effort = self.effort();
                self.line[0].due += effort;
                self.line.rotate_left(1);
                return true;
            }
            self.line.front().is_some_and(|first| first.taken.is_some()).then_some(0)
        } else {
            self.line.iter().position(|place| place.taken.is_some())
        };
        let Some(place) = at.and_then(|at| self.line.remove(at)) else { return false };
        self.tell(place);
        true
    }

    fn tell(&mut self, place: Place<'a, P>) {
        self.spent += place.runner.spent();
        if let Some(taken) = place.taken {
            taken.finish(self.plan_mut());
        }
    }

    /// What the last steps have found still counts.
    fn wind_down(&mut self) {
        let first_not_begun = self.steps_given - self.ready.len() as u64;
        if self.line.iter().all(|place| place.taken.is_some() || place.number >= first_not_begun) {
            while let Some(place) = self.line.pop_front() {
                self.tell(place);
            }
            self.close_plan();
        }
    }

    fn close_plan(&mut self) {
        self.plan.close();
        self.is_closed = true;
        self.runner.cancel();
        self.line.clear();
        self.ready.clear();
    }
}

impl<'a, P: Plan<'a>> Plan<'a> for InOrder<'a, P> {
    fn next(&mut self, _: Offer) -> Option<Step<'a, Self>> {
        self.catch_up();
        if self.runner.is_stopped() { None } else { self.ready.pop_front() }
    }

    fn is_done(&self) -> bool {
        self.is_closed
    }
}

#[cfg(test)]
mod tests;
