//! Many different tests that make a rare signal true, from the SSA of a miter of two copies of its logic.
//!
//! That SSA squeezes the signal's truth table. The rows where it is false are alike and shrink most, so the rare rows
//! gain weight.

use super::{PropertyCone, Recipe, Refusal};
use crate::base::Runner;
use crate::circuit::{Design, Graph, Lit};
use crate::cts::{Circuit, Projection, Relax, Settings};
use crate::prove::{Horizon, Verdict, reach};
use crate::sat::Conflicts;
use crate::sim::{Block, Program, Simulator, TestList, TestSet, choices};
use rand::Rng;

/// Tests that hit a signal, and how rare that is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Corners {
    /// Different legal tests that make the signal true in some frame. Empty if that is proved impossible.
    pub tests: TestSet,
    /// Of the tests drawn from SSAs: how many hit, and how many there were.
    pub hits: (usize, usize),
    /// The same for uniform random tests, steered to be legal.
    pub random_hits: (usize, usize),
}

const ENOUGH_HITS: usize = 1000;
/// Rounds without a new hit, after which there are probably no more.
const MOST_BARREN_ROUNDS: usize = 4;
const MOST_ROUNDS: usize = 64;

/// Builds tests on which all of `signals` are true at once. The recipe gives the depth, the seed, the cut and the
/// tries.
///
/// ```
/// use ctswatch_bmc::{Design, SignalKind, Recipe, Runner, corners};
/// let design = Design::read(b"aag 3 2 0 0 1 1\n2\n4\n6\n6 2 4\n")?;
/// let both = design.signals(SignalKind::Property)[0].lit;
/// assert_eq!(corners(&design, &[both], &Recipe::new(1), &Runner::new(1))?.tests.len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn corners(design: &Design, signals: &[Lit], recipe: &Recipe, runner: &Runner) -> Result<Corners, Refusal> {
    let mut design = design.clone();
    let all = signals.iter().copied().reduce(|left, right| {
        design.aig.gates.push([left, right]);
        Lit::of(design.aig.vars() - 1)
    });
    let design = &design;
    let signal = all.unwrap_or(Lit::TRUE);
    let legal = Horizon::find(&design.aig, recipe.depth, runner);
    if legal.trace.frames() == 0 {
        return Err(if legal.is_dead_end { Refusal::NoLegalTest } else { Refusal::OutOfTime });
    }
    let property_cone = PropertyCone::new(design, ("", signal), &legal.trace);
    let aig = &property_cone.cone.aig;
    let mut random = property_cone.random(recipe);
    let program = Program::compile(aig);
    let mut simulator = Simulator::default();
    let mut hits = (0, 0);
    let mut random_hits = (0, 0);
    for _ in 0..(200_000_000 / (aig.vars() * property_cone.shape.frames)).clamp(1, 256) {
        let block = property_cone.legalised(Block::random(property_cone.shape, &mut random), &mut random);
        random_hits = (random_hits.0 + simulator.failing(&program, &block).count(), random_hits.1 + block.live.count());
    }
    let mut found = TestList::new(property_cone.shape);
    let Some(mut centre) = first_hit(&property_cone, runner)? else {
        return Ok(Corners { tests: property_cone.test_set(found.blocks()), hits, random_hits });
    };
    let miter = Circuit::unroll(aig, 0..property_cone.shape.frames).doubled();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut barren = 0;
    // The cut has both copies of each of its signals.
    let projection = Projection::Cut(2 * recipe.cut);
    let settings = Settings {
        projection,
        tries: recipe.tries,
        relax: Relax::Core,
        max_bytes: 1 << 15,
        effort: Conflicts::new(200_000),
    };
    for _ in 0..MOST_ROUNDS {
        let Ok((tests, _)) = property_cone.gen_pct_of(&miter, &centre, &settings, &mut random, runner) else { break };
        let before = found.len();
        for block in tests.blocks() {
            let mut live = simulator.failing(&program, block);
            let hashes = block.hashes();
            hits = (hits.0 + live.count(), hits.1 + block.live.count());
            live.iter().for_each(|lane| live.set(lane, seen.insert(hashes[lane])));
            found.append(&Block { live, ..block.clone() });
        }
        barren = if found.len() == before { barren + 1 } else { 0 };
        if found.len() >= ENOUGH_HITS || barren == MOST_BARREN_ROUNDS || runner.is_stopped() {
            break;
        }
        if found.len() > 0 {
            centre = found.test(random.random_range(0..found.len())).collect();
        }
    }
    if found.len() == 0 {
        found.push(centre);
    }
    Ok(Corners { tests: property_cone.test_set(found.blocks()), hits, random_hits })
}

/// A test that hits the signal and stays legal to its end.
fn first_hit(property_cone: &PropertyCone, runner: &Runner) -> Result<Option<Vec<bool>>, Refusal> {
    let aig = &property_cone.cone.aig;
    let frames = property_cone.shape.frames;
    let mut graph = Graph::default();
    let image = graph.copy(aig);
    let never_hit = graph.always(!aig.bad[0].through(&image));
    // True in the last frame only, so that the witness is not cut short.
    let is_last = (1..frames).fold(Lit::TRUE, |reached, _| {
        let later = graph.latch(crate::Reset::Zero);
        graph.set_next(later, reached);
        later
    });
    let goal = graph.and(is_last, !never_hit);
    let watched = graph.finish(&[goal], &aig.constraints.iter().map(|lit| lit.through(&image)).collect::<Vec<_>>());
    match reach(&watched, &[(watched.bad[0], frames - 1..frames)], runner).remove(0) {
        Verdict::Fails(trace) => Ok(Some(choices(aig, &trace.narrowed(aig)).collect())),
        Verdict::Holds => Ok(None),
        Verdict::Unknown(_) => Err(Refusal::OutOfTime),
    }
}
