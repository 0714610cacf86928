//! From circuits to clauses, and the solver that takes them.

mod cadical;
mod cdcl;
mod footprint;
mod ipasir;
mod mapping;
mod transition;
mod truth;
mod unroll;

pub(crate) use cadical::Profile;
pub(crate) use cdcl::{Cdcl, Literal};
pub use ipasir::solver_name;
pub(crate) use ipasir::{Answer, Effort, SatLit, Solver};
pub(crate) use transition::Transition;
pub(crate) use unroll::Unrolling;
