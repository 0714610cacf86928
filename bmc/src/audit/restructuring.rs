//! Whether a definition was only restructured, which spares a proof.

use crate::base::Runner;
use crate::circuit::{Graph, Lit};
use crate::sweep::{Pass, Sweep};

const TICKS_FOR_A_SIGNAL: u64 = 10_000;

/// Whether two conjunctions are shown to be equal in every state, with a bounded effort.
pub(super) fn are_equivalent(graph: &Graph, first: &[Lit], second: &[Lit], runner: &Runner) -> bool {
    let aig = graph.finish(first, second);
    let mut frame = Graph::default();
    let mut image = vec![Lit::FALSE];
    image.extend((1..aig.first_gate()).map(|_| frame.input()));
    frame.copy_gates(&aig, &mut image);
    let [first, second] =
        [&aig.bad, &aig.constraints].map(|lits| frame.all(lits.iter().map(|lit| lit.through(&image))));
    let differ = frame.xor(first, second);
    let miter = frame.finish(&[differ], &[]);
    let mut sweep = Sweep::new(&miter, &miter.bad, &[Pass::Combinational]);
    sweep.run(TICKS_FOR_A_SIGNAL * (100 + sweep.cone().aig.vars() as u64), runner);
    sweep.cone().aig.bad == [Lit::FALSE]
}
