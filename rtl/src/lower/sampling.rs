//! Sampled values: those of the present tick, of earlier ones and of the next (IEEE 1800 16.5.1 and 16.9).

use super::context::{Mode, View};
use super::run::Run;
use super::{Lowered, no_model, refuse};
use crate::netlist::{Bit, Trigger, Word, words};
use crate::tree::{Event, Expr, ExprKind, Storage, SystemCall, VariableId};
use std::collections::BTreeSet;
use std::ops::Range;

/// The functions that look at the next tick of the global clock.
const OF_THE_FUTURE: [&str; 5] = ["$future_gclk", "$rising_gclk", "$falling_gclk", "$steady_gclk", "$changing_gclk"];

/// Static variables are read as they were some ticks ago.
#[derive(Clone, Copy)]
pub struct Lag {
    pub trigger: Trigger,
    pub ticks: usize,
}

/// The first call among these that looks at the next tick.
pub fn future_call<'a>(roots: &[&'a Expr]) -> Option<&'a SystemCall> {
    let mut found = None;
    for root in roots {
        root.walk(&mut |expression| match &expression.kind {
            ExprKind::System(call) if OF_THE_FUTURE.contains(&call.name.as_str()) => found = found.or(Some(call)),
            _ => {}
        });
    }
    found
}

impl<'a> Run<'_, 'a, '_> {
    pub fn sampled(&mut self, expression: &'a Expr) -> Lowered<Word> {
        let view = if self.reading.view == View::Declared { View::Declared } else { View::Sampled };
        self.in_view(view, |run| run.value(expression))
    }

    pub fn read_sampled(&mut self, variable: VariableId, bits: Range<usize>) -> Lowered<Word> {
        self.reads.wires.push((variable, bits.clone()));
        let now: Word = bits.clone().map(|bit| self.lowering.signals.wire(variable, bit)).collect();
        let Some(lag) = self.reading.lag else { return Ok(now) };
        let declared = self.in_view(View::Declared, |run| run.read(variable, bits))?;
        self.delayed(&now, &declared, lag)
    }

    /// Until there have been enough ticks, it is `declared` if that is constant, and else any value.
    fn delayed(&mut self, now: &[Bit], declared: &[Bit], lag: Lag) -> Lowered<Word> {
        self.reserve(now.len().saturating_mul(lag.ticks).saturating_mul(8))?;
        let netlist = &mut self.lowering.netlist;
        let delayed = |(&now, first): (&Bit, &Bit)| {
            (0..lag.ticks).fold(now, |bit, _| lag.trigger.delay(netlist, bit, first.constant().map(Bit::from)))
        };
        Ok(now.iter().zip(declared).map(delayed).collect())
    }

    /// The clock among the arguments, or else that of the context, or else the default.
    pub fn sampling_clock(&mut self, call: &'a SystemCall) -> Lowered<Trigger> {
        let given = call.arguments.iter().flatten().find_map(|argument| match &argument.kind {
            ExprKind::Clocking { events } if !events.is_empty() => Some(events),
            _ => None,
        });
        match (given, self.process.mode, &call.default_clock) {
            (_, _, Some(global)) if call.name.ends_with("_gclk") => self.trigger(global),
            (None, Mode::Clocked(trigger), _) => Ok(trigger),
            (Some(events), ..) | (None, _, Some(events)) => self.trigger(events),
            (None, _, None) => {
                refuse(call.place, format!("{} needs a clock, and none can be inferred here", call.name))
            }
        }
    }

    /// The automatic variables that these name, other than those that are constant just now.
    pub fn varying_automatics(&mut self, roots: &[&Expr]) -> Vec<VariableId> {
        let mut named: BTreeSet<VariableId> = roots.iter().flat_map(|root| root.variables()).collect();
        named.retain(|&variable| self.lowering.tree[variable].storage == Storage::Automatic);
        let varies = |&variable: &VariableId| {
            self.assigned_local(variable).is_some_and(|value| value.iter().any(|bit| bit.constant().is_none()))
        };
        named.into_iter().filter(varies).collect()
    }

    fn past(&mut self, expression: &'a Expr, lag: Lag) -> Lowered<Word> {
        let declared = self.in_view(View::Declared, |run| run.value(expression))?;
        if self.reading.view == View::Declared {
            return Ok(declared);
        }
        // The past value of an automatic variable is its present one, so only the others may be delayed.
        let has_automatic =
            !self.lowering.sources.is_for_symbiyosys && !self.varying_automatics(&[expression]).is_empty();
        if has_automatic && self.reading.lag.is_some() {
            return no_model(self.place, "an automatic variable within two sampled value functions");
        }
        let mode = std::mem::replace(&mut self.process.mode, Mode::Clocked(lag.trigger));
        let outer_lag = self.reading.lag;
        if has_automatic {
            self.reading.lag = Some(lag);
        }
        let value = self.sampled(expression);
        self.process.mode = mode;
        self.reading.lag = outer_lag;
        if has_automatic { value } else { self.delayed(&value?, &declared, lag) }
    }

    pub fn past_call(&mut self, call: &'a SystemCall) -> Lowered<Word> {
        let mut trigger = self.sampling_clock(call)?;
        let given = |position: usize| call.arguments.get(position).and_then(Option::as_ref);
        let ticks = given(1).map_or(Ok(1), |ticks| self.integer(ticks))?;
        if let Some(gate) = given(2) {
            let gate = self.sampled(gate)?;
            let gate = self.graph().any(&gate);
            trigger.gate = self.graph().and(trigger.gate, gate);
        }
        self.past(self.argument(call, 0)?, Lag { trigger, ticks: ticks.max(0) as usize })
    }

    pub fn change(&mut self, call: &'a SystemCall) -> Lowered<Bit> {
        let expression = self.argument(call, 0)?;
        let trigger = self.sampling_clock(call)?;
        let now = self.sampled(expression)?;
        let before = self.past(expression, Lag { trigger, ticks: 1 })?;
        Ok(self.compare(call.name.trim_end_matches("_gclk"), &before, &now))
    }

    /// The whole property is judged one tick late, so its future is the present.
    pub fn future(&mut self, call: &'a SystemCall) -> Lowered<Word> {
        let Some(lag) = self.reading.lag.take() else {
            return no_model(call.place, &format!("`{}` in this place", call.name));
        };
        let value = self.argument(call, 0).and_then(|expression| self.sampled(expression));
        self.reading.lag = Some(lag);
        value
    }

    pub fn coming_change(&mut self, call: &'a SystemCall) -> Lowered<Bit> {
        let now = self.sampled(self.argument(call, 0)?)?;
        let next = self.future(call)?;
        Ok(self.compare(call.name.trim_end_matches("_gclk"), &now, &next))
    }

    fn compare(&mut self, function: &str, earlier: &[Bit], later: &[Bit]) -> Bit {
        let [was_high, is_high] = [earlier, later].map(|word| words::resized(word, 1, false)[0]);
        match function {
            "$rose" | "$rising" => self.graph().and(is_high, !was_high),
            "$fell" | "$falling" => self.graph().and(!is_high, was_high),
            "$changed" | "$changing" => !self.graph().equal(later, earlier),
            _ => self.graph().equal(later, earlier),
        }
    }

    /// An assertion on the block's own clock takes the block's sample as its own (16.18).
    pub fn clocking_input(&mut self, events: &'a [Event], signal: &'a Expr) -> Lowered<Word> {
        let own = Mode::Clocked(self.trigger(events)?);
        if self.reading.view != View::Declared && (self.reading.view != View::Sampled || self.process.mode != own) {
            return no_model(self.place, "an input of a clocking block, other than in an assertion on its clock,");
        }
        self.value(signal)
    }

    pub fn captured(&mut self, operand: &'a Expr) -> Lowered<Word> {
        let value = self.in_view(View::Current, |run| run.value(operand))?;
        if self.reading.view != View::Current && value.iter().any(|bit| bit.constant().is_none()) {
            return no_model(self.place, "a value that is captured by `const'`, and not in an automatic variable,");
        }
        Ok(value)
    }
}
