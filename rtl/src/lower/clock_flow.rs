//! The clocks of a property: the one on which its attempts start, and whether there are others (IEEE 1800 16.13, 16.16).

use super::context::Mode;
use super::run::Run;
use crate::netlist::{Bit, Trigger};
use crate::sva::{Attempts, Failure};
use crate::tree::{Event, Expr, ExprKind, Infix, Prefix, Property, SystemCall};

/// What a property has in its outermost layers.
#[derive(Default)]
pub struct Header<'a> {
    /// That of its first tick, unless it inherits that.
    pub clock: Option<&'a [Event]>,
    /// The first that it names. It stands in where there is none to inherit.
    named: Option<&'a [Event]>,
    pub disable: Option<&'a Expr>,
}

#[derive(Clone, Copy)]
pub struct Clocks {
    /// Attempts start at its ticks.
    pub leading: Trigger,
    /// It flows to the parts that name none.
    pub inherited: Trigger,
    pub are_several: bool,
}

impl<'a> Header<'a> {
    pub fn of(property: &'a Property) -> Header<'a> {
        let of_first_part = |body| Header { disable: None, ..Header::of(body) };
        let after_a_tick = |body| Header { clock: None, ..of_first_part(body) };
        match property {
            Property::Clocked { events, body } => {
                let inner = Header::of(body);
                let own = Some(&events[..]).filter(|events| !events.is_empty());
                Header { clock: inner.clock.or(own), named: own.or(inner.named), ..inner }
            }
            Property::Disable { condition, body } => Header { disable: Some(condition), ..Header::of(body) },
            Property::Instance { body, .. } => Header::of(body),
            Property::Concat { parts } => match parts.first() {
                Some((delay, first)) if delay.most == Some(0) => of_first_part(first),
                Some((_, first)) => after_a_tick(first),
                None => Header::default(),
            },
            Property::Binary {
                op: Infix::Until | Infix::SUntil | Infix::UntilWith | Infix::SUntilWith, left, ..
            } => after_a_tick(left),
            Property::Unary { op, body, .. } if *op != Prefix::Not => after_a_tick(body),
            Property::Binary { left: body, .. }
            | Property::Unary { body, .. }
            | Property::Repeat { body, .. }
            | Property::OnMatch { body, .. }
            | Property::FirstMatch { body }
            | Property::Strength { body, .. } => of_first_part(body),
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

/// The sequence whose `triggered` or `matched` this is.
pub fn sequence_of(call: &SystemCall) -> Option<&Property> {
    match &call.arguments.first()?.as_ref()?.kind {
        ExprKind::Sequence { body } => Some(body),
        _ => None,
    }
}

impl<'a> Run<'_, 'a, '_> {
    /// Without any clock, as Yosys's dialect allows, it is checked in every frame.
    pub fn clocks_of(&mut self, property: &'a Property, default: Option<&'a [Event]>) -> Result<Clocks, Failure> {
        let header = Header::of(property);
        let own = header.clock.map(|events| self.trigger(events)).transpose()?;
        let inherited = match (own, self.process.mode, default.or(header.named)) {
            (Some(own), ..) if !has_unclocked_part(property) => own,
            (_, Mode::Clocked(trigger), _) => trigger,
            (_, _, Some(events)) => self.trigger(events)?,
            (_, _, None) => Trigger::EVERY_FRAME,
        };
        let leading = own.unwrap_or(inherited);
        let are_several = inherited != leading || self.needs_other_clock(property, leading)?;
        Ok(Clocks { leading, inherited, are_several })
    }

    fn needs_other_clock(&mut self, property: &'a Property, clock: Trigger) -> Result<bool, Failure> {
        if let Property::Clocked { events, .. } = property
            && !events.is_empty()
            && self.trigger(events)? != clock
        {
            return Ok(true);
        }
        let (mut parts, expressions) = property.parts();
        let mut has_matched = false;
        for expression in expressions {
            expression.walk(&mut |inner| {
                if let ExprKind::System(call) = &inner.kind {
                    has_matched |= call.name == "matched";
                    parts.extend(sequence_of(call));
                }
            });
        }
        parts.into_iter().try_fold(has_matched, |needs, part| Ok(needs || self.needs_other_clock(part, clock)?))
    }

    /// For attempts that start at the leading clock's ticks, where `start` is true.
    pub fn attempts(&mut self, clocks: Clocks, start: Bit, disable: Bit) -> Attempts {
        if !clocks.are_several {
            return Attempts { trigger: clocks.leading, start, disable };
        }
        let ticks = self.lowering.netlist.tick(clocks.leading);
        Attempts { trigger: Trigger::EVERY_FRAME, start: self.graph().and(start, ticks), disable }
    }
}
