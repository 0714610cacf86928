//! Frames as steps of all the clocks, which are then signals like any other.
//!
//! A clock ticks in a frame in which its signal has risen. Its registers then show what they sampled a frame earlier.

use crate::circuit::Role;
use crate::netlist::{Bit, Clock, Netlist, Register};

/// Leaves only registers and checks that act in every frame, and wires that must be flattened.
pub fn apply(netlist: &mut Netlist) {
    mark_clock_inputs(netlist);
    let ticks: Vec<Bit> = netlist.clocks.clone().iter().map(|edges| tick(netlist, edges)).collect();
    for index in 0..netlist.registers.len() {
        let Register { state, clock: Clock::Edges(clock), data, kept, first, owner, .. } = netlist.registers[index]
        else {
            continue;
        };
        netlist.graph.site = netlist.graph.site_of(state);
        let [held, sampled] = [(kept, first), (data, Some(Bit::ZERO))].map(|(data, first)| {
            let register = netlist.register(Clock::EveryFrame, first);
            (register.data, register.owner) = (data, owner);
            register.state
        });
        let value = netlist.graph.mux(ticks[clock as usize], sampled, held);
        netlist.graph.connect(state, value);
    }
    let mut checks = std::mem::take(&mut netlist.checks);
    for execution in checks.iter_mut().flat_map(|check| &mut check.executions) {
        if let Clock::Edges(clock) = std::mem::replace(&mut execution.clock, Clock::EveryFrame) {
            execution.tick = ticks[clock as usize];
            for bit in [&mut execution.enable, &mut execution.hit] {
                let counts = netlist.graph.and(*bit, !execution.disable);
                *bit = netlist.previous(counts, false);
            }
        }
    }
    netlist.checks = checks;
}

fn mark_clock_inputs(netlist: &mut Netlist) {
    let (mut is_read, mut stack) = (vec![false; netlist.graph.len()], netlist.clocks.concat());
    while let Some(bit) = stack.pop() {
        if !std::mem::replace(&mut is_read[bit.index()], true) {
            stack.extend(netlist.graph.node(bit).fanins());
        }
    }
    for net in netlist.nets.iter_mut().filter(|net| net.role == Role::Input) {
        net.feeds_clock = net.bits.iter().any(|bit| is_read[bit.index()]);
    }
}

/// No clock ticks in frame 0.
fn tick(netlist: &mut Netlist, edges: &[Bit]) -> Bit {
    let rose = |&edge: &Bit| {
        let before = netlist.previous(edge, true);
        netlist.graph.and(edge, !before)
    };
    let rises: Vec<Bit> = edges.iter().map(rose).collect();
    netlist.graph.any(&rises)
}
