//! Frames as steps of all the clocks, which are then signals like any other.
//!
//! A clock ticks in a frame in which its signal has risen. Its registers then show what they sampled a frame earlier.
//!
//! A clock that is made from registers changes only after those have, and its procedures find their new values. So a
//! frame has phases, as a time step has in a simulator: in phase 0 the clocks' inputs have changed, and in each further
//! one the registers that ticked in the phase before. A pulse that lasts for one phase is a tick too.

use super::reset::LongerReset;
use crate::circuit::Role;
use crate::netlist::{Bit, Clock, Clocking, Execution, Netlist, Node, Port, Register, Wait};
use rustc_hash::FxHashSet;

/// A register that has a clock.
struct Stepped {
    old: Register,
    /// Its data in the frame before.
    sampled: Bit,
    /// Its value after the phases so far.
    value: Bit,
}

struct Stepper<'a> {
    netlist: &'a mut Netlist,
    /// For each node that the netlist had at the start, whether a clock reads it.
    feeds_clock: Vec<bool>,
    /// For each clock, the last phase in which it can change.
    last_phases: Vec<usize>,
    /// For each clock, its edges' signals in the phase before.
    levels: Vec<Vec<Bit>>,
    /// By their positions in the netlist.
    registers: Vec<Option<Stepped>>,
    /// Each that has a clock as it was at the start, and what the phases so far have made of it.
    executions: Vec<(Execution, &'a mut Execution)>,
}

/// Leaves only registers and checks that act in every frame, and wires that must be flattened.
pub fn apply(netlist: &mut Netlist) {
    let feeds_clock = netlist.graph.cone(netlist.clocks.concat());
    for net in netlist.nets.iter_mut().filter(|net| net.role == Role::Input) {
        net.feeds_clock = net.bits.iter().any(|bit| feeds_clock[bit.index()]);
    }
    let longer_reset = LongerReset::find(netlist);
    // To SymbiYosys every register samples the frame before, whatever its clock is made of.
    let last_phases = if netlist.clocking == Clocking::Free { None } else { last_phases(netlist) };
    let last_phases = last_phases.unwrap_or_else(|| vec![0; netlist.clocks.len()]);
    let phases = last_phases.iter().max().map_or(0, |last| last + 1);

    let register_count = netlist.registers.len();
    // No clock ticks in frame 0.
    let clocks = netlist.clocks.clone();
    let levels = clocks.iter().map(|edges| edges.iter().map(|&edge| netlist.previous(edge, true)).collect()).collect();
    let registers = (0..register_count).map(|index| Stepped::new(netlist, index)).collect();
    let mut checks = std::mem::take(&mut netlist.checks);
    let clocked =
        checks.iter_mut().flat_map(|check| &mut check.executions).filter(|one| one.clock != Clock::EveryFrame);
    let executions = clocked.map(|execution| (take_clocked(execution), execution)).collect();

    let mut stepper = Stepper { netlist, feeds_clock, last_phases, levels, registers, executions };
    (0..phases).for_each(|phase| stepper.run(phase));
    for Stepped { old, value, .. } in stepper.registers.into_iter().flatten() {
        netlist.graph.site = netlist.graph.site_of(old.state);
        netlist.graph.connect(old.state, value);
    }
    netlist.checks = checks;
    if let Some(reset) = longer_reset {
        reset.connect(netlist);
    }
}

/// Leaves one that never counts. Its `disable` is read before the edge, as with one clock, and so not again.
fn take_clocked(execution: &mut Execution) -> Execution {
    let idle = Execution::immediate(Clock::EveryFrame, Bit::ZERO, Bit::ZERO, Bit::ZERO);
    let transitions = std::mem::take(&mut execution.transitions);
    let mut waits = execution.waits.clone();
    waits.iter_mut().flat_map(Wait::spans_mut).for_each(|span| span.ends = Bit::ZERO);
    let is_numbered_late = execution.is_numbered_late;
    std::mem::replace(execution, Execution { tick: Bit::ZERO, transitions, waits, is_numbered_late, ..idle })
}

/// `None` if a clock depends on a register of its own, which flattening then reports as a loop.
fn last_phases(netlist: &Netlist) -> Option<Vec<usize>> {
    let makers = |edges: &Vec<Bit>| {
        let mut stack = edges.clone();
        let mut seen = FxHashSet::default();
        let mut clocks = Vec::new();
        while let Some(bit) = stack.pop() {
            match netlist.graph.node(bit) {
                _ if !seen.insert(bit.index()) => {}
                Node::Register(index) => clocks.extend(netlist.registers[index as usize].clocks().filter_map(index_of)),
                node => stack.extend(node.fanins()),
            }
        }
        clocks
    };
    let makers: Vec<Vec<usize>> = netlist.clocks.iter().map(makers).collect();
    let mut phases = vec![0; makers.len()];
    for _ in 0..=makers.len() {
        let after = |clocks: &Vec<usize>| clocks.iter().map(|&clock| phases[clock] + 1).max().unwrap_or(0);
        let later: Vec<usize> = makers.iter().map(after).collect();
        if later == phases {
            return Some(phases);
        }
        phases = later;
    }
    None
}

fn index_of(clock: Clock) -> Option<usize> {
    match clock {
        Clock::EveryFrame => None,
        Clock::Edges(index) => Some(index as usize),
    }
}

impl Stepped {
    fn new(netlist: &mut Netlist, index: usize) -> Option<Stepped> {
        let old = netlist.registers[index].clone();
        if old.clocks().all(|clock| clock == Clock::EveryFrame) {
            return None;
        }
        netlist.graph.site = netlist.graph.site_of(old.state);
        let [value, sampled] = [(old.kept, old.first), (old.data, Some(Bit::ZERO))].map(|(data, first)| {
            let register = netlist.register(Clock::EveryFrame, first);
            register.data = data;
            register.owner = old.owner;
            register.state
        });
        Some(Stepped { old, sampled, value })
    }
}

impl Stepper<'_> {
    fn can_tick(&self, clock: Clock, phase: usize) -> bool {
        index_of(clock).map_or(0, |index| self.last_phases[index]) >= phase
    }

    /// The values at the start of a phase, of the nodes that something reads in it.
    fn values(&mut self, phase: usize) -> Vec<Bit> {
        let unsettled = self.netlist.clocks.iter().zip(&self.last_phases).filter(|(_, last)| **last > phase);
        let mut roots: Vec<Bit> = unsettled.flat_map(|(edges, _)| edges).copied().collect();
        if phase > 0 {
            let registers = self.registers.iter().flatten().map(|stepped| &stepped.old);
            let registers = registers.filter(|old| old.clocks().any(|clock| self.can_tick(clock, phase)));
            roots.extend(registers.flat_map(Register::loads));
            let executions = self.executions.iter().map(|(old, _)| old).filter(|old| self.can_tick(old.clock, phase));
            roots.extend(executions.flat_map(|old| [old.enable, old.hit]));
        }
        let is_read = self.netlist.graph.cone(roots);
        let mut values: Vec<Bit> = (0..self.feeds_clock.len()).map(Bit::of).collect();
        for index in (1..values.len()).filter(|&index| is_read[index]) {
            let bit = Bit::of(index);
            self.netlist.graph.site = self.netlist.graph.site_of(bit);
            let node = self.netlist.graph.node(bit);
            let register = if let Node::Register(at) = node { Some(at as usize) } else { None };
            values[index] = if node.is_gate() {
                self.netlist.graph.rebuild(node, |fanin| through(&values, fanin))
            } else if let Some(stepped) = register.and_then(|at| self.registers[at].as_ref()) {
                stepped.value
            } else if self.feeds_clock[index] || register.is_some_and(|at| self.netlist.registers[at].latch.is_some()) {
                bit
            } else {
                // The other inputs change once the clocks have settled.
                self.netlist.previous(bit, false)
            };
        }
        values
    }

    /// For each clock, whether it ticks in the phase.
    fn ticks(&mut self, phase: usize, values: &[Bit]) -> Vec<Bit> {
        let graph = &mut self.netlist.graph;
        let mut ticks = Vec::new();
        for ((edges, levels), &last) in self.netlist.clocks.iter().zip(&mut self.levels).zip(&self.last_phases) {
            let mut rises = Vec::new();
            for (&edge, level) in edges.iter().zip(levels) {
                let now = if phase >= last { edge } else { through(values, edge) };
                rises.push(graph.and(now, !*level));
                *level = now;
            }
            ticks.push(graph.any(&rises));
        }
        ticks
    }

    fn run(&mut self, phase: usize) {
        let values = self.values(phase);
        let ticks = self.ticks(phase, &values);
        let tick = |clock: Clock| index_of(clock).map_or(Bit::from(phase == 0), |index| ticks[index]);
        let netlist = &mut *self.netlist;
        let found = |netlist: &mut Netlist, bit: Bit| {
            if phase == 0 { netlist.previous(bit, false) } else { through(&values, bit) }
        };
        for Stepped { old, sampled, value } in self.registers.iter_mut().flatten() {
            netlist.graph.site = netlist.graph.site_of(old.state);
            if old.ports.is_empty() {
                // The registers of properties keep sampled values, which are those from before the time step.
                let data = if phase == 0 || old.owner.is_none() { *sampled } else { through(&values, old.data) };
                *value = netlist.graph.mux(tick(old.clock), data, *value);
            }
            let timed = |port: &Port| {
                let is_written = found(netlist, port.is_written);
                let data = found(netlist, port.data);
                (tick(port.clock), Port { is_written, data, ..*port })
            };
            let ports: Vec<(Bit, Port)> = old.ports.iter().map(timed).collect();
            *value = Port::write_all(&mut netlist.graph, &ports, *value);
        }
        for (old, new) in self.executions.iter_mut().filter(|(old, _)| tick(old.clock) != Bit::ZERO) {
            let was_ticked = new.tick;
            new.tick = netlist.graph.or(was_ticked, tick(old.clock));
            let spans = old.waits.iter().flat_map(Wait::spans).zip(new.waits.iter_mut().flat_map(Wait::spans_mut));
            let ends = spans.map(|(old, new)| (old.ends, &mut new.ends));
            for (own, any) in [(old.enable, &mut new.enable), (old.hit, &mut new.hit)].into_iter().chain(ends) {
                let counts = if phase == 0 || old.is_sampled {
                    let counts = netlist.graph.and(own, !old.disable);
                    netlist.previous(counts, false)
                } else {
                    let was_disabled = netlist.previous(old.disable, false);
                    netlist.graph.and(through(&values, own), !was_disabled)
                };
                let earlier = netlist.graph.and(was_ticked, *any);
                let now = if was_ticked == Bit::ZERO { counts } else { netlist.graph.and(tick(old.clock), counts) };
                *any = netlist.graph.or(earlier, now);
            }
        }
    }
}

fn through(values: &[Bit], bit: Bit) -> Bit {
    values[bit.index()].negated_if(bit.is_negated())
}
