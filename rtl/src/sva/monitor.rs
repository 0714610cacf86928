//! The registers of a monitor: one for each state of its automaton that matters.

use super::explorer::{Alternatives, Automaton, Move, explore};
use super::terms::{Formula, Local, Terms};
use super::waits::Cycles;
use super::{Attempts, Context, Failure, Values};
use crate::netlist::{Bit, Netlist, Node, Transition, Trigger, Wait, Word};
use std::collections::{BTreeMap, BTreeSet};

pub struct Monitor {
    /// Some attempt fails in this tick.
    pub fails: Bit,
    /// It follows one attempt's local variables at a time, and the solver may choose which.
    pub has_choice: bool,
    /// Empty if no attempt fails after its first tick.
    pub transitions: Vec<Transition>,
    /// The ways in which an attempt fails by never ending. `None` if it takes guesses to tell.
    pub waits: Option<Vec<Wait>>,
}

/// Which failures a monitor is to see.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    Finite,
    Endless,
}

/// An automaton with registers for some of its states.
pub(super) struct Machine {
    pub attempts: Attempts,
    pub states: BTreeMap<usize, Bit>,
    /// Those into the states, and the failures.
    pub moves: Vec<Move>,
    /// For each move, whether an attempt makes it if this is a tick.
    pub taken: Vec<Bit>,
    pub has_choice: bool,
}

pub fn build(
    terms: &mut Terms,
    formula: Formula,
    scrutiny: Scrutiny,
    attempts: Attempts,
    context: &mut dyn Context,
) -> Result<Monitor, Failure> {
    let automaton = explore(terms, formula, Alternatives::Followed, attempts.trigger, context)?;
    let cycles = if scrutiny == Scrutiny::Endless { Cycles::of(&automaton) } else { Some(Cycles::default()) };
    let can_fail = leading_to(&automaton, [None]);
    let can_wait = leading_to(&automaton, cycles.iter().flat_map(Cycles::states).map(Some));
    let netlist = context.netlist();
    let machine = Machine::new(netlist, automaton, attempts, |to| can_fail.contains(&to) || can_wait.contains(&to));
    machine.connect(netlist, Bit::ZERO);

    let number = |state: Option<usize>| state.map(|state| state as u32);
    let failing = machine.moves.iter().zip(&machine.taken).filter(|(one, _)| can_fail.contains(&one.to));
    let transition =
        |(one, &is_taken): (&Move, &Bit)| Transition { from: number(one.from), to: number(one.to), is_taken };
    Ok(Monitor {
        fails: machine.fails(netlist),
        has_choice: machine.has_choice,
        transitions: if can_fail.len() > 1 { failing.map(transition).collect() } else { Vec::new() },
        waits: cycles.map(|cycles| cycles.waits(netlist, &machine)),
    })
}

/// These, and the states from which an attempt can get to one of them. `None` is the failure.
fn leading_to(automaton: &Automaton, ends: impl IntoIterator<Item = Option<usize>>) -> BTreeSet<Option<usize>> {
    let mut sources = BTreeMap::<Option<usize>, Vec<usize>>::new();
    automaton.moves.iter().for_each(|one| sources.entry(one.to).or_default().extend(one.from));
    let mut found = BTreeSet::new();
    let mut stack = Vec::from_iter(ends);
    while let Some(state) = stack.pop() {
        if found.insert(state) {
            stack.extend(sources.get(&state).into_iter().flatten().copied().map(Some));
        }
    }
    found
}

impl Attempts {
    /// Has a register load `next` at each tick, and be cleared with the attempts.
    pub(super) fn load(self, netlist: &mut Netlist, state: Bit, next: Bit) {
        let kept = netlist.graph.and(state, !self.disable);
        let data = netlist.graph.mux(self.trigger.gate, next, kept);
        let register = netlist.register_of(state);
        register.data = data;
        register.kept = kept;
    }

    pub(super) fn register(self, netlist: &mut Netlist) -> Bit {
        netlist.register(self.trigger.clock, Some(Bit::ZERO)).state
    }
}

impl Machine {
    /// The registers load nothing until they are [connected](Self::connect).
    pub fn new(
        netlist: &mut Netlist,
        Automaton { mut moves, shared, .. }: Automaton,
        attempts: Attempts,
        matters: impl Fn(Option<usize>) -> bool,
    ) -> Machine {
        moves.retain(|one| matters(one.to));
        let mut states = BTreeMap::new();
        for state in moves.iter().filter_map(|one| one.to) {
            states.entry(state).or_insert_with(|| attempts.register(netlist));
        }
        let graph = &mut netlist.graph;
        let is_taken = |one: &Move| {
            let is_there = graph.and(one.from.map_or(attempts.start, |from| states[&from]), !attempts.disable);
            graph.and(is_there, one.when)
        };
        let mut taken: Vec<Bit> = moves.iter().map(is_taken).collect();
        let has_choice = share(netlist, attempts.trigger, &shared, &moves, &mut taken);
        Machine { attempts, states, moves, taken, has_choice }
    }

    /// Where `is_dropped` is true at a tick, no attempt goes on.
    pub fn connect(&self, netlist: &mut Netlist, is_dropped: Bit) {
        let mut arrivals = BTreeMap::<usize, Vec<Bit>>::new();
        for (to, &is_taken) in self.moves.iter().zip(&self.taken).filter_map(|(one, is)| Some((one.to?, is))) {
            arrivals.entry(to).or_default().push(is_taken);
        }
        for (number, &state) in &self.states {
            let arrives = netlist.graph.any(&arrivals[number]);
            let next = netlist.graph.and(arrives, !is_dropped);
            self.attempts.load(netlist, state, next);
        }
    }

    /// Whether a move of such a kind is taken, if this is a tick.
    pub fn takes(&self, netlist: &mut Netlist, is_such: impl Fn(&Move) -> bool) -> Bit {
        let such = self.moves.iter().zip(&self.taken).filter(|(one, _)| is_such(one));
        netlist.graph.any(&Vec::from_iter(such.map(|(_, &is_taken)| is_taken)))
    }

    pub fn fails(&self, netlist: &mut Netlist) -> Bit {
        let fails = self.takes(netlist, |one| one.to.is_none());
        netlist.graph.and(fails, self.attempts.trigger.gate)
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
