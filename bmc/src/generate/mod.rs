//! Test sets for properties that hold.
//!
//! The default set is a CTS^aa, extended by aiming the paper's Relax at faults that model edits to the design.

mod campaign;
mod corners;
mod fault;
mod group;
mod hunt;
mod noise;
mod paper;
mod plan;
mod pool;
mod schedule;
mod stimulus;
mod subject;

pub use corners::{Corners, corners};
pub(crate) use pool::lane_hashes;
pub(crate) use subject::Subject;

use crate::base::Runner;
use crate::circuit::Design;
use crate::prove::Horizon;
use crate::sim::TestSet;
use campaign::Campaign;

/// The most memory that an SSA may take.
pub const MAX_SSA_BYTES: usize = 256 << 20;
/// What the campaigns that run side by side may hold, roughly.
const BATCH_BYTES: usize = 1 << 30;

/// The kind of test set to build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A CTS^aa, extended with tests for modelled faults.
    #[default]
    Faults,
    /// A complete test set.
    Cts,
    /// An approximation, from a projection on the inputs.
    CtsA,
    /// An approximation of that, from a projection on a cut.
    CtsAa,
    /// Uniform random tests, for comparison.
    Random,
}

/// A part of [`Method::Faults`] that can be left out, to measure what it adds.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Ssa,
    Simulation,
    Solver,
    Widening,
    Probes,
    WrongSignals,
    Pairs,
}

/// How to build test sets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// Frames in each test.
    pub depth: usize,
    /// A run that ends before its runner stops depends only on the design and the recipe.
    pub seed: u64,
    /// The kind of set.
    pub method: Method,
    /// The size of the cut of a CTS^aa.
    pub cut: usize,
    /// The paper's Tries: relaxations for each point of the SSA that no test reaches.
    pub tries: usize,
    /// `(i, n)`: aim only at share `i` of `n` of the faults, counted from 0.
    pub share: (usize, usize),
    #[doc(hidden)]
    pub without: Vec<Part>,
}

impl Recipe {
    /// The default recipe for a depth.
    pub fn new(depth: usize) -> Recipe {
        Recipe { depth, seed: 0, method: Method::Faults, cut: 18, tries: 5, share: (0, 1), without: Vec::new() }
    }

    fn uses(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }
}

/// What became of the modelled faults of a property. It estimates the strength of a set and proves nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Strength {
    /// A test of the set fails with the fault in place.
    pub caught: usize,
    /// Proved unable to break the property within the depth.
    pub harmless: usize,
    /// Neither.
    pub undecided: usize,
}

/// The stable set of assignments behind one of the paper's kinds of set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SsaSize {
    /// The variables that it assigns.
    pub variables: usize,
    /// Its assignments.
    pub points: usize,
    /// It was checked independently, and the tests are complete for this circuit and depth.
    pub is_complete: bool,
}

/// The test set of one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generated {
    /// Strongest first. Each starts in an initial state and obeys the constraints in all its frames.
    pub tests: TestSet,
    /// For [`Method::Faults`].
    pub strength: Option<Strength>,
    /// For the paper's kinds.
    pub ssa: Option<SsaSize>,
    /// More time would have added nothing.
    pub is_finished: bool,
}

/// Why a property got no set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// No trace was found that meets the constraints even in frame 0.
    #[error("no test meets the assumptions")]
    NoLegalTest,
    /// There is no SSA.
    #[error("the property does not hold")]
    PropertyFails,
    /// See [`MAX_SSA_BYTES`].
    #[error("its stable set of assignments needs more than the limit of {} MiB", MAX_SSA_BYTES >> 20)]
    OutOfMemory,
    /// The runner stopped.
    #[error("its stable set of assignments was not finished within the budget")]
    OutOfTime,
}

/// Builds a set for each property, given with the sets that it had before, if any. The runner's deadline is the
/// budget for all of them; the default method gives each a valid set however short that is.
///
/// ```
/// use ctswatch_bmc::{Design, Recipe, Runner, generate, replay};
/// // Two latches load an input and its negation, so they are never both 1. The edit drops the negation.
/// let design = Design::read(b"aag 4 1 2 0 1 1\n2\n4 2\n6 3\n8\n8 4 6\n")?;
/// let edited = Design::read(b"aag 4 1 2 0 1 1\n2\n4 2\n6 2\n8\n8 4 6\n")?;
/// let runner = Runner::new(1);
/// let set = generate(&design, &[(0, Vec::new())], &Recipe::new(5), &runner).remove(0)?;
/// assert!(replay(&edited, &[0], &[set.tests], 5, &runner)[0].is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn generate(
    design: &Design,
    properties: &[(usize, Vec<TestSet>)],
    recipe: &Recipe,
    runner: &Runner,
) -> Vec<Result<Generated, Refusal>> {
    // Without one legal trace there is nothing to return, so that search may overrun the budget a little.
    let grace = runner.time_left().map_or(runner.clone(), |left| runner.without_deadline().within(left + GRACE));
    let legal = Horizon::find(&design.aig, recipe.depth, &grace).trace;
    if legal.frames() == 0 {
        return vec![Err(Refusal::NoLegalTest); properties.len()];
    }
    let cap = design.most_tests();
    let subject =
        |property: usize| Subject::new(design, (design.properties[property].name(), design.aig.bad[property]), &legal);
    let indices = properties.iter().map(|(property, _)| *property).collect();
    match recipe.method {
        Method::Faults => {}
        Method::Random => {
            return runner.map(indices, |property| Ok(paper::random_tests(&subject(property), recipe, cap)));
        }
        _ => return runner.map(indices, |property| paper::proof_tests(&subject(property), recipe, runner)),
    }
    let campaign_bytes = 200 * design.aig.vars() + 256 * design.aig.inputs * recipe.depth;
    let batches = properties.chunks((BATCH_BYTES / campaign_bytes).max(runner.jobs()));
    let mut sets = Vec::new();
    for (batch, batches_left) in batches.clone().zip((1..=batches.len() as u32).rev()) {
        let share = runner.time_left().map_or(runner.clone(), |left| runner.within(left / batches_left));
        let start = |(property, previous): &(usize, Vec<TestSet>)| Campaign::new(subject(*property), previous, recipe);
        let mut campaigns = runner.map(batch.iter().collect(), start);
        schedule::run(&mut campaigns, &share);
        sets.extend(runner.map(campaigns, |campaign| Ok(campaign.finish(cap))));
    }
    sets
}

const GRACE: std::time::Duration = std::time::Duration::from_secs(1);

#[cfg(test)]
mod tests;
