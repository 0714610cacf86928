//! Connects each wire, given all that drives it: as logic, a latch, a register or a bus.

use super::Lowering;
use super::signals::{Drive, Source, Timing};
use super::state::Cell;
use crate::circuit::Role;
use crate::error::Refusal;
use crate::netlist::{Bit, Clock, Node};
use crate::tree::{Direction, ScopeId, Shape, Storage, Variable, VariableId};

/// A `z` is followed back through this many multiplexers and ports.
const DEEPEST_DRIVER: usize = 16;

/// One bit of a variable.
struct Target<'d> {
    variable: VariableId,
    declared: &'d Variable,
    position: usize,
    wire: Bit,
    drives: &'d [Drive],
    /// Its net and its place in that, unless a black box hides it.
    owner: Option<(u32, u32)>,
}

fn drives_of(sorted: &[Drive], wire: Bit) -> &[Drive] {
    let rest = &sorted[sorted.partition_point(|drive| drive.wire < wire)..];
    &rest[..rest.iter().take_while(|drive| drive.wire == wire).count()]
}

/// Such as a loop's counter: only blocking assignments drive it, and it would need state or has several drivers.
fn is_scratch(drives: &[Drive]) -> bool {
    let is_logic = matches!(drives, [only] if only.timing == Timing::Level && only.cell.is_assigned == Bit::ONE);
    !is_logic
        && !drives.is_empty()
        && drives.iter().all(|drive| drive.is_blocking && drive.timing != Timing::Continuous)
}

impl Lowering<'_, '_> {
    pub fn connect_drivers(&mut self) {
        let mut drives = std::mem::take(&mut self.signals.drives);
        drives.sort_by_key(|drive| drive.wire);
        let tree = self.tree;
        for variable in self.variables().filter(|&variable| !tree[variable].is_local()) {
            let declared = &tree[variable];
            if declared.width > super::MOST_BITS {
                continue;
            }
            let owners = self.add_nets(variable, self.role(variable, &drives));
            let mut conflict = None;
            for (bit, owner) in owners.into_iter().enumerate() {
                let wire = self.signals.wire(variable, bit);
                let target =
                    Target { variable, declared, position: bit, wire, drives: drives_of(&drives, wire), owner };
                if let Some((net, _)) = owner.filter(|_| is_scratch(target.drives)) {
                    let net = &mut self.netlist.nets[net as usize];
                    net.is_scratch = !net.is_port();
                }
                self.netlist.graph.site =
                    target.drives.first().map_or(self.netlist.graph.site_of(wire), |drive| drive.site);
                let driver = self.driver(&target, &drives).unwrap_or_else(|| {
                    let refused = *conflict.get_or_insert_with(|| {
                        self.refusals.push(self.conflict(&target));
                        self.netlist.graph.leaf(Node::Refused(self.refusals.len() as u32 - 1))
                    });
                    self.unless_all_alike(target.drives, refused)
                });
                self.netlist.graph.connect(wire, driver);
                // Only a register has a state of its own.
                if let Some(state) = self.signals.requested_state(wire)
                    && self.netlist.graph.node(state) == Node::Wire(None)
                {
                    self.netlist.graph.connect(state, driver);
                }
            }
        }
    }

    fn role(&self, variable: VariableId, drives: &[Drive]) -> Role {
        let (declared, wire) = (&self.tree[variable], self.signals.wire(variable, 0));
        let is_outermost_interface = self.tree.ancestors(declared.scope).all(|scope| scope != ScopeId::TOP)
            && self.tree[declared.scope].module.is_some();
        let chosen = drives_of(drives, wire).first().and_then(|drive| self.signals.chosen.get(&drive.cell.value));
        let is_undriven = drives_of(drives, wire).is_empty();
        match declared.port {
            Some(Direction::In) if declared.scope == ScopeId::TOP => Role::Input,
            Some(_) if declared.scope == ScopeId::TOP => {
                if declared.port == Some(Direction::InOut) && is_undriven {
                    Role::Input
                } else {
                    Role::Output
                }
            }
            _ if is_outermost_interface && is_undriven => Role::Input,
            _ if declared.has("anyconst") => Role::AnyConst,
            _ if is_undriven && self.is_free(variable) => Role::AnySeq,
            _ if (0..declared.width as usize)
                .all(|bit| self.signals.cut.contains(&self.signals.wire(variable, bit))) =>
            {
                Role::AnySeq
            }
            _ => chosen.copied().unwrap_or(Role::Internal),
        }
    }

    /// `None` if its drivers are in conflict.
    fn driver(&mut self, target: &Target, all: &[Drive]) -> Option<Bit> {
        let Target { variable, declared, wire, drives, owner, .. } = *target;
        let is_input = owner.is_some_and(|(net, _)| self.netlist.nets[net as usize].role == Role::Input);
        let is_bus = declared.is_net() && (declared.storage != Storage::Net || drives.len() > 1);
        let is_continuous = |drive: &Drive| drive.timing == Timing::Continuous;
        Some(match drives {
            _ if self.signals.cut.contains(&wire) => self.netlist.graph.leaf(Node::Input),
            _ if self.signals.representative(wire) != wire => self.signals.representative(wire),
            [] if is_input => self.netlist.graph.leaf(Node::Input),
            [] if self.is_free(variable) => self.free_bit(target),
            _ if is_input || (self.is_free(variable) && !self.is_in_black_box(declared.scope)) => return None,
            _ if is_bus && drives.iter().all(is_continuous) => self.bus(target, all)?,
            [] => self.undriven(target),
            [Drive { timing: Timing::Continuous, cell, .. }] => cell.value,
            [Drive { timing: Timing::Level, cell, .. }] => self.latch(target, *cell),
            [Drive { timing: Timing::Clocked { clock, reset }, cell, .. }] => {
                self.flip_flop(target, *clock, *cell, *reset)
            }
            _ => match drives.iter().find(|drive| drive.source == Source::ActionBlock) {
                Some(action) => self.unmodelled(action.place, super::actions::WHAT, 1)[0],
                None => self.memory_with_ports(target)?,
            },
        })
    }

    /// Continuous drivers that turn out to be the very same signal are no conflict.
    fn unless_all_alike(&mut self, drives: &[Drive], refused: Bit) -> Bit {
        let ([first, others @ ..], true) = (drives, drives.len() > 1) else { return refused };
        if drives.iter().any(|drive| drive.timing != Timing::Continuous) {
            return refused;
        }
        let graph = &mut self.netlist.graph;
        let differences: Vec<Bit> = others.iter().map(|other| graph.xor(first.cell.value, other.cell.value)).collect();
        let differ = graph.any(&differences);
        graph.mux(differ, refused, first.cell.value)
    }

    fn conflict(&self, target: &Target) -> Refusal {
        let name = self.tree.name_in(target.declared.scope, &target.declared.name);
        let located =
            |drive: &Drive| self.files.locate(drive.place).map_or("an option".to_owned(), |at| at.to_string());
        let other = match target.drives {
            [first, _, ..] => format!("the other is at {}", located(first)),
            _ => "it is an input or is left to the solver".to_owned(),
        };
        let place = target.drives.get(1).or(target.drives.first()).map_or(target.declared.place, |drive| drive.place);
        Refusal { place, cause: format!("{name} has more than one driver: {other}") }
    }

    /// `None` if it is x. A variable of two states starts at 0 (IEEE 1800 6.8).
    fn first_value(&self, target: &Target) -> Option<Bit> {
        match self.signals.initial.get(&target.wire) {
            Some(&value) => {
                Some(value).filter(|&value| !matches!(self.netlist.graph.node(value), Node::Input | Node::HighZ))
            }
            None => self.tree.default_of(target.variable, target.position).map(Bit::from),
        }
    }

    /// Returns its state.
    fn add_register(&mut self, target: &Target, clock: Clock, first: Option<Bit>) -> Bit {
        let register = self.netlist.register(clock, first);
        (register.data, register.kept, register.owner) = (target.wire, target.wire, target.owner);
        let state = register.state;
        if let Some(requested) = self.signals.requested_state(target.wire) {
            self.netlist.graph.connect(requested, state);
        }
        state
    }

    fn free_bit(&mut self, target: &Target) -> Bit {
        if self.signals.initial.contains_key(&target.wire) {
            let name = &target.declared.name;
            self.warn(
                target.declared.place,
                &format!("{name} is left to the solver, so its initial value is not used"),
            );
        }
        match target.declared.has("anyconst") {
            true => self.add_register(target, Clock::EveryFrame, None),
            false => self.netlist.graph.leaf(Node::Input),
        }
    }

    fn undriven(&mut self, target: &Target) -> Bit {
        match self.first_value(target) {
            None => self.netlist.graph.leaf(Node::Input),
            Some(first) if first.constant().is_some() || self.signals.chosen.get(&first) == Some(&Role::AnyConst) => {
                first
            }
            first => self.add_register(target, Clock::EveryFrame, first),
        }
    }

    fn latch(&mut self, target: &Target, cell: Cell) -> Bit {
        if cell.is_assigned == Bit::ONE && self.signals.requested_state(target.wire).is_none() {
            return cell.value;
        }
        let state = self.add_register(target, Clock::EveryFrame, self.first_value(target));
        self.netlist.register_of(state).latch = Some((cell.is_assigned, cell.value));
        cell.or(&mut self.netlist.graph, state)
    }

    fn flip_flop(&mut self, target: &Target, clock: Clock, cell: Cell, reset: Cell) -> Bit {
        let state = self.add_register(target, clock, self.first_value(target));
        self.netlist.register_of(state).data = cell.or(&mut self.netlist.graph, target.wire);
        reset.or(&mut self.netlist.graph, state)
    }

    /// Several procedures on one clock may write a memory. Where two write a bit at once, either may win.
    fn memory_with_ports(&mut self, target: &Target) -> Option<Bit> {
        let timing @ Timing::Clocked { clock, reset: Cell::UNASSIGNED } = target.drives[0].timing else { return None };
        let is_port = |drive: &Drive| drive.timing == timing && drive.cell.is_assigned != Bit::ONE;
        if !matches!(target.declared.shape, Shape::Array { .. }) || !target.drives.iter().all(is_port) {
            return None;
        }
        let graph = &mut self.netlist.graph;
        let cell = target.drives.iter().map(|drive| drive.cell).reduce(|first, second| {
            let collide = graph.and(first.is_assigned, second.is_assigned);
            let loses = *self.signals.races.entry(collide).or_insert_with(|| graph.leaf(Node::Input));
            let loses = graph.and(collide, loses);
            second.only_if(graph, !loses).over(graph, first)
        })?;
        Some(self.flip_flop(target, clock, cell, Cell::UNASSIGNED))
    }

    /// A net with several drivers or a pull. `None` if two drivers of a plain wire are always on.
    fn bus(&mut self, target: &Target, all: &[Drive]) -> Option<Bit> {
        let cells: Vec<Cell> =
            target.drives.iter().map(|drive| self.three_state(drive.cell.value, all, DEEPEST_DRIVER)).collect();
        let (storage, graph) = (target.declared.storage, &mut self.netlist.graph);
        let is_wired = matches!(storage, Storage::WiredAnd | Storage::WiredOr);
        if !is_wired && cells.iter().filter(|cell| cell.is_assigned == Bit::ONE).count() > 1 {
            return None;
        }
        let [low, high] = [true, false].map(|negate| {
            let each: Vec<Bit> =
                cells.iter().map(|cell| graph.and(cell.is_assigned, cell.value.negated_if(negate))).collect();
            graph.any(&each)
        });
        let unknown = graph.leaf(Node::Input);
        let [contended, floating] = match storage {
            Storage::WiredAnd => [Bit::ZERO, unknown],
            Storage::WiredOr => [Bit::ONE, unknown],
            Storage::PulledDown => [unknown, Bit::ZERO],
            Storage::PulledUp => [unknown, Bit::ONE],
            _ => [unknown, unknown],
        };
        let is_contended = if cells.len() > 1 { low } else { Bit::ZERO };
        let (if_high, otherwise) = (graph.mux(is_contended, contended, Bit::ONE), graph.and(!low, floating));
        let is_always_driven = cells.iter().any(|cell| cell.is_assigned == Bit::ONE);
        Some(graph.mux(high, if_high, if is_always_driven { Bit::ZERO } else { otherwise }))
    }

    /// When a driver is not `z`, and what it is then.
    fn three_state(&mut self, bit: Bit, all: &[Drive], levels: usize) -> Cell {
        let plain = Cell { is_assigned: Bit::ONE, value: bit };
        match (self.netlist.graph.node(bit), drives_of(all, bit)) {
            _ if bit.is_negated() || levels == 0 => plain,
            (Node::HighZ, _) => Cell::UNASSIGNED,
            (Node::Mux(select, then, otherwise), _) => {
                let [then, otherwise] = [then, otherwise].map(|side| self.three_state(side, all, levels - 1));
                Cell::choose(&mut self.netlist.graph, select, then, otherwise)
            }
            (Node::Wire(_), [Drive { timing: Timing::Continuous | Timing::Level, cell, .. }])
                if cell.is_assigned == Bit::ONE && !self.signals.cut.contains(&bit) =>
            {
                Some(self.three_state(cell.value, all, levels - 1))
                    .filter(|cell| cell.is_assigned != Bit::ONE)
                    .unwrap_or(plain)
            }
            _ => plain,
        }
    }
}
