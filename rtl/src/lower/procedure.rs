//! `always` and `initial`: when a procedure runs, and what that makes of its assignments.

use super::context::Mode;
use super::edges::Clocked;
use super::run::Run;
use super::signals::{Drive, Source, Timing};
use super::state::Assigned;
use super::{Lowered, Lowering, no_model};
use crate::netlist::{Bit, Clock, Node, Trigger};
use crate::place::Place;
use crate::tree::{Edge, Event, ExprKind, Item, ProcedureKind, Statement, StatementKind, VariableId};
use std::collections::BTreeMap;
use std::ops::Range;

/// The events that a procedure begins by waiting for, if it does, and what it then does. `@*` has no events.
fn split_events(body: &Statement) -> (Option<&[Event]>, Vec<&Statement>) {
    let (first, rest) = match &body.kind {
        StatementKind::Wait { events, body } => return (Some(events), vec![body]),
        StatementKind::Block { body: inner, .. } => (&**inner, &[][..]),
        StatementKind::List { statements } if !statements.is_empty() => (&statements[0], &statements[1..]),
        _ => return (None, vec![body]),
    };
    match split_events(first) {
        (Some(events), then) => (Some(events), then.into_iter().chain(rest).collect()),
        (None, _) => (None, vec![body]),
    }
}

impl<'a> Run<'_, 'a, '_> {
    pub fn is_global_clock(&self, event: &Event) -> bool {
        match &event.signal.kind {
            ExprKind::System(call) => call.name == "$formal_clock",
            ExprKind::Variable { id } => self.lowering.tree[*id].has("gclk"),
            _ => false,
        }
    }

    /// The signals whose rising edges are the event.
    pub fn edges(&mut self, event: &'a Event) -> Lowered<Vec<Bit>> {
        let word = self.sampled(&event.signal)?;
        Ok(match (event.edge, word.first()) {
            (Edge::Rising, Some(&lowest)) => vec![lowest],
            (Edge::Falling, Some(&lowest)) => vec![!lowest],
            (Edge::Both, Some(&lowest)) => vec![lowest, !lowest],
            _ => word.iter().flat_map(|&bit| [bit, !bit]).collect(),
        })
    }

    pub fn trigger(&mut self, events: impl IntoIterator<Item = &'a Event>) -> Lowered<Trigger> {
        // A clock is never read late.
        let lag = self.reading.lag.take();
        let trigger = self.present_trigger(events.into_iter().collect());
        self.reading.lag = lag;
        trigger
    }

    fn present_trigger(&mut self, events: Vec<&'a Event>) -> Lowered<Trigger> {
        let gate = match (&events[..], events.iter().find_map(|event| event.gate.as_ref())) {
            (_, None) => vec![Bit::ONE],
            ([_], Some(gate)) => self.sampled(gate)?,
            _ => return no_model(self.place, "`iff` on one of several events"),
        };
        let gate = self.graph().any(&gate);
        if events.iter().any(|event| self.is_global_clock(event)) {
            self.lowering.netlist.has_global_clock = true;
            return Ok(Trigger { clock: Clock::EveryFrame, gate });
        }
        let edges = events.into_iter().map(|event| self.edges(event)).collect::<Lowered<Vec<_>>>()?;
        Ok(Trigger { clock: self.lowering.netlist.clock(edges.concat()), gate })
    }

    pub fn all(&mut self, body: &[&'a Statement]) -> Lowered<()> {
        let place = self.place;
        body.iter().try_for_each(|statement| self.statement(statement))?;
        self.go_to(place);
        Ok(())
    }
}

impl<'a, 'f> Lowering<'a, 'f> {
    pub fn run<'l>(&'l mut self, item: &Item, mode: Mode) -> Run<'l, 'a, 'f> {
        Run::new(self, mode, item.scope, item.place)
    }

    pub fn procedure(&mut self, item: &'a Item, kind: ProcedureKind, body: &'a Statement) -> Lowered<()> {
        match kind {
            ProcedureKind::Final => {
                body.assertions().into_iter().for_each(|id| self.checks.skip(id, "a `final` block runs in no frame"));
                return Ok(());
            }
            ProcedureKind::Initial => return self.initial(item, body),
            _ => {}
        }
        let (events, body) = split_events(body);
        let run = self.run(item, Mode::Continuous);
        let is_edge = |event: &&Event| event.edge != Edge::AnyChange || run.is_global_clock(event);
        let listed = events.unwrap_or_default();
        match listed.iter().filter(is_edge).count() {
            0 => self.level_sensitive(item, events, &body),
            all if all == listed.len() => self.edge_sensitive(Clocked { item, events: listed, body }),
            _ => no_model(item.place, "a procedure that waits for both an edge and a level"),
        }
    }

    fn initial(&mut self, item: &Item, body: &'a Statement) -> Lowered<()> {
        let mut run = self.run(item, Mode::Initial);
        run.reading.found_at_start = Some(BTreeMap::new());
        run.statement(body)?;
        run.go_to(item.place);
        let found = run.reading.found_at_start.take().unwrap_or_default();
        let assignments = run.into_assignments();
        // What it reads before it assigns it has its earlier value. All else has that of frame 0.
        for ((variable, bit), stand_in) in found {
            let wire = self.signals.wire(variable, bit);
            let is_own = assignments.binary_search_by_key(&(variable, bit), |one| (one.variable, one.bit)).is_ok();
            let value = if is_own { self.earlier_value(variable, bit) } else { wire };
            self.netlist.graph.connect(stand_in, value);
        }
        self.initialise(assignments);
        Ok(())
    }

    /// What the declarations and the `initial` blocks so far have given a bit.
    fn earlier_value(&mut self, variable: VariableId, bit: usize) -> Bit {
        let given = self.signals.initial.get(&self.signals.wire(variable, bit)).copied();
        given
            .or(self.tree.default_of(variable, bit).map(Bit::from))
            .unwrap_or_else(|| self.netlist.graph.leaf(Node::Input))
    }

    pub fn initialise(&mut self, assignments: Vec<Assigned>) {
        for Assigned { variable, bit, cell, .. } in assignments {
            let value = match cell.is_assigned {
                Bit::ONE => cell.value,
                _ => {
                    let earlier = self.earlier_value(variable, bit);
                    cell.or(&mut self.netlist.graph, earlier)
                }
            };
            self.signals.initial.insert(self.signals.wire(variable, bit), value);
        }
    }

    pub fn drive(&mut self, place: Place, assigned: Assigned, timing: Timing, source: Source) {
        let Assigned { variable, bit, cell, is_blocking } = assigned;
        let wire = self.signals.representative(self.signals.wire(variable, bit));
        // `assign w = w` adds nothing to what else drives the wire.
        if timing == Timing::Continuous && cell.value == wire {
            return;
        }
        self.signals.drives.push(Drive {
            wire,
            cell,
            timing,
            source,
            is_blocking,
            place,
            site: self.netlist.graph.site,
        });
    }

    pub fn wires_of(&self, reads: &[(VariableId, Range<usize>)]) -> impl Iterator<Item = Bit> {
        reads.iter().flat_map(|(variable, bits)| bits.clone().map(|bit| self.signals.wire(*variable, bit)))
    }
}
