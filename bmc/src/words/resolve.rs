//! The signals of a trace as expressions, with every multiplexer of words set as the trace has it.
//!
//! Invariant: in every run in which the premises of a [`Resolved`] hold, the signal has the value of the expression.

use super::abstraction::Abstraction;
use crate::circuit::{Graph, Lit, Node, Reset, Waves};
use rustc_hash::{FxHashMap, FxHashSet};

/// A signal in a frame.
pub(super) type Timed = (usize, Lit);

/// Pairs of signals that are all equal.
pub(super) type Equality = Vec<[Timed; 2]>;

/// What is true in the trace.
#[derive(Clone, Debug)]
pub(super) enum Premise {
    Signal(Timed),
    Equality(Equality),
}

/// A set of premises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Premises(u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct Resolved {
    pub expression: Lit,
    pub premises: Premises,
}

enum Set {
    Empty,
    One(Premise),
    Union([Premises; 2]),
}

pub(super) struct Resolver<'a> {
    abstraction: &'a Abstraction,
    waves: &'a Waves,
    expressions: Graph,
    /// The signal that each input among the expressions stands for.
    origins: FxHashMap<usize, Timed>,
    /// By frame and variable.
    known: FxHashMap<(usize, usize), Resolved>,
    sets: Vec<Set>,
    of_signals: FxHashMap<Timed, Premises>,
}

impl Premises {
    pub const NONE: Premises = Premises(0);
}

impl<'a> Resolver<'a> {
    pub fn new(abstraction: &'a Abstraction, waves: &'a Waves) -> Resolver<'a> {
        Resolver {
            abstraction,
            waves,
            expressions: Graph::default(),
            origins: FxHashMap::default(),
            known: FxHashMap::default(),
            sets: vec![Set::Empty],
            of_signals: FxHashMap::default(),
        }
    }

    /// The signals that it has looked at.
    pub fn len(&self) -> usize {
        self.known.len()
    }

    fn add(&mut self, set: Set) -> Premises {
        self.sets.push(set);
        Premises(self.sets.len() as u32 - 1)
    }

    pub fn union(&mut self, left: Premises, right: Premises) -> Premises {
        match (left, right) {
            (Premises::NONE, only) | (only, Premises::NONE) => only,
            _ if left == right => left,
            _ => self.add(Set::Union([left, right])),
        }
    }

    pub fn members(&self, premises: Premises) -> Vec<Premise> {
        let mut members = Vec::new();
        let mut seen = FxHashSet::default();
        let mut stack = vec![premises];
        while let Some(premises) = stack.pop() {
            match &self.sets[premises.0 as usize] {
                _ if !seen.insert(premises) => {}
                Set::Empty => {}
                Set::One(premise) => members.push(premise.clone()),
                Set::Union(parts) => stack.extend(parts),
            }
        }
        members
    }

    /// The signal that an expression is, if it is a constant or has no gate.
    pub fn origin(&self, expression: Lit) -> Option<Timed> {
        let (frame, lit) =
            if expression.is_constant() { (0, Lit::FALSE) } else { *self.origins.get(&expression.var())? };
        Some((frame, lit.negated_if(expression.is_negated())))
    }

    /// From now on the first signal of each pair is read as the second. The trace must have them equal.
    pub fn merge(&mut self, equality: &Equality) {
        let premise = self.add(Set::One(Premise::Equality(equality.clone())));
        for &[(frame, lit), leader] in equality.iter().filter(|[(_, lit), _]| !lit.is_constant()) {
            let leader = self.resolve(leader);
            let premises = self.union(premise, leader.premises);
            self.known.insert(
                (frame, lit.var()),
                Resolved { expression: leader.expression.negated_if(lit.is_negated()), premises },
            );
        }
    }

    pub fn resolve(&mut self, signal: Timed) -> Resolved {
        let mut waiting = Vec::new();
        loop {
            let (frame, lit) = match (waiting.last(), self.find(signal)) {
                (Some(&missing), _) | (None, Err(missing)) => missing,
                (None, Ok(resolved)) => return resolved,
            };
            match self.step(frame, lit.var()) {
                Ok(resolved) => {
                    self.known.insert((frame, lit.var()), resolved);
                    waiting.pop();
                }
                Err(missing) => waiting.push(missing),
            }
        }
    }

    fn find(&self, (frame, lit): Timed) -> Result<Resolved, Timed> {
        let found = self.known.get(&(frame, lit.var())).ok_or((frame, lit))?;
        Ok(Resolved { expression: found.expression.negated_if(lit.is_negated()), ..*found })
    }

    /// The error is a signal that must be resolved first.
    fn step(&mut self, frame: usize, var: usize) -> Result<Resolved, Timed> {
        let aig = &self.abstraction.aig;
        let expression = match aig.node(var) {
            Node::Gate(fanins) => return self.gate(frame, fanins),
            Node::Latch(at) if frame > 0 => return self.find((frame - 1, aig.latches[at].next)),
            Node::Latch(at) if aig.latches[at].reset != Reset::Free => {
                Lit::TRUE.negated_if(aig.latches[at].reset == Reset::Zero)
            }
            Node::Constant => Lit::FALSE,
            Node::Input(_) | Node::Latch(_) => {
                let input = self.expressions.input();
                self.origins.insert(input.var(), (frame, Lit::of(var)));
                input
            }
        };
        Ok(Resolved { expression, premises: Premises::NONE })
    }

    fn gate(&mut self, frame: usize, fanins: [Lit; 2]) -> Result<Resolved, Timed> {
        let Some([select, data]) = self.abstraction.as_select(fanins) else {
            let left = self.find((frame, fanins[0]))?;
            let right = self.find((frame, fanins[1]))?;
            let expression = self.expressions.and(left.expression, right.expression);
            return Ok(Resolved { expression, premises: self.union(left.premises, right.premises) });
        };
        if !self.waves.value(frame, select) {
            return Ok(Resolved { expression: Lit::FALSE, premises: self.of_signal((frame, !select)) });
        }
        let passed = self.find((frame, data))?;
        let is_selected = self.of_signal((frame, select));
        Ok(Resolved { premises: self.union(is_selected, passed.premises), ..passed })
    }

    fn of_signal(&mut self, signal: Timed) -> Premises {
        if let Some(&known) = self.of_signals.get(&signal) {
            return known;
        }
        let premises = self.add(Set::One(Premise::Signal(signal)));
        *self.of_signals.entry(signal).or_insert(premises)
    }
}
