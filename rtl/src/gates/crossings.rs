//! The monitors of properties with several clocks, where a frame is a step.
//!
//! Such a monitor acts in every frame, and asks which clocks tick. A tick is known only in the frame after the values that
//! it samples, so the monitor must read all the rest a frame late.

use crate::error::Error;
use crate::netlist::{Bit, Clock, Netlist, Node, Register};
use rustc_hash::FxHashMap;

/// For each node, whether it depends on a tick, within a frame or through the registers of a monitor.
fn readers_of_ticks(netlist: &Netlist) -> Vec<bool> {
    let graph = &netlist.graph;
    let mut readers = vec![Vec::new(); graph.len()];
    for bit in (0..graph.len()).map(Bit::of) {
        graph.node(bit).fanins().for_each(|fanin| readers[fanin.index()].push(bit));
    }
    for register in netlist.registers.iter().filter(|register| register.clock == Clock::EveryFrame) {
        readers[register.data.index()].push(register.state);
    }
    let mut reads_tick = vec![false; graph.len()];
    let mut stack: Vec<Bit> = netlist.registers.iter().filter(|one| one.marks_tick()).map(|one| one.state).collect();
    while let Some(bit) = stack.pop() {
        if !std::mem::replace(&mut reads_tick[bit.index()], true) {
            stack.extend(&readers[bit.index()]);
        }
    }
    reads_tick
}

pub fn sample(netlist: &mut Netlist) -> Result<(), Error> {
    if !netlist.registers.iter().any(Register::marks_tick) {
        return Ok(());
    }
    let reads_tick = readers_of_ticks(netlist);
    let clocked = netlist.registers.iter().filter(|one| one.clock != Clock::EveryFrame).flat_map(Register::loads);
    let checked = netlist.executions().filter(|one| one.clock != Clock::EveryFrame).flat_map(|one| one.bits());
    if clocked.chain(checked).any(|bit| reads_tick[bit.index()]) {
        return Err(Error::new(format!(
            "{}: the end of a sequence on another clock has a model only in the Booleans of a concurrent assertion",
            netlist.top
        )));
    }

    let mut images = FxHashMap::<usize, Bit>::default();
    let late = |netlist: &mut Netlist, images: &FxHashMap<usize, Bit>, bit: Bit| match images.get(&bit.index()) {
        Some(image) => image.negated_if(bit.is_negated()),
        None if bit.constant().is_some() => bit,
        None => netlist.previous(bit, false),
    };
    let mut own_registers = Vec::new();
    for bit in (0..reads_tick.len()).filter(|&node| reads_tick[node]).map(Bit::of) {
        netlist.graph.site = netlist.graph.site_of(bit);
        let image = match netlist.graph.node(bit) {
            Node::Register(index) => {
                own_registers.extend((!netlist.registers[index as usize].marks_tick()).then_some(bit));
                bit
            }
            gate => {
                let fanins: FxHashMap<Bit, Bit> = gate.fanins().map(|one| (one, late(netlist, &images, one))).collect();
                netlist.graph.rebuild(gate, |fanin| fanins[&fanin])
            }
        };
        images.insert(bit.index(), image);
    }
    for state in own_registers {
        let data = netlist.register_of(state).data;
        netlist.register_of(state).data = late(netlist, &images, data);
    }
    let mut checks = std::mem::take(&mut netlist.checks);
    let executions = checks.iter_mut().flat_map(|check| &mut check.executions);
    for execution in executions.filter(|one| one.bits().any(|bit| reads_tick[bit.index()])) {
        execution.bits_mut().for_each(|bit| *bit = late(netlist, &images, *bit));
    }
    netlist.checks = checks;
    Ok(())
}
