//! Attempts that fail by never ending, told without a guess, so that replay sees each that a test exposes.
//!
//! An attempt that moves for ever among clauses of strong obligations has failed. One that comes back to a clause of
//! weak ones again and again has not. Where a cycle has both kinds, it depends on which of them last.

use super::Attempts;
use super::explorer::Automaton;
use super::monitor::Machine;
use super::terms::Strength;
use crate::netlist::{Bit, Netlist, Span, Wait};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use std::collections::{BTreeMap, BTreeSet};

/// Each has counters of its own in the proof. More of them share one wait.
const MOST_SINGLE_WAITS: usize = 4;

/// The states whose obligations are all strong.
#[derive(Default)]
pub struct Cycles {
    /// Those whose only cycle is a move to themselves.
    single: Vec<usize>,
    /// Those on other cycles.
    joint: BTreeSet<usize>,
    /// The rest, in which an attempt stays only if its clock stops.
    passing: Vec<usize>,
    /// No attempt goes from one of them to another, so the time in a state is all of its wait.
    are_apart: bool,
}

impl Cycles {
    /// `None` if a cycle has weak and strong obligations.
    pub fn of(automaton: &Automaton) -> Option<Cycles> {
        let mut graph = DiGraphMap::<usize, (), rustc_hash::FxBuildHasher>::default();
        (0..automaton.strengths.len()).for_each(|state| _ = graph.add_node(state));
        for (from, to) in automaton.moves.iter().filter_map(|one| one.from.zip(one.to)) {
            graph.add_edge(from, to, ());
        }
        let mut cycles = Cycles::default();
        for states in kosaraju_scc(&graph) {
            let is_cyclic = states.len() > 1 || graph.contains_edge(states[0], states[0]);
            let all_are = |strength| states.iter().all(|&state| automaton.strengths[state] == Some(strength));
            match (all_are(Strength::Strong), is_cyclic) {
                (true, false) => cycles.passing.extend(states),
                (true, true) if states.len() == 1 => cycles.single.extend(states),
                (true, true) => cycles.joint.extend(states),
                (false, true) if !all_are(Strength::Weak) => return None,
                (false, _) => {}
            }
        }
        let is_strong = |state: usize| automaton.strengths[state] == Some(Strength::Strong);
        cycles.are_apart = graph.all_edges().all(|(from, to, ())| from == to || !(is_strong(from) && is_strong(to)));
        if cycles.single.len() > MOST_SINGLE_WAITS {
            cycles.joint.extend(cycles.single.drain(..));
        }
        Some(cycles)
    }

    pub fn states(&self) -> impl Iterator<Item = usize> {
        self.single.iter().chain(&self.joint).chain(&self.passing).copied()
    }

    pub fn waits(&self, netlist: &mut Netlist, machine: &Machine) -> Vec<Wait> {
        let gate = machine.attempts.trigger.gate;
        let mut waits = Vec::new();
        for &state in &self.single {
            let stays = machine.takes(netlist, |one| one.from == Some(state) && one.to == one.from);
            let span = Span { is_open: machine.states[&state], ends: netlist.graph.and(gate, !stays) };
            let while_running = without_register(netlist, machine, state);
            waits.push(Wait { span, excuses: Vec::new(), is_timed: self.are_apart, while_running });
        }
        if !self.joint.is_empty() {
            waits.push(Wait::untimed(stay_among(netlist, machine, &self.joint, Bit::ZERO), Vec::new()));
        }
        if !self.passing.is_empty() {
            let is_open = netlist.graph.any(&Vec::from_iter(self.passing.iter().map(|state| machine.states[state])));
            waits.push(Wait::untimed(Span { is_open, ends: gate }, Vec::new()));
        }
        waits
    }
}

/// For a state in which a new attempt begins to wait at each tick at which the old ones go on, as with `s_eventually a`.
fn without_register(netlist: &mut Netlist, machine: &Machine, state: usize) -> Option<Span> {
    let Attempts { trigger, start, disable } = machine.attempts;
    let when = |from| machine.moves.iter().find(|one| (one.from, one.to) == (from, Some(state))).map(|one| one.when);
    let goes_on = when(Some(state)).filter(|&goes_on| when(None) == Some(goes_on))?;
    let is_plain = start == Bit::ONE && trigger.gate == Bit::ONE && !machine.has_choice;
    is_plain.then(|| Span { is_open: !disable, ends: netlist.graph.or(!goes_on, disable) })
}

/// Lasts for ever exactly if some attempt stays among these states, though others come and go. It follows those that
/// are there at one tick until none of them is left, and then takes up the next, as Miyano and Hayashi do.
pub fn stay_among(netlist: &mut Netlist, machine: &Machine, states: &BTreeSet<usize>, is_dropped: Bit) -> Span {
    let attempts = machine.attempts;
    let followed: BTreeMap<usize, Bit> = states.iter().map(|&state| (state, attempts.register(netlist))).collect();
    // For each state, the moves into it of all attempts, and of those that are followed.
    let mut arrivals = BTreeMap::<usize, [Bit; 2]>::new();
    let graph = &mut netlist.graph;
    for (one, &is_taken) in machine.moves.iter().zip(&machine.taken) {
        let Some(to) = one.to.filter(|to| states.contains(to)) else { continue };
        let is_followed = one.from.and_then(|from| followed.get(&from)).copied().unwrap_or(Bit::ZERO);
        let goes_on = graph.and(is_taken, is_followed);
        let [any, own] = arrivals.entry(to).or_insert([Bit::ZERO; 2]);
        *any = graph.or(*any, is_taken);
        *own = graph.or(*own, goes_on);
    }
    let some_stay = graph.any(&Vec::from_iter(arrivals.values().map(|&[_, own]| own)));
    for (state, [any, own]) in arrivals {
        let arrives = netlist.graph.mux(some_stay, own, any);
        let next = netlist.graph.and(arrives, !is_dropped);
        attempts.load(netlist, followed[&state], next);
    }
    let is_open = netlist.graph.any(&Vec::from_iter(followed.into_values()));
    Span { is_open, ends: netlist.graph.and(attempts.trigger.gate, !some_stay) }
}
