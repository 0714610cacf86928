//! Combinational equivalence checking: one frame of both designs, in which matched latches are one signal.
//!
//! If each latch in an old property's cone loads what its partner loads, the two stay equal in every frame. Logic that
//! the edit left alone is merged by structural hashing, so the solver sees only what changed and what that reads.

use super::{LikelyMatch, Pair};
use crate::base::{Runner, random};
use crate::circuit::{Aig, Cone, Graph, Lit, Node, Values, biased};
use crate::sweep::{Pass, Sweep};

/// For each variable of the miter. Designs that ABC has restructured throughout need up to a third of this.
const TICKS_FOR_A_SIGNAL: u64 = 10_000;
const SIMULATIONS: usize = 8;

pub(super) fn check(matching: &LikelyMatch, pairs: &[Pair], runner: &Runner) -> Vec<bool> {
    let old = matching.old;
    let miter = miter(matching, pairs);
    if runner.is_stopped() {
        return vec![false; pairs.len()];
    }
    // Most edits do change behaviour, and simulation shows it at once.
    let mut is_alarmed = simulate(&miter);
    let hopeful = unaffected(old, pairs, &is_alarmed, runner);
    let roots: Vec<Lit> = (0..pairs.len()).filter(|&at| hopeful[at]).map(|at| pairs[at].0).collect();
    if roots.is_empty() {
        return hopeful;
    }
    let mut needed = Cone::of(old, &roots).latches;
    needed.extend((0..pairs.len()).filter(|&at| hopeful[at]).map(|at| old.latches.len() + at));
    let mut sweep =
        Sweep::new(&miter, &needed.iter().map(|&at| miter.bad[at]).collect::<Vec<_>>(), &[Pass::Combinational]);
    sweep.run(TICKS_FOR_A_SIGNAL * (100 + sweep.cone().aig.vars() as u64), runner);
    is_alarmed.fill(true);
    needed.iter().zip(&sweep.cone().aig.bad).for_each(|(&at, &alarm)| is_alarmed[at] = alarm != Lit::FALSE);
    unaffected(old, pairs, &is_alarmed, runner)
}

/// Its roots are alarms. For each old latch: it loads another value than its partner. Then for each pair: today's
/// constraints hold, and an old constraint does not, or today's property fails alone.
fn miter(&LikelyMatch { old, today, ref inputs, ref latches }: &LikelyMatch, pairs: &[Pair]) -> Aig {
    let mut graph = Graph::default();
    let mut new_image = vec![Lit::FALSE];
    new_image.extend((1..today.first_gate()).map(|_| graph.input()));
    let mut old_image = vec![Lit::FALSE];
    old_image.extend(inputs.iter().chain(latches).map(|partner| partner.unwrap_or(Lit::FALSE).through(&new_image)));
    graph.copy_gates(old, &mut old_image);
    graph.copy_gates(today, &mut new_image);

    let mut alarms = Vec::new();
    for (latch, partner) in old.latches.iter().zip(latches) {
        alarms.push(match partner.map(|partner| (today.node(partner.var()), partner.is_negated())) {
            Some((Node::Latch(at), negated)) => graph
                .xor(latch.next.through(&old_image), today.latches[at].next.through(&new_image).negated_if(negated)),
            _ => Lit::TRUE,
        });
    }
    let was_legal = graph.all(old.constraints.iter().map(|lit| lit.through(&old_image)));
    let is_legal = graph.all(today.constraints.iter().map(|lit| lit.through(&new_image)));
    let is_freer = graph.and(is_legal, !was_legal);
    for (was, is) in pairs {
        let fails_alone = graph.all([is.through(&new_image), !was.through(&old_image), is_legal]);
        alarms.push(graph.or(is_freer, fails_alone));
    }
    graph.finish(&alarms, &[])
}

/// Which alarms random patterns raise.
fn simulate(miter: &Aig) -> Vec<bool> {
    let mut random = random::seeded(0);
    let mut values = Values::new(miter);
    let mut is_alarmed = vec![false; miter.bad.len()];
    for _ in 0..SIMULATIONS {
        values.evaluate(miter, &(0..miter.inputs).map(|_| biased(&mut random)).collect::<Vec<_>>(), &[]);
        is_alarmed.iter_mut().zip(&miter.bad).for_each(|(is_alarmed, &alarm)| *is_alarmed |= values.of(alarm) != 0);
    }
    is_alarmed
}

/// The pairs that have no alarm, neither their own nor in the cone of the old property and constraints.
fn unaffected(old: &Aig, pairs: &[Pair], is_alarmed: &[bool], runner: &Runner) -> Vec<bool> {
    let (of_latches, of_pairs) = is_alarmed.split_at(old.latches.len());
    let is_calm = !of_latches.contains(&true);
    let has_calm_cone = |was| !runner.is_stopped() && Cone::of(old, &[was]).latches.iter().all(|&at| !of_latches[at]);
    pairs.iter().zip(of_pairs).map(|(&(was, _), is_alarmed)| !is_alarmed && (is_calm || has_calm_cone(was))).collect()
}
