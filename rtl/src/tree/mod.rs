//! The elaborated design as the bridge to slang writes it. Names are resolved, and widths and signs are explicit.
//!
//! Every value is a row of bits. The leftmost element of an array and the first field of a struct are the highest.
//! The bridge writes fields by position, so their order here matters.

mod expression;
mod property;
mod statement;
mod walk;

pub use expression::{Argument, BinaryOp, Expr, ExprKind, Member, Reduction, Select, SystemCall, UnaryOp};
pub use property::{Count, Infix, LocalVariable, Prefix, Property, Repetition};
pub use statement::{CaseKind, Concurrent, Delay, Edge, Event, Loop, Promise, PromiseKind, Statement, StatementKind};

use crate::circuit::Kind;
use crate::place::{Place, Span};
use serde::Deserialize;

macro_rules! index {
    ($name:ident, $table:ident, $entry:ty) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
        pub struct $name(pub u32);

        impl std::ops::Index<$name> for Tree {
            type Output = $entry;

            fn index(&self, id: $name) -> &$entry {
                &self.$table[id.0 as usize]
            }
        }
    };
}

index!(VariableId, variables, Variable);
index!(FunctionId, functions, Function);
index!(AssertionId, assertions, Assertion);
index!(ControlId, controls, Control);
index!(ScopeId, scopes, Scope);
index!(ConstantId, constants, String);

#[derive(Debug, Deserialize)]
pub struct Tree {
    pub top: String,
    /// Those that were set, each as `NAME=VALUE` in Verilog.
    pub parameters: Vec<String>,
    pub reset: Option<Expr>,
    pub free: Vec<Option<Expr>>,
    pub items: Vec<Item>,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    pub assertions: Vec<Assertion>,
    pub controls: Vec<Control>,
    pub scopes: Vec<Scope>,
    /// Digits of `01xz`, the highest first.
    pub constants: Vec<String>,
    pub unused_modules: Vec<String>,
    pub warnings: Vec<(Place, String)>,
}

impl ScopeId {
    pub const TOP: ScopeId = ScopeId(0);
}

#[derive(Debug, Deserialize)]
pub struct Scope {
    pub parent: Option<ScopeId>,
    /// Empty for a block without a name.
    pub name: String,
    /// What it is an instance of.
    pub module: Option<String>,
    /// A bound instance or a checker.
    pub is_for_checking: bool,
}

#[derive(Debug, Deserialize)]
pub struct Variable {
    pub scope: ScopeId,
    pub name: String,
    pub place: Place,
    pub width: u64,
    /// What it holds before anything is assigned. The digits are repeated to fill its width.
    pub default: ConstantId,
    pub shape: Shape,
    pub storage: Storage,
    pub port: Option<Direction>,
    pub attributes: Vec<String>,
    pub initializer: Option<Expr>,
    /// Those of a net's initializer.
    pub strengths: Strengths,
    /// It is a net that is not declared.
    pub is_implicit: bool,
    /// Those of its enumerated type, if its states are to be covered.
    pub members: Vec<(String, ConstantId)>,
    /// It is ours, and the source has no name for it.
    #[serde(skip)]
    pub is_hidden: bool,
}

/// The weakest first (IEEE 1800 28.11).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub enum Strength {
    HighZ,
    Weak,
    Pull,
    Strong,
    Supply,
}

/// How strongly a driver drives each value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub struct Strengths {
    pub zero: Strength,
    pub one: Strength,
}

impl Strengths {
    pub const USUAL: Strengths = Strengths::both(Strength::Strong);

    pub const fn both(strength: Strength) -> Strengths {
        Strengths { zero: strength, one: strength }
    }
}

#[derive(Debug, Deserialize)]
pub enum Shape {
    /// `dimensions` are those of an array of vectors, and empty otherwise.
    Packed {
        left: i64,
        right: i64,
        dimensions: Vec<(i64, i64)>,
    },
    Array {
        left: i64,
        right: i64,
        element: Box<Shape>,
    },
    Struct {
        fields: Vec<(String, Shape)>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Storage {
    Net,
    WiredAnd,
    WiredOr,
    PulledDown,
    PulledUp,
    SupplyLow,
    SupplyHigh,
    Static,
    /// Of a function or task that is not automatic.
    StaticLocal,
    Automatic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Direction {
    In,
    Out,
    InOut,
    Ref,
}

#[derive(Debug, Deserialize)]
pub struct Function {
    pub scope: ScopeId,
    pub formals: Vec<VariableId>,
    pub result: Option<VariableId>,
    pub body: Statement,
}

#[derive(Debug, Deserialize)]
pub struct Assertion {
    pub scope: ScopeId,
    pub label: Option<String>,
    pub directive: Directive,
    pub span: Span,
    pub form: Form,
}

impl Assertion {
    /// The keyword of an `--assume` stands in no file.
    pub fn is_from_option(&self) -> bool {
        self.span.start.file.is_none()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Form {
    Concurrent,
    Immediate,
    /// With `#0`.
    Deferred,
    Final,
}

/// A call that switches assertions, with the numbers that `$assertcontrol` takes (IEEE 1800 20.12).
#[derive(Debug, Deserialize)]
pub struct Control {
    pub place: Place,
    pub control_type: i32,
    pub assertion_types: i32,
    pub directive_types: i32,
    /// 0 for all.
    pub levels: i32,
    /// Instances, blocks and labels. None stands for the whole design.
    pub scopes: Vec<ScopeId>,
}

/// An assertion as the preprocessor gave it, whether or not the design has it.
#[derive(Debug, Deserialize)]
pub struct Written {
    /// Or the interface, checker or package that it stands in.
    pub module: String,
    pub label: Option<String>,
    pub directive: Directive,
    pub span: Span,
    pub fate: Fate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Fate {
    /// It is in the tree.
    Read,
    /// By a generate construct, or as part of a library module that is not used.
    RuledOut,
    InUnusedModule,
    InUncalledFunction,
    /// For no reason that is known.
    Lost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Directive {
    Assert,
    Assume,
    CoverProperty,
    CoverSequence,
    Restrict,
    Expect,
}

#[derive(Debug, Deserialize)]
pub struct Item {
    pub scope: ScopeId,
    pub place: Place,
    pub kind: ItemKind,
}

#[derive(Debug, Deserialize)]
pub enum ItemKind {
    Assign {
        assignment: Expr,
        strengths: Strengths,
    },
    Input {
        port: Expr,
        value: Expr,
    },
    /// The port is the implied value of the assignment.
    Output {
        port: Expr,
        assignment: Expr,
    },
    /// Several names for the same wires, as at an `inout` port.
    Alias {
        names: Vec<Expr>,
    },
    /// Its outputs are assignments of the implied value.
    Gate {
        name: String,
        terminals: Vec<Expr>,
        strengths: Strengths,
    },
    /// An input that is left open under `unconnected_drive`.
    Pulled {
        port: Expr,
        is_high: bool,
    },
    Procedure {
        kind: ProcedureKind,
        is_bare_assertion: bool,
        body: Statement,
    },
    MissingModule {
        name: String,
        connected: Vec<Expr>,
    },
    Unsupported {
        what: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum ProcedureKind {
    Initial,
    Final,
    Always,
    AlwaysComb,
    AlwaysLatch,
    AlwaysFF,
}

impl Directive {
    pub fn kind(self) -> Kind {
        match self {
            Directive::Assert | Directive::Expect => Kind::Assertion,
            Directive::Assume | Directive::Restrict => Kind::Assumption,
            Directive::CoverProperty | Directive::CoverSequence => Kind::Cover,
        }
    }
}

impl Variable {
    /// It lives only while its function or block runs.
    pub fn is_local(&self) -> bool {
        matches!(self.storage, Storage::Automatic | Storage::StaticLocal)
    }

    pub fn is_net(&self) -> bool {
        !self.is_local() && self.storage != Storage::Static
    }

    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|own| own == attribute)
    }
}

impl Tree {
    /// `None` for x.
    pub fn default_of(&self, variable: VariableId, bit: usize) -> Option<bool> {
        let digits = self[self[variable].default].as_bytes();
        match digits.len().checked_sub(1 + bit % digits.len().max(1)).map(|at| digits[at]) {
            Some(b'0') => Some(false),
            Some(b'1') => Some(true),
            _ => None,
        }
    }

    /// The scope, and then those around it.
    pub fn ancestors(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self[scope].parent)
    }

    /// The nearest instance around the scope, or else its package.
    pub fn instance_of(&self, scope: ScopeId) -> ScopeId {
        let instance = self.ancestors(scope).find(|&scope| self[scope].module.is_some());
        instance.or(self.ancestors(scope).last()).unwrap_or(scope)
    }

    /// The names from below the top module down to the scope.
    pub fn path(&self, scope: ScopeId) -> Vec<String> {
        let named = self.ancestors(scope).filter(|&scope| scope != ScopeId::TOP && !self[scope].name.is_empty());
        let mut path: Vec<String> = named.map(|scope| self[scope].name.clone()).collect();
        path.reverse();
        path
    }

    pub fn name_in(&self, scope: ScopeId, name: &str) -> String {
        self.path(scope).iter().flat_map(|part| [part, "."]).chain([name]).collect()
    }
}
