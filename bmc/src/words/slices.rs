//! Narrowing: a comparison of two words fails in one of its bits, and those bits mostly have the same cone.
//!
//! So a bad state is taken apart into slices, and one proof serves all slices whose cones are equal. A slice leaves out
//! the assumptions that speak only of the others' data. That can lose a proof, and cannot make one.

use super::Part;
use crate::circuit::{Aig, Cone, Lit, Node, colours_of, list};
use rustc_hash::{FxHashMap, FxHashSet};

/// Narrowing must leave at most one slice in so many to prove.
const LEAST_GAIN: usize = 3;
/// The cones of all slices together may have this many variables.
const MOST_TO_LIST: usize = 20_000_000;
/// Conditions around a comparison, and comparisons around those, are followed this deep.
const DEEPEST: usize = 4;
const MOST_CASES: usize = 4096;

/// Slices with equal cones.
pub(crate) struct Class {
    /// The first of them.
    pub part: Part,
    /// For each of them, what the latches of the part's cone are in the whole circuit.
    pub latches: Vec<Vec<usize>>,
}

/// The literals whose conjunction `lit` is. A multiplexer stays in one piece, and so does an exclusive or.
fn conjuncts(aig: &Aig, lit: Lit) -> Vec<Lit> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    let mut stack = vec![lit];
    while let Some(lit) = stack.pop() {
        match aig.node(lit.var()) {
            _ if !seen.insert(lit) => {}
            Node::Gate(fanins) if !lit.is_negated() && aig.as_multiplexer(lit).is_none() => stack.extend(fanins),
            _ => found.push(lit),
        }
    }
    found
}

/// Conjunctions whose disjunction `lit` is. Of the factors of each, only the one with the most cases is taken apart.
fn cases(aig: &Aig, lit: Lit, depth: usize, left: &mut usize) -> Vec<Vec<Lit>> {
    let mut factors = conjuncts(aig, lit);
    let terms = factors.iter().map(|&factor| conjuncts(aig, !factor)).enumerate();
    match terms.max_by_key(|(_, terms)| terms.len()) {
        Some((at, terms)) if (2..=*left).contains(&terms.len()) && depth > 0 => {
            factors.swap_remove(at);
            *left -= terms.len();
            let inner = terms.into_iter().flat_map(|term| cases(aig, !term, depth - 1, left));
            inner.map(|case| [&factors[..], &case].concat()).collect()
        }
        _ => vec![factors],
    }
}

/// Adds a gate for each case of `lit`.
fn slices_of(aig: &mut Aig, lit: Lit) -> Vec<Lit> {
    let cases = cases(aig, lit, DEEPEST, &mut { MOST_CASES });
    let conjunction = |case: Vec<Lit>| case.into_iter().reduce(|all, lit| aig.push_gate(all, lit)).unwrap_or(Lit::TRUE);
    cases.into_iter().map(conjunction).collect()
}

fn leaves(aig: &Aig, root: Lit) -> Vec<usize> {
    let mut variables = Cone::variables_under(aig, &[root], &[]);
    variables.truncate(variables.partition_point(|&var| var < aig.first_gate()));
    variables
}

/// Classes of slices, one of which fails wherever the part does. `None` if that would gain little.
pub(crate) fn narrowed(whole: &Part) -> Option<Vec<Class>> {
    let mut aig = whole.cone.aig.clone();
    let slices = slices_of(&mut aig, whole.cone.aig.bad[0]);
    let colours: FxHashSet<u64> = colours_of(&aig, &slices).into_iter().collect();
    let gains_enough = |classes: usize| LEAST_GAIN * classes <= slices.len();
    if !gains_enough(colours.len()) {
        return None;
    }
    let broken: Vec<Lit> = whole.cone.aig.constraints.iter().flat_map(|&lit| slices_of(&mut aig, !lit)).collect();
    if (slices.len() + broken.len()).saturating_mul(aig.vars()) > MOST_TO_LIST {
        return None;
    }

    let own_leaves: Vec<Vec<usize>> = slices.iter().map(|&slice| leaves(&aig, slice)).collect();
    let mut readers = vec![0; aig.first_gate()];
    own_leaves.iter().flatten().for_each(|&leaf| readers[leaf] += 1);
    // What many slices read is control.
    let is_data = |leaf: &usize| (1..=(slices.len() / 8).max(2)).contains(&readers[*leaf]);
    let data_of_broken: Vec<Vec<usize>> =
        broken.iter().map(|&lit| leaves(&aig, lit).into_iter().filter(is_data).collect()).collect();

    let mut classes: Vec<(Class, Vec<usize>)> = Vec::new();
    let mut places = FxHashMap::default();
    for (&slice, own) in slices.iter().zip(&own_leaves) {
        let concerns_it = |data: &[usize]| data.is_empty() || data.iter().any(|leaf| own.binary_search(leaf).is_ok());
        let kept = broken.iter().zip(&data_of_broken).filter(|(_, data)| concerns_it(data));
        let constraints: Vec<Lit> = kept.map(|(&lit, _)| !lit).collect();
        let Part { cone, operations } = Part::of(&aig, &whole.operations, slice, &constraints);
        let cone = cone.within(&whole.cone);
        let (hash, order) = list(&cone.aig);
        let place = *places.entry(hash).or_insert(classes.len());
        if place == classes.len() {
            if !gains_enough(classes.len() + 1) {
                return None;
            }
            classes.push((Class { part: Part { cone: cone.clone(), operations }, latches: Vec::new() }, order.clone()));
        }
        let (class, first_order) = &mut classes[place];
        let mut latches = vec![0; cone.latches.len()];
        for (&first, &own) in first_order.iter().zip(&order) {
            if let (Node::Latch(first), Node::Latch(own)) = (class.part.cone.aig.node(first), cone.aig.node(own)) {
                latches[first] = cone.latches[own];
            }
        }
        class.latches.push(latches);
    }
    tracing::debug!("narrowed {} slices to {}", slices.len(), classes.len());
    Some(classes.into_iter().map(|(class, _)| class).collect())
}
