//! `--reset` where a frame is a step of the clocks. A synchronous reset does nothing until its clock ticks, so the
//! reset goes on until each clock that it needs has ticked as often as it has frames.

use super::periods::only_input;
use crate::netlist::{Bit, Clock, Netlist, Node, RESET_ASSUMPTION};
use std::collections::BTreeSet;

/// Found while the registers still have their clocks.
pub struct LongerReset {
    node: Bit,
    ticks: u32,
    /// Inputs, each negated if its falling edge counts.
    edges: BTreeSet<Bit>,
}

impl LongerReset {
    pub fn find(netlist: &Netlist) -> Option<LongerReset> {
        let graph = &netlist.graph;
        let (node, ticks) = (0..graph.len()).map(Bit::of).find_map(|bit| match graph.node(bit) {
            Node::LongerReset(ticks) => Some((bit, ticks)),
            _ => None,
        })?;
        let assumption = netlist.checks.iter().filter(|check| check.name == RESET_ASSUMPTION);
        let mut reads_reset = graph.cone(assumption.flat_map(|check| &check.executions).map(|execution| execution.hit));
        for index in 0..graph.len() {
            let node = graph.node(Bit::of(index));
            reads_reset[index] = match node {
                Node::Input => reads_reset[index],
                _ => node.fanins().any(|fanin| reads_reset[fanin.index()]),
            };
        }
        let synchronous = netlist.registers.iter().filter(|register| {
            register.owner.is_some()
                && register.kept == register.state
                && register.loads().any(|bit| reads_reset[bit.index()])
        });
        let clocks: BTreeSet<Clock> = synchronous.flat_map(|register| register.clocks()).collect();
        // The reset may itself stop a clock that the design makes, so only inputs are waited for.
        let input_of = |&edge: &Bit| only_input(graph, edge).filter(|input| !reads_reset[input.index()]);
        let edges = clocks.into_iter().flat_map(|clock| netlist.edges(clock)).filter_map(input_of).collect();
        Some(LongerReset { node, ticks, edges })
    }

    pub fn connect(self, netlist: &mut Netlist) {
        let mut is_waiting = Bit::ZERO;
        for edge in self.edges {
            let was_high = netlist.previous(edge, true);
            let rises = netlist.graph.and(edge, !was_high);
            let mut had_one_fewer = Bit::ONE;
            let mut has_enough = Bit::ONE;
            for _ in 0..self.ticks {
                let had = netlist.register(Clock::EveryFrame, Some(Bit::ZERO)).state;
                let gains = netlist.graph.and(rises, had_one_fewer);
                has_enough = netlist.graph.or(had, gains);
                netlist.register_of(had).data = has_enough;
                had_one_fewer = had;
            }
            is_waiting = netlist.graph.or(is_waiting, !has_enough);
        }
        netlist.graph.connect(self.node, is_waiting);
    }
}
