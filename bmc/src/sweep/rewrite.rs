//! Rewriting trees of AND gates. Each becomes a set of conjuncts, which simplify one another, and is built again from
//! gates that exist already where it can be.
//!
//! Mapping hides the shape of small cones from the solver, so only rewriting that spans many inputs saves it clauses.

use crate::circuit::{Aig, Graph, Lit, Node};

/// Looking for existing gates tries all pairs of this many conjuncts.
const MOST_TO_PAIR: usize = 24;

/// The same functions of the same inputs and latches.
pub(crate) fn rewritten(aig: &Aig) -> Aig {
    // A gate is inside a tree if one gate reads it, without negation, and nothing else does.
    let mut weights = vec![0u8; aig.vars()];
    let mut weigh = |lit: Lit, weight| weights[lit.var()] = weights[lit.var()].saturating_add(weight);
    aig.gates.iter().flatten().for_each(|&fanin| weigh(fanin, 1 + u8::from(fanin.is_negated())));
    aig.roots().for_each(|root| weigh(root, 2));
    let is_inside = |var: usize| var >= aig.first_gate() && weights[var] < 2;

    let mut graph = Graph::default();
    let mut image = graph.copy_leaves(aig);
    for (var, fanins) in aig.numbered_gates() {
        if is_inside(var) {
            // Never read.
            image.push(Lit::FALSE);
            continue;
        }
        let mut waiting = fanins.to_vec();
        let mut conjuncts = Vec::new();
        while let Some(lit) = waiting.pop() {
            match aig.node(lit.var()) {
                Node::Gate(fanins) if is_inside(lit.var()) => waiting.extend(fanins),
                _ => conjuncts.push(lit.through(&image)),
            }
        }
        let conjuncts = simplified(&graph, conjuncts);
        image.push(conjoin(&mut graph, conjuncts));
    }
    graph.finish_copy(aig, &image)
}

/// `x & !x` is false, `x & !(!x & y)` is `x`, and `x & !(x & y)` is `x & !y`.
///
/// A conjunct is judged only by lower ones, which its fanins are, so no two can justify each other's removal.
fn simplified(graph: &Graph, mut conjuncts: Vec<Lit>) -> Vec<Lit> {
    conjuncts.sort_unstable();
    let is_given = |lit: Lit| conjuncts.binary_search(&lit).is_ok();
    let simplify = |&lit: &Lit| match graph.node(lit.var()) {
        _ if is_given(!lit) => Lit::FALSE,
        Node::Gate([left, right]) if is_given(!left) || is_given(!right) => Lit::FALSE.negated_if(lit.is_negated()),
        Node::Gate([left, right]) if is_given(left) => right.negated_if(lit.is_negated()),
        Node::Gate([left, right]) if is_given(right) => left.negated_if(lit.is_negated()),
        _ => lit,
    };
    let mut simple: Vec<Lit> = conjuncts.iter().map(simplify).collect();
    simple.sort_unstable();
    simple.dedup();
    simple
}

/// What no existing gate joins is chained in ascending order, so that like trees share their beginnings.
fn conjoin(graph: &mut Graph, mut conjuncts: Vec<Lit>) -> Lit {
    loop {
        let mut pairs = (0..conjuncts.len().min(MOST_TO_PAIR)).flat_map(|high| (0..high).map(move |low| (low, high)));
        let existing =
            pairs.find_map(|(low, high)| Some((low, high, graph.find_and(conjuncts[low], conjuncts[high])?)));
        let Some((low, high, gate)) = existing else { return graph.all(conjuncts) };
        conjuncts[low] = gate;
        conjuncts.remove(high);
    }
}
