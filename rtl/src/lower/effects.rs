//! What an expression or a statement may do beyond giving a value, found without running it.

use super::run::Run;
use super::{Lowered, Lowering, no_model};
use crate::census::{self, Treatment};
use crate::circuit::Kind;
use crate::tree::{
    Argument, BinaryOp, Expr, ExprKind, FunctionId, Statement, StatementKind, Storage, Tree, UnaryOp, VariableId,
};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Of a function, with all that it calls.
#[derive(Debug, Default)]
pub struct Effects {
    /// The variables that outlive the call and that it assigns, and then all those that it names.
    pub writes: BTreeSet<VariableId>,
    pub reads: BTreeSet<VariableId>,
    pub has_checks: bool,
    pub has_assumption: bool,
    /// It assigns a static variable of its own, which a later call may find.
    pub has_static_state: bool,
    /// It has text or real numbers, or something else that only slang can work out.
    pub has_foreign_values: bool,
    /// It waits, or does something whose effects are not known.
    is_opaque: bool,
}

/// What the node itself assigns, apart from its operands and the body of what it calls.
pub fn assigned_by(expression: &Expr) -> Vec<VariableId> {
    use UnaryOp::*;
    match &expression.kind {
        ExprKind::Assign { target, .. } | ExprKind::Cast { target, .. } => target.targets(),
        ExprKind::Unary { op: Preincrement | Predecrement | Postincrement | Postdecrement, operand } => {
            operand.targets()
        }
        ExprKind::Call { arguments, .. } => {
            let referenced = |argument: &Argument| match argument {
                Argument::Ref { target, is_constant: false } => target.targets(),
                _ => Vec::new(),
            };
            arguments.iter().flat_map(referenced).collect()
        }
        ExprKind::System(call) => {
            let output = match call.name.as_str() {
                "$readmemh" | "$readmemb" => call.arguments.get(1),
                "$random" => call.arguments.first(),
                _ => None,
            };
            output.and_then(Option::as_ref).map(Expr::targets).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}

/// Whether the node itself does something other than to assign.
fn is_opaque(expression: &Expr) -> bool {
    match &expression.kind {
        ExprKind::Foreign { may_act, .. } => *may_act,
        ExprKind::Control { .. } => true,
        ExprKind::System(call) if call.name.starts_with("$assert") => true,
        // Of the rest, only those that are given a variable might write it.
        ExprKind::System(call) => {
            let has_output = ["$sformat", "$sscanf", "$fscanf", "$fread", "$fgets", "$deposit", "$ferror"]
                .contains(&&*call.name)
                || ["$swrite", "$dist_", "$q_", "$sreadmem"].iter().any(|family| call.name.starts_with(family));
            let is_task =
                expression.width == 0 && !["$sformatf", "$psprintf", "$realtime", "name"].contains(&&*call.name);
            census::of_system_call(&call.name) == Treatment::Refused && (has_output || is_task)
        }
        _ => false,
    }
}

impl Effects {
    fn of(tree: &Tree, function: FunctionId) -> Effects {
        let mut effects = Effects::default();
        let mut seen = FxHashSet::from_iter([function]);
        let mut open = vec![function];
        while let Some(function) = open.pop() {
            tree[function].body.walk(&mut |statement| {
                let mut expressions = statement.expressions();
                match &statement.kind {
                    StatementKind::Immediate { id, .. } => {
                        effects.has_checks = true;
                        effects.has_assumption |= tree[*id].directive.kind() == Kind::Assumption;
                    }
                    StatementKind::Declare { variable } => expressions.extend(&tree[*variable].initializer),
                    StatementKind::Concurrent(_) | StatementKind::Wait { .. } | StatementKind::Delay { .. } => {
                        effects.is_opaque = true
                    }
                    StatementKind::Unsupported { .. } => {
                        effects.is_opaque = true;
                        effects.has_foreign_values = true;
                    }
                    _ => {}
                }
                for root in expressions {
                    root.walk(&mut |expression| {
                        effects.note(tree, expression);
                        if let ExprKind::Call { function, .. } = expression.kind
                            && seen.insert(function)
                        {
                            open.push(function);
                        }
                    });
                }
            });
        }
        effects
    }

    fn note(&mut self, tree: &Tree, expression: &Expr) {
        for variable in assigned_by(expression) {
            self.has_static_state |= tree[variable].storage == Storage::StaticLocal;
            if !tree[variable].is_local() {
                self.writes.insert(variable);
            }
        }
        if let ExprKind::Variable { id } = expression.kind
            && !tree[id].is_local()
        {
            self.reads.insert(id);
        }
        self.is_opaque |= is_opaque(expression);
        self.has_foreign_values |= match &expression.kind {
            ExprKind::WithoutBits { .. } | ExprKind::Unsupported { .. } | ExprKind::Foreign { .. } => true,
            ExprKind::System(call) => census::of_system_call(&call.name) == Treatment::Refused,
            _ => false,
        };
    }

    fn acts(&self) -> bool {
        !self.writes.is_empty()
            || self.has_checks
            || self.is_opaque
            || (self.has_static_state && !self.has_foreign_values)
    }
}

impl Lowering<'_, '_> {
    pub fn effects_of(&mut self, function: FunctionId) -> Rc<Effects> {
        self.effects.entry(function).or_insert_with(|| Effects::of(self.tree, function).into()).clone()
    }

    /// Whether it matters that it is evaluated.
    pub fn acts(&mut self, expression: &Expr) -> bool {
        !assigned_by(expression).is_empty()
            || is_opaque(expression)
            || matches!(expression.kind, ExprKind::Call { function, .. } if self.effects_of(function).acts())
            || expression.operands().into_iter().any(|operand| self.acts(operand))
    }

    /// Whether it does no more than to print. What it reads then needs no model.
    pub fn is_inert(&mut self, statement: &Statement) -> bool {
        let is_plain = match &statement.kind {
            StatementKind::Evaluate { expression } => {
                matches!(expression.kind, ExprKind::System(_) | ExprKind::Call { .. } | ExprKind::Discard { .. })
            }
            StatementKind::List { .. }
            | StatementKind::Block { .. }
            | StatementKind::If { .. }
            | StatementKind::Case { .. } => true,
            _ => false,
        };
        is_plain
            && statement.children().into_iter().all(|child| self.is_inert(child))
            && !statement.expressions().into_iter().any(|expression| self.acts(expression))
    }

    /// All that outlives it and that it may assign, also in what it calls.
    pub fn writes_of(&mut self, root: &Expr) -> Vec<VariableId> {
        let mut writes = Vec::new();
        root.walk(&mut |expression| {
            writes.extend(assigned_by(expression).into_iter().filter(|&variable| !self.tree[variable].is_local()));
            if let ExprKind::Call { function, .. } = expression.kind {
                writes.extend(&self.effects_of(function).writes);
            }
        });
        writes
    }
}

impl<'a> Run<'_, 'a, '_> {
    /// Does what an expression does, where nothing needs its value.
    pub fn discard(&mut self, expression: &'a Expr) -> Lowered<()> {
        use BinaryOp::{LogicalAnd, LogicalImplication, LogicalOr};
        if !self.lowering.acts(expression) {
            return Ok(());
        }
        let only_combines = match &expression.kind {
            ExprKind::Binary { op, .. } => !matches!(op, LogicalAnd | LogicalOr | LogicalImplication),
            ExprKind::System(_) => !is_opaque(expression) && assigned_by(expression).is_empty(),
            ExprKind::WithoutBits { .. } | ExprKind::Concat { .. } | ExprKind::Resize { .. } => true,
            _ => false,
        };
        if only_combines {
            return expression.operands().into_iter().try_for_each(|operand| self.discard(operand));
        }
        self.value(expression).map(drop)
    }

    /// The standard leaves open how often the expressions of a property are evaluated (IEEE 1800 16.6).
    pub fn require_no_effects(&mut self, root: &Expr) -> Lowered<()> {
        let mut has_assumption = false;
        root.walk(&mut |expression| {
            if let ExprKind::Call { function, .. } = expression.kind {
                has_assumption |= self.lowering.effects_of(function).has_assumption;
            }
        });
        if has_assumption {
            return no_model(self.place, "an assumption in a function that a concurrent assertion calls");
        }
        match self.lowering.writes_of(root).first() {
            Some(&variable) => {
                let name = &self.lowering.tree[variable].name;
                no_model(
                    self.place,
                    &format!("the side effect of a property or its match item, an assignment to {name},"),
                )
            }
            None => Ok(()),
        }
    }
}
