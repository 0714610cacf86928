//! Checks the definition of an SSA to the letter. It shares no logic with the builder, so that one mistake cannot
//! hide itself.

use std::collections::HashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    NoCentre,
    /// The point has no clause, or satisfies the one it is mapped to.
    NotFalsified(usize),
    MissingNeighbour(usize),
}

/// The first point is the centre. A literal is a variable and the value that satisfies it.
pub(super) fn check_ssa(formula: &[&[(usize, bool)]], points: &[&[u64]], phi: &[u32]) -> Result<(), Flaw> {
    let bit = |point: &[u64], var: usize| point[var / 64] & 1 << (var % 64) != 0;
    let centre = points.first().ok_or(Flaw::NoCentre)?;
    let distance = |point: &[u64]| point.iter().zip(*centre).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
    let members: HashSet<&[u64]> = points.iter().copied().collect();
    for (index, &point) in points.iter().enumerate() {
        let clause = phi.get(index).and_then(|&clause| formula.get(clause as usize));
        let falsified = clause.filter(|clause| clause.iter().all(|&(var, value)| bit(point, var) != value));
        for &(var, _) in *falsified.ok_or(Flaw::NotFalsified(index))? {
            let mut neighbour = point.to_vec();
            neighbour[var / 64] ^= 1 << (var % 64);
            if distance(&neighbour) > distance(point) && !members.contains(neighbour.as_slice()) {
                return Err(Flaw::MissingNeighbour(index));
            }
        }
    }
    Ok(())
}
