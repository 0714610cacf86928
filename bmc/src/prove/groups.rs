//! Which goals start on a common solver.
//!
//! Goals gain from one where their cones overlap. But every call costs a solver time for all that it holds, so many
//! goals that have nothing in common would cost the square of their number.

use crate::circuit::{Aig, Cone, Lit};

/// Goals in a group, where cones hardly overlap.
const GROUP: usize = 32;

/// At least `least` groups of the positions in `bad`, if there are as many.
pub(super) fn first_groups(whole: &Aig, bad: &[Lit], least: usize) -> Vec<Vec<usize>> {
    let positions: Vec<usize> = (0..bad.len()).collect();
    if bad.len() > GROUP * least && hardly_overlap(whole, bad) {
        return positions.chunks(GROUP).map(<[usize]>::to_vec).collect();
    }
    let count = least.min(bad.len());
    (0..count).map(|first| positions[first..].iter().copied().step_by(count).collect()).collect()
}

/// Whether the cones of the groups add up to at most a quarter more than the cone of all.
fn hardly_overlap(whole: &Aig, bad: &[Lit]) -> bool {
    let size = |roots: &[Lit]| Cone::variables(whole, roots).len();
    let most = size(bad) * 5 / 4;
    let mut sum = 0;
    for group in bad.chunks(GROUP) {
        sum += size(group);
        if sum > most {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::Graph;

    /// The sizes of the groups of 100 goals, each of which reads an input of its own and, if chained, the goal before.
    fn sizes(is_chained: bool, least: usize) -> Vec<usize> {
        let mut graph = Graph::default();
        let mut bad = vec![graph.input()];
        for at in 1..100 {
            let own = graph.input();
            let other = if is_chained { bad[at - 1] } else { graph.input() };
            bad.push(graph.xor(own, other));
        }
        let aig = graph.finish(&bad, &[]);
        let groups = first_groups(&aig, &aig.bad, least);
        let mut all = groups.concat();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..100));
        groups.iter().map(Vec::len).collect()
    }

    #[test]
    fn only_goals_with_little_in_common_are_parted_further_than_threads_need() {
        assert_eq!(sizes(false, 1), [32, 32, 32, 4]);
        assert_eq!(sizes(false, 5), [20; 5]);
        assert_eq!(sizes(true, 2), [50, 50]);
    }
}
