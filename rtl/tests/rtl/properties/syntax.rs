//! Random sequences and properties, and their text.

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::fmt::{Display, Formatter, Result};

pub const SIGNALS: [&str; 3] = ["a", "b", "c"];

/// The least and the most.
pub type Range = (usize, Option<usize>);

#[derive(Clone, Debug)]
pub enum Boolean {
    Signal(usize),
    /// The signal equals the local variable.
    IsLocal(usize),
    Not(Box<Boolean>),
    Or(Box<Boolean>, Box<Boolean>),
}

#[derive(Clone, Debug)]
pub enum Sequence {
    Boolean(Boolean),
    Delay(Option<Box<Sequence>>, Range, Box<Sequence>),
    Repeat(Box<Sequence>, Range),
    Goto(Boolean, Range),
    Count(Boolean, Range),
    Binary(&'static str, Box<Sequence>, Box<Sequence>),
    Throughout(Boolean, Box<Sequence>),
    FirstMatch(Box<Sequence>),
    Assign(Box<Sequence>, Boolean),
}

#[derive(Clone, Debug)]
pub enum Property {
    Sequence(Sequence),
    Strong(Sequence),
    Not(Box<Property>),
    /// An implication or a followed-by.
    After(&'static str, Sequence, Box<Property>),
    Binary(&'static str, Box<Property>, Box<Property>),
    Prefix(&'static str, Range, Box<Property>),
    If(Boolean, Box<Property>, Option<Box<Property>>),
    Abort(bool, Boolean, Box<Property>),
}

fn bounds((least, most): Range) -> String {
    format!("{least}:{}", most.map_or("$".to_owned(), |most| most.to_string()))
}

impl Display for Boolean {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Boolean::Signal(signal) => write!(out, "{}", SIGNALS[*signal]),
            Boolean::IsLocal(signal) => write!(out, "({} == v)", SIGNALS[*signal]),
            Boolean::Not(inner) => write!(out, "(!{inner})"),
            Boolean::Or(left, right) => write!(out, "({left} || {right})"),
        }
    }
}

impl Display for Sequence {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Sequence::Boolean(boolean) => write!(out, "{boolean}"),
            Sequence::Delay(None, range, second) => write!(out, "(##[{}] {second})", bounds(*range)),
            Sequence::Delay(Some(first), range, second) => write!(out, "({first} ##[{}] {second})", bounds(*range)),
            Sequence::Repeat(body, range) => write!(out, "({body} [*{}])", bounds(*range)),
            Sequence::Goto(boolean, range) => write!(out, "({boolean} [->{}])", bounds(*range)),
            Sequence::Count(boolean, range) => write!(out, "({boolean} [={}])", bounds(*range)),
            Sequence::Binary(op, left, right) => write!(out, "({left} {op} {right})"),
            Sequence::Throughout(boolean, body) => write!(out, "({boolean} throughout {body})"),
            Sequence::FirstMatch(body) => write!(out, "(first_match({body}))"),
            Sequence::Assign(body, value) => write!(out, "({body}, v = {value})"),
        }
    }
}

impl Display for Property {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Property::Sequence(sequence) => write!(out, "{sequence}"),
            Property::Strong(sequence) => write!(out, "strong({sequence})"),
            Property::Not(body) => write!(out, "(not {body})"),
            Property::After(op, left, right) => write!(out, "({left} {op} {right})"),
            Property::Binary(op, left, right) => write!(out, "({left} {op} {right})"),
            Property::Prefix(op @ ("nexttime" | "s_nexttime"), (ticks, _), body) => {
                write!(out, "({op} [{ticks}] {body})")
            }
            Property::Prefix(op, range, body) => write!(out, "({op} [{}] {body})", bounds(*range)),
            Property::If(condition, then, None) => write!(out, "(if ({condition}) {then})"),
            Property::If(condition, then, Some(otherwise)) => write!(out, "(if ({condition}) {then} else {otherwise})"),
            Property::Abort(accepts, condition, body) => {
                write!(out, "(sync_{}_on ({condition}) {body})", if *accepts { "accept" } else { "reject" })
            }
        }
    }
}

pub struct Generator(pub Random);

impl Generator {
    fn below(&mut self, limit: usize) -> usize {
        self.0.random_range(0..limit)
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.below(words.len())]
    }

    fn boolean(&mut self, has_local: bool) -> Boolean {
        match self.below(10) {
            0 | 1 => Boolean::Not(self.boolean(has_local).into()),
            2 | 3 => Boolean::Or(self.boolean(has_local).into(), self.boolean(has_local).into()),
            4 if has_local => Boolean::IsLocal(self.below(SIGNALS.len())),
            _ => Boolean::Signal(self.below(SIGNALS.len())),
        }
    }

    /// Its most is never 0, which the language forbids in most places.
    fn range(&mut self) -> Range {
        let least = self.below(3);
        (least, (self.below(5) > 0).then(|| (least + self.below(3)).max(1)))
    }

    /// One that has matches, none of them empty.
    pub fn solid(&mut self, depth: usize, may_assign: bool) -> Sequence {
        loop {
            let sequence = self.sequence(depth, may_assign);
            if !super::annex::is_degenerate(&sequence) {
                return sequence;
            }
        }
    }

    /// Within `and`, `intersect` and `first_match`, the local variable is only read.
    fn sequence(&mut self, depth: usize, may_assign: bool) -> Sequence {
        let Some(depth) = depth.checked_sub(1) else { return Sequence::Boolean(self.boolean(true)) };
        let part = |generator: &mut Self, may_assign| Box::new(generator.sequence(depth, may_assign));
        match self.below(16) {
            0..3 => Sequence::Delay(Some(part(self, may_assign)), self.range(), part(self, may_assign)),
            3 => Sequence::Delay(
                Some(self.solid(depth, may_assign).into()),
                (0, Some(0)),
                self.solid(depth, may_assign).into(),
            ),
            4 => Sequence::Delay(None, self.range(), self.solid(depth, may_assign).into()),
            5 | 6 => Sequence::Repeat(part(self, may_assign), self.range()),
            7 => Sequence::Goto(self.boolean(true), self.range()),
            8 => Sequence::Count(self.boolean(true), self.range()),
            9 => Sequence::Binary("or", part(self, may_assign), part(self, may_assign)),
            10 => Sequence::Binary(self.pick(&["and", "intersect", "within"]), part(self, false), part(self, false)),
            11 => Sequence::Throughout(self.boolean(true), part(self, false)),
            12 => Sequence::FirstMatch(self.solid(depth, false).into()),
            13 if may_assign => Sequence::Assign(self.solid(depth, true).into(), self.boolean(true)),
            _ => Sequence::Boolean(self.boolean(true)),
        }
    }

    /// One that nests the operators which may wait for ever more often than others do.
    pub fn endless(&mut self, depth: usize) -> Property {
        let Some(depth) = depth.checked_sub(1) else { return self.property(0) };
        let part = |generator: &mut Self| Box::new(generator.endless(depth));
        match self.below(12) {
            0..4 => Property::Prefix(self.pick(&["always", "s_eventually"]), (self.below(2), None), part(self)),
            4 => Property::Binary(self.pick(&["until", "s_until", "s_until_with"]), part(self), part(self)),
            5 => Property::Binary(self.pick(&["and", "or", "implies", "iff"]), part(self), part(self)),
            6 => Property::After(self.pick(&["|->", "|=>", "#-#"]), self.solid(1, false), part(self)),
            7 => Property::Not(part(self)),
            8 => Property::Sequence(Sequence::Boolean(self.boolean(false))),
            _ => self.property(depth + 1),
        }
    }

    pub fn property(&mut self, depth: usize) -> Property {
        let Some(depth) = depth.checked_sub(1) else { return Property::Sequence(self.solid(1, false)) };
        let part = |generator: &mut Self| Box::new(generator.property(depth));
        match self.below(20) {
            0..6 => Property::After(self.pick(&["|->", "|=>"]), self.solid(2, true), part(self)),
            6 => Property::After(self.pick(&["#-#", "#=#"]), self.solid(1, false), part(self)),
            7 | 8 => Property::Not(part(self)),
            9 | 10 => Property::Binary(self.pick(&["and", "or", "implies", "iff"]), part(self), part(self)),
            11 => {
                Property::Binary(self.pick(&["until", "until_with", "s_until", "s_until_with"]), part(self), part(self))
            }
            12 => Property::Prefix(self.pick(&["nexttime", "s_nexttime"]), (self.below(3), None), part(self)),
            13 => match self.range() {
                (least, None) => Property::Prefix(self.pick(&["always", "s_eventually"]), (least, None), part(self)),
                range => Property::Prefix(self.pick(&["always", "s_always", "eventually"]), range, part(self)),
            },
            14 => Property::If(self.boolean(true), part(self), (self.below(2) == 0).then(|| part(self))),
            15 => Property::Abort(self.below(2) == 0, self.boolean(false), part(self)),
            16 => Property::Strong(self.solid(2, false)),
            _ => Property::Sequence(self.solid(depth + 1, false)),
        }
    }
}
