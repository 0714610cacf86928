//! Concurrent assertions: their clock, what starts and disables their attempts, and their monitors.

use super::checks::{AFTER_A_DELAY, SEVERAL_CLOCKS};
use super::context::{Mode, View};
use super::property::{Expressions, Translator};
use super::run::Run;
use super::sampling::{Lag, future_call};
use super::{Lowered, no_model};
use crate::circuit::Kind;
use crate::netlist::{Bit, Clock, Execution, Trigger};
use crate::sva::{self, Failure, Formula, Monitor, Terms};
use crate::tree::{Concurrent, Event, Expr, ExprKind, Property, SystemCall};

/// Those in a property's outermost layers.
#[derive(Default)]
struct Header<'a> {
    clock: Option<&'a [Event]>,
    disable: Option<&'a Expr>,
}

impl<'a> Header<'a> {
    fn of(property: &'a Property) -> Header<'a> {
        match property {
            Property::Clocked { events, body } => {
                let inner = Header::of(body);
                Header { clock: inner.clock.or(Some(&events[..]).filter(|events| !events.is_empty())), ..inner }
            }
            Property::Disable { condition, body } => Header { disable: Some(condition), ..Header::of(body) },
            Property::Instance { body, .. } => Header::of(body),
            // The clock of a property flows from its first sequence.
            Property::Concat { parts } => {
                Header { clock: parts.first().and_then(|(_, first)| Header::of(first).clock), disable: None }
            }
            Property::Binary { left: body, .. }
            | Property::Unary { body, .. }
            | Property::Repeat { body, .. }
            | Property::OnMatch { body, .. }
            | Property::FirstMatch { body }
            | Property::Strength { body, .. } => Header { disable: None, ..Header::of(body) },
            _ => Header::default(),
        }
    }
}

/// Whether some Boolean in it has no clock but that of the context.
fn has_unclocked_part(property: &Property) -> bool {
    match property {
        Property::Boolean { .. } => true,
        Property::Clocked { events, .. } if !events.is_empty() => false,
        _ => property.parts().0.into_iter().any(has_unclocked_part),
    }
}

impl<'a> Run<'_, 'a, '_> {
    pub fn concurrent_check(&mut self, concurrent: &'a Concurrent) -> Lowered<()> {
        if self.process.is_trial {
            return Ok(());
        }
        for expression in concurrent.property.expressions().into_iter().chain(&concurrent.default_disable) {
            self.require_no_effects(expression)?;
            self.lowering.checks.note_names(expression);
        }
        let mode = self.process.mode;
        let reads = self.reads.wires.len();
        self.nesting.assertion = Some(concurrent.id);
        let registers = self.lowering.netlist.registers.len();
        let execution = self.in_view(View::Sampled, |run| run.concurrent_execution(concurrent));
        if self.lowering.tree[concurrent.id].is_from_option() {
            let netlist = &mut self.lowering.netlist;
            netlist.has_sequence_without_clock |= netlist.registers[registers..]
                .iter()
                .any(|register| register.clock == Clock::EveryFrame && !register.marks_first_frame());
        }
        self.nesting.assertion = None;
        self.reading.lag = None;
        self.process.mode = mode;
        self.reads.wires.truncate(reads);
        self.note_actions(concurrent, execution.as_ref().ok().and_then(Option::as_ref));
        match execution {
            Ok(execution) => {
                execution.into_iter().for_each(|execution| self.lowering.checks.add(concurrent.id, execution))
            }
            Err(Failure::Unsupported(reason)) => {
                // Nothing in its text need show this, since one clock may come from a declaration or a default.
                if reason == SEVERAL_CLOCKS {
                    self.lowering.warn(self.place, &format!("this property is skipped, because {reason}"));
                }
                self.lowering.checks.skip(concurrent.id, &reason);
            }
            Err(Failure::Refused(refusal)) => return Err(refusal),
        }
        Ok(())
    }

    /// Without any clock, as Yosys's dialect allows, it is checked in every frame.
    fn clock_of(&mut self, own: Option<&'a [Event]>, default: Option<&'a [Event]>) -> Result<Trigger, Failure> {
        Ok(match (own, self.process.mode, default) {
            (None, Mode::Clocked(trigger), _) => trigger,
            (Some(events), ..) | (None, _, Some(events)) => self.trigger(events)?,
            (None, _, None) => Trigger::EVERY_FRAME,
        })
    }

    fn start_of_attempts(&mut self, kind: Kind, trigger: Trigger) -> Result<Bit, Failure> {
        let is_due = match self.process.mode {
            _ if self.process.has_skipped_delay => return Err(Failure::Unsupported(AFTER_A_DELAY.to_owned())),
            Mode::Settled | Mode::Waiting => return Err(Failure::Unsupported(AFTER_A_DELAY.to_owned())),
            Mode::Clocked(own) if own.clock != trigger.clock => {
                return Err(Failure::Unsupported("its clock is not that of its procedure".to_owned()));
            }
            Mode::Clocked(own) => own.gate,
            Mode::Initial => self.is_first_checked_tick(kind, trigger),
            Mode::Continuous | Mode::Level => Bit::ONE,
        };
        let guard = self.guard();
        Ok(self.graph().and(guard, is_due))
    }

    /// A property that looks at the next tick is judged in that tick, on the values of the one before (16.9.4).
    /// Returns when its attempts start and are disabled.
    fn wait_for_the_future(
        &mut self,
        parts: &[&'a Expr],
        trigger: Trigger,
        control: [Bit; 2],
    ) -> Result<[Bit; 2], Failure> {
        let Some(call) = future_call(parts) else { return Ok(control) };
        if self.sampling_clock(call)? != trigger || !self.varying_automatics(parts).is_empty() {
            let reason =
                "it looks at the next tick of the global clock, and has another clock or an automatic variable";
            return Err(Failure::Unsupported(reason.to_owned()));
        }
        self.reading.lag = Some(Lag { trigger, ticks: 1 });
        Ok(control.map(|bit| trigger.delay(&mut self.lowering.netlist, bit, Some(Bit::ZERO))))
    }

    /// `None` if all that it asks is liveness.
    fn concurrent_execution(&mut self, concurrent: &'a Concurrent) -> Result<Option<Execution>, Failure> {
        let kind = self.lowering.tree[concurrent.id].directive.kind();
        let header = Header::of(&concurrent.property);
        let trigger = self.clock_of(header.clock, concurrent.default_clock.as_deref())?;
        // A clock flows neither out of parentheses nor out of an instance (IEEE 1800 16.13.3).
        let has_context = matches!(self.process.mode, Mode::Clocked(_)) || concurrent.default_clock.is_some();
        if has_context
            && has_unclocked_part(&concurrent.property)
            && self.clock_of(None, concurrent.default_clock.as_deref())? != trigger
        {
            return Err(Failure::Unsupported(SEVERAL_CLOCKS.to_owned()));
        }
        let start = self.start_of_attempts(kind, trigger)?;
        let [is_off, is_killed] = self.observed_switch(concurrent.id, trigger.clock);
        let start = self.graph().and(start, !is_off);
        self.process.mode = Mode::Clocked(trigger);
        let disable = header
            .disable
            .or(concurrent.default_disable.as_ref())
            .map_or(Ok(Bit::ZERO), |condition| self.truth(condition))?;
        let exempt = self.lowering.checks.disable_for(kind);
        let disable = self.graph().any(&[disable, exempt, is_killed]);

        let parts = concurrent.property.expressions();
        let [start, disable] = self.wait_for_the_future(&parts, trigger, [start, disable])?;
        let captured = self.varying_automatics(&parts);

        let mut terms = Terms::default();
        let mut expressions = Expressions::default();
        let mut translator = Translator::new(self, &mut terms, &mut expressions, trigger);
        let capture = translator.capture(&captured)?;
        // A cover is reached where its negation fails, and the same goes for an antecedent.
        let stated = translator.formula(&concurrent.property, kind != Kind::Cover)?;
        let is_liveness = translator.has_liveness;
        let idle = translator.idleness(&concurrent.property)?;
        let formula = if kind == Kind::Cover { terms.junction(false, stated, idle) } else { stated };
        let [formula, idle] =
            [formula, idle].map(|then| capture.map_or(then, |capture| terms.after(true, capture, then)));

        let mut monitor =
            |run: &mut Self, formula| run.monitor(&mut terms, &expressions, formula, [start, disable], trigger);
        let Monitor { fails, has_choice, transitions } = monitor(self, formula)?;
        let cannot_fail = fails == Bit::ZERO && transitions.is_empty();
        let enable = match kind {
            Kind::Assumption if has_choice => {
                let cause = "its attempts keep local variables for too long for all of them to be followed at once";
                return Err(Failure::Unsupported(cause.to_owned()));
            }
            Kind::Assertion => monitor(self, idle)?.fails,
            _ => Bit::ONE,
        };
        if has_choice {
            let advice = "so a test follows one of those that overlap, and replay may miss what the proof finds";
            self.lowering.warn(self.place, &format!("attempts keep local variables for long, {advice}"));
        }
        if is_liveness && kind != Kind::Cover {
            self.lowering.checks.skip_liveness(concurrent.id, !cannot_fail);
            if cannot_fail {
                return Ok(None);
            }
        }
        Ok(Some(Execution {
            transitions,
            is_sampled: true,
            ..Execution::immediate(trigger.clock, enable, fails, disable)
        }))
    }

    fn monitor(
        &mut self,
        terms: &mut Terms,
        expressions: &Expressions<'a>,
        formula: Formula,
        control: [Bit; 2],
        trigger: Trigger,
    ) -> Result<Monitor, Failure> {
        sva::build(terms, formula, control, trigger, &mut expressions.on(self))
    }

    /// The method `triggered`: a match of the sequence ends in this tick.
    pub fn triggered(&mut self, call: &'a SystemCall) -> Lowered<Bit> {
        let ExprKind::Sequence { body } = &self.argument(call, 0)?.kind else {
            return no_model(call.place, "this `triggered`");
        };
        let mode = self.process.mode;
        let ends = self.in_view(View::Sampled, |run| {
            let trigger = run.clock_of(Header::of(body).clock, call.default_clock.as_deref())?;
            run.process.mode = Mode::Clocked(trigger);
            let mut terms = Terms::default();
            let mut expressions = Expressions::default();
            let never = Translator::new(run, &mut terms, &mut expressions, trigger).formula(body, false)?;
            run.monitor(&mut terms, &expressions, never, [Bit::ONE, Bit::ZERO], trigger)
        });
        let is_same_clock = |trigger: Trigger| mode == Mode::Clocked(trigger);
        let is_plain =
            matches!(std::mem::replace(&mut self.process.mode, mode), Mode::Clocked(trigger) if is_same_clock(trigger));
        match ends {
            Ok(monitor) if is_plain && !monitor.has_choice => Ok(monitor.fails),
            Err(Failure::Refused(refusal)) => Err(refusal),
            _ => no_model(call.place, "`triggered` of this sequence, or on another clock,"),
        }
    }
}
