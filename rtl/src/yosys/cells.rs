//! Yosys's cells for operators, multiplexers and registers.

use super::Importer;
use super::json::{Cell, NetlistBit};
use crate::error::Error;
use crate::netlist::words::{self, resized};
use crate::netlist::{Bit, Clock, Index, MOST_NODES, Node, Word, operators};
use crate::tree::{BinaryOp, UnaryOp};

fn unary_op(kind: &str) -> Option<UnaryOp> {
    Some(match kind {
        "$pos" | "$buf" => UnaryOp::Plus,
        "$neg" => UnaryOp::Minus,
        "$not" => UnaryOp::BitwiseNot,
        "$reduce_and" => UnaryOp::BitwiseAnd,
        "$reduce_or" | "$reduce_bool" => UnaryOp::BitwiseOr,
        "$reduce_xor" => UnaryOp::BitwiseXor,
        "$reduce_xnor" => UnaryOp::BitwiseXnor,
        "$logic_not" => UnaryOp::LogicalNot,
        _ => return None,
    })
}

fn binary_op(kind: &str) -> Option<BinaryOp> {
    use BinaryOp::*;
    #[rustfmt::skip]
    let known = [
        ("$add", Add), ("$sub", Subtract), ("$mul", Multiply), ("$div", Divide), ("$mod", Mod), ("$pow", Power),
        ("$and", BinaryAnd), ("$or", BinaryOr), ("$xor", BinaryXor), ("$xnor", BinaryXnor),
        ("$eq", Equality), ("$ne", Inequality), ("$eqx", CaseEquality), ("$nex", CaseInequality),
        ("$lt", LessThan), ("$le", LessThanEqual), ("$gt", GreaterThan), ("$ge", GreaterThanEqual),
        ("$logic_and", LogicalAnd), ("$logic_or", LogicalOr),
        ("$shl", LogicalShiftLeft), ("$sshl", LogicalShiftLeft), ("$shr", LogicalShiftRight), ("$sshr", ArithmeticShiftRight),
    ];
    known.into_iter().find(|(name, _)| *name == kind).map(|(_, op)| op)
}

impl Importer<'_, '_, '_> {
    pub fn cell(&mut self, cell: &Cell) -> Result<(), Error> {
        let [a, b, select] = ["A", "B", "S"].map(|port| self.port(cell, port));
        let width = cell.port("Y").len();
        let is_a_signed = cell.bit("A_SIGNED", 0);
        let is_b_signed = cell.bit("B_SIGNED", 0);
        let graph = &mut self.netlist.graph;
        let value = match (cell.kind.as_str(), unary_op(&cell.kind), binary_op(&cell.kind)) {
            (_, Some(op @ (UnaryOp::Plus | UnaryOp::Minus | UnaryOp::BitwiseNot)), _) => {
                graph.unary(op, resized(&a, width, is_a_signed))
            }
            (_, Some(op), _) => graph.unary(op, a),
            (kind, _, Some(op)) => {
                let has_own_width = kind.contains("sh") || kind == "$pow";
                let common = width.max(a.len()).max(if has_own_width { 0 } else { b.len() });
                let a = resized(&a, common, is_a_signed);
                let b = if has_own_width { b } else { resized(&b, common, is_b_signed) };
                if graph.len().saturating_add(operators::cost(op, &a, &b)) > MOST_NODES {
                    return self
                        .refuse(cell, format!("the design grows past the limit of {MOST_NODES} wires and gates here"));
                }
                graph.binary(op, (&a, is_a_signed), (&b, is_b_signed))
            }
            ("$shift" | "$shiftx", ..) => self.shift(cell, &a, &b),
            ("$mux" | "$pmux", ..) => {
                b.chunks(width.max(1)).zip(select).fold(a, |rest, (case, select)| graph.choose(select, case, &rest))
            }
            ("$anyseq", ..) => graph.free_word(width),
            ("$anyconst", ..) => (0..width).map(|_| self.netlist.register(Clock::EveryFrame, None).state).collect(),
            ("$initstate", ..) => vec![self.netlist.first_frame()],
            ("$dff" | "$adff" | "$aldff" | "$dffsr" | "$ff" | "$dlatch", ..) => return self.registers(cell),
            ("$assert" | "$assume" | "$cover" | "$live" | "$fair" | "$check" | "$scopeinfo", ..) => return Ok(()),
            (kind, ..) if kind.starts_with("$mem") => return Ok(()),
            (kind, ..) => return self.refuse(cell, format!("a cell of type {kind} is a black box or has no model")),
        };
        self.drive(cell, "Y", &resized(&value, width, false))
    }

    /// A part of `word` from a position that may be negative.
    fn shift(&mut self, cell: &Cell, word: &[Bit], position: &[Bit]) -> Word {
        let graph = &mut self.netlist.graph;
        let width = cell.port("Y").len();
        let (word, outside) = match cell.kind.as_str() {
            "$shiftx" => (word.to_vec(), graph.free_word(width)),
            _ => (resized(word, width.max(word.len()), cell.bit("A_SIGNED", 0)), words::constant(0, width)),
        };
        let part = |start: i64| {
            let bit = |at: usize| usize::try_from(start + at as i64).ok().and_then(|at| word.get(at)).copied();
            (0..width).map(|at| bit(at).unwrap_or(outside[at])).collect()
        };
        let index = Index::new(graph, position, cell.bit("B_SIGNED", 0), 1 - width as i64..=word.len() as i64 - 1);
        index.select_or(graph, &part, &outside)
    }

    /// The port's bits, each true while it is active.
    pub fn active(&mut self, cell: &Cell, port: &str) -> Word {
        let is_inverted = !cell.bit(&format!("{port}_POLARITY"), 0);
        self.port(cell, port).into_iter().map(|bit| bit.negated_if(is_inverted)).collect()
    }

    pub fn clock_of(&mut self, cell: &Cell) -> Clock {
        let edges = self.active(cell, "CLK");
        if edges.is_empty() { Clock::EveryFrame } else { self.netlist.clock(edges) }
    }

    fn registers(&mut self, cell: &Cell) -> Result<(), Error> {
        let clock = self.clock_of(cell);
        let [data, loaded] = ["D", "AD"].map(|port| self.port(cell, port));
        let [reset, load, set, clear, open] = ["ARST", "ALOAD", "SET", "CLR", "EN"].map(|port| self.active(cell, port));
        let mut outputs = Vec::new();
        for (at, wire) in self.port(cell, "Q").into_iter().enumerate() {
            let on_reset =
                cell.parameter("ARST_VALUE").chars().rev().nth(at).map(|digit| self.bit(NetlistBit::Constant(digit)));
            let register = self.netlist.register(clock, self.initial.get(&wire).copied());
            register.kept = wire;
            register.owner = self.owners.get(&wire).copied();
            register.latch = open.first().map(|&open| (open, data[at]));
            // Each overrides those before it. Yosys says that a reset leaves a bit alone by loading it with itself.
            let overrides = [
                register.latch,
                reset.first().copied().zip(on_reset),
                load.first().map(|&load| (load, loaded[at])).filter(|&(_, value)| value != wire),
                set.get(at).map(|&set| (set, Bit::ONE)),
                clear.get(at).map(|&clear| (clear, Bit::ZERO)),
            ];
            let state = register.state;
            let graph = &mut self.netlist.graph;
            let mut overridden =
                |bit| overrides.into_iter().flatten().fold(bit, |rest, (when, value)| graph.mux(when, value, rest));
            outputs.push(overridden(state));
            let next = overridden(data[at]);
            self.netlist.register_of(state).data = if open.is_empty() { next } else { wire };
            if !self.owners.contains_key(&wire) {
                self.hidden_loads.insert(wire, (clock, next));
            }
        }
        self.drive(cell, "Q", &outputs)
    }

    /// The driver of a wire that has no name, or else the bit itself.
    pub fn behind(&self, bit: Bit) -> Bit {
        match self.netlist.graph.node(bit) {
            Node::Wire(Some(driver)) if !self.owners.contains_key(&bit.positive()) => {
                driver.negated_if(bit.is_negated())
            }
            _ => bit,
        }
    }
}
