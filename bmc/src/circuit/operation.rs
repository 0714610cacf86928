//! Arithmetic on words, as a note beside the gates that compute it.
//!
//! Invariant: whatever the inputs and latches are, the gates give each result bit the value that the operator gives
//! it. So an engine may go by the note or by the gates.

use super::Lit;
use serde::{Deserialize, Serialize};

/// An operator on two words without signs, or other logic that a proof may well do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    /// The operands and the result have one width, as for the next two.
    Add,
    /// The first operand less the second.
    Subtract,
    /// The low half of the product.
    Multiply,
    /// As wide as the dividend. Only the widths of the operands decide what a divisor of 0 gives.
    Quotient,
    /// As wide as the divisor.
    Remainder,
    /// What the log of a memory gives for an address that is not watched. It has no operands, and no law is known of it.
    Lookup,
    /// Likewise, the word that is read from so many that have a latch for each bit.
    Select(usize),
}

/// One use of an operator. Each word has its lowest bit first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Operation<Bit = Lit> {
    /// What it computes.
    pub operator: Operator,
    /// In their order.
    pub operands: [Vec<Bit>; 2],
    /// `None` for a bit that the circuit has no gate for.
    pub result: Vec<Option<Bit>>,
}

impl Operator {
    pub(crate) fn is_read(self) -> bool {
        matches!(self, Operator::Lookup | Operator::Select(_))
    }

    /// Whether the low bits of its result depend only on the low bits of its operands.
    pub(crate) fn is_modular(self) -> bool {
        matches!(self, Operator::Add | Operator::Subtract | Operator::Multiply)
    }
}

impl<Bit: Copy> Operation<Bit> {
    /// The same in another circuit, given what each bit is there.
    pub fn map<New>(&self, image: impl Fn(Bit) -> New) -> Operation<New> {
        Operation {
            operator: self.operator,
            operands: self.operands.each_ref().map(|word| word.iter().map(|&bit| image(bit)).collect()),
            result: self.result.iter().map(|bit| bit.map(&image)).collect(),
        }
    }

    /// As much of it as there is in another circuit, given what each bit is there.
    pub fn through<New>(&self, image: impl Fn(Bit) -> Option<New>) -> Option<Operation<New>> {
        let mut operands =
            self.operands.each_ref().map(|word| Vec::from_iter(word.iter().map_while(|&bit| image(bit))));
        let mut result: Vec<Option<New>> = self.result.iter().map(|&bit| image(bit?)).collect();
        if self.operator.is_modular() {
            result.truncate(operands[0].len().min(operands[1].len()));
            let width = result.iter().rposition(Option::is_some)? + 1;
            result.truncate(width);
            operands.iter_mut().for_each(|word| word.truncate(width));
        } else if operands.iter().zip(&self.operands).any(|(new, old)| new.len() < old.len()) {
            return None;
        }
        result.iter().any(Option::is_some).then_some(Operation { operator: self.operator, operands, result })
    }
}
