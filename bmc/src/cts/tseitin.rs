//! F_N: three clauses for each gate, exactly as the circuit has it. A gate behind a switch can be taken out.

use crate::base::Runner;
use crate::circuit::{Aig, Lit, Node};
use crate::sat::{SatLit, Solver};

pub(super) fn gate_clauses(aig: &Aig, gate: usize) -> [Vec<Lit>; 3] {
    let Node::Gate([left, right]) = aig.node(gate) else { panic!("variable {gate} is not a gate") };
    let output = Lit::of(gate);
    [vec![!output, left], vec![!output, right], vec![output, !left, !right]]
}

pub(super) struct Tseitin {
    pub solver: Solver,
    lits: Vec<SatLit>,
}

impl Tseitin {
    /// Every variable is free until its gate is added.
    pub fn new(aig: &Aig, runner: &Runner) -> Tseitin {
        let mut solver = Solver::new(runner);
        let lits = std::iter::once(SatLit::FALSE).chain((1..aig.vars()).map(|_| solver.fresh())).collect();
        Tseitin { solver, lits }
    }

    pub fn lit(&self, lit: Lit) -> SatLit {
        self.lits[lit.var()].negated_if(lit.is_negated())
    }

    /// The gate binds its output only where `switch` is true.
    pub fn add_gate(&mut self, aig: &Aig, gate: usize, switch: SatLit) {
        for clause in gate_clauses(aig, gate) {
            let clause: Vec<SatLit> = clause.into_iter().map(|lit| self.lit(lit)).chain([!switch]).collect();
            self.solver.add(clause);
        }
    }
}
