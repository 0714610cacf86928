//! Liveness that no monitor can judge without a guess, such as `s_eventually always a`.
//!
//! Free inputs pick how a formula is to be met wherever it leaves a choice. It holds exactly if some series of picks
//! never fails, and never owes a strong obligation for ever.

use super::explorer::{Alternatives, explore};
use super::monitor::Machine;
use super::terms::{Formula, Strength, Terms};
use super::waits::stay_among;
use super::{Attempts, Context, Failure};
use crate::netlist::{Bit, Netlist, Node, Span, Wait};
use std::collections::BTreeSet;

struct Guesser {
    machine: Machine,
    strong: BTreeSet<usize>,
}

impl Guesser {
    fn new(
        terms: &mut Terms,
        formula: Formula,
        attempts: Attempts,
        context: &mut dyn Context,
    ) -> Result<Guesser, Failure> {
        let automaton = explore(terms, formula, Alternatives::Guessed, attempts.trigger, context)?;
        let states = 0..automaton.strengths.len();
        let strong = states.filter(|&state| automaton.strengths[state] == Some(Strength::Strong)).collect();
        let machine = Machine::new(context.netlist(), automaton, attempts, |_| true);
        if machine.has_choice {
            let cause = "it nests weak and strong operators, and needs several values of a local variable for ever";
            return Err(Failure::Unsupported(cause.to_owned()));
        }
        Ok(Guesser { machine, strong })
    }

    /// Returns what lasts while a strong obligation is put off.
    fn connect(&self, netlist: &mut Netlist, is_dropped: Bit) -> Span {
        self.machine.connect(netlist, is_dropped);
        stay_among(netlist, &self.machine, &self.strong, is_dropped)
    }
}

/// For an assertion, given its negation. It picks one attempt, and another whenever the picks have failed.
pub fn waits_to_break(
    terms: &mut Terms,
    negation: Formula,
    attempts: Attempts,
    context: &mut dyn Context,
) -> Result<Vec<Wait>, Failure> {
    let netlist = context.netlist();
    let is_busy = attempts.register(netlist);
    let is_picked = netlist.graph.leaf(Node::Input);
    let start = netlist.graph.all(&[attempts.start, is_picked, !is_busy]);
    let guesser = Guesser::new(terms, negation, Attempts { start, ..attempts }, context)?;

    let netlist = context.netlist();
    let fails = guesser.machine.fails(netlist);
    let putting_off = guesser.connect(netlist, fails);
    let has_begun = netlist.graph.or(is_busy, start);
    let goes_on = netlist.graph.all(&[has_begun, !fails, !attempts.disable]);
    attempts.load(netlist, is_busy, goes_on);
    Ok(vec![Wait::untimed(Span { is_open: is_busy, ends: fails }, vec![putting_off])])
}

/// For an assumption. It holds of every attempt where some picks make all of these end again and again.
pub fn waits_to_keep(
    terms: &mut Terms,
    formula: Formula,
    attempts: Attempts,
    context: &mut dyn Context,
) -> Result<Vec<Wait>, Failure> {
    let guesser = Guesser::new(terms, formula, attempts, context)?;
    let netlist = context.netlist();
    let putting_off = guesser.connect(netlist, Bit::ZERO);
    let fails = guesser.machine.fails(netlist);
    let has_failed = attempts.register(netlist);
    netlist.register_of(has_failed).data = netlist.graph.or(has_failed, fails);
    Ok([putting_off, Span::of(has_failed)].map(|span| Wait::untimed(span, Vec::new())).into())
}
