//! Confirms a stage of an invariant against the circuit as it was read.
//!
//! It shares nothing with the engines but the solver: it finds its own cone, and encodes plain AND gates. Its one
//! shortcut is to read a signal's equal in its place once the equality is given or proved.

use super::Stage;
use crate::base::Runner;
use crate::circuit::{Aig, Lit, Node, Reset};
use crate::sat::{Answer, Profile, SatLit, Solver};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judgement {
    Confirmed,
    /// It is false, or not inductive.
    Refuted,
    Stopped,
}

/// Whether `stage` holds in every reachable state, if the `known` ones do.
pub(crate) fn judge(aig: &Aig, known: &[Arc<Stage>], stage: &Stage, runner: &Runner) -> Judgement {
    Check::new(aig, known, stage).run(runner, &mut |_| Err(Judgement::Refuted)).err().unwrap_or(Judgement::Confirmed)
}

/// The higher variable of each equality that does not follow from the whole `stage`, or `None` if the runner stops.
/// This confirms nothing: the rest may have followed from those.
pub(crate) fn refuted_equalities(
    aig: &Aig,
    known: &[Arc<Stage>],
    stage: &Stage,
    runner: &Runner,
) -> Option<Vec<usize>> {
    let mut refuted = Vec::new();
    let outcome = Check::new(aig, known, stage).run(runner, &mut |var| {
        refuted.push(var);
        Ok(())
    });
    (outcome != Err(Judgement::Stopped)).then_some(refuted)
}

/// Hears of a variable whose equality is refuted, and may end the check.
type OnRefuted<'a> = dyn FnMut(usize) -> Result<(), Judgement> + 'a;

struct Check<'a> {
    aig: &'a Aig,
    known: &'a [Arc<Stage>],
    stage: &'a Stage,
    /// The variables that any lemma or constraint depends on, ascending.
    cone: Vec<usize>,
    /// For a variable, each lower signal that it equals, and whether that is known.
    equals: FxHashMap<usize, Vec<(Lit, bool)>>,
}

impl<'a> Check<'a> {
    fn new(aig: &'a Aig, known: &'a [Arc<Stage>], stage: &'a Stage) -> Check<'a> {
        let stages = || known.iter().map(|known| (&**known, true)).chain([(stage, false)]);
        let mut equals = FxHashMap::<usize, Vec<_>>::default();
        for (stage, is_known) in stages() {
            for &[left, right] in &stage.equalities {
                let (high, low) = (left.max(right), left.min(right));
                equals.entry(high.var()).or_default().push((low.negated_if(high.is_negated()), is_known));
            }
        }
        let mut is_needed = vec![false; aig.vars()];
        let mut stack: Vec<Lit> = stages().flat_map(|(stage, _)| stage.lits()).chain([Lit::FALSE]).collect();
        stack.extend(&aig.constraints);
        while let Some(lit) = stack.pop() {
            match aig.node(lit.var()) {
                _ if std::mem::replace(&mut is_needed[lit.var()], true) => {}
                Node::Gate(fanins) => stack.extend(fanins),
                Node::Latch(latch) => stack.push(aig.latches[latch].next),
                Node::Constant | Node::Input(_) => {}
            }
        }
        Check { aig, known, stage, cone: (0..aig.vars()).filter(|&var| is_needed[var]).collect(), equals }
    }

    fn run(&self, runner: &Runner, on_refuted: &mut OnRefuted) -> Result<(), Judgement> {
        let (aig, stage) = (self.aig, self.stage);
        let profile = if stage.len() == stage.excluded.len() { Profile::Proof } else { Profile::ShortCalls };
        let formula = || Formula {
            solver: Solver::with_profile(profile, runner),
            gates: FxHashMap::default(),
            unwritten: FxHashMap::default(),
        };
        let first = |latch: usize| match aig.latches[latch].reset {
            Reset::Zero => Some(SatLit::FALSE),
            Reset::One => Some(SatLit::TRUE),
            Reset::Free => None,
        };
        self.frames(&mut formula(), stage.depth, 0, first, on_refuted)?;
        self.frames(&mut formula(), stage.depth + 1, stage.depth, |_| None, on_refuted)
    }

    /// Unrolls `count` frames. The stage is assumed in the first `assumed` of them, and proved in the rest.
    fn frames(
        &self,
        formula: &mut Formula,
        count: usize,
        assumed: usize,
        first: impl Fn(usize) -> Option<SatLit>,
        on_refuted: &mut OnRefuted,
    ) -> Result<(), Judgement> {
        let value = |values: &[SatLit], lit: Lit| values[lit.var()].negated_if(lit.is_negated());
        let (mut before, mut now) = (vec![SatLit::FALSE; self.aig.vars()], vec![SatLit::FALSE; self.aig.vars()]);
        for frame in 0..count {
            if formula.solver.is_stopped() {
                return Err(Judgement::Stopped);
            }
            let is_given = frame < assumed;
            for &var in &self.cone {
                now[var] = match self.aig.node(var) {
                    Node::Constant => SatLit::FALSE,
                    Node::Input(_) => formula.solver.fresh(),
                    Node::Latch(latch) if frame > 0 => value(&before, self.aig.latches[latch].next),
                    Node::Latch(latch) => first(latch).unwrap_or_else(|| formula.solver.fresh()),
                    Node::Gate([left, right]) => formula.and(value(&now, left), value(&now, right)),
                };
                for &(lower, is_known) in self.equals.get(&var).into_iter().flatten() {
                    let (own, other) = (now[var], value(&now, lower));
                    let mut halves = [vec![own, !other], vec![!own, other]].into_iter();
                    match halves.try_for_each(|half| formula.state(half, is_given || is_known)) {
                        Ok(()) => now[var] = other,
                        Err(Judgement::Refuted) => on_refuted(var)?,
                        stopped => return stopped,
                    }
                }
            }
            for &constraint in &self.aig.constraints {
                formula.state(vec![value(&now, constraint)], true)?;
            }
            for (stage, is_given) in self.known.iter().map(|known| (&**known, true)).chain([(self.stage, is_given)]) {
                for clause in &stage.clauses {
                    formula.state(clause.iter().map(|&lit| value(&now, lit)).collect(), is_given)?;
                }
                for &bad in &stage.excluded {
                    formula.state(vec![value(&now, !bad)], is_given)?;
                }
            }
            std::mem::swap(&mut before, &mut now);
        }
        Ok(())
    }
}

struct Formula {
    solver: Solver,
    gates: FxHashMap<[SatLit; 2], SatLit>,
    /// The fanins of the gates whose clauses the solver has not needed yet.
    unwritten: FxHashMap<SatLit, [SatLit; 2]>,
}

impl Formula {
    fn and(&mut self, left: SatLit, right: SatLit) -> SatLit {
        if left == SatLit::FALSE || right == SatLit::FALSE || left == !right {
            SatLit::FALSE
        } else if left == SatLit::TRUE || left == right {
            right
        } else if right == SatLit::TRUE {
            left
        } else {
            *self.gates.entry([left.min(right), left.max(right)]).or_insert_with(|| {
                let gate = self.solver.fresh();
                self.unwritten.insert(gate, [left, right]);
                gate
            })
        }
    }

    /// Adds a clause. Unless it `is_given`, it must follow from what is there.
    fn state(&mut self, clause: Vec<SatLit>, is_given: bool) -> Result<(), Judgement> {
        if clause.contains(&SatLit::TRUE) || matches!(clause[..], [left, right] if left == !right) {
            return Ok(());
        }
        let mut stack = clause.clone();
        while let Some(gate) = stack.pop().map(SatLit::positive) {
            if let Some([left, right]) = self.unwritten.remove(&gate) {
                self.solver.add([!gate, left]);
                self.solver.add([!gate, right]);
                self.solver.add([gate, !left, !right]);
                stack.extend([left, right]);
            }
        }
        if !is_given {
            match self.solver.solve(&clause.iter().map(|&lit| !lit).collect::<Vec<_>>()) {
                Answer::Unsat => {}
                Answer::Sat => return Err(Judgement::Refuted),
                Answer::Unknown => return Err(Judgement::Stopped),
            }
        }
        self.solver.add(clause);
        Ok(())
    }
}
