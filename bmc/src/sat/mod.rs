//! From circuits to clauses, and the solver that takes them.

mod cadical;
mod cdcl;
mod conflicts;
mod footprint;
mod ipasir;
mod mapping;
mod transition;
mod truth;
mod unroll;

pub(crate) use cadical::Profile;
pub(crate) use cdcl::{Cdcl, Literal, VISIT};
pub(crate) use conflicts::Conflicts;
pub use ipasir::solver_name;
pub(crate) use ipasir::{Answer, SatLit, Solver};
pub(crate) use transition::Transition;
pub(crate) use unroll::Unrolling;
