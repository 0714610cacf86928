//! Concurrent assertions: their clock, what starts and disables their attempts, and their monitors.

use super::checks::AFTER_A_DELAY;
use super::property::{Expressions, Translator};
use super::run::{Mode, Run, View};
use super::{Lowered, no_model};
use crate::circuit::Kind;
use crate::netlist::{Bit, Execution, Trigger};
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

impl<'a> Run<'_, 'a, '_> {
    pub fn concurrent_check(&mut self, concurrent: &'a Concurrent) -> Lowered<()> {
        if self.is_trial {
            return Ok(());
        }
        for expression in concurrent.property.expressions().into_iter().chain(&concurrent.default_disable) {
            self.require_no_effects(expression)?;
        }
        let (mode, reads) = (self.mode, self.reads.len());
        let execution = self.in_view(View::Sampled, |run| run.concurrent_execution(concurrent));
        self.mode = mode;
        self.reads.truncate(reads);
        self.note_actions(concurrent, execution.as_ref().ok().and_then(Option::as_ref));
        match execution {
            Ok(execution) => {
                execution.into_iter().for_each(|execution| self.lowering.checks.add(concurrent.id, execution))
            }
            Err(Failure::Unsupported(reason)) => self.lowering.checks.skip(concurrent.id, &reason),
            Err(Failure::Refused(refusal)) => return Err(refusal),
        }
        Ok(())
    }

    /// Without any clock, as Yosys's dialect allows, it is checked in every frame.
    fn clock_of(&mut self, own: Option<&'a [Event]>, default: Option<&'a [Event]>) -> Result<Trigger, Failure> {
        Ok(match (own, self.mode, default) {
            (None, Mode::Clocked(trigger), _) => trigger,
            (Some(events), ..) | (None, _, Some(events)) => self.trigger(events)?,
            (None, _, None) => Trigger::EVERY_FRAME,
        })
    }

    fn start_of_attempts(&mut self, kind: Kind, trigger: Trigger) -> Result<Bit, Failure> {
        let is_due = match self.mode {
            _ if self.has_skipped_delay => return Err(Failure::Unsupported(AFTER_A_DELAY.to_owned())),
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

    /// `None` if all that it asks is liveness.
    fn concurrent_execution(&mut self, concurrent: &'a Concurrent) -> Result<Option<Execution>, Failure> {
        let (kind, header) = (self.lowering.tree[concurrent.id].directive.kind(), Header::of(&concurrent.property));
        let trigger = self.clock_of(header.clock, concurrent.default_clock.as_deref())?;
        let start = self.start_of_attempts(kind, trigger)?;
        let [is_off, is_killed] = self.observed_switch(concurrent.id, trigger.clock);
        let start = self.graph().and(start, !is_off);
        self.mode = Mode::Clocked(trigger);
        let disable = header
            .disable
            .or(concurrent.default_disable.as_ref())
            .map_or(Ok(Bit::ZERO), |condition| self.truth(condition))?;
        let exempt = self.lowering.checks.disable_for(kind);
        let disable = self.graph().any(&[disable, exempt, is_killed]);

        let (mut terms, mut expressions) = (Terms::default(), Expressions::default());
        let mut translator = Translator::new(self, &mut terms, &mut expressions, trigger);
        // A cover is reached where its negation fails, and the same goes for an antecedent.
        let stated = translator.formula(&concurrent.property, kind != Kind::Cover)?;
        let (is_liveness, idle) = (translator.has_liveness, translator.idleness(&concurrent.property)?);
        let formula = if kind == Kind::Cover { terms.junction(false, stated, idle) } else { stated };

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
        let mode = self.mode;
        let ends = self.in_view(View::Sampled, |run| {
            let trigger = run.clock_of(Header::of(body).clock, call.default_clock.as_deref())?;
            run.mode = Mode::Clocked(trigger);
            let (mut terms, mut expressions) = (Terms::default(), Expressions::default());
            let never = Translator::new(run, &mut terms, &mut expressions, trigger).formula(body, false)?;
            run.monitor(&mut terms, &expressions, never, [Bit::ONE, Bit::ZERO], trigger)
        });
        let is_same_clock = |trigger: Trigger| mode == Mode::Clocked(trigger);
        let is_plain =
            matches!(std::mem::replace(&mut self.mode, mode), Mode::Clocked(trigger) if is_same_clock(trigger));
        match ends {
            Ok(monitor) if is_plain && !monitor.has_choice => Ok(monitor.fails),
            Err(Failure::Refused(refusal)) => Err(refusal),
            _ => no_model(call.place, "`triggered` of this sequence, or on another clock,"),
        }
    }
}
