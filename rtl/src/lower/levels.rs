//! Procedures that wait for no edge: logic and latches, and where a simulator would leave them with old values.

use super::context::Mode;
use super::signals::{Source, Timing};
use super::state::Assigned;
use super::{Lowered, Lowering, no_model};
use crate::netlist::{Bit, Graph, Node};
use crate::place::Place;
use crate::tree::{Event, Expr, ExprKind, Item, Statement, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ops::Range;

impl<'a> Lowering<'a, '_> {
    /// `events` are those that it begins by waiting for, if it does.
    pub fn level_sensitive(&mut self, item: &Item, events: Option<&'a [Event]>, body: &[&'a Statement]) -> Lowered<()> {
        let listed = if self.sources.is_for_symbiyosys { &[] } else { events.unwrap_or_default() };
        let is_awake = if listed.is_empty() { Bit::ONE } else { self.netlist.graph.leaf(Node::Wire(None)) };
        let first_node = self.netlist.graph.len();
        let steps = self.steps;
        let mut run = self.run(item, Mode::Level);
        run.process.is_awake = is_awake;
        run.process.may_skip_delays = events.is_some();
        run.all(body)?;
        let reads = std::mem::take(&mut run.reads.wires);
        let has_check = run.process.last_check.is_some();
        let assignments = run.into_assignments();

        let assigns = |variable: VariableId| assignments.binary_search_by_key(&variable, |one| one.variable).is_ok();
        let (own, foreign): (Vec<_>, Vec<_>) = reads.into_iter().partition(|(variable, _)| assigns(*variable));
        let fed_back: FxHashSet<Bit> = self.wires_of(&own).collect();
        let mut wakes = Bit::ONE;
        if !listed.is_empty() {
            if has_check || !assignments.is_empty() {
                wakes = self.wakes(item, listed, &foreign)?;
            }
            self.netlist.graph.connect(is_awake, wakes);
        } else if events.is_some() && self.steps > steps {
            self.note_reads_in_calls(item.place, &item.expressions());
        }
        for mut assigned in assignments {
            if fed_back.contains(&self.signals.wire(assigned.variable, assigned.bit)) {
                assigned.cell.value = self.without_feedback(item.place, assigned, first_node);
            }
            assigned.cell = assigned.cell.only_if(&mut self.netlist.graph, wakes);
            self.drive(item.place, assigned, Timing::Level, Source::Procedure);
        }
        Ok(())
    }

    /// The value of a bit that its procedure reads before it assigns it.
    fn without_feedback(&mut self, place: Place, assigned: Assigned, first_node: usize) -> Bit {
        let wire = self.signals.wire(assigned.variable, assigned.bit);
        let value = assigned.cell.value;
        let held = self.signals.state_of(&mut self.netlist.graph, wire);
        let mut holding =
            Holding { graph: &mut self.netlist.graph, wire, held, first_node, known: FxHashMap::default() };
        let replaced = holding.replace(value);
        // A block does not wake itself, unless by a nonblocking assignment (IEEE 1800 9.4.2.2).
        if replaced == Some(value) && assigned.is_blocking && !self.sources.is_for_symbiyosys {
            let name = &self.tree[assigned.variable].name;
            let reading = "it is taken to have its new value, as in synthesis, where a simulator finds the old one";
            self.warn(place, &format!("{name} is read before the block assigns it; {reading}"));
        }
        replaced.unwrap_or(value)
    }

    /// The frames in which a procedure with a list of signals must be run. If the list is complete, that may be all.
    fn wakes(&mut self, item: &Item, events: &'a [Event], reads: &[(VariableId, Range<usize>)]) -> Lowered<Bit> {
        if events.iter().any(|event| event.gate.is_some()) {
            return no_model(item.place, "`iff` on a level");
        }
        let mut run = self.run(item, Mode::Continuous);
        let listed: Vec<Vec<Bit>> = events.iter().map(|event| run.value(&event.signal)).collect::<Lowered<_>>()?;
        let now = listed.concat();
        // An expression is waited for, and not the signals in it. But `m[i]` is read as it is written in the list.
        let mut watched: FxHashSet<Bit> = now.iter().map(|bit| bit.positive()).collect();
        for event in events.iter().filter(|event| !event.signal.targets().is_empty()) {
            let mut run = self.run(item, Mode::Continuous);
            run.value(&event.signal)?;
            let named = run.reads.wires;
            watched.extend(self.wires_of(&named));
        }
        let is_missing = |read: &&(VariableId, Range<usize>)| {
            self.wires_of(std::slice::from_ref(read)).any(|wire| !watched.contains(&wire))
        };
        let Some((missing, _)) = reads.iter().find(is_missing) else { return Ok(Bit::ONE) };
        let name = &self.tree[*missing].name;
        self.warn(
            item.place,
            &format!("{name} is read but not waited for, so the block keeps old values, as in a simulator"),
        );
        let before: Vec<Bit> = now.iter().map(|&bit| self.netlist.previous(bit, false)).collect();
        let is_first = self.netlist.first_frame();
        let is_same = self.netlist.graph.equal(&now, &before);
        Ok(self.netlist.graph.or(is_first, !is_same))
    }

    /// `@*` and a continuous assignment wait for the arguments of a function, and not for what else it reads.
    pub fn note_reads_in_calls(&mut self, place: Place, roots: &[&Expr]) {
        let mut named = BTreeSet::new();
        let mut within = BTreeSet::new();
        for root in roots {
            root.walk(&mut |expression| match expression.kind {
                ExprKind::Variable { id } => named.extend([id]),
                ExprKind::Call { function, .. } => {
                    let effects = self.effects_of(function);
                    within.extend(effects.reads.difference(&effects.writes));
                }
                _ => {}
            });
        }
        self.reads_in_calls.extend(within.difference(&named).map(|&variable| (place, variable)));
    }

    /// Once it is known which variables ever change.
    pub fn warn_of_reads_in_calls(&mut self) {
        for (place, variable) in std::mem::take(&mut self.reads_in_calls) {
            let declared = &self.tree[variable];
            let changes = declared.port.is_some() || self.assignments.contains_key(&variable);
            if changes && !self.sources.is_for_symbiyosys {
                let reading = "it is taken to be waited for, as in synthesis, though a simulator does not";
                self.warn(place, &format!("{} is read only inside a function; {reading}", declared.name));
            }
        }
    }
}

/// Finds a latch that is written as `q = enable ? d : q`.
struct Holding<'g> {
    graph: &'g mut Graph,
    wire: Bit,
    held: Bit,
    /// Earlier nodes are not the procedure's own.
    first_node: usize,
    known: FxHashMap<Bit, Option<Bit>>,
}

impl Holding<'_> {
    /// `bit` over the held value in place of the wire. `None` if it may invert the wire, which is a real loop.
    fn replace(&mut self, bit: Bit) -> Option<Bit> {
        if bit.positive() == self.wire {
            return (bit == self.wire).then_some(self.held);
        }
        if bit.index() < self.first_node {
            return Some(bit);
        }
        if let Some(&known) = self.known.get(&bit) {
            return known;
        }
        let node = self.graph.node(bit);
        let mut under =
            |fanin: Bit| self.replace(fanin.negated_if(bit.is_negated())).map(|new| new.negated_if(bit.is_negated()));
        let fanins: Option<Vec<Bit>> = node.fanins().map(&mut under).collect();
        let replaced = fanins.and_then(|fanins| match (node, &fanins[..]) {
            (Node::And(..), &[left, right]) => Some(self.graph.and(left, right).negated_if(bit.is_negated())),
            (Node::Mux(old, ..), &[select, then, otherwise]) if select == old => {
                Some(self.graph.mux(select, then, otherwise).negated_if(bit.is_negated()))
            }
            _ => node.fanins().eq(fanins).then_some(bit),
        });
        self.known.insert(bit, replaced);
        replaced
    }
}
