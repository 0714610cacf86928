//! One property as the generators see it: its cone, and the means to make legal tests for it.

use super::Recipe;
use crate::base::Runner;
use crate::base::random::{self, Random, hash_text, mix};
use crate::circuit::{Cone, Design, Lit, Trace, confirm};
use crate::cts::{self, Circuit, Halt, Settings, Summary};
use crate::sim::{Block, LANES, Lanes, Program, Shape, Simulator, TestList, TestSet};
use rand::Rng;
use std::borrow::Cow;
use std::ops::Range;

/// Bits in the tests of one SSA.
const MOST_BITS: usize = 1 << 31;

pub(crate) struct PropertyCone<'a> {
    pub design: Cow<'a, Design>,
    pub cone: Cone,
    pub shape: Shape,
    /// For each variable of the cone, whether it gets no faults. Empty if all do.
    pub is_spared: Vec<bool>,
    name: &'a str,
    bad: Lit,
    legal: Trace,
    /// Only where there are constraints to steer by.
    program: Option<Program>,
}

impl<'a> PropertyCone<'a> {
    /// `legal` is a legal trace of the design. Tests get its length.
    pub fn new(design: &'a Design, (name, bad): (&'a str, Lit), legal: &Trace) -> PropertyCone<'a> {
        let mut is_spared = Vec::new();
        if !design.memories.all.is_empty() || design.loops.is_some() {
            let is_log = design.log_variables();
            let is_ours = |var: usize| is_log[var] || design.is_in_loop_monitor(var);
            is_spared.extend(Cone::variables(&design.aig, &[bad]).into_iter().map(is_ours));
        }
        PropertyCone::with(Cow::Borrowed(design), (name, bad), (Cone::of(&design.aig, &[bad]), is_spared), legal)
    }

    pub fn of_property(design: &'a Design, index: usize, legal: &Trace) -> PropertyCone<'a> {
        let property = &design.properties[index];
        let named = (property.name(), design.aig.bad[index]);
        match property.enable {
            Some(is_checked) if property.watches_outputs => {
                PropertyCone::with(Cow::Borrowed(design), named, design.beside_itself(is_checked), legal)
            }
            _ => PropertyCone::new(design, named, legal),
        }
    }

    /// For a property that fails where one of several does. `is_spared` is for each variable of the design.
    pub fn of_all(design: Design, properties: &[usize], is_spared: &[bool], legal: &Trace) -> PropertyCone<'a> {
        let (cone, variables) = Cone::of_any(&design.aig, &design.bad_of(properties));
        let is_spared = variables.into_iter().map(|var| is_spared.get(var) != Some(&false)).collect();
        PropertyCone::with(Cow::Owned(design), ("", Lit::FALSE), (cone, is_spared), legal)
    }

    /// The cone may have latches beyond those of the design, if none of them is free.
    fn with(
        design: Cow<'a, Design>,
        (name, bad): (&'a str, Lit),
        (cone, is_spared): (Cone, Vec<bool>),
        legal: &Trace,
    ) -> PropertyCone<'a> {
        let program = (!cone.aig.constraints.is_empty()).then(|| Program::compile(&cone.aig));
        let shape = Shape::of(&cone.aig, legal.frames());
        let legal = cone.project(legal);
        PropertyCone { design, cone, shape, is_spared, name, bad, legal, program }
    }

    /// A stream that does not depend on which other properties there are.
    pub fn random(&self, recipe: &Recipe) -> Random {
        random::seeded(mix(mix(recipe.seed, recipe.share.0 as u64), hash_text(self.name)))
    }

    /// A block of one legal test.
    pub fn anchor(&self) -> Block {
        Block { live: Lanes::first(1), ..Block::splat(&self.cone.aig, &self.legal) }
    }

    pub fn legalised(&self, mut block: Block, random: &mut Random) -> Block {
        if let Some(program) = &self.program {
            Simulator::default().steer(program, &mut block, random);
        }
        block
    }

    /// Legal tests from an SSA that shows the property to hold in `frames`.
    pub fn gen_pct(
        &self,
        frames: Range<usize>,
        centre: &[bool],
        settings: &Settings,
        random: &mut Random,
        runner: &Runner,
    ) -> Result<(TestList, Summary), Halt> {
        self.gen_pct_of(&Circuit::unroll(&self.cone.aig, frames), centre, settings, random, runner)
    }

    /// The centre is a legal test. It is in the set if no other is.
    pub fn gen_pct_of(
        &self,
        circuit: &Circuit,
        centre: &[bool],
        settings: &Settings,
        random: &mut Random,
        runner: &Runner,
    ) -> Result<(TestList, Summary), Halt> {
        let mut fill = random::seeded(random.random());
        let mut list = TestList::new(self.shape);
        let mut block = Block::empty(self.shape);
        let mut count = 0;
        let most = crate::circuit::limits::MAX_TESTS.min(MOST_BITS / self.shape.rows().max(1));
        let mut seen = rustc_hash::FxHashSet::default();
        let mut flush = |block: Block, fill: &mut Random| {
            let mut block = self.legalised(block, fill);
            let hashes = block.hashes();
            block.live.iter().for_each(|lane| block.live.set(lane, seen.insert(hashes[lane])));
            list.append(&block);
        };
        let summary = cts::gen_pct(circuit, centre, settings, (random, runner), |cube| {
            count += 1;
            if count > most {
                return;
            }
            let lane = (count - 1) % LANES;
            if lane == 0 {
                let next = Block { live: Lanes::NONE, ..Block::random(self.shape, &mut fill) };
                flush(std::mem::replace(&mut block, next), &mut fill);
            }
            cube.iter().for_each(|&(row, value)| block.rows[row].set(lane, value));
            block.live.set(lane, true);
        })?;
        flush(block, &mut fill);
        if list.len() == 0 {
            list.push(centre.iter().copied());
        }
        if count > most { Err(Halt::OutOfMemory) } else { Ok((list, summary)) }
    }

    /// The first test of a block as a witness for the whole design, if the plain simulator agrees that it fails.
    pub fn witness(&self, block: &Block) -> Option<Trace> {
        confirm(&self.design.aig, self.bad, &self.cone.lift(&self.design.aig, &block.trace(&self.cone.aig, 0)))
    }

    pub fn test_set(&self, blocks: &[Block]) -> TestSet {
        TestSet::of_blocks(&self.design, &self.cone, self.shape, blocks)
    }
}
