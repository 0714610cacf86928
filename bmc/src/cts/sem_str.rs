//! SemStr: derives H (the semantic part) while it builds an SSA of H (the structural part). Also Diversify.

use super::Halt;
use super::formula::{Point, flip};
use super::gen_cls::Split;
use super::ssa::{Built, Ssa};
use crate::base::Runner;
use crate::base::random::Random;
use crate::sat::Conflicts;
use rand::Rng;

pub(super) fn sem_str(
    split: &mut Split,
    centre: &Point,
    max_bytes: usize,
    effort: &mut Conflicts,
    runner: &Runner,
) -> Result<Ssa, Halt> {
    let mut ssa = Ssa::new(Vec::new(), centre);
    while let Built::Satisfying(point) = ssa.build_ssa(max_bytes, runner)? {
        ssa.formula.push(split.gen_cls(&point, effort)?);
    }
    Ok(ssa)
}

/// The points of an SSA, with random values for the variables that H does not mention. The centre stays as it is,
/// since it is the one point that is known to give a test.
pub(super) fn diversify(ssa: &Ssa, vars: usize, mut random: Random) -> impl Iterator<Item = Vec<u64>> {
    let mut is_idle = vec![true; vars];
    ssa.formula.iter().flat_map(|clause| clause.literals()).for_each(|&(var, _)| is_idle[var] = false);
    let idle: Vec<usize> = (0..vars).filter(|&var| is_idle[var]).collect();
    ssa.points().enumerate().map(move |(index, point)| {
        let mut point = point.to_vec();
        for &var in &idle {
            if index > 0 && random.random() {
                flip(&mut point, var);
            }
        }
        point
    })
}
