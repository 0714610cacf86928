use super::checker::{Flaw, check_ssa};
use super::cut::{gates_above, gen_cut};
use super::formula::{Clause, flip, point_of, value};
use super::gen_cls::Split;
use super::redundancy::Irredundant;
use super::sem_str::sem_str;
use super::ssa::{Built, Ssa};
use super::*;
use crate::base::Runner;
use crate::base::random::seeded;
use crate::circuit::testing::{bits, first_failing_frame, random_aig};
use crate::circuit::{Aig, Graph, Lit};
use crate::sat::Conflicts;
use rand::Rng;
use std::collections::BTreeSet;

/// Literals as in DIMACS: variable 1 is the first.
fn clause(literals: &[i32]) -> Clause {
    Clause::new(literals.iter().map(|&literal| (literal.unsigned_abs() as usize - 1, literal > 0))).unwrap()
}

fn point(digits: &str) -> Vec<u64> {
    point_of(digits.chars().map(|digit| digit == '1'))
}

fn digits(point: &[u64], vars: usize) -> String {
    (0..vars).map(|var| if value(point, var) { '1' } else { '0' }).collect()
}

fn set(members: &[&str]) -> BTreeSet<String> {
    members.iter().map(|&member| member.to_owned()).collect()
}

fn check(ssa: &Ssa) -> Result<(), Flaw> {
    check_ssa(
        &ssa.formula.iter().map(Clause::literals).collect::<Vec<_>>(),
        &ssa.points().collect::<Vec<_>>(),
        &ssa.phi,
    )
}

fn stable(formula: Vec<Clause>, centre: &str) -> Ssa {
    let mut ssa = Ssa::new(formula, &point(centre));
    assert!(matches!(ssa.build_ssa(usize::MAX, &Runner::new(1)), Ok(Built::Stable)));
    assert_eq!(check(&ssa), Ok(()));
    ssa
}

#[test]
fn the_papers_neighbourhoods() {
    let p = point("0110");
    let c = clause(&[1, -3]);
    let nbhd = |centre: &[u64]| -> BTreeSet<String> {
        let neighbour = |var| {
            let mut neighbour = p.clone();
            flip(&mut neighbour, var);
            digits(&neighbour, 4)
        };
        c.nbhd(centre).map(neighbour).collect()
    };
    assert!(c.is_falsified_by(&p));
    assert_eq!(nbhd(&p), set(&["1110", "0100"]));
    assert_eq!(nbhd(&point("0000")), set(&["1110"]));
}

#[test]
fn the_papers_four_clause_ssa_and_what_the_checker_makes_of_wrong_ones() {
    let ssa = stable(vec![clause(&[1, 2, 3]), clause(&[-1]), clause(&[-2]), clause(&[-3])], "000");
    assert_eq!(ssa.points().map(|point| digits(point, 3)).collect::<Vec<_>>(), ["000", "100", "010", "001"]);
    assert_eq!(ssa.phi, [0, 1, 2, 3]);
    let (formula, points): (Vec<_>, Vec<_>) =
        (ssa.formula.iter().map(Clause::literals).collect(), ssa.points().collect());
    assert_eq!(check_ssa(&formula, &points[..3], &[0, 1, 2]), Err(Flaw::MissingNeighbour(0)));
    assert_eq!(check_ssa(&formula, &points, &[0, 2, 2, 3]), Err(Flaw::NotFalsified(1)));
    assert_eq!(check_ssa(&formula, &points, &[0, 1, 2]), Err(Flaw::NotFalsified(3)));
    assert_eq!(check_ssa(&formula, &[], &[]), Err(Flaw::NoCentre));
}

/// F_N and z over x1..x3, y1..y5 and z: (x1 | x2) & x3 against (x1 & x3) | (x2 & x3).
fn six_gate_formula() -> Vec<Clause> {
    let and = |out: i32, a: i32, b: i32| [vec![-out, a], vec![-out, b], vec![out, -a, -b]];
    let gates = [and(-4, -1, -2), and(5, 4, 3), and(6, 1, 3), and(7, 2, 3), and(-8, -6, -7)].concat();
    let xor_and_z = [vec![-9, 5, 8], vec![-9, -5, -8], vec![9, -5, 8], vec![9, 5, -8], vec![9]];
    gates.iter().chain(&xor_and_z).map(|literals| clause(literals)).collect()
}

/// Whether the cubes of the tests contain an SSA: drops points that cannot be stable, and sees if the centre is left.
fn is_cts(formula: &[Clause], tests: &BTreeSet<String>) -> bool {
    let cubes: BTreeSet<u64> = (0..512).filter(|&point| tests.contains(&digits(&[point], 3))).collect();
    cubes.iter().any(|&centre| {
        let mut left = cubes.clone();
        loop {
            let stays = |point: &u64, clause: &Clause| {
                clause.is_falsified_by(&[*point])
                    && clause.nbhd(&[centre]).all(|var| left.contains(&(point ^ 1 << var)))
            };
            let kept: BTreeSet<u64> =
                left.iter().copied().filter(|point| formula.iter().any(|clause| stays(point, clause))).collect();
            if kept == left || !kept.contains(&centre) {
                return kept.contains(&centre);
            }
            left = kept;
        }
    })
}

#[test]
fn the_papers_six_gate_miter_has_a_non_trivial_cts() {
    let formula = six_gate_formula();
    assert!(is_cts(&formula, &set(&["101", "100", "011", "010", "000"])));
    assert!(!is_cts(&formula, &set(&["101", "000"])));
    let all = (0..512).map(|centre| stable(formula.clone(), &digits(&[centre], 9)));
    let smallest = all.min_by_key(Ssa::len).unwrap();
    let tests: BTreeSet<String> = smallest.points().map(|point| digits(point, 3)).collect();
    assert!(
        smallest.len() <= 21 && tests.len() < 8 && is_cts(&formula, &tests),
        "{} points, {tests:?}",
        smallest.len()
    );
}

fn six_gate_circuit() -> Circuit {
    let mut graph = Graph::default();
    let [x1, x2, x3] = [(); 3].map(|()| graph.input());
    let either = graph.or(x1, x2);
    let factored = graph.and(either, x3);
    let first = graph.and(x1, x3);
    let second = graph.and(x2, x3);
    let expanded = graph.or(first, second);
    let z = graph.xor(factored, expanded);
    Circuit::unroll(&graph.finish(&[z], &[]), 0..1)
}

#[test]
fn the_papers_projection_of_the_miter_on_its_inputs() {
    let h = vec![clause(&[-1, -3]), clause(&[-2, -3]), clause(&[1, 2]), clause(&[3])];
    assert_eq!(
        stable(h, "000").points().map(|point| digits(point, 3)).collect::<BTreeSet<_>>(),
        set(&["000", "001", "011", "101"])
    );
    let runner = Runner::new(1);
    let mut split = Split::new(&six_gate_circuit(), &[1, 2, 3], &runner);
    let derived = sem_str(&mut split, &point("000"), usize::MAX, &mut { Conflicts::UNLIMITED }, &runner).unwrap();
    assert!(check(&derived).is_ok() && derived.len() < 8);
}

#[test]
fn build_ssa_agrees_with_brute_force() {
    let mut counts = [0, 0];
    for seed in 0..1000 {
        let mut random = seeded(seed);
        let vars = random.random_range(1..9);
        let mut draw =
            || Clause::new((0..random.random_range(1..4)).map(|_| (random.random_range(0..vars), random.random())));
        let formula: Vec<Clause> = (0..2 * vars).filter_map(|_| draw()).collect();
        let satisfies = |point: &[u64]| {
            formula.iter().all(|clause| clause.literals().iter().any(|&(var, wanted)| value(point, var) == wanted))
        };
        let is_satisfiable = bits(vars).any(|values| satisfies(&point_of(values)));
        let mut ssa = Ssa::new(formula.clone(), &[seed % (1 << vars)]);
        match ssa.build_ssa(usize::MAX, &Runner::new(1)).unwrap() {
            Built::Stable => assert!(!is_satisfiable && check(&ssa).is_ok(), "seed {seed}"),
            Built::Satisfying(point) => assert!(satisfies(&point), "seed {seed}"),
        }
        counts[usize::from(is_satisfiable)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn sem_str_on_any_cut_decides_as_brute_force_does() {
    let runner = Runner::new(1);
    for seed in 0..300 {
        let aig = random_aig(&mut seeded(seed));
        let circuit = Circuit::unroll(&aig, 0..3);
        let cut = gen_cut(&circuit, 1 + seed as usize % 9);
        assert!(cut.len() <= (1 + seed as usize % 9).max(2));
        let above = gates_above(&circuit, &cut);
        let is_closed = |lit: Lit| lit.is_constant() || cut.contains(&lit.var()) || above.contains(&lit.var());
        assert!(above.iter().all(|gate| circuit.aig.gates[gate - circuit.aig.first_gate()].into_iter().all(is_closed)));
        let outcome =
            sem_str(&mut Split::new(&circuit, &cut, &runner), &[0], usize::MAX, &mut { Conflicts::UNLIMITED }, &runner);
        match (outcome, first_failing_frame(&aig, aig.bad[0], 3)) {
            (Ok(ssa), failure) => {
                assert!(check(&ssa).is_ok() && (failure.is_none() || !aig.constraints.is_empty()), "seed {seed}")
            }
            (Err(halt), failure) => assert!(halt == Halt::Satisfiable && failure.is_some(), "seed {seed}"),
        }
    }
}

fn parity_miter(inputs: usize) -> Circuit {
    let mut graph = Graph::default();
    let inputs: Vec<Lit> = (0..inputs).map(|_| graph.input()).collect();
    let parity = inputs.into_iter().reduce(|sum, input| graph.xor(sum, input)).unwrap();
    Circuit::unroll(&graph.finish(&[parity], &[]), 0..1).doubled()
}

fn run(circuit: &Circuit, projection: Projection, max_bytes: usize) -> Result<(Summary, usize), Halt> {
    let settings = Settings { projection, tries: 2, relax: Relax::Random, max_bytes, effort: Conflicts::UNLIMITED };
    let mut tests = 0;
    let summary = gen_pct(circuit, &[false; 64], &settings, (&mut seeded(0), &Runner::new(1)), |_| tests += 1)?;
    Ok((summary, tests))
}

#[test]
fn a_cut_shrinks_where_the_other_kinds_run_out_of_memory() {
    let circuit = parity_miter(12);
    assert_eq!(run(&circuit, Projection::Inputs, 2000).err(), Some(Halt::OutOfMemory));
    assert_eq!(run(&circuit, Projection::Everything, 2000).err(), Some(Halt::OutOfMemory));
    let (roomy, _) = run(&circuit, Projection::Cut(20), usize::MAX).unwrap();
    let (tight, tests) = run(&circuit, Projection::Cut(20), 2000).unwrap();
    assert!(tight.vars < roomy.vars && tight.points <= 100 && tests > 1, "{roomy:?} {tight:?}");
}

#[test]
fn a_redundant_circuit_is_cut_above_the_gates_that_do_not_matter() {
    // z = (y & x3) & !y, whatever y = x1 & x2 is.
    let gates = vec![[Lit::of(1), Lit::of(2)], [Lit::of(4), Lit::of(3)], [Lit::of(5), !Lit::of(4)]];
    let circuit = Circuit::unroll(&Aig { inputs: 3, gates, bad: vec![Lit::of(6)], ..Aig::default() }, 0..1);
    let part = Irredundant::of(&circuit, &Runner::new(1)).unwrap();
    assert_eq!((part.vars, part.cut_len), (vec![3, 4, 5, 6], 2));
    assert!(run(&circuit, Projection::Everything, usize::MAX).unwrap().1 > 1, "one test must not pass for complete");
}
