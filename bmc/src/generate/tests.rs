use super::*;
use crate::base::random::seeded;
use crate::circuit::testing::{design_of, first_failing_frame, random_aig};
use crate::circuit::{Cone, Lit, Reset, Trace, Waves};
use crate::sim::BoundTests;
use crate::{Builder, replay};
use rand::Rng;
use rand::seq::IteratorRandom;
use std::sync::Mutex;
use std::time::Duration;

pub(super) const DEPTH: usize = 5;

/// Random designs whose first property holds.
pub(super) fn holding(count: usize, keep: impl Fn(&Design) -> bool) -> impl Iterator<Item = (u64, Design)> {
    let all = (0..).map(|seed| (seed, design_of(random_aig(&mut seeded(seed)))));
    all.filter(move |(_, design)| keep(design) && first_failing_frame(&design.aig, design.aig.bad[0], DEPTH).is_none())
        .take(count)
}

pub(super) fn build(design: &Design, recipe: &Recipe, runner: &Runner) -> Result<Generated, Refusal> {
    generate(design, &[(0, Vec::new())], recipe, runner).remove(0)
}

#[test]
fn every_test_of_every_method_starts_in_an_initial_state_and_obeys_the_constraints() {
    let mut checked = 0;
    for (seed, design) in holding(60, |design| !design.aig.constraints.is_empty()) {
        let aig = &design.aig;
        let cone = Cone::of_leaves(&design.aig);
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

/// Counts while its inputs are 1010…, wraps after 2^bits - 2, and is bad from `limit` up.
pub(super) fn counter(bits: usize, key_bits: usize, limit: usize) -> Design {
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
    let wraps = at_least((1 << bits) - 2);
    let bad = at_least(limit);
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
        let runner = Runner::new(2);
        let depth = (1 << bits) - 2;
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
    let design = counter(4, 12, 15);
    let recipe = Recipe::new(14);
    let runner = Runner::new(1);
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
fn tests_that_may_end_early_all_have_a_legal_start() {
    let recipe = Recipe { may_end_early: true, ..Recipe::new(DEPTH) };
    let mut short = 0;
    for (seed, design) in holding(60, |design| !design.aig.constraints.is_empty()) {
        let Ok(Generated { tests, .. }) = build(&design, &recipe, &Runner::new(1)) else { continue };
        let lengths: Vec<usize> =
            crate::traces(&design, std::slice::from_ref(&tests), tests.frames()).map(|trace| trace.frames()).collect();
        assert_eq!(lengths.len(), tests.len(), "seed {seed}");
        short += lengths.iter().filter(|&&frames| frames < tests.frames()).count();
    }
    assert!(short > 0);
}

#[derive(Default)]
struct Log {
    sets: Mutex<Vec<(usize, Generated)>>,
    witnesses: Mutex<Vec<(usize, Trace)>>,
}

impl TestObserver for Log {
    fn grown(&self, property: usize, set: Generated) {
        self.sets.lock().unwrap().push((property, set));
    }

    fn failed(&self, property: usize, witness: Trace) {
        self.witnesses.lock().unwrap().push((property, witness));
    }

    fn is_wanted(&self, property: usize) -> bool {
        self.witnesses.lock().unwrap().iter().all(|(failed, _)| *failed != property)
    }
}

#[test]
fn an_observer_hears_of_finished_sets_and_of_real_failures_only() {
    let mut failures = 0;
    let mut sets = 0;
    for seed in 0..60 {
        let design = design_of(random_aig(&mut seeded(seed)));
        let log = Log::default();
        let requests: Vec<_> = (0..design.properties.len()).map(|property| (property, Vec::new())).collect();
        let last = generate_streaming(&design, &requests, &Recipe::new(DEPTH), &Runner::new(2), &log);
        let heard = log.sets.into_inner().unwrap();
        let witnesses = log.witnesses.into_inner().unwrap();
        for (property, witness) in &witnesses {
            assert_eq!(design.first_failure(witness, *property), Some(witness.frames() - 1), "seed {seed}");
            failures += 1;
        }
        for (property, last) in last.iter().enumerate().filter_map(|(at, set)| Some((at, set.as_ref().ok()?))) {
            let has_failed = witnesses.iter().any(|(failed, _)| *failed == property);
            let newest = heard.iter().rfind(|(of, _)| *of == property).map(|(_, set)| set.tests.as_bytes());
            assert!(has_failed || (last.is_finished && newest == Some(last.tests.as_bytes())), "seed {seed}");
            sets += usize::from(!has_failed);
        }
    }
    assert!(failures > 20 && sets > 20, "{failures} {sets}");
}

#[test]
fn the_search_near_an_edit_finds_most_of_what_one_test_misses_and_nothing_false() {
    let runner = Runner::new(1);
    let mut missed = 0;
    let mut found = 0;
    for (seed, baseline) in holding(3000, |design| design.aig.inputs > 0) {
        let mut random = seeded(seed);
        let mut today = baseline.clone();
        let (var, gate) = today.aig.numbered_gates().choose(&mut random).unwrap_or((0, [Lit::TRUE; 2]));
        let Some(index) = var.checked_sub(today.aig.first_gate()) else { continue };
        today.aig.gates[index] = [gate[0], Lit(random.random_range(0..2 * var as u32))];
        let mut trace = Trace::zeros(&baseline.aig, DEPTH);
        trace.bits.fill_with(|| random.random());
        let tests = [TestSet::of_trace(&baseline, &trace)];
        let properties: Vec<usize> = (0..today.properties.len()).collect();
        let witnesses = search_near_edit(&baseline, &today, &properties, &tests, DEPTH, &runner);
        for (property, witness) in witnesses.iter().enumerate().filter_map(|(at, some)| Some((at, some.as_ref()?))) {
            assert_eq!(today.first_failure(witness, property), Some(witness.frames() - 1), "seed {seed}");
        }
        let breaks = first_failing_frame(&today.aig, today.aig.bad[0], DEPTH).is_some();
        if breaks && replay(&today, &[0], &tests, DEPTH, &runner)[0].is_none() {
            missed += 1;
            found += usize::from(search_near_edit(&baseline, &today, &[0], &tests, DEPTH, &runner)[0].is_some());
        }
    }
    assert!(missed >= 10 && 2 * found > missed, "{found} of {missed}");
}
