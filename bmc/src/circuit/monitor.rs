//! The logic that a test bench needs in order to judge properties from what it can see of a running design.

use crate::circuit::{Design, Lit, Node};

/// Part of a design, in the design's own literals.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Monitor {
    /// The observed signals and the inputs that it reads.
    pub leaves: Vec<Lit>,
    /// The latches that it must keep itself, each with its next value.
    pub latches: Vec<(Lit, Lit)>,
    /// AND gates, each with its fanins.
    pub gates: Vec<(Lit, [Lit; 2])>,
}

impl Design {
    /// All that `roots` depend on, back to the inputs and to the signals that are observed.
    pub fn monitor(&self, roots: &[Lit], is_observed: impl Fn(Lit) -> bool) -> Monitor {
        let mut monitor = Monitor::default();
        let mut seen = vec![false; self.aig.vars()];
        let mut stack = roots.to_vec();
        while let Some(lit) = stack.pop().map(|lit| Lit::of(lit.var())) {
            match self.aig.node(lit.var()) {
                _ if std::mem::replace(&mut seen[lit.var()], true) => {}
                Node::Constant => {}
                Node::Latch(index) if !is_observed(lit) => {
                    monitor.latches.push((lit, self.aig.latches[index].next));
                    stack.push(self.aig.latches[index].next);
                }
                Node::Gate(fanins) if !is_observed(lit) => {
                    monitor.gates.push((lit, fanins));
                    stack.extend(fanins);
                }
                _ => monitor.leaves.push(lit),
            }
        }
        monitor.gates.sort_unstable();
        monitor
    }
}
