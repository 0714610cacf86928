//! A cone with its arithmetic.

use crate::circuit::{Aig, Cone, Lit, Operation};
use crate::induct::Merged;

#[derive(Clone)]
pub(crate) struct Part {
    /// It has one root.
    pub cone: Cone,
    /// In the cone's literals.
    pub operations: Vec<Operation>,
}

impl Part {
    /// For a failure of any of some `bad` literals, in the circuit as lemmas have simplified it.
    pub fn of_any(merged: &Merged, operations: &[Operation], bad: &[Lit]) -> Part {
        let mut aig = merged.aig().clone();
        let any = bad.iter().map(|&bad| merged.image(bad)).reduce(|any, bad| !aig.push_gate(!any, !bad));
        let operations = Vec::from_iter(operations.iter().map(|operation| operation.map(|lit| merged.image(lit))));
        Part::of(&aig, &operations, any.unwrap_or(Lit::FALSE), &aig.constraints)
    }

    pub(super) fn of(whole: &Aig, operations: &[Operation], root: Lit, constraints: &[Lit]) -> Part {
        let variables = Cone::variables_under(whole, &[root], constraints);
        let inside = |lit: Lit| Some(Lit::of(variables.binary_search(&lit.var()).ok()?).negated_if(lit.is_negated()));
        let operations = operations.iter().filter_map(|operation| operation.through(inside)).collect();
        Part { cone: Cone::under(whole, &[root], constraints), operations }
    }
}
