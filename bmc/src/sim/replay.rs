//! Runs stored tests on today's design. It can show that a property fails, never that it holds.

use crate::base::{Runner, Ticks};
use crate::circuit::{Aig, Cone, Design, Lit, Trace, Waves, confirm};
use crate::sim::loops::search_loops;
use crate::sim::{Block, BoundTests, Program, Shape, Simulator, TestSet};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Runs every test against every one of `properties` for `depth` frames, and returns a witness for each that fails.
/// A witness ends in its first failing frame. The result does not depend on the number of threads, and is incomplete
/// if the runner stops.
pub fn replay(
    design: &Design,
    properties: &[usize],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
) -> Vec<Option<Trace>> {
    replay_streaming(design, properties, tests, depth, runner, |_, _| {})
}

/// Like [`replay`], and calls `found` with a property and a frame the moment that a test breaks it there. It does so
/// for the first few failures only, on any thread, and perhaps more than once for a property.
pub fn replay_streaming(
    design: &Design,
    properties: &[usize],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
    found: impl Fn(usize, usize) + Sync,
) -> Vec<Option<Trace>> {
    let announce = |cone: &Aig, root: usize, trace: &Trace| {
        let confirmed = Waves::of(cone, trace).first_failure(cone, cone.bad[root]);
        if let Some(frame) = confirmed
            && design.memories.are_exact_for(frame + 1)
            && design.liveness(properties[root]).is_none()
        {
            found(properties[root], frame);
        }
    };
    let bad = design.bad_of(properties);
    let witnesses = search_streaming(design, &design.aig, &bad, tests, depth, runner, &announce);
    let real = |(witness, &property): (Option<Trace>, &usize)| design.real_failure(property, witness?);
    let mut witnesses: Vec<Option<Trace>> = witnesses.into_iter().zip(properties).map(real).collect();

    let passing = properties.iter().zip(&witnesses).filter(|(_, witness)| witness.is_none());
    let passing: Vec<usize> = passing.map(|(&property, _)| property).collect();
    for (property, lasso) in search_loops(design, &passing, tests, depth, runner) {
        if let Some(at) = properties.iter().position(|&own| own == property) {
            witnesses[at] = design.real_failure(property, lasso);
        }
    }
    witnesses
}

/// Gate evaluations that take about as long as starting threads.
const WORTH_THREADS: usize = 1_000_000;
/// On a whole block of tests.
const TICKS_FOR_A_GATE: Ticks = Ticks(2);
/// On each thread. Each takes a run of the plain simulator.
const MOST_ANNOUNCED: usize = 10;

/// `replay` on a circuit that begins with the inputs and latches of `design`.
pub(crate) fn search(
    design: &Design,
    whole: &Aig,
    roots: &[Lit],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
) -> Vec<Option<Trace>> {
    search_streaming(design, whole, roots, tests, depth, runner, &|_, _, _| {})
}

fn search_streaming(
    design: &Design,
    whole: &Aig,
    roots: &[Lit],
    tests: &[TestSet],
    depth: usize,
    runner: &Runner,
    announce: &(dyn Fn(&Aig, usize, &Trace) + Sync),
) -> Vec<Option<Trace>> {
    let cone = Cone::of(whole, roots);
    let program = Program::compile(&cone.aig);
    let bound = BoundTests::new(design, &cone, tests, depth);
    // Each root takes its witness from the lowest block that breaks it, whichever thread gets there first.
    let lowest: Vec<AtomicUsize> = roots.iter().map(|_| AtomicUsize::new(usize::MAX)).collect();
    let next = AtomicUsize::new(0);
    let scan = |most_blocks: usize| {
        let mut simulator = Simulator::default();
        let mut block = Block::empty(Shape::of(&cone.aig, depth));
        let mut hits = Vec::new();
        for index in (0..most_blocks).map(|_| next.fetch_add(1, Relaxed)) {
            let mut open: Vec<usize> = (0..roots.len()).filter(|&root| lowest[root].load(Relaxed) > index).collect();
            if index >= bound.blocks() || open.is_empty() || runner.is_stopped() {
                break;
            }
            runner.spend(TICKS_FOR_A_GATE.for_each(cone.aig.vars() * depth));
            bound.load_into(index, &mut block);
            simulator.run(&program, &block, |frame| {
                open.retain(|&root| {
                    let Some(lane) = Some(frame.bad(root)).filter(|bad| bad.any()).and_then(|bad| bad.lowest()) else {
                        return true;
                    };
                    lowest[root].fetch_min(index, Relaxed);
                    let trace = block.trace(&cone.aig, lane).resized(frame.index + 1);
                    if hits.len() < MOST_ANNOUNCED {
                        announce(&cone.aig, root, &trace);
                    }
                    hits.push((root, index, trace));
                    false
                });
                if open.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        hits
    };
    let mut hits = scan(WORTH_THREADS / (cone.aig.vars() * depth.max(1)));
    if next.load(Relaxed) < bound.blocks() && lowest.iter().any(|block| block.load(Relaxed) == usize::MAX) {
        hits.extend(runner.map(vec![usize::MAX; runner.jobs().min(bound.blocks())], scan).into_iter().flatten());
    }
    hits.retain(|&(root, block, _)| lowest[root].load(Relaxed) == block);
    let mut witnesses = vec![None; roots.len()];
    let confirmed = runner.map(hits, |(root, _, trace)| (root, confirm(whole, roots[root], &cone.lift(whole, &trace))));
    for (root, witness) in confirmed {
        witnesses[root] = Some(witness.expect("the vector simulator and the plain one agree"));
    }
    witnesses
}

/// The tests as traces of today's design, in their stored order. Each ends before the first frame in which it would
/// break a constraint; tests that are illegal from the start are left out.
pub fn traces<'a>(design: &'a Design, tests: &'a [TestSet], depth: usize) -> impl Iterator<Item = Trace> + 'a {
    let aig = &design.aig;
    let bound = BoundTests::new(design, &Cone::of_leaves(aig), tests, depth);
    let assumed = Cone::of(aig, &[]);
    let blocks = (0..bound.blocks()).map(move |index| bound.load(index));
    blocks.flat_map(move |block| block.live.iter().map(move |lane| block.trace(aig, lane))).filter_map(move |trace| {
        let trace = design.on_real_memories(trace);
        let legal = Waves::of(&assumed.aig, &assumed.project(&trace)).legal_frames(&assumed.aig);
        (legal > 0).then(|| trace.resized(legal))
    })
}

#[cfg(test)]
mod tests;
