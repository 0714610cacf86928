use super::*;
use crate::base::random::{Random, seeded};
use crate::circuit::testing::{bits, random_aig, restructured};
use crate::circuit::{Graph, Reset, Trace, Waves};
use std::collections::BTreeSet;

const EACH_PASS: [&[Pass]; 5] = [
    &[Pass::Combinational],
    &[Pass::Latches],
    &[Pass::Signals(1)],
    &[Pass::Signals(3)],
    &[Pass::Latches, Pass::Combinational, Pass::Signals(1), Pass::Signals(2)],
];

fn step(aig: &Aig, state: &[bool], inputs: &[bool]) -> (Vec<bool>, Vec<bool>) {
    let mut trace = Trace::zeros(aig, 1);
    trace.state = state.to_vec();
    trace.bits = inputs.to_vec();
    let waves = Waves::of(aig, &trace);
    let roots = aig.bad.iter().chain(&aig.constraints).map(|&root| waves.value(0, root)).collect();
    (roots, aig.latches.iter().map(|latch| waves.value(0, latch.next)).collect())
}

/// Tries every input in every pair of states that legal frames lead to.
fn roots_always_agree(whole: &Aig, cone: &Cone) -> bool {
    let pick = |values: &[bool], places: &[usize]| places.iter().map(|&at| values[at]).collect::<Vec<_>>();
    let may_start = |state: &Vec<bool>| {
        let resets = whole.latches.iter().map(|latch| latch.reset);
        resets.zip(state).all(|(reset, &bit)| reset == Reset::Free || bit == (reset == Reset::One))
    };
    let starts = bits(whole.latches.len()).filter(may_start);
    let mut waiting: Vec<_> = starts.map(|state| (pick(&state, &cone.latches), state)).collect();
    let mut seen = BTreeSet::new();
    while let Some((part, state)) = waiting.pop() {
        for inputs in bits(whole.inputs) {
            let (roots, next) = step(whole, &state, &inputs);
            let (swept_roots, next_part) = step(&cone.aig, &part, &pick(&inputs, &cone.inputs));
            if roots != swept_roots {
                return false;
            }
            if !roots[whole.bad.len()..].contains(&false) && seen.insert((next_part.clone(), next.clone())) {
                waiting.push((next_part, next));
            }
        }
    }
    true
}

/// A circuit that shows all its signals, so that any wrong merge is seen.
fn transparent(random: &mut Random) -> Aig {
    let mut aig = restructured(&random_aig(random), random);
    aig.bad = (1..aig.vars()).map(Lit::of).collect();
    aig
}

#[test]
fn every_pass_keeps_every_signal_in_every_reachable_state() {
    let runner = Runner::new(1);
    let mut sizes = [0; EACH_PASS.len()];
    for seed in 0..1000 {
        let aig = transparent(&mut seeded(seed));
        for (passes, size) in EACH_PASS.into_iter().zip(&mut sizes) {
            let mut sweep = Sweep::new(&aig, &aig.bad, passes);
            // In short turns, as beside a proof.
            while !sweep.is_done() {
                sweep.advance(1 + seed, &runner);
            }
            assert!(roots_always_agree(&aig, sweep.cone()), "seed {seed}, {passes:?}");
            *size += sweep.cone().aig.vars();
        }
    }
    let [combinational, _, shallow, deep, _] = sizes;
    assert!(deep < shallow && shallow < combinational, "stronger passes must merge more: {sizes:?}");
}

#[test]
fn a_sweep_that_is_given_the_lemmas_of_another_begins_where_that_ended() {
    let runner = Runner::new(1);
    let mut equalities = 0;
    for seed in 0..300 {
        let aig = transparent(&mut seeded(seed));
        let mut first = Sweep::new(&aig, &aig.bad, &[Pass::Signals(1)]);
        first.run(u64::MAX, &runner);
        let lemmas = first.take_lemmas().equalities;
        let second = Sweep::new(&aig, &aig.bad, &[]).given(&lemmas);
        assert!(roots_always_agree(&aig, second.cone()), "seed {seed}");
        assert_eq!(second.origins, first.origins, "seed {seed}");
        equalities += lemmas.len();
    }
    assert!(equalities > 1000, "{equalities}");
}

#[test]
fn rewriting_keeps_every_root_and_saves_gates() {
    let mut before = 0;
    let mut after = 0;
    for seed in 0..3000 {
        let mut random = seeded(seed);
        let mut aig = restructured(&random_aig(&mut random), &mut random);
        // From any state.
        aig.latches.iter_mut().for_each(|latch| latch.reset = Reset::Free);
        let rewritten = rewrite::rewritten(&aig);
        let cone = Cone::of(&rewritten, &rewritten.bad);
        assert!(roots_always_agree(&aig, &cone), "seed {seed}");
        before += Cone::of(&aig, &aig.bad).aig.gates.len();
        after += cone.aig.gates.len();
    }
    assert!(10 * after < 8 * before, "{before} gates became {after}");
}

/// A counter of `width` bits that runs while an input has one value of 2^24, which simulation never draws.
fn rare_counter(width: usize, reset: Reset) -> (Graph, Vec<Lit>, Lit) {
    let mut graph = Graph::default();
    let key: Vec<Lit> = (0..24).map(|bit| graph.input().negated_if(bit % 2 == 0)).collect();
    let is_key = graph.all(key);
    let (count, mut carry): (Vec<Lit>, _) = ((0..width).map(|_| graph.latch(reset)).collect(), is_key);
    for &bit in &count {
        let sum = graph.xor(bit, carry);
        graph.set_next(bit, sum);
        carry = graph.and(bit, carry);
    }
    (graph, count, is_key)
}

#[test]
fn a_signal_that_simulation_never_sees_switching_is_constant_only_under_a_constraint() {
    for passes in &EACH_PASS[1..] {
        for (reset, is_forbidden) in [(Reset::Zero, false), (Reset::Zero, true), (Reset::Free, true)] {
            let (mut graph, count, is_key) = rare_counter(20, reset);
            let is_full = graph.all(count.iter().zip(0..).map(|(bit, at)| bit.negated_if(at % 2 == 1)));
            let aig = graph.finish(&[is_full], &[!is_key][..usize::from(is_forbidden)]);
            let mut sweep = Sweep::new(&aig, &aig.bad, passes);
            sweep.run(u64::MAX, &Runner::new(1));
            let swept = &sweep.cone().aig;
            assert_eq!(swept.bad[0] == Lit::FALSE, is_forbidden && reset == Reset::Zero, "{passes:?}, {reset:?}");
            assert!(swept.constraints.iter().all(|constraint| !constraint.is_constant()));
        }
    }
}

/// Small circuits are decided by simulation alone. Here each input is a wide gate, so the solver must find the splits.
#[test]
fn the_solver_splits_what_simulation_cannot() {
    let runner = Runner::new(1);
    for seed in 0..400 {
        let small = transparent(&mut seeded(seed));
        let mut graph = Graph::default();
        let mut image = vec![Lit::FALSE];
        for _ in 0..small.inputs {
            let key: Vec<Lit> = (0..24).map(|bit| graph.input().negated_if(bit % 2 == 0)).collect();
            image.push(graph.all(key));
        }
        graph.copy_latches_and_gates(&small, &mut image);
        let through = |lits: &[Lit]| lits.iter().map(|lit| lit.through(&image)).collect::<Vec<_>>();
        let wide = graph.finish(&through(&small.bad), &through(&small.constraints));
        for passes in [EACH_PASS[0], EACH_PASS[2], EACH_PASS[3]] {
            let [plain, rare] = [&small, &wide].map(|aig| {
                let mut sweep = Sweep::new(aig, &aig.bad, passes);
                sweep.run(u64::MAX, &runner);
                let roots = &sweep.cone().aig.bad;
                let first_equal = |&root: &Lit| roots.iter().position(|other| other.var() == root.var());
                roots.iter().map(|root| (first_equal(root), root.is_constant())).collect::<Vec<_>>()
            });
            // Induction has one greatest fixed point, and the test above vouches for that of the small circuit.
            assert_eq!(plain, rare, "seed {seed}, {passes:?}");
        }
    }
}
