//! The audit's questions where a property is one of liveness. Each is a new property of a new design, since the cone that
//! a lasso must repeat is another.

use super::{Comparison, Doubt};
use crate::base::Runner;
use crate::circuit::{Design, Lit, Liveness, Property, Tail, Trace};
use crate::prove::{Goal, Induction, Verdict, prove};
use crate::sim::replay;

/// Whether an endless run keeps the assumptions and the fairness, with `lasting` true from some frame on. Such a run is
/// a failure, and the verdict is for every depth.
pub fn fair_run(design: &Design, lasting: Lit, runner: &Runner) -> Verdict {
    let mut asked = Design { properties: vec![Property::new(None, None)], loops: None, ..design.clone() };
    asked.aig.bad = vec![Lit::FALSE];
    let liveness =
        Liveness { tails: vec![Tail { lasting, recurring: Vec::new() }], ..Liveness::of_justice(0, Vec::new()) };
    _ = asked.set_liveness(&[liveness], design.fairness());
    prove(&asked, &[Goal::new(0, 0..1).with_induction(Induction::Required)], runner).remove(0)
}

/// What a lasso must do, in the literals of the composite.
struct Question {
    liveness: Liveness,
    fairness: Vec<Lit>,
    constraints: Vec<Lit>,
}

impl Comparison<'_> {
    fn todays_fairness(&self) -> Vec<Lit> {
        self.today.fairness().iter().map(|&lit| self.composite.today(lit)).collect()
    }

    /// After this, [`translated`](Self::translated) may be used on them.
    fn require_counterparts(&self, mut lits: impl Iterator<Item = Lit>) -> Result<(), Doubt> {
        lits.try_for_each(|lit| self.composite.translate(self.baseline, lit).map(drop)).map_err(Doubt::Unmatched)
    }

    fn translated(&self, lit: Lit) -> Lit {
        self.composite.translate(self.baseline, lit).unwrap_or(Lit::FALSE)
    }

    /// As a design whose only property is the question.
    fn design_for(&self, question: &Question) -> Design {
        let (aig, image) = self.composite.graph.finish_with_image(&[question.liveness.finite], &question.constraints);
        let mut design = Design {
            input_names: self.today.input_names.clone(),
            latch_names: self.today.latch_names.clone(),
            properties: vec![Property::new(None, None)],
            memories: self.today.memories.map(|lit| self.composite.today(lit).through(&image)),
            ..Design::default()
        };
        design.latch_names.resize(aig.latches.len(), None);
        design.aig = aig;
        let liveness = Liveness { property: 0, ..question.liveness.map(|lit| lit.through(&image)) };
        _ = design.set_liveness(&[liveness], &Vec::from_iter(question.fairness.iter().map(|lit| lit.through(&image))));
        design
    }

    /// A trace of today's design, with its loop marked.
    fn lasso(&self, question: &Question) -> Result<Option<Trace>, Doubt> {
        let design = self.design_for(question);
        let verdict = match replay(&design, &[0], self.tests, self.depth, self.runner).remove(0) {
            Some(witness) => Verdict::Fails(witness),
            None if !self.uses_solver => Verdict::Unknown(0),
            None => {
                let goal = Goal::new(0, 0..self.depth).with_induction(Induction::IfCheap);
                prove(&design, &[goal], self.runner).remove(0)
            }
        };
        match verdict {
            Verdict::Fails(trace) => {
                Ok(Some(self.today.with_loop_at(trace.narrowed(&self.today.aig), design.marked_loop(&trace))))
            }
            Verdict::Holds => Ok(None),
            Verdict::Unknown(_) => Err(Doubt::OutOfTime),
        }
    }

    /// A run of today's design that breaks a definition of the baseline.
    pub(super) fn weakened_liveness(&self, old: &Liveness) -> Result<Option<Trace>, Doubt> {
        self.require_counterparts(old.bits())?;
        self.lasso(&Question {
            liveness: old.map(|lit| self.translated(lit)),
            fairness: self.todays_fairness(),
            constraints: self.composite.constraints.clone(),
        })
    }

    /// Whether a definition of the baseline holds on the endless run that a lasso of today's stands for.
    pub(super) fn holds_on_lasso(&self, old: &Liveness, lasso: &Trace, start: usize) -> Result<bool, Doubt> {
        /// Its monitor may take some passes to repeat.
        const PASSES: usize = 8;
        self.require_counterparts(old.bits())?;
        let liveness = old.map(|lit| self.translated(lit));
        let design = self.design_for(&Question { liveness, fairness: Vec::new(), constraints: Vec::new() });
        let trace = lasso.looped(start, PASSES).widened(&design.aig);
        let waves = design.simulate(&trace);
        let fails_finitely = design.liveness(0).and_then(|own| waves.first_failure(&design.aig, own.finite)).is_some();
        Ok(!fails_finitely && design.first_lasso(0, &trace, &waves).is_none())
    }

    /// The baseline's fairness on today's design, unless today's asks for nothing more. Where the baseline checked no
    /// liveness, its fairness is not known.
    fn old_fairness(&self) -> Result<Option<Vec<Lit>>, Doubt> {
        let [old, new] = [self.baseline, self.today].map(Design::fairness);
        let is_known = |&new: &Lit| old.iter().any(|&old| self.composite.is_same(old, new));
        if self.baseline.loops.is_none() || new.iter().all(is_known) {
            return Ok(None);
        }
        self.require_counterparts(old.iter().copied())?;
        let about_new_inputs = new.iter().filter(|&&lit| self.reads_only_new_inputs(lit));
        let translated = old.iter().map(|&lit| self.translated(lit));
        Ok(Some(translated.chain(about_new_inputs.map(|&lit| self.composite.today(lit))).collect()))
    }

    /// A run that breaks today's property under the baseline's assumptions. `constraints` are those, if today's are
    /// stricter.
    pub(super) fn hidden_lasso(&self, new: &Liveness, constraints: Option<Vec<Lit>>) -> Result<Option<Trace>, Doubt> {
        let fairness = self.old_fairness()?;
        if fairness.is_none() && constraints.is_none() {
            return Ok(None);
        }
        self.lasso(&Question {
            liveness: new.map(|lit| self.composite.today(lit)),
            fairness: fairness.unwrap_or_else(|| self.todays_fairness()),
            constraints: constraints.unwrap_or_else(|| self.composite.constraints.clone()),
        })
    }
}
