//! A cone with its arithmetic.

use crate::circuit::{Aig, Cone, Lit, Operation};

#[derive(Clone)]
pub(crate) struct Part {
    /// It has one root.
    pub cone: Cone,
    /// In the cone's literals.
    pub operations: Vec<Operation>,
}

impl Part {
    pub fn of(whole: &Aig, operations: &[Operation], root: Lit, constraints: &[Lit]) -> Part {
        let variables = Cone::variables_under(whole, &[root], constraints);
        let inside = |lit: Lit| Some(Lit::of(variables.binary_search(&lit.var()).ok()?).negated_if(lit.is_negated()));
        let operations = operations.iter().filter_map(|operation| operation.through(inside)).collect();
        Part { cone: Cone::under(whole, &[root], constraints), operations }
    }
}
