//! The paper's N: a property unrolled from the initial states into a combinational circuit with one output.

use crate::circuit::{Aig, Cone, Graph, Lit, Reset, Trace, Waves};
use crate::sim::Shape;
use std::ops::Range;

pub(crate) struct Circuit {
    /// No latches. Its bad literal is z, and its constraints say that a test is legal.
    pub(super) aig: Aig,
    /// The row of a test that each input takes.
    pub(super) rows: Vec<usize>,
}

impl Circuit {
    /// z is true where the first bad literal of `aig` is true in one of `frames`.
    pub fn unroll(aig: &Aig, frames: Range<usize>) -> Circuit {
        let simplified = Circuit::unroll_with(aig, frames.clone(), Graph::copy_gates);
        // A constant z has a proof of one point, which says nothing about the design. Its real gates do.
        if simplified.z().is_constant() {
            Circuit::unroll_with(aig, frames, Graph::copy_gates_verbatim)
        } else {
            simplified
        }
    }

    fn unroll_with(aig: &Aig, frames: Range<usize>, copy_gates: fn(&mut Graph, &Aig, &mut Vec<Lit>)) -> Circuit {
        let mut graph = Graph::default();
        let start = |reset, graph: &mut Graph| match reset {
            Reset::Free => graph.input(),
            fixed => Lit::FALSE.negated_if(fixed == Reset::One),
        };
        let mut state: Vec<Lit> = aig.latches.iter().map(|latch| start(latch.reset, &mut graph)).collect();
        let mut bad = Vec::new();
        let mut legal = Vec::new();
        for frame in 0..frames.end {
            let mut image = vec![Lit::FALSE];
            image.extend((0..aig.inputs).map(|_| graph.input()).chain(state));
            copy_gates(&mut graph, aig, &mut image);
            bad.extend(frames.contains(&frame).then(|| aig.bad[0].through(&image)));
            legal.extend(aig.constraints.iter().map(|lit| lit.through(&image)));
            state = aig.latches.iter().map(|latch| latch.next.through(&image)).collect();
        }
        let z = graph.any(bad);
        let whole = graph.finish(&[z], &legal);
        debug_assert_eq!(whole.inputs, Shape::of(aig, frames.end).rows());
        let cone = Cone::of(&whole, &whole.bad);
        Circuit { aig: cone.aig, rows: cone.inputs }
    }

    /// The miter of two copies of this circuit.
    pub fn doubled(&self) -> Circuit {
        let mut graph = Graph::default();
        let mut first = vec![Lit::FALSE];
        first.extend((0..self.aig.inputs).map(|_| graph.input()));
        let mut second = first.clone();
        graph.copy_gates_verbatim(&self.aig, &mut first);
        graph.copy_gates_verbatim(&self.aig, &mut second);
        let outputs = [&first, &second].map(|image| self.z().through(image));
        let halves = [0, 1].map(|side| graph.verbatim_and(outputs[side], !outputs[1 - side]));
        let differ = !graph.verbatim_and(!halves[0], !halves[1]);
        let legal: Vec<Lit> = self.aig.constraints.iter().map(|lit| lit.through(&first)).collect();
        Circuit { aig: graph.finish(&[differ], &legal), rows: self.rows.clone() }
    }

    pub fn inputs(&self) -> usize {
        self.aig.inputs
    }

    pub(super) fn z(&self) -> Lit {
        self.aig.bad[0]
    }

    pub(super) fn simulate(&self, inputs: Vec<bool>) -> Waves {
        let mut trace = Trace::zeros(&self.aig, 1);
        trace.bits = inputs;
        Waves::of(&self.aig, &trace)
    }

    /// The circuit with z true only on legal tests, and with the same numbering.
    pub(super) fn with_legal_z(&self) -> Circuit {
        let mut aig = self.aig.clone();
        for &constraint in &self.aig.constraints {
            aig.gates.push([aig.bad[0], constraint]);
            aig.bad[0] = Lit::of(aig.vars() - 1);
        }
        Circuit { aig, rows: self.rows.clone() }
    }
}
