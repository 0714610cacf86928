//! Frames as periods of one clock.
//!
//! A frame has the values from just before the active edge, when the clock is low. A clock that is gated by a latch,
//! which is transparent then, and by an AND ticks in some frames only. Any other use of a clock rules periods out.

use crate::circuit::{Role, SlowClock};
use crate::error::Error;
use crate::netlist::{Bit, Clock, Clocking, Graph, Net, Netlist, Node, Port, Register};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Periods {
    /// The input whose rising edge ends a frame.
    pub clock: Option<Bit>,
    /// For each clock of the netlist, the frames in which it ticks.
    pub ticks: Vec<Bit>,
    pub slow_clocks: Vec<SlowClock<Bit>>,
}

/// What one input does as a clock.
pub struct Domain {
    /// For each clock of the netlist that ticks only when the input rises, whether it then does.
    pub ticks: Vec<Option<Bit>>,
    pub is_read_as_data: bool,
}

/// What the clock does to a node.
#[derive(Clone, Copy, Default)]
struct Influence {
    /// Its value while the clock is low, if that alone decides it.
    forced: Option<bool>,
    reads_clock: bool,
    /// It reads the clock other than through a latch that the low clock opens.
    is_clock_data: bool,
}

impl Periods {
    pub fn find(netlist: &mut Netlist) -> Option<Periods> {
        let clocks = live_edges(netlist);
        let Some(&some_edge) = clocks.iter().flatten().next() else {
            return Some(Periods { clock: None, ticks: vec![Bit::ZERO; clocks.len()], slow_clocks: Vec::new() });
        };
        if netlist.has_global_clock && netlist.clocking == Clocking::Inferred {
            return None;
        }
        clock_inputs(netlist, some_edge).into_iter().find_map(|clock| Periods::of(netlist, &clocks, clock))
    }

    /// Every clock that is not constant ticks in every frame.
    pub fn joint(netlist: &Netlist) -> Periods {
        let varies = |edge: &Bit| edge.constant().is_none();
        let mut edges = netlist.clocks.iter().flatten().copied().filter(varies);
        let clock = edges.find_map(|edge| clock_inputs(netlist, edge).into_iter().next());
        Periods {
            clock,
            ticks: netlist.clocks.iter().map(|edges| Bit::from(edges.iter().any(varies))).collect(),
            slow_clocks: Vec::new(),
        }
    }

    pub fn has_gated_clock(&self) -> bool {
        self.ticks.iter().any(|tick| tick.constant().is_none())
    }

    fn of(netlist: &mut Netlist, clocks: &[Vec<Bit>], clock: Bit) -> Option<Periods> {
        let domain = Domain::of(netlist, clocks, clock);
        if domain.is_read_as_data {
            return None;
        }
        Some(Periods {
            clock: Some(clock),
            ticks: domain.ticks.into_iter().collect::<Option<_>>()?,
            slow_clocks: Vec::new(),
        })
    }

    /// For after [`apply`](Self::apply) has made wires of ticks.
    pub fn flatten(&mut self, netlist: Netlist) -> Result<Netlist, Error> {
        let place = |net: &Net| {
            let at = net.bits.iter().position(|&bit| Some(bit) == self.clock.map(Bit::positive))?;
            Some((net.path.clone(), at))
        };
        let place = netlist.nets.iter().filter(|net| !net.is_scratch).find_map(place);
        let netlist = netlist.flattened(&[])?;
        let input = place.and_then(|(path, at)| Some(netlist.nets.iter().find(|net| net.path == path)?.bits[at]));
        self.clock = self.clock.zip(input).map(|(old, input)| input.negated_if(old.is_negated()));
        Ok(netlist)
    }

    /// Leaves only registers and checks that act in every frame, and a wire for each tick that a monitor reads.
    pub fn apply(&self, netlist: &mut Netlist) {
        let tick = |clock: &mut Clock| match std::mem::replace(clock, Clock::EveryFrame) {
            Clock::EveryFrame => Bit::ONE,
            Clock::Edges(index) => self.ticks[index as usize],
        };
        let graph = &mut netlist.graph;
        for register in &mut netlist.registers {
            graph.site = graph.site_of(register.state);
            if register.marks_tick() {
                graph.connect(register.state, tick(&mut register.clock));
                continue;
            }
            register.data = graph.mux(tick(&mut register.clock), register.data, register.kept);
            let ports: Vec<(Bit, Port)> =
                register.ports.drain(..).map(|mut port| (tick(&mut port.clock), port)).collect();
            register.data = Port::write_all(graph, &ports, register.data);
        }
        for execution in netlist.checks.iter_mut().flat_map(|check| &mut check.executions) {
            execution.tick = tick(&mut execution.clock);
        }
        // A test bench must force a clock that is no port.
        let Some(clock) = self.clock.map(Bit::positive) else { return };
        if !netlist.nets.iter().any(|net| net.role == Role::Input && net.bits.contains(&clock)) {
            let names = netlist.nets.iter_mut().filter(|net| net.bits == [clock]);
            if let Some(source) = names.min_by_key(|net| (net.role != Role::AnySeq, net.path.len())) {
                source.role = Role::AnySeq;
            }
        }
    }
}

/// For each clock, its edges that are not constant.
pub fn live_edges(netlist: &Netlist) -> Vec<Vec<Bit>> {
    let edges = |clock: &Vec<Bit>| clock.iter().copied().filter(|edge| edge.constant().is_none()).collect();
    netlist.clocks.iter().map(edges).collect()
}

impl Domain {
    /// `clock` is negated for its falling edge.
    pub fn of(netlist: &mut Netlist, clocks: &[Vec<Bit>], clock: Bit) -> Domain {
        let influences = influences(netlist, clock);
        let loaded = netlist.registers.iter().flat_map(Register::loads);
        let is_read_as_data = loaded
            .chain(netlist.executions().flat_map(|one| one.bits()))
            .any(|bit| influences[bit.index()].is_clock_data);
        let mut high = HighPhase { netlist, influences: &influences, clock, known: FxHashMap::default() };
        let tick = |edges: &Vec<Bit>| match edges[..] {
            [] => Some(Bit::ZERO),
            [edge] if forced(&influences, edge) == Some(false) => high.steady_value(edge),
            _ => None,
        };
        Domain { ticks: clocks.iter().map(tick).collect(), is_read_as_data }
    }
}

/// The inputs that an edge may be a gated form of: ports of one bit, then bits of wider ones, then nets without a driver.
fn clock_inputs(netlist: &Netlist, edge: Bit) -> Vec<Bit> {
    let rank = |input: Bit| {
        let rank_of = |net: &Net| match (net.role, net.bits.len()) {
            (Role::Input, 1) => Some(0),
            (Role::Input, _) => Some(1),
            (_, 1) => Some(2),
            _ => None,
        };
        netlist.nets.iter().filter(|net| net.bits.contains(&input.positive())).filter_map(rank_of).min()
    };
    let inputs = conjuncts(&netlist.graph, edge).into_iter().filter(|&bit| netlist.graph.node(bit) == Node::Input);
    let mut ranked: Vec<(u8, Bit)> = inputs.filter_map(|input| Some((rank(input)?, input))).collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, input)| input).collect()
}

/// The input that an edge is, or is gated from, unless there are several.
pub fn only_input(graph: &Graph, edge: Bit) -> Option<Bit> {
    let mut inputs = conjuncts(graph, edge).into_iter().filter(|&bit| graph.node(bit) == Node::Input);
    inputs.next().filter(|_| inputs.next().is_none())
}

fn conjuncts(graph: &Graph, root: Bit) -> Vec<Bit> {
    let mut stack = vec![root];
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some(bit) = stack.pop() {
        match graph.node(bit) {
            _ if !seen.insert(bit) => {}
            Node::And(left, right) if !bit.is_negated() => stack.extend([left, right]),
            _ => found.push(bit),
        }
    }
    found
}

fn forced(influences: &[Influence], bit: Bit) -> Option<bool> {
    influences[bit.index()].forced.map(|value| value != bit.is_negated())
}

fn influences(netlist: &Netlist, clock: Bit) -> Vec<Influence> {
    let latches: FxHashMap<usize, (Bit, Bit)> =
        netlist.registers.iter().filter_map(|register| Some((register.data.index(), register.latch?))).collect();
    let mut all: Vec<Influence> = Vec::with_capacity(netlist.graph.len());
    for index in 0..netlist.graph.len() {
        let node = netlist.graph.node(Bit::of(index));
        let value = |bit| forced(&all, bit);
        let forced = if index == clock.index() { Some(clock.is_negated()) } else { node.forced(value) };
        let any = |flag: fn(&Influence) -> bool| {
            index == clock.index() || node.fanins().any(|fanin| flag(&all[fanin.index()]))
        };
        let reads_clock = any(|fanin| fanin.reads_clock);
        let latch = latches.get(&index).filter(|(open, input)| reads_clock && open.index().max(input.index()) < index);
        let is_clock_data = match latch {
            Some(&(open, input)) if value(open) == Some(true) => all[input.index()].is_clock_data,
            _ => any(|fanin| fanin.is_clock_data),
        };
        all.push(Influence { forced, reads_clock, is_clock_data });
    }
    all
}

/// The values just after the active edge, in terms of the frame that it ends.
struct HighPhase<'a> {
    netlist: &'a mut Netlist,
    influences: &'a [Influence],
    clock: Bit,
    known: FxHashMap<Bit, Bit>,
}

impl HighPhase<'_> {
    /// `None` if it depends on something that may change with the edge, and so may glitch.
    fn steady_value(&mut self, bit: Bit) -> Option<Bit> {
        let value = self.value(bit);
        let mut stack = vec![value];
        let mut seen = FxHashSet::default();
        while let Some(bit) = stack.pop() {
            if bit.index() >= self.influences.len() && seen.insert(bit.index()) {
                let node = Some(self.netlist.graph.node(bit)).filter(|node| node.is_gate())?;
                stack.extend(node.fanins());
            }
        }
        Some(value)
    }

    fn value(&mut self, bit: Bit) -> Bit {
        if bit.is_negated() {
            return !self.value(!bit);
        }
        if let Some(&known) = self.known.get(&bit) {
            return known;
        }
        let value = match self.netlist.graph.node(bit) {
            _ if bit == self.clock.positive() => Bit::from(!self.clock.is_negated()),
            Node::Zero => Bit::ZERO,
            Node::Register(index) if self.is_open_when_low(&self.netlist.registers[index as usize]) => {
                self.netlist.registers[index as usize].data
            }
            gate if gate.is_gate() && self.influences[bit.index()].reads_clock => {
                let fanins: FxHashMap<Bit, Bit> = gate.fanins().map(|fanin| (fanin, self.value(fanin))).collect();
                self.netlist.graph.rebuild(gate, |fanin| fanins[&fanin])
            }
            _ => self.netlist.graph.leaf(Node::Unknown),
        };
        self.known.insert(bit, value);
        value
    }

    fn is_open_when_low(&self, register: &Register) -> bool {
        register.latch.is_some_and(|(open, _)| forced(self.influences, open) == Some(true))
    }
}
