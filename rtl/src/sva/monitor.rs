//! Finds all the clauses that an attempt can come to owe, and builds their registers.

use super::derivative::{Clause, Deriver, Stop};
use super::locals::{Scope, Scopes};
use super::terms::{Formula, Local, Shape, Terms};
use super::{Context, Failure, Values};
use crate::netlist::{Bit, MOST_NODES, Netlist, Node, Transition, Trigger, Word};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MOST_STATES: usize = 20_000;
/// Register bits for the local variables of overlapping attempts.
const MOST_DELAYED_BITS: usize = 8192;
/// And ticks for which they are kept that way.
const LONGEST_DELAY: usize = 256;

pub struct Monitor {
    /// Some attempt fails in this tick.
    pub fails: Bit,
    /// It follows one attempt's local variables at a time, and the solver may choose which.
    pub has_choice: bool,
    /// Empty if no attempt outlasts its first tick.
    pub transitions: Vec<Transition>,
}

/// How local variables get from one tick to the next.
enum Carrier {
    /// Each value through a register of its own. This has the age of each.
    Delays(FxHashMap<Bit, usize>),
    /// All through one set of registers.
    Shared(BTreeMap<Local, Word>),
}

/// A move of an attempt, before the states have registers.
struct Move {
    from: Option<usize>,
    to: Option<usize>,
    when: Bit,
    /// With shared registers, what they must hold afterwards.
    values: Values,
}

struct Explorer<'t, 'c> {
    deriver: Deriver<'t, 'c>,
    trigger: Trigger,
    carrier: Carrier,
    states: Vec<Clause>,
    numbers: FxHashMap<Clause, usize>,
    moves: Vec<Move>,
}

/// An attempt starts at each tick at which `start` is true. All of them end in a frame in which `disable` is.
pub fn build(
    terms: &mut Terms,
    formula: Formula,
    [start, disable]: [Bit; 2],
    trigger: Trigger,
    context: &mut dyn Context,
) -> Result<Monitor, Failure> {
    let mut attempt = |carrier| {
        let deriver = Deriver::new(terms, Scopes::new(context));
        let (states, numbers, moves) = Default::default();
        let mut explorer = Explorer { deriver, trigger, carrier, states, numbers, moves };
        let monitor = explorer.explore(formula).map(|()| explorer.registers(start, disable));
        (monitor, explorer.deriver.scopes.have_values())
    };
    match attempt(Carrier::Delays(FxHashMap::default())) {
        (Err(Failure::Unsupported(_)), true) => attempt(Carrier::Shared(BTreeMap::new())).0,
        (monitor, _) => monitor,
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
        for (next, when) in self.successors(clause)? {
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

    /// Without the states from which no attempt can fail.
    fn drop_harmless_states(&mut self) {
        let mut sources = vec![Vec::new(); self.states.len() + 1];
        let index = |state: Option<usize>| state.map_or(0, |state| state + 1);
        self.moves.iter().for_each(|one| sources[index(one.to)].extend(one.from));
        let mut can_fail = vec![false; sources.len()];
        let mut stack = vec![None];
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut can_fail[index(state)], true) {
                stack.extend(sources[index(state)].iter().copied().map(Some));
            }
        }
        self.moves.retain(|one| can_fail[index(one.to)]);
    }

    fn registers(&mut self, start: Bit, disable: Bit) -> Monitor {
        self.drop_harmless_states();
        let trigger = self.trigger;
        let moves = &self.moves;
        let netlist = self.deriver.scopes.context.netlist();
        let mut states = BTreeMap::new();
        for state in moves.iter().filter_map(|one| one.to) {
            states.entry(state).or_insert_with(|| netlist.register(trigger.clock, Some(Bit::ZERO)).state);
        }
        let graph = &mut netlist.graph;
        let is_taken = |one: &Move| {
            let is_there = graph.and(one.from.map_or(start, |from| states[&from]), !disable);
            graph.and(is_there, one.when)
        };
        let mut taken: Vec<Bit> = moves.iter().map(is_taken).collect();
        let has_choice = matches!(&self.carrier, Carrier::Shared(registers) if share(netlist, trigger, registers, moves, &mut taken));

        let mut arrivals = BTreeMap::<Option<usize>, Vec<Bit>>::new();
        moves.iter().zip(&taken).for_each(|(one, &is_taken)| arrivals.entry(one.to).or_default().push(is_taken));
        for (&number, &state) in &states {
            let arrives = netlist.graph.any(&arrivals[&Some(number)]);
            let kept = netlist.graph.and(state, !disable);
            let data = netlist.graph.mux(trigger.gate, arrives, kept);
            let register = netlist.register_of(state);
            register.data = data;
            register.kept = kept;
        }
        let fails = netlist.graph.any(arrivals.get(&None).map_or(&[], Vec::as_slice));
        let number = |state: Option<usize>| state.map(|state| state as u32);
        let transition =
            |(one, is_taken): (&Move, Bit)| Transition { from: number(one.from), to: number(one.to), is_taken };
        let transitions =
            if states.is_empty() { Vec::new() } else { moves.iter().zip(taken).map(transition).collect() };
        Monitor { fails: netlist.graph.and(fails, trigger.gate), has_choice, transitions }
    }
}

/// Lets only those moves happen that agree on what the shared registers are to hold, and loads that. Values that are
/// held already stay unless a free input says otherwise, so attempts that do not overlap need no lucky choice.
/// Returns whether there is any choice.
fn share(
    netlist: &mut Netlist,
    trigger: Trigger,
    registers: &BTreeMap<Local, Word>,
    moves: &[Move],
    taken: &mut [Bit],
) -> bool {
    let mut loads = BTreeMap::<(bool, Values), Vec<usize>>::new();
    for (at, one) in moves.iter().enumerate().filter(|(_, one)| !one.values.is_empty()) {
        let changes: Values = one.values.iter().filter(|(local, word)| registers[local] != *word).cloned().collect();
        let is_newcomer =
            one.from.is_none_or(|from| moves.iter().any(|into| into.to == Some(from) && into.values.is_empty()));
        loads.entry((is_newcomer && !changes.is_empty(), changes)).or_default().push(at);
    }
    let graph = &mut netlist.graph;
    let mut wins: Vec<Bit> = Vec::new();
    for members in loads.values() {
        let wants = graph.any(&members.iter().map(|&at| taken[at]).collect::<Vec<_>>());
        let is_held = graph.any(&wins);
        let insists = if wins.is_empty() { Bit::ZERO } else { graph.leaf(Node::Input) };
        let may = graph.or(!is_held, insists);
        let takes_over = graph.and(wants, may);
        wins.iter_mut().for_each(|earlier| *earlier = graph.and(*earlier, !takes_over));
        wins.push(takes_over);
    }
    for (((_, changes), members), &wins) in loads.iter().zip(&wins) {
        members.iter().for_each(|&at| taken[at] = netlist.graph.and(taken[at], wins));
        let is_loaded = netlist.graph.and(wins, trigger.gate);
        for (&state, &value) in changes.iter().flat_map(|(local, word)| registers[local].iter().zip(word)) {
            let otherwise = netlist.register_of(state).data;
            netlist.register_of(state).data = netlist.graph.mux(is_loaded, value, otherwise);
        }
    }
    loads.len() > 1
}
