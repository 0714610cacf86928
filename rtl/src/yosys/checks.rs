//! Yosys's cells for assertions, assumptions and covers.

use super::json::Cell;
use super::{Importer, assertions};
use crate::circuit::{Kind, Skipped};
use crate::error::Error;
use crate::netlist::{Bit, Check, Clock, Execution, Node, Span, Wait};
use rustc_hash::FxHashMap;

/// Branches that an assertion may be nested in.
const DEEPEST_NESTING: usize = 200;

/// Newer versions have one kind of cell for them all.
fn flavor(cell: &Cell) -> &str {
    if cell.kind == "$check" { cell.parameter("FLAVOR") } else { cell.kind.trim_start_matches('$') }
}

impl Importer<'_, '_, '_> {
    pub fn checks(&mut self, checks_liveness: bool) -> Result<(), Error> {
        let module = self.module;
        let copies = self.copies;
        let named = |wanted: &'static str, kind| {
            assertions::name_all(copies, kind, module.cells.iter().filter(|(_, cell)| flavor(cell) == wanted))
        };
        for (wanted, kind) in [("assert", Kind::Assertion), ("assume", Kind::Assumption), ("cover", Kind::Cover)] {
            for (cell, check) in named(wanted, kind) {
                self.enter(cell);
                let executions = vec![self.execution(cell, kind)?];
                self.netlist.checks.push(Check { executions, ..check });
            }
        }
        for (cell, check) in [named("live", Kind::Assertion), named("fair", Kind::Assumption)].concat() {
            if checks_liveness {
                self.enter(cell);
                let executions = vec![self.eventuality(cell, check.kind)?];
                self.netlist.checks.push(Check { executions, ..check });
            } else {
                let Check { kind, name, location, .. } = check;
                let reason = Skipped::LIVENESS.to_owned();
                self.netlist.skipped.push(Skipped { kind, name, location, reason, is_liveness: true });
            }
        }
        Ok(())
    }

    fn execution(&mut self, cell: &Cell, kind: Kind) -> Result<Execution, Error> {
        let (clock, enable, condition) = self.pins(cell, kind)?;
        let hit = self.netlist.graph.and(enable, condition.negated_if(kind != Kind::Cover));
        Ok(Execution::immediate(clock, enable, hit, Bit::ZERO))
    }

    /// Whenever the cell is enabled, its condition is true then or later.
    fn eventuality(&mut self, cell: &Cell, kind: Kind) -> Result<Execution, Error> {
        let (clock, enable, condition) = self.pins(cell, kind)?;
        let is_waiting = self.netlist.register(clock, Some(Bit::ZERO)).state;
        let is_due = self.netlist.graph.or(is_waiting, enable);
        self.netlist.register_of(is_waiting).data = self.netlist.graph.and(is_due, !condition);
        let wait = Wait::timed(Span { is_open: is_waiting, ends: condition });
        Ok(Execution { enable, ..Execution::endless(clock, vec![wait]) })
    }

    /// Its clock, what enables it, and its condition.
    fn pins(&mut self, cell: &Cell, kind: Kind) -> Result<(Clock, Bit, Bit), Error> {
        let [mut enable, mut condition] =
            ["EN", "A"].map(|port| self.port(cell, port).first().copied().unwrap_or(Bit::ONE));
        let mut clock = Clock::EveryFrame;
        if cell.bit("TRG_ENABLE", 0) {
            let triggers = self.port(cell, "TRG").into_iter().enumerate();
            let mut edges: Vec<Bit> = triggers.map(|(at, bit)| bit.negated_if(!cell.bit("TRG_POLARITY", at))).collect();
            let has_reset = edges.len() > 1;
            edges.retain(|&edge| !has_reset || self.netlist.clocks.contains(&vec![edge]));
            match edges.len() {
                0 if !has_reset => {
                    let is_first = self.netlist.first_frame();
                    enable = self.netlist.graph.and(enable, is_first);
                }
                1 => clock = self.netlist.clock(edges),
                _ => return self.refuse(cell, "the clock of this assertion is unclear".to_owned()),
            }
        } else if let Some((own, early_enable, early_condition)) = self.undelayed(enable, condition) {
            clock = own;
            enable = early_enable;
            condition = early_condition;
        }
        let worst = Bit::from(kind != Kind::Assertion);
        Ok((clock, enable, self.without_x(condition, worst, DEEPEST_NESTING, &mut FxHashMap::default())))
    }

    /// Older versions put a register before both pins in a clocked block. This is its clock and what the two load.
    fn undelayed(&self, enable: Bit, condition: Bit) -> Option<(Clock, Bit, Bit)> {
        let &(clock, early_enable) = self.hidden_loads.get(&enable)?;
        let &(_, early_condition) = self.hidden_loads.get(&condition)?;
        (self.initial.get(&enable) == Some(&Bit::ZERO)).then_some((clock, early_enable, early_condition))
    }

    /// Older versions make the condition `x` on the branches where it is disabled. An input for that would be one
    /// more signal for the audit to match, so it gets the value that no other choice could be worse than.
    fn without_x(&mut self, bit: Bit, worst: Bit, levels: usize, known: &mut FxHashMap<Bit, Bit>) -> Bit {
        let driver = self.behind(bit);
        let value = match self.netlist.graph.node(driver) {
            _ if known.contains_key(&bit) => known[&bit],
            Node::Unknown => worst,
            Node::Mux(select, then, otherwise) if levels > 0 && !driver.is_negated() => {
                let [then, otherwise] = [then, otherwise].map(|side| self.without_x(side, worst, levels - 1, known));
                self.netlist.graph.mux(select, then, otherwise)
            }
            _ => bit,
        };
        *known.entry(bit).or_insert(value)
    }
}
