use super::{Invariant, Judgement, Tier, bind, judge};
use crate::base::Runner;
use crate::base::random::{Random, seeded};
use crate::circuit::testing::{design_of, first_failure_ever, machine, random_aig, shuffled};
use crate::circuit::{Aig, Graph, Lit, Reset};
use crate::sat::{Answer, Unrolling};
use rand::Rng;
use std::sync::Arc;

/// Whether the witness circuit's property holds at first, is inductive over one frame, and implies what it should.
pub(crate) fn is_certified(aig: &Aig, invariant: &Invariant) -> bool {
    let mut witness = invariant.witness(aig);
    let runner = Runner::new(1);
    let first = witness.clone();
    witness.latches.iter_mut().for_each(|latch| latch.reset = Reset::Free);
    // The witness begins with the design's leaves, so the design's gates can be laid over them.
    let mut graph = Graph::default();
    let image = graph.copy(&witness);
    let mut own = image[..aig.first_gate()].to_vec();
    graph.copy_gates(aig, &mut own);
    let excluded = graph.any(invariant.tiers.iter().flat_map(|tier| &tier.excluded).map(|bad| bad.through(&own)));
    let constraints: Vec<Lit> = witness.constraints.iter().map(|lit| lit.through(&image)).collect();
    let free = graph.finish(&[witness.bad[0].through(&image), excluded], &constraints);

    let is_impossible = |aig: &Aig, case: &[(usize, usize, bool)]| {
        let mut unrolling = Unrolling::new(aig.clone(), &runner);
        unrolling.constrain(case.iter().map(|&(frame, ..)| frame + 1).max().unwrap());
        let lits: Vec<_> =
            case.iter().map(|&(frame, root, value)| unrolling.bad(frame, root).negated_if(!value)).collect();
        unrolling.solver.solve(&lits) == Answer::Unsat
    };
    is_impossible(&first, &[(0, 0, true)])
        && is_impossible(&free, &[(0, 0, false), (1, 0, true)])
        && is_impossible(&free, &[(0, 0, false), (0, 1, true)])
}

/// Any claim at all, which is mostly wrong.
fn guess(aig: &Aig, random: &mut Random) -> Tier {
    let latch = |random: &mut Random| aig.latch(random.random_range(0..aig.latches.len())).negated_if(random.random());
    let mut tier = Tier { depth: random.random_range(0..4), ..Tier::default() };
    for _ in 0..random.random_range(1..3) {
        let high = random.random_range(1..aig.vars());
        match random.random_range(0..3) {
            0 => tier.equalities.push([Lit::of(high), Lit(random.random_range(0..2 * high as u32))]),
            1 => tier.clauses.push((0..random.random_range(0..4)).map(|_| latch(random)).collect()),
            _ => tier.excluded.push(aig.bad[0]),
        }
    }
    tier
}

fn is_true(aig: &Aig, tier: &Tier) -> bool {
    let mut graph = Graph::default();
    let image = graph.copy(aig);
    let mut broken: Vec<Lit> = tier.excluded.iter().map(|bad| bad.through(&image)).collect();
    broken.extend(tier.equalities.iter().map(|[left, right]| graph.xor(left.through(&image), right.through(&image))));
    broken.extend(tier.clauses.iter().map(|clause| !graph.any(clause.iter().map(|lit| lit.through(&image)))));
    let broken = graph.any(broken);
    let aig = graph.finish(&[broken], &aig.constraints.iter().map(|lit| lit.through(&image)).collect::<Vec<_>>());
    first_failure_ever(&aig, aig.bad[0]).is_none()
}

#[test]
fn of_random_claims_the_checker_confirms_only_true_ones_and_their_certificates_are_valid() {
    let runner = Runner::new(1);
    let mut counts = [0; 3];
    for seed in 0..600 {
        let mut random = seeded(seed);
        let aig = if seed % 2 == 0 { machine(&mut random) } else { random_aig(&mut random) };
        let mut invariant = Invariant::default();
        for _ in 0..12 {
            let tier = guess(&aig, &mut random);
            let is_true = is_true(&aig, &tier);
            let is_confirmed = judge(&aig, &invariant.tiers, &tier, &runner) == Judgement::Confirmed;
            assert!(is_true || !is_confirmed, "seed {seed}: {tier:?}");
            counts[usize::from(is_true) + usize::from(is_confirmed)] += 1;
            let tiers = [invariant.tiers.clone(), vec![Arc::new(tier)]].concat();
            let longer = Invariant { tiers };
            assert!(is_true || !is_certified(&aig, &longer), "seed {seed}");
            invariant = if is_confirmed { longer } else { invariant };
        }
        assert!(is_certified(&aig, &invariant), "seed {seed}");
    }
    // False; true but not inductive; confirmed.
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn a_constraint_is_no_help_to_an_equality_in_its_own_frame_nor_to_anything_in_an_earlier_one() {
    let mut graph = Graph::default();
    let runner = Runner::new(1);
    let input = graph.input();
    let is_late = graph.latch(Reset::Zero);
    graph.set_next(is_late, Lit::TRUE);
    let aig = graph.finish(&[!is_late], &[input, !is_late]);
    let equality = Tier { depth: 1, equalities: vec![[input, Lit::TRUE]], ..Tier::default() };
    let exclusion = Tier { depth: 2, excluded: vec![!is_late], ..Tier::default() };
    assert_eq!([equality, exclusion].map(|tier| judge(&aig, &[], &tier, &runner)), [Judgement::Refuted; 2]);
}

#[test]
fn a_stopped_checker_confirms_nothing() {
    let aig = machine(&mut seeded(0));
    let runner = Runner::new(1);
    runner.cancel();
    assert_eq!(judge(&aig, &[], &Tier::default(), &runner), Judgement::Stopped);
}

#[test]
fn a_text_binds_to_the_same_design_in_any_order_and_no_damage_to_it_gets_past_the_checker() {
    let runner = Runner::new(1);
    let mut lemmas = 0;
    for seed in 0..200 {
        let mut random = seeded(seed);
        let design = design_of(machine(&mut random));
        let mut invariant = Invariant::default();
        for _ in 0..30 {
            let tier = guess(&design.aig, &mut random);
            if judge(&design.aig, &invariant.tiers, &tier, &runner) == Judgement::Confirmed {
                invariant.tiers.extend((!invariant.tiers.iter().any(|old| **old == tier)).then(|| Arc::new(tier)));
            }
        }
        let text = invariant.to_text(&design);
        let other = shuffled(&design, &mut random);
        let clauses = |invariant: &Invariant| invariant.tiers.iter().map(|tier| tier.clauses.len()).sum::<usize>();
        assert_eq!(clauses(&Invariant::recall(&other, &[&text], &runner)), clauses(&invariant), "seed {seed}");
        lemmas += invariant.lemmas();

        let mut damaged = text.into_bytes();
        for _ in 0..3 {
            let at = random.random_range(0..damaged.len());
            damaged[at] = b"0123456789 \nilasecb-"[random.random_range(0..20)];
        }
        let damaged = String::from_utf8(damaged).unwrap();
        assert!(bind(&design, &[&damaged]).iter().flat_map(Tier::lits).all(|lit| lit.var() < design.aig.vars()));
        assert!(Invariant::recall(&design, &[&damaged], &runner).tiers.iter().all(|tier| is_true(&design.aig, tier)));
    }
    assert!(lemmas > 300, "{lemmas}");
}

/// Two equal chains of gates over the same inputs, and the equality of their ends. `first` makes a chain's first gate.
fn twin_chains(first: impl Fn([Lit; 2]) -> [Lit; 2]) -> (Aig, Tier) {
    let mut graph = Graph::default();
    let inputs = [(); 5].map(|()| graph.input());
    let [left, right] = first([inputs[0], inputs[1]]);
    let start = graph.and(left, right);
    let forwards = inputs[2..].iter().fold(start, |chain, &input| graph.and(chain, input));
    let backwards = inputs[2..].iter().rev().fold(start, |chain, &input| graph.and(chain, input));
    let aig = graph.finish(&[forwards, backwards], &[]);
    let equality = [aig.bad[0].max(aig.bad[1]), aig.bad[0].min(aig.bad[1])];
    (aig, Tier { equalities: vec![equality], ..Tier::default() })
}

#[test]
fn lemmas_about_what_follows_an_edited_gate_are_still_found() {
    let (aig, tier) = twin_chains(|fanins| fanins);
    let text = Invariant { tiers: vec![Arc::new(tier)] }.to_text(&design_of(aig));
    let (edited, expected) = twin_chains(|[left, right]| [left, !right]);
    assert_eq!(bind(&design_of(edited), &[&text]), [expected]);
}

#[test]
fn of_random_claims_the_largest_inductive_part_is_recalled() {
    let runner = Runner::new(1);
    let mut in_part = 0;
    for seed in 0..800 {
        let mut random = seeded(seed);
        let design = design_of(machine(&mut random));
        let mut claims = Tier { depth: random.random_range(0..3), ..Tier::default() };
        while claims.len() < 6 {
            claims.equalities.extend(guess(&design.aig, &mut random).equalities);
        }
        let text = Invariant { tiers: vec![Arc::new(claims)] }.to_text(&design);
        let [claims] = &bind(&design, &[&text])[..] else { panic!("seed {seed}") };
        let parts = (0..1u32 << claims.len()).map(|members| {
            let equalities = claims.equalities.iter().enumerate().filter(|(at, _)| members >> at & 1 == 1);
            Tier { equalities: equalities.map(|(_, &pair)| pair).collect(), ..claims.clone() }
        });
        let inductive = parts.filter(|part| judge(&design.aig, &[], part, &runner) == Judgement::Confirmed);
        let largest = inductive.max_by_key(Tier::len).unwrap();
        in_part += usize::from((1..claims.len()).contains(&largest.len()));
        let expected = Vec::from_iter((largest.len() > 0).then(|| Arc::new(largest)));
        assert_eq!(Invariant::recall(&design, &[&text], &runner).tiers, expected, "seed {seed}");
    }
    assert!(in_part > 50, "{in_part}");
}

#[test]
fn a_property_that_an_edit_breaks_leaves_the_others_of_its_tier_proved() {
    let two_chains = |second_start: Lit| {
        let mut graph = Graph::default();
        let [(first, first_end), (second, second_end)] = [Lit::FALSE, second_start].map(|start| {
            let [head, end] = [(); 2].map(|()| graph.latch(Reset::Zero));
            graph.set_next(head, start);
            graph.set_next(end, head);
            (head, end)
        });
        let design = design_of(graph.finish(&[first_end, second_end], &[]));
        let clauses = vec![vec![!first], vec![!second]];
        (Tier { depth: 1, clauses, excluded: design.aig.bad.clone(), ..Tier::default() }, design)
    };
    let (tier, before) = two_chains(Lit::FALSE);
    let (_, after) = two_chains(Lit::TRUE);
    let text = Invariant { tiers: vec![Arc::new(tier)] }.to_text(&before);
    let proved = |design| [0, 1].map(|at| Invariant::recall(design, &[&text], &Runner::new(1)).proves(design, at));
    assert_eq!([proved(&before), proved(&after)], [[true, true], [true, false]]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_tier_that_does_not_fit_in_memory_is_given_up() {
    let mut graph = Graph::default();
    let inputs: Vec<Lit> = (0..200_000).map(|_| graph.input()).collect();
    let stuck = graph.latch(Reset::Zero);
    let bad = inputs.into_iter().fold(stuck, |all, input| graph.and(all, input));
    graph.set_next(stuck, stuck);
    let design = design_of(graph.finish(&[bad], &[]));
    let tier = Tier { depth: 3, excluded: design.aig.bad.clone(), ..Tier::default() };
    let mut recall = super::Recall::new(vec![tier]);
    assert_eq!(recall.advance(&design.aig, &[], &Runner::new(1).with_memory_limit(1)), None);
    assert!(recall.is_done());
}
