//! The expressions within a property, which its monitor knows only by their numbers.

use super::Lowered;
use super::context::Mode;
use super::run::Run;
use crate::netlist::operators::matches;
use crate::netlist::words::resized;
use crate::netlist::{Bit, Netlist, Trigger, Word};
use crate::sva::{Action, Condition, Context, Local, Values};
use crate::tree::{CaseKind, Expr, LocalVariable, VariableId};

#[derive(Clone, Copy)]
pub enum Test<'a> {
    Truth(&'a Expr),
    /// The subject of a `case` is one of the labels.
    Case(&'a Expr, &'a [Expr]),
    /// Its clock ticks.
    Tick,
    /// It does, and this is true.
    AtTick(&'a Expr),
}

#[derive(Clone, Copy)]
pub enum Effect<'a> {
    MatchItems(&'a [Expr]),
    Declarations(&'a [LocalVariable]),
    /// The outputs among these are assigned to the caller's variables.
    Outputs(&'a [LocalVariable]),
    /// The automatic variables of the procedure keep the values that they have now (IEEE 1800 16.14.6.1).
    Capture,
}

/// The expressions and the local variables of a property, by their numbers.
#[derive(Default)]
pub struct Expressions<'a> {
    /// Each with the clock that its `$past` takes.
    pub tests: Vec<(Test<'a>, Trigger)>,
    pub effects: Vec<(Effect<'a>, Trigger)>,
    pub locals: Vec<VariableId>,
}

pub struct Evaluator<'e, 'r, 'l, 'a, 'f> {
    expressions: &'e Expressions<'a>,
    run: &'r mut Run<'l, 'a, 'f>,
}

impl<'a> Expressions<'a> {
    pub fn on<'e, 'r, 'l, 'f>(&'e self, run: &'r mut Run<'l, 'a, 'f>) -> Evaluator<'e, 'r, 'l, 'a, 'f> {
        Evaluator { expressions: self, run }
    }

    pub fn set_of(&self, variables: &[VariableId]) -> u64 {
        self.locals.iter().enumerate().filter(|(_, local)| variables.contains(local)).map(|(at, _)| 1 << at).sum()
    }
}

impl<'l, 'a, 'f> Evaluator<'_, '_, 'l, 'a, 'f> {
    /// Runs `work` while the local variables have these values, and then forgets all that it assigned.
    fn with<T>(
        &mut self,
        values: &Values,
        clock: Trigger,
        work: impl FnOnce(&mut Run<'l, 'a, 'f>) -> Lowered<T>,
    ) -> Lowered<T> {
        let state = self.run.state.clone();
        values.iter().for_each(|(local, word)| self.run.set(self.expressions.locals[usize::from(local.0)], word));
        let mode = std::mem::replace(&mut self.run.process.mode, Mode::Clocked(clock));
        let result = work(self.run);
        self.run.process.mode = mode;
        self.run.state = state;
        result
    }
}

impl Context for Evaluator<'_, '_, '_, '_, '_> {
    fn netlist(&mut self) -> &mut Netlist {
        &mut self.run.lowering.netlist
    }

    fn is_true(&mut self, condition: Condition, values: &Values) -> Lowered<Bit> {
        let (test, clock) = self.expressions.tests[condition.number as usize];
        self.with(values, clock, |run| match test {
            Test::Tick => Ok(run.lowering.netlist.tick(clock)),
            Test::AtTick(expression) => {
                let both = [run.lowering.netlist.tick(clock), run.truth(expression)?];
                Ok(run.graph().all(&both))
            }
            Test::Truth(expression) => run.truth(expression),
            Test::Case(subject, labels) => {
                let value = run.value(subject)?;
                let is_label = |label| {
                    let (value, label, _) = run.beside(&value, subject.is_signed, label)?;
                    Ok(matches(run.graph(), &value, &label, CaseKind::Normal))
                };
                let found: Word = labels.iter().map(is_label).collect::<Lowered<_>>()?;
                Ok(run.graph().any(&found))
            }
        })
    }

    fn after(&mut self, action: Action, values: &Values) -> Lowered<Values> {
        let expressions = self.expressions;
        let (effect, clock) = expressions.effects[action.number as usize];
        self.with(values, clock, |run| {
            match effect {
                Effect::MatchItems(items) => items.iter().try_for_each(|item| run.value(item).map(drop))?,
                Effect::Declarations(locals) => {
                    for (local, first) in locals.iter().filter_map(|local| Some((local.id, local.first.as_ref()?))) {
                        let value = run.value(first)?;
                        let width = run.lowering.tree[local].width as usize;
                        run.set(local, &resized(&value, width, first.is_signed));
                    }
                }
                Effect::Outputs(locals) => {
                    for (local, target) in locals.iter().filter_map(|local| Some((local, local.handed_to.as_ref()?))) {
                        let value = run.read(local.id, 0..run.lowering.tree[local.id].width as usize)?;
                        let pieces = run.pieces(target)?;
                        run.store(&pieces, &resized(&value, target.width as usize, local.is_signed), false)?;
                    }
                }
                Effect::Capture => {}
            }
            Ok(expressions
                .locals
                .iter()
                .zip(0..)
                .filter_map(|(&local, at)| Some((Local(at), run.assigned_local(local)?)))
                .collect())
        })
    }
}
