//! Liveness and clocks, and what the waits of the checks are to the engines.
//!
//! A strong operator fails if its clock stops. A clock that comes from outside is taken to run for ever, since nobody
//! writes an assertion against its stopping. One that the design gates may stop.

use super::emit::Emitter;
use super::periods::only_input;
use crate::circuit::{Kind, Skipped};
use crate::netlist::{Bit, Check, Clock, Clocking, Execution, Netlist, Node, Span, Wait};
use bmc::{Lit, Liveness, Tail};
use std::collections::BTreeSet;

/// Makes use of the clocks that never stop.
pub fn simplify_waits(netlist: &mut Netlist) {
    let mut checks = std::mem::take(&mut netlist.checks);
    for (kind, execution) in
        checks.iter_mut().flat_map(|check| check.executions.iter_mut().map(|one| (check.kind, one)))
    {
        let is_input = |&edge: &Bit| netlist.graph.node(edge) == Node::Input;
        let runs = match netlist.clocking {
            _ if execution.clock == Clock::EveryFrame => true,
            Clocking::Inferred => netlist.edges(execution.clock).iter().any(is_input),
            Clocking::Joint => true,
            Clocking::Free => false,
        };
        for wait in &mut execution.waits {
            wait.span = wait.while_running.take().filter(|_| runs && kind == Kind::Assumption).unwrap_or(wait.span);
        }
        execution.waits.retain(|wait| !(runs && wait.span.ends == Bit::ONE));
    }
    netlist.checks = checks;
}

/// Where a frame is a step, assumes that each clock from outside rises and falls again and again.
pub fn keep_clocks_running(netlist: &mut Netlist) {
    if !netlist.checks.iter().any(|check| check.kind == Kind::Assertion && check.has_waits()) {
        return;
    }
    let edges = netlist.clocks.iter().flatten();
    let inputs: BTreeSet<Bit> = edges.filter_map(|&edge| only_input(&netlist.graph, edge)).map(Bit::positive).collect();
    let waits = inputs.into_iter().flat_map(|input| [input, !input]).map(Wait::until).collect();
    let executions = vec![Execution::endless(Clock::EveryFrame, waits)];
    netlist.checks.push(Check { executions, ..Check::new(Kind::Assumption, String::new()) });
}

/// Makes assumptions of the assertions that are not of liveness, and leaves the covers out.
pub fn assume_safety(netlist: &mut Netlist) {
    for check in netlist.checks.iter_mut().filter(|check| check.kind != Kind::Assumption && !check.has_waits()) {
        let Check { kind, name, location, .. } = check.clone();
        let listed = Skipped { kind, name, location, reason: "the task's mode is live".to_owned(), is_liveness: false };
        if kind == Kind::Cover {
            netlist.skipped.push(listed);
        } else if !check.is_automatic {
            check.kind = Kind::Assumption;
            netlist.assumed.push(Skipped { kind: Kind::Assumption, ..listed });
        }
    }
    netlist.checks.retain(|check| check.kind != Kind::Cover);
}

impl Emitter<'_> {
    /// True in the frames of a span, but for the one in which it ends.
    fn lasts(&mut self, execution: &Execution, span: Span) -> Lit {
        let site = self.netlist.graph.site_of(span.is_open);
        let ends = self.and(self.operand(execution.tick), self.operand(span.ends), site);
        self.and(self.operand(span.is_open), !ends, site)
    }

    /// `None` if no endless run can break the assertion. `finite` is true where a trace has.
    pub fn liveness(&mut self, property: usize, check: &Check, finite: Lit) -> Option<Liveness> {
        let mut liveness = Liveness { property, finite, tails: Vec::new(), is_active: Lit::TRUE, is_timed: true };
        for execution in check.executions.iter().filter(|one| !one.waits.is_empty()) {
            for wait in &execution.waits {
                let lasting = self.lasts(execution, wait.span);
                let recurring = wait.excuses.iter().map(|&excuse| !self.lasts(execution, excuse)).collect();
                // A wait that ends at each tick needs a clock that stops.
                if lasting != Lit::FALSE || wait.span.ends != Bit::ONE {
                    liveness.tails.push(Tail { lasting, recurring });
                    liveness.is_timed &= wait.is_timed;
                }
            }
            let site = self.netlist.graph.site_of(execution.disable);
            liveness.is_active = self.and(liveness.is_active, !self.operand(execution.disable), site);
        }
        (!liveness.tails.is_empty()).then_some(liveness)
    }

    /// What an assumption asks to be true again and again.
    pub fn fairness(&mut self, check: &Check) -> Vec<Lit> {
        let waits = check.executions.iter().flat_map(|one| one.waits.iter().map(move |wait| (one, wait.span)));
        waits.map(|(execution, span)| !self.lasts(execution, span)).filter(|&lit| lit != Lit::TRUE).collect()
    }
}
