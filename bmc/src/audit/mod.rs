//! Whether today's properties still say what the baseline's said, where the two designs part, and what is left unchecked.
//!
//! A design always gets the benefit of the doubt: where old and new signals cannot be matched, the answer is
//! [`Doubt`], never a guess.

mod coverage;
mod divergence;
mod liveness;
mod outputs;
mod restructuring;
mod vacuity;

pub use coverage::{Coverage, coverage};
pub use divergence::{Difference, Divergence, divergence, divergence_at};
pub use liveness::fair_run;
pub use vacuity::{Vacuity, contradiction, first_enabled, is_ever_enabled, vacuity};

use crate::base::Runner;
use crate::change::{CertainMatch, Composite, shape};
use crate::circuit::{Aig, Cone, Design, Lit, Trace, Waves};
use crate::prove::{Verdict, reach};
use crate::sim::{BoundTests, Lanes, Program, Simulator, TestSet, search};
use std::ops::ControlFlow;

/// Why a question about the baseline has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Doubt {
    /// The baseline reads a signal, described here, that has no certain counterpart today.
    #[error("{0} of the baseline cannot be matched with a signal of today's design")]
    Unmatched(String),
    /// The runner stopped.
    #[error("the solver ran out of time")]
    OutOfTime,
}

/// A baseline beside today's design. A definition is the logic from named signals to a bad state or a constraint.
///
/// ```
/// use ctswatch_bmc::{Comparison, Design, Runner};
/// // The latch can now be set, and the property was changed to a constant.
/// let baseline = Design::read(b"aag 2 1 1 0 0 1\n2\n4 0\n4\ni0 in\nl0 flag\n")?;
/// let today = Design::read(b"aag 2 1 1 0 0 1\n2\n4 2\n0\ni0 in\nl0 flag\n")?;
/// let runner = Runner::new(1);
/// let witness = Comparison::new(&baseline, &today, &[], 5, &runner).weakened(0, 0)?;
/// assert_eq!(witness.map(|trace| trace.frames()), Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Comparison<'a> {
    baseline: &'a Design,
    today: &'a Design,
    tests: &'a [TestSet],
    depth: usize,
    runner: &'a Runner,
    map: CertainMatch,
    composite: Composite,
    uses_solver: bool,
}

impl<'a> Comparison<'a> {
    /// Questions are put to `tests` first and to the solver after.
    pub fn new(
        baseline: &'a Design,
        today: &'a Design,
        tests: &'a [TestSet],
        depth: usize,
        runner: &'a Runner,
    ) -> Comparison<'a> {
        let map = CertainMatch::new(baseline, today);
        let composite = Composite::new(baseline, today, &map);
        Comparison { baseline, today, tests, depth, runner, map, composite, uses_solver: true }
    }

    /// Questions are put to the tests alone. Where those show nothing, the answer is [`Doubt::OutOfTime`].
    pub fn without_solver(self) -> Comparison<'a> {
        Comparison { uses_solver: false, ..self }
    }

    fn keeps_definition(&self, old: usize, new: usize) -> bool {
        let [old, new] = [self.baseline.definition(old), self.today.definition(new)];
        let shapes = |design, lits: &[Lit]| Vec::from_iter(lits.iter().map(|&lit| shape(design, lit)));
        self.composite.are_same(&old, &new)
            || (self.map.may_be_reordered && shapes(self.baseline, &old) == shapes(self.today, &new))
    }

    /// The baseline's definition of property `old` on today's design, unless it is that of today's `new`. Of liveness,
    /// it is the part that a finite trace can break.
    fn old_definition(&self, old: usize, new: usize) -> Result<Option<Lit>, Doubt> {
        if self.keeps_definition(old, new) {
            return Ok(None);
        }
        self.composite.translate(self.baseline, self.baseline.definition(old)[0]).map(Some).map_err(Doubt::Unmatched)
    }

    fn is_restructured(&self, old: &[Lit], new: &[Lit]) -> bool {
        self.uses_solver && restructuring::are_equivalent(&self.composite.graph, old, new, self.runner)
    }

    /// A trace of today's design on which `bad`, a literal of the composite, is true under `constraints`.
    fn witness(&self, bad: Lit, constraints: &[Lit]) -> Result<Option<Trace>, Doubt> {
        let aig = self.composite.graph.finish(&[bad], constraints);
        let replayed = search(self.today, &aig, &aig.bad, self.tests, self.depth, self.runner).remove(0);
        if !self.uses_solver {
            return replayed.map(|trace| Some(trace.narrowed(&self.today.aig))).ok_or(Doubt::OutOfTime);
        }
        // After a replayed failure, the solver only looks for a shorter one.
        let frames = replayed.as_ref().map_or(self.depth, |trace| trace.frames() - 1);
        match (reach(&aig, &[(aig.bad[0], 0..frames)], self.runner).remove(0), replayed) {
            (Verdict::Fails(trace), _) | (_, Some(trace)) => Ok(Some(trace.narrowed(&self.today.aig))),
            (Verdict::Holds, None) => Ok(None),
            (Verdict::Unknown(_), None) => Err(Doubt::OutOfTime),
        }
    }

    /// A trace of today's design that breaks the baseline's definition of `old`, which became `new`.
    pub fn weakened(&self, old: usize, new: usize) -> Result<Option<Trace>, Doubt> {
        let Some(bad) = self.old_definition(old, new)? else { return Ok(None) };
        if let Some(liveness) = self.baseline.liveness(old) {
            return self.weakened_liveness(liveness);
        }
        if self.is_restructured(&[bad], &[self.composite.today(self.today.definition(new)[0])]) {
            return Ok(None);
        }
        self.witness(bad, &self.composite.constraints)
    }

    /// Whether the baseline's definition of `old` holds on a witness of today's `new`.
    pub fn redefined(&self, old: usize, new: usize, witness: &Trace) -> Result<bool, Doubt> {
        let Some(bad) = self.old_definition(old, new)? else { return Ok(false) };
        if let Some((liveness, start)) = self.baseline.liveness(old).zip(self.today.loop_of(new, witness)) {
            return self.holds_on_lasso(liveness, witness, start);
        }
        let aig = self.composite.graph.finish(&[bad], &[]);
        let trace = witness.widened(&aig);
        let cone = Cone::of(&aig, &aig.bad);
        Ok(Waves::of(&cone.aig, &cone.project(&trace)).first_failure(&cone.aig, cone.aig.bad[0]).is_none())
    }

    /// The baseline's assumptions on today's design, unless today's ask for nothing more.
    fn old_assumptions(&self) -> Result<Option<Vec<Lit>>, Doubt> {
        let old = &self.baseline.aig.constraints;
        let is_known = |&new: &Lit| {
            let has_shape = |&old: &Lit| shape(self.baseline, old) == shape(self.today, new);
            new == Lit::TRUE
                || old.iter().any(|&old| self.composite.is_same(old, new))
                || (self.map.may_be_reordered && old.iter().any(has_shape))
        };
        if self.today.aig.constraints.iter().all(is_known) {
            return Ok(None);
        }
        let translated = old.iter().map(|&lit| self.composite.translate(self.baseline, lit));
        translated.collect::<Result<_, _>>().map(Some).map_err(Doubt::Unmatched)
    }

    /// A trace that breaks today's property `new` under the baseline's assumptions, if today's are stricter.
    pub fn hidden_failure(&self, new: usize) -> Result<Option<Trace>, Doubt> {
        let assumed = self.looser_assumptions()?;
        match (self.today.liveness(new), assumed) {
            (Some(liveness), assumed) => self.hidden_lasso(liveness, assumed),
            (None, Some(assumed)) => self.witness(self.composite.today(self.today.aig.bad[new]), &assumed),
            (None, None) => Ok(None),
        }
    }

    /// Those of the baseline, if today's are stricter.
    fn looser_assumptions(&self) -> Result<Option<Vec<Lit>>, Doubt> {
        let Some(mut assumed) = self.old_assumptions()? else { return Ok(None) };
        if self.is_restructured(&assumed, &self.composite.constraints) {
            return Ok(None);
        }
        // The baseline could not have said anything about an input that it did not have.
        assumed.extend(
            self.today
                .aig
                .constraints
                .iter()
                .filter(|&&lit| self.reads_only_new_inputs(lit))
                .map(|&lit| self.composite.today(lit)),
        );
        Ok(Some(assumed))
    }

    fn reads_only_new_inputs(&self, lit: Lit) -> bool {
        let inputs = Cone::under(&self.today.aig, &[lit], &[]).inputs;
        !inputs.is_empty() && inputs.iter().all(|&input| self.map.is_new_input[input])
    }

    /// Of the `tests` that obey the baseline's assumptions, how many today's rule out, and how many there are.
    pub fn ruled_out(&self, tests: &[TestSet]) -> Result<(usize, usize), Doubt> {
        let Some(assumed) = self.old_assumptions()? else { return Ok((0, 0)) };
        // Stored tests have only noise for a new input, so an assumption on one would rule them all out.
        let is_fair = |&&lit: &&Lit| {
            Cone::under(&self.today.aig, &[lit], &[]).inputs.iter().all(|&at| !self.map.is_new_input[at])
        };
        let broken: Vec<Lit> =
            self.today.aig.constraints.iter().filter(is_fair).map(|&lit| !self.composite.today(lit)).collect();
        let aig: Aig = self.composite.graph.finish(&broken, &assumed);
        let cone = Cone::of(&aig, &aig.bad);
        let frames = tests.iter().map(|set| set.shape.frames).max().unwrap_or(0).min(self.depth);
        let program = Program::compile(&cone.aig);
        let mut simulator = Simulator::default();
        let mut counts = (0, 0);
        for block in BoundTests::new(self.today, &cone, tests, frames).iter() {
            let mut lost = Lanes::NONE;
            let mut legal = Lanes::NONE;
            simulator.run(&program, &block, |frame| {
                lost = (0..broken.len()).fold(lost, |lost, root| lost | frame.bad(root));
                legal = legal | frame.legal;
                ControlFlow::Continue(())
            });
            counts = (counts.0 + lost.count(), counts.1 + legal.count());
        }
        Ok(counts)
    }
}
