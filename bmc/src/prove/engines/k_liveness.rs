//! k-liveness: IC3 is asked whether a wait can outlast `k` rounds, and after each trace in which it does, about more.
//!
//! Its lemmas stay from one `k` to the next. The first `k` that is proved is the least, and so a bound for the user.

use super::View;
use crate::base::{Runner, Ticks};
use crate::circuit::{Trace, Waves};
use crate::induct::{Finding, Ic3};

const TICKS_TO_SIMULATE_A_GATE: Ticks = Ticks(2);

/// For the one goal of its view.
#[derive(Default)]
pub(in crate::prove) struct Rounds {
    /// A wait of fewer rounds has been seen.
    allowed: usize,
}

impl Rounds {
    /// As [`Ic3::advance`], but a failure is one of the property.
    pub(super) fn advance(&mut self, engine: &mut Ic3, view: &View, slice: &Runner, limit: &Runner) -> Finding {
        let Some(goal) = view.goals.values().next() else { return Finding::GivesUp };
        while let Some(&overrun) = goal.overruns.get(self.allowed) {
            let trace = match engine.advance(&[overrun], slice, limit) {
                Finding::Failure(trace) => trace,
                other => return other,
            };
            slice.spend(TICKS_TO_SIMULATE_A_GATE.for_each(view.whole.vars() * trace.frames()));
            let waves = Waves::of(view.whole, &trace);
            if let Some(witness) = failure_within(view, trace, &waves) {
                return Finding::Failure(witness);
            }
            let reached = goal.overruns.iter().take_while(|&&lit| waves.first_failure(view.whole, lit).is_some());
            self.allowed = reached.count().max(self.allowed + 1);
        }
        Finding::GivesUp
    }
}

/// A long wait mostly passes through some state twice.
fn failure_within(view: &View, trace: Trace, waves: &Waves) -> Option<Trace> {
    let goal = view.goals.values().next()?;
    if waves.first_failure(view.whole, goal.bad).is_some() {
        return Some(trace);
    }
    view.design?.first_lasso(goal.property?, &trace, waves)
}
