//! Sequential equivalence checking: signal correspondence on both designs side by side, reading the same inputs.
//!
//! This sees through retiming, merged registers, and changes that only unreachable states would show. An edit that
//! does change behaviour ends up here too, so the effort is small.

use super::{LikelyMatch, Pair};
use crate::base::Runner;
use crate::circuit::{Aig, Graph, Lit, Reset};
use crate::sweep::{Pass, Sweep};

const PASSES: &[Pass] = &[Pass::Signals(1), Pass::Signals(2)];
const TICKS_FOR_A_SIGNAL: u64 = 1000;
/// About a tenth of a second.
const MOST_TICKS: u64 = 20_000_000;

pub(super) fn check(matching: &LikelyMatch, pairs: &[Pair], runner: &Runner) -> Vec<bool> {
    let product = product(matching, pairs);
    let mut sweep = Sweep::new(&product, &product.bad, PASSES);
    sweep.run(MOST_TICKS.min(TICKS_FOR_A_SIGNAL * (1000 + sweep.cone().aig.vars() as u64)), runner);
    sweep.cone().aig.bad.iter().map(|&alarm| alarm == Lit::FALSE).collect()
}

/// It has today's constraints. Each root says that today's property fails on a trace whose twin is no old failure.
fn product(&LikelyMatch { old, today, ref inputs, ref latches }: &LikelyMatch, pairs: &[Pair]) -> Aig {
    let mut graph = Graph::default();
    let new_image = graph.copy(today);
    let is_first_frame = graph.latch(Reset::One);
    graph.set_next(is_first_frame, Lit::FALSE);

    let mut old_image = vec![Lit::FALSE];
    let mut held_latches = Vec::new();
    old_image.extend(inputs.iter().map(|partner| partner.unwrap_or(Lit::FALSE).through(&new_image)));
    for (latch, partner) in old.latches.iter().zip(latches) {
        let held = graph.latch(if latch.reset == Reset::One { Reset::One } else { Reset::Zero });
        let start = match partner {
            Some(partner) if latch.reset == Reset::Free => partner.through(&new_image),
            _ => held,
        };
        old_image.push(graph.mux(is_first_frame, start, held));
        held_latches.push(held);
    }
    graph.copy_gates(old, &mut old_image);
    for (&held, latch) in held_latches.iter().zip(&old.latches) {
        graph.set_next(held, latch.next.through(&old_image));
    }

    let constraints: Vec<Lit> = today.constraints.iter().map(|lit| lit.through(&new_image)).collect();
    let is_legal = graph.all(constraints.iter().copied());
    let was_legal = graph.all(old.constraints.iter().map(|lit| lit.through(&old_image)));
    let was_always_legal = graph.always(was_legal);
    let mut alarm = |&(was, is): &Pair| {
        let twin_fails = graph.and(was.through(&old_image), was_always_legal);
        graph.all([is.through(&new_image), is_legal, !twin_fails])
    };
    let alarms: Vec<Lit> = pairs.iter().map(&mut alarm).collect();
    graph.finish(&alarms, &constraints)
}
