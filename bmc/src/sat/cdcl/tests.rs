use super::*;
use crate::base::random::seeded;
use crate::sat::Solver;
use rand::Rng;

/// Random clauses near the threshold, added in instalments, with the IPASIR solver as the judge.
#[test]
fn answers_agree_with_the_ipasir_solver_and_models_satisfy_every_clause() {
    let runner = Runner::new(1);
    let mut answers = [0, 0];
    let mut reductions = 0;
    for seed in 0..150 {
        let mut random = seeded(seed);
        let vars = 5 + seed as usize;
        let mut ours = Cdcl::new();
        let mut theirs = Solver::new(&runner);
        ours.most_learned = 20;
        let pairs: Vec<_> = (0..vars).map(|_| (ours.fresh(), theirs.fresh())).collect();
        let mut draw = |count: usize| -> (Vec<_>, Vec<_>) {
            let mut literal = || (pairs[random.random_range(0..vars)], random.random::<bool>());
            (0..count).map(|_| literal()).map(|((a, b), sign)| (a.negated_if(sign), b.negated_if(sign))).unzip()
        };
        let mut clauses = Vec::new();
        for _ in 0..4 {
            for number in 0..vars * 21 / 20 {
                let (own, other) = draw([2, 5, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3][number % 16]);
                ours.add(&own);
                theirs.add(other);
                clauses.push(own);
            }
            let (assumed, also_assumed) = draw(2);
            let answer = ours.solve(&assumed, u64::MAX, &runner);
            assert_eq!(answer, theirs.solve(&also_assumed), "seed {seed}");
            if answer == Answer::Sat {
                assert!(assumed.iter().all(|&lit| ours.is_true(lit)), "seed {seed}");
                assert!(clauses.iter().all(|clause| clause.iter().any(|&lit| ours.is_true(lit))), "seed {seed}");
            }
            answers[usize::from(answer == Answer::Sat)] += 1;
        }
        reductions += usize::from(ours.most_learned > 20);
    }
    assert!(answers[0] > 50 && answers[1] > 50 && reductions > 20, "too dull: {answers:?}, {reductions}");
}

#[test]
fn a_focus_refutes_only_what_is_false_and_satisfies_the_clauses_within_it() {
    let runner = Runner::new(1);
    let mut answers = [0, 0];
    for seed in 0..100 {
        let mut random = seeded(seed);
        let mut ours = Cdcl::new();
        let mut theirs = Solver::new(&runner);
        let pairs: Vec<_> = (0..40).map(|_| (ours.fresh(), theirs.fresh())).collect();
        let mut draw = |count: usize, from: usize, to: usize| -> (Vec<_>, Vec<_>) {
            let mut literal = || (pairs[random.random_range(from..to)], random.random::<bool>());
            (0..count).map(|_| literal()).map(|((a, b), sign)| (a.negated_if(sign), b.negated_if(sign))).unzip()
        };
        let mut clauses = Vec::new();
        for round in 0..15 {
            for (own, other) in (0..10).map(|_| draw(3, 0, 40)) {
                ours.add(&own);
                theirs.add(other);
                clauses.push(own);
            }
            let from = round % 4;
            let to = 40 - round % 7;
            let (assumed, also_assumed) = draw(3, from, to);
            ours.focus(pairs[from..to].iter().map(|pair| pair.0));
            let answer = ours.solve(&assumed, u64::MAX, &runner);
            let is_within = |lit: &Literal| (from..to).contains(&(lit.var() - 1));
            let mut within = clauses.iter().filter(|clause| clause.iter().all(is_within));
            match answer {
                Answer::Sat => assert!(within.all(|clause| clause.iter().any(|&lit| ours.is_true(lit))), "seed {seed}"),
                _ => assert_eq!(answer, theirs.solve(&also_assumed), "seed {seed}"),
            }
            answers[usize::from(answer == Answer::Sat)] += 1;
        }
    }
    assert!(answers[0] > 50 && answers[1] > 50, "too dull: {answers:?}");
}

#[test]
fn a_preferred_model_is_the_one_that_is_found() {
    let mut random = seeded(0);
    let mut solver = Cdcl::new();
    let planted: Vec<Literal> = (0..300).map(|_| solver.fresh().negated_if(random.random())).collect();
    for _ in 0..1500 {
        let [first, second, third] = [(); 3].map(|()| planted[random.random_range(0..planted.len())]);
        solver.add(&[first, second.negated_if(random.random()), third.negated_if(random.random())]);
    }
    planted.iter().for_each(|&lit| solver.prefer(lit));
    assert_eq!(solver.solve(&[], u64::MAX, &Runner::new(1)), Answer::Sat);
    assert!(planted.iter().all(|&lit| solver.is_true(lit)));
}
