//! Procedures that wait for edges: which of those is the clock, and what an asynchronous reset does.

use super::context::Mode;
use super::links::Links;
use super::signals::{Source, Timing};
use super::state::{Assigned, Cell};
use super::{Lowered, Lowering, no_model};
use crate::netlist::{Bit, Trigger};
use crate::tree::{Event, Item, Statement, VariableId};
use rustc_hash::FxHashMap;

pub struct Clocked<'a> {
    pub item: &'a Item,
    pub events: &'a [Event],
    pub body: Vec<&'a Statement>,
}

/// What a procedure with several events reads.
struct Uses {
    /// The signal of each event. That of the global clock is constant.
    signals: Vec<Bit>,
    /// For each event, the position of the first read that tells of it.
    first_reads: Vec<Option<usize>>,
    /// The wires that the procedure reads, in order.
    reads: Vec<Bit>,
}

impl Uses {
    /// A reset is an event whose signal the procedure reads. If it reads them all, the clock is the one read last.
    fn clocks(&self) -> Vec<Bit> {
        let latest = self.first_reads.iter().map(|first| first.unwrap_or(usize::MAX)).max();
        let is_latest = |(_, first): &(&Bit, &Option<usize>)| Some(first.unwrap_or(usize::MAX)) == latest;
        let mut clocks: Vec<Bit> =
            self.signals.iter().zip(&self.first_reads).filter(is_latest).map(|(&signal, _)| signal).collect();
        clocks.sort_unstable();
        clocks.dedup();
        clocks
    }
}

impl<'a> Lowering<'a, '_> {
    /// One whose clock is unclear waits until the logic around it is known.
    pub fn edge_sensitive(&mut self, procedure: Clocked<'a>) -> Lowered<()> {
        if let [only] = procedure.events {
            return self.clocked(&procedure, vec![only], &[], &[]);
        }
        let uses = self.uses(&procedure)?;
        if uses.clocks().len() > 1 {
            self.unclear.push(procedure);
            return Ok(());
        }
        self.clocked_by(&procedure, &uses, &[])
    }

    /// A reset may be read through a wire. Events that are still not read are all clocks, as in a simulator.
    pub fn run_unclear_procedures(&mut self) -> Lowered<()> {
        if self.unclear.is_empty() {
            return Ok(());
        }
        let links = Links::of(&self.signals);
        for procedure in std::mem::take(&mut self.unclear) {
            let mut uses = self.uses(&procedure)?;
            let graph = &self.netlist.graph;
            let mut copies = Vec::new();
            for (&signal, first) in uses.signals.iter().zip(&mut uses.first_reads).filter(|(_, first)| first.is_none())
            {
                let source = links.source(signal);
                *first = uses.reads.iter().position(|&read| links.cone(graph, read).contains(&source.positive()));
                let is_copy = |read: &&Bit| links.source(**read).positive() == source.positive();
                let same = |&read: &Bit| (read, signal.negated_if(links.source(read) != source));
                copies.extend(uses.reads.iter().filter(is_copy).map(same));
            }
            if uses.clocks().len() > 1 {
                let reading = "so each of them clocks it, as in a simulator; synthesis would want a reset";
                self.warn(
                    procedure.item.place,
                    &format!("this procedure waits for signals that it does not read, {reading}"),
                );
            }
            self.clocked_by(&procedure, &uses, &copies)?;
        }
        Ok(())
    }

    fn uses(&mut self, procedure: &Clocked<'a>) -> Lowered<Uses> {
        let mut run = self.run(procedure.item, Mode::Clocked(Trigger::EVERY_FRAME));
        run.process.is_trial = true;
        run.process.may_skip_delays = true;
        run.all(&procedure.body)?;
        let reads = run.reads.wires;
        let reads: Vec<Bit> = self.wires_of(&reads).collect();
        let mut signals = Vec::new();
        let mut first_reads = Vec::new();
        for event in procedure.events {
            let mut run = self.run(procedure.item, Mode::Continuous);
            signals.push(if run.is_global_clock(event) { Bit::ZERO } else { run.edges(event)?[0].positive() });
            let own = run.reads.wires;
            let own: Vec<Bit> = self.wires_of(&own).collect();
            first_reads.push(reads.iter().position(|read| own.contains(read)));
        }
        Ok(Uses { signals, first_reads, reads })
    }

    /// `copies` are wires that the procedure reads, each with the signal of an event that it equals.
    fn clocked_by(&mut self, procedure: &Clocked<'a>, uses: &Uses, copies: &[(Bit, Bit)]) -> Lowered<()> {
        let clock_signals = uses.clocks();
        let mut clocks = Vec::new();
        let mut resets = Vec::new();
        for (event, signal) in procedure.events.iter().zip(&uses.signals) {
            if clock_signals.contains(signal) { clocks.push(event) } else { resets.push(event) }
        }
        self.clocked(procedure, clocks, &resets, copies)
    }

    fn clocked(
        &mut self,
        procedure: &Clocked<'a>,
        clocks: Vec<&'a Event>,
        resets: &[&'a Event],
        copies: &[(Bit, Bit)],
    ) -> Lowered<()> {
        let item = procedure.item;
        let trigger = self.run(item, Mode::Continuous).trigger(clocks)?;
        // If only one edge can have woken a procedure, it finds that signal risen.
        let risen = if let &[only] = self.netlist.edges(trigger.clock) { Some(risen(only)) } else { None };
        let mut run = self.run(item, Mode::Clocked(trigger));
        run.process.may_skip_delays = true;
        run.reading.forced.extend(risen);
        run.all(&procedure.body)?;
        run.commit_memory_writes(trigger);
        let assignments = run.into_assignments();

        let mut on_reset = FxHashMap::<(VariableId, usize), Cell>::default();
        for &reset in resets {
            for Assigned { variable, bit, cell, .. } in
                self.on_reset(procedure, trigger, reset, &assignments, copies)?
            {
                let earlier = on_reset.entry((variable, bit)).or_insert(Cell::UNASSIGNED);
                *earlier = cell.over(&mut self.netlist.graph, *earlier);
            }
        }
        for mut assigned in assignments {
            let reset = on_reset.remove(&(assigned.variable, assigned.bit)).unwrap_or(Cell::UNASSIGNED);
            assigned.cell = assigned.cell.only_if(&mut self.netlist.graph, trigger.gate);
            self.drive(item.place, assigned, Timing::Clocked { clock: trigger.clock, reset }, Source::Procedure);
        }
        Ok(())
    }

    /// What the procedure assigns when a reset wakes it, and in which frames.
    fn on_reset(
        &mut self,
        procedure: &Clocked<'a>,
        trigger: Trigger,
        reset: &'a Event,
        on_clock: &[Assigned],
        copies: &[(Bit, Bit)],
    ) -> Lowered<Vec<Assigned>> {
        let own = self.run(procedure.item, Mode::Continuous).trigger([reset])?;
        let edges = self.netlist.edges(own.clock).to_vec();
        if edges.is_empty() || own.gate != Bit::ONE {
            return no_model(procedure.item.place, "this reset");
        }
        let mut forced = FxHashMap::default();
        if let [edge] = edges[..] {
            let copies = copies.iter().filter(|(_, signal)| signal.positive() == edge.positive());
            forced.extend(copies.map(|&(wire, signal)| (wire, Bit::from(signal == edge))).chain([risen(edge)]));
        }
        for assigned in on_clock {
            let wire = self.signals.wire(assigned.variable, assigned.bit);
            forced.insert(wire, self.signals.state_of(&mut self.netlist.graph, wire));
        }
        let mut run = self.run(procedure.item, Mode::Clocked(trigger));
        run.process.is_trial = true;
        run.process.may_skip_delays = true;
        run.reading.forced = forced;
        run.all(&procedure.body)?;
        let check = run.process.last_check;
        let mut assignments = run.into_assignments();
        if let Some(place) = check
            && !self.sources.is_for_symbiyosys
        {
            self.warn(
                place,
                "this is checked at the clock's edges alone, though a simulator also runs it at the edge of the reset",
            );
        }

        let netlist = &mut self.netlist;
        let rose = |&edge: &Bit| {
            let before = netlist.previous(edge, false);
            netlist.graph.and(edge, !before)
        };
        let rises: Vec<Bit> = edges.iter().map(rose).collect();
        let wakes = netlist.graph.any(&rises);
        for Assigned { cell, .. } in &mut assignments {
            // Loading a constant again changes nothing, so the level will do and no memory of it is needed.
            let is_constant = cell.is_assigned == Bit::ONE && cell.value.constant().is_some();
            let when = if let ([only], true) = (&edges[..], is_constant) { *only } else { wakes };
            *cell = cell.only_if(&mut netlist.graph, when);
        }
        Ok(assignments)
    }
}

/// The signal of an edge, and its value after that.
fn risen(edge: Bit) -> (Bit, Bit) {
    (edge.positive(), Bit::from(!edge.is_negated()))
}
