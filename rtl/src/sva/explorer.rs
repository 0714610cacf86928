//! Finds all the clauses that an attempt can come to owe, and the moves between them.

use super::derivative::{Clause, Deriver, Stop};
use super::locals::{Scope, Scopes};
use super::terms::{Formula, Local, Shape, Strength, Terms};
use super::{Context, Failure, Values};
use crate::netlist::{Bit, MOST_NODES, Netlist, Node, Trigger, Word};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MOST_STATES: usize = 20_000;
/// Register bits for the local variables of overlapping attempts.
const MOST_DELAYED_BITS: usize = 8192;
/// And ticks for which they are kept that way.
const LONGEST_DELAY: usize = 256;

/// How local variables get from one tick to the next.
enum Carrier {
    /// Each value through a register of its own. This has the age of each.
    Delays(FxHashMap<Bit, usize>),
    /// All through one set of registers.
    Shared(BTreeMap<Local, Word>),
}

/// A move of an attempt, before the states have registers.
pub struct Move {
    /// `None` starts an attempt.
    pub from: Option<usize>,
    /// `None` is its failure.
    pub to: Option<usize>,
    pub when: Bit,
    /// With shared registers, what they must hold afterwards.
    pub values: Values,
}

/// What becomes of a clause with several obligations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Alternatives {
    /// It is a state.
    Followed,
    /// Free inputs pick one of them, so each state is a single obligation.
    Guessed,
}

pub struct Automaton {
    /// For each state, that of its obligations, unless they differ.
    pub strengths: Vec<Option<Strength>>,
    pub moves: Vec<Move>,
    /// The registers of the local variables, if all attempts share them.
    pub shared: BTreeMap<Local, Word>,
}

struct Explorer<'t, 'c> {
    deriver: Deriver<'t, 'c>,
    trigger: Trigger,
    alternatives: Alternatives,
    carrier: Carrier,
    states: Vec<Clause>,
    numbers: FxHashMap<Clause, usize>,
    moves: Vec<Move>,
}

pub fn explore(
    terms: &mut Terms,
    formula: Formula,
    alternatives: Alternatives,
    trigger: Trigger,
    context: &mut dyn Context,
) -> Result<Automaton, Failure> {
    let mut attempt = |carrier| {
        let deriver = Deriver::new(terms, Scopes::new(context));
        let (states, numbers, moves) = Default::default();
        let mut explorer = Explorer { deriver, trigger, alternatives, carrier, states, numbers, moves };
        let explored = explorer.explore(formula);
        let has_values = explorer.deriver.scopes.have_values();
        (explored.map(|()| explorer.finish()), has_values)
    };
    match attempt(Carrier::Delays(FxHashMap::default())) {
        (Err(Failure::Unsupported(_)), true) => attempt(Carrier::Shared(BTreeMap::new())).0,
        (automaton, _) => automaton,
    }
}

fn too_large<T>(what: String) -> Result<T, Failure> {
    Err(Failure::Unsupported(format!("its monitor is past the limit of {what}")))
}

impl Explorer<'_, '_> {
    fn netlist(&mut self) -> &mut Netlist {
        self.deriver.scopes.context.netlist()
    }

    fn explore(&mut self, formula: Formula) -> Result<(), Failure> {
        // Apart, the parts of a conjunction do not multiply each other's cases.
        let mut parts = vec![formula];
        while let Some(part) = parts.pop() {
            match self.deriver.terms.shape(part) {
                Shape::And(left, right) => parts.extend([right, left]),
                _ => self.add_moves(None, &vec![(part, Scope::EMPTY)])?,
            }
        }
        let mut done = 0;
        while let Some(clause) = self.states.get(done).cloned() {
            if self.states.len() > MOST_STATES || self.netlist().graph.len() > MOST_NODES {
                return too_large(format!("{MOST_STATES} states"));
            }
            self.add_moves(Some(done), &clause)?;
            done += 1;
        }
        Ok(())
    }

    fn add_moves(&mut self, from: Option<usize>, clause: &Clause) -> Result<(), Failure> {
        let successors = self.successors(clause)?;
        for (next, when) in self.picked(successors) {
            let (next, values) = self.carried(next)?;
            let to = (!next.is_empty()).then(|| {
                *self.numbers.entry(next).or_insert_with_key(|next| {
                    self.states.push(next.clone());
                    self.states.len() - 1
                })
            });
            self.moves.push(Move { from, to, when, values });
        }
        Ok(())
    }

    fn picked(&mut self, clauses: BTreeMap<Clause, Bit>) -> Vec<(Clause, Bit)> {
        let mut picked = Vec::new();
        for (mut clause, mut when) in clauses {
            while self.alternatives == Alternatives::Guessed && clause.len() > 1 {
                let graph = &mut self.netlist().graph;
                let is_picked = graph.leaf(Node::Input);
                picked.push((clause.split_off(clause.len() - 1), graph.and(when, is_picked)));
                when = graph.and(when, !is_picked);
            }
            picked.push((clause, when));
        }
        picked
    }

    /// Each clause that this one can become, with the condition for that. Splits on the bits that turn out to matter.
    fn successors(&mut self, clause: &Clause) -> Result<BTreeMap<Clause, Bit>, Failure> {
        let bit = match self.deriver.next(clause) {
            Ok(clauses) => return Ok(clauses.into_iter().map(|next| (next, Bit::ONE)).collect()),
            Err(Stop::Failed(failure)) => return Err(failure),
            Err(Stop::Needs(bit)) => bit,
        };
        let mut sides = BTreeMap::<Clause, [Bit; 2]>::new();
        for (side, known) in [bit, !bit].into_iter().enumerate() {
            self.deriver.tick.get_or_insert_default().push(known);
            for (next, when) in self.successors(clause)? {
                sides.entry(next).or_insert([Bit::ZERO; 2])[side] = when;
            }
            self.deriver.tick.get_or_insert_default().pop();
        }
        let graph = &mut self.netlist().graph;
        Ok(sides.into_iter().map(|(next, [then, otherwise])| (next, graph.mux(bit, then, otherwise))).collect())
    }

    /// The clause as the next tick sees it, and what shared registers must be loaded with for that.
    fn carried(&mut self, mut clause: Clause) -> Result<(Clause, Values), Failure> {
        let mut loads = BTreeMap::new();
        for (_, scope) in clause.iter_mut().filter(|(_, scope)| *scope != Scope::EMPTY) {
            let mut values = self.deriver.scopes.values(*scope).clone();
            for (local, word) in &mut values {
                let netlist = self.deriver.scopes.context.netlist();
                let trigger = self.trigger;
                match &mut self.carrier {
                    Carrier::Delays(ages) => {
                        for bit in word.iter_mut().filter(|bit| bit.constant().is_none()) {
                            let age = 1 + ages.get(&bit.positive()).unwrap_or(&0);
                            *bit = trigger.delay(netlist, *bit, Some(Bit::from(bit.is_negated())));
                            ages.insert(bit.positive(), age);
                            if age > LONGEST_DELAY || ages.len() > MOST_DELAYED_BITS {
                                return too_large(format!(
                                    "{MOST_DELAYED_BITS} bits or {LONGEST_DELAY} ticks for local variables"
                                ));
                            }
                        }
                    }
                    Carrier::Shared(registers) => {
                        let fresh =
                            || word.iter().map(|_| netlist.register(trigger.clock, Some(Bit::ZERO)).state).collect();
                        let value = std::mem::replace(word, registers.entry(*local).or_insert_with(fresh).clone());
                        if *loads.entry(*local).or_insert_with(|| value.clone()) != value {
                            return Err(Failure::Unsupported(
                                "one attempt needs several values of a local variable for an unbounded time".to_owned(),
                            ));
                        }
                    }
                }
            }
            *scope = self.deriver.scopes.of(values);
        }
        clause.sort_unstable();
        Ok((clause, loads.into_iter().collect()))
    }

    fn finish(self) -> Automaton {
        let strength = |clause: &Clause| {
            let mut all = clause.iter().map(|&(obligation, _)| self.deriver.terms.strength(obligation));
            all.next().filter(|&first| all.all(|other| other == first))
        };
        Automaton {
            strengths: self.states.iter().map(strength).collect(),
            moves: self.moves,
            shared: if let Carrier::Shared(registers) = self.carrier { registers } else { BTreeMap::new() },
        }
    }
}
