//! Proofs for every frame, beside a search of all states. `make test-unbounded` runs many more circuits.

use super::engines::{Checker, Claim, View};
use super::knowledge::Knowledge;
use super::{Goal, Induction, Outcome, Proof, Verdict};
use crate::base::random::{Random, seeded};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::testing::{design_of, edited, first_failure_ever, machine, random_aig, shuffled};
use crate::circuit::{Aig, Design, Graph, Lit, Reset, Waves};
use crate::induct::{Finding, Ic3, KInduction, Merged};
use crate::invariant::tests::is_certified;
use crate::invariant::{Invariant, Judgement, Tier, judge};
use std::sync::Arc;

pub(super) fn circuits() -> impl Iterator<Item = (u64, Aig, Random)> {
    let count = std::env::var("CTSWATCH_CIRCUITS").map_or(1500, |count| count.parse().unwrap());
    (0..count).map(|seed| {
        let mut random = seeded(seed);
        (seed, if seed % 2 == 0 { machine(&mut random) } else { random_aig(&mut random) }, random)
    })
}

pub(super) fn prove_all(
    design: &Design,
    depth: usize,
    induction: Induction,
    hints: &[&str],
    jobs: usize,
) -> Vec<Outcome> {
    let goals: Vec<Goal> =
        (0..design.aig.bad.len()).map(|at| Goal::new(at, 0..depth).with_induction(induction)).collect();
    Proof::with_hints(design, &goals, hints).run(&Runner::new(jobs), |_, _| {})
}

fn assert_right(design: &Design, depth: usize, outcomes: &[Outcome], seed: u64) {
    for (at, outcome) in outcomes.iter().enumerate() {
        match (&outcome.verdict, first_failure_ever(&design.aig, design.aig.bad[at])) {
            (Verdict::Holds, None) => assert!(outcome.invariant.as_ref().is_some_and(|one| one.proves(design, at))),
            (Verdict::Fails(witness), Some(first)) => {
                assert_eq!(design.first_failure(witness, at), Some(witness.frames() - 1), "seed {seed}");
                assert!(first >= depth || witness.frames() == first + 1, "seed {seed}");
            }
            other => panic!("seed {seed}, property {at}: {other:?}"),
        }
    }
}

#[test]
fn verdicts_agree_with_a_search_of_all_states_also_with_hints_from_before_an_edit() {
    let mut proved = 0;
    let mut beyond = 0;
    for (seed, aig, mut random) in circuits() {
        let design = design_of(aig);
        let depth = 1 + seed as usize % 3;
        let jobs = 1 + seed as usize / 2 % 2;
        let outcomes = prove_all(&design, depth, Induction::Required, &[], jobs);
        assert_right(&design, depth, &outcomes, seed);
        beyond += outcomes
            .iter()
            .filter(|one| matches!(&one.verdict, Verdict::Fails(trace) if trace.frames() > depth))
            .count();
        let Some(invariant) = outcomes.iter().filter_map(|one| one.invariant.as_ref()).max_by_key(|one| one.lemmas())
        else {
            continue;
        };
        proved += 1;
        assert!(is_certified(&design.aig, invariant), "seed {seed}");
        let next = shuffled(&edited(&design, &mut random), &mut random);
        assert_right(
            &next,
            depth,
            &prove_all(&next, depth, Induction::Required, &[&invariant.to_text(&design)], jobs),
            seed,
        );
    }
    assert!(proved > 500 && beyond > 100, "{proved} proofs, {beyond} failures beyond the depth");
}

/// In a proof the first answer ends the others, so each engine is also run alone.
#[test]
fn each_engine_alone_agrees_with_a_search_of_all_states() {
    let runner = Runner::new(1);
    let mut deep_inductions = 0;
    let mut with_lemmas = 0;
    for (seed, aig, _) in circuits() {
        let bad = aig.bad[0];
        let merged = Arc::new(Merged::new(&aig, Vec::new()));
        let first_failure = first_failure_ever(&aig, bad);
        let assert_proves = |tier: Tier| {
            assert_eq!((first_failure, judge(&aig, &[], &tier, &runner)), (None, Judgement::Confirmed), "seed {seed}");
            assert!(is_certified(&aig, &Invariant { tiers: vec![Arc::new(tier)] }), "seed {seed}");
        };
        match Ic3::new(merged.problem(vec![bad]), [].iter(), &runner).advance(&[bad], &runner, &runner) {
            Finding::Proof(tier) => {
                with_lemmas += usize::from(tier.clauses.len() > 2);
                assert_proves(tier);
            }
            Finding::Failure(trace) => {
                assert!(Waves::of(&aig, &trace).first_failure(&aig, bad).is_some(), "seed {seed}")
            }
            Finding::Nothing | Finding::GivesUp => panic!("seed {seed}: IC3 did not end"),
        }
        let safe_for = |frames: usize| if frames <= first_failure.unwrap_or(6) { vec![bad] } else { Vec::new() };
        if let Finding::Proof(tier) = KInduction::new(merged.problem(vec![bad]), 16, &runner).advance(safe_for, &runner)
        {
            deep_inductions += usize::from(tier.depth > 1);
            assert_proves(tier);
        }
    }
    assert!(deep_inductions > 50 && with_lemmas > 50, "{deep_inductions}, {with_lemmas}");
}

#[test]
fn ic3_forgets_its_way_to_a_goal_that_another_engine_has_closed() {
    let design = counter(9);
    let runner = Runner::new(1);
    let goals = &design.aig.bad;
    let merged = Arc::new(Merged::new(&design.aig, Vec::new()));
    for micros in [100, 300, 1000, 3000] {
        let mut engine = Ic3::new(merged.problem(goals.clone()), [].iter(), &runner);
        engine.advance(goals, &runner.for_ticks(Ticks(1000 * micros)), &runner);
        assert!(matches!(engine.advance(&goals[1..], &runner, &runner), Finding::Proof(_)));
    }
}

#[test]
fn a_cheap_attempt_changes_no_bounded_verdict() {
    let mut unbounded = 0;
    for (seed, aig, _) in circuits().take(1500) {
        let design = design_of(aig);
        for (at, outcome) in prove_all(&design, 3, Induction::IfCheap, &[], 1).into_iter().enumerate() {
            let first = first_failure_ever(&design.aig, design.aig.bad[at]);
            let found = if let Verdict::Fails(witness) = &outcome.verdict { Some(witness.frames() - 1) } else { None };
            assert_eq!(found, first.filter(|&frame| frame < 3), "seed {seed}");
            assert!(
                !matches!(outcome.verdict, Verdict::Unknown(_)) && (outcome.invariant.is_none() || first.is_none())
            );
            unbounded += usize::from(outcome.invariant.is_some());
        }
    }
    assert!(unbounded > 0);
}

/// Counts up in every frame. Its properties say that it never reaches its highest value, and that a spare bit stays 0.
fn counter(bits: usize) -> Design {
    let mut graph = Graph::default();
    let spare = graph.latch(Reset::Zero);
    let mut carry = Lit::TRUE;
    for _ in 0..bits {
        let bit = graph.latch(Reset::Zero);
        let next = graph.xor(bit, carry);
        graph.set_next(bit, next);
        carry = graph.and(bit, carry);
    }
    design_of(graph.finish(&[carry, spare], &[]))
}

#[test]
fn what_is_safe_for_every_frame_within_reach_is_unknown_and_holds_up_no_other_goal() {
    let design = counter(60);
    let runner = Runner::new(1).for_ticks(Ticks::millis(60_000));
    let goals = [0, 1].map(|at| Goal::new(at, 0..5).with_induction(Induction::Required));
    let mut is_proved = false;
    let mut is_deep = false;
    let outcomes = Proof::new(&design, &goals).run(&runner, |goal, progress| {
        is_proved |= goal == 1 && matches!(progress, super::Progress::Done(_));
        is_deep |= goal == 0 && progress == super::Progress::Safe(50);
        if is_proved && is_deep {
            runner.cancel();
        }
    });
    assert!(matches!(outcomes[0].verdict, Verdict::Unknown(50..)) && outcomes[1].invariant.is_some(), "{outcomes:?}");
}

/// A latch that stays 0 and two that follow one input, with properties that say so. Then their equality, in two ways.
fn spare_and_twins() -> (Design, [Tier; 2]) {
    let mut graph = Graph::default();
    let input = graph.input();
    let [left, right, spare] = [(); 3].map(|()| graph.latch(Reset::Zero));
    [left, right].into_iter().for_each(|twin| graph.set_next(twin, input));
    let differ = graph.xor(left, right);
    let spare_next = graph.and(spare, input);
    graph.set_next(spare, spare_next);
    let design = design_of(graph.finish(&[spare, differ], &[]));
    let swept = Tier { depth: 1, equalities: vec![[right, left]], ..Tier::default() };
    (design, [swept.clone(), Tier { equalities: vec![[!right, !left]], ..swept }])
}

#[test]
fn an_invariant_has_the_swept_lemmas_only_where_it_rests_on_them() {
    let (design, [swept, _]) = spare_and_twins();
    let runner = Runner::new(1);
    // The first follows from itself, and the second from the equality.
    for (property, depth, tiers) in [(0, 1, 1), (1, 0, 2)] {
        let mut knowledge = Knowledge::default();
        knowledge.add_swept(Arc::new(swept.clone()));
        let tier = Arc::new(Tier { depth, excluded: vec![design.aig.bad[property]], ..Tier::default() });
        let mut checker =
            Checker::new(Claim { goals: vec![0], tier, version: knowledge.version(), worth: Ticks::UNLIMITED });
        let view = View {
            design: None,
            whole: &design.aig,
            goals: Default::default(),
            knowledge,
            simplified: None,
            operations: &[],
        };
        let confirmed = checker.step(view, Ticks::UNLIMITED, &runner);
        assert_eq!((checker.judgement, confirmed.len()), (Judgement::Confirmed, tiers));
    }
}

#[test]
fn sweeping_does_not_add_what_an_earlier_invariant_says_in_other_words() {
    let (design, [earlier, swept]) = spare_and_twins();
    let mut knowledge = Knowledge::default();
    assert!(knowledge.news_in(&design.aig, swept.clone()).is_some());
    knowledge.add_confirmed(Arc::new(earlier));
    assert!(knowledge.news_in(&design.aig, swept).is_none());
}

/// Machines side by side, which give unrolling and induction a race of many steps.
#[test]
fn which_goals_hold_for_ever_is_the_same_in_every_run() {
    let mut for_ever = 0;
    let mut bounded = 0;
    for seed in 0..6 {
        let mut random = seeded(seed);
        let mut graph = Graph::default();
        let mut bad = Vec::new();
        for _ in 0..40 {
            let part = machine(&mut random);
            if first_failure_ever(&Aig { constraints: Vec::new(), ..part.clone() }, part.bad[0]).is_none() {
                bad.push(part.bad[0].through(&graph.copy(&part)));
            }
        }
        let slow = counter(30).aig;
        bad.push(slow.bad[0].through(&graph.copy(&slow)));
        let design = design_of(graph.finish(&bad, &[]));
        let prove = || prove_all(&design, 150, Induction::IfCheap, &[], 1 + seed as usize % 3);
        let outcomes = prove();
        assert!((0..3).all(|_| prove() == outcomes), "seed {seed}");
        for_ever += outcomes.iter().filter(|outcome| outcome.invariant.is_some()).count();
        bounded += outcomes.iter().filter(|outcome| outcome.invariant.is_none()).count();
    }
    assert!(for_ever > 0 && bounded > 0, "{for_ever} for ever, {bounded} bounded");
}
