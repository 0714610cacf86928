//! From a netlist to a circuit: decides what a frame is, and then builds AND gates and latches.

mod crossings;
mod declared;
mod emit;
mod environment;
mod liveness;
mod names;
mod periods;
mod reset;
mod steps;
mod unknowns;

use crate::circuit::{Circuit, Kind};
use crate::error::Error;
use crate::netlist::{Bit, Check, Clock, Clocking, Netlist, Node, Register};
use crate::text::some_of;
use periods::Periods;

const SEVERAL_CLOCKS: &str = "the design has several clocks or edges, or a clock that is gated without a latch or read \
    as data, so its clocks are free inputs and a clock period takes at least two frames; consider --clock, or a greater --depth";
const JOINT_CLOCKS: &str = "`multiclock` is off, so as in SymbiYosys every register is loaded in every frame, though the \
    design has several clocks or edges, or a clock that is gated or read as data";

pub fn build(mut netlist: Netlist) -> Result<Circuit, Error> {
    warn_of_dead_clocks(&mut netlist);
    liveness::simplify_waits(&mut netlist);
    if netlist.assumes_safety {
        liveness::assume_safety(&mut netlist);
    }
    environment::mark(&mut netlist);
    if !netlist.declared_clocks.is_empty() {
        // Logic that nothing reads has no say in it.
        let (netlist, periods) = declared::apply(netlist.clone())
            .or_else(|error| observed_part(netlist).and_then(declared::apply).map_err(|_| error))?;
        return Ok(emit::circuit(netlist, Some(&periods)));
    }
    let periods = match netlist.clocking {
        Clocking::Free => None,
        Clocking::Inferred => infer_periods(&mut netlist)?,
        Clocking::Joint => {
            if infer_periods(&mut netlist)?.is_none_or(|periods| periods.has_gated_clock()) {
                netlist.warnings.push(format!("{}: {JOINT_CLOCKS}", netlist.top));
            }
            Some(Periods::joint(&netlist))
        }
    };
    let Some(mut periods) = periods else {
        if netlist.has_sequence_without_clock {
            return Err(sequence_without_clock());
        }
        if netlist.clocking == Clocking::Inferred {
            liveness::keep_clocks_running(&mut netlist);
            netlist.warnings.push(format!("{}: {SEVERAL_CLOCKS}", netlist.top));
        }
        crossings::sample(&mut netlist)?;
        steps::apply(&mut netlist);
        return Ok(emit::circuit(netlist.flattened(&[])?, None));
    };
    let reads_ticks = netlist.registers.iter().any(Register::marks_tick);
    periods.apply(&mut netlist);
    if reads_ticks {
        netlist = periods.flatten(netlist)?;
    }
    Ok(emit::circuit(netlist, Some(&periods)))
}

fn sequence_without_clock() -> Error {
    Error::new("an --assume that spans several ticks needs its clock here, as in `@(posedge clk) a |=> b`")
}

/// Logic that nothing reads has no say in it, and is dropped if it would.
fn infer_periods(netlist: &mut Netlist) -> Result<Option<Periods>, Error> {
    if let Some(periods) = Periods::find(netlist) {
        return Ok(Some(periods));
    }
    let mut observed = observed_part(netlist.clone())?;
    let periods = Periods::find(&mut observed);
    if periods.is_some() {
        *netlist = observed;
    }
    Ok(periods)
}

fn warn_of_dead_clocks(netlist: &mut Netlist) {
    let is_dead =
        |clock: Clock| clock != Clock::EveryFrame && netlist.edges(clock).iter().all(|edge| edge.constant().is_some());
    let is_never_run =
        |check: &&Check| check.kind != Kind::Cover && check.executions.iter().all(|one| is_dead(one.clock));
    let dead: Vec<&Check> = netlist.checks.iter().filter(is_never_run).collect();
    let place = dead.first().and_then(|first| first.location.as_ref()).map(ToString::to_string);
    let warning = if !dead.is_empty() {
        let names = some_of(dead.iter().map(|check| check.name.as_str()));
        format!("a clock is constant and never ticks, so nothing is checked by {names}")
    } else if !netlist.clocks.is_empty() && (0..netlist.clocks.len() as u32).map(Clock::Edges).all(is_dead) {
        "every clock is constant and never ticks, so the registers keep their first values".to_owned()
    } else {
        return;
    };
    netlist.warnings.push(format!("{}: {warning}", place.as_ref().unwrap_or(&netlist.top)));
}

/// Without the logic that neither a check nor a port depends on.
fn observed_part(mut netlist: Netlist) -> Result<Netlist, Error> {
    let mut is_observed = vec![false; netlist.graph.len()];
    let mut stack: Vec<Bit> = netlist.observed_bits().chain([Bit::ZERO]).collect();
    while let Some(bit) = stack.pop() {
        match netlist.graph.node(bit) {
            _ if std::mem::replace(&mut is_observed[bit.index()], true) => {}
            Node::Register(index) => stack.extend(netlist.inputs_of(&netlist.registers[index as usize])),
            node => stack.extend(node.fanins()),
        }
    }
    netlist.memories.retain(|read| read.data.iter().any(|bit| is_observed[bit.index()]));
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
