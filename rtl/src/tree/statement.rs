//! Statements.

use super::{AssertionId, Expr, Member, Property, ScopeId, VariableId};
use crate::place::{Place, Span};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    pub place: Place,
}

#[derive(Debug, Deserialize)]
pub enum StatementKind {
    List {
        statements: Vec<Statement>,
    },
    Block {
        scope: Option<ScopeId>,
        body: Box<Statement>,
    },
    Evaluate {
        expression: Expr,
    },
    Declare {
        variable: VariableId,
    },
    Return {
        value: Option<Expr>,
    },
    Break,
    Continue,
    Disable {
        scope: ScopeId,
    },
    If {
        condition: Expr,
        then: Box<Statement>,
        otherwise: Option<Box<Statement>>,
        promise: Option<Promise>,
    },
    Case {
        kind: CaseKind,
        subject: Expr,
        arms: Vec<(Vec<Member>, Statement)>,
        default: Option<Box<Statement>>,
        promise: Option<Promise>,
    },
    Loop(Loop),
    Repeat {
        count: Expr,
        body: Box<Statement>,
    },
    /// Each counter with its first and its last value, the outermost first.
    Foreach {
        counters: Vec<(VariableId, i64, i64)>,
        body: Box<Statement>,
    },
    /// `@*` has no events.
    Wait {
        events: Vec<Event>,
        body: Box<Statement>,
    },
    Delay {
        length: Delay,
        body: Box<Statement>,
    },
    Immediate {
        id: AssertionId,
        condition: Expr,
        pass: Option<Box<Statement>>,
        fail: Option<Box<Statement>>,
    },
    Concurrent(Box<Concurrent>),
    Unsupported {
        what: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Delay {
    /// At most one unit of time, as is written to let nets settle.
    Brief,
    Long,
    /// Until ticks of a clock have passed.
    Cycles,
}

/// What a keyword says of the conditions of its statement. The tree has it only if it is to be checked.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Promise {
    pub kind: PromiseKind,
    /// Of the subject, or of the first condition.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum PromiseKind {
    Unique,
    Unique0,
    Priority,
}

#[derive(Debug, Deserialize)]
pub struct Loop {
    pub start: Vec<Expr>,
    pub condition: Option<Expr>,
    pub steps: Vec<Expr>,
    pub body: Box<Statement>,
    /// False for `do … while`.
    pub tests_first: bool,
}

#[derive(Debug, Deserialize)]
pub struct Concurrent {
    pub id: AssertionId,
    pub property: Property,
    pub default_clock: Option<Vec<Event>>,
    pub default_disable: Option<Expr>,
    pub actions: [Option<Statement>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum CaseKind {
    Normal,
    WildcardXOrZ,
    WildcardJustZ,
    Inside,
}

#[derive(Debug, Deserialize)]
pub struct Event {
    pub edge: Edge,
    pub signal: Expr,
    /// After `iff`.
    pub gate: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Edge {
    #[serde(rename = "None")]
    AnyChange,
    #[serde(rename = "PosEdge")]
    Rising,
    #[serde(rename = "NegEdge")]
    Falling,
    #[serde(rename = "BothEdges")]
    Both,
}

impl Statement {
    pub fn children(&self) -> Vec<&Statement> {
        match &self.kind {
            StatementKind::List { statements } => statements.iter().collect(),
            StatementKind::Block { body, .. }
            | StatementKind::Loop(Loop { body, .. })
            | StatementKind::Repeat { body, .. }
            | StatementKind::Foreach { body, .. }
            | StatementKind::Wait { body, .. }
            | StatementKind::Delay { body, .. } => vec![body],
            StatementKind::If { then, otherwise, .. } => [&**then].into_iter().chain(otherwise.as_deref()).collect(),
            StatementKind::Case { arms, default, .. } => {
                arms.iter().map(|(_, arm)| arm).chain(default.as_deref()).collect()
            }
            StatementKind::Immediate { pass, fail, .. } => {
                [pass, fail].into_iter().flatten().map(Box::as_ref).collect()
            }
            StatementKind::Concurrent(concurrent) => concurrent.actions.iter().flatten().collect(),
            _ => Vec::new(),
        }
    }

    /// Calls `visit` on the statement and on all those within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Statement)) {
        visit(self);
        self.children().into_iter().for_each(|child| child.walk(visit));
    }

    pub fn assertions(&self) -> Vec<AssertionId> {
        let mut found = Vec::new();
        self.walk(&mut |statement| match &statement.kind {
            StatementKind::Immediate { id, .. } => found.push(*id),
            StatementKind::Concurrent(concurrent) => found.push(concurrent.id),
            _ => {}
        });
        found
    }
}
