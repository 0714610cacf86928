//! Table 2: tests for "at least one of two outputs is unchanged", reused after a change that breaks it.
//!
//! The paper gives neither its outputs nor its changes. Our outputs are the two largest next-state functions of up to
//! 2,000 gates. A change alters one seeded pin in the logic of each, and counts if it breaks the property and 16,384
//! random tests miss it.

use crate::functions::{Functions, read};
use crate::{build, catches, recipe};
use anyhow::{Context, Result};
use bmc::{Design, Goal, Lit, Method, Runner, SignalKind, TestSet, Trace, Verdict};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::path::Path;
use std::time::Duration;

const CIRCUITS: [&str; 8] = [
    "cmugigamax",
    "kenoopp1",
    "pdtvisblackjack4",
    "pdtpmsns2",
    "abp4pold",
    "pdtvissfeistel",
    "neclaftp1001",
    "mentorbm1p00",
];
const CHANGES_TRIED: usize = 300;

fn choose_outputs(design: &Design) -> Result<[usize; 2]> {
    let mut sizes = Vec::new();
    for literal in design.signals(SignalKind::Latch).iter().map(|latch| 2 * latch.lit.var()) {
        sizes.push((Functions::of(design, &[literal])?.logic.gates.len(), literal));
    }
    sizes.retain(|(gates, _)| (1..=2000).contains(gates));
    sizes.sort_unstable();
    Ok(sizes.last_chunk::<2>().context("too few latches have gates")?.map(|(_, literal)| literal))
}

fn counterexample(design: &Design) -> Option<Trace> {
    match bmc::prove(design, &[Goal::new(0, 0..1)], &Runner::new(1).within(Duration::from_secs(1))).remove(0) {
        Verdict::Fails(witness) => Some(witness),
        _ => None,
    }
}

/// The miter of the functions and a copy with other fanins at some gates. Gates that the change leaves alone are
/// shared.
fn changed(functions: &Functions, changes: &[(usize, [Lit; 2])], needs_both: bool) -> Design {
    let mut builder = bmc::Builder::default();
    let mut other = functions.clone();
    changes.iter().for_each(|&(gate, fanins)| other.logic.gates[gate].1 = fanins);
    let inputs = functions.add_inputs(&mut builder);
    let [old, new] = [functions, &other].map(|side| side.add_gates(&mut builder, &inputs));
    let [first, second] = [0, 1].map(|output| builder.xor(old[output], new[output]));
    let bad = if needs_both { builder.and(first, second) } else { builder.or(first, second) };
    builder.property(None, bad);
    builder.finish()
}

fn stuck_at_tests(functions: &Functions) -> Vec<TestSet> {
    let mut tests = Vec::new();
    for (gate, value) in (0..functions.logic.gates.len()).flat_map(|gate| [(gate, Lit::FALSE), (gate, Lit::TRUE)]) {
        let faulty = changed(functions, &[(gate, [value; 2])], false);
        if !catches(&tests, &faulty, 1) {
            tests.extend(counterexample(&faulty).map(|witness| TestSet::of_trace(&faulty, &witness)));
        }
    }
    tests
}

pub fn run(folder: &Path) -> Result<()> {
    crate::print_header(&["Circuit", "Inputs", "Gates", "Changes", "Stuck-at", "Random", "CTS^aa", "Its time"]);
    for name in CIRCUITS {
        let design = read(folder, name)?;
        let Ok(outputs) = choose_outputs(&design) else {
            println!("| {name} | only one latch has gates | | | | | | |");
            continue;
        };
        let functions = Functions::of(&design, &outputs)?;
        let cones = [Functions::of(&design, &outputs[..1])?, Functions::of(&design, &outputs[1..])?];
        let unchanged = functions.miter([&functions.design(); 2]);
        let gates = &functions.logic.gates;
        let random_tests = crate::random_tests(&unchanged, 1)?;
        let stuck_at = stuck_at_tests(&functions);
        let (cts, seconds) = build(&unchanged, &recipe(1, Method::CtsAa, 18, 100, 0));
        let cts = [cts?.tests];
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        let mut alter = |cone: &Functions| {
            let own = cone.logic.gates[random.random_range(0..cone.logic.gates.len())].0;
            let gate = gates.partition_point(|other| other.0 < own);
            let mut fanins = gates[gate].1;
            let pin = random.random_range(0..2);
            let earlier = gates[..gate].choose(&mut random).map_or(Lit::FALSE, |other| other.0);
            fanins[pin] = [Lit::TRUE, !fanins[pin], earlier][random.random_range(0..3)];
            (gate, fanins)
        };
        let change = |_| changed(&functions, &cones.each_ref().map(&mut alter), true);
        let is_hard = |design: &Design| !catches(&random_tests[..1], design, 1) && counterexample(design).is_some();
        let changes: Vec<Design> = (0..CHANGES_TRIED).map(change).filter(is_hard).collect();
        let cell = |tests: &[TestSet]| {
            format!(
                "{} ({})",
                changes.iter().filter(|design| catches(tests, design, 1)).count(),
                tests.iter().map(TestSet::len).sum::<usize>()
            )
        };
        let inputs = functions.logic.leaves.len();
        let cells = [&stuck_at[..], &random_tests, &cts].map(cell).join(" | ");
        println!("| {name} | {inputs} | {} | {} | {cells} | {seconds:.1} s |", unchanged.gate_count(), changes.len());
    }
    Ok(())
}
