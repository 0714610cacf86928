//! Making a circuit smaller without changing what it does: merging the signals that are proved equal, and rewriting.

mod classes;
mod correspondence;
mod frames;
mod prover;
mod rewrite;

pub(crate) use correspondence::Pass;
pub(crate) use rewrite::rewritten;

use crate::base::Runner;
use crate::circuit::{Aig, Cone, Lit};
use crate::invariant::Tier;
use correspondence::Correspondence;

/// Bytes for each variable and frame of a pass.
const BYTES_FOR_A_SIGNAL: usize = 400;

/// Passes over the cone of some roots, each on what the last has left. It can be paused between any two solver calls.
pub(crate) struct Sweep {
    cone: Cone,
    /// For each variable of the cone, one of the whole circuit that equals it.
    origins: Vec<usize>,
    /// What the last pass has shown about the whole circuit.
    lemmas: Tier,
    /// The current one first.
    passes: &'static [Pass],
    current: Option<Correspondence>,
    /// Those of the small solver, each of which is a [`VISIT`](crate::sat::VISIT).
    ticks: u64,
}

impl Sweep {
    pub fn new(whole: &Aig, roots: &[Lit], passes: &'static [Pass]) -> Sweep {
        let cone = Cone::of(whole, roots);
        let origins = Cone::variables(whole, roots);
        Sweep { cone, origins, lemmas: Tier::default(), passes, current: None, ticks: 0 }
    }

    /// Begins where these equalities of the whole circuit leave off. They are not among its lemmas.
    pub fn given(mut self, equalities: &[[Lit; 2]]) -> Sweep {
        let inside =
            |lit: Lit| Some(Lit::of(self.origins.binary_search(&lit.var()).ok()?).negated_if(lit.is_negated()));
        let pairs = Vec::from_iter(equalities.iter().filter_map(|&[high, low]| Some([inside(high)?, inside(low)?])));
        if !pairs.is_empty() {
            let (merged, image) = self.cone.aig.merged(pairs);
            self.go_on_with(&merged, &image);
        }
        self
    }

    pub fn take_lemmas(&mut self) -> Tier {
        std::mem::take(&mut self.lemmas)
    }

    /// Gives an equality for every variable that has lost its own gate or latch, so that each follows from a few others.
    fn go_on_with(&mut self, merged: &Aig, image: &[Lit]) -> Vec<[Lit; 2]> {
        let mut origins = vec![None; merged.vars()];
        let mut equalities = Vec::new();
        for (&origin, lit) in self.origins.iter().zip(image) {
            let first = *origins[lit.var()].get_or_insert(origin);
            equalities
                .extend((first != origin).then(|| [Lit::of(origin), Lit::of(first).negated_if(lit.is_negated())]));
        }
        self.origins = Cone::variables(merged, &merged.bad).into_iter().filter_map(|var| origins[var]).collect();
        self.cone = Cone::of(merged, &merged.bad).within(&self.cone);
        equalities
    }

    /// The smallest form so far. On any trace, its roots and constraints have the values of the original ones, up to
    /// and including the first frame that breaks a constraint.
    pub fn cone(&self) -> &Cone {
        &self.cone
    }

    pub fn is_done(&self) -> bool {
        self.passes.is_empty() || self.cone.aig.bad.iter().all(|bad| bad.is_constant())
    }

    /// Works for about `ticks`, or to the end of a pass. Returns the pass that has ended.
    pub fn advance(&mut self, ticks: u64, runner: &Runner) -> Option<Pass> {
        let &pass = self.passes.first()?;
        if self.current.is_none()
            && !runner.has_room_for(BYTES_FOR_A_SIGNAL * self.cone.aig.vars() * (pass.depth() + 1))
        {
            self.passes = &[];
            return None;
        }
        let current = self.current.get_or_insert_with(|| Correspondence::new(self.cone.aig.clone(), pass));
        let before = current.ticks();
        let merged = current.advance(ticks, runner);
        self.ticks += current.ticks() - before;
        let (merged, image) = merged?;
        self.lemmas = Tier { depth: pass.depth(), equalities: self.go_on_with(&merged, &image), ..Tier::default() };
        self.passes = &self.passes[1..];
        self.current = None;
        tracing::debug!("sweeping ({pass:?}) leaves {} gates", self.cone.aig.gates.len());
        Some(pass)
    }

    /// The cone with its gates rewritten, if that makes them clearly fewer. Sweeping itself goes on from the gates as
    /// they were, since their inner signals are what induction builds on.
    pub fn rewritten(&self) -> Cone {
        let aig = rewrite::rewritten(&self.cone.aig);
        let cone = Cone::of(&aig, &aig.bad).within(&self.cone);
        if 20 * cone.aig.gates.len() < 19 * self.cone.aig.gates.len() { cone } else { self.cone.clone() }
    }

    /// Works until it is done, or has used about `most_ticks` in all.
    pub fn run(&mut self, most_ticks: u64, runner: &Runner) {
        while !self.is_done() && self.advance(most_ticks.saturating_sub(self.ticks), runner).is_some() {}
    }
}

#[cfg(test)]
mod tests;
