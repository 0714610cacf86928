//! The paper's three kinds of test set on their own, and uniform random tests to compare them with.

use super::property_cone::PropertyCone;
use super::{Generated, MAX_SSA_BYTES, Method, Recipe, Refusal, SsaSize};
use crate::base::Runner;
use crate::cts::{Halt, Projection, Relax, Settings};
use crate::sat::Conflicts;
use crate::sim::{Block, LANES, Lanes, TestList};

pub(super) fn random_tests(property_cone: &PropertyCone, recipe: &Recipe, count: usize) -> Generated {
    let mut random = property_cone.random(recipe);
    let mut list = TestList::new(property_cone.shape);
    for first in (0..count).step_by(LANES) {
        let block = Block { live: Lanes::first(count - first), ..Block::random(property_cone.shape, &mut random) };
        list.append(&property_cone.legalised(block, &mut random));
    }
    if list.len() == 0 {
        list.append(&property_cone.anchor());
    }
    Generated { tests: property_cone.test_set(list.blocks()), strength: None, is_finished: true, ssa: None }
}

pub(super) fn proof_tests(
    property_cone: &PropertyCone,
    recipe: &Recipe,
    runner: &Runner,
) -> Result<Generated, Refusal> {
    let projection = match recipe.method {
        Method::Cts => Projection::Everything,
        Method::CtsA => Projection::Inputs,
        _ => Projection::Cut(recipe.cut),
    };
    // Each point of a cut costs solver calls, so a set of millions would never be finished.
    let max_bytes = if projection == Projection::Cut(recipe.cut) { 1 << 20 } else { MAX_SSA_BYTES };
    let settings =
        Settings { projection, tries: recipe.tries, relax: Relax::Random, max_bytes, effort: Conflicts::UNLIMITED };
    let mut random = property_cone.random(recipe);
    let drawn = property_cone.legalised(Block::random(property_cone.shape, &mut random), &mut random);
    let centre: Vec<bool> = match drawn.live.lowest() {
        Some(lane) => drawn.test(lane).collect(),
        None => property_cone.anchor().test(0).collect(),
    };
    let frames = property_cone.shape.frames;
    let mut build = |frames| property_cone.gen_pct(frames, &centre, &settings, &mut random, runner);
    let (mut tests, mut summary) = build(0..frames).map_err(|halt| match halt {
        Halt::Satisfiable => Refusal::PropertyFails,
        Halt::OutOfMemory => Refusal::OutOfMemory,
        Halt::OutOfTime => Refusal::OutOfTime,
    })?;
    // A small cut under the OR of all frames holds little but their outputs, which no test can set. Under the output of
    // one frame it reaches the design's own signals.
    if projection == Projection::Cut(recipe.cut)
        && frames > 1
        && let Ok((more, last)) = build(frames - 1..frames)
    {
        more.blocks().iter().for_each(|block| tests.append(block));
        summary.points += last.points;
    }
    let ssa = SsaSize { variables: summary.vars, points: summary.points, is_complete: recipe.method == Method::Cts };
    Ok(Generated {
        tests: property_cone.test_set(tests.blocks()),
        strength: None,
        is_finished: !runner.is_stopped(),
        ssa: Some(ssa),
    })
}
