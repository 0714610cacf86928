use super::fault::{instrument, local_faults, wrong_signal};
use super::*;
use crate::base::random::seeded;
use crate::circuit::testing::{design_of, first_failing_frame, random_aig};
use crate::circuit::{Cone, Lit, Reset, Trace, Waves};
use crate::sim::BoundTests;
use crate::{Builder, replay};
use rand::Rng;
use std::time::Duration;

const DEPTH: usize = 5;

/// Random designs whose first property holds.
fn holding(count: usize, keep: impl Fn(&Design) -> bool) -> impl Iterator<Item = (u64, Design)> {
    let all = (0..).map(|seed| (seed, design_of(random_aig(&mut seeded(seed)))));
    all.filter(move |(_, design)| keep(design) && first_failing_frame(&design.aig, design.aig.bad[0], DEPTH).is_none())
        .take(count)
}

fn build(design: &Design, recipe: &Recipe, runner: &Runner) -> Result<Generated, Refusal> {
    generate(design, &[(0, Vec::new())], recipe, runner).remove(0)
}

#[test]
fn every_test_of_every_method_starts_in_an_initial_state_and_obeys_the_constraints() {
    let mut checked = 0;
    for (seed, design) in holding(60, |design| !design.aig.constraints.is_empty()) {
        let (aig, cone) = (&design.aig, Cone::of_leaves(&design.aig));
        for method in [Method::Faults, Method::Cts, Method::CtsA, Method::CtsAa, Method::Random] {
            let set = match build(&design, &Recipe { method, ..Recipe::new(DEPTH) }, &Runner::new(1)) {
                Err(Refusal::NoLegalTest) if first_failing_frame(aig, Lit::TRUE, 1).is_none() => continue,
                other => other.unwrap_or_else(|refusal| panic!("seed {seed}, {method:?}: {refusal}")).tests,
            };
            assert!(!set.is_empty(), "seed {seed}, {method:?}");
            for block in BoundTests::new(&design, &cone, std::slice::from_ref(&set), set.frames()).iter().take(2) {
                for trace in block.live.iter().map(|lane| block.trace(aig, lane)) {
                    assert!(
                        aig.latches
                            .iter()
                            .zip(&trace.state)
                            .all(|(latch, &bit)| latch.reset == Reset::Free || bit == (latch.reset == Reset::One))
                    );
                    assert_eq!(Waves::of(aig, &trace).legal_frames(aig), set.frames(), "seed {seed}, {method:?}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 10_000);
}

#[test]
fn a_selector_does_what_the_fault_itself_does() {
    for seed in 0..200 {
        let mut random = seeded(seed);
        let aig = noise::add_to_circuit(&random_aig(&mut random));
        let mut faults = local_faults(&aig);
        let wrong: Vec<_> = (1..aig.vars()).filter_map(|var| wrong_signal(&aig, var, &mut random)).collect();
        faults.extend(
            wrong.iter().filter_map(|fault| fault.with_bystander(&aig, &mut random)).chain(wrong.iter().copied()),
        );
        let instrumented = instrument(&aig, &faults);
        for (index, fault) in faults.iter().enumerate() {
            let mut faulty = aig.clone();
            std::iter::once(fault.change).chain(fault.bystander).for_each(|change| change.apply(&mut faulty));
            let [mut good, mut bad, mut chosen] = [&aig, &faulty, &instrumented].map(|aig| Trace::zeros(aig, DEPTH));
            good.bits.fill_with(|| random.random());
            (bad.bits, chosen.bits) = (good.bits.clone(), good.bits.clone());
            chosen.state[aig.latches.len() + index] = true;
            let legal_frames = Waves::of(&aig, &good).legal_frames(&aig);
            let expected =
                Waves::of(&faulty, &bad).first_failure(&faulty, faulty.bad[0]).filter(|&frame| frame < legal_frames);
            assert_eq!(
                Waves::of(&instrumented, &chosen).first_failure(&instrumented, instrumented.bad[0]),
                expected,
                "seed {seed}: {fault:?}"
            );
        }
    }
}

#[test]
fn the_strength_agrees_with_brute_force_even_without_random_tests() {
    let (runner, recipe) = (Runner::new(1), Recipe { without: vec![Part::Simulation], ..Recipe::new(DEPTH) });
    let mut breaking = 0;
    for (seed, mut design) in holding(80, |design| design.aig.constraints.is_empty()) {
        design.aig.bad.truncate(1);
        let set = build(&design, &recipe, &runner).unwrap();
        let (strength, mut harmless) = (set.strength.unwrap(), 0);
        for fault in local_faults(&design.aig) {
            let mut faulty = design.clone();
            fault.change.apply(&mut faulty.aig);
            let breaks = first_failing_frame(&faulty.aig, faulty.aig.bad[0], DEPTH).is_some();
            assert_eq!(
                replay(&faulty, &[0], std::slice::from_ref(&set.tests), DEPTH, &runner)[0].is_some(),
                breaks,
                "seed {seed}: {fault:?}"
            );
            (breaking, harmless) = (breaking + usize::from(breaks), harmless + usize::from(!breaks));
        }
        assert_eq!((strength.harmless, strength.undecided, set.is_finished), (harmless, 0, true), "seed {seed}");
    }
    assert!(breaking > 200);
}

/// Counts while its inputs are 1010…, wraps after 2^bits - 2, and is bad from `limit` up.
fn counter(bits: usize, key_bits: usize, limit: usize) -> Design {
    let mut builder = Builder::default();
    let step = (0..key_bits).fold(Lit::TRUE, |step, bit| {
        let input = builder.input(Some(&format!("key[{bit}]")));
        builder.and(step, input.negated_if(bit % 2 == 1))
    });
    let count: Vec<Lit> = (0..bits).map(|bit| builder.latch(Some(&format!("count[{bit}]")), Reset::Zero)).collect();
    let mut at_least = |limit: usize| {
        count.iter().zip(0..).fold(Lit::TRUE, |lower, (&own, bit)| {
            if limit >> bit & 1 == 1 { builder.and(own, lower) } else { builder.or(own, lower) }
        })
    };
    let (wraps, bad) = (at_least((1 << bits) - 2), at_least(limit));
    let mut carry = step;
    for &bit in &count {
        let sum = builder.xor(bit, carry);
        let next = builder.and(sum, !wraps);
        builder.set_next(bit, next);
        carry = builder.and(bit, carry);
    }
    builder.property(Some("in_range"), bad);
    builder.finish()
}

#[test]
fn a_set_reaches_the_edge_of_what_its_property_allows() {
    for (bits, key_bits) in [(4, 1), (5, 1), (4, 12), (5, 12)] {
        let (runner, depth) = (Runner::new(2), (1 << bits) - 2);
        let set = build(&counter(bits, key_bits, (1 << bits) - 1), &Recipe::new(depth), &runner).unwrap();
        assert!(
            replay(&counter(bits, key_bits, (1 << bits) - 3), &[0], &[set.tests], depth, &runner)[0].is_some(),
            "{bits} bits, key of {key_bits}"
        );
    }
}

#[test]
fn a_seed_reproduces_a_set_on_any_number_of_threads() {
    let design = counter(4, 6, 15);
    let bytes = |seed, jobs| {
        build(&design, &Recipe { seed, ..Recipe::new(16) }, &Runner::new(jobs)).unwrap().tests.as_bytes().to_vec()
    };
    assert_eq!(bytes(7, 1), bytes(7, 3));
    assert_ne!(bytes(7, 1), bytes(8, 1));
}

#[test]
fn without_any_budget_there_is_still_a_set_and_the_old_tests_stay() {
    let (design, recipe, runner) = (counter(4, 12, 15), Recipe::new(14), Runner::new(1));
    let hurried = runner.within(Duration::ZERO);
    let first = build(&design, &recipe, &hurried).unwrap();
    assert!(!first.tests.is_empty() && !first.is_finished && first.strength.unwrap().undecided > 0);
    let previous = build(&design, &recipe, &runner).unwrap().tests;
    let refreshed = generate(&design, &[(0, vec![previous])], &recipe, &hurried).remove(0).unwrap();
    assert!(replay(&counter(4, 12, 13), &[0], &[refreshed.tests], 14, &runner)[0].is_some());
}

#[test]
fn an_output_that_folds_to_a_constant_still_gets_tests_from_an_ssa() {
    let design = counter(5, 3, 31);
    let set = build(&design, &Recipe { method: Method::CtsAa, ..Recipe::new(3) }, &Runner::new(1)).unwrap();
    assert!(set.ssa.unwrap().points > 1 && set.tests.len() > 1, "{:?}", set.ssa);
}

#[test]
fn corner_tests_hit_their_signal_where_random_ones_do_not() {
    let design = counter(3, 20, 3);
    let found = crate::corners(&design, &design.aig.bad, &Recipe::new(6), &Runner::new(1)).unwrap();
    assert!(
        found.tests.len() >= 100 && found.random_hits.0 == 0 && found.hits.0 * 10 > found.hits.1,
        "{:?}",
        found.hits
    );
    assert!(crate::traces(&design, &[found.tests], 6).all(|trace| design.first_failure(&trace, 0).is_some()));
    assert!(crate::corners(&design, &design.aig.bad, &Recipe::new(3), &Runner::new(1)).unwrap().tests.is_empty());
}

#[test]
fn the_strongest_tests_come_first() {
    let (design, runner) = (counter(3, 8, 7), Runner::new(1));
    let set = build(&design, &Recipe::new(10), &runner).unwrap().tests;
    let tests: Vec<TestSet> =
        crate::traces(&design, &[set], 10).map(|trace| TestSet::of_trace(&design, &trace)).collect();
    let caught = |tests: &[TestSet]| {
        let is_caught = |fault: &fault::Fault| {
            let mut faulty = design.clone();
            fault.change.apply(&mut faulty.aig);
            replay(&faulty, &[0], tests, 10, &runner)[0].is_some()
        };
        local_faults(&design.aig).into_iter().filter(is_caught).count()
    };
    assert!(caught(&tests[..5]) > caught(&tests[tests.len() - 100..]));
}
