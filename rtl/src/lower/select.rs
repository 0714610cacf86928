//! Parts of variables: reading them, and assigning to them. Out of range, a read is `x` and a write does nothing.

use super::context::Mode;
use super::expression::{align_left, stream_blocks};
use super::memories::AddressId;
use super::run::Run;
use super::slips::Slip;
use super::{Lowered, no_model};
use crate::netlist::{Bit, Index, Node, Word, words};
use crate::tree::{Expr, ExprKind, Select, VariableId};
use std::ops::{Range, RangeInclusive};

/// Bits of a variable that an assignment writes if `when` is true.
#[derive(Clone, Debug)]
pub struct Piece {
    pub when: Bit,
    pub variable: VariableId,
    /// In a memory with a log, the word that `start` counts in.
    pub address: Option<AddressId>,
    pub start: usize,
    /// Which bits of the assigned value go there.
    pub from: Range<usize>,
}

/// Beyond this an index is out of range, whatever its value.
const FAR: i64 = 1 << 40;

impl Select {
    /// Where the selected bits begin in the base.
    fn offset(&self, index: i64) -> i64 {
        let index = index.clamp(-FAR, FAR);
        (self.bias + if self.is_descending { index } else { -index }) * self.element_width as i64
    }

    /// The indices at which a select of `width` bits overlaps the base.
    fn overlapping(&self, width: u64) -> RangeInclusive<i64> {
        self.indices(1 - self.elements(width), self.elements(self.base.width) - 1)
    }

    /// The indices at which all of it lies in the base.
    pub fn within(&self, width: u64) -> RangeInclusive<i64> {
        self.indices(0, self.elements(self.base.width) - self.elements(width))
    }

    fn elements(&self, bits: u64) -> i64 {
        (bits / self.element_width.max(1)) as i64
    }

    /// The indices at which it begins with an element from `first` to `last`.
    fn indices(&self, first: i64, last: i64) -> RangeInclusive<i64> {
        if self.is_descending { first - self.bias..=last - self.bias } else { self.bias - last..=self.bias - first }
    }
}

/// The part of `width` bits from `start` that lies in `0..limit`, and how many bits come before it.
fn clipped(start: i64, width: usize, limit: usize) -> Option<(Range<usize>, usize)> {
    let low = start.max(0);
    let high = (start + width as i64).min(limit as i64);
    (low < high).then(|| (low as usize..high as usize, (low - start) as usize))
}

/// The pieces that take `width` bits from `start`, as the pieces of a value of that width at `to`.
pub fn window(pieces: &[Piece], start: i64, width: usize, to: usize) -> impl Iterator<Item = Piece> {
    pieces.iter().filter_map(move |piece| {
        let (inside, skipped) = clipped(piece.from.start as i64 - start, piece.from.len(), width)?;
        Some(Piece { start: piece.start + skipped, from: to + inside.start..to + inside.end, ..*piece })
    })
}

impl<'a> Run<'_, 'a, '_> {
    /// Some bits of an expression, without the cost of the others where it is a variable or a part of one.
    pub fn part(&mut self, expression: &'a Expr, bits: Range<usize>) -> Lowered<Word> {
        if let Some((memory, selects)) = self.as_word(expression) {
            return self.read_word(memory, &selects, bits);
        }
        match &expression.kind {
            ExprKind::Constant { digits } => Ok(self.constant(*digits, bits)),
            ExprKind::Variable { id } => self.read(*id, bits),
            ExprKind::Field { base, offset } => {
                self.part(base, *offset as usize + bits.start..*offset as usize + bits.end)
            }
            ExprKind::Select(select) => self.selected(select, expression.width, bits),
            _ => Ok(self.value(expression)?[bits].to_vec()),
        }
    }

    /// `None` if it is written with an `x` or a `z`.
    pub fn index(&mut self, select: &'a Select, width: u64) -> Lowered<Option<Word>> {
        let index = self.value(&select.index)?;
        self.check_index(select, &index, width);
        let graph = self.graph();
        Ok((!index.iter().any(|&bit| matches!(graph.node(bit), Node::Unknown | Node::HighZ))).then_some(index))
    }

    pub fn out_of_range(&mut self, select: &Select, width: usize) -> Word {
        if select.has_four_states { self.graph().free_word(width) } else { words::constant(0, width) }
    }

    fn selected(&mut self, select: &'a Select, width: u64, bits: Range<usize>) -> Lowered<Word> {
        self.require_registers(&select.base)?;
        let base_width = self.width_of(&select.base)?;
        let inside = |index: i64| clipped(select.offset(index) + bits.start as i64, bits.len(), base_width);
        let Some(index) = self.index(select, width)? else { return Ok(self.out_of_range(select, bits.len())) };
        if let Some(index) = words::as_integer(&index, select.index.is_signed) {
            let (inside, skipped) = inside(index).unwrap_or((0..0, 0));
            let mut word = self.out_of_range(select, skipped);
            let missing = bits.len() - skipped - inside.len();
            word.extend(self.part(&select.base, inside)?);
            word.extend(self.out_of_range(select, missing));
            return Ok(word);
        }
        if let Some(memory) = self.lowering.stand_in_of(&select.base) {
            // The other indices may have effects.
            self.part(&select.base, 0..0)?;
            return Ok(self.read_stand_in(memory, &index, bits.len()));
        }
        self.reserve(base_width)?;
        let base = self.value(&select.base)?;
        let outside = self.out_of_range(select, bits.len());
        let element = |index: i64| {
            let mut word = outside.clone();
            if let Some((inside, skipped)) = inside(index) {
                word[skipped..][..inside.len()].copy_from_slice(&base[inside]);
            }
            word
        };
        let graph = self.graph();
        let index = Index::new(graph, &index, select.index.is_signed, select.overlapping(width));
        let word = index.select_or(graph, &element, &outside);
        let is_word = width == select.element_width;
        Ok(if is_word { graph.noted_select(base_width / (width as usize).max(1), word) } else { word })
    }

    /// Where an assignment to `target` goes. Its indices are read now.
    pub fn pieces(&mut self, target: &'a Expr) -> Lowered<Vec<Piece>> {
        if let Some((memory, selects)) = self.as_word(target) {
            return self.word_pieces(memory, &selects);
        }
        self.require_registers(target)?;
        let width = self.width_of(target)?;
        Ok(match &target.kind {
            ExprKind::Variable { id } => match self.referenced(*id) {
                Some(pieces) => pieces.to_vec(),
                None => vec![Piece { when: Bit::ONE, variable: *id, address: None, start: 0, from: 0..width }],
            },
            ExprKind::Field { base, offset } => window(&self.pieces(base)?, *offset as i64, width, 0).collect(),
            ExprKind::Select(select) => self.selected_pieces(select, width)?,
            ExprKind::Concat { parts } => self.joined_pieces(parts.iter(), width)?,
            ExprKind::Stream { slice, parts } => {
                let joined = self.joined_pieces(parts.iter(), width)?;
                stream_blocks(width, *slice)
                    .flat_map(|(from, to)| window(&joined, from.start as i64, from.len(), to))
                    .collect()
            }
            ExprKind::Resize { operand, .. } if operand.width == target.width => self.pieces(operand)?,
            ExprKind::Unsupported { what, place } => return no_model(*place, what),
            ExprKind::WithoutBits { type_name, place, .. } => {
                return no_model(*place, &format!("a value of the type {type_name}"));
            }
            _ => return no_model(self.place, "an assignment to this"),
        })
    }

    fn joined_pieces(&mut self, parts: impl Iterator<Item = &'a Expr>, mut end: usize) -> Lowered<Vec<Piece>> {
        let mut joined = Vec::new();
        for part in parts {
            end = end.saturating_sub(part.width as usize);
            joined.extend(window(&self.pieces(part)?, 0, part.width as usize, end));
        }
        Ok(joined)
    }

    fn selected_pieces(&mut self, select: &'a Select, width: usize) -> Lowered<Vec<Piece>> {
        let base = self.pieces(&select.base)?;
        let Some(index) = self.index(select, width as u64)? else { return Ok(Vec::new()) };
        if self.lowering.stand_in_of(&select.base).is_some() {
            let hits = self.mix(&index);
            let pieces = window(&base, 0, width, 0);
            return Ok(pieces.map(|piece| Piece { when: self.graph().and(piece.when, hits), ..piece }).collect());
        }
        let graph = self.graph();
        let cases = match words::as_integer(&index, select.index.is_signed) {
            Some(index) => vec![(Bit::ONE, index)],
            None => Index::new(graph, &index, select.index.is_signed, select.overlapping(width as u64)).decode(graph),
        };
        self.reserve((cases.len() * base.len()).saturating_mul(width))?;
        let mut pieces = Vec::new();
        for (when, index) in cases {
            for piece in window(&base, select.offset(index), width, 0) {
                pieces.push(Piece { when: self.graph().and(piece.when, when), ..piece });
            }
        }
        Ok(pieces)
    }

    pub fn read_pieces(&mut self, pieces: &[Piece], width: usize) -> Lowered<Word> {
        let mut word = match pieces {
            [whole] if whole.when == Bit::ONE && whole.from.len() == width => vec![Bit::ZERO; width],
            _ => self.graph().free_word(width),
        };
        for piece in pieces {
            let held = match piece.address {
                Some(address) => self.read_piece_of_word(piece, address)?,
                None => self.read(piece.variable, piece.start..piece.start + piece.from.len())?,
            };
            let chosen = self.graph().choose(piece.when, &held, &word[piece.from.clone()]);
            word[piece.from.clone()].copy_from_slice(&chosen);
        }
        Ok(word)
    }

    pub fn store(&mut self, pieces: &[Piece], value: &[Bit], is_nonblocking: bool) -> Lowered<()> {
        for piece in pieces {
            let declared = &self.lowering.tree[piece.variable];
            self.note_assignment(piece.variable, is_nonblocking);
            if matches!(self.process.mode, Mode::Settled | Mode::Waiting) && !declared.is_local() {
                return no_model(
                    self.place,
                    "an assignment after a delay, an event or an `expect` in an `initial` block",
                );
            }
            let value = &value[piece.from.clone()];
            match piece.address {
                Some(address) => self.write_piece_of_word(piece, address, value, is_nonblocking),
                None => self.write(piece.variable, piece.start, value, piece.when, is_nonblocking),
            }
        }
        Ok(())
    }

    pub fn assign(
        &mut self,
        target: &'a Expr,
        value: &'a Expr,
        is_nonblocking: bool,
        is_compound: bool,
    ) -> Lowered<Word> {
        let is_statement = std::mem::take(&mut self.nesting.is_at_statement);
        if let ExprKind::Variable { id } = target.kind
            && self.lowering.has_log(id)
            && is_statement
            && matches!(self.process.mode, Mode::Initial | Mode::Clocked(_))
        {
            return self.assign_whole_memory(id, value, is_nonblocking).map(|()| Word::new());
        }
        self.require_registers(target)?;
        let width = self.width_of(target)?;
        let is_local = matches!(target.kind, ExprKind::Variable { id } if self.lowering.tree[id].is_local());
        let with_faults = |run: &mut Self, word| if is_statement { run.with_faults(word, !is_local) } else { word };
        if is_compound {
            let pieces = self.pieces(target)?;
            let before = self.read_pieces(&pieces, width)?;
            let after = words::resized(&self.with_implied(before, value)?, width, false);
            let after = with_faults(self, after);
            return self.store(&pieces, &after, false).map(|()| after);
        }
        let word = self.value(value)?;
        let word = match &target.kind {
            ExprKind::Stream { .. } => align_left(&word, width),
            _ => words::resized(&word, width, value.is_signed),
        };
        let word = with_faults(self, word);
        match &target.kind {
            ExprKind::Unpack { parts } => self.unpack(parts, &word, is_nonblocking)?,
            _ => {
                let pieces = self.pieces(target)?;
                if is_statement && !is_local {
                    self.nesting.is_dropped = self.switch(Slip::Dropped, target);
                }
                let stored = self.store(&pieces, &word, is_nonblocking);
                self.nesting.is_dropped = Bit::ZERO;
                stored?;
            }
        }
        Ok(word)
    }

    fn unpack(&mut self, parts: &'a [Expr], mut word: &[Bit], is_nonblocking: bool) -> Lowered<()> {
        for part in parts {
            let ExprKind::Assign { target, value, .. } = &part.kind else {
                return no_model(self.place, "this pattern");
            };
            let element = if let ExprKind::Resize { operand, .. } = &value.kind { operand } else { value };
            let (rest, own) = word.split_at(word.len().saturating_sub(element.width as usize));
            self.nesting.implied.push(own.to_vec());
            self.assign(target, value, is_nonblocking, false)?;
            self.nesting.implied.pop();
            word = rest;
        }
        Ok(())
    }

    pub fn with_implied(&mut self, implied: Word, expression: &'a Expr) -> Lowered<Word> {
        self.nesting.implied.push(implied);
        let value = self.value(expression);
        self.nesting.implied.pop();
        value
    }
}
