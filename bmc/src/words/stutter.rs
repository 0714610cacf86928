//! Frames that leave the state as it is, as when a pipeline is stalled.
//!
//! A trace with such a frame before its last fails one frame sooner without it. So once the earlier frames are proved
//! safe, none need be looked at.

use crate::circuit::{Aig, Graph, Lit, Node};

/// The multiplexers before a latch that are looked through.
const DEEPEST: usize = 5;
/// The frames after which the latches of a reset sequence should have come to rest.
const MOST_TO_SETTLE: usize = 8;

pub(super) struct Stutter {
    /// True only in a frame that changes no latch, from `first_frame` on.
    pub is_idle: Lit,
    pub first_frame: usize,
}

/// For each latch the value that it has for good from some frame on, whatever the inputs are, and that frame.
fn settled(aig: &Aig) -> (Vec<Option<bool>>, usize) {
    let mut state = aig.reset_values();
    for frame in 0..MOST_TO_SETTLE {
        let values = aig.ternary_values(&state);
        let next = Vec::from_iter(aig.latches.iter().map(|latch| latch.next.ternary(&values)));
        if next == state {
            return (state, frame);
        }
        state = next;
    }
    (vec![None; state.len()], 0)
}

/// A condition under which `lit` is the latch's own value.
fn keeps(aig: &Aig, (graph, image): (&mut Graph, &[Lit]), lit: Lit, latch: Lit, depth: usize) -> Lit {
    if lit == latch {
        return Lit::TRUE;
    }
    let (Node::Gate([left, right]), Some(depth)) = (aig.node(lit.var()), depth.checked_sub(1)) else {
        return Lit::FALSE;
    };
    // An AND gate passes one fanin on while the other is true.
    let ways = match aig.as_multiplexer(lit) {
        Some([select, then, otherwise]) => [(select, then), (!select, otherwise)],
        None => [(left, right), (right, left)].map(|(other, own)| (other, own.negated_if(lit.is_negated()))),
    };
    let ways = ways.map(|(condition, passed)| {
        let is_kept = keeps(aig, (graph, image), passed, latch, depth);
        graph.and(condition.through(image), is_kept)
    });
    graph.any(ways)
}

/// `graph` has what each variable of `aig` is in `image`. `None` if no such frame is plain to see.
pub(super) fn find(aig: &Aig, graph: &mut Graph, image: &[Lit]) -> Option<Stutter> {
    let (settled, frames) = settled(aig);
    let mut conditions = Vec::new();
    let mut first_frame = 0;
    for (at, latch) in aig.latches.iter().enumerate() {
        match keeps(aig, (graph, image), latch.next, aig.latch(at), DEEPEST) {
            Lit::FALSE if settled[at].is_some() => first_frame = frames,
            Lit::FALSE => return None,
            condition => conditions.push(condition),
        }
    }
    conditions.sort_unstable();
    conditions.dedup();
    Some(Stutter { is_idle: graph.all(conditions), first_frame })
}
