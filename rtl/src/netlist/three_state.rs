//! Keeps the way of a `z` recognisable: it passes through multiplexers and wires, and through nothing else.
//!
//! That costs simplifications, so it is done only for a design that turns out to ask where a signal is `z`.

use super::{Bit, Graph, Node, Word};

#[derive(Clone, Debug, Default)]
pub struct ThreeState {
    pub is_tracked: bool,
    /// Something has asked. If it was not tracked, the answer was wrong.
    pub is_wanted: bool,
    /// Wires that are to be true where the bit beside them is `z`, once all drivers are known.
    pub questions: Vec<(Bit, Bit)>,
}

impl Graph {
    fn may_carry_z(&self, bit: Bit) -> bool {
        self.three_state.is_tracked
            && !bit.is_negated()
            && matches!(self.node(bit), Node::HighZ | Node::Wire(_) | Node::Mux(..))
    }

    /// A multiplexer for values of the design.
    pub fn pass(&mut self, select: Bit, then: Bit, otherwise: Bit) -> Bit {
        if select.constant().is_some() || then == otherwise || !(self.may_carry_z(then) || self.may_carry_z(otherwise))
        {
            return self.mux(select, then, otherwise);
        }
        self.gate(if select.is_negated() {
            Node::Mux(!select, otherwise, then)
        } else {
            Node::Mux(select, then, otherwise)
        })
    }

    /// The result of an operator, which is never `z`, though it may have been simplified to one of its operands.
    pub fn driven(&mut self, mut word: Word) -> Word {
        for bit in &mut word {
            if self.may_carry_z(*bit) {
                *bit = self.leaf(Node::Wire(Some(*bit)));
            }
        }
        word
    }

    pub fn is_z(&mut self, bit: Bit) -> Bit {
        if self.node(bit) == Node::HighZ {
            return Bit::ONE;
        }
        if !self.may_carry_z(bit) {
            return Bit::ZERO;
        }
        let answer = self.leaf(Node::Wire(None));
        self.three_state.questions.push((answer, bit));
        answer
    }
}
