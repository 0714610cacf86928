//! Properties whose cones are the same circuit, as those of identical instances are. One proof serves them all.

use super::fingerprint::{list, tint};
use crate::base::random::mix;
use crate::circuit::{Aig, Cone, Design, Lit, Node, Trace, confirm};
use rustc_hash::FxHashMap;

/// Colours are carried through this many registers in a row. They only pick the cones that are worth listing.
const ROUNDS: usize = 4;
/// Listing ends after the design's size this many times over and a little more, since cones may mostly overlap.
const MOST_PASSES: usize = 4;
const LEAST_TO_LIST: usize = 500_000;

/// Parts `properties` into classes with equal cones. Each class is in the given order, as are their first members.
pub fn twins(design: &Design, properties: &[usize]) -> Vec<Vec<usize>> {
    let aig = &design.aig;
    if properties.len() < 2 {
        return properties.iter().map(|&property| vec![property]).collect();
    }
    let colours = colours_of(aig, &aig.bad);
    let colour_of = |property: usize| colours[property];
    let mut counts = FxHashMap::<u64, usize>::default();
    for &property in properties {
        *counts.entry(colour_of(property)).or_default() += 1;
    }

    let mut left = MOST_PASSES * aig.vars() + LEAST_TO_LIST;
    let mut classes: Vec<Vec<usize>> = Vec::new();
    let mut places = FxHashMap::default();
    for &property in properties {
        let mut place = classes.len();
        if counts[&colour_of(property)] > 1 && left > 0 {
            let cone = Cone::of(aig, &[aig.bad[property]]);
            left = left.saturating_sub(cone.aig.vars());
            place = *places.entry(list(&cone.aig).0).or_insert(place);
        }
        if place == classes.len() {
            classes.push(Vec::new());
        }
        classes[place].push(property);
    }
    classes
}

/// A witness of property `from` as one of its twin `to`, which fails in the same frame. `None` if they are no twins.
pub fn witness_of_twin(design: &Design, from: usize, to: usize, witness: &Trace) -> Option<Trace> {
    let aig = &design.aig;
    let source = Cone::of(aig, &[aig.bad[from]]);
    let target = Cone::of(aig, &[aig.bad[to]]);
    let given = source.project(witness);
    let mut trace = Trace::zeros(&target.aig, witness.frames());
    for (old, new) in list(&source.aig).1.into_iter().zip(list(&target.aig).1) {
        match (source.aig.node(old), target.aig.node(new)) {
            (Node::Input(old), Node::Input(new)) => {
                for frame in 0..witness.frames() {
                    trace.inputs_mut(frame)[new] = given.inputs(frame)[old];
                }
            }
            (Node::Latch(old), Node::Latch(new)) if source.aig.latches[old].reset == target.aig.latches[new].reset => {
                trace.state[new] = given.state[old];
            }
            (Node::Constant, Node::Constant) | (Node::Gate(_), Node::Gate(_)) => {}
            _ => return None,
        }
    }
    confirm(aig, aig.bad[to], &target.lift(aig, &trace))
}

/// A colour depends only on what a literal reads, so twins have the same.
pub(crate) fn colours_of(aig: &Aig, lits: &[Lit]) -> Vec<u64> {
    let mut colours = vec![0; aig.vars()];
    colours[1..=aig.inputs].fill(1);
    for _ in 0..ROUNDS {
        let of_latches: Vec<u64> =
            aig.latches.iter().map(|latch| mix(2 + latch.reset as u64, tint(&colours, latch.next))).collect();
        colours[1 + aig.inputs..aig.first_gate()].copy_from_slice(&of_latches);
        for (var, [left, right]) in aig.numbered_gates() {
            colours[var] = mix(5, tint(&colours, left).wrapping_add(tint(&colours, right)));
        }
    }
    lits.iter().map(|&lit| tint(&colours, lit)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Runner;
    use crate::base::random::seeded;
    use crate::circuit::Graph;
    use crate::circuit::testing::{design_of, edited, random_aig};
    use crate::prove::{Goal, Verdict, prove};

    /// Circuits side by side, with the first property of each and the constraints of all.
    fn side_by_side(parts: &[&Aig]) -> Design {
        let mut graph = Graph::default();
        let mut bad: Vec<Lit> = Vec::new();
        let mut constraints = Vec::new();
        for part in parts {
            let image = graph.copy(part);
            bad.push(part.bad[0].through(&image));
            constraints.extend(part.constraints.iter().map(|lit| lit.through(&image)));
        }
        design_of(graph.finish(&bad, &constraints))
    }

    #[test]
    fn twins_have_one_verdict_and_lend_each_other_their_witnesses() {
        let mut holding = 0;
        let mut failing_late = 0;
        for seed in 0..1500 {
            let mut random = seeded(seed);
            let part = design_of(random_aig(&mut random));
            let design = side_by_side(&[&part.aig, &edited(&part, &mut random).aig, &part.aig]);
            let verdicts = prove(&design, &[0, 1, 2].map(|property| Goal::new(property, 0..7)), &Runner::new(1));
            let classes = twins(&design, &[0, 1, 2]);
            assert_eq!(classes.iter().map(Vec::len).sum::<usize>(), 3);
            for class in classes {
                for &twin in &class[1..] {
                    let Verdict::Fails(witness) = &verdicts[class[0]] else {
                        assert_eq!(verdicts[twin], Verdict::Holds, "seed {seed}");
                        holding += 1;
                        continue;
                    };
                    let lent = witness_of_twin(&design, class[0], twin, witness).unwrap();
                    assert!(matches!(&verdicts[twin], Verdict::Fails(own) if own.frames() == lent.frames()));
                    assert_eq!(design.first_failure(&lent, twin), Some(witness.frames() - 1), "seed {seed}");
                    failing_late += usize::from(lent.frames() > 1);
                }
            }
        }
        assert!(holding > 100 && failing_late > 20, "{holding} twins hold, {failing_late} fail late");
    }
}
