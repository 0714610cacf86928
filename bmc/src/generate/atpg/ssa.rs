//! Jobs that take tests from the paper's stable sets of assignments, which know nothing of faults.

use super::job::Job;
use super::pool::Origin;
use crate::cts::{Projection, Relax, Settings};
use crate::sat::Conflicts;
use crate::sim::{Block, Pattern};

/// The most gates to unroll for an SSA.
const MOST_GATES: usize = 300_000;
/// So many tests of each SSA stay whatever they catch.
const KEPT: usize = 32;

/// The frames that get a cut each.
pub(super) fn frames_to_cut(vars: usize, frames: usize) -> Vec<usize> {
    let deepest = (MOST_GATES / vars).clamp(1, frames);
    let mut frames: Vec<usize> = [1, 2, 4, 8].into_iter().map(|part| deepest.div_ceil(part) - 1).collect();
    frames.dedup();
    frames
}

impl Job<'_> {
    /// A CTS^aa for the property in one frame.
    pub fn cts_aa(&mut self, frame: usize, centre: u32) {
        let conflicts = (2 * self.netlist.aig.vars() as u64).clamp(100, 2000);
        let settings = Settings {
            projection: Projection::Cut(self.recipe.cut),
            tries: self.recipe.tries.min(2),
            relax: Relax::Core,
            max_bytes: 4096,
            effort: Conflicts::new(conflicts),
        };
        let centre = Block::of_patterns(self.netlist.shape, &[&self.pool[centre as usize]]);
        let centre: Vec<bool> = centre.with_inputs(self.property_cone.shape.inputs).test(0).collect();
        // IPASIR does not say how much work it did.
        self.results.work += 2000 * (self.netlist.aig.vars() * (frame + 1)) as u64;
        let Ok((tests, _)) =
            self.property_cone.gen_pct(frame..frame + 1, &centre, &settings, &mut self.random, self.runner)
        else {
            return;
        };
        for (index, block) in tests.blocks().iter().enumerate() {
            let tests: Vec<Pattern> = self.netlist.patterns(block, &mut self.random);
            self.grade_new(&tests);
            for test in tests.into_iter().take(if index == 0 { KEPT } else { 0 }) {
                self.keep_as(test, Origin::Unmodelled);
            }
        }
    }
}
