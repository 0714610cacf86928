//! What is left of a sequence or a formula after one tick.

use super::Failure;
use super::locals::{Scope, Scopes};
use super::terms::{Condition, Form, Formula, Sequence, Shape, Terms};
use crate::netlist::Bit;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Terms, threads and clauses that may be made for one assertion.
const MOST_WORK: usize = 4_000_000;

/// A formula that must hold from the next tick on.
pub type Obligation = (Formula, Scope);
/// One of them must hold. Sorted.
pub type Clause = Vec<Obligation>;
/// All of them must hold.
pub type Clauses = Vec<Clause>;

/// Why a derivative has not been found.
pub enum Stop {
    /// It depends on this bit, whose value the tick does not give yet.
    Needs(Bit),
    Failed(Failure),
}

pub struct Deriver<'t, 'c> {
    pub terms: &'t mut Terms,
    pub scopes: Scopes<'c>,
    /// The bits that are true in this tick. `None` is the tick of a future that satisfies every expression.
    pub tick: Option<Vec<Bit>>,
    can_match: FxHashMap<Sequence, bool>,
    work: usize,
}

type Threads = Vec<(Sequence, Scope)>;

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Stop {
        Stop::Failed(failure)
    }
}

fn verdict(holds: bool) -> Clauses {
    if holds { Vec::new() } else { vec![Vec::new()] }
}

impl<'t, 'c> Deriver<'t, 'c> {
    pub fn new(terms: &'t mut Terms, scopes: Scopes<'c>) -> Deriver<'t, 'c> {
        Deriver { terms, scopes, tick: Some(Vec::new()), can_match: FxHashMap::default(), work: 0 }
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.work = self.work.saturating_add(work);
        if self.work + self.terms.len() > MOST_WORK {
            return Err(Failure::Unsupported(format!(
                "its monitor takes more than the limit of {MOST_WORK} steps to build"
            ))
            .into());
        }
        Ok(())
    }

    fn has_value(&mut self, condition: Condition, value: bool, scope: Scope) -> Result<bool, Stop> {
        let Some(tick) = &self.tick else { return Ok(true) };
        let bit = self.scopes.is_true(condition, scope)?.negated_if(!value);
        let known = bit
            .constant()
            .or_else(|| tick.iter().find(|known| known.index() == bit.index()).map(|&known| known == bit));
        known.ok_or(Stop::Needs(bit))
    }

    /// What each thread of the sequence must still match. One that matches the empty word has just matched.
    fn step(&mut self, sequence: Sequence, scope: Scope) -> Result<Threads, Stop> {
        let mut threads = match self.terms.form(sequence).clone() {
            Form::Never | Form::Empty => Vec::new(),
            Form::Boolean(condition, value) if !self.has_value(condition, value, scope)? => Vec::new(),
            Form::Tick | Form::Boolean(..) => vec![(Sequence::EMPTY, scope)],
            Form::Concat(first, second) => {
                let mut threads = self.step_then(first, second, scope)?;
                if self.terms.matches_empty(first) {
                    threads.extend(self.step(second, scope)?);
                }
                threads
            }
            Form::Repeat(body, count) => {
                let rest = self.terms.repeat(body, count.one_fewer());
                self.step_then(body, rest, scope)?
            }
            Form::Fuse(first, second) => self.step_to_end(
                first,
                scope,
                |terms, rest| terms.fuse(rest, second),
                |deriver, scope| deriver.step(second, scope),
            )?,
            Form::OnMatch(body, action) => {
                let finish = |deriver: &mut Self, scope| {
                    let scope = if deriver.tick.is_some() { deriver.scopes.after(action, scope)? } else { scope };
                    Ok(vec![(Sequence::EMPTY, scope)])
                };
                self.step_to_end(body, scope, |terms, rest| terms.on_match(rest, action), finish)?
            }
            Form::Or(left, right) => [self.step(left, scope)?, self.step(right, scope)?].concat(),
            Form::Intersect(left, right) => self.step_both(left, right, scope, Terms::intersect)?,
            Form::And(left, right) => {
                let mut threads = self.step_both(left, right, scope, Terms::both)?;
                for (ended, other) in [(left, right), (right, left)] {
                    if self.terms.matches_empty(ended) {
                        threads.extend(self.step(other, scope)?);
                    }
                }
                threads
            }
            Form::FirstMatch(alternatives) => self.step_first_match(&alternatives, scope)?,
        };
        threads.retain(|&(rest, _)| rest != Sequence::NEVER);
        threads.sort_unstable();
        threads.dedup();
        self.spend(1 + threads.len())?;
        Ok(threads)
    }

    fn step_then(&mut self, first: Sequence, second: Sequence, scope: Scope) -> Result<Threads, Stop> {
        Ok(self.step(first, scope)?.into_iter().map(|(rest, scope)| (self.terms.concat(rest, second), scope)).collect())
    }

    /// For a form in which something happens in the tick in which `body` matches.
    fn step_to_end(
        &mut self,
        body: Sequence,
        scope: Scope,
        wrap: impl Fn(&mut Terms, Sequence) -> Sequence,
        finish: impl Fn(&mut Self, Scope) -> Result<Threads, Stop>,
    ) -> Result<Threads, Stop> {
        let mut threads = Vec::new();
        for (rest, scope) in self.step(body, scope)? {
            threads.push((wrap(self.terms, rest), scope));
            if self.terms.matches_empty(rest) {
                threads.extend(finish(self, scope)?);
            }
        }
        Ok(threads)
    }

    /// The two sides share their local variables, so neither may read what the other assigns.
    fn step_both(
        &mut self,
        left: Sequence,
        right: Sequence,
        scope: Scope,
        join: fn(&mut Terms, Sequence, Sequence) -> Sequence,
    ) -> Result<Threads, Stop> {
        let mut threads = Vec::new();
        for (left, scope) in self.step(left, scope)? {
            threads.extend(
                self.step(right, scope)?.into_iter().map(|(right, scope)| (join(self.terms, left, right), scope)),
            );
        }
        Ok(threads)
    }

    fn step_first_match(&mut self, alternatives: &[Sequence], scope: Scope) -> Result<Threads, Stop> {
        let mut threads =
            alternatives.iter().map(|&one| self.step(one, scope)).collect::<Result<Vec<_>, _>>()?.concat();
        if threads.iter().any(|&(rest, _)| self.terms.matches_empty(rest)) {
            threads.retain(|&(rest, _)| self.terms.matches_empty(rest));
            return Ok(threads.into_iter().map(|(_, scope)| (Sequence::EMPTY, scope)).collect());
        }
        let scope = threads.first().map_or(scope, |&(_, scope)| scope);
        if threads.iter().any(|&(_, own)| own != scope) {
            return Err(Failure::Unsupported(
                "the threads within a `first_match` differ in a local variable".to_owned(),
            )
            .into());
        }
        Ok(vec![(self.terms.first_match(threads.into_iter().map(|(rest, _)| rest).collect()), scope)])
    }

    /// Whether it matches after one tick or more of a future that satisfies every expression.
    fn can_match(&mut self, sequence: Sequence) -> Result<bool, Stop> {
        if !self.terms.traits(sequence).has_intersection {
            return Ok(sequence > Sequence::EMPTY);
        }
        let tick = self.tick.take();
        let answer = self.search_for_match(sequence);
        self.tick = tick;
        answer
    }

    /// A real future may end a `first_match` later than the ideal one does, and so fit an intersection.
    fn is_hopeless(&mut self, sequence: Sequence) -> Result<bool, Stop> {
        Ok(!self.terms.traits(sequence).has_first_match && !self.can_match(sequence)?)
    }

    fn search_for_match(&mut self, start: Sequence) -> Result<bool, Stop> {
        // Each open term with the place of the one that led to it.
        let mut found = vec![(start, None)];
        let mut seen = FxHashSet::default();
        let mut stack = vec![0];
        while let Some(at) = stack.pop() {
            let sequence = found[at].0;
            let known = self.can_match.get(&found[at].0).copied();
            let next = if known.is_none() { self.step(sequence, Scope::EMPTY)? } else { Vec::new() };
            if known == Some(true) || next.iter().any(|&(rest, _)| self.terms.matches_empty(rest)) {
                let way = std::iter::successors(Some(at), |&at| found[at].1);
                self.can_match.extend(way.map(|at| (found[at].0, true)));
                return Ok(true);
            }
            for (rest, _) in next.into_iter().filter(|&(rest, _)| seen.insert(rest)) {
                stack.push(found.len());
                found.push((rest, Some(at)));
            }
        }
        self.can_match.extend(found.into_iter().map(|(sequence, _)| (sequence, false)));
        Ok(false)
    }

    fn owes(&mut self, formula: Formula, scope: Scope) -> Clauses {
        match self.terms.shape(formula) {
            Shape::Constant(holds) => verdict(holds),
            _ => vec![vec![(formula, self.scopes.narrowed(scope, self.terms.reads(formula)))]],
        }
    }

    /// The conjunction or the disjunction of the parts. A part that cannot matter is not worked out, since each that is
    /// may double the cases of the tick.
    fn junction<T>(
        &mut self,
        is_and: bool,
        parts: impl IntoIterator<Item = T>,
        mut derive: impl FnMut(&mut Self, T) -> Result<Clauses, Stop>,
    ) -> Result<Clauses, Stop> {
        let mut clauses = verdict(is_and);
        for part in parts {
            let own = derive(self, part)?;
            self.spend(if is_and { own.len() } else { own.len().saturating_mul(clauses.len()) })?;
            clauses = match is_and {
                true => [clauses, own].concat(),
                false => clauses.iter().flat_map(|a| own.iter().map(move |b| [&a[..], b].concat())).collect(),
            };
            if clauses.is_empty() && !is_and {
                break;
            }
        }
        Ok(clauses)
    }

    fn derive(&mut self, formula: Formula, scope: Scope) -> Result<Clauses, Stop> {
        let shape = self.terms.shape(formula);
        match shape {
            Shape::Constant(holds) => Ok(verdict(holds)),
            Shape::AfterSome(strength, sequence, then) | Shape::AfterEach(strength, sequence, then) => {
                let is_each = matches!(shape, Shape::AfterEach(..));
                let threads = self.step(sequence, scope)?;
                let parts = threads.into_iter().flat_map(|thread| [(thread, true), (thread, false)]);
                self.junction(is_each, parts, |deriver, ((rest, scope), ends_now)| match ends_now {
                    true if deriver.terms.matches_empty(rest) => deriver.derive(then, scope),
                    true => Ok(verdict(is_each)),
                    false if deriver.is_hopeless(rest)? => Ok(verdict(is_each)),
                    false => {
                        let later = deriver.terms.after(is_each, strength, rest, then);
                        Ok(deriver.owes(later, scope))
                    }
                })
            }
            Shape::And(left, right) => self.junction(true, [left, right], |deriver, side| deriver.derive(side, scope)),
            Shape::Or(left, right) => self.junction(false, [left, right], |deriver, side| deriver.derive(side, scope)),
            Shape::Until(_, left, right) | Shape::Release(_, left, right) => {
                let is_until = matches!(shape, Shape::Until(..));
                let goes_on = |deriver: &mut Self, is_now| {
                    if is_now { deriver.derive(left, scope) } else { Ok(deriver.owes(formula, scope)) }
                };
                self.junction(!is_until, [true, false], |deriver, ends| match ends {
                    true => deriver.derive(right, scope),
                    false => deriver.junction(is_until, [true, false], goes_on),
                })
            }
            Shape::Abort(condition, holds, _) if self.has_value(condition, true, scope)? => Ok(verdict(holds)),
            Shape::Abort(condition, holds, body) => {
                let mut clauses = self.derive(body, scope)?;
                clauses.iter_mut().flatten().for_each(|(rest, _)| *rest = self.terms.abort(condition, holds, *rest));
                Ok(clauses)
            }
        }
    }

    /// Whether a future that satisfies every expression meets it.
    fn is_possible(&mut self, formula: Formula) -> Result<bool, Stop> {
        match self.terms.shape(formula) {
            Shape::AfterSome(_, sequence, then) => Ok(self.can_match(sequence)? && self.is_possible(then)?),
            Shape::And(left, right) => Ok(self.is_possible(left)? && self.is_possible(right)?),
            Shape::Or(left, right) | Shape::Until(_, left, right) => {
                Ok(self.is_possible(left)? || self.is_possible(right)?)
            }
            Shape::Abort(_, _, body) | Shape::Release(_, _, body) => self.is_possible(body),
            // The annex gives that future to no antecedent, and to nothing under a negation.
            Shape::AfterEach(..) => Ok(true),
            Shape::Constant(holds) => Ok(holds),
        }
    }

    /// In one form for equal clauses, and empty if no future meets it.
    fn normal(&mut self, clause: Clause) -> Result<Clause, Stop> {
        let mut normal = Vec::new();
        let mut awaited = BTreeMap::<_, Vec<Sequence>>::new();
        let mut is_possible = false;
        for (formula, scope) in clause {
            let is_own_possible = self.is_possible(formula)?;
            is_possible |= is_own_possible;
            match self.terms.shape(formula) {
                Shape::AfterSome(strength, sequence, then)
                    if is_own_possible || self.terms.traits(sequence).has_first_match =>
                {
                    awaited.entry((then, scope, strength)).or_default().push(sequence);
                }
                _ => normal.extend(is_own_possible.then_some((formula, scope))),
            }
        }
        for ((then, scope, strength), sequences) in awaited {
            normal.extend(
                self.terms
                    .merged(sequences)
                    .into_iter()
                    .map(|one| (self.terms.after(false, strength, one, then), scope)),
            );
        }
        normal.sort_unstable();
        normal.dedup();
        self.spend(normal.len())?;
        Ok(if is_possible { normal } else { Vec::new() })
    }

    /// What a clause becomes in the present tick.
    pub fn next(&mut self, clause: &Clause) -> Result<Clauses, Stop> {
        let clauses = self.junction(false, clause, |deriver, &(formula, scope)| deriver.derive(formula, scope))?;
        let mut clauses: Clauses = clauses.into_iter().map(|clause| self.normal(clause)).collect::<Result<_, _>>()?;
        clauses.sort_unstable();
        clauses.dedup();
        // A clause that holds all of another asks for nothing more. A failure leaves the others, since `triggered`
        // wants every match.
        self.spend(clauses.len() * clauses.len() / 16)?;
        let includes = |wide: &Clause, narrow: &Clause| {
            (1..wide.len()).contains(&narrow.len()) && narrow.iter().all(|one| wide.binary_search(one).is_ok())
        };
        Ok(clauses.iter().filter(|wide| !clauses.iter().any(|narrow| includes(wide, narrow))).cloned().collect())
    }
}
