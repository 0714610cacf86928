//! Tests for slips in the source, such as a dropped statement, for all properties at once.
//!
//! It runs before the generators of the single properties, and gives each the tests on which a slip breaks it. So a
//! short budget serves hundreds of properties too.

use super::atpg::Atpg;
use super::property_cone::PropertyCone;
use super::{Part, Recipe};
use crate::base::{Engine, Runner, Ticks};
use crate::circuit::{Design, Lit};
use crate::prove::Horizon;
use crate::sim::TestSet;

/// It ends after so much work, since a slip that has not shown by then is mostly harmless.
const EFFORT: Ticks = Ticks::millis(3000);
const SOLVER_BYTES: usize = 256 << 20;

/// A design once more, with inputs that each switch on one slip. Its signals and properties have the same names.
pub struct Slips {
    /// With no switch on, it does what the plain one does.
    pub design: Design,
    /// Some of its inputs.
    pub switches: Vec<Lit>,
}

/// Gives `None` if the design has no source, or if that cannot be read with slips.
pub type ReadSlips<'a> = Box<dyn FnOnce(&Runner) -> Option<Slips> + Send + 'a>;

pub(super) struct Scout<'a> {
    /// Until its first step.
    read: Option<ReadSlips<'a>>,
    /// Each with its name.
    properties: Vec<(usize, &'a str)>,
    recipe: Recipe,
    atpg: Option<Box<Atpg<'a>>>,
    spent: Ticks,
}

/// Its last word.
pub(super) struct Scouted {
    /// For some of the properties.
    pub tests: Vec<(usize, TestSet)>,
    /// More time would have added nothing.
    pub is_finished: bool,
}

impl Slips {
    /// The design with a gate of constant 0 in the place of each switch, and for each variable whether it is another.
    fn switched_off(self) -> (Design, Vec<bool>) {
        let Slips { mut design, switches } = self;
        let aig = &mut design.aig;
        let first_gate = aig.first_gate();
        let moved = |var: usize| Lit::of(if var < first_gate { var } else { var + switches.len() });
        let mut image: Vec<Lit> = (0..aig.vars()).map(moved).collect();
        switches.iter().zip(first_gate..).for_each(|(switch, gate)| image[switch.var()] = Lit::of(gate));
        aig.lits_mut().for_each(|lit| *lit = lit.through(&image));
        aig.gates.splice(0..0, vec![[Lit::FALSE, Lit::TRUE]; switches.len()]);
        let is_spared = (0..aig.vars()).map(|var| !(first_gate..first_gate + switches.len()).contains(&var)).collect();
        (design, is_spared)
    }
}

impl<'a> Scout<'a> {
    pub fn new(read: ReadSlips<'a>, properties: Vec<(usize, &'a str)>, mut recipe: Recipe) -> Scout<'a> {
        recipe.without.extend([Part::Ssa, Part::WrongSignals, Part::Pairs]);
        Scout { read: Some(read), properties, recipe, atpg: None, spent: Ticks::ZERO }
    }

    fn start(&mut self, slips: Slips, runner: &Runner) -> Option<Box<Atpg<'a>>> {
        let (design, is_spared) = slips.switched_off();
        self.properties.retain(|&(index, name)| design.properties.get(index).is_some_and(|own| own.name() == name));
        let properties: Vec<usize> = self.properties.iter().map(|&(index, _)| index).collect();
        let legal = Horizon::find(&design.aig, self.recipe.depth, runner).trace;
        if legal.frames() == 0 || properties.is_empty() {
            return None;
        }
        let cone = PropertyCone::of_all(design, &properties, &is_spared, &legal);
        let bytes = SOLVER_BYTES.min(self.recipe.memory_limit / 4);
        Some(Box::new(Atpg::new(cone, (&[], &[]), &self.recipe, bytes, runner)))
    }
}

impl Engine for Scout<'_> {
    type Fact = Scouted;

    fn step(&mut self, (): (), _: Ticks, runner: &Runner) -> Vec<Scouted> {
        let runner = runner.uninterrupted();
        let before = runner.spent();
        if let Some(read) = self.read.take() {
            self.atpg = read(&runner).and_then(|slips| self.start(slips, &runner));
        } else if let Some(atpg) = &mut self.atpg {
            atpg.step(&runner);
        }
        self.spent += runner.spent() - before;
        let has_room = runner.with_memory_limit(self.recipe.memory_limit).has_room_for(0);
        let is_finished = !runner.is_stopped() && has_room;
        if is_finished && self.spent < EFFORT && self.atpg.as_ref().is_some_and(|atpg| !atpg.is_finished()) {
            return Vec::new();
        }
        let tests = self.atpg.take().map(|atpg| atpg.tests_by_member()).unwrap_or_default();
        let tests = self.properties.iter().map(|&(index, _)| index).zip(tests).filter(|(_, tests)| !tests.is_empty());
        vec![Scouted { tests: tests.collect(), is_finished }]
    }
}
