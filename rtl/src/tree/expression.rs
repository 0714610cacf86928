//! Expressions.

use super::{ConstantId, ControlId, Event, FunctionId, Property, VariableId};
use crate::place::{Place, Span};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct Expr {
    pub kind: ExprKind,
    pub width: u64,
    pub is_signed: bool,
}

#[derive(Debug, Deserialize)]
pub enum ExprKind {
    Constant {
        digits: ConstantId,
    },
    Variable {
        id: VariableId,
    },
    /// What the context supplies: the target's value in `+=`, or what comes out of a port or an argument.
    Implied,
    /// An assignment of text, which only a message can read.
    Discard {
        value: Box<Expr>,
    },
    Unary {
        op: UnaryOp,
        operand: Box<Expr>,
    },
    Binary {
        op: BinaryOp,
        left: Box<Expr>,
        right: Box<Expr>,
        has_effects: bool,
        /// Of a division that is to be checked.
        span: Option<Span>,
    },
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
        has_effects: bool,
    },
    Inside {
        value: Box<Expr>,
        set: Vec<Member>,
    },
    Assign {
        target: Box<Expr>,
        value: Box<Expr>,
        is_nonblocking: bool,
        is_compound: bool,
    },
    /// The highest part first.
    Concat {
        parts: Vec<Expr>,
    },
    /// As often as fills the width.
    Repeat {
        parts: Vec<Expr>,
    },
    /// An assignment pattern as a target. Each part assigns the implied value.
    Unpack {
        parts: Vec<Expr>,
    },
    /// A `slice` of 0 leaves the order as it is.
    Stream {
        slice: u64,
        parts: Vec<Expr>,
    },
    Select(Select),
    Field {
        base: Box<Expr>,
        offset: u64,
    },
    Resize {
        operand: Box<Expr>,
        extends_sign: bool,
    },
    /// A stream in a wider target.
    AlignLeft {
        operand: Box<Expr>,
    },
    Call {
        function: FunctionId,
        arguments: Vec<Argument>,
        /// What slang makes of it as a constant function.
        constant: Option<ConstantId>,
    },
    /// A call of a function in another language, or of a class.
    Foreign {
        name: String,
        place: Place,
        may_act: bool,
    },
    /// `$cast`, with the values of the target if that is an enum.
    Cast {
        target: Box<Expr>,
        value: Box<Expr>,
        members: Option<Vec<ConstantId>>,
    },
    Reduce(Reduction),
    Control {
        id: ControlId,
    },
    /// The methods `next` and `prev` of an enum.
    Step {
        value: Box<Expr>,
        count: Option<Box<Expr>>,
        is_forward: bool,
        values: Vec<ConstantId>,
    },
    System(SystemCall),
    Clocking {
        events: Vec<Event>,
    },
    /// An input of a clocking block, which samples `signal` just before each of these events.
    ClockingInput {
        events: Vec<Event>,
        signal: Box<Expr>,
    },
    /// `const'(…)`.
    Captured {
        operand: Box<Expr>,
    },
    Sequence {
        body: Box<Property>,
    },
    /// Such as text or a real number. `inner` has no width, and only tells what is called.
    WithoutBits {
        type_name: String,
        place: Place,
        inner: Box<Expr>,
    },
    Unsupported {
        what: String,
        place: Place,
    },
}

/// Consecutive elements of `base`. Counted from the lowest, the first of them is `bias` plus or minus the index.
#[derive(Debug, Deserialize)]
pub struct Select {
    pub base: Box<Expr>,
    pub index: Box<Expr>,
    pub element_width: u64,
    /// Whether the index is added.
    pub is_descending: bool,
    pub bias: i64,
    pub has_four_states: bool,
    /// Of the whole select, if it is to be checked.
    pub span: Option<Span>,
}

/// A method of an array with a `with` clause.
#[derive(Debug, Deserialize)]
pub struct Reduction {
    pub method: String,
    pub array: Box<Expr>,
    /// The declared indices of its first and its last element.
    pub left: i64,
    pub right: i64,
    pub item: VariableId,
    pub term: Box<Expr>,
}

/// Of a system task or function, or of a built-in method, whose object is then the first argument.
#[derive(Debug, Deserialize)]
pub struct SystemCall {
    pub name: String,
    pub arguments: Vec<Option<Expr>>,
    pub default_clock: Option<Vec<Event>>,
    pub place: Place,
}

#[derive(Debug, Deserialize)]
pub enum Member {
    Value { value: Expr },
    Range { low: Option<Expr>, high: Option<Expr> },
    Elements { array: Expr, width: u64, is_signed: bool },
}

/// `Out` and `InOut` hold an assignment of the implied value.
#[derive(Debug, Deserialize)]
pub enum Argument {
    In { value: Expr },
    Out { assignment: Expr },
    InOut { assignment: Expr },
    Ref { target: Expr, is_constant: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum UnaryOp {
    Plus,
    Minus,
    BitwiseNot,
    BitwiseAnd,
    BitwiseOr,
    BitwiseXor,
    BitwiseNand,
    BitwiseNor,
    BitwiseXnor,
    LogicalNot,
    Preincrement,
    Predecrement,
    Postincrement,
    Postdecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Mod,
    BinaryAnd,
    BinaryOr,
    BinaryXor,
    BinaryXnor,
    Equality,
    Inequality,
    CaseEquality,
    CaseInequality,
    GreaterThanEqual,
    GreaterThan,
    LessThanEqual,
    LessThan,
    WildcardEquality,
    WildcardInequality,
    LogicalAnd,
    LogicalOr,
    LogicalImplication,
    LogicalEquivalence,
    LogicalShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftLeft,
    ArithmeticShiftRight,
    Power,
}
