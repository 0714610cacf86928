use super::*;
use crate::base::random::seeded;
use crate::circuit::testing::{design_of, edited, first_failing_frame, random_aig, restructured, shuffled};
use crate::circuit::{Aig, Graph, Reset};

/// More frames than the random circuits have states.
const DEPTH: usize = 33;

fn each_with_itself(design: &Design) -> Vec<(usize, usize)> {
    (0..design.properties.len()).map(|property| (property, property)).collect()
}

#[test]
fn a_carried_property_fails_no_sooner_than_before() {
    let runner = Runner::new(1);
    let mut shown = [0; CHECKS.len()];
    let mut sooner = 0;
    for seed in 0..2500 {
        let mut random = seeded(seed);
        let old = design_of(random_aig(&mut random));
        let mut today = edited(&old, &mut random);
        today.aig = restructured(&today.aig, &mut random);
        today = shuffled(&today, &mut random);
        match seed % 4 {
            0 => today.latch_names.fill(None),
            // Names that mislead the matching.
            1 => today.latch_names.reverse(),
            2 => today.latch_names.iter_mut().flatten().step_by(2).for_each(|name| name.insert(0, '!')),
            _ => {}
        }
        // Backwards, a constraint is added instead of dropped.
        let (old, today) = if seed % 3 == 0 { (today, old) } else { (old, today) };
        let pairs: Vec<Pair> = old.aig.bad.iter().copied().zip(today.aig.bad.iter().copied()).collect();
        let safe_frames = |aig, bad| first_failing_frame(aig, bad, DEPTH).unwrap_or(DEPTH);
        let is_sooner: Vec<bool> =
            pairs.iter().map(|&(was, is)| safe_frames(&today.aig, is) < safe_frames(&old.aig, was)).collect();
        let matching = LikelyMatch::guess(&old, &today, &runner);
        for (check, shown) in CHECKS.into_iter().zip(&mut shown) {
            for (carries, is_sooner) in check(&matching, &pairs, &runner).into_iter().zip(&is_sooner) {
                assert!(!(carries && *is_sooner), "seed {seed}");
                *shown += usize::from(carries);
            }
        }
        sooner += is_sooner.iter().filter(|&&is_sooner| is_sooner).count();
    }
    assert!(shown.iter().all(|&count| count > 200) && sooner > 80, "too dull: {shown:?} shown, {sooner} fail sooner");
}

#[test]
fn new_structure_carries_with_names_in_any_order_and_without_names_in_the_same() {
    for seed in 0..500 {
        let mut random = seeded(seed);
        let old = design_of(random_aig(&mut random));
        let mut today = Design { aig: restructured(&old.aig, &mut random), ..old.clone() };
        if seed % 2 == 0 {
            today = shuffled(&today, &mut random);
        } else {
            today.input_names.fill(None);
            today.latch_names.fill(None);
        }
        assert!(!carry_over(&old, &today, &each_with_itself(&old), &Runner::new(1)).contains(&false), "seed {seed}");
    }
}

/// Two inputs were both 1 a frame ago, and a third is now. The register is before the gate or after it.
fn pipeline(is_retimed: bool) -> Aig {
    let mut graph = Graph::default();
    let [first, second, third] = [(); 3].map(|()| graph.input());
    let delayed = |graph: &mut Graph, lit| {
        let latch = graph.latch(Reset::Zero);
        graph.set_next(latch, lit);
        latch
    };
    let both = if is_retimed {
        let both = graph.and(first, second);
        delayed(&mut graph, both)
    } else {
        let [first, second] = [first, second].map(|input| delayed(&mut graph, input));
        graph.and(first, second)
    };
    let bad = graph.and(both, third);
    graph.finish(&[bad], &[])
}

#[test]
fn retiming_carries_unless_the_runner_has_stopped() {
    let [old, today] = [false, true].map(pipeline).map(design_of);
    let runner = Runner::new(1);
    assert_eq!(carry_over(&old, &today, &[(0, 0)], &runner), [true]);
    runner.cancel();
    assert_eq!(carry_over(&old, &today, &[(0, 0)], &runner), [false]);
}

#[test]
fn a_change_that_only_one_input_of_millions_shows_does_not_carry() {
    let [old, today] = [false, true].map(|has_back_door| {
        let mut graph = Graph::default();
        let key: Vec<Lit> = (0..32).map(|bit| graph.input().negated_if(bit % 2 == 0)).collect();
        let opened = graph.latch(Reset::Zero);
        let is_key = graph.all(key);
        let next = if has_back_door { graph.or(opened, is_key) } else { opened };
        graph.set_next(opened, next);
        design_of(graph.finish(&[opened], &[]))
    });
    assert_eq!(carry_over(&old, &today, &[(0, 0)], &Runner::new(1)), [false]);
}
