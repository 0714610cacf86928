//! From a property as it is written to the primitive forms of `sva`, by the definitions of IEEE 1800 annex F.
//!
//! With one clock, the monitor has that clock. With several it acts in every frame, and each Boolean waits for a tick of
//! the clock that flows to it (16.13.3).

use super::Lowered;
use super::clock_flow::{Clocks, Header};
use super::conditions::{Effect, Expressions, Test};
use super::run::Run;
use crate::netlist::Trigger;
use crate::sva::{Action, Condition, Context, Failure, Formula, Local, Sequence, Strength, Terms, Values};
use crate::tree::{Count, Event, ExprKind, Infix, LocalVariable, Prefix, Property, Repetition, VariableId};

type Translated<T> = Result<T, Failure>;

pub struct Translator<'t, 'l, 'a, 'f> {
    run: &'t mut Run<'l, 'a, 'f>,
    terms: &'t mut Terms,
    expressions: &'t mut Expressions<'a>,
    clocks: Clocks,
    /// The clock that has flowed to the place that is being translated.
    clock: Trigger,
    /// For each clock, the sequences that match a frame with a tick, and one without.
    ticks: Vec<(Trigger, [Sequence; 2])>,
    /// Something that was translated is written with a strong operator, or the negation of an endless one.
    pub has_strong_operator: bool,
    /// The local variables that the sequences so far read, and those that they assign.
    accesses: [u64; 2],
}

fn unsupported<T>(reason: &str) -> Translated<T> {
    Err(Failure::Unsupported(reason.to_owned()))
}

/// The ticks that a prefix operator speaks of, counted from the present one.
fn ticks(op: Prefix, count: Option<Count>) -> Count {
    count.unwrap_or(if matches!(op, Prefix::NextTime | Prefix::SNextTime) { Count::ONCE } else { Count::ANY })
}

fn is_sequence(property: &Property) -> bool {
    match property {
        Property::Boolean { .. }
        | Property::Concat { .. }
        | Property::Repeat { .. }
        | Property::FirstMatch { .. }
        | Property::OnMatch { .. } => true,
        Property::Binary { op: Infix::Intersect | Infix::Throughout | Infix::Within, .. } => true,
        Property::Binary { op: Infix::And | Infix::Or, left, right } => is_sequence(left) && is_sequence(right),
        Property::Clocked { body, .. } | Property::Instance { body, .. } => is_sequence(body),
        _ => false,
    }
}

impl<'t, 'l, 'a, 'f> Translator<'t, 'l, 'a, 'f> {
    pub fn new(
        run: &'t mut Run<'l, 'a, 'f>,
        terms: &'t mut Terms,
        expressions: &'t mut Expressions<'a>,
        clocks: Clocks,
    ) -> Self {
        let (clock, ticks) = (clocks.inherited, Vec::new());
        Translator { run, terms, expressions, clocks, clock, ticks, has_strong_operator: false, accesses: [0; 2] }
    }

    /// Runs `work` to see which local variables it reads.
    fn locals_read<T>(&mut self, work: impl FnOnce(&mut dyn Context) -> Lowered<T>) -> Translated<(T, u64)> {
        let outer = self.run.reads.locals.replace(Vec::new());
        let result = work(&mut self.expressions.on(self.run));
        let reads = self.expressions.set_of(&std::mem::replace(&mut self.run.reads.locals, outer).unwrap_or_default());
        self.accesses[0] |= reads;
        Ok((result?, reads))
    }

    fn condition(&mut self, test: Test<'a>) -> Translated<Condition> {
        let number = self.expressions.tests.len() as u32;
        self.expressions.tests.push((test, self.clock));
        let values = self.unknown_values();
        let (_, reads) = self.locals_read(|context| context.is_true(Condition { number, reads: 0 }, &values))?;
        Ok(Condition { number, reads })
    }

    /// With these, no branch of an expression is passed over.
    fn unknown_values(&mut self) -> Values {
        let tree = self.run.lowering.tree;
        let locals = self.expressions.locals.iter().zip(0..);
        locals.map(|(&local, at)| (Local(at), self.run.graph().free_word(tree[local].width as usize))).collect()
    }

    fn action(&mut self, effect: Effect<'a>) -> Translated<Action> {
        let number = self.expressions.effects.len() as u32;
        self.expressions.effects.push((effect, self.clock));
        let before = self.unknown_values();
        let (after, mut reads) = self.locals_read(|context| context.after(Action { number, reads: 0 }, &before))?;
        for ((local, old), (_, new)) in before.iter().zip(&after).filter(|(old, new)| old != new) {
            self.accesses[1] |= 1 << local.0;
            // The rest of one that is assigned in part must be kept.
            reads |= u64::from(old.iter().zip(new).any(|(old, new)| old == new)) << local.0;
        }
        Ok(Action { number, reads })
    }

    fn boolean(&mut self, test: Test<'a>) -> Translated<[Sequence; 2]> {
        let condition = self.condition(test)?;
        let tick = self.tick()?;
        Ok([true, false].map(|value| {
            let now = self.terms.boolean(condition, value);
            if self.clocks.are_several { self.terms.fuse(tick, now) } else { now }
        }))
    }

    /// A frame in which the present clock ticks, and one in which it does not.
    fn frames(&mut self) -> Translated<[Sequence; 2]> {
        if let Some(&(_, known)) = self.ticks.iter().find(|(clock, _)| *clock == self.clock) {
            return Ok(known);
        }
        let condition = self.condition(Test::Tick)?;
        let frames = [true, false].map(|value| self.terms.boolean(condition, value));
        self.ticks.push((self.clock, frames));
        Ok(frames)
    }

    /// Up to the nearest tick of the present clock.
    fn tick(&mut self) -> Translated<Sequence> {
        if !self.clocks.are_several {
            return Ok(Sequence::TICK);
        }
        let [ticks, rests] = self.frames()?;
        let wait = self.terms.repeat(rests, Count::ANY);
        Ok(self.terms.concat(wait, ticks))
    }

    fn take_clock(&mut self, events: &'a [Event]) -> Translated<()> {
        if !events.is_empty() {
            self.clock = self.run.trigger(events)?;
        }
        Ok(())
    }

    /// For a part out of which no clock flows.
    fn enclosed<T>(&mut self, translate: impl FnOnce(&mut Self) -> Translated<T>) -> Translated<T> {
        let clock = self.clock;
        let result = translate(self);
        self.clock = clock;
        result
    }

    fn add_locals(&mut self, locals: impl Iterator<Item = VariableId>) -> Translated<()> {
        for local in locals {
            if !self.expressions.locals.contains(&local) {
                self.expressions.locals.push(local);
            }
        }
        if self.expressions.locals.len() > 64 {
            return unsupported("it is past the limit of 64 local variables");
        }
        Ok(())
    }

    /// A tick that makes local variables of these automatic ones, if there are any.
    pub fn capture(&mut self, automatics: &[VariableId]) -> Translated<Option<Sequence>> {
        if automatics.is_empty() {
            return Ok(None);
        }
        self.add_locals(automatics.iter().copied())?;
        let action = self.action(Effect::Capture)?;
        Ok(Some(self.terms.on_match(Sequence::TICK, action)))
    }

    /// Gives the variables their first values, if any has one, at the first tick of `body`.
    fn declare(&mut self, locals: &'a [LocalVariable], body: &'a Property) -> Translated<Option<Sequence>> {
        self.add_locals(locals.iter().map(|local| local.id))?;
        if locals.iter().all(|local| local.first.is_none()) {
            return Ok(None);
        }
        self.enclosed(|own| {
            own.take_clock(Header::of(body).clock.unwrap_or_default())?;
            let action = own.action(Effect::Declarations(locals))?;
            let tick = own.tick()?;
            Ok(Some(own.terms.on_match(tick, action)))
        })
    }

    /// `first ##[count] second`.
    fn delayed(&mut self, first: Sequence, (tick, count): (Sequence, Count), second: Sequence) -> Sequence {
        let fused = if count.least == 0 { self.terms.fuse(first, second) } else { Sequence::NEVER };
        let gap = if count.most == Some(0) { Sequence::NEVER } else { self.terms.repeat(tick, count.one_fewer()) };
        let rest = self.terms.concat(gap, second);
        let apart = self.terms.concat(first, rest);
        self.terms.either(fused, apart)
    }

    fn sequence(&mut self, property: &'a Property) -> Translated<Sequence> {
        match property {
            Property::Concat { .. } | Property::Clocked { .. } => self.open_sequence(property),
            _ => self.enclosed(|own| own.open_sequence(property)),
        }
    }

    /// Leaves the clock that it ends on.
    fn open_sequence(&mut self, property: &'a Property) -> Translated<Sequence> {
        Ok(match property {
            Property::Boolean { value } => self.boolean(Test::Truth(value))?[0],
            Property::Concat { parts } => {
                let mut whole = None;
                for (delay, part) in parts {
                    let tick = self.tick()?;
                    let part = self.sequence(part)?;
                    whole = Some(match whole {
                        Some(before) => self.delayed(before, (tick, *delay), part),
                        None => self.delayed(Sequence::EMPTY, (tick, delay.one_more()), part),
                    });
                }
                whole.unwrap_or(Sequence::EMPTY)
            }
            Property::Repeat { kind: Repetition::Consecutive, body, count } => {
                let body = self.sequence(body)?;
                self.terms.repeat(body, *count)
            }
            Property::Repeat { kind, body, count } => {
                let Property::Boolean { value } = &**body else {
                    return unsupported("it counts what is not a Boolean");
                };
                let [occurs, is_absent] = self.boolean(Test::Truth(value))?;
                let wait = self.terms.repeat(is_absent, Count::ANY);
                let once = self.terms.concat(wait, occurs);
                let all = self.terms.repeat(once, *count);
                self.terms.concat(all, if *kind == Repetition::Goto { Sequence::EMPTY } else { wait })
            }
            Property::OnMatch { body, actions } => {
                let body = self.sequence(body)?;
                if actions.iter().all(|action| matches!(action.kind, ExprKind::System(_))) {
                    return Ok(body);
                }
                let action = self.action(Effect::MatchItems(actions))?;
                self.terms.on_match(body, action)
            }
            Property::FirstMatch { body } => {
                let body = self.sequence(body)?;
                self.terms.first_match(vec![body])
            }
            Property::Binary { op, left, right } => self.composite(*op, left, right)?,
            Property::Clocked { events, body } => self.take_clock(events).and_then(|()| self.sequence(body))?,
            Property::Instance { locals, body } => {
                let start = self.declare(locals, body)?;
                let mut body = self.sequence(body)?;
                if locals.iter().any(|local| local.handed_to.is_some()) {
                    let action = self.action(Effect::Outputs(locals))?;
                    body = self.terms.on_match(body, action);
                }
                let Some(start) = start else { return Ok(body) };
                let started = self.terms.fuse(start, body);
                let is_empty = self.terms.matches_empty(body);
                self.terms.either(started, if is_empty { Sequence::EMPTY } else { Sequence::NEVER })
            }
            Property::Unsupported { what } => return unsupported(&format!("{what} has no monitor")),
            _ => return unsupported("a property stands where a sequence must"),
        })
    }

    fn composite(&mut self, op: Infix, left: &'a Property, right: &'a Property) -> Translated<Sequence> {
        let outer = std::mem::take(&mut self.accesses);
        let tick = self.tick()?;
        let left = self.enclosed(|own| own.sequence(left))?;
        let mine = std::mem::take(&mut self.accesses);
        let right = self.sequence(right)?;
        let theirs = self.accesses;
        self.accesses = [0, 1].map(|kind| outer[kind] | mine[kind] | theirs[kind]);
        if op != Infix::Or && (mine[0] & theirs[1]) | (mine[1] & theirs[0]) != 0 {
            return unsupported("one side of an `and` or `intersect` assigns a local variable that the other reads");
        }
        let anything = self.terms.repeat(tick, Count::ANY);
        let spread = match op {
            Infix::Or => return Ok(self.terms.either(left, right)),
            Infix::And => return Ok(self.terms.both(left, right)),
            Infix::Throughout => self.terms.repeat(left, Count::ANY),
            Infix::Within => {
                let tail = self.terms.concat(left, anything);
                self.terms.concat(anything, tail)
            }
            _ => left,
        };
        Ok(self.terms.intersect(spread, right))
    }

    /// Up to the tick in which the right side of an implication starts.
    fn antecedent(&mut self, op: Infix, left: &'a Property) -> Translated<Sequence> {
        let left = self.sequence(left)?;
        let overlaps = matches!(op, Infix::OverlappedImplication | Infix::OverlappedFollowedBy);
        Ok(self.terms.concat(left, if overlaps { Sequence::EMPTY } else { Sequence::TICK }))
    }

    /// The branches of an `if` or a `case`, each with the tick that takes it.
    fn branches(&mut self, property: &'a Property) -> Translated<Vec<(Sequence, &'a Property)>> {
        let (arms, default): (Vec<(Test, &Property)>, _) = match property {
            Property::If { condition, then, otherwise } => (vec![(Test::Truth(condition), then)], otherwise),
            Property::Case { subject, arms, default } => {
                (arms.iter().map(|(labels, body)| (Test::Case(subject, labels), body)).collect(), default)
            }
            _ => return Ok(Vec::new()),
        };
        let mut branches = Vec::new();
        let mut is_open = self.tick()?;
        for (test, body) in arms {
            let [is_taken, is_passed] = self.boolean(test)?.map(|own| self.terms.fuse(is_open, own));
            branches.push((is_taken, body));
            is_open = is_passed;
        }
        branches.extend(default.as_deref().map(|body| (is_open, body)));
        Ok(branches)
    }

    /// The property, or its negation if not `is_positive`.
    pub fn formula(&mut self, property: &'a Property, is_positive: bool) -> Translated<Formula> {
        self.enclosed(|own| own.open_formula(property, is_positive))
    }

    fn open_formula(&mut self, property: &'a Property, is_positive: bool) -> Translated<Formula> {
        let is_strong = match property {
            Property::Strength { is_strong, .. } => *is_strong,
            Property::Unary { op, .. } => matches!(op, Prefix::SNextTime | Prefix::SAlways | Prefix::SEventually),
            Property::Binary { op, .. } => matches!(op, Infix::OverlappedFollowedBy | Infix::NonOverlappedFollowedBy),
            _ => false,
        };
        let strength = Strength::of(is_strong, is_positive);
        self.has_strong_operator |= is_strong && is_positive;
        let (sequence, is_each, then) = match property {
            _ if is_sequence(property) => (self.sequence(property)?, false, None),
            Property::Strength { body, .. } => (self.sequence(body)?, false, None),
            Property::Unary { op: Prefix::Not, body, .. } => return self.formula(body, !is_positive),
            Property::Unary { op, body, count } => {
                let is_endless = *op == Prefix::Always && count.is_none_or(|count| count.most.is_none());
                self.has_strong_operator |= is_endless && !is_positive;
                let tick = self.tick()?;
                let body = self.formula(body, is_positive)?;
                let is_each = !matches!(op, Prefix::Eventually | Prefix::SEventually);
                return Ok(self.terms.during(is_each == is_positive, strength, (tick, ticks(*op, *count)), body));
            }
            Property::Binary {
                op: op @ (Infix::OverlappedImplication | Infix::NonOverlappedImplication),
                left,
                right,
            } => (self.antecedent(*op, left)?, true, Some(right)),
            Property::Binary {
                op: op @ (Infix::OverlappedFollowedBy | Infix::NonOverlappedFollowedBy),
                left,
                right,
            } => (self.antecedent(*op, left)?, false, Some(right)),
            Property::Binary { op, left, right } => return self.connective(*op, left, right, is_positive),
            Property::Clocked { events, body } => {
                return self.take_clock(events).and_then(|()| self.formula(body, is_positive));
            }
            // The language allows it only outermost, where the assertion has taken it.
            Property::Disable { body, .. } => return self.formula(body, is_positive),
            Property::Instance { locals, body } => match self.declare(locals, body)? {
                Some(start) => (start, true, Some(body)),
                None => return self.formula(body, is_positive),
            },
            Property::Abort { accepts, is_synchronous, condition, body } => {
                if !is_synchronous {
                    self.run
                        .lowering
                        .warn(self.run.place, "`accept_on` and `reject_on` are read at the ticks of the clock only");
                }
                let condition = self.condition(if *is_synchronous && self.clocks.are_several {
                    Test::AtTick(condition)
                } else {
                    Test::Truth(condition)
                })?;
                let body = self.formula(body, is_positive)?;
                return Ok(self.terms.abort(condition, *accepts == is_positive, body));
            }
            Property::If { .. } | Property::Case { .. } => {
                let mut all = Formula::constant(is_positive);
                for (is_taken, body) in self.branches(property)? {
                    let body = self.formula(body, is_positive)?;
                    let branch = self.terms.after(is_positive, strength, is_taken, body);
                    all = self.terms.junction(is_positive, all, branch);
                }
                return Ok(all);
            }
            _ => (self.sequence(property)?, false, None),
        };
        let then = then.map_or(Ok(Formula::constant(is_positive)), |then| self.formula(then, is_positive))?;
        Ok(self.terms.after(is_each == is_positive, strength, sequence, then))
    }

    fn connective(
        &mut self,
        op: Infix,
        left: &'a Property,
        right: &'a Property,
        is_positive: bool,
    ) -> Translated<Formula> {
        if op == Infix::Iff {
            let [forward, backward] =
                [(left, right), (right, left)].map(|(a, b)| self.connective(Infix::Implies, a, b, is_positive));
            return Ok(self.terms.junction(is_positive, forward?, backward?));
        }
        let left = self.formula(left, is_positive != (op == Infix::Implies))?;
        let right = self.formula(right, is_positive)?;
        Ok(match op {
            Infix::And => self.terms.junction(is_positive, left, right),
            Infix::Or | Infix::Implies => self.terms.junction(!is_positive, left, right),
            _ => {
                let strength = Strength::of(matches!(op, Infix::SUntil | Infix::SUntilWith), is_positive);
                self.has_strong_operator |= strength == Strength::Strong;
                let overlaps = matches!(op, Infix::UntilWith | Infix::SUntilWith);
                let end = if overlaps { self.terms.junction(is_positive, left, right) } else { right };
                if !self.clocks.are_several {
                    return Ok(self.terms.until(is_positive, strength, left, end));
                }
                // Only the frames with a tick count.
                let [ticks, _] = self.frames()?;
                let left = self.terms.after(is_positive, Strength::Weak, ticks, left);
                let end = self.terms.after(!is_positive, Strength::Weak, ticks, end);
                self.terms.until(is_positive, strength, left, end)
            }
        })
    }

    /// A formula that fails where an attempt turns out not to be vacuous: its antecedents have matched.
    pub fn idleness(&mut self, property: &'a Property) -> Translated<Formula> {
        self.enclosed(|own| own.open_idleness(property))
    }

    fn open_idleness(&mut self, property: &'a Property) -> Translated<Formula> {
        let ways = match property {
            _ if is_sequence(property) => return Ok(Formula::constant(false)),
            Property::Binary {
                op: op @ (Infix::OverlappedImplication | Infix::NonOverlappedImplication),
                left,
                right,
            } => {
                vec![(self.antecedent(*op, left)?, &**right)]
            }
            Property::Binary { op: Infix::And | Infix::Or, left, right } => {
                vec![(Sequence::TICK, &**left), (Sequence::TICK, right)]
            }
            Property::Unary { op: op @ (Prefix::Always | Prefix::NextTime), body, count } => {
                let tick = self.tick()?;
                vec![(self.terms.repeat(tick, ticks(*op, *count).one_more()), &**body)]
            }
            Property::Instance { locals, body } => {
                vec![(self.declare(locals, body)?.unwrap_or(Sequence::TICK), &**body)]
            }
            Property::Clocked { events, body } => return self.take_clock(events).and_then(|()| self.idleness(body)),
            Property::Disable { body, .. } => return self.idleness(body),
            Property::If { .. } | Property::Case { .. } => self.branches(property)?,
            _ => return Ok(Formula::constant(false)),
        };
        let mut all = Formula::constant(true);
        for (sequence, body) in ways {
            let body = self.idleness(body)?;
            let way = self.terms.after(true, Strength::Weak, sequence, body);
            all = self.terms.junction(true, all, way);
        }
        Ok(all)
    }
}
