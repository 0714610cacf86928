use super::care_bits::care_bits;
use super::fault::Fault;
use super::fault_list::FaultList;
use super::fault_sim::{FaultSimulator, Trial};
use super::group::Group;
use super::mutation::refill;
use super::netlist::Netlist;
use super::test_solver::{Search, TestSolver};
use crate::base::Runner;
use crate::base::random::{Random, seeded};
use crate::circuit::testing::{first_failing_frame, random_aig};
use crate::circuit::{Aig, Cone, Design, Graph, Lit, Waves};
use crate::generate::tests::{DEPTH, build, counter, holding};
use crate::generate::{Part, Recipe};
use crate::sim::{Block, BoundTests, LANES, Pattern, TestSet};

/// The netlist with a fault built in.
fn faulty(netlist: &Netlist, fault: Fault) -> Aig {
    let aig = &netlist.aig;
    let mut graph = Graph::default();
    let mut image = vec![Lit::FALSE];
    image.extend((0..aig.inputs).map(|_| graph.input()));
    let latches: Vec<Lit> = aig.latches.iter().map(|latch| graph.latch(latch.reset)).collect();
    image.extend(&latches);
    for var in 1..aig.vars() {
        if let Some(gate) = var.checked_sub(aig.first_gate()) {
            let [left, right] = aig.gates[gate].map(|lit| lit.through(&image));
            image.push(graph.and(left, right));
        }
        if let Some(change) = fault.changes().find(|change| change.site.var() == var) {
            let [left, right] = change.fanins.map(|lit| lit.through(&image));
            image[var] = graph.and(left, right).negated_if(change.is_inverted);
        }
    }
    latches.iter().zip(&aig.latches).for_each(|(&own, latch)| graph.set_next(own, latch.next.through(&image)));
    graph.finish(&[netlist.bad.through(&image)], &[])
}

fn fails_in(netlist: &Netlist, (fault, test): Trial) -> Option<usize> {
    let aig = faulty(netlist, fault);
    Waves::of(&aig, &Block::of_patterns(netlist.shape, &[test]).trace(&aig, 0)).first_failure(&aig, aig.bad[0])
}

fn local_faults(netlist: &Netlist) -> Vec<Fault> {
    let list = FaultList::new(netlist, (0, 1), 0);
    (0..list.entries.len()).filter(|&fault| !list.is_probe(fault)).map(|fault| list.entries[fault].fault).collect()
}

/// A random netlist, and faults of every kind for it.
fn netlist_with_faults(random: &mut Random) -> (Netlist, Vec<Fault>) {
    let netlist = Netlist::new(&random_aig(random), DEPTH);
    let mut faults = local_faults(&netlist);
    for var in (0..netlist.aig.vars()).filter(|&var| netlist.is_site(var)) {
        faults.extend(Fault::wrong_signal(&netlist, var, random).into_iter().chain([Fault::probe(&netlist, var).0]));
    }
    let pairs: Vec<Fault> =
        faults.iter().step_by(3).filter_map(|one| one.with(Fault::anywhere(&netlist, random)?)).collect();
    faults.extend(pairs);
    faults.truncate(LANES);
    (netlist, faults)
}

#[test]
fn the_fault_simulator_agrees_with_the_plain_one_and_care_bits_force_the_failure() {
    let mut caught = 0;
    for seed in 0..150 {
        let mut random = seeded(seed);
        let (netlist, faults) = netlist_with_faults(&mut random);
        let tests: Vec<Pattern> = faults.iter().map(|_| netlist.shape.random_pattern(&mut random)).collect();
        let trials: Vec<Trial> = faults.iter().copied().zip(&tests).collect();
        let mut simulator = FaultSimulator::new(&netlist);
        let frames = simulator.detect(&trials);
        assert_eq!(frames, trials.iter().map(|&trial| fails_in(&netlist, trial)).collect::<Vec<_>>(), "seed {seed}");

        let (trials, frames): (Vec<Trial>, Vec<usize>) =
            trials.into_iter().zip(frames).filter_map(|(trial, frame)| Some((trial, frame?))).unzip();
        let cares = care_bits(&mut simulator, &trials, &frames, &mut random);
        for (((fault, test), care), frame) in trials.into_iter().zip(cares).zip(frames) {
            let mut other = test.clone();
            refill(&mut other, &care, &mut random);
            assert!(fails_in(&netlist, (fault, &other)).is_some_and(|first| first <= frame), "seed {seed}: {fault:?}");
            caught += 1;
        }
    }
    assert!(caught > 1000);
}

#[test]
fn the_solver_finds_a_test_for_just_the_faults_that_brute_force_can_catch() {
    let runner = Runner::new(1);
    let mut counts = [0, 0];
    for seed in 0..40 {
        let mut random = seeded(seed);
        let (netlist, faults) = netlist_with_faults(&mut random);
        let mut solver =
            TestSolver::new(&netlist, std::slice::from_ref(&faults), &netlist.shape.random_pattern(&mut random), None);
        let mut is_caught = vec![false; faults.len()];
        let depths: &[usize] = if faults.is_empty() { &[] } else { &[2, DEPTH] };
        for &frames in depths {
            assert!(solver.deepen(&netlist, 0, frames, &runner));
            while let Search::Found(mut cube) = solver.search(u64::MAX, &mut random, &runner) {
                refill(&mut cube.values, &cube.care, &mut random);
                let trials: Vec<Trial> = faults.iter().map(|&fault| (fault, &cube.values)).collect();
                let frames = FaultSimulator::new(&netlist).detect(&trials);
                let new: Vec<usize> = (0..faults.len()).filter(|&at| frames[at].is_some() && !is_caught[at]).collect();
                assert!(!new.is_empty(), "seed {seed}");
                for at in new {
                    is_caught[at] = true;
                    solver.rule_out(&[at]);
                }
            }
        }
        for (&fault, is_caught) in faults.iter().zip(is_caught) {
            let aig = faulty(&netlist, fault);
            assert_eq!(is_caught, first_failing_frame(&aig, aig.bad[0], DEPTH).is_some(), "seed {seed}: {fault:?}");
            counts[usize::from(is_caught)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 500), "{counts:?}");
}

#[test]
fn the_solver_finds_just_the_pairs_that_brute_force_can_catch() {
    let runner = Runner::new(1);
    let mut counts = [0, 0];
    for seed in 0..30 {
        let mut random = seeded(seed);
        let netlist = Netlist::new(&random_aig(&mut random), DEPTH);
        let faults = (0..12).filter_map(|_| Fault::anywhere(&netlist, &mut random));
        let (firsts, seconds) = faults.partition(|fault| fault.site() % 2 == 0);
        let mut group = Group::of_pairs(firsts, seconds);
        let pairs: Vec<_> = group.open().collect();
        let mut solver = TestSolver::new(&netlist, &group.lists, &netlist.shape.zeros(), None);
        assert!(solver.deepen(&netlist, 0, DEPTH, &runner));
        while let Search::Found(cube) = solver.search(u64::MAX, &mut random, &runner) {
            let (at, aim) = group.akin_to(&cube.faults)[0];
            assert!(fails_in(&netlist, (aim.fault, &cube.values)).is_some(), "seed {seed}");
            group.close(at);
            solver.rule_out(&group.selectors(at));
        }
        for (at, aim) in pairs {
            let aig = faulty(&netlist, aim.fault);
            let is_caught = group.open().all(|(open, _)| open != at);
            assert_eq!(is_caught, first_failing_frame(&aig, aig.bad[0], DEPTH).is_some(), "seed {seed}");
            counts[usize::from(is_caught)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 30), "{counts:?}");
}

/// The netlist of the first property, and a set as its tests.
fn bound(design: &Design, set: TestSet) -> (Netlist, Vec<Pattern>) {
    let cone = Cone::of(&design.aig, &design.aig.bad[..1]);
    let netlist = Netlist::new(&cone.aig, set.frames());
    let frames = set.frames();
    let blocks: Vec<Block> = BoundTests::new(design, &cone, &[set], frames).iter().collect();
    let tests = blocks.iter().flat_map(|block| netlist.patterns(block, &mut seeded(0))).collect();
    (netlist, tests)
}

fn catches(netlist: &Netlist, tests: &[Pattern], fault: Fault) -> bool {
    let trials: Vec<Trial> = tests.iter().map(|test| (fault, test)).collect();
    FaultSimulator::new(netlist).detect(&trials).iter().any(Option::is_some)
}

#[test]
fn the_strength_agrees_with_brute_force_with_or_without_random_tests() {
    let mut breaking = 0;
    for (seed, design) in holding(120, |_| true) {
        let without = [vec![], vec![Part::Simulation], vec![Part::Probes]][seed as usize % 3].clone();
        let recipe = Recipe { without, may_end_early: true, ..Recipe::new(DEPTH) };
        let Ok(set) = build(&design, &recipe, &Runner::new(1)) else { continue };
        let strength = set.strength.unwrap();
        let (netlist, tests) = bound(&design, set.tests);
        let mut caught = 0;
        let mut harmless = 0;
        for fault in local_faults(&netlist) {
            let aig = faulty(&netlist, fault);
            harmless += usize::from(first_failing_frame(&aig, aig.bad[0], netlist.shape.frames).is_none());
            caught += usize::from(catches(&netlist, &tests, fault));
        }
        assert_eq!((strength.harmless, set.is_finished), (harmless, true), "seed {seed}");
        // A fault in a constraint may need a test that is illegal from the start, and no set has those.
        if design.aig.constraints.is_empty() {
            assert_eq!((strength.caught, strength.undecided), (caught, 0), "seed {seed}");
        }
        assert!(strength.caught <= caught, "seed {seed}");
        breaking += caught;
    }
    assert!(breaking > 500);
}

#[test]
fn the_strongest_tests_come_first() {
    let design = counter(3, 8, 7);
    let (netlist, tests) = bound(&design, build(&design, &Recipe::new(10), &Runner::new(1)).unwrap().tests);
    let caught = |tests| local_faults(&netlist).into_iter().filter(|&fault| catches(&netlist, tests, fault)).count();
    assert!(caught(&tests[..5]) > caught(&tests[tests.len() - 100..]));
}
