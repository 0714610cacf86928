//! Checks many designs within one limit on cores and memory, and tells a client what it finds. It prints nothing.
//!
//! The policy says who runs, the scheduler makes that so, and a checker is the work on one version of one design.

mod checker;
mod news;
mod policy;
mod scheduler;
mod turn;

pub use checker::Checker;
pub use news::News;
pub use scheduler::{Limits, Request, Scheduler};
