//! Test sets for properties that are not known to fail.
//!
//! The default set is a CTS^aa, extended by test generation for faults that model edits to the design.

mod atpg;
mod corners;
mod engines;
mod generation;
mod observed;
mod paper;
mod property_cone;
mod scout;
mod stimulus;

pub use atpg::{search_near_edit, vary_failing_tests};
pub use corners::{Corners, corners};
pub use engines::TestNews;
pub use generation::Generation;
pub(crate) use property_cone::PropertyCone;
pub use scout::{ReadSlips, Slips};

use crate::base::{Runner, Workers};
use crate::circuit::{Design, Trace};
use crate::sim::TestSet;
use observed::Observed;

/// The most memory that an SSA may take.
pub const MAX_SSA_BYTES: usize = 256 << 20;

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
    Slips,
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
    /// The default method may keep tests that break a constraint in a late frame, and so end early in
    /// [`traces`](crate::traces). Under tight constraints that makes its sets much stronger.
    pub may_end_early: bool,
    #[doc(hidden)]
    pub without: Vec<Part>,
    /// The default method stops adding to its sets when the process holds this many bytes.
    #[doc(hidden)]
    pub memory_limit: usize,
}

impl Recipe {
    /// The default recipe for a depth.
    pub fn new(depth: usize) -> Recipe {
        Recipe {
            depth,
            seed: 0,
            method: Method::Faults,
            cut: 18,
            tries: 5,
            share: (0, 1),
            may_end_early: false,
            without: Vec::new(),
            memory_limit: usize::MAX,
        }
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
    /// Strongest first. Each starts in an initial state and obeys the constraints in all its frames, unless it
    /// [may end early](Recipe::may_end_early).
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
    generate_streaming(design, properties, recipe, runner, &Deaf)
}

/// Hears of the default method's progress, on any of its threads. Properties are numbered as in the design.
pub trait TestObserver: Sync {
    /// A set that takes the place of all earlier ones. It comes every few seconds, and when it is finished.
    fn grown(&self, property: usize, set: Generated);
    /// A test has broken the property itself.
    fn failed(&self, property: usize, witness: Trace);
    /// Work on a property ends once this is false.
    fn is_wanted(&self, property: usize) -> bool;
}

struct Deaf;

impl TestObserver for Deaf {
    fn grown(&self, _: usize, _: Generated) {}

    fn failed(&self, _: usize, _: Trace) {}

    fn is_wanted(&self, _: usize) -> bool {
        true
    }
}

/// [`generate`], with an observer. The properties need not hold.
pub fn generate_streaming(
    design: &Design,
    properties: &[(usize, Vec<TestSet>)],
    recipe: &Recipe,
    runner: &Runner,
    observer: &impl TestObserver,
) -> Vec<Result<Generated, Refusal>> {
    let runner = runner.child();
    let generation = Generation::new(design, properties.to_vec(), recipe.clone(), &runner);
    let plan =
        Observed { generation, observer, tells_of_finished: recipe.method == Method::Faults, outcomes: Vec::new() };
    let mut outcomes = Workers::run(plan, &runner).outcomes;
    let mut outcome_of = |property: usize| {
        let at = outcomes.iter().position(|(other, _)| *other == property).expect("each property gets its last word");
        outcomes.swap_remove(at).1
    };
    properties.iter().map(|(property, _)| outcome_of(*property)).collect()
}

#[cfg(test)]
mod tests;
