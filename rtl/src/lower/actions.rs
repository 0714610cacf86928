//! The action blocks of concurrent assertions that do more than to print, as in `else errors++` (IEEE 1800 16.14.1).
//!
//! Those of one clock run one after the other, as a procedure of their own. That is exact where a monitor tells how
//! often a block runs, and the block reads only what such blocks assign. Elsewhere nothing may depend on the result.

use super::context::Mode;
use super::run::Run;
use super::signals::{Source, Timing};
use super::{Lowered, Lowering};
use crate::circuit::Kind;
use crate::netlist::{Bit, Clock, Execution, Transition, Trigger};
use crate::place::Place;
use crate::tree::{Concurrent, ScopeId, Statement};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub const WHAT: &str = "what this action block assigns";

#[derive(Default)]
pub struct Actions<'a> {
    by_clock: BTreeMap<Clock, Vec<Action<'a>>>,
    /// An action block, of an immediate assertion too, that does more than to print.
    pub has_effects: bool,
    /// A task such as `$assertpassoff`, which switches action blocks.
    pub switch: Option<Place>,
}

struct Action<'a> {
    scope: ScopeId,
    body: &'a Statement,
    runs: Bit,
}

/// Whether all attempts take equally long to end so, which lets at most one do that in a tick.
fn has_fixed_length(transitions: &[Transition]) -> bool {
    let mut ages = FxHashMap::<Option<u32>, usize>::default();
    // A state is numbered when it is first reached, so its age is known before it is left.
    transitions.iter().all(|transition| {
        let age = if transition.from.is_none() { Some(0) } else { ages.get(&transition.from).copied() };
        age.is_some_and(|age| *ages.entry(transition.to).or_insert(age + 1) == age + 1)
    })
}

impl<'a> Run<'_, 'a, '_> {
    /// `execution` is that of the assertion, unless that is skipped.
    pub fn note_actions(&mut self, concurrent: &'a Concurrent, execution: Option<&Execution>) {
        let is_cover = self.lowering.tree[concurrent.id].directive.kind() == Kind::Cover;
        for (body, follows_a_hit) in concurrent.actions.iter().zip([is_cover, !is_cover]) {
            let Some(body) = body else { continue };
            body.assertions().into_iter().for_each(|id| self.lowering.checks.skip(id, "it is in an action block"));
            if self.lowering.is_inert(body) {
                continue;
            }
            let is_exact = |execution: &&Execution| {
                follows_a_hit && self.process.mode == Mode::Continuous && has_fixed_length(&execution.transitions)
            };
            let runs = match execution.filter(is_exact) {
                Some(execution) => self.graph().and(execution.hit, !execution.disable),
                None => self.lowering.unmodelled(body.place, WHAT, 1)[0],
            };
            let actions = &mut self.lowering.actions;
            actions.has_effects = true;
            let clock = execution.map_or(Clock::EveryFrame, |execution| execution.clock);
            actions.by_clock.entry(clock).or_default().push(Action { scope: self.scope, body, runs });
        }
    }
}

impl Lowering<'_, '_> {
    pub fn run_actions(&mut self) -> Lowered<()> {
        if let (true, Some(place)) = (self.actions.has_effects, self.actions.switch) {
            return super::no_model(place, "switching an action block that does more than to print");
        }
        for (clock, actions) in std::mem::take(&mut self.actions.by_clock) {
            let place = actions[0].body.place;
            let mut run = Run::new(self, Mode::Clocked(Trigger { clock, gate: Bit::ONE }), actions[0].scope, place);
            run.process.is_trial = true;
            for action in actions.iter().filter(|action| action.runs != Bit::ZERO) {
                run.scope = action.scope;
                run.branch(action.runs, |run, runs| if runs { run.statement(action.body) } else { Ok(()) })?;
            }
            let reads = std::mem::take(&mut run.reads.wires);
            let assignments = run.into_assignments();
            // It runs after the registers of the design have been loaded, and would find their next values.
            let own: FxHashSet<_> = assignments.iter().map(|assigned| assigned.variable).collect();
            let reads_design = reads.iter().any(|(variable, _)| !own.contains(variable));
            let unknown = reads_design.then(|| self.unmodelled(place, WHAT, 1)[0]);
            for mut assigned in assignments {
                assigned.cell.value = unknown
                    .map_or(assigned.cell.value, |unknown| self.netlist.graph.leaf(self.netlist.graph.node(unknown)));
                assigned.cell.is_assigned = unknown.unwrap_or(assigned.cell.is_assigned);
                self.drive(
                    place,
                    assigned,
                    Timing::Clocked { clock, reset: super::state::Cell::UNASSIGNED },
                    Source::ActionBlock,
                );
            }
        }
        Ok(())
    }
}
