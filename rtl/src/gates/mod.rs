//! From a netlist to a circuit: decides what a frame is, and then builds AND gates and latches.

mod emit;
mod names;
mod periods;
mod steps;

use crate::circuit::Circuit;
use crate::error::Error;
use crate::netlist::{Bit, Netlist, Node};
use periods::Periods;

const SEVERAL_CLOCKS: &str = "the design has several clocks or edges, or a clock that is gated without a latch or read \
    as data, so its clocks are free inputs and a clock period takes at least two frames; consider a greater --depth";

pub fn build(mut netlist: Netlist) -> Result<Circuit, Error> {
    let mut periods = if netlist.has_free_clocks { None } else { Periods::find(&mut netlist) };
    if periods.is_none() && !netlist.has_free_clocks {
        // Logic that nothing reads has no say in it.
        let mut observed = observed_part(netlist.clone())?;
        periods = Periods::find(&mut observed);
        netlist = if periods.is_some() { observed } else { netlist };
    }
    let Some(periods) = periods else {
        steps::apply(&mut netlist);
        netlist.warnings.extend((!netlist.has_free_clocks).then(|| format!("{}: {SEVERAL_CLOCKS}", netlist.top)));
        return Ok(emit::circuit(netlist.flattened(&[])?, None));
    };
    periods.apply(&mut netlist);
    Ok(emit::circuit(netlist, Some(&periods)))
}

/// Without the logic that neither a check nor a port depends on.
fn observed_part(mut netlist: Netlist) -> Result<Netlist, Error> {
    let mut is_observed = vec![false; netlist.graph.len()];
    let ports = netlist.nets.iter().filter(|net| net.is_port()).flat_map(|net| net.bits.iter().copied());
    let checks = netlist.executions().flat_map(|one| one.bits().chain(netlist.edges(one.clock).iter().copied()));
    let mut stack: Vec<Bit> = ports.chain(checks).chain([Bit::ZERO]).collect();
    while let Some(bit) = stack.pop() {
        match netlist.graph.node(bit) {
            _ if std::mem::replace(&mut is_observed[bit.index()], true) => {}
            Node::Register(index) => {
                let register = &netlist.registers[index as usize];
                stack.extend([register.data, register.kept].iter().chain(netlist.edges(register.clock)));
            }
            node => stack.extend(node.fanins()),
        }
    }
    for net in &mut netlist.nets {
        if !net.bits.iter().any(|bit| is_observed[bit.index()]) {
            net.bits.clear();
        }
        for bit in net.bits.iter_mut().filter(|bit| !is_observed[bit.index()]) {
            *bit = netlist.graph.leaf(Node::Input);
        }
    }
    netlist.flattened(&[])
}
