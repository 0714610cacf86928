//! From a property as it is written to the primitive forms of `sva`, by the definitions of IEEE 1800 annex F.

use super::Lowered;
use super::checks::SEVERAL_CLOCKS;
use super::run::Run;
use crate::netlist::operators::matches;
use crate::netlist::words::resized;
use crate::netlist::{Bit, Netlist, Trigger, Word};
use crate::sva::{Action, Condition, Context, Failure, Formula, Local, Sequence, Terms, Values};
use crate::tree::{
    CaseKind, Count, Event, Expr, ExprKind, Infix, LocalVariable, Prefix, Property, Repetition, VariableId,
};

type Translated<T> = Result<T, Failure>;

enum Test<'a> {
    Truth(&'a Expr),
    /// The subject of a `case` is one of the labels.
    Case(&'a Expr, &'a [Expr]),
}

enum Effect<'a> {
    MatchItems(&'a [Expr]),
    Declarations(&'a [LocalVariable]),
    /// The outputs among these are assigned to the caller's variables.
    Outputs(&'a [LocalVariable]),
    /// The automatic variables of the procedure keep the values that they have now (IEEE 1800 16.14.6.1).
    Capture,
}

/// The expressions and the local variables of a property, by their numbers.
#[derive(Default)]
pub struct Expressions<'a> {
    tests: Vec<Test<'a>>,
    effects: Vec<Effect<'a>>,
    locals: Vec<VariableId>,
}

pub struct Evaluator<'e, 'r, 'l, 'a, 'f> {
    expressions: &'e Expressions<'a>,
    run: &'r mut Run<'l, 'a, 'f>,
}

impl<'a> Expressions<'a> {
    pub fn on<'e, 'r, 'l, 'f>(&'e self, run: &'r mut Run<'l, 'a, 'f>) -> Evaluator<'e, 'r, 'l, 'a, 'f> {
        Evaluator { expressions: self, run }
    }

    fn set_of(&self, variables: &[VariableId]) -> u64 {
        self.locals.iter().enumerate().filter(|(_, local)| variables.contains(local)).map(|(at, _)| 1 << at).sum()
    }
}

impl<'l, 'a, 'f> Evaluator<'_, '_, 'l, 'a, 'f> {
    /// Runs `work` while the local variables have these values, and then forgets all that it assigned.
    fn with<T>(&mut self, values: &Values, work: impl FnOnce(&mut Run<'l, 'a, 'f>) -> Lowered<T>) -> Lowered<T> {
        let state = self.run.state.clone();
        values.iter().for_each(|(local, word)| self.run.set(self.expressions.locals[usize::from(local.0)], word));
        let result = work(self.run);
        self.run.state = state;
        result
    }
}

impl Context for Evaluator<'_, '_, '_, '_, '_> {
    fn netlist(&mut self) -> &mut Netlist {
        &mut self.run.lowering.netlist
    }

    fn is_true(&mut self, condition: Condition, values: &Values) -> Lowered<Bit> {
        let expressions = self.expressions;
        self.with(values, |run| match expressions.tests[condition.number as usize] {
            Test::Truth(expression) => run.truth(expression),
            Test::Case(subject, labels) => {
                let value = run.value(subject)?;
                let is_label = |label| {
                    let (value, label, _) = run.beside(&value, subject.is_signed, label)?;
                    Ok(matches(run.graph(), &value, &label, CaseKind::Normal))
                };
                let found: Word = labels.iter().map(is_label).collect::<Lowered<_>>()?;
                Ok(run.graph().any(&found))
            }
        })
    }

    fn after(&mut self, action: Action, values: &Values) -> Lowered<Values> {
        let expressions = self.expressions;
        self.with(values, |run| {
            match expressions.effects[action.number as usize] {
                Effect::MatchItems(items) => items.iter().try_for_each(|item| run.value(item).map(drop))?,
                Effect::Declarations(locals) => {
                    for (local, first) in locals.iter().filter_map(|local| Some((local.id, local.first.as_ref()?))) {
                        let value = run.value(first)?;
                        let width = run.lowering.tree[local].width as usize;
                        run.set(local, &resized(&value, width, first.is_signed));
                    }
                }
                Effect::Outputs(locals) => {
                    for (local, target) in locals.iter().filter_map(|local| Some((local, local.handed_to.as_ref()?))) {
                        let value = run.read(local.id, 0..run.lowering.tree[local.id].width as usize)?;
                        let pieces = run.pieces(target)?;
                        run.store(&pieces, &resized(&value, target.width as usize, local.is_signed), false)?;
                    }
                }
                Effect::Capture => {}
            }
            Ok(expressions
                .locals
                .iter()
                .zip(0..)
                .filter_map(|(&local, at)| Some((Local(at), run.assigned_local(local)?)))
                .collect())
        })
    }
}

pub struct Translator<'t, 'l, 'a, 'f> {
    run: &'t mut Run<'l, 'a, 'f>,
    terms: &'t mut Terms,
    expressions: &'t mut Expressions<'a>,
    trigger: Trigger,
    /// Something that was translated asks for more than a finite trace can break.
    pub has_liveness: bool,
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
        trigger: Trigger,
    ) -> Self {
        Translator { run, terms, expressions, trigger, has_liveness: false, accesses: [0; 2] }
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
        self.expressions.tests.push(test);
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
        self.expressions.effects.push(effect);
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
        Ok([true, false].map(|value| self.terms.boolean(condition, value)))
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

    /// A tick that gives the variables their first values, if any has one.
    fn declare(&mut self, locals: &'a [LocalVariable]) -> Translated<Option<Sequence>> {
        self.add_locals(locals.iter().map(|local| local.id))?;
        if locals.iter().all(|local| local.first.is_none()) {
            return Ok(None);
        }
        let action = self.action(Effect::Declarations(locals))?;
        Ok(Some(self.terms.on_match(Sequence::TICK, action)))
    }

    fn require_own_clock(&mut self, events: &'a [Event]) -> Translated<()> {
        if events.is_empty() || self.run.trigger(events)? == self.trigger {
            Ok(())
        } else {
            unsupported(SEVERAL_CLOCKS)
        }
    }

    /// `first ##[count] second`.
    fn delayed(&mut self, first: Sequence, count: Count, second: Sequence) -> Sequence {
        let fused = if count.least == 0 { self.terms.fuse(first, second) } else { Sequence::NEVER };
        let gap =
            if count.most == Some(0) { Sequence::NEVER } else { self.terms.repeat(Sequence::TICK, count.one_fewer()) };
        let rest = self.terms.concat(gap, second);
        let apart = self.terms.concat(first, rest);
        self.terms.either(fused, apart)
    }

    fn sequence(&mut self, property: &'a Property) -> Translated<Sequence> {
        Ok(match property {
            Property::Boolean { value } => self.boolean(Test::Truth(value))?[0],
            Property::Concat { parts } => {
                let mut whole = None;
                for (delay, part) in parts {
                    let part = self.sequence(part)?;
                    whole = Some(match whole {
                        Some(before) => self.delayed(before, *delay, part),
                        None => self.delayed(Sequence::EMPTY, delay.one_more(), part),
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
            Property::Clocked { events, body } => self.require_own_clock(events).and_then(|()| self.sequence(body))?,
            Property::Instance { locals, body } => {
                let start = self.declare(locals)?;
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
        let left = self.sequence(left)?;
        let mine = std::mem::take(&mut self.accesses);
        let right = self.sequence(right)?;
        let theirs = self.accesses;
        self.accesses = [0, 1].map(|kind| outer[kind] | mine[kind] | theirs[kind]);
        if op != Infix::Or && (mine[0] & theirs[1]) | (mine[1] & theirs[0]) != 0 {
            return unsupported("one side of an `and` or `intersect` assigns a local variable that the other reads");
        }
        let anything = self.terms.repeat(Sequence::TICK, Count::ANY);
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
        let mut is_open = Sequence::TICK;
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
        let (sequence, is_each, then) = match property {
            _ if is_sequence(property) => (self.sequence(property)?, false, None),
            Property::Strength { is_strong, body } => {
                self.has_liveness |= *is_strong && is_positive;
                (self.sequence(body)?, false, None)
            }
            Property::Unary { op: Prefix::Not, body, .. } => return self.formula(body, !is_positive),
            Property::Unary { op, body, count } => {
                let is_strong = matches!(op, Prefix::SNextTime | Prefix::SAlways | Prefix::SEventually);
                let is_endless = *op == Prefix::Always && count.is_none_or(|count| count.most.is_none());
                self.has_liveness |= if is_positive { is_strong } else { is_endless };
                let body = self.formula(body, is_positive)?;
                let is_each = !matches!(op, Prefix::Eventually | Prefix::SEventually);
                return Ok(self.terms.during(is_each == is_positive, ticks(*op, *count), body));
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
            } => {
                self.has_liveness |= is_positive;
                (self.antecedent(*op, left)?, false, Some(right))
            }
            Property::Binary { op, left, right } => return self.connective(*op, left, right, is_positive),
            Property::Clocked { events, body } => {
                return self.require_own_clock(events).and_then(|()| self.formula(body, is_positive));
            }
            // The language allows it only outermost, where the assertion has taken it.
            Property::Disable { body, .. } => return self.formula(body, is_positive),
            Property::Instance { locals, body } => match self.declare(locals)? {
                Some(start) => (start, true, Some(body)),
                None => return self.formula(body, is_positive),
            },
            Property::Abort { accepts, is_synchronous, condition, body } => {
                if !is_synchronous {
                    self.run
                        .lowering
                        .warn(self.run.place, "`accept_on` and `reject_on` are read at the ticks of the clock only");
                }
                let condition = self.condition(Test::Truth(condition))?;
                let body = self.formula(body, is_positive)?;
                return Ok(self.terms.abort(condition, *accepts == is_positive, body));
            }
            Property::If { .. } | Property::Case { .. } => {
                let mut all = Formula::constant(is_positive);
                for (is_taken, body) in self.branches(property)? {
                    let body = self.formula(body, is_positive)?;
                    let branch = self.terms.after(is_positive, is_taken, body);
                    all = self.terms.junction(is_positive, all, branch);
                }
                return Ok(all);
            }
            _ => (self.sequence(property)?, false, None),
        };
        let then = then.map_or(Ok(Formula::constant(is_positive)), |then| self.formula(then, is_positive))?;
        Ok(self.terms.after(is_each == is_positive, sequence, then))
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
                self.has_liveness |= matches!(op, Infix::SUntil | Infix::SUntilWith) == is_positive;
                let overlaps = matches!(op, Infix::UntilWith | Infix::SUntilWith);
                let end = if overlaps { self.terms.junction(is_positive, left, right) } else { right };
                self.terms.until(is_positive, left, end)
            }
        })
    }

    /// A formula that fails where an attempt turns out not to be vacuous: its antecedents have matched.
    pub fn idleness(&mut self, property: &'a Property) -> Translated<Formula> {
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
                vec![(self.terms.repeat(Sequence::TICK, ticks(*op, *count).one_more()), &**body)]
            }
            Property::Instance { locals, body } => vec![(self.declare(locals)?.unwrap_or(Sequence::TICK), &**body)],
            Property::Clocked { body, .. } | Property::Disable { body, .. } => return self.idleness(body),
            Property::If { .. } | Property::Case { .. } => self.branches(property)?,
            _ => return Ok(Formula::constant(false)),
        };
        let mut all = Formula::constant(true);
        for (sequence, body) in ways {
            let body = self.idleness(body)?;
            let way = self.terms.after(true, sequence, body);
            all = self.terms.junction(true, all, way);
        }
        Ok(all)
    }
}
