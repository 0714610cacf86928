//! Assignments and loops that give values to all the words of a memory with a log, at a cost that is not its size.

use super::Lowered;
use super::context::{Mode, View};
use super::run::Run;
use super::select::Piece;
use crate::netlist::contents::{self, Digit};
use crate::netlist::memory::Access;
use crate::netlist::{Bit, Node, Word, words};
use crate::tree::{BinaryOp, ConstantId, Expr, ExprKind, Loop, Shape, Statement, StatementKind, VariableId};
use rustc_hash::FxHashSet;
use std::ops::RangeInclusive;

/// An assignment in a loop, to the word that the counter selects.
struct Fill {
    memory: VariableId,
    word: Word,
    is_nonblocking: bool,
}

/// The expressions that a statement evaluates, if it does nothing else.
fn expressions_of(statement: &Statement) -> Option<Vec<&Expr>> {
    match &statement.kind {
        StatementKind::Evaluate { expression } => Some(vec![expression]),
        StatementKind::Block { body, .. } => expressions_of(body),
        StatementKind::List { statements } => {
            Some(statements.iter().map(expressions_of).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

/// Whether an expression is the variable, or that made wider.
fn is_variable(expression: &Expr, variable: VariableId) -> bool {
    match &expression.kind {
        ExprKind::Resize { operand, .. } => operand.width <= expression.width && is_variable(operand, variable),
        ExprKind::Variable { id } => *id == variable,
        _ => false,
    }
}

impl<'a> Run<'_, 'a, '_> {
    /// `memory = value`.
    pub fn assign_whole_memory(&mut self, memory: VariableId, value: &'a Expr, is_nonblocking: bool) -> Lowered<()> {
        let width = self.lowering.memory(memory).width;
        if let Some((constant, _)) = self.repeated_word(value, width) {
            let data = self.constant(constant, 0..width);
            self.fill(Fill { memory, word: data, is_nonblocking });
        } else if self.process.mode == Mode::Initial {
            for (number, word) in self.value(value)?.chunks(width).enumerate() {
                self.initialise_word(memory, number * width, word, is_nonblocking);
            }
        } else {
            return Err(self.lowering.mark_unfit(memory, self.place, "is assigned as a whole"));
        }
        Ok(())
    }

    /// Gives a first value to the word that begins at this bit of the memory.
    pub fn initialise_word(&mut self, memory: VariableId, offset: usize, word: &[Bit], is_nonblocking: bool) {
        let mut shape = &self.lowering.tree[memory].shape;
        let mut stride = self.lowering.tree[memory].width;
        let mut offset = offset as u64;
        let mut address = Word::new();
        while let Shape::Array { left, right, element } = shape {
            stride /= left.abs_diff(*right) + 1;
            let index = right + (offset / stride) as i64 * (left - right).signum();
            address.splice(0..0, words::constant(index, bmc::index_bits((*left, *right))));
            offset %= stride;
            shape = element;
        }
        let address = self.number_of(address);
        let piece = Piece { when: Bit::ONE, variable: memory, address: Some(address), start: 0, from: 0..word.len() };
        self.write_piece_of_word(&piece, address, word, is_nonblocking);
    }

    /// A constant that begins with the word, and the word's digits, if the value is nothing but that over and over.
    fn repeated_word(&self, value: &Expr, width: usize) -> Option<(ConstantId, &'a [u8])> {
        match &value.kind {
            ExprKind::Constant { digits } => {
                let all = self.lowering.tree[*digits].as_bytes();
                let word = all.get(..width)?;
                all.chunks(width).all(|other| other == word).then_some((*digits, word))
            }
            ExprKind::Concat { parts } | ExprKind::Repeat { parts } => {
                let first = self.repeated_word(parts.first()?, width)?;
                parts
                    .iter()
                    .all(|part| self.repeated_word(part, width).is_some_and(|own| own.1 == first.1))
                    .then_some(first)
            }
            ExprKind::Resize { operand, .. } if operand.width == value.width => self.repeated_word(operand, width),
            _ => None,
        }
    }

    fn fill(&mut self, Fill { memory, word, is_nonblocking }: Fill) {
        if self.process.mode != Mode::Initial && word.iter().any(|bit| bit.constant().is_none()) {
            self.lowering.mark_unfit(memory, self.place, "is filled with a value that is not constant");
        }
        self.write_memory(
            memory,
            Access { address: None, enables: vec![Bit::ONE; word.len()], data: word },
            is_nonblocking,
        );
    }

    /// Does in one go what a loop that counts up by one does, once it has been started. Returns whether it could.
    pub fn fill_by_loop(&mut self, header: &'a Loop) -> Lowered<bool> {
        let Some(Expr { kind: ExprKind::Binary { op, left, right, .. }, .. }) = &header.condition else {
            return Ok(false);
        };
        if self.lowering.memories.is_empty() {
            return Ok(false);
        }
        let Some(counter) = left.variables().first().copied() else { return Ok(false) };
        let is_plain = header.tests_first
            && matches!(op, BinaryOp::LessThan | BinaryOp::LessThanEqual)
            && is_variable(left, counter)
            && right.variables().iter().all(|outer| *outer != counter && self.reading.counters.contains(outer))
            && !has_call(right)
            && !self.lowering.acts(right)
            && self.fills_of(&header.body, counter).is_some();
        if !is_plain {
            return Ok(false);
        }
        let width = self.lowering.tree[counter].width as usize;
        let first = words::as_integer(&self.read(counter, 0..width)?, false);
        let bound = words::as_integer(&self.value(right)?, right.is_signed);
        let Some((first, bound)) = first.zip(bound) else { return Ok(false) };
        let end = bound + i64::from(*op == BinaryOp::LessThanEqual);
        // Below this it counts alike with a sign and without.
        let limit = 1 << (width - usize::from(is_signed(left))).min(62);
        if first >= end || end >= limit || !self.counts_up(header, counter)? {
            return Ok(false);
        }
        let is_done = self.fill_indices(&header.body, counter, first..=end - 1)?;
        self.set(counter, &words::constant(if is_done { end } else { first }, width));
        Ok(is_done)
    }

    fn counts_up(&mut self, header: &'a Loop, counter: VariableId) -> Lowered<bool> {
        let [step] = &header.steps[..] else { return Ok(false) };
        if self.lowering.writes_of(step).iter().chain(&step.variables()).any(|&variable| variable != counter)
            || has_call(step)
        {
            return Ok(false);
        }
        let width = self.lowering.tree[counter].width as usize;
        let before = self.state.clone();
        let any = self.graph().free_word(width);
        self.set(counter, &any);
        self.value(step)?;
        let after = self.read(counter, 0..width)?;
        self.state = before;
        Ok(after == self.graph().add(&any, &words::constant(1, width)))
    }

    /// Each memory with its value, if the body only assigns the counter's word, of no memory twice.
    fn fills_of(&mut self, body: &'a Statement, counter: VariableId) -> Option<Vec<(VariableId, &'a Expr, bool)>> {
        let mut fills: Vec<(VariableId, &Expr, bool)> = Vec::new();
        for expression in expressions_of(body)? {
            let ExprKind::Assign { target, value, is_nonblocking, is_compound: false } = &expression.kind else {
                return None;
            };
            let (memory, selects) = self.as_word(target)?;
            let is_checked =
                self.lowering.sources.has_automatic_checks && !matches!(value.kind, ExprKind::Constant { .. });
            let is_plain = matches!(selects[..], [only] if is_variable(&only.index, counter))
                && value.variables().iter().all(|&variable| variable == counter)
                && !has_call(value)
                && !self.lowering.acts(value)
                && fills.iter().all(|&(other, ..)| other != memory);
            if is_checked || !is_plain {
                return None;
            }
            fills.push((memory, value, *is_nonblocking));
        }
        (!fills.is_empty()).then_some(fills)
    }

    /// Runs the body of a loop for all these values of its counter at once. Returns whether it could. The counter is
    /// left with any value.
    pub fn fill_indices(
        &mut self,
        body: &'a Statement,
        counter: VariableId,
        indices: RangeInclusive<i64>,
    ) -> Lowered<bool> {
        let is_initial = self.process.mode == Mode::Initial;
        let may_fill = self.reading.view == View::Current
            && *indices.start() >= 0
            && if is_initial { self.guard() == Bit::ONE } else { matches!(self.process.mode, Mode::Clocked(_)) };
        let (true, Some(assignments)) = (may_fill, self.fills_of(body, counter)) else { return Ok(false) };
        let leaves = self.graph().free_word(bmc::index_bits((0, *indices.end())));
        self.set(counter, &leaves);
        let mut fills = Vec::new();
        for (memory, value, is_nonblocking) in assignments {
            let (lowest, highest) = self.lowering.memory(memory).dimensions[0];
            let word = words::resized(&self.value(value)?, self.lowering.memory(memory).width, value.is_signed);
            let is_fit = if is_initial {
                lowest <= *indices.start() && *indices.end() <= highest && self.reads_only(&word, &leaves)
            } else {
                indices == (lowest..=highest) && word.iter().all(|bit| bit.constant().is_some())
            };
            if !is_fit {
                return Ok(false);
            }
            fills.push(Fill { memory, word, is_nonblocking });
        }
        for fill in fills {
            if is_initial { self.add_run(fill, &leaves, indices.clone()) } else { self.fill(fill) }
        }
        Ok(true)
    }

    /// Whether each bit is an `x` as written, or a function of the leaves alone.
    fn reads_only(&mut self, word: &[Bit], leaves: &[Bit]) -> bool {
        let graph = &*self.graph();
        let mut seen: FxHashSet<Bit> = leaves.iter().copied().chain([Bit::ZERO]).collect();
        let mut stack: Word = word.iter().copied().filter(|&bit| graph.node(bit) != Node::Unknown).collect();
        while let Some(bit) = stack.pop().map(Bit::positive) {
            match graph.node(bit) {
                _ if !seen.insert(bit) => {}
                node if node.is_gate() => stack.extend(node.fanins()),
                _ => return false,
            }
        }
        true
    }

    fn add_run(&mut self, Fill { memory, word, is_nonblocking }: Fill, counter: &[Bit], indices: RangeInclusive<i64>) {
        if !self.may_initialise(memory, is_nonblocking) {
            self.lowering.mark_unfit(memory, self.place, "has first values that depend on itself");
        }
        self.note_site_of_assignment(memory);
        let graph = &*self.graph();
        let digit = |&bit: &Bit| if graph.node(bit) == Node::Unknown { Digit::Unknown } else { Digit::Known(bit) };
        let run = contents::Run { indices, counter: counter.to_vec(), word: word.iter().map(digit).collect() };
        let memory = self.lowering.memory(memory);
        memory.contents.add_run(run, memory.dimensions[0]);
    }
}

/// Of the variable that an expression widens.
fn is_signed(counter: &Expr) -> bool {
    match &counter.kind {
        ExprKind::Resize { operand, .. } => is_signed(operand),
        _ => counter.is_signed,
    }
}

fn has_call(root: &Expr) -> bool {
    let mut has_call = false;
    root.walk(&mut |part| has_call |= matches!(part.kind, ExprKind::Call { .. } | ExprKind::System(_)));
    has_call
}
