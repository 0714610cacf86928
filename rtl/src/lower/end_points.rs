//! The methods `triggered` and `matched`, which tell that a match of a sequence has ended (IEEE 1800 16.13.5, 16.13.6).

use super::clock_flow::sequence_of;
use super::conditions::Expressions;
use super::context::{Mode, View};
use super::property::Translator;
use super::run::Run;
use super::{Lowered, no_model};
use crate::netlist::{Bit, Clock, Trigger};
use crate::sva::{self, Failure, Scrutiny, Terms};
use crate::tree::{Property, SystemCall};

impl<'a> Run<'_, 'a, '_> {
    pub fn end_point(&mut self, call: &'a SystemCall) -> Lowered<Bit> {
        let (Some(body), Mode::Clocked(reader)) = (sequence_of(call), self.process.mode) else {
            return no_model(call.place, &format!("`{}` without a clock", call.name));
        };
        let ends = self.in_view(View::Sampled, |run| run.ends(call, body, reader));
        self.process.mode = Mode::Clocked(reader);
        match ends {
            Ok(ends) if call.name == "matched" => Ok(self.until_next_tick(ends, reader)),
            Ok(ends) => Ok(ends),
            Err(Failure::Refused(refusal)) => Err(refusal),
            Err(Failure::Unsupported(cause)) => no_model(call.place, &format!("`{}`, where {cause},", call.name)),
        }
    }

    /// True in the frame in which a match ends. Only for `triggered` on the reader's own clock may it be true between the
    /// ticks as well.
    fn ends(&mut self, call: &'a SystemCall, body: &'a Property, reader: Trigger) -> Result<Bit, Failure> {
        let mut clocks = self.clocks_of(body, call.default_clock.as_deref())?;
        clocks.are_several |= clocks.leading != reader || call.name == "matched";
        self.process.mode = Mode::Clocked(clocks.leading);
        let attempts = self.attempts(clocks, Bit::ONE, Bit::ZERO);
        let mut terms = Terms::default();
        let mut expressions = Expressions::default();
        let never = Translator::new(self, &mut terms, &mut expressions, clocks).formula(body, false)?;
        let monitor = sva::build(&mut terms, never, Scrutiny::Finite, attempts, &mut expressions.on(self))?;
        if monitor.has_choice {
            return Err(Failure::Unsupported("the sequence keeps local variables for long".to_owned()));
        }
        Ok(monitor.fails)
    }

    /// True from the frame after each event, up to the next tick of the reader.
    fn until_next_tick(&mut self, event: Bit, reader: Trigger) -> Bit {
        let netlist = &mut self.lowering.netlist;
        let is_read = netlist.tick(reader);
        let is_stored = netlist.register(Clock::EveryFrame, Some(Bit::ZERO)).state;
        let stays = netlist.graph.and(is_stored, !is_read);
        netlist.register_of(is_stored).data = netlist.graph.or(event, stays);
        is_stored
    }
}
