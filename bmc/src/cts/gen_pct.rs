//! GenPCT: a CTS, a CTS^a or a CTS^aa of a circuit whose output is always 0.

use super::checker::check_ssa;
use super::cut::gen_cut;
use super::formula::{point_of, value};
use super::gen_cls::{Below, Split};
use super::gen_tests::{Cube, extract_test, gen_tests};
use super::redundancy::Irredundant;
use super::sem_str::{diversify, sem_str};
use super::ssa::{Built, Ssa};
use super::{Circuit, Halt, Relax};
use crate::base::Runner;
use crate::base::random::Random;
use crate::circuit::{Lit, Waves};
use crate::sat::{Answer, Conflicts};
use rand::SeedableRng;
use rand::seq::SliceRandom;

/// The paper's V.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Projection {
    /// Every variable: a CTS.
    Everything,
    /// The inputs: a CTS^a.
    Inputs,
    /// A cut of this size, or a smaller one if the SSA outgrows its memory: a CTS^aa.
    Cut(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub projection: Projection,
    pub tries: usize,
    pub relax: Relax,
    pub max_bytes: usize,
    pub effort: Conflicts,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub vars: usize,
    pub points: usize,
}

/// Hands each test to `emit`. The centre of the SSA is what the legal test `centre` gives V.
pub(crate) fn gen_pct(
    circuit: &Circuit,
    centre: &[bool],
    settings: &Settings,
    (random, runner): (&mut Random, &Runner),
    mut emit: impl FnMut(&Cube),
) -> Result<Summary, Halt> {
    let centre: Vec<bool> = circuit.rows.iter().map(|&row| centre[row]).collect();
    let mut cut = match settings.projection {
        Projection::Everything => return complete(&circuit.with_legal_z(), centre, settings, (random, runner), emit),
        Projection::Inputs => (1..=circuit.inputs()).collect(),
        Projection::Cut(size) => gen_cut(circuit, size),
    };
    let centre = circuit.simulate(centre);
    let mut effort = settings.effort;
    let (mut split, ssa) = loop {
        // The order decides which cores the solver finds, so each run explores other points.
        cut.shuffle(random);
        let mut split = Split::new(circuit, &cut, runner);
        match sem_str(&mut split, &values_of(&cut, &centre), settings.max_bytes, &mut effort, runner) {
            Err(Halt::OutOfMemory) if settings.projection != Projection::Inputs && cut.len() > 2 => {
                cut = gen_cut(circuit, cut.len() * 3 / 4);
            }
            ssa => break (split, ssa?),
        }
    };
    let points = diversify(&ssa, cut.len(), Random::from_rng(random));
    if cut.iter().all(|&var| var <= circuit.inputs()) {
        points.for_each(|point| emit(&input_cube(circuit, &cut, &point)));
    } else {
        // However hard the SSA was to build, it is worth tests.
        let work = (&mut { settings.effort }, random, runner);
        gen_tests((circuit, &cut, &mut split.below), points, settings, work, &mut emit);
    }
    Ok(Summary { vars: cut.len(), points: ssa.len() })
}

/// One test for each assignment to the cut R that occurs in a checked SSA of N_R and that a legal test can produce.
fn complete(
    circuit: &Circuit,
    centre: Vec<bool>,
    settings: &Settings,
    (random, runner): (&mut Random, &Runner),
    mut emit: impl FnMut(&Cube),
) -> Result<Summary, Halt> {
    let Irredundant { vars, cut_len, formula } = Irredundant::of(circuit, runner)?;
    let mut ssa = Ssa::new(formula, &values_of(&vars, &circuit.simulate(centre)));
    if let Built::Satisfying(_) = ssa.build_ssa(settings.max_bytes, runner)? {
        return Err(Halt::Satisfiable);
    }
    let clauses: Vec<_> = ssa.formula.iter().map(|clause| clause.literals()).collect();
    check_ssa(&clauses, &ssa.points().collect::<Vec<_>>(), &ssa.phi).expect("the checker accepts what BuildSSA built");

    let cut = &vars[..cut_len];
    let is_inputs = cut.iter().all(|&var| var <= circuit.inputs()) && circuit.aig.constraints.is_empty();
    let mut below = (!is_inputs).then(|| Below::new(circuit, cut, runner));
    let mut seen = rustc_hash::FxHashSet::default();
    let on_cut = ssa.points().map(|point| point_of((0..cut_len).map(|var| value(point, var))));
    for point in on_cut.filter(|point| seen.insert(point.clone())) {
        let Some(below) = &mut below else {
            emit(&input_cube(circuit, cut, &point));
            continue;
        };
        match below.reaches(&point, &mut { Conflicts::UNLIMITED }) {
            Answer::Unknown => return Err(Halt::OutOfTime),
            Answer::Unsat => {}
            Answer::Sat => {
                let waves = circuit.simulate(below.inputs());
                emit(&extract_test(circuit, cut, |lit| waves.value(0, lit), random));
            }
        }
    }
    Ok(Summary { vars: vars.len(), points: ssa.len() })
}

fn values_of(vars: &[usize], waves: &Waves) -> Vec<u64> {
    point_of(vars.iter().map(|&var| waves.value(0, Lit::of(var))))
}

fn input_cube(circuit: &Circuit, inputs: &[usize], point: &[u64]) -> Vec<(usize, bool)> {
    inputs.iter().enumerate().map(|(place, &var)| (circuit.rows[var - 1], value(point, place))).collect()
}
