//! Concurrent assertions: their clock, what starts and disables their attempts, and their monitors.

use super::Lowered;
use super::checks::AFTER_A_DELAY;
use super::clock_flow::{Clocks, Header};
use super::conditions::Expressions;
use super::context::{Mode, View};
use super::property::Translator;
use super::run::Run;
use super::sampling::{Lag, future_call};
use crate::circuit::Kind;
use crate::netlist::{Bit, Clock, Execution, Trigger};
use crate::sva::{self, Failure, Formula, Monitor, Scrutiny, Sequence, Strength, Terms};
use crate::tree::{Concurrent, Expr};

/// A property within the tick that captures the automatic variables, if it has any.
fn after_capture(terms: &mut Terms, capture: Option<Sequence>, formula: Formula) -> Formula {
    capture.map_or(formula, |capture| terms.after(true, Strength::Weak, capture, formula))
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
        if self.lowering.tree[concurrent.id].is_from_option() && Header::of(&concurrent.property).clock.is_none() {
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
            Err(Failure::Unsupported(reason)) => self.lowering.checks.skip(concurrent.id, &reason),
            Err(Failure::Refused(refusal)) => return Err(refusal),
        }
        Ok(())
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
        Clocks { leading: trigger, are_several, .. }: Clocks,
        control: [Bit; 2],
    ) -> Result<[Bit; 2], Failure> {
        let Some(call) = future_call(parts) else { return Ok(control) };
        if are_several || self.sampling_clock(call)? != trigger || !self.varying_automatics(parts).is_empty() {
            let reason =
                "it looks at the next tick of the global clock, and has another clock or an automatic variable";
            return Err(Failure::Unsupported(reason.to_owned()));
        }
        self.reading.lag = Some(Lag { trigger, ticks: 1 });
        Ok(control.map(|bit| trigger.delay(&mut self.lowering.netlist, bit, Some(Bit::ZERO))))
    }

    /// `None` if all that it asks is liveness, and that is skipped.
    fn concurrent_execution(&mut self, concurrent: &'a Concurrent) -> Result<Option<Execution>, Failure> {
        let kind = self.lowering.tree[concurrent.id].directive.kind();
        let header = Header::of(&concurrent.property);
        let clocks = self.clocks_of(&concurrent.property, concurrent.default_clock.as_deref())?;
        let trigger = clocks.leading;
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
        let [start, disable] = self.wait_for_the_future(&parts, clocks, [start, disable])?;
        let attempts = self.attempts(clocks, start, disable);
        let captured = self.varying_automatics(&parts);

        let mut terms = Terms::default();
        let mut expressions = Expressions::default();
        let mut translator = Translator::new(self, &mut terms, &mut expressions, clocks);
        let capture = translator.capture(&captured)?;
        // A cover is reached where its negation fails, and the same goes for an antecedent.
        let stated = translator.formula(&concurrent.property, kind != Kind::Cover)?;
        let has_strong_operator = translator.has_strong_operator && kind != Kind::Cover;
        let idle = translator.idleness(&concurrent.property)?;
        let formula = if kind == Kind::Cover { terms.junction(false, stated, idle) } else { stated };
        let [formula, idle] = [formula, idle].map(|formula| after_capture(&mut terms, capture, formula));

        let checks_liveness = self.lowering.sources.checks_liveness();
        let scrutiny = if checks_liveness && kind != Kind::Cover { Scrutiny::Endless } else { Scrutiny::Finite };
        let Monitor { fails, has_choice, transitions, waits } =
            sva::build(&mut terms, formula, scrutiny, attempts, &mut expressions.on(self))?;
        let enable = match kind {
            Kind::Assumption if has_choice => {
                let cause = "its attempts keep local variables for too long for all of them to be followed at once";
                return Err(Failure::Unsupported(cause.to_owned()));
            }
            Kind::Assertion => {
                sva::build(&mut terms, idle, Scrutiny::Finite, attempts, &mut expressions.on(self))?.fails
            }
            _ => Bit::ONE,
        };
        let waits = match waits {
            Some(waits) => waits,
            None if kind == Kind::Assumption => {
                sva::waits_to_keep(&mut terms, formula, attempts, &mut expressions.on(self))?
            }
            None => {
                let mut translator = Translator::new(self, &mut terms, &mut expressions, clocks);
                let negation = translator.formula(&concurrent.property, false)?;
                let negation = after_capture(&mut terms, capture, negation);
                sva::waits_to_break(&mut terms, negation, attempts, &mut expressions.on(self))?
            }
        };
        if has_choice {
            let advice = "so a test follows one of those that overlap, and replay may miss what the proof finds";
            self.lowering.warn(self.place, &format!("attempts keep local variables for long, {advice}"));
        }
        let is_only_liveness = has_strong_operator && fails == Bit::ZERO && transitions.is_empty();
        if has_strong_operator && !checks_liveness {
            self.lowering.checks.skip_liveness(concurrent.id, !is_only_liveness);
            if is_only_liveness {
                return Ok(None);
            }
        }
        Ok(Some(Execution {
            transitions,
            waits,
            is_numbered_late: is_only_liveness || clocks.are_several,
            is_sampled: true,
            ..Execution::immediate(attempts.trigger.clock, enable, fails, disable)
        }))
    }
}
