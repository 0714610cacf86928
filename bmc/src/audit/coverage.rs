//! Which parts of a design its properties check. A part is given as inputs, each of which puts one fault into it.

use crate::base::{Runner, Ticks};
use crate::circuit::{Aig, Cone, Design, Graph, Lit};
use crate::prove::{Verdict, reach_cheaply};
use crate::sim::{Block, BoundTests, Program, Simulator, TestSet};
use std::ops::ControlFlow;

/// What is known of one part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coverage {
    /// Each of this many faults makes a stored test break a property.
    Caught(usize),
    /// It is proved that no faults there break any property within the depth, even if they come and go.
    Unchecked,
    /// No property depends on it.
    OutsideCones,
    /// None of those, within the time.
    Undecided,
}

/// The faults of each part, and the blocks of tests, that the rounds before the proofs try.
const EARLY_ROUNDS: [(usize, usize); 2] = [(2, 2), (16, usize::MAX)];
const SHORTEST_PROOF: Ticks = Ticks::millis(20);

struct Part<'a> {
    /// Positions of inputs.
    faults: &'a [usize],
    is_caught: Vec<bool>,
    verdict: Coverage,
}

struct Grader<'a> {
    aig: Aig,
    is_fault: Vec<bool>,
    blocks: Vec<Block>,
    /// For each property, whether the tests pass it without any fault.
    passes: Vec<bool>,
    depth: usize,
    runner: &'a Runner,
}

/// Grades each of `parts` against `properties`. The runner's deadline is the budget, and without one each is decided
/// as far as the tests allow.
pub fn coverage(
    design: &Design,
    properties: &[usize],
    parts: &[Vec<Lit>],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
) -> Vec<Coverage> {
    let faults: Vec<Vec<usize>> = parts.iter().map(|part| part.iter().map(|input| input.var() - 1).collect()).collect();
    let grader = Grader::new(design, properties, &faults.concat(), tests, depth, runner);
    let mut parts: Vec<Part> = faults
        .iter()
        .map(|faults| Part { faults, is_caught: vec![false; faults.len()], verdict: Coverage::Undecided })
        .collect();
    for (faults, blocks) in EARLY_ROUNDS {
        runner.map(undecided(&mut parts), |part| grader.simulate(part, faults, blocks));
    }
    // Easy proofs come first, and half of the time is left for counting.
    let proving = runner.time_left().map_or(runner.clone(), |left| runner.within(left / 2));
    let mut open = undecided(&mut parts);
    let mut effort = SHORTEST_PROOF;
    while !open.is_empty() && !proving.is_stopped() {
        let attempt = |part| grader.prove(part, &proving.unmetered().for_ticks(effort).with_jobs(1));
        open = runner.map(open, attempt).into_iter().flatten().collect();
        effort = effort * 8;
    }
    runner.map(undecided(&mut parts), |part| grader.simulate(part, usize::MAX, usize::MAX));
    let caught = parts.iter_mut().filter(|part| matches!(part.verdict, Coverage::Caught(_)));
    runner.map(caught.collect(), |part| grader.simulate(part, usize::MAX, usize::MAX));
    parts.into_iter().map(|part| part.verdict).collect()
}

fn undecided<'p, 'a>(parts: &'p mut [Part<'a>]) -> Vec<&'p mut Part<'a>> {
    parts.iter_mut().filter(|part| part.verdict == Coverage::Undecided).collect()
}

/// The circuit without the inputs that `fixed` gives a value.
fn with_fixed_inputs(aig: &Aig, fixed: impl Fn(usize) -> Option<bool>) -> Aig {
    let mut graph = Graph::default();
    let mut image = vec![Lit::FALSE];
    image.extend(
        (0..aig.inputs).map(|at| fixed(at).map_or_else(|| graph.input(), |value| Lit::FALSE.negated_if(value))),
    );
    graph.copy_latches_and_gates(aig, &mut image);
    let through = |lits: &[Lit]| lits.iter().map(|lit| lit.through(&image)).collect::<Vec<_>>();
    graph.finish(&through(&aig.bad), &through(&aig.constraints))
}

impl<'a> Grader<'a> {
    fn new(
        design: &Design,
        properties: &[usize],
        faults: &[usize],
        tests: &[TestSet],
        depth: usize,
        runner: &'a Runner,
    ) -> Self {
        let aig = Aig { bad: design.bad_of(properties), ..design.aig.clone() };
        let mut is_fault = vec![false; design.aig.inputs];
        faults.iter().for_each(|&input| is_fault[input] = true);
        let sound = Cone {
            aig: with_fixed_inputs(&aig, |at| is_fault[at].then_some(false)),
            inputs: (0..aig.inputs).filter(|&at| !is_fault[at]).collect(),
            latches: (0..aig.latches.len()).collect(),
        };
        let blocks: Vec<Block> = BoundTests::new(design, &sound, tests, depth).iter().collect();
        let program = Program::compile(&sound.aig);
        let mut passes = vec![true; properties.len()];
        for block in &blocks {
            Simulator::default().run(&program, block, |frame| {
                passes.iter_mut().enumerate().for_each(|(root, passes)| *passes &= !frame.bad(root).any());
                ControlFlow::Continue(())
            });
        }
        Grader { aig, is_fault, blocks, passes, depth, runner }
    }

    /// The circuit with the faults of one part alone, and which input of the whole each of its own is.
    fn with_part(&self, part: &Part) -> (Aig, Vec<usize>) {
        let mut is_kept: Vec<bool> = self.is_fault.iter().map(|is_fault| !is_fault).collect();
        part.faults.iter().for_each(|&input| is_kept[input] = true);
        let inputs = (0..self.aig.inputs).filter(|&at| is_kept[at]).collect();
        (with_fixed_inputs(&self.aig, |at| (!is_kept[at]).then_some(false)), inputs)
    }

    fn simulate(&self, part: &mut Part, most_faults: usize, most_blocks: usize) {
        if self.runner.is_stopped() {
            return;
        }
        let (aig, inputs) = self.with_part(part);
        let seen: Vec<usize> = Cone::of(&aig, &aig.bad).inputs.into_iter().map(|at| inputs[at]).collect();
        let live: Vec<usize> =
            (0..part.faults.len()).filter(|&at| seen.binary_search(&part.faults[at]).is_ok()).collect();
        // Neighbours are the two faults of one bit, so a sample takes pairs.
        let sample = live.chunks(2).step_by(live.len().div_ceil(most_faults).max(1)).flatten();
        let mut simulator = Simulator::default();
        for &fault in sample.take_while(|_| !self.runner.is_stopped()) {
            if part.is_caught[fault] {
                continue;
            }
            let faulty =
                with_fixed_inputs(&aig, |at| self.is_fault[inputs[at]].then(|| inputs[at] == part.faults[fault]));
            let program = Program::compile(&faulty);
            let is_caught = &mut part.is_caught[fault];
            for block in self.blocks.iter().take(most_blocks) {
                simulator.run(&program, block, |frame| {
                    *is_caught = self.passes.iter().enumerate().any(|(root, &passes)| passes && frame.bad(root).any());
                    if *is_caught { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                });
                if *is_caught {
                    break;
                }
            }
        }
        part.verdict = match part.is_caught.iter().filter(|&&is_caught| is_caught).count() {
            0 if live.is_empty() => Coverage::OutsideCones,
            0 => Coverage::Undecided,
            caught => Coverage::Caught(caught),
        };
    }

    /// Gives the part back if more time might decide it.
    fn prove<'p, 'b>(&self, part: &'p mut Part<'b>, runner: &Runner) -> Option<&'p mut Part<'b>> {
        if runner.is_stopped() {
            return Some(part);
        }
        let (aig, inputs) = self.with_part(part);
        let mut is_affected = vec![false; aig.vars()];
        (0..aig.inputs).for_each(|at| is_affected[aig.input(at).var()] = self.is_fault[inputs[at]]);
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            aig.numbered_gates()
                .for_each(|(var, [a, b])| is_affected[var] = is_affected[a.var()] || is_affected[b.var()]);
            for (at, latch) in aig.latches.iter().enumerate() {
                has_grown |=
                    is_affected[latch.next.var()] && !std::mem::replace(&mut is_affected[aig.latch(at).var()], true);
            }
        }
        let moves_constraints = aig.constraints.iter().any(|lit| is_affected[lit.var()]);
        let at_risk: Vec<Lit> =
            aig.bad.iter().copied().filter(|bad| moves_constraints || is_affected[bad.var()]).collect();
        match reach_cheaply(&aig, &at_risk, self.depth, runner) {
            Verdict::Holds => part.verdict = Coverage::Unchecked,
            Verdict::Fails(_) => {}
            Verdict::Unknown(_) => return Some(part),
        }
        None
    }
}
