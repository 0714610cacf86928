//! Each operator of the language, by name.

use super::words::{Word, as_integer, inverted, trimmed};
use super::{Bit, Graph, Node};
use crate::tree::{BinaryOp, CaseKind, UnaryOp};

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
            Minus => self.negate_if(Bit::ONE, &word),
            BitwiseNot => inverted(&word),
            BitwiseAnd | BitwiseNand => vec![self.all(&word).negated_if(op == BitwiseNand)],
            BitwiseOr | BitwiseNor | LogicalNot => vec![self.any(&word).negated_if(op != BitwiseOr)],
            BitwiseXor | BitwiseXnor => vec![self.parity(&word).negated_if(op == BitwiseXnor)],
            _ => word,
        }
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
            Add => self.add(a, b),
            Subtract => self.subtract(a, b),
            Multiply => self.multiply(a, b),
            Divide => self.divide(a, b, is_signed).0,
            Mod => self.divide(a, b, is_signed).1,
            Power => self.power(a, is_left_signed, b, is_right_signed),
            BinaryAnd => self.bitwise(a, b, Graph::and),
            BinaryOr => self.bitwise(a, b, Graph::or),
            BinaryXor => self.bitwise(a, b, Graph::xor),
            BinaryXnor => inverted(&self.bitwise(a, b, Graph::xor)),
            Equality | Inequality => vec![self.equal(a, b).negated_if(op == Inequality)],
            CaseEquality | CaseInequality => {
                vec![matches(self, a, b, CaseKind::Normal).negated_if(op == CaseInequality)]
            }
            WildcardEquality | WildcardInequality => {
                vec![matches(self, a, b, CaseKind::Inside).negated_if(op == WildcardInequality)]
            }
            LessThan | GreaterThanEqual => vec![self.less(a, b, is_signed).negated_if(op == GreaterThanEqual)],
            GreaterThan | LessThanEqual => vec![self.less(b, a, is_signed).negated_if(op == LessThanEqual)],
            LogicalShiftLeft | ArithmeticShiftLeft => self.shift_left(a, b),
            LogicalShiftRight | ArithmeticShiftRight => {
                let sign = a.last().copied().filter(|_| op == ArithmeticShiftRight && is_left_signed);
                self.shift_right(a, b, sign.unwrap_or(Bit::ZERO))
            }
            LogicalEquivalence | LogicalAnd | LogicalOr | LogicalImplication => {
                let (a, b) = (self.any(a), self.any(b));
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

/// A signal is never seen to be `x` or `z`, so one that is written out and is no wildcard matches only itself.
pub fn matches(graph: &mut Graph, subject: &[Bit], label: &[Bit], kind: CaseKind) -> Bit {
    let is_literal = |graph: &Graph, bit| matches!(graph.node(bit), Node::Unknown | Node::HighZ);
    let differs = |(&mine, &theirs): (&Bit, &Bit)| match kind {
        _ if is_wildcard(graph, theirs, kind) => Bit::ZERO,
        CaseKind::Inside => graph.xor(mine, theirs),
        _ if is_wildcard(graph, mine, kind) => Bit::ZERO,
        _ if is_literal(graph, mine) || is_literal(graph, theirs) => Bit::from(graph.node(mine) != graph.node(theirs)),
        _ => graph.xor(mine, theirs),
    };
    let differences: Word = subject.iter().zip(label).map(differs).collect();
    !graph.any(&differences)
}
