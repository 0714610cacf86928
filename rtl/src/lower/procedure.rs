//! `always` and `initial`: when a procedure runs, and what that makes of its assignments.

use super::run::{Mode, Run};
use super::signals::{Drive, Source, Timing};
use super::state::{Assigned, Cell};
use super::{Lowered, Lowering, no_model, refuse};
use crate::netlist::{Bit, Clock, Graph, Node, Trigger};
use crate::place::Place;
use crate::tree::{Edge, Event, ExprKind, Item, ProcedureKind, Statement, StatementKind, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

type Reads = Vec<(VariableId, Range<usize>)>;

/// The events that a procedure begins by waiting for, and what it then does.
fn split_events(body: &Statement) -> (&[Event], Vec<&Statement>) {
    match &body.kind {
        StatementKind::Wait { events, body } => (events, vec![body]),
        StatementKind::Block { body: inner, .. } if !split_events(inner).0.is_empty() => split_events(inner),
        StatementKind::List { statements }
            if statements.first().is_some_and(|first| !split_events(first).0.is_empty()) =>
        {
            let (events, first) = split_events(&statements[0]);
            (events, first.into_iter().chain(&statements[1..]).collect())
        }
        _ => (&[], vec![body]),
    }
}

impl<'a> Run<'_, 'a, '_> {
    fn is_global_clock(&self, event: &Event) -> bool {
        match &event.signal.kind {
            ExprKind::System(call) => call.name == "$formal_clock",
            ExprKind::Variable { id } => self.lowering.tree[*id].has("gclk"),
            _ => false,
        }
    }

    /// The signals whose rising edges are the event.
    fn edges(&mut self, event: &'a Event) -> Lowered<Vec<Bit>> {
        let word = self.sampled(&event.signal)?;
        Ok(match (event.edge, word.first()) {
            (Edge::Rising, Some(&lowest)) => vec![lowest],
            (Edge::Falling, Some(&lowest)) => vec![!lowest],
            (Edge::Both, Some(&lowest)) => vec![lowest, !lowest],
            _ => word.iter().flat_map(|&bit| [bit, !bit]).collect(),
        })
    }

    pub fn trigger(&mut self, events: impl IntoIterator<Item = &'a Event>) -> Lowered<Trigger> {
        let events: Vec<&Event> = events.into_iter().collect();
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

    fn all(mut self, body: &[&'a Statement]) -> Lowered<(Vec<Assigned>, Reads)> {
        let place = self.place;
        body.iter().try_for_each(|statement| self.statement(statement))?;
        self.go_to(place);
        let reads = std::mem::take(&mut self.reads);
        Ok((self.into_assignments(), reads))
    }
}

impl<'a, 'f> Lowering<'a, 'f> {
    pub fn run<'l>(&'l mut self, item: &Item, mode: Mode) -> Run<'l, 'a, 'f> {
        Run::new(self, mode, item.scope, item.place)
    }

    pub fn procedure(&mut self, item: &Item, kind: ProcedureKind, body: &'a Statement) -> Lowered<()> {
        match kind {
            ProcedureKind::Final => {
                body.assertions().into_iter().for_each(|id| self.checks.skip(id, "a `final` block runs in no frame"));
                return Ok(());
            }
            ProcedureKind::Initial => {
                let (assignments, _) = self.run(item, Mode::Initial).all(&[body])?;
                self.initialise(assignments);
                return Ok(());
            }
            _ => {}
        }
        let (events, body) = split_events(body);
        let run = self.run(item, Mode::Continuous);
        let is_edge = |event: &Event| event.edge != Edge::AnyChange || run.is_global_clock(event);
        match events.iter().filter(|event| is_edge(event)).count() {
            0 => self.level_sensitive(item, events, &body),
            all if all == events.len() => self.edge_sensitive(item, events, &body),
            _ => no_model(item.place, "a procedure that waits for both an edge and a level"),
        }
    }

    pub fn initialise(&mut self, assignments: Vec<Assigned>) {
        for Assigned { variable, bit, cell, .. } in assignments {
            let (wire, graph) = (self.signals.wire(variable, bit), &mut self.netlist.graph);
            let value = match cell.is_assigned {
                Bit::ONE => cell.value,
                _ => {
                    let earlier = self.signals.initial.get(&wire).copied().unwrap_or_else(|| graph.leaf(Node::Input));
                    cell.or(graph, earlier)
                }
            };
            self.signals.initial.insert(wire, value);
        }
    }

    pub fn drive(&mut self, place: Place, assigned: Assigned, timing: Timing, source: Source) {
        let Assigned { variable, bit, cell, is_blocking } = assigned;
        let wire = self.signals.representative(self.signals.wire(variable, bit));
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

    fn wires_of(&self, reads: &[(VariableId, Range<usize>)]) -> impl Iterator<Item = Bit> {
        reads.iter().flat_map(|(variable, bits)| bits.clone().map(|bit| self.signals.wire(*variable, bit)))
    }

    fn level_sensitive(&mut self, item: &Item, events: &'a [Event], body: &[&'a Statement]) -> Lowered<()> {
        let first_node = self.netlist.graph.len();
        let (assignments, reads) = self.run(item, Mode::Level).all(body)?;
        let assigns = |variable: VariableId| assignments.binary_search_by_key(&variable, |one| one.variable).is_ok();
        let (own, foreign): (Reads, Reads) = reads.into_iter().partition(|(variable, _)| assigns(*variable));
        let fed_back: FxHashSet<Bit> = self.wires_of(&own).collect();
        let wakes =
            if events.is_empty() || assignments.is_empty() { Bit::ONE } else { self.wakes(item, events, &foreign)? };
        for mut assigned in assignments {
            let wire = self.signals.wire(assigned.variable, assigned.bit);
            if fed_back.contains(&wire) {
                let held = self.signals.state_of(&mut self.netlist.graph, wire);
                let mut holding =
                    Holding { graph: &mut self.netlist.graph, wire, held, first_node, known: FxHashMap::default() };
                assigned.cell.value = holding.replace(assigned.cell.value).unwrap_or(assigned.cell.value);
            }
            assigned.cell = assigned.cell.only_if(&mut self.netlist.graph, wakes);
            self.drive(item.place, assigned, Timing::Level, Source::Procedure);
        }
        Ok(())
    }

    /// The frames in which a procedure with a list of signals must be run. If the list is complete, that may be all.
    fn wakes(&mut self, item: &Item, events: &'a [Event], reads: &Reads) -> Lowered<Bit> {
        let mut run = self.run(item, Mode::Continuous);
        let listed: Vec<Vec<Bit>> = events.iter().map(|event| run.value(&event.signal)).collect::<Lowered<_>>()?;
        let watched = run.reads;
        let watched: FxHashSet<Bit> = self.wires_of(&watched).collect();
        let is_missing = |read: &&(VariableId, Range<usize>)| {
            self.wires_of(std::slice::from_ref(read)).any(|wire| !watched.contains(&wire))
        };
        if events.iter().any(|event| event.gate.is_some()) {
            return no_model(item.place, "`iff` on a level");
        }
        let Some((missing, _)) = reads.iter().find(is_missing) else { return Ok(Bit::ONE) };
        let name = &self.tree[*missing].name;
        self.warn(
            item.place,
            &format!("{name} is read but not waited for, so the block keeps old values, as in a simulator"),
        );
        let now = listed.concat();
        let before: Vec<Bit> = now.iter().map(|&bit| self.netlist.previous(bit, false)).collect();
        let (is_first, is_same) = (self.netlist.first_frame(), self.netlist.graph.equal(&now, &before));
        Ok(self.netlist.graph.or(is_first, !is_same))
    }

    fn edge_sensitive(&mut self, item: &Item, events: &'a [Event], body: &[&'a Statement]) -> Lowered<()> {
        let (clocks, resets) = self.tell_clock_from_resets(item, events, body)?;
        let trigger = self.run(item, Mode::Continuous).trigger(clocks)?;
        let risen = forcing(self.netlist.edges(trigger.clock));
        let mut run = self.run(item, Mode::Clocked(trigger));
        run.forced.extend(risen);
        let (assignments, _) = run.all(body)?;
        let mut on_reset = self.on_reset(item, trigger, &resets, body, &assignments)?;
        for mut assigned in assignments {
            let reset = on_reset.remove(&(assigned.variable, assigned.bit)).unwrap_or(Cell::UNASSIGNED);
            assigned.cell = assigned.cell.only_if(&mut self.netlist.graph, trigger.gate);
            self.drive(item.place, assigned, Timing::Clocked { clock: trigger.clock, reset }, Source::Procedure);
        }
        Ok(())
    }

    /// A reset is an event whose signal the procedure reads. If it reads them all, the clock is the one read last.
    fn tell_clock_from_resets(
        &mut self,
        item: &Item,
        events: &'a [Event],
        body: &[&'a Statement],
    ) -> Lowered<(Vec<&'a Event>, Vec<&'a Event>)> {
        if let [only] = events {
            return Ok((vec![only], Vec::new()));
        }
        let mut run = self.run(item, Mode::Clocked(Trigger::EVERY_FRAME));
        run.is_trial = true;
        let (_, reads) = run.all(body)?;
        let (mut signals, mut first_reads) = (Vec::new(), Vec::new());
        for event in events {
            let mut run = self.run(item, Mode::Continuous);
            signals.push(if run.is_global_clock(event) { Bit::ZERO } else { run.edges(event)?[0].positive() });
            let overlaps = |(variable, bits): &(VariableId, Range<usize>)| {
                run.reads.iter().any(|(own, mine)| own == variable && mine.start < bits.end && bits.start < mine.end)
            };
            first_reads.push(reads.iter().position(overlaps).unwrap_or(usize::MAX));
        }
        let latest = (0..events.len()).max_by_key(|&at| first_reads[at]).unwrap_or(0);
        if (0..events.len()).any(|at| first_reads[at] == usize::MAX && signals[at] != signals[latest]) {
            return refuse(
                item.place,
                "this procedure waits for two signals that it does not read, so its clock is unclear",
            );
        }
        let of_clock = |is_clock: bool| {
            let signals = &signals;
            events
                .iter()
                .zip(signals)
                .filter(move |(_, signal)| (**signal == signals[latest]) == is_clock)
                .map(|(event, _)| event)
                .collect()
        };
        Ok((of_clock(true), of_clock(false)))
    }

    /// What the procedure assigns when a reset wakes it, and in which frames.
    fn on_reset(
        &mut self,
        item: &Item,
        trigger: Trigger,
        resets: &[&'a Event],
        body: &[&'a Statement],
        on_clock: &[Assigned],
    ) -> Lowered<FxHashMap<(VariableId, usize), Cell>> {
        if resets.is_empty() {
            return Ok(FxHashMap::default());
        }
        let Trigger { clock: Clock::Edges(clock), gate: Bit::ONE } =
            self.run(item, Mode::Continuous).trigger(resets.iter().copied())?
        else {
            return no_model(item.place, "this reset");
        };
        let edges = self.netlist.clocks[clock as usize].clone();
        let mut forced: FxHashMap<Bit, Bit> = forcing(&edges).into_iter().collect();
        for assigned in on_clock {
            let wire = self.signals.wire(assigned.variable, assigned.bit);
            forced.insert(wire, self.signals.state_of(&mut self.netlist.graph, wire));
        }
        let mut run = self.run(item, Mode::Clocked(trigger));
        (run.is_trial, run.forced) = (true, forced);
        let (assignments, _) = run.all(body)?;

        let netlist = &mut self.netlist;
        let rose = |&edge: &Bit| {
            let before = netlist.previous(edge, false);
            netlist.graph.and(edge, !before)
        };
        let rises: Vec<Bit> = edges.iter().map(rose).collect();
        let wakes = netlist.graph.any(&rises);
        let timed = |Assigned { variable, bit, cell, .. }: Assigned| {
            // Loading a constant again changes nothing, so the level will do and no memory of it is needed.
            let is_constant = cell.is_assigned == Bit::ONE && cell.value.constant().is_some();
            let when = if let ([only], true) = (&edges[..], is_constant) { *only } else { wakes };
            ((variable, bit), cell.only_if(&mut netlist.graph, when))
        };
        Ok(assignments.into_iter().map(timed).collect())
    }
}

/// If only one edge can have woken a procedure, it finds that signal risen.
fn forcing(edges: &[Bit]) -> Option<(Bit, Bit)> {
    let [only] = edges else { return None };
    Some((only.positive(), Bit::from(!only.is_negated())))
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
