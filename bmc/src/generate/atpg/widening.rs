//! From a solver's cube to tests: the bits that do not matter are filled at random.

use super::fault_list::Detection;
use super::fault_sim::Trial;
use super::group::Group;
use super::job::Job;
use super::mutation::refill;
use super::targeting::Aim;
use super::test_solver::Cube;
use crate::generate::Part;
use crate::sim::{LANES, Pattern};

const FORCED: &str = "the care bits of a model catch its fault";

impl Job<'_> {
    /// Returns the places of the aims that are now caught.
    pub fn widen(&mut self, cube: &Cube, group: &Group) -> Vec<usize> {
        let (places, aims): (Vec<usize>, Vec<Aim>) = group.akin_to(&cube.faults).into_iter().unzip();
        let are_caught =
            if group.has_pairs() { self.keep_unless_known(cube, &aims) } else { self.keep_best(cube, &aims) };
        places.into_iter().zip(are_caught).filter_map(|(at, is_caught)| is_caught.then_some(at)).collect()
    }

    fn filled(&mut self, cube: &Cube) -> Pattern {
        let mut test = cube.values.clone();
        if self.recipe.uses(Part::Widening) {
            refill(&mut test, &cube.care, &mut self.random);
        }
        test
    }

    /// Keeps the fillings that catch most, until none catches more.
    fn keep_best(&mut self, cube: &Cube, aims: &[Aim]) -> Vec<bool> {
        let fills: Vec<Pattern> = (0..(LANES / aims.len()).clamp(2, 16)).map(|_| self.filled(cube)).collect();
        let trials: Vec<Trial> = aims.iter().flat_map(|aim| fills.iter().map(|fill| (aim.fault, fill))).collect();
        let frames = self.simulator.detect(&trials);
        let mut are_caught = vec![false; aims.len()];
        assert!(frames.iter().any(Option::is_some), "{FORCED}");
        loop {
            let catches = |fill: usize| -> Vec<(usize, usize)> {
                let still_open = (0..aims.len()).filter(|&at| !are_caught[at]);
                still_open.filter_map(|at| Some((at, frames[at * fills.len() + fill]?))).collect()
            };
            let best = (0..fills.len()).map(|fill| (fill, catches(fill))).max_by_key(|(_, catches)| catches.len());
            let Some((fill, catches)) = best.filter(|(_, catches)| !catches.is_empty()) else { return are_caught };
            let test = self.keep(fills[fill].clone());
            for (at, frame) in catches {
                self.note_caught(aims[at], Detection { test, frame: frame as u32 });
                are_caught[at] = true;
            }
        }
    }

    /// For the first of `aims`. Pairs are too many to meet the pool before the solver picks one.
    fn keep_unless_known(&mut self, cube: &Cube, aims: &[Aim]) -> Vec<bool> {
        let known = self.try_tests(&aims[..1], LANES, Job::tests_near_changes)[0];
        let test = known.map(|known| self.pool[known.test as usize].clone()).unwrap_or_else(|| self.filled(cube));
        let frames = self.simulator.detect(&aims.iter().map(|aim| (aim.fault, &test)).collect::<Vec<_>>());
        let frame = frames[0].expect(FORCED) as u32;
        let detection = known.unwrap_or_else(|| Detection { test: self.keep(test), frame });
        self.note_caught(aims[0], detection);
        frames.iter().map(Option::is_some).collect()
    }
}
