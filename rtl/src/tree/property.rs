//! Sequences and properties.

use super::{Event, Expr, VariableId};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub enum Property {
    Boolean {
        value: Expr,
    },
    /// Each part with the delay before it.
    Concat {
        parts: Vec<(Count, Property)>,
    },
    Repeat {
        kind: Repetition,
        body: Box<Property>,
        count: Count,
    },
    OnMatch {
        body: Box<Property>,
        actions: Vec<Expr>,
    },
    FirstMatch {
        body: Box<Property>,
    },
    Unary {
        op: Prefix,
        body: Box<Property>,
        count: Option<Count>,
    },
    Binary {
        op: Infix,
        left: Box<Property>,
        right: Box<Property>,
    },
    Clocked {
        events: Vec<Event>,
        body: Box<Property>,
    },
    Strength {
        is_strong: bool,
        body: Box<Property>,
    },
    Abort {
        accepts: bool,
        is_synchronous: bool,
        condition: Expr,
        body: Box<Property>,
    },
    If {
        condition: Expr,
        then: Box<Property>,
        otherwise: Option<Box<Property>>,
    },
    Case {
        subject: Expr,
        arms: Vec<(Vec<Expr>, Property)>,
        default: Option<Box<Property>>,
    },
    Disable {
        condition: Expr,
        body: Box<Property>,
    },
    /// Of a named sequence or property, with its local variables.
    Instance {
        locals: Vec<LocalVariable>,
        body: Box<Property>,
    },
    Unsupported {
        what: String,
    },
}

#[derive(Debug, Deserialize)]
pub struct LocalVariable {
    pub id: VariableId,
    pub first: Option<Expr>,
    /// If it is an output, the caller's variable that takes its value at each match.
    pub handed_to: Option<Expr>,
    pub is_signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct Count {
    pub least: u32,
    /// `None` for `$`.
    pub most: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Repetition {
    Consecutive,
    Goto,
    Nonconsecutive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Prefix {
    Not,
    NextTime,
    SNextTime,
    Always,
    SAlways,
    Eventually,
    SEventually,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Infix {
    And,
    Or,
    Intersect,
    Throughout,
    Within,
    Iff,
    Until,
    SUntil,
    UntilWith,
    SUntilWith,
    Implies,
    OverlappedImplication,
    NonOverlappedImplication,
    OverlappedFollowedBy,
    NonOverlappedFollowedBy,
}
