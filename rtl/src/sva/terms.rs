//! Sequences and properties in a few primitive forms. Equal terms have equal numbers.

use crate::tree::Count;
use rustc_hash::FxHashMap;
use std::hash::Hash;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sequence(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

/// One of the at most 64 local variables of a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub u8);

/// A Boolean expression, with the local variables that it reads as a set of bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub number: u32,
    pub reads: u64,
}

/// The assignments of a match item, likewise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    pub number: u32,
    pub reads: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Never,
    Empty,
    /// Any one tick.
    Tick,
    /// One tick in which the condition has this value.
    Boolean(Condition, bool),
    /// `##1`. Its first part is none itself.
    Concat(Sequence, Sequence),
    /// `##0`.
    Fuse(Sequence, Sequence),
    Or(Sequence, Sequence),
    And(Sequence, Sequence),
    Intersect(Sequence, Sequence),
    Repeat(Sequence, Count),
    FirstMatch(Vec<Sequence>),
    OnMatch(Sequence, Action),
}

/// Whether an obligation that stays open for ever is met. On a finite trace, both kinds fail alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strength {
    /// It is.
    Weak,
    /// It must end.
    Strong,
}

/// Negations have been pushed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Constant(bool),
    /// The formula holds from the last tick of some match.
    AfterSome(Strength, Sequence, Formula),
    /// And of every match.
    AfterEach(Strength, Sequence, Formula),
    And(Formula, Formula),
    Or(Formula, Formula),
    Until(Strength, Formula, Formula),
    /// The negation of an `until` of the negations.
    Release(Strength, Formula, Formula),
    /// Ends with this verdict as soon as the condition is true.
    Abort(Condition, bool, Formula),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Traits {
    pub matches_empty: bool,
    /// Whether it can match at all may depend on lengths.
    pub has_intersection: bool,
    pub has_first_match: bool,
    pub reads: u64,
}

struct Table<T, V> {
    entries: Vec<(T, V)>,
    numbers: FxHashMap<T, u32>,
}

pub struct Terms {
    sequences: Table<Form, Traits>,
    /// Each with the local variables that it reads.
    formulas: Table<Shape, u64>,
}

impl<T: Clone + Eq + Hash, V> Table<T, V> {
    fn new() -> Table<T, V> {
        Table { entries: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, term: T, value: V) -> u32 {
        *self.numbers.entry(term).or_insert_with_key(|term| {
            self.entries.push((term.clone(), value));
            self.entries.len() as u32 - 1
        })
    }
}

impl Sequence {
    pub const NEVER: Sequence = Sequence(0);
    pub const EMPTY: Sequence = Sequence(1);
    pub const TICK: Sequence = Sequence(2);
}

impl Formula {
    pub fn constant(value: bool) -> Formula {
        Formula(value.into())
    }
}

impl Strength {
    /// That of an operator, or else of its negation.
    pub fn of(is_strong: bool, is_positive: bool) -> Strength {
        if is_strong == is_positive { Strength::Strong } else { Strength::Weak }
    }
}

impl Count {
    pub const ANY: Count = Count { least: 0, most: None };
    pub const ONCE: Count = Count { least: 1, most: Some(1) };

    pub fn one_fewer(self) -> Count {
        Count { least: self.least.saturating_sub(1), most: self.most.map(|most| most.saturating_sub(1)) }
    }

    pub fn one_more(self) -> Count {
        Count { least: self.least.saturating_add(1), most: self.most.map(|most| most.saturating_add(1)) }
    }
}

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms { sequences: Table::new(), formulas: Table::new() };
        [Form::Never, Form::Empty, Form::Tick].into_iter().for_each(|form| _ = terms.sequence(form));
        [false, true].into_iter().for_each(|value| _ = terms.formula(Shape::Constant(value)));
        terms
    }
}

impl Terms {
    pub(super) fn len(&self) -> usize {
        self.sequences.entries.len() + self.formulas.entries.len()
    }

    pub(super) fn form(&self, sequence: Sequence) -> &Form {
        &self.sequences.entries[sequence.0 as usize].0
    }

    pub(super) fn traits(&self, sequence: Sequence) -> Traits {
        self.sequences.entries[sequence.0 as usize].1
    }

    pub(super) fn shape(&self, formula: Formula) -> Shape {
        self.formulas.entries[formula.0 as usize].0
    }

    pub(super) fn reads(&self, formula: Formula) -> u64 {
        self.formulas.entries[formula.0 as usize].1
    }

    /// Of what an attempt owes from one tick to the next, which is never a junction or a constant.
    pub(super) fn strength(&self, obligation: Formula) -> Strength {
        match self.shape(obligation) {
            Shape::AfterSome(own, ..) | Shape::AfterEach(own, ..) | Shape::Until(own, ..) | Shape::Release(own, ..) => {
                own
            }
            Shape::Abort(_, _, body) => self.strength(body),
            Shape::Constant(_) | Shape::And(..) | Shape::Or(..) => unreachable!("it is no obligation"),
        }
    }

    /// It matches the empty word if all the parts do.
    fn joint(&self, parts: &[Sequence]) -> Traits {
        let none = Traits { matches_empty: true, ..Traits::default() };
        parts.iter().map(|&part| self.traits(part)).fold(none, |a, b| Traits {
            matches_empty: a.matches_empty && b.matches_empty,
            has_intersection: a.has_intersection || b.has_intersection,
            has_first_match: a.has_first_match || b.has_first_match,
            reads: a.reads | b.reads,
        })
    }

    fn sequence(&mut self, form: Form) -> Sequence {
        let is_empty = |part: Sequence| self.traits(part).matches_empty;
        let traits = match form {
            Form::Never | Form::Tick => Traits::default(),
            Form::Empty => self.joint(&[]),
            Form::Boolean(condition, _) => Traits { reads: condition.reads, ..Traits::default() },
            Form::Concat(a, b) | Form::And(a, b) => self.joint(&[a, b]),
            Form::Fuse(a, b) => Traits { matches_empty: false, ..self.joint(&[a, b]) },
            Form::Or(a, b) => Traits { matches_empty: is_empty(a) || is_empty(b), ..self.joint(&[a, b]) },
            Form::Intersect(a, b) => {
                // As `throughout` has it, one side fits any length.
                let is_elastic = matches!(*self.form(a), Form::Repeat(body, Count::ANY) if matches!(self.form(body), Form::Boolean(..) | Form::Tick));
                let joint = self.joint(&[a, b]);
                Traits { has_intersection: joint.has_intersection || !is_elastic, ..joint }
            }
            Form::Repeat(body, count) => Traits { matches_empty: count.least == 0, ..self.traits(body) },
            Form::FirstMatch(ref parts) => Traits { matches_empty: false, has_first_match: true, ..self.joint(parts) },
            Form::OnMatch(body, action) => {
                Traits { matches_empty: false, reads: self.traits(body).reads | action.reads, ..self.traits(body) }
            }
        };
        Sequence(self.sequences.number(form, traits))
    }

    pub fn boolean(&mut self, condition: Condition, value: bool) -> Sequence {
        self.sequence(Form::Boolean(condition, value))
    }

    pub fn concat(&mut self, first: Sequence, second: Sequence) -> Sequence {
        match (self.form(first), second) {
            (Form::Never, _) | (_, Sequence::NEVER) => Sequence::NEVER,
            (Form::Empty, _) => second,
            (_, Sequence::EMPTY) => first,
            (&Form::Concat(head, tail), _) => {
                let rest = self.concat(tail, second);
                self.sequence(Form::Concat(head, rest))
            }
            _ => self.sequence(Form::Concat(first, second)),
        }
    }

    pub fn fuse(&mut self, first: Sequence, second: Sequence) -> Sequence {
        if first.min(second) <= Sequence::EMPTY { Sequence::NEVER } else { self.sequence(Form::Fuse(first, second)) }
    }

    pub fn either(&mut self, left: Sequence, right: Sequence) -> Sequence {
        match (left.min(right), left.max(right)) {
            (low, high) if low == Sequence::NEVER || low == high => high,
            (low, high) => self.sequence(Form::Or(low, high)),
        }
    }

    pub fn both(&mut self, left: Sequence, right: Sequence) -> Sequence {
        match left.min(right) {
            Sequence::NEVER => Sequence::NEVER,
            Sequence::EMPTY => left.max(right),
            _ => self.sequence(Form::And(left, right)),
        }
    }

    pub fn intersect(&mut self, left: Sequence, right: Sequence) -> Sequence {
        match left.min(right) {
            Sequence::EMPTY if self.traits(left.max(right)).matches_empty => Sequence::EMPTY,
            Sequence::NEVER | Sequence::EMPTY => Sequence::NEVER,
            _ => self.sequence(Form::Intersect(left, right)),
        }
    }

    pub fn repeat(&mut self, body: Sequence, mut count: Count) -> Sequence {
        if self.traits(body).matches_empty {
            count.least = 0;
        }
        match body {
            _ if count.most == Some(0) => Sequence::EMPTY,
            Sequence::NEVER if count.least > 0 => Sequence::NEVER,
            Sequence::NEVER | Sequence::EMPTY => Sequence::EMPTY,
            _ if count == Count::ONCE => body,
            _ => self.sequence(Form::Repeat(body, count)),
        }
    }

    /// The earliest matches of any of the alternatives.
    pub fn first_match(&mut self, mut alternatives: Vec<Sequence>) -> Sequence {
        alternatives.retain(|&one| one != Sequence::NEVER);
        match self.merged(alternatives) {
            none if none.is_empty() => Sequence::NEVER,
            some if some.iter().any(|&one| self.traits(one).matches_empty) => Sequence::EMPTY,
            some => self.sequence(Form::FirstMatch(some)),
        }
    }

    pub fn on_match(&mut self, body: Sequence, action: Action) -> Sequence {
        if body <= Sequence::EMPTY { Sequence::NEVER } else { self.sequence(Form::OnMatch(body, action)) }
    }

    pub fn matches_empty(&self, sequence: Sequence) -> bool {
        self.traits(sequence).matches_empty
    }

    /// The same alternatives, sorted, with those joined that differ only in how often they begin with one thing.
    /// Without this, two ranges of delays in a row would take a register for each subset of the second.
    pub(super) fn merged(&mut self, alternatives: Vec<Sequence>) -> Vec<Sequence> {
        let parts = |&sequence: &Sequence| {
            let (head, rest) = if let Form::Concat(head, rest) = *self.form(sequence) {
                (head, rest)
            } else {
                (sequence, Sequence::EMPTY)
            };
            let (body, count) =
                if let Form::Repeat(body, count) = *self.form(head) { (body, count) } else { (head, Count::ONCE) };
            (body, rest, count.least, count.most.map_or(u64::MAX, u64::from))
        };
        let mut all: Vec<_> = alternatives.iter().map(parts).collect();
        all.sort_unstable();
        all.dedup_by(|(body, rest, least, most), kept| {
            let touches = (*body, *rest) == (kept.0, kept.1) && u64::from(*least) <= kept.3.saturating_add(1);
            kept.3 = if touches { kept.3.max(*most) } else { kept.3 };
            touches
        });
        let is_covered = |sequence: &Sequence| all.iter().any(|&(_, rest, least, _)| least == 0 && rest == *sequence);
        let covered: Vec<Sequence> = alternatives.into_iter().filter(is_covered).collect();
        let rebuilt = |(body, rest, least, most): (Sequence, Sequence, u32, u64)| {
            let head = self.repeat(body, Count { least, most: most.try_into().ok() });
            self.concat(head, rest)
        };
        let mut merged: Vec<Sequence> = all.into_iter().map(rebuilt).filter(|one| !covered.contains(one)).collect();
        merged.sort_unstable();
        merged
    }

    fn formula(&mut self, shape: Shape) -> Formula {
        let reads = match shape {
            Shape::Constant(_) => 0,
            Shape::AfterSome(_, sequence, then) | Shape::AfterEach(_, sequence, then) => {
                self.traits(sequence).reads | self.reads(then)
            }
            Shape::And(a, b) | Shape::Or(a, b) | Shape::Until(_, a, b) | Shape::Release(_, a, b) => {
                self.reads(a) | self.reads(b)
            }
            Shape::Abort(condition, _, body) => condition.reads | self.reads(body),
        };
        Formula(self.formulas.number(shape, reads))
    }

    /// `then` holds from the end of each match, or of some match.
    pub fn after(&mut self, is_each: bool, strength: Strength, sequence: Sequence, then: Formula) -> Formula {
        // An empty match does not count. So a wait that goes on stays in the state that it began in.
        let sequence = match *self.form(sequence) {
            Form::Repeat(body, Count::ANY) if strength == Strength::Strong => {
                self.repeat(body, Count { least: 1, most: None })
            }
            _ => sequence,
        };
        match is_each {
            _ if sequence <= Sequence::EMPTY => Formula::constant(is_each),
            true if then == Formula::constant(true) && strength == Strength::Weak => then,
            true => match self.shape(then) {
                // Apart, the two do not multiply each other's cases.
                Shape::And(left, right) => {
                    let [left, right] = [left, right].map(|side| self.after(true, strength, sequence, side));
                    self.junction(true, left, right)
                }
                _ => self.formula(Shape::AfterEach(strength, sequence, then)),
            },
            false => self.formula(Shape::AfterSome(strength, sequence, then)),
        }
    }

    /// `body` holds from each of these ticks, or from some. The present tick is number 0, and `tick` matches up to one.
    pub fn during(
        &mut self,
        is_each: bool,
        strength: Strength,
        (tick, ticks): (Sequence, Count),
        body: Formula,
    ) -> Formula {
        let lead = self.repeat(tick, Count { most: Some(ticks.least), ..ticks }.one_more());
        let rest = match ticks.most.map(|most| most.saturating_sub(ticks.least)) {
            Some(0) => Sequence::NEVER,
            most => self.repeat(tick, Count { least: 1, most }.one_more()),
        };
        let later = self.after(is_each, strength, rest, body);
        let all = self.junction(is_each, body, later);
        if lead == Sequence::TICK { all } else { self.after(false, strength, lead, all) }
    }

    /// The conjunction, or else the disjunction.
    pub fn junction(&mut self, is_and: bool, left: Formula, right: Formula) -> Formula {
        match (left, right) {
            (neutral, other) | (other, neutral) if neutral == Formula::constant(is_and) => other,
            _ => self.formula(if is_and { Shape::And(left, right) } else { Shape::Or(left, right) }),
        }
    }

    /// `left until right`. If not `is_positive`, the negation of that, given the negations of both.
    pub fn until(&mut self, is_positive: bool, strength: Strength, left: Formula, right: Formula) -> Formula {
        self.formula(if is_positive {
            Shape::Until(strength, left, right)
        } else {
            Shape::Release(strength, left, right)
        })
    }

    pub fn abort(&mut self, condition: Condition, verdict: bool, body: Formula) -> Formula {
        match self.shape(body) {
            Shape::Abort(own, own_verdict, _) if (own, own_verdict) == (condition, verdict) => body,
            _ => self.formula(Shape::Abort(condition, verdict, body)),
        }
    }
}
