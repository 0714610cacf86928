//! Inputs that each switch on one slip of the kind that people make, for the test generator to aim at.
//!
//! A dropped statement changes many gates at once, and equal logic is shared, so faults in gates do not model these.

use super::Lowered;
use super::context::Mode;
use super::run::Run;
use crate::netlist::{Bit, Node};
use crate::tree::{Expr, Statement, StatementKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slip {
    /// An assignment is left out.
    Dropped,
    /// A condition, or a term of one, is always true.
    Always,
    Never,
    /// A branch comes after the `else if` that follows it.
    Yields,
}

impl<'a> Run<'_, 'a, '_> {
    /// The input that switches on a slip at an expression, in all turns of its loops. It is 0 where there is to be none.
    pub fn switch(&mut self, slip: Slip, at: &Expr) -> Bit {
        let lowering = &mut *self.lowering;
        let Some(faults) = lowering.faults.as_mut().filter(|faults| faults.are_slips) else { return Bit::ZERO };
        if self.nesting.assertion.is_some()
            || faults.spared.contains(&self.process.item)
            || matches!(self.process.mode, Mode::Initial | Mode::Settled | Mode::Waiting)
        {
            return Bit::ZERO;
        }
        let graph = &mut lowering.netlist.graph;
        *faults.switches.entry((std::ptr::from_ref(at), slip)).or_insert_with(|| {
            let switch = graph.leaf(Node::Input);
            faults.inputs.entry(self.place).or_insert_with(|| (graph.site, Vec::new())).1.push(switch);
            switch
        })
    }

    /// The truth of a term, or `neutral` if the term is left out. A constant may bound a loop, and stays one.
    pub fn term(&mut self, term: &'a Expr, neutral: bool) -> Lowered<Bit> {
        let truth = self.truth(term)?;
        Ok(self.stuck(truth, neutral, term))
    }

    /// The condition of an `if`, with the slips that it can have.
    pub fn with_slips(&mut self, mut truth: Bit, condition: &Expr, otherwise: Option<&'a Statement>) -> Lowered<Bit> {
        if let Some(StatementKind::If { condition: next, .. }) = otherwise.map(|statement| &statement.kind)
            && self.lowering.faults.as_ref().is_some_and(|faults| faults.are_slips)
            && truth.constant().is_none()
            && !self.lowering.acts(next)
        {
            let yields = self.switch(Slip::Yields, condition);
            let is_next_taken = self.truth(next)?;
            let gives_way = self.graph().and(yields, is_next_taken);
            truth = self.graph().and(truth, !gives_way);
        }
        let truth = self.stuck(truth, true, condition);
        Ok(self.stuck(truth, false, condition))
    }

    fn stuck(&mut self, truth: Bit, value: bool, at: &Expr) -> Bit {
        if truth.constant().is_some() {
            return truth;
        }
        match self.switch(if value { Slip::Always } else { Slip::Never }, at) {
            Bit::ZERO => truth,
            switch if value => self.graph().or(truth, switch),
            switch => self.graph().and(truth, !switch),
        }
    }
}
