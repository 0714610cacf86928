//! Each operator of the language, by name.

use super::words::{Word, as_integer, constant, inverted, sign, trimmed};
use super::{Bit, Graph, Node};
use crate::tree::{BinaryOp, CaseKind, UnaryOp};
use bmc::Operator;

/// Roughly the nodes that an operator takes, to refuse a vast one before it is built.
pub fn cost(op: BinaryOp, a: &[Bit], b: &[Bit]) -> usize {
    let [short_a, short_b] = [a, b].map(|word| trimmed(word, false).len());
    match op {
        BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Mod => 4 * short_a.max(a.len() / 8) * short_b,
        BinaryOp::Power if as_integer(a, false) != Some(2) => (a.len() * a.len()).saturating_mul(4 * short_b),
        _ => 4 * a.len(),
    }
}

impl Graph {
    /// Those that assign are not among them.
    pub fn unary(&mut self, op: UnaryOp, word: Word) -> Word {
        use UnaryOp::*;
        match op {
            Minus => {
                let negated = self.negate_if(Bit::ONE, &word);
                self.noted(Operator::Subtract, [&constant(0, word.len()), &word], negated)
            }
            BitwiseNot => inverted(&word),
            BitwiseAnd | BitwiseNand => vec![self.all(&word).negated_if(op == BitwiseNand)],
            BitwiseOr | BitwiseNor | LogicalNot => vec![self.any(&word).negated_if(op != BitwiseOr)],
            BitwiseXor | BitwiseXnor => vec![self.parity(&word).negated_if(op == BitwiseXnor)],
            _ => word,
        }
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        gates: fn(&mut Graph, &[Bit], &[Bit]) -> Word,
        a: &[Bit],
        b: &[Bit],
    ) -> Word {
        let result = gates(self, a, b);
        self.noted(operator, [a, b], result)
    }

    /// `===`.
    fn identical(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        if !self.three_state.is_tracked {
            return matches(self, left, right, CaseKind::Normal);
        }
        let same = |(&left, &right): (&Bit, &Bit)| {
            let [is_left_z, is_right_z] = [left, right].map(|bit| self.is_z(bit));
            let is_alike = matches(self, &[left], &[right], CaseKind::Normal);
            let is_alike = self.and(is_alike, !is_right_z);
            self.mux(is_left_z, is_right_z, is_alike)
        };
        let same: Word = left.iter().zip(right).map(same).collect();
        self.all(&same)
    }

    /// Each operand comes with whether it is signed.
    pub fn binary(
        &mut self,
        op: BinaryOp,
        (a, is_left_signed): (&[Bit], bool),
        (b, is_right_signed): (&[Bit], bool),
    ) -> Word {
        use BinaryOp::*;
        let is_signed = is_left_signed && is_right_signed;
        match op {
            Add => self.arithmetic(Operator::Add, Graph::add, a, b),
            Subtract => self.arithmetic(Operator::Subtract, Graph::subtract, a, b),
            Multiply => self.arithmetic(Operator::Multiply, Graph::multiply, a, b),
            Divide => self.divide(a, b, is_signed).0,
            Mod => self.divide(a, b, is_signed).1,
            Power => self.power(a, is_left_signed, b, is_right_signed),
            BinaryAnd => self.bitwise(a, b, Graph::and),
            BinaryOr => self.bitwise(a, b, Graph::or),
            BinaryXor => self.bitwise(a, b, Graph::xor),
            BinaryXnor => inverted(&self.bitwise(a, b, Graph::xor)),
            Equality | Inequality => vec![self.equal(a, b).negated_if(op == Inequality)],
            CaseEquality | CaseInequality => vec![self.identical(a, b).negated_if(op == CaseInequality)],
            WildcardEquality | WildcardInequality => {
                vec![matches(self, a, b, CaseKind::Inside).negated_if(op == WildcardInequality)]
            }
            LessThan | GreaterThanEqual => vec![self.less(a, b, is_signed).negated_if(op == GreaterThanEqual)],
            GreaterThan | LessThanEqual => vec![self.less(b, a, is_signed).negated_if(op == LessThanEqual)],
            LogicalShiftLeft | ArithmeticShiftLeft => self.shift_left(a, b),
            LogicalShiftRight | ArithmeticShiftRight => {
                self.shift_right(a, b, sign(a, op == ArithmeticShiftRight && is_left_signed))
            }
            LogicalEquivalence | LogicalAnd | LogicalOr | LogicalImplication => {
                let a = self.any(a);
                let b = self.any(b);
                vec![match op {
                    LogicalEquivalence => !self.xor(a, b),
                    LogicalAnd => self.and(a, b),
                    _ => self.or(a.negated_if(op == LogicalImplication), b),
                }]
            }
        }
    }
}

pub fn is_wildcard(graph: &Graph, bit: Bit, kind: CaseKind) -> bool {
    match graph.node(bit) {
        Node::HighZ => kind != CaseKind::Normal,
        Node::Unknown => matches!(kind, CaseKind::WildcardXOrZ | CaseKind::Inside),
        _ => false,
    }
}

/// A signal is never seen to be `x`, so one that is written out and is no wildcard matches only itself.
pub fn matches(graph: &mut Graph, subject: &[Bit], label: &[Bit], kind: CaseKind) -> Bit {
    let differs = |(&mine, &theirs): (&Bit, &Bit)| match kind {
        _ if is_wildcard(graph, theirs, kind) => Bit::ZERO,
        CaseKind::Inside => graph.xor(mine, theirs),
        _ if is_wildcard(graph, mine, kind) => Bit::ZERO,
        _ if graph.node(mine) == Node::HighZ || graph.node(theirs) == Node::HighZ => {
            graph.three_state.is_wanted = true;
            let [is_mine_z, is_theirs_z] = [mine, theirs].map(|bit| graph.is_z(bit));
            graph.xor(is_mine_z, is_theirs_z)
        }
        _ if graph.node(mine) == Node::Unknown || graph.node(theirs) == Node::Unknown => {
            Bit::from(graph.node(mine) != graph.node(theirs))
        }
        _ => graph.xor(mine, theirs),
    };
    let differences: Word = subject.iter().zip(label).map(differs).collect();
    !graph.any(&differences)
}
