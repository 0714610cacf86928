//! Nets whose drivers must be resolved, and where a signal is `z` (IEEE 1800 6.6 and 28.12).

use super::Lowering;
use super::signals::{Drive, Outside, Source, Timing, drives_of};
use super::state::Cell;
use crate::circuit::Role;
use crate::netlist::{Bit, Clock, Graph, Node};
use crate::tree::{Storage, Strength, Strengths};
use rustc_hash::{FxHashMap, FxHashSet};

/// One of the things that drive a net.
#[derive(Clone, Copy)]
struct Driver {
    strengths: Strengths,
    is_on: Bit,
    value: Bit,
}

pub struct Buses<'d> {
    /// Of the whole design, sorted by wire.
    drives: &'d [Drive],
    /// Where each bit is `z`, as far as that has been asked.
    floating: FxHashMap<Bit, Bit>,
}

impl Driver {
    /// When it drives 0 and when 1, with at least this strength.
    fn drives(self, graph: &mut Graph, strength: Strength) -> [Bit; 2] {
        [(self.strengths.zero, !self.value), (self.strengths.one, self.value)]
            .map(|(own, has_value)| if own >= strength { graph.and(self.is_on, has_value) } else { Bit::ZERO })
    }

    fn is_always_on(self, strength: Strength) -> bool {
        self.is_on == Bit::ONE && self.strengths.zero.min(self.strengths.one) >= strength
    }
}

impl<'d> Buses<'d> {
    pub fn new(drives: &'d [Drive]) -> Buses<'d> {
        Buses { drives, floating: FxHashMap::default() }
    }

    /// Whether its value is more than that of its only driver.
    pub fn is_bus(&self, lowering: &Lowering, wire: Bit) -> bool {
        let is_outweighed = lowering.signals.outside.contains_key(&wire) && self.has_strengths(lowering, wire, 0);
        match drives_of(self.drives, wire) {
            _ if lowering.signals.net_types.contains_key(&wire) || is_outweighed => true,
            [] => false,
            [only] => {
                matches!(only.source, Source::Assignment(strengths) if strengths != Strengths::USUAL)
                    || lowering.signals.outside.get(&wire) == Some(&Outside::Contends)
            }
            _ => true,
        }
    }

    /// The net on the other side, if the drive is a plain connection to one.
    fn connected_net(&self, lowering: &Lowering, drive: &Drive) -> Option<Bit> {
        let (variable, _) = lowering.signals.owner_of(drive.cell.value)?;
        let net = lowering.signals.representative(drive.cell.value);
        let is_plain =
            drive.source == Source::Connection && !drive.cell.value.is_negated() && lowering.tree[variable].is_net();
        let is_driven_by_wires = drives_of(self.drives, net).iter().all(|own| own.timing == Timing::Continuous);
        (is_plain && is_driven_by_wires && !lowering.signals.cut.contains(&net) && !lowering.is_free(variable))
            .then_some(net)
    }

    /// Whether something drives it with another strength than the usual, there or beyond some ports.
    fn has_strengths(&self, lowering: &Lowering, wire: Bit, ports: usize) -> bool {
        /// A ring of connections is a loop, which is reported later.
        const MOST_PORTS: usize = 64;
        let is_unusual = |drive: &Drive| match (drive.source, self.connected_net(lowering, drive)) {
            (Source::Assignment(strengths), _) => strengths != Strengths::USUAL,
            (_, Some(net)) => ports < MOST_PORTS && net != wire && self.has_strengths(lowering, net, ports + 1),
            (_, None) => false,
        };
        !pulls(lowering, wire).is_empty() || drives_of(self.drives, wire).iter().any(is_unusual)
    }

    fn drivers(&mut self, lowering: &mut Lowering, wire: Bit, seen: &mut Vec<Bit>) -> Vec<Driver> {
        seen.push(wire);
        let mut drivers = pulls(lowering, wire);
        for drive in drives_of(self.drives, wire) {
            let is_inherited = |net: &Bit| {
                let is_input = lowering
                    .signals
                    .owner_of(*net)
                    .is_some_and(|(own, _)| lowering.role(own, self.drives) == Role::Input);
                !is_input && !seen.contains(net) && self.has_strengths(lowering, *net, 0)
            };
            if let Some(net) = self.connected_net(lowering, drive).filter(is_inherited) {
                drivers.extend(self.drivers(lowering, net, seen));
                continue;
            }
            let strengths = if let Source::Assignment(strengths) = drive.source { strengths } else { Strengths::USUAL };
            drivers.push(Driver {
                strengths,
                is_on: !self.floats(lowering, drive.cell.value),
                value: drive.cell.value,
            });
        }
        if let Some(&outside) = lowering.signals.outside.get(&wire) {
            let [is_on, value] = [(); 2].map(|()| lowering.netlist.given_input());
            let graph = &mut lowering.netlist.graph;
            let strong: Vec<Bit> = drivers.iter().flat_map(|driver| driver.drives(graph, Strength::Strong)).collect();
            let is_taken = if outside == Outside::Yields { graph.any(&strong) } else { Bit::ZERO };
            if outside == Outside::Contends || !drivers.iter().any(|driver| driver.is_always_on(Strength::Strong)) {
                drivers.push(Driver { strengths: Strengths::USUAL, is_on: graph.and(is_on, !is_taken), value });
            }
        }
        drivers
    }

    /// `None` if two drivers of a plain wire are always on.
    pub fn resolve(&mut self, lowering: &mut Lowering, wire: Bit) -> Option<Bit> {
        lowering.netlist.graph.three_state.is_wanted = true;
        let drivers = self.drivers(lowering, wire, &mut Vec::new());
        let types = lowering.signals.net_types.get(&wire).map_or(&[][..], Vec::as_slice);
        let wired = types.iter().find_map(|own| match own {
            Storage::WiredAnd => Some(Bit::ZERO),
            Storage::WiredOr => Some(Bit::ONE),
            _ => None,
        });
        let fighting = drivers.iter().filter(|driver| driver.is_on == Bit::ONE && driver.strengths == Strengths::USUAL);
        if wired.is_none() && fighting.count() > 1 {
            return None;
        }
        let graph = &mut lowering.netlist.graph;
        let unknown = graph.leaf(Node::Input);
        let mut value = unknown;
        // Each strength overrides those before it.
        for strength in [Strength::Weak, Strength::Pull, Strength::Strong, Strength::Supply] {
            if drivers.iter().all(|driver| driver.strengths.zero != strength && driver.strengths.one != strength) {
                continue;
            }
            let (low, high): (Vec<Bit>, Vec<Bit>) =
                drivers.iter().map(|driver| driver.drives(graph, strength).into()).unzip();
            let is_alone = low.iter().zip(&high).filter(|&pair| pair != (&Bit::ZERO, &Bit::ZERO)).count() < 2;
            let low = graph.any(&low);
            let high = graph.any(&high);
            let if_high = if is_alone { Bit::ONE } else { graph.mux(low, wired.unwrap_or(unknown), Bit::ONE) };
            let is_always_driven = drivers.iter().any(|driver| driver.is_always_on(strength));
            let otherwise = if is_always_driven { Bit::ZERO } else { graph.and(!low, value) };
            value = graph.mux(high, if_high, otherwise);
        }
        Some(value)
    }

    /// Where the bit is `z`.
    pub fn floats(&mut self, lowering: &mut Lowering, bit: Bit) -> Bit {
        if let Some(&known) = self.floating.get(&bit) {
            return known;
        }
        if !self.may_float(lowering, bit) {
            return Bit::ZERO;
        }
        let floats = match lowering.netlist.graph.node(bit) {
            Node::Mux(select, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|side| self.floats(lowering, side));
                lowering.netlist.graph.mux(select, then, otherwise)
            }
            Node::Wire(_) => {
                // A register that keeps its value asks about itself.
                let meanwhile = lowering.netlist.graph.leaf(Node::Wire(None));
                self.floating.insert(bit, meanwhile);
                let floats = self.wire_floats(lowering, bit, meanwhile);
                lowering.netlist.graph.connect(meanwhile, floats);
                floats
            }
            _ => Bit::ONE,
        };
        self.floating.insert(bit, floats);
        floats
    }

    /// `own` stands for the result.
    fn wire_floats(&mut self, lowering: &mut Lowering, wire: Bit, own: Bit) -> Bit {
        let representative = lowering.signals.representative(wire);
        let Some((variable, _)) = lowering.signals.owner_of(wire) else { return Bit::ZERO };
        let is_net = lowering.tree[variable].is_net();
        let starts_floating =
            lowering.signals.initial.get(&wire).is_some_and(|&first| lowering.netlist.graph.node(first) == Node::HighZ);
        let drives = drives_of(self.drives, wire);
        let mut floating =
            |lowering: &mut Lowering, cell: Cell| Cell { value: self.floats(lowering, cell.value), ..cell };
        match drives {
            _ if representative != wire => self.floats(lowering, representative),
            _ if lowering.is_in_black_box(lowering.tree[variable].scope) => lowering.netlist.graph.leaf(Node::Input),
            [] if !is_net => Bit::from(starts_floating),
            &[Drive { timing: Timing::Level, cell, .. }] if cell.is_assigned == Bit::ONE => {
                floating(lowering, cell).value
            }
            &[Drive { timing: timing @ (Timing::Level | Timing::Clocked { .. }), cell, .. }] => {
                let (clock, at_once, at_tick) = match timing {
                    Timing::Clocked { clock, reset } => (clock, floating(lowering, reset), floating(lowering, cell)),
                    _ => (Clock::EveryFrame, floating(lowering, cell), Cell::UNASSIGNED),
                };
                let netlist = &mut lowering.netlist;
                let data = at_tick.or(&mut netlist.graph, own);
                let register = netlist.register(clock, Some(starts_floating.into()));
                register.data = data;
                register.kept = own;
                let state = register.state;
                at_once.or(&mut netlist.graph, state)
            }
            drives if drives.iter().any(|drive| drive.timing != Timing::Continuous) => Bit::ZERO,
            _ => {
                let drivers = self.drivers(lowering, wire, &mut Vec::new());
                let graph = &mut lowering.netlist.graph;
                let is_on = |driver: &Driver| match driver.strengths.zero.min(driver.strengths.one) {
                    Strength::HighZ => driver.drives(graph, Strength::Weak).to_vec(),
                    _ => vec![driver.is_on],
                };
                let any: Vec<Bit> = drivers.iter().flat_map(is_on).collect();
                !graph.any(&any)
            }
        }
    }

    /// Whether a `z` has a way to the bit. All on the way is noted as never `z` if not.
    fn may_float(&mut self, lowering: &Lowering, root: Bit) -> bool {
        let mut stack = vec![root];
        let mut seen = FxHashSet::default();
        while let Some(bit) = stack.pop() {
            if bit.is_negated() || self.floating.get(&bit) == Some(&Bit::ZERO) || !seen.insert(bit) {
                continue;
            }
            match (lowering.netlist.graph.node(bit), lowering.signals.owner_of(bit)) {
                (Node::HighZ, _) => return true,
                (Node::Mux(_, then, otherwise), _) => stack.extend([then, otherwise]),
                (_, Some((variable, position))) => {
                    let declared = &lowering.tree[variable];
                    let drives = drives_of(self.drives, bit);
                    let representative = lowering.signals.representative(bit);
                    let has_two_states = lowering.tree.default_of(variable, position).is_some();
                    let is_chosen =
                        declared.has("anyseq") || declared.has("anyconst") || lowering.signals.cut.contains(&bit);
                    let is_open = |drive: &Drive| matches!(drive.source, Source::Assignment(own) if own.zero.min(own.one) == Strength::HighZ);
                    if representative != bit {
                        stack.push(representative);
                    } else if has_two_states || is_chosen {
                        continue;
                    } else if lowering.is_in_black_box(declared.scope) || drives.iter().any(is_open) {
                        return true;
                    } else if drives.is_empty() && declared.is_net() {
                        if lowering.signals.outside.contains_key(&bit)
                            || lowering.role(variable, self.drives) != Role::Input
                        {
                            return true;
                        }
                    } else {
                        stack.extend(lowering.signals.initial.get(&bit));
                        for drive in drives {
                            stack.push(drive.cell.value);
                            if let Timing::Clocked { reset, .. } = drive.timing {
                                stack.push(reset.value);
                            }
                        }
                    }
                }
                _ => {}
            }
        }
        self.floating.extend(seen.into_iter().map(|bit| (bit, Bit::ZERO)));
        false
    }
}

/// The drivers that come with a net's type.
fn pulls(lowering: &Lowering, wire: Bit) -> Vec<Driver> {
    let pull = |own: &Storage| {
        let (strength, value) = match own {
            Storage::PulledDown => (Strength::Pull, Bit::ZERO),
            Storage::PulledUp => (Strength::Pull, Bit::ONE),
            Storage::SupplyLow => (Strength::Supply, Bit::ZERO),
            Storage::SupplyHigh => (Strength::Supply, Bit::ONE),
            _ => return None,
        };
        Some(Driver { strengths: Strengths::both(strength), is_on: Bit::ONE, value })
    };
    lowering.signals.net_types.get(&wire).into_iter().flatten().filter_map(pull).collect()
}
