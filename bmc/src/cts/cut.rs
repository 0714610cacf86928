//! GenCut: a set of variables near the output through which every path from the inputs passes.

use super::Circuit;
use crate::circuit::{Lit, Node};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// The variables of a cut of about `size`, in ascending order.
pub(super) fn gen_cut(circuit: &Circuit, size: usize) -> Vec<usize> {
    // First in, first out is the paper's order of least depth.
    let mut gates = VecDeque::new();
    let mut inputs = Vec::new();
    let mut seen = FxHashSet::default();
    let mut fanins = vec![circuit.z()];
    loop {
        for var in fanins.into_iter().map(Lit::var).filter(|&var| seen.insert(var)) {
            match circuit.aig.node(var) {
                Node::Gate(fanins) if !fanins.iter().any(|fanin| fanin.is_constant()) => gates.push_back((var, fanins)),
                // A reset value stays below the cut. Above it, it could settle z and leave nothing to prove.
                Node::Gate(_) | Node::Input(_) => inputs.push(var),
                Node::Constant | Node::Latch(_) => {}
            }
        }
        match gates.pop_front() {
            Some((_, below)) if gates.len() + 1 + inputs.len() < size => fanins = below.to_vec(),
            last => {
                inputs.extend(gates.into_iter().chain(last).map(|(var, _)| var));
                inputs.sort_unstable();
                return inputs;
            }
        }
    }
}

/// The gates of N_R: those between the cut and the output, in ascending order.
pub(super) fn gates_above(circuit: &Circuit, cut: &[usize]) -> Vec<usize> {
    let mut seen: FxHashSet<usize> = cut.iter().copied().collect();
    let mut above = Vec::new();
    let mut stack = vec![circuit.z().var()];
    while let Some(var) = stack.pop() {
        if let Node::Gate(fanins) = circuit.aig.node(var)
            && seen.insert(var)
        {
            above.push(var);
            stack.extend(fanins.map(Lit::var));
        }
    }
    above.sort_unstable();
    above
}
