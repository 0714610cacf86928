//! The procedures of Eugene Goldberg's "Complete Test Sets And Their Approximations", one to a file.
//!
//! The letters are the paper's: N is a circuit with inputs X and output z, V the variables that it is projected on,
//! H a formula over V that N and z imply, and P a stable set of assignments (SSA) of H.

mod checker;
mod circuit;
mod cut;
mod formula;
mod gen_cls;
mod gen_pct;
mod gen_tests;
mod redundancy;
mod sem_str;
mod ssa;
mod tseitin;

pub(crate) use circuit::Circuit;
pub(crate) use gen_pct::{Projection, Settings, Summary, gen_pct};
pub(crate) use gen_tests::Relax;

/// Why no SSA was built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// Some test makes z true.
    Satisfiable,
    OutOfMemory,
    /// The runner stopped or the effort ran out.
    OutOfTime,
}

#[cfg(test)]
mod tests;
