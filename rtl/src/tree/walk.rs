//! The parts of each node of the tree, for passes that look at all of them alike.

use super::{Argument, Event, Expr, ExprKind, Item, ItemKind, Member, Property, Statement, StatementKind, VariableId};

impl Member {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Member::Value { value } | Member::Elements { array: value, .. } => vec![value],
            Member::Range { low, high } => low.iter().chain(high).collect(),
        }
    }
}

fn of_events(events: &[Event]) -> impl Iterator<Item = &Expr> {
    events.iter().flat_map(|event| [&event.signal].into_iter().chain(&event.gate))
}

impl Expr {
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Constant { .. }
            | ExprKind::Variable { .. }
            | ExprKind::Implied
            | ExprKind::Control { .. }
            | ExprKind::Foreign { .. }
            | ExprKind::Unsupported { .. } => Vec::new(),
            ExprKind::Discard { value: only }
            | ExprKind::Unary { operand: only, .. }
            | ExprKind::Field { base: only, .. }
            | ExprKind::Resize { operand: only, .. }
            | ExprKind::Captured { operand: only }
            | ExprKind::ClockingInput { signal: only, .. }
            | ExprKind::AlignLeft { operand: only }
            | ExprKind::WithoutBits { inner: only, .. } => vec![only],
            ExprKind::Binary { left, right, .. } => vec![left, right],
            ExprKind::Assign { target, value, .. } | ExprKind::Cast { target, value, .. } => vec![target, value],
            ExprKind::Conditional { condition, then, otherwise, .. } => vec![condition, then, otherwise],
            ExprKind::Inside { value, set } => {
                [&**value].into_iter().chain(set.iter().flat_map(Member::expressions)).collect()
            }
            ExprKind::Concat { parts }
            | ExprKind::Repeat { parts }
            | ExprKind::Unpack { parts }
            | ExprKind::Stream { parts, .. } => parts.iter().collect(),
            ExprKind::Select(select) => vec![&select.base, &select.index],
            ExprKind::Call { arguments, .. } => arguments.iter().map(Argument::expression).collect(),
            ExprKind::Reduce(reduction) => vec![&reduction.array, &reduction.term],
            ExprKind::Step { value, count, .. } => [&**value].into_iter().chain(count.as_deref()).collect(),
            ExprKind::System(call) => call.arguments.iter().flatten().collect(),
            ExprKind::Clocking { events } => of_events(events).collect(),
            ExprKind::Sequence { body } => body.expressions(),
        }
    }

    /// Calls `visit` on the expression and on all those within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.operands().into_iter().for_each(|operand| operand.walk(visit));
    }

    /// The variables that it names, without those that only the bodies of its calls do.
    pub fn variables(&self) -> Vec<VariableId> {
        let mut named = Vec::new();
        self.walk(&mut |part| {
            if let ExprKind::Variable { id } = part.kind {
                named.push(id);
            }
        });
        named
    }

    /// The variables that it is a part of, as the target of an assignment.
    pub fn targets(&self) -> Vec<VariableId> {
        match &self.kind {
            ExprKind::Variable { id } => vec![*id],
            ExprKind::Select(select) => select.base.targets(),
            ExprKind::Field { base: inner, .. } | ExprKind::Resize { operand: inner, .. } => inner.targets(),
            ExprKind::Concat { parts } | ExprKind::Stream { parts, .. } => {
                parts.iter().flat_map(Expr::targets).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Argument {
    fn expression(&self) -> &Expr {
        match self {
            Argument::In { value } | Argument::Ref { target: value, .. } => value,
            Argument::Out { assignment } | Argument::InOut { assignment } => assignment,
        }
    }
}

impl Property {
    /// The sequences and properties that it is made of, and its own expressions.
    pub fn parts(&self) -> (Vec<&Property>, Vec<&Expr>) {
        match self {
            Property::Boolean { value } => (Vec::new(), vec![value]),
            Property::Concat { parts } => (parts.iter().map(|(_, part)| part).collect(), Vec::new()),
            Property::Repeat { body, .. }
            | Property::FirstMatch { body }
            | Property::Unary { body, .. }
            | Property::Strength { body, .. } => (vec![body], Vec::new()),
            Property::OnMatch { body, actions } => (vec![body], actions.iter().collect()),
            Property::Binary { left, right, .. } => (vec![left, right], Vec::new()),
            Property::Clocked { events, body } => (vec![body], of_events(events).collect()),
            Property::Abort { condition, body, .. } | Property::Disable { condition, body } => {
                (vec![body], vec![condition])
            }
            Property::If { condition, then, otherwise } => {
                ([&**then].into_iter().chain(otherwise.as_deref()).collect(), vec![condition])
            }
            Property::Case { subject, arms, default } => (
                arms.iter().map(|(_, arm)| arm).chain(default.as_deref()).collect(),
                [subject].into_iter().chain(arms.iter().flat_map(|(labels, _)| labels)).collect(),
            ),
            Property::Instance { locals, body, .. } => {
                (vec![body], locals.iter().filter_map(|local| local.first.as_ref()).collect())
            }
            Property::Unsupported { .. } => (Vec::new(), Vec::new()),
        }
    }

    /// Its own, and those of its parts.
    pub fn expressions(&self) -> Vec<&Expr> {
        let (parts, mut expressions) = self.parts();
        expressions.extend(parts.into_iter().flat_map(Property::expressions));
        expressions
    }
}

impl Statement {
    /// Its own, without those of the statements within it.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            StatementKind::Evaluate { expression: only }
            | StatementKind::If { condition: only, .. }
            | StatementKind::Repeat { count: only, .. }
            | StatementKind::Immediate { condition: only, .. } => vec![only],
            StatementKind::Return { value } => value.iter().collect(),
            StatementKind::Case { subject, arms, .. } => [subject]
                .into_iter()
                .chain(arms.iter().flat_map(|(labels, _)| labels).flat_map(Member::expressions))
                .collect(),
            StatementKind::Loop(header) => header.start.iter().chain(&header.condition).chain(&header.steps).collect(),
            StatementKind::Wait { events, .. } => of_events(events).collect(),
            StatementKind::Concurrent(concurrent) => concurrent.property.expressions(),
            StatementKind::List { .. }
            | StatementKind::Block { .. }
            | StatementKind::Declare { .. }
            | StatementKind::Break
            | StatementKind::Continue
            | StatementKind::Disable { .. }
            | StatementKind::Foreach { .. }
            | StatementKind::Delay { .. }
            | StatementKind::Unsupported { .. } => Vec::new(),
        }
    }
}

impl Item {
    /// Its own, and those of all the statements within it.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            ItemKind::Assign { assignment: only, .. } | ItemKind::Pulled { port: only, .. } => vec![only],
            ItemKind::Input { port, value: other } | ItemKind::Output { port, assignment: other } => vec![port, other],
            ItemKind::Alias { names: all } | ItemKind::Gate { terminals: all, .. } => all.iter().collect(),
            ItemKind::Procedure { body, .. } => {
                let mut all = Vec::new();
                body.walk(&mut |statement| all.extend(statement.expressions()));
                all
            }
            _ => Vec::new(),
        }
    }
}
