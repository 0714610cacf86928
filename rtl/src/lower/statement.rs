//! Statements.

use super::context::{Label, Mode};
use super::run::Run;
use super::{Lowered, no_model, refuse};
use crate::netlist::{Bit, words};
use crate::tree::{
    BinaryOp, Delay, Directive, Expr, ExprKind, Loop, Statement, StatementKind, Storage, UnaryOp, VariableId,
};

/// The bridge has the same words, for the delays of assignments and gates.
pub const DELAY_IS_SKIPPED: &str = "the delay is taken to be 0, as in synthesis";
/// Turns of one loop that may or may not be taken, depending on signals.
const MOST_UNCERTAIN_TURNS: usize = 1024;

impl<'a> Run<'_, 'a, '_> {
    pub fn statement(&mut self, statement: &'a Statement) -> Lowered<()> {
        if !self.state.is_live {
            return Ok(());
        }
        if !matches!(statement.kind, StatementKind::List { .. } | StatementKind::Block { .. }) {
            self.go_to(statement.place);
        }
        match &statement.kind {
            StatementKind::List { statements } => statements.iter().try_for_each(|one| self.statement(one)),
            StatementKind::Block { scope: Some(scope), body } => {
                self.labelled(Label::Scope(*scope), |run| run.statement(body))
            }
            StatementKind::Block { scope: None, body } => self.statement(body),
            StatementKind::Evaluate { expression } => self.evaluate(expression),
            StatementKind::Declare { variable } => self.declare(*variable),
            StatementKind::Return { value } => {
                match (value, self.nesting.calls.last().and_then(|call| self.lowering.tree[call.function].result)) {
                    (Some(value), Some(result)) => {
                        let value = self.value(value)?;
                        self.set(result, &value);
                    }
                    (Some(text), None) => self.discard(text)?,
                    (None, _) => {}
                }
                self.jump_if(Bit::ONE, Label::Return)
            }
            StatementKind::Break => self.jump_if(Bit::ONE, Label::Break),
            StatementKind::Continue => self.jump_if(Bit::ONE, Label::Continue),
            StatementKind::Disable { scope } => self.jump_if(Bit::ONE, Label::Scope(*scope)),
            StatementKind::If { promise: None, .. } | StatementKind::Case { promise: None, .. }
                if self.lowering.is_inert(statement) =>
            {
                Ok(())
            }
            StatementKind::If { condition, then, otherwise, promise } => {
                promise.map_or(Ok(()), |promise| self.check_if(promise, statement))?;
                let reads = self.reads.wires.len();
                let truth = self.truth(condition)?;
                let is_up_to_signals = self.reads.wires.len() > reads
                    && (truth.constant().is_none() || self.by_parameters(condition)?.is_none());
                let truth = self.with_slips(truth, condition, otherwise.as_deref())?;
                let condition = self.with_faults(vec![truth], false)[0];
                self.either(condition, is_up_to_signals, [Some(then), otherwise.as_deref()])
            }
            StatementKind::Case { kind, subject, arms, default, promise } => {
                promise
                    .map_or(Ok(()), |promise| self.check_case(promise, (*kind, subject), arms, default.is_some()))?;
                self.case(*kind, subject, arms, default.as_deref())
            }
            StatementKind::Loop(header) => self.general_loop(header),
            StatementKind::Repeat { count, body } => self.repeat(count, body),
            StatementKind::Foreach { counters, body } => self.labelled(Label::Break, |run| run.foreach(counters, body)),
            StatementKind::Wait { body, .. } => self.wait(Delay::Cycles).and_then(|()| self.statement(body)),
            StatementKind::Delay { length, body } => self.wait(*length).and_then(|()| self.statement(body)),
            StatementKind::Immediate { id, condition, pass, fail } => {
                self.lowering.checks.note_names(condition);
                let outer = self.nesting.assertion.replace(*id);
                let holds = self.truth(condition)?;
                self.nesting.assertion = outer;
                self.immediate_check(*id, holds)?;
                if [pass, fail].into_iter().flatten().all(|action| self.lowering.is_inert(action)) {
                    return Ok(());
                }
                self.lowering.actions.has_effects = true;
                self.either(holds, true, [pass.as_deref(), fail.as_deref()])
            }
            StatementKind::Concurrent(concurrent) => {
                self.concurrent_check(concurrent)?;
                // It blocks its procedure until its property has ended (IEEE 1800 16.17).
                if self.lowering.tree[concurrent.id].directive == Directive::Expect {
                    self.wait(Delay::Cycles)
                } else {
                    Ok(())
                }
            }
            StatementKind::Unsupported { what } => no_model(self.place, what),
        }
    }

    pub fn wait(&mut self, length: Delay) -> Lowered<()> {
        match self.process.mode {
            Mode::Initial if length == Delay::Brief => self.process.mode = Mode::Settled,
            Mode::Initial | Mode::Settled | Mode::Waiting => self.process.mode = Mode::Waiting,
            _ if self.process.may_skip_delays && length != Delay::Cycles => {
                self.process.has_skipped_delay = true;
                self.lowering.warn(self.place, DELAY_IS_SKIPPED);
            }
            _ => return no_model(self.place, "a delay or a wait within a procedure"),
        }
        Ok(())
    }

    /// An expression that stands as a statement.
    pub fn evaluate(&mut self, expression: &'a Expr) -> Lowered<()> {
        self.nesting.is_at_statement = matches!(expression.kind, ExprKind::Assign { .. });
        match &expression.kind {
            // Its value may be a whole memory.
            ExprKind::Assign { target, value, is_nonblocking, is_compound } => {
                self.reserve(0)?;
                self.assign(target, value, *is_nonblocking, *is_compound).map(drop)
            }
            _ => self.value(expression).map(drop),
        }
    }

    /// Assigns a whole variable.
    pub fn set(&mut self, variable: VariableId, value: &[Bit]) {
        let value = words::resized(value, self.lowering.tree[variable].width as usize, false);
        self.write(variable, 0, &value, Bit::ONE, false);
    }

    pub fn declare(&mut self, variable: VariableId) -> Lowered<()> {
        let tree = self.lowering.tree;
        let value = match &tree[variable].initializer {
            _ if !tree[variable].is_local() => return Ok(()),
            Some(initializer) => self.value(initializer)?,
            None if tree[variable].storage == Storage::StaticLocal => return Ok(()),
            None => self.default_value(variable, 0..tree[variable].width as usize),
        };
        self.set(variable, &value);
        Ok(())
    }

    /// The first side where the condition is true, and the second elsewhere.
    fn either(&mut self, condition: Bit, reads_signals: bool, sides: [Option<&'a Statement>; 2]) -> Lowered<()> {
        let mut side =
            |run: &mut Self, is_true: bool| sides[usize::from(!is_true)].map_or(Ok(()), |side| run.statement(side));
        match condition.constant() {
            _ if sides.iter().all(Option::is_none) => Ok(()),
            Some(known) => {
                if reads_signals && let Some(untaken) = sides[usize::from(known)] {
                    self.pass_over(untaken);
                }
                side(self, known)
            }
            None => self.branch(condition, &mut side).map(drop),
        }
    }

    /// The truth of a condition, if its constant terms decide it, as in `valid && HAS_FPU`.
    fn by_parameters(&mut self, condition: &'a Expr) -> Lowered<Option<bool>> {
        Ok(match &condition.kind {
            ExprKind::Unary { op: UnaryOp::LogicalNot, operand } => self.by_parameters(operand)?.map(|truth| !truth),
            ExprKind::Binary { op: op @ (BinaryOp::LogicalAnd | BinaryOp::LogicalOr), left, right, .. } => {
                let decisive = Some(*op == BinaryOp::LogicalOr);
                let terms = [self.by_parameters(left)?, self.by_parameters(right)?];
                if terms.contains(&decisive) { decisive } else { terms[0].and(terms[1]) }
            }
            _ if self.lowering.acts(condition) => None,
            _ => {
                let mut names_variables = false;
                condition.walk(&mut |part| {
                    names_variables |= matches!(part.kind, ExprKind::Variable { .. } | ExprKind::Call { .. });
                });
                if names_variables { None } else { self.truth(condition)?.constant() }
            }
        })
    }

    /// Notes a branch that depends on signals and yet is never taken, which makes its assertions vacuous.
    pub fn pass_over(&mut self, branch: &Statement) {
        if self.process.is_trial {
            return;
        }
        for id in branch.assertions() {
            self.lowering.checks.note_unreachable(id);
        }
    }

    /// Turns until `goes_on`, given the number of turns so far, is sure to be false.
    fn turns(
        &mut self,
        body: &'a Statement,
        steps: &'a [Expr],
        mut goes_on: impl FnMut(&mut Self, usize) -> Lowered<Bit>,
    ) -> Lowered<()> {
        let place = self.place;
        self.labelled(Label::Break, |run| {
            let mut turn = 0;
            let mut uncertain = 0;
            while run.state.is_live {
                let guard = run.state.guard;
                run.count_step()?;
                let goes_on = goes_on(run, turn)?;
                run.jump_if(!goes_on, Label::Break)?;
                run.labelled(Label::Continue, |run| run.statement(body))?;
                run.go_to(place);
                if run.state.is_live {
                    steps.iter().try_for_each(|step| run.value(step).map(drop))?;
                }
                turn += 1;
                uncertain +=
                    usize::from(goes_on.constant().is_none() || (steps.is_empty() && run.state.guard != guard));
                if uncertain > MOST_UNCERTAIN_TURNS {
                    let limit = format!("the limit of {MOST_UNCERTAIN_TURNS} turns");
                    return refuse(place, format!("this loop depends on signals, and may not end within {limit}"));
                }
            }
            Ok(())
        })
    }

    fn general_loop(&mut self, header: &'a Loop) -> Lowered<()> {
        let outer = self.reading.counters.len();
        for start in &header.start {
            self.value(start)?;
            if let ExprKind::Assign { target, .. } = &start.kind
                && let ExprKind::Variable { id } = target.kind
            {
                self.reading.counters.push(id);
            }
        }
        if !self.fill_by_loop(header)? {
            self.turns(&header.body, &header.steps, |run, turn| match &header.condition {
                Some(condition) if header.tests_first || turn > 0 => run.truth(condition),
                _ => Ok(Bit::ONE),
            })?;
        }
        self.reading.counters.truncate(outer);
        Ok(())
    }

    fn repeat(&mut self, count: &'a Expr, body: &'a Statement) -> Lowered<()> {
        let times = words::resized(&self.value(count)?, count.width.max(32) as usize + 1, count.is_signed);
        self.turns(body, &[], |run, turn| {
            Ok(run.graph().less(&words::constant(turn as i64, times.len()), &times, true))
        })
    }

    fn foreach(&mut self, counters: &[(VariableId, i64, i64)], body: &'a Statement) -> Lowered<()> {
        let Some((&(counter, first, last), inner)) = counters.split_first() else {
            return self.labelled(Label::Continue, |run| run.statement(body));
        };
        if inner.is_empty() && self.fill_indices(body, counter, first.min(last)..=first.max(last))? {
            return Ok(());
        }
        for turn in 0..=(last - first).abs() {
            if self.state.is_live {
                self.count_step()?;
                self.set(counter, &words::constant(first + turn * (last - first).signum(), 32));
                self.foreach(inner, body)?;
            }
        }
        Ok(())
    }
}
