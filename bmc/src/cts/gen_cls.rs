//! GenCls: a clause over V that F_N and z imply and that a given assignment falsifies, from failed assumptions.
//!
//! V is a cut, so the formula falls into two parts that share only V. Each has a solver of its own. One solver on both
//! would soon learn that z is false outright, and every core would be empty from then on.

use super::cut::gates_above;
use super::formula::{Clause, Point, value};
use super::tseitin::Tseitin;
use super::{Circuit, Halt};
use crate::base::Runner;
use crate::circuit::{Graph, Lit};
use crate::sat::{Answer, Conflicts, SatLit, Solver, Unrolling};

/// The part of the circuit from the inputs to the cut, with the constraints.
pub(super) struct Below {
    unrolling: Unrolling,
    cut: Vec<SatLit>,
}

impl Below {
    pub fn new(circuit: &Circuit, cut: &[usize], runner: &Runner) -> Below {
        let mut graph = Graph::default();
        let image = graph.copy(&circuit.aig);
        let roots: Vec<Lit> = cut.iter().map(|&var| image[var]).collect();
        let constraints: Vec<Lit> = circuit.aig.constraints.iter().map(|lit| lit.through(&image)).collect();
        let mut unrolling = Unrolling::new(graph.finish(&roots, &constraints), runner);
        unrolling.constrain(1);
        let cut = (0..cut.len()).map(|root| unrolling.bad(0, root)).collect();
        Below { unrolling, cut }
    }

    /// Whether a legal test gives the cut these values.
    pub fn reaches(&mut self, point: &Point, effort: &mut Conflicts) -> Answer {
        self.unrolling.solver.solve_within(&assumed(&self.cut, point), effort)
    }

    /// The inputs that `reaches` has just found.
    pub fn inputs(&self) -> Vec<bool> {
        self.unrolling.trace(1).bits
    }
}

pub(super) fn assumed(cut: &[SatLit], point: &Point) -> Vec<SatLit> {
    cut.iter().enumerate().map(|(var, lit)| lit.negated_if(!value(point, var))).collect()
}

pub(super) struct Split {
    above: Tseitin,
    cut_above: Vec<SatLit>,
    z: SatLit,
    pub below: Below,
}

impl Split {
    pub fn new(circuit: &Circuit, cut: &[usize], runner: &Runner) -> Split {
        let mut above = Tseitin::new(&circuit.aig, runner);
        gates_above(circuit, cut).into_iter().for_each(|gate| above.add_gate(&circuit.aig, gate, SatLit::TRUE));
        let cut_above = cut.iter().map(|&var| above.lit(Lit::of(var))).collect();
        Split { z: above.lit(circuit.z()), above, cut_above, below: Below::new(circuit, cut, runner) }
    }

    pub fn gen_cls(&mut self, point: &Point, effort: &mut Conflicts) -> Result<Clause, Halt> {
        let assumptions = [assumed(&self.cut_above, point), vec![self.z]].concat();
        match self.above.solver.solve_within(&assumptions, effort) {
            Answer::Unsat => return Ok(form_cls(&self.above.solver, &self.cut_above, point)),
            Answer::Unknown => return Err(Halt::OutOfTime),
            Answer::Sat => {}
        }
        match self.below.reaches(point, effort) {
            Answer::Unsat => Ok(form_cls(&self.below.unrolling.solver, &self.below.cut, point)),
            Answer::Unknown => Err(Halt::OutOfTime),
            Answer::Sat => Err(Halt::Satisfiable),
        }
    }
}

fn form_cls(solver: &Solver, cut: &[SatLit], point: &Point) -> Clause {
    let assumptions = assumed(cut, point);
    // Several variables may share a literal; the first of them is reason enough.
    let mut seen = rustc_hash::FxHashSet::default();
    let failed = (0..cut.len()).filter(|&var| solver.failed(assumptions[var]) && seen.insert(assumptions[var]));
    Clause::new(failed.map(|var| (var, !value(point, var)))).expect("each variable occurs once")
}
