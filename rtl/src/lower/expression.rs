//! Expressions.

use super::run::Run;
use super::{Lowered, MOST_BITS, no_model, refuse};
use crate::netlist::operators::{cost, matches};
use crate::netlist::words::{self, resized};
use crate::netlist::{Bit, Node, Word};
use crate::place::Span;
use crate::tree::{BinaryOp, CaseKind, ConstantId, Expr, ExprKind, Member, UnaryOp};
use std::ops::Range;

impl<'a> Run<'_, 'a, '_> {
    pub fn width_of(&self, expression: &Expr) -> Lowered<usize> {
        if expression.width > MOST_BITS {
            return refuse(
                self.place,
                format!("a value of {} bits is past the limit of {MOST_BITS}", expression.width),
            );
        }
        Ok(expression.width as usize)
    }

    /// Has the width of the expression.
    pub fn value(&mut self, expression: &'a Expr) -> Lowered<Word> {
        self.require_registers(expression)?;
        let width = self.width_of(expression)?;
        self.reserve(0)?;
        let mut word = match &expression.kind {
            ExprKind::Constant { .. } | ExprKind::Variable { .. } | ExprKind::Select(_) | ExprKind::Field { .. } => {
                self.part(expression, 0..width)?
            }
            ExprKind::Implied => self.nesting.implied.last().cloned().unwrap_or_default(),
            ExprKind::Discard { value } => self.discard(value).map(|()| Vec::new())?,
            ExprKind::Unary { op, operand } => self.unary(*op, operand)?,
            ExprKind::Binary { op, left, right, has_effects, span } => {
                self.binary(*op, [left, right], *has_effects, *span)?
            }
            ExprKind::Conditional { condition, then, otherwise, has_effects } => {
                let condition = self.truth(condition)?;
                self.conditional(condition, *has_effects, |run, is_true| {
                    run.value(if is_true { then } else { otherwise })
                })?
            }
            ExprKind::Inside { value, set } => {
                let subject = self.value(value)?;
                let matches =
                    set.iter().map(|member| self.is_member(&subject, value.is_signed, member, CaseKind::Inside));
                let matches: Word = matches.collect::<Lowered<_>>()?;
                vec![self.graph().any(&matches)]
            }
            ExprKind::Assign { target, value, is_nonblocking, is_compound } => {
                self.assign(target, value, *is_nonblocking, *is_compound)?
            }
            ExprKind::Concat { parts } => self.concatenation(parts)?,
            ExprKind::Repeat { parts } => self.concatenation(parts)?.into_iter().cycle().take(width).collect(),
            ExprKind::Stream { slice, parts } => {
                let joined = self.concatenation(parts)?;
                let mut stream = vec![Bit::ZERO; width];
                for (from, to) in stream_blocks(width, *slice) {
                    stream[to..][..from.len()].copy_from_slice(&joined[from]);
                }
                stream
            }
            ExprKind::Resize { operand, extends_sign } => match self.unsized_choice(operand, width) {
                Some(word) => word,
                None => resized(&self.value(operand)?, width, *extends_sign),
            },
            ExprKind::AlignLeft { operand } => align_left(&self.value(operand)?, width),
            ExprKind::Call { function, arguments, constant } => self.call(*function, arguments, *constant)?,
            ExprKind::Cast { target, value, members } => vec![self.dynamic_cast(target, value, members.as_deref())?],
            ExprKind::Control { id } => self.control(*id).map(|()| Vec::new())?,
            ExprKind::ClockingInput { events, signal } => self.clocking_input(events, signal)?,
            ExprKind::Captured { operand } => self.captured(operand)?,
            ExprKind::Reduce(reduction) => self.reduction(reduction, width)?,
            ExprKind::Foreign { name, place, .. } => {
                return no_model(*place, &format!("a call of the foreign function or method {name}"));
            }
            ExprKind::WithoutBits { type_name, place, .. } => {
                return no_model(*place, &format!("a value of the type {type_name}"));
            }
            ExprKind::Step { value, count, is_forward, values } => {
                self.enum_step(value, count.as_deref(), *is_forward, values)?
            }
            ExprKind::System(call) => self.system_call(call, width)?,
            ExprKind::Unsupported { what, place } => return no_model(*place, what),
            ExprKind::Unpack { .. } | ExprKind::Clocking { .. } | ExprKind::Sequence { .. } => {
                return no_model(self.place, "this expression");
            }
        };
        word.resize(width, Bit::ZERO);
        Ok(word)
    }

    pub fn truth(&mut self, expression: &'a Expr) -> Lowered<Bit> {
        let word = self.value(expression)?;
        Ok(self.graph().any(&word))
    }

    /// For a count or an address that the language wants to be constant.
    pub fn integer(&mut self, expression: &'a Expr) -> Lowered<i64> {
        let value = words::as_integer(&self.value(expression)?, expression.is_signed);
        value.map_or_else(|| refuse(self.place, "this argument must be a constant number"), Ok)
    }

    pub fn constant(&mut self, id: ConstantId, bits: Range<usize>) -> Word {
        let digits = self.lowering.tree[id].as_bytes();
        let bit = |at: usize| match digits.len().checked_sub(at + 1).map_or(b'0', |at| digits[at]) {
            b'0' => Bit::ZERO,
            b'1' => Bit::ONE,
            b'z' | b'Z' => self.graph().leaf(Node::HighZ),
            _ => self.graph().leaf(Node::Unknown),
        };
        bits.map(bit).collect()
    }

    fn concatenation(&mut self, parts: &'a [Expr]) -> Lowered<Word> {
        let words: Vec<Word> = parts.iter().map(|part| self.value(part)).collect::<Lowered<_>>()?;
        Ok(words.into_iter().rev().flatten().collect())
    }

    /// Only the side that the condition picks has its effects.
    pub fn conditional(
        &mut self,
        condition: Bit,
        has_effects: bool,
        mut side: impl FnMut(&mut Self, bool) -> Lowered<Word>,
    ) -> Lowered<Word> {
        let (then, otherwise) = match condition.constant() {
            Some(known) => return side(self, known),
            None if has_effects => self.branch(condition, side)?,
            None => {
                (self.only_if(condition, |run| side(run, true))?, self.only_if(!condition, |run| side(run, false))?)
            }
        };
        Ok(self.graph().choose(condition, &then, &otherwise))
    }

    /// For a value that is of use only where the condition is true.
    fn only_if(&mut self, condition: Bit, work: impl FnOnce(&mut Self) -> Lowered<Word>) -> Lowered<Word> {
        let outer = self.nesting.is_evaluated;
        if self.lowering.sources.has_automatic_checks {
            self.nesting.is_evaluated = self.graph().and(outer, condition);
        }
        let value = work(self);
        self.nesting.is_evaluated = outer;
        value
    }

    fn unary(&mut self, op: UnaryOp, operand: &'a Expr) -> Lowered<Word> {
        use UnaryOp::*;
        if let Preincrement | Predecrement | Postincrement | Postdecrement = op {
            let pieces = self.pieces(operand)?;
            let before = self.read_pieces(&pieces, operand.width as usize)?;
            let step = words::constant(if let Preincrement | Postincrement = op { 1 } else { -1 }, before.len());
            let after = self.graph().add(&before, &step);
            self.store(&pieces, &after, false)?;
            return Ok(if let Preincrement | Predecrement = op { after } else { before });
        }
        let word = self.value(operand)?;
        let result = self.graph().unary(op, word);
        Ok(self.graph().driven(result))
    }

    fn logical(&mut self, op: BinaryOp, left: &'a Expr, right: &'a Expr, has_effects: bool) -> Lowered<Word> {
        let neutral = op != BinaryOp::LogicalOr;
        let goes_on = self.term(left, neutral)?.negated_if(!neutral);
        self.conditional(goes_on, has_effects, |run, goes_on| {
            Ok(vec![if goes_on { run.term(right, neutral)? } else { Bit::from(op != BinaryOp::LogicalAnd) }])
        })
    }

    /// `division` is its text, if its divisor is to be checked.
    fn binary(
        &mut self,
        op: BinaryOp,
        [left, right]: [&'a Expr; 2],
        has_effects: bool,
        division: Option<Span>,
    ) -> Lowered<Word> {
        use BinaryOp::*;
        if let LogicalAnd | LogicalOr | LogicalImplication = op {
            let result = self.logical(op, left, right, has_effects)?;
            return Ok(self.graph().driven(result));
        }
        let a = self.value(left)?;
        let b = self.value(right)?;
        self.reserve(cost(op, &a, &b))?;
        division.into_iter().for_each(|span| self.check_divisor(span, &b));
        if let CaseEquality | CaseInequality = op {
            let graph = self.graph();
            let asks =
                |(&mine, &theirs): (&Bit, &Bit)| graph.node(mine) == Node::Unknown && theirs.constant().is_none();
            if a.iter().zip(&b).chain(b.iter().zip(&a)).any(asks) {
                self.note_question_for_x();
            }
        }
        let result = self.graph().binary(op, (&a, left.is_signed), (&b, right.is_signed));
        let moves_bits =
            matches!(op, LogicalShiftLeft | LogicalShiftRight | ArithmeticShiftLeft | ArithmeticShiftRight);
        Ok(if moves_bits { result } else { self.graph().driven(result) })
    }

    /// Both as wide as the wider.
    pub fn beside(&mut self, subject: &[Bit], is_signed: bool, other: &'a Expr) -> Lowered<(Word, Word, bool)> {
        let value = self.value(other)?;
        let is_signed = is_signed && other.is_signed;
        let width = subject.len().max(value.len());
        Ok((resized(subject, width, is_signed), resized(&value, width, is_signed), is_signed))
    }

    pub fn is_member(&mut self, subject: &[Bit], is_signed: bool, member: &'a Member, kind: CaseKind) -> Lowered<Bit> {
        match member {
            Member::Value { value } => {
                let (subject, label, _) = self.beside(subject, is_signed, value)?;
                Ok(matches(self.graph(), &subject, &label, kind))
            }
            Member::Range { low, high } => {
                let mut is_outside = Bit::ZERO;
                for (bound, is_low) in [(low, true), (high, false)] {
                    let Some(bound) = bound else { continue };
                    let (subject, bound, is_signed) = self.beside(subject, is_signed, bound)?;
                    let (lesser, greater) = if is_low { (subject, bound) } else { (bound, subject) };
                    let is_beyond = self.graph().less(&lesser, &greater, is_signed);
                    is_outside = self.graph().or(is_outside, is_beyond);
                }
                Ok(!is_outside)
            }
            Member::Elements { array, width, is_signed: has_signed_elements } => {
                let common = subject.len().max(*width as usize);
                let is_signed = is_signed && *has_signed_elements;
                let array = self.value(array)?;
                let subject = resized(subject, common, is_signed);
                let graph = self.graph();
                let each = |element| matches(graph, &subject, &resized(element, common, is_signed), kind);
                let found: Word = array.chunks((*width as usize).max(1)).map(each).collect();
                Ok(self.graph().any(&found))
            }
        }
    }

    /// Assigns the value if the target's type has it, and tells whether it does (IEEE 1800 6.24.2).
    fn dynamic_cast(&mut self, target: &'a Expr, value: &'a Expr, members: Option<&[ConstantId]>) -> Lowered<Bit> {
        let word = self.value(value)?;
        let width = self.width_of(target)?;
        let common = word.len().max(width);
        let is_signed = value.is_signed && target.is_signed;
        let is_member = |&member: &ConstantId| {
            let member = resized(&self.constant(member, 0..width), common, is_signed);
            self.graph().equal(&resized(&word, common, is_signed), &member)
        };
        let found: Word = members.map_or(vec![Bit::ONE], |members| members.iter().map(is_member).collect());
        let fits = self.graph().any(&found);
        let mut pieces = self.pieces(target)?;
        pieces.iter_mut().for_each(|piece| piece.when = self.graph().and(piece.when, fits));
        self.store(&pieces, &resized(&word, width, value.is_signed), false)?;
        Ok(fits)
    }

    /// A value that is no member of the enum gives `x`.
    fn enum_step(
        &mut self,
        value: &'a Expr,
        count: Option<&'a Expr>,
        is_forward: bool,
        values: &[ConstantId],
    ) -> Lowered<Word> {
        let now = self.value(value)?;
        let count = count.map_or(Ok(1), |count| self.integer(count))?;
        let members: Vec<Word> = values.iter().map(|&member| self.constant(member, 0..now.len())).collect();
        let shift = (if is_forward { count } else { -count }).rem_euclid(members.len().max(1) as i64) as usize;
        let graph = self.graph();
        let mut result = graph.free_word(now.len());
        for (member, next) in members.iter().zip(members.iter().cycle().skip(shift)) {
            let is_member = graph.equal(&now, member);
            result = graph.choose(is_member, next, &result);
        }
        Ok(result)
    }
}

/// Each block of a concatenation, with where it starts in the stream.
pub fn stream_blocks(width: usize, slice: u64) -> impl Iterator<Item = (Range<usize>, usize)> {
    let size = if slice == 0 { width.max(1) } else { slice as usize };
    (0..width)
        .step_by(size)
        .map(move |start| width.min(start + size))
        .scan(0, move |start, end| Some((std::mem::replace(start, end)..end, width - end)))
}

/// The highest bits stay the highest.
pub fn align_left(word: &[Bit], width: usize) -> Word {
    let kept = &word[word.len().saturating_sub(width)..];
    [&vec![Bit::ZERO; width - kept.len()], kept].concat()
}
