//! `$assertoff` and its kin (IEEE 1800 20.12).
//!
//! The assertions that the same calls name share hidden variables, which those calls assign like any other.

use super::context::{Mode, View};
use super::links::Links;
use super::run::Run;
use super::signals::Timing;
use super::{Lowered, Lowering, no_model};
use crate::circuit::Kind;
use crate::netlist::{Bit, Clock, Node};
use crate::tree::{
    Assertion, AssertionId, ConstantId, Control, ControlId, Directive, Form, ScopeId, Shape, Storage, Strengths, Tree,
    Variable, VariableId,
};
use std::collections::BTreeMap;

const ON: i32 = 3;
const OFF: i32 = 4;
const KILL: i32 = 5;
/// Those that switch action blocks.
const OF_ACTIONS: std::ops::RangeInclusive<i32> = 6..=11;

#[derive(Clone, Copy)]
struct Switch {
    is_off: VariableId,
    /// The attempts that are under way end too.
    is_killed: VariableId,
}

#[derive(Default)]
pub struct Switches {
    of_assertions: BTreeMap<AssertionId, Switch>,
    of_calls: BTreeMap<Vec<ControlId>, Switch>,
}

/// A wire that is to carry what a switch is when a clock has ticked.
pub struct Observed {
    wire: Bit,
    switch: Bit,
    clock: Clock,
}

fn applies(tree: &Tree, control: &Control, assertion: &Assertion) -> bool {
    let assertion_type = match assertion.form {
        _ if assertion.directive == Directive::Expect => 16,
        Form::Concurrent => 1,
        Form::Immediate => 2,
        Form::Deferred => 4,
        Form::Final => 8,
    };
    let directive_type = match assertion.directive.kind() {
        Kind::Assertion => 1,
        Kind::Cover => 2,
        Kind::Assumption => 4,
    };
    let is_within = |named: ScopeId| {
        let is_label =
            tree[named].parent == Some(assertion.scope) && assertion.label.as_ref() == Some(&tree[named].name);
        let below = tree.ancestors(assertion.scope).take_while(|&scope| scope != named);
        let levels = 1 + below.filter(|&scope| tree[scope].module.is_some()).count() as i32;
        let is_near = control.levels == 0 || levels <= control.levels;
        is_label || (is_near && tree.ancestors(assertion.scope).any(|scope| scope == named))
    };
    let is_named = match &control.scopes[..] {
        [] => control.levels == 0 || is_within(ScopeId::TOP),
        scopes => scopes.iter().any(|&scope| is_within(scope)),
    };
    [ON, OFF, KILL].contains(&control.control_type)
        && control.assertion_types & assertion_type != 0
        && control.directive_types & directive_type != 0
        && is_named
}

fn add_variable(tree: &mut Tree, name: &str, control: ControlId) -> VariableId {
    tree.constants.push("0".to_owned());
    tree.variables.push(Variable {
        scope: ScopeId::TOP,
        name: name.to_owned(),
        place: tree[control].place,
        width: 1,
        default: ConstantId(tree.constants.len() as u32 - 1),
        shape: Shape::Packed { left: 0, right: 0, dimensions: Vec::new() },
        storage: Storage::Static,
        port: None,
        attributes: Vec::new(),
        initializer: None,
        strengths: Strengths::USUAL,
        is_implicit: false,
        members: Vec::new(),
        is_hidden: true,
    });
    VariableId(tree.variables.len() as u32 - 1)
}

impl Switches {
    pub fn add_to(tree: &mut Tree) -> Switches {
        let mut switches = Switches::default();
        for id in (0..tree.assertions.len() as u32).map(AssertionId) {
            let controls = (0..tree.controls.len() as u32).map(ControlId);
            let calls: Vec<ControlId> = controls.filter(|&control| applies(tree, &tree[control], &tree[id])).collect();
            let Some(&first) = calls.first() else { continue };
            let switch = switches.of_calls.entry(calls).or_insert_with(|| Switch {
                is_off: add_variable(tree, "$assertoff", first),
                is_killed: add_variable(tree, "$assertkill", first),
            });
            switches.of_assertions.insert(id, *switch);
        }
        switches
    }
}

impl Run<'_, '_, '_> {
    pub fn control(&mut self, id: ControlId) -> Lowered<()> {
        let Control { place, control_type, .. } = self.lowering.tree[id];
        if OF_ACTIONS.contains(&control_type) {
            self.lowering.actions.switch = Some(place);
            return Ok(());
        }
        if ![ON, OFF, KILL].contains(&control_type) {
            return no_model(place, "locking an assertion");
        }
        if matches!(self.process.mode, Mode::Waiting | Mode::Settled | Mode::Continuous) {
            return no_model(
                place,
                "switching assertions after a delay or an event in an `initial` block, or in an assignment,",
            );
        }
        let switches = self.lowering.switches;
        for (_, switch) in switches.of_calls.iter().filter(|(calls, _)| calls.contains(&id)) {
            self.set(switch.is_off, &[Bit::from(control_type != ON)]);
            if control_type != OFF {
                self.set(switch.is_killed, &[Bit::from(control_type == KILL)]);
            }
        }
        Ok(())
    }

    /// Of an immediate assertion, as its procedure finds the switch.
    pub fn is_switched_off(&mut self, id: AssertionId) -> Lowered<Bit> {
        let Some(switch) = self.lowering.switches.of_assertions.get(&id) else { return Ok(Bit::ZERO) };
        let reads = self.reads.wires.len();
        let is_off = self.in_view(View::Current, |run| run.read(switch.is_off, 0..1))?[0];
        self.reads.wires.truncate(reads);
        Ok(is_off)
    }

    /// Whether a concurrent assertion is off and whether it is killed. It is evaluated after the procedures that the
    /// same edge wakes, so it finds what those assign.
    pub fn observed_switch(&mut self, id: AssertionId, clock: Clock) -> [Bit; 2] {
        let lowering = &mut *self.lowering;
        let Some(switch) = lowering.switches.of_assertions.get(&id) else { return [Bit::ZERO; 2] };
        [switch.is_off, switch.is_killed].map(|variable| {
            let wire = lowering.netlist.graph.leaf(Node::Wire(None));
            lowering.observed.push(Observed { wire, switch: lowering.signals.wire(variable, 0), clock });
            wire
        })
    }
}

impl Lowering<'_, '_> {
    pub fn connect_switches(&mut self) {
        if self.observed.is_empty() {
            return;
        }
        let links = Links::of(&self.signals);
        let is_hidden =
            |wire: Bit| self.signals.owner_of(wire).is_some_and(|(variable, _)| self.tree[variable].is_hidden);
        let drives: BTreeMap<Bit, _> = self
            .signals
            .drives
            .iter()
            .filter(|drive| is_hidden(drive.wire))
            .map(|drive| (drive.wire, *drive))
            .collect();
        for Observed { wire, switch, clock } in std::mem::take(&mut self.observed) {
            let sources = |clock: Clock| -> Vec<Bit> {
                self.netlist.edges(clock).iter().map(|&edge| links.source(edge)).collect()
            };
            let cell = drives.get(&switch).and_then(|drive| match drive.timing {
                Timing::Clocked { clock: own, .. } if sources(own) == sources(clock) => Some(drive.cell),
                _ => None,
            });
            let value = cell.map_or(switch, |cell| cell.or(&mut self.netlist.graph, switch));
            self.netlist.graph.connect(wire, value);
        }
    }
}
