//! The engines that build test sets: one finds a legal trace, and then there is one for each property.

use super::atpg::Atpg;
use super::property_cone::PropertyCone;
use super::{Generated, Method, Recipe, Refusal, paper};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::{Design, Trace};
use crate::prove::Horizon;
use crate::sim::TestSet;
use std::sync::Arc;
use std::time::Duration;

/// Without one legal trace there is nothing to return, so that search may overrun the budget by this.
const GRACE: Duration = Duration::from_secs(1);
/// For each variable of the design, to cut out a property's cone and grade its first tests.
const TICKS_TO_START: Ticks = Ticks(200);

/// News of one property's set.
pub enum TestNews {
    /// A set that takes the place of all earlier ones.
    Grown(Generated),
    /// A test has broken the property itself.
    Failed(Trace),
    /// The last word.
    Done(Result<Generated, Refusal>),
}

pub(super) struct LegalTraceSearch<'a> {
    pub design: &'a Design,
    pub depth: usize,
}

impl Engine for LegalTraceSearch<'_> {
    type Fact = Trace;

    fn step(&mut self, (): (), _: Ticks, runner: &Runner) -> Vec<Trace> {
        let grace = runner.time_left().map_or(runner.clone(), |left| runner.without_deadline().within(left + GRACE));
        let trace = Horizon::find(&self.design.aig, self.depth, &grace).trace;
        if runner.is_interrupted() { Vec::new() } else { vec![trace] }
    }
}

/// What all the generators of a design have in common.
pub(super) struct Setting<'a> {
    pub design: &'a Design,
    pub recipe: Recipe,
    pub legal: Trace,
}

/// What a generator is to do in its step.
pub(super) enum Order {
    /// With the bytes that its solvers may keep.
    Start(usize),
    Grow {
        with_snapshot: bool,
    },
    Finish,
}

pub(super) struct Generator<'a> {
    setting: Arc<Setting<'a>>,
    pub property: usize,
    previous: Vec<TestSet>,
    for_slips: Option<TestSet>,
    atpg: Option<Box<Atpg<'a>>>,
}

impl<'a> Generator<'a> {
    pub fn new(
        setting: Arc<Setting<'a>>,
        property: usize,
        previous: Vec<TestSet>,
        for_slips: Option<TestSet>,
    ) -> Generator<'a> {
        Generator { setting, property, previous, for_slips, atpg: None }
    }

    pub fn has_started(&self) -> bool {
        self.atpg.is_some()
    }

    /// The methods other than the default end in this step.
    fn start(&mut self, bytes: usize, runner: &Runner) -> Option<Result<Generated, Refusal>> {
        let Setting { design, recipe, legal } = &*self.setting;
        let property_cone = PropertyCone::of_property(design, self.property, legal);
        runner.spend(TICKS_TO_START.for_each(property_cone.cone.aig.vars()));
        match recipe.method {
            Method::Faults => {
                let previous = std::mem::take(&mut self.previous);
                let for_slips = self.for_slips.take();
                let given = (&previous[..], for_slips.as_slice());
                self.atpg = Some(Box::new(Atpg::new(property_cone, given, recipe, bytes, &runner.uninterrupted())));
                None
            }
            Method::Random => Some(Ok(paper::random_tests(&property_cone, recipe, design.most_tests()))),
            Method::Cts | Method::CtsA | Method::CtsAa => {
                let outcome = paper::proof_tests(&property_cone, recipe, runner);
                (!runner.is_interrupted()).then_some(outcome)
            }
        }
    }
}

impl Engine<Order> for Generator<'_> {
    type Fact = TestNews;

    /// A step is one round of jobs, whose size the generator chooses so that a seed always gives the same tests.
    fn step(&mut self, order: Order, _: Ticks, runner: &Runner) -> Vec<TestNews> {
        if let Order::Start(bytes) = order {
            return self.start(bytes, runner).map(TestNews::Done).into_iter().collect();
        }
        let atpg = self.atpg.as_mut().expect("a generator is started first");
        let Order::Grow { with_snapshot } = order else { return vec![TestNews::Done(Ok(atpg.snapshot()))] };
        let runner = runner.uninterrupted();
        let witness = atpg.step(&runner).and_then(|witness| self.setting.design.real_failure(self.property, witness));
        let mut news = Vec::from_iter(witness.map(TestNews::Failed));
        if atpg.is_finished() {
            news.push(TestNews::Done(Ok(atpg.snapshot())));
        } else if with_snapshot && !runner.is_stopped() {
            news.push(TestNews::Grown(atpg.snapshot()));
        }
        news
    }
}
