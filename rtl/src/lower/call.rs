//! Calls of functions and tasks, which are run in place.

use super::run::{Label, Run};
use super::select::Piece;
use super::{Lowered, no_model, refuse};
use crate::netlist::{Bit, Word, words};
use crate::tree::{Argument, Expr, ExprKind, Function, FunctionId, VariableId};

const DEEPEST_CALLS: usize = 256;

/// Where an argument goes when the call ends.
enum Output<'a> {
    Nowhere,
    Assignment(&'a Expr),
    Reference(Vec<Piece>),
}

impl<'a> Run<'_, 'a, '_> {
    pub fn call(&mut self, id: FunctionId, arguments: &'a [Argument]) -> Lowered<Word> {
        let tree = self.lowering.tree;
        let function = &tree[id];
        if self.results.len() == DEEPEST_CALLS {
            let name = &tree[function.scope].name;
            return refuse(self.place, format!("{name} does not end within the limit of {DEEPEST_CALLS} nested calls"));
        }
        self.count_step()?;
        let passed = arguments.iter().zip(&function.formals).map(|(argument, &formal)| self.pass(argument, formal));
        let (inputs, outputs): (Vec<_>, Vec<_>) = passed.collect::<Lowered<Vec<_>>>()?.into_iter().unzip();

        // With a guard of its own, the function's logic is the same wherever it is called.
        let (place, caller_guard, guard) = (self.place, self.caller_guard, self.state.guard);
        (self.caller_guard, self.state.guard) = (self.guard(), Bit::ONE);
        self.results.push(function.result);
        let values = self.body(function, inputs);
        self.state.leave_frame(self.results.len() as u32);
        self.results.pop();
        (self.caller_guard, self.state.guard) = (caller_guard, guard);
        let mut values = values?.into_iter();
        self.go_to(place);

        for (output, value) in outputs.into_iter().zip(values.by_ref()) {
            match output {
                Output::Nowhere => {}
                Output::Assignment(assignment) => drop(self.with_implied(value, assignment)?),
                Output::Reference(pieces) => self.store(&pieces, &value, false)?,
            }
        }
        Ok(values.next().unwrap_or_default())
    }

    fn pass(&mut self, argument: &'a Argument, formal: VariableId) -> Lowered<(Word, Output<'a>)> {
        let width = self.lowering.tree[formal].width as usize;
        Ok(match argument {
            // Text that is only printed. Any other use of it is refused.
            Argument::In { .. } if width == 0 => (Vec::new(), Output::Nowhere),
            Argument::In { value } => (self.value(value)?, Output::Nowhere),
            Argument::Out { assignment } => (self.default_value(formal, width), Output::Assignment(assignment)),
            Argument::InOut { assignment } => {
                let ExprKind::Assign { target, .. } = &assignment.kind else {
                    return no_model(self.place, "this argument");
                };
                (words::resized(&self.value(target)?, width, target.is_signed), Output::Assignment(assignment))
            }
            Argument::Ref { target } => {
                let pieces = self.pieces(target)?;
                (self.read_pieces(&pieces, width)?, Output::Reference(pieces))
            }
        })
    }

    /// Returns the last values of the formals, and then the result.
    fn body(&mut self, function: &'a Function, inputs: Vec<Word>) -> Lowered<Vec<Word>> {
        function.formals.iter().zip(inputs).for_each(|(&formal, value)| self.set(formal, &value));
        function.result.into_iter().try_for_each(|result| self.declare(result))?;
        self.labelled(Label::Return, |run| {
            run.labelled(Label::Scope(function.scope), |run| run.statement(&function.body))
        })?;
        let tree = self.lowering.tree;
        function
            .formals
            .iter()
            .chain(&function.result)
            .map(|&local| self.read(local, 0..tree[local].width as usize))
            .collect()
    }
}
