//! Confirms a tier of an invariant against the circuit as it was read.
//!
//! It shares nothing with the engines but the solver: it finds its own cone, and makes its own clauses. Its one
//! shortcut is to read a signal's equal in its place once the equality is given or proved.

use super::Tier;
use super::formula::Formula;
use crate::base::Runner;
use crate::circuit::{Aig, Lit, Node, Reset};
use crate::sat::{Answer, Profile, Solver};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judgement {
    Confirmed,
    /// It is false, or not inductive.
    Refuted,
    Stopped,
}

/// Whether `tier` holds in every reachable state, if the `known` ones do.
pub(crate) fn judge(aig: &Aig, known: &[Arc<Tier>], tier: &Tier, runner: &Runner) -> Judgement {
    Check::new(aig, known, tier).run(runner, &mut |_| Err(Judgement::Refuted)).err().unwrap_or(Judgement::Confirmed)
}

/// Takes out the lemmas that do not follow from the whole `tier`, and judges the rest. That is `Refuted` where it may
/// have followed from those, and so needs another round.
pub(crate) fn sift(aig: &Aig, known: &[Arc<Tier>], tier: &mut Tier, runner: &Runner) -> Judgement {
    let mut refuted = FxHashSet::default();
    let outcome = Check::new(aig, known, tier).run(runner, &mut |lemma| {
        refuted.insert(lemma);
        Ok(())
    });
    fn keep<T>(lemmas: &mut Vec<T>, is_refuted: impl Fn(usize) -> bool) {
        let mut places = 0..;
        lemmas.retain(|_| !places.next().is_some_and(&is_refuted));
    }
    keep(&mut tier.equalities, |at| refuted.contains(&Lemma::Equality(at)));
    keep(&mut tier.clauses, |at| refuted.contains(&Lemma::Clause(at)));
    keep(&mut tier.excluded, |at| refuted.contains(&Lemma::Exclusion(at)));
    match outcome {
        Err(stopped) => stopped,
        Ok(()) if refuted.is_empty() || tier.depth == 0 => Judgement::Confirmed,
        Ok(()) => Judgement::Refuted,
    }
}

/// By its place in the tier that is being checked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Lemma {
    Equality(usize),
    Clause(usize),
    Exclusion(usize),
}

/// Hears of a lemma that is refuted, and may end the check.
type OnRefuted<'a> = dyn FnMut(Lemma) -> Result<(), Judgement> + 'a;

#[derive(Clone, Copy)]
enum Standing {
    /// It follows within any frame from the other known lemmas, so the solver need not be told.
    Implied,
    Known,
    Claimed(Lemma),
}

struct Check<'a> {
    aig: &'a Aig,
    known: &'a [Arc<Tier>],
    tier: &'a Tier,
    /// The variables that any lemma or constraint depends on, ascending.
    cone: Vec<usize>,
    /// For a variable, each lower signal that it equals.
    equals: FxHashMap<usize, Vec<(Lit, Standing)>>,
}

impl<'a> Check<'a> {
    fn new(aig: &'a Aig, known: &'a [Arc<Tier>], tier: &'a Tier) -> Check<'a> {
        let mut equals = FxHashMap::<usize, Vec<_>>::default();
        let mut note = |&[left, right]: &[Lit; 2], standing| {
            let high = left.max(right);
            let low = left.min(right);
            equals.entry(high.var()).or_default().push((low.negated_if(high.is_negated()), standing));
        };
        for known in known {
            let standing = if known.depth == 0 { Standing::Implied } else { Standing::Known };
            known.equalities.iter().for_each(|pair| note(pair, standing));
        }
        tier.equalities.iter().enumerate().for_each(|(at, pair)| note(pair, Standing::Claimed(Lemma::Equality(at))));

        let mut is_needed = vec![false; aig.vars()];
        let mut stack: Vec<Lit> = known.iter().flat_map(|known| known.lits()).chain(tier.lits()).collect();
        stack.extend(&aig.constraints);
        while let Some(lit) = stack.pop() {
            match aig.node(lit.var()) {
                _ if std::mem::replace(&mut is_needed[lit.var()], true) => {}
                Node::Gate(fanins) => stack.extend(fanins),
                Node::Latch(latch) => stack.push(aig.latches[latch].next),
                Node::Constant | Node::Input(_) => {}
            }
        }
        Check { aig, known, tier, cone: (0..aig.vars()).filter(|&var| is_needed[var]).collect(), equals }
    }

    fn run(&self, runner: &Runner, on_refuted: &mut OnRefuted) -> Result<(), Judgement> {
        let aig = self.aig;
        let tier = self.tier;
        let profile = if tier.len() == tier.excluded.len() { Profile::Proof } else { Profile::ShortCalls };
        let formula = || Formula::new(Solver::with_profile(profile, runner));
        let first = |latch: usize| match aig.latches[latch].reset {
            Reset::Zero => Some(Lit::FALSE),
            Reset::One => Some(Lit::TRUE),
            Reset::Free => None,
        };
        self.frames(&mut formula(), tier.depth, 0, first, on_refuted)?;
        self.frames(&mut formula(), tier.depth + 1, tier.depth, |_| None, on_refuted)
    }

    /// Unrolls `count` frames. The tier is assumed in the first `assumed` of them, and proved in the rest.
    fn frames(
        &self,
        formula: &mut Formula,
        count: usize,
        assumed: usize,
        first: impl Fn(usize) -> Option<Lit>,
        on_refuted: &mut OnRefuted,
    ) -> Result<(), Judgement> {
        let mut before = vec![Lit::FALSE; self.aig.vars()];
        let mut now = vec![Lit::FALSE; self.aig.vars()];
        for frame in 0..count {
            if formula.is_stopped() {
                return Err(Judgement::Stopped);
            }
            // Returns whether the clause holds from here on.
            let mut state = |formula: &mut Formula, clause: &[Lit], standing| match standing {
                Standing::Implied => Ok(true),
                Standing::Claimed(lemma) if frame >= assumed => match formula.try_to_break(clause) {
                    Answer::Unsat => Ok(true),
                    Answer::Sat => on_refuted(lemma).map(|()| false),
                    Answer::Unknown => Err(Judgement::Stopped),
                },
                Standing::Known | Standing::Claimed(_) => {
                    formula.assume(clause);
                    Ok(true)
                }
            };
            for &var in &self.cone {
                now[var] = match self.aig.node(var) {
                    Node::Constant => Lit::FALSE,
                    Node::Input(_) => formula.fresh(),
                    Node::Latch(latch) if frame > 0 => self.aig.latches[latch].next.through(&before),
                    Node::Latch(latch) => first(latch).unwrap_or_else(|| formula.fresh()),
                    Node::Gate([left, right]) => formula.and(left.through(&now), right.through(&now)),
                };
                for &(lower, standing) in self.equals.get(&var).into_iter().flatten() {
                    let own = now[var];
                    let other = lower.through(&now);
                    if state(formula, &[own, !other], standing)? && state(formula, &[!own, other], standing)? {
                        now[var] = other;
                    }
                }
            }
            let here = |lits: &[Lit]| lits.iter().map(|lit| lit.through(&now)).collect::<Vec<_>>();
            self.aig.constraints.iter().for_each(|&constraint| formula.assume(&here(&[constraint])));
            for known in self.known {
                known.clauses.iter().for_each(|clause| formula.assume(&here(clause)));
                known.excluded.iter().for_each(|&bad| formula.assume(&here(&[!bad])));
            }
            for (at, clause) in self.tier.clauses.iter().enumerate() {
                state(formula, &here(clause), Standing::Claimed(Lemma::Clause(at)))?;
            }
            for (at, &bad) in self.tier.excluded.iter().enumerate() {
                state(formula, &here(&[!bad]), Standing::Claimed(Lemma::Exclusion(at)))?;
            }
            std::mem::swap(&mut before, &mut now);
        }
        Ok(())
    }
}
