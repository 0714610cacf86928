//! Calls of functions and tasks, which are run in place.

use super::context::{Label, Mode, View};
use super::run::Run;
use super::select::Piece;
use super::{Lowered, no_model, refuse};
use crate::netlist::{Bit, Word, words};
use crate::tree::{Argument, ConstantId, Expr, ExprKind, Function, FunctionId, Storage, VariableId};

const DEEPEST_CALLS: usize = 256;

/// One that is under way.
pub struct Call {
    pub function: FunctionId,
    /// The formals that are other names for parts of the design's variables (IEEE 1800 13.5.2).
    references: Vec<(VariableId, Vec<Piece>)>,
}

/// How an argument is passed.
enum Passed<'a> {
    In(Word),
    /// With the value that goes in, if one does, and the assignment that takes the last value out.
    Out(Option<Word>, &'a Expr),
    Reference(Vec<Piece>),
    /// A reference to the caller's own variables, which the callee has no other name for. So a copy will do.
    Copied(Word, Vec<Piece>),
}

impl<'a> Run<'_, 'a, '_> {
    /// What a formal of the present call stands for, if it is a reference.
    pub fn referenced(&self, variable: VariableId) -> Option<&[Piece]> {
        let mut references = self.nesting.calls.last()?.references.iter();
        references.find(|(formal, _)| *formal == variable).map(|(_, pieces)| &pieces[..])
    }

    /// Whether slang's value for a call with constant arguments is all that there is to it.
    fn may_fold(&mut self, function: FunctionId) -> bool {
        let effects = self.lowering.effects_of(function);
        let is_repeated = matches!(self.process.mode, Mode::Clocked(_)) && self.reading.view == View::Current;
        let keeps_state = (effects.has_static_state && is_repeated) || !effects.writes.is_empty();
        !effects.has_checks && (effects.has_foreign_values || !keeps_state)
    }

    pub fn call(&mut self, id: FunctionId, arguments: &'a [Argument], constant: Option<ConstantId>) -> Lowered<Word> {
        let tree = self.lowering.tree;
        if let Some(constant) = constant
            && self.may_fold(id)
        {
            return Ok(self.constant(constant, 0..tree[constant].len()));
        }
        let function = &tree[id];
        let name = &tree[function.scope].name;
        if self.nesting.calls.len() == DEEPEST_CALLS {
            return refuse(self.place, format!("{name} does not end within the limit of {DEEPEST_CALLS} nested calls"));
        }
        let is_static = function.formals.iter().any(|&formal| tree[formal].storage != Storage::Automatic);
        if is_static && self.nesting.calls.iter().any(|call| call.function == id) {
            self.lowering.warn(
                self.place,
                &format!("{name} is static and calls itself; it is taken to be automatic, as in synthesis"),
            );
        }
        self.count_step()?;
        let passed = arguments.iter().zip(&function.formals).map(|(argument, &formal)| self.pass(argument, formal));
        let passed: Vec<Passed> = passed.collect::<Lowered<_>>()?;
        self.require_apart(&passed)?;

        // With a guard of its own, the function's logic is the same wherever it is called.
        let place = self.place;
        let outer_guard = self.guard();
        let caller_guard = std::mem::replace(&mut self.nesting.caller_guard, outer_guard);
        let guard = std::mem::replace(&mut self.state.guard, Bit::ONE);
        self.nesting.calls.push(Call { function: id, references: Vec::new() });
        let values = self.body(function, &passed);
        self.state.leave_frame(self.nesting.calls.len() as u32);
        self.nesting.calls.pop();
        self.nesting.caller_guard = caller_guard;
        self.state.guard = guard;
        let (last_values, result) = values?;
        self.go_to(place);

        for (passed, value) in passed.into_iter().zip(last_values) {
            match passed {
                Passed::In(_) | Passed::Reference(_) => {}
                Passed::Out(_, assignment) => drop(self.with_implied(value, assignment)?),
                Passed::Copied(_, pieces) => self.store(&pieces, &value, false)?,
            }
        }
        Ok(result)
    }

    fn pass(&mut self, argument: &'a Argument, formal: VariableId) -> Lowered<Passed<'a>> {
        let tree = self.lowering.tree;
        let width = tree[formal].width as usize;
        Ok(match argument {
            // Text that is only printed. Any other use of it is refused.
            Argument::In { value } if width == 0 => self.discard(value).map(|()| Passed::In(Vec::new()))?,
            Argument::In { value } => Passed::In(self.value(value)?),
            Argument::Out { assignment } => {
                let is_fresh = tree[formal].storage == Storage::Automatic;
                Passed::Out(is_fresh.then(|| self.default_value(formal, 0..width)), assignment)
            }
            Argument::InOut { assignment } => {
                let ExprKind::Assign { target, .. } = &assignment.kind else {
                    return no_model(self.place, "this argument");
                };
                Passed::Out(Some(words::resized(&self.value(target)?, width, target.is_signed)), assignment)
            }
            Argument::Ref { target, is_constant: true } if target.targets().is_empty() => {
                Passed::In(self.value(target)?)
            }
            Argument::Ref { target, .. } => {
                let pieces = self.pieces(target)?;
                if pieces.iter().any(|piece| tree[piece.variable].is_local()) {
                    Passed::Copied(self.read_pieces(&pieces, width)?, pieces)
                } else {
                    Passed::Reference(pieces)
                }
            }
        })
    }

    fn require_apart(&self, passed: &[Passed]) -> Lowered<()> {
        let mut earlier: Vec<&Piece> = Vec::new();
        for passed in passed {
            let Passed::Copied(_, pieces) = passed else { continue };
            let overlap = |a: &Piece, b: &Piece| {
                a.variable == b.variable && a.start < b.start + b.from.len() && b.start < a.start + a.from.len()
            };
            if pieces.iter().any(|piece| earlier.iter().any(|other| overlap(piece, other))) {
                return no_model(self.place, "a local variable that two `ref` arguments may share");
            }
            earlier.extend(pieces);
        }
        Ok(())
    }

    /// Returns the last value of each formal that is copied out, and the result.
    fn body(&mut self, function: &'a Function, passed: &[Passed]) -> Lowered<(Vec<Word>, Word)> {
        for (&formal, passed) in function.formals.iter().zip(passed) {
            match passed {
                Passed::In(value) | Passed::Out(Some(value), _) | Passed::Copied(value, _) => self.set(formal, value),
                Passed::Out(None, _) => {}
                Passed::Reference(pieces) => {
                    self.nesting
                        .calls
                        .last_mut()
                        .expect("the call has begun")
                        .references
                        .push((formal, pieces.clone()));
                }
            }
        }
        function.result.into_iter().try_for_each(|result| self.declare(result))?;
        self.labelled(Label::Return, |run| {
            run.labelled(Label::Scope(function.scope), |run| run.statement(&function.body))
        })?;

        let tree = self.lowering.tree;
        let mut last_values = Vec::new();
        for (&formal, passed) in function.formals.iter().zip(passed) {
            let is_copied_out = matches!(passed, Passed::Out(..) | Passed::Copied(..));
            last_values.push(if is_copied_out {
                self.read(formal, 0..tree[formal].width as usize)?
            } else {
                Vec::new()
            });
        }
        let result = function.result.map(|result| self.read(result, 0..tree[result].width as usize)).transpose()?;
        Ok((last_values, result.unwrap_or_default()))
    }
}
