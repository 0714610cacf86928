//! Connects each wire, given all that drives it: as logic, a latch, a register or a bus.

use super::Lowering;
use super::buses::Buses;
use super::signals::{Drive, Outside, Source, Timing, drives_of};
use super::state::Cell;
use crate::circuit::Role;
use crate::error::Refusal;
use crate::netlist::{Bit, Clock, Node, Port, Suspect};
use crate::tree::{Direction, ScopeId, Shape, Variable, VariableId};

/// One bit of a variable.
struct DrivenBit<'d> {
    variable: VariableId,
    declared: &'d Variable,
    position: usize,
    wire: Bit,
    drives: &'d [Drive],
    /// Its net and its place in that, unless a black box hides it.
    owner: Option<(u32, u32)>,
    /// It is of a large memory. If no write reaches it, it keeps its value, as it would in a log.
    is_stored: bool,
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
        let mut buses = Buses::new(&drives);
        for variable in self.variables().filter(|&variable| !tree[variable].is_local()) {
            let declared = &tree[variable];
            if declared.width > super::MOST_BITS || self.has_log(variable) {
                continue;
            }
            let owners = if self.has_stand_in(variable) {
                vec![None]
            } else {
                self.add_nets(variable, self.role(variable, &drives))
            };
            let is_clocked = |bit: usize| {
                let own = drives_of(&drives, self.signals.wire(variable, bit));
                own.iter().all(|drive| matches!(drive.timing, Timing::Clocked { .. }))
            };
            let is_stored = !self.has_stand_in(variable)
                && super::memories::is_candidate(tree, variable)
                && (0..owners.len()).all(is_clocked);
            let mut conflict = None;
            for (bit, owner) in owners.into_iter().enumerate() {
                let wire = self.signals.wire(variable, bit);
                let target = DrivenBit {
                    variable,
                    declared,
                    position: bit,
                    wire,
                    drives: drives_of(&drives, wire),
                    owner,
                    is_stored,
                };
                if let Some((net, _)) = owner
                    && is_scratch(target.drives)
                {
                    let net = &mut self.netlist.nets[net as usize];
                    net.is_scratch = !net.is_port();
                }
                if let Some((net, 0)) = owner {
                    let is_connected = matches!(target.drives, [Drive { source: Source::Connection, .. }]);
                    self.netlist.nets[net as usize].is_wired =
                        is_connected || self.signals.representative(wire) != wire;
                }
                self.netlist.graph.site =
                    target.drives.first().map_or(self.netlist.graph.site_of(wire), |drive| drive.site);
                let driver = self.driver(&target, &mut buses).unwrap_or_else(|| {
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
            self.suspect(declared, variable);
        }
        for (answer, bit) in std::mem::take(&mut self.netlist.graph.three_state.questions) {
            let floats = buses.floats(self, bit);
            self.netlist.graph.connect(answer, floats);
        }
    }

    pub fn role(&self, variable: VariableId, drives: &[Drive]) -> Role {
        let declared = &self.tree[variable];
        let wire = self.signals.wire(variable, 0);
        let is_outermost_interface = self.tree.ancestors(declared.scope).all(|scope| scope != ScopeId::TOP)
            && self.tree[declared.scope].module.is_some();
        let chosen = drives_of(drives, wire).first().and_then(|drive| self.signals.chosen.get(&drive.cell.value));
        let is_undriven = drives_of(drives, wire).is_empty();
        match declared.port {
            Some(Direction::In) if declared.scope == ScopeId::TOP => Role::Input,
            Some(_) if declared.scope == ScopeId::TOP => {
                let is_never_driven = (0..declared.width as usize)
                    .all(|bit| drives_of(drives, self.signals.wire(variable, bit)).is_empty());
                if declared.port == Some(Direction::InOut) && is_never_driven { Role::Input } else { Role::Output }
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
    fn driver(&mut self, target: &DrivenBit, buses: &mut Buses) -> Option<Bit> {
        let DrivenBit { variable, declared, wire, drives, owner, .. } = *target;
        let is_input = owner.is_some_and(|(net, _)| self.netlist.nets[net as usize].role == Role::Input);
        let outside = self.signals.outside.get(&wire).copied();
        let is_continuous = |drive: &Drive| drive.timing == Timing::Continuous;
        Some(match drives {
            _ if self.signals.cut.contains(&wire) => self.netlist.graph.leaf(Node::Input),
            _ if self.signals.representative(wire) != wire => self.signals.representative(wire),
            [] if is_input => self.netlist.graph.leaf(Node::Input),
            [] if self.is_free(variable) => self.free_bit(target),
            _ if is_input || (self.is_free(variable) && !self.is_in_black_box(declared.scope)) => return None,
            _ if declared.is_net() && drives.iter().all(is_continuous) && buses.is_bus(self, wire) => {
                buses.resolve(self, wire)?
            }
            _ if outside == Some(Outside::Contends) || (outside.is_some() && drives.is_empty()) => {
                self.netlist.given_input()
            }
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

    fn conflict(&self, target: &DrivenBit) -> Refusal {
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
    fn first_value(&self, target: &DrivenBit) -> Option<Bit> {
        match self.signals.initial.get(&target.wire) {
            Some(&value) => {
                Some(value).filter(|&value| !matches!(self.netlist.graph.node(value), Node::Input | Node::HighZ))
            }
            None => self.tree.default_of(target.variable, target.position).map(Bit::from),
        }
    }

    /// Returns its state.
    fn add_register(&mut self, target: &DrivenBit, clock: Clock, first: Option<Bit>) -> Bit {
        let register = self.netlist.register(clock, first);
        register.data = target.wire;
        register.kept = target.wire;
        register.owner = target.owner;
        let state = register.state;
        if let Some(requested) = self.signals.requested_state(target.wire) {
            self.netlist.graph.connect(requested, state);
        }
        state
    }

    fn free_bit(&mut self, target: &DrivenBit) -> Bit {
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

    fn undriven(&mut self, target: &DrivenBit) -> Bit {
        match self.first_value(target) {
            None if !target.is_stored => {
                if !self.signals.initial.contains_key(&target.wire) {
                    self.signals.undriven.push(target.wire);
                }
                self.netlist.graph.leaf(Node::Input)
            }
            Some(first) if first.constant().is_some() || self.signals.chosen.get(&first) == Some(&Role::AnyConst) => {
                first
            }
            first => self.add_register(target, Clock::EveryFrame, first),
        }
    }

    fn latch(&mut self, target: &DrivenBit, cell: Cell) -> Bit {
        if cell.is_assigned == Bit::ONE && self.signals.requested_state(target.wire).is_none() {
            return cell.value;
        }
        let state = self.add_register(target, Clock::EveryFrame, self.first_value(target));
        self.netlist.register_of(state).latch = Some((cell.is_assigned, cell.value));
        cell.or(&mut self.netlist.graph, state)
    }

    fn flip_flop(&mut self, target: &DrivenBit, clock: Clock, cell: Cell, reset: Cell) -> Bit {
        let state = self.add_register(target, clock, self.first_value(target));
        self.netlist.register_of(state).data = cell.or(&mut self.netlist.graph, target.wire);
        reset.or(&mut self.netlist.graph, state)
    }

    /// Several procedures may write a memory. Where two write a bit at once, either may win.
    fn memory_with_ports(&mut self, target: &DrivenBit) -> Option<Bit> {
        let clock_of = |drive: &Drive| match drive.timing {
            Timing::Clocked { clock, reset: Cell::UNASSIGNED } if drive.cell.is_assigned != Bit::ONE => Some(clock),
            _ => None,
        };
        let clocks: Vec<Clock> = target.drives.iter().map(clock_of).collect::<Option<_>>()?;
        if matches!(&target.declared.shape, Shape::Packed { dimensions, .. } if dimensions.is_empty()) {
            return None;
        }
        let graph = &mut self.netlist.graph;
        let races = &mut self.signals.races;
        if clocks.iter().any(|&clock| clock != clocks[0]) {
            let port = |(drive, &clock): (&Drive, &Clock)| {
                let yields = *races.entry(drive.cell.is_assigned).or_insert_with(|| graph.leaf(Node::Input));
                Port { clock, is_written: drive.cell.is_assigned, data: drive.cell.value, yields }
            };
            let ports = target.drives.iter().zip(&clocks).map(port).collect();
            let state = self.add_register(target, clocks[0], self.first_value(target));
            self.netlist.register_of(state).ports = ports;
            return Some(state);
        }
        let cell = target.drives.iter().map(|drive| drive.cell).reduce(|first, second| {
            let collide = graph.and(first.is_assigned, second.is_assigned);
            let loses = *races.entry(collide).or_insert_with(|| graph.leaf(Node::Input));
            let loses = graph.and(collide, loses);
            second.only_if(graph, !loses).over(graph, first)
        })?;
        Some(self.flip_flop(target, clocks[0], cell, Cell::UNASSIGNED))
    }

    /// Notes a variable for a warning, if it is implicit or some of its wires have nothing to give them a value.
    fn suspect(&mut self, declared: &Variable, variable: VariableId) {
        let mut wires = std::mem::take(&mut self.signals.undriven);
        let is_undriven = !wires.is_empty();
        if !is_undriven && !declared.is_implicit {
            return;
        }
        if !is_undriven {
            wires.push(self.signals.wire(variable, 0));
        }
        let name = self.tree.name_in(declared.scope, &declared.name);
        let name = if is_undriven && declared.is_implicit { format!("{name} (not declared)") } else { name };
        let is_in_check = declared.is_implicit && self.checks.named.contains(&variable);
        let location = self.files.locate(declared.place);
        self.netlist.suspects.push(Suspect { name, location, wires, is_undriven, is_in_check });
    }
}
