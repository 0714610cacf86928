//! From a temporal property to a monitor: registers that follow all its attempts at once.
//!
//! What an attempt still owes is a clause of obligations. Each tick turns a clause into others, by the derivatives of
//! its sequences. There is one register for each clause that can arise, so attempts that owe the same share it, and no
//! choice is needed. An attempt fails when it owes a clause that no future could meet (IEEE 1800 annex F).
//! It also fails if it owes strong obligations for ever, which `waits` tells, or else `guessing`.

mod derivative;
mod explorer;
mod guessing;
mod locals;
mod monitor;
mod terms;
mod waits;

pub use guessing::{waits_to_break, waits_to_keep};
pub use monitor::{Monitor, Scrutiny, build};
pub use terms::{Action, Condition, Formula, Local, Sequence, Strength, Terms};

use crate::error::Refusal;
use crate::netlist::{Bit, Netlist, Trigger, Word};

/// When the attempts of a property run.
#[derive(Clone, Copy)]
pub struct Attempts {
    pub trigger: Trigger,
    /// One starts at each tick at which this is true.
    pub start: Bit,
    /// All end in a frame in which this is true.
    pub disable: Bit,
}

/// The values of the local variables that have one, in the order of their numbers.
pub type Values = Vec<(Local, Word)>;

/// What the monitor needs from the design. Expressions are known to it only by their numbers.
pub trait Context {
    fn netlist(&mut self) -> &mut Netlist;

    fn is_true(&mut self, condition: Condition, values: &Values) -> Result<Bit, Refusal>;

    /// The values after the assignments of a match item.
    fn after(&mut self, action: Action, values: &Values) -> Result<Values, Refusal>;
}

/// Why there is no monitor.
pub enum Failure {
    /// The assertion is skipped.
    Unsupported(String),
    /// The design is refused.
    Refused(Refusal),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        Failure::Refused(refusal)
    }
}
