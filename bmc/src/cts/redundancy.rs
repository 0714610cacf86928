//! The paper's appendix on redundancy. Where z is 0 whatever some cut R holds, the gates below R take no part in the
//! proof, and a single test would pass for complete. The SSA is then built for N_R, the part above the highest such R.

use super::formula::Clause;
use super::tseitin::{Tseitin, gate_clauses};
use super::{Circuit, Halt};
use crate::base::Runner;
use crate::circuit::Lit;
use crate::sat::{Answer, SatLit};

/// No SSA over this many gates fits in memory, and finding that out would take a solver call for each.
const MOST_GATES: usize = 4000;

/// A non-redundant N_R.
pub(super) struct Irredundant {
    /// The variables of the cut R and then the gates above it. Clauses count variables by their place here.
    pub vars: Vec<usize>,
    pub cut_len: usize,
    /// F_{N_R} and z.
    pub formula: Vec<Clause>,
}

impl Irredundant {
    pub fn of(circuit: &Circuit, runner: &Runner) -> Result<Irredundant, Halt> {
        let gates = needed_gates(circuit, runner)?;
        let mut clauses: Vec<Vec<Lit>> = gates.iter().flat_map(|&gate| gate_clauses(&circuit.aig, gate)).collect();
        clauses.push(vec![circuit.z()]);
        let mut vars: Vec<usize> = clauses.iter().flatten().map(|lit| lit.var()).collect();
        vars.retain(|var| *var != 0 && gates.binary_search(var).is_err());
        vars.sort_unstable();
        vars.dedup();
        let cut_len = vars.len();
        vars.extend(gates);
        let place: rustc_hash::FxHashMap<usize, usize> = vars.iter().copied().zip(0..).collect();
        let literal = |lit: &Lit| Some((*place.get(&lit.var())?, !lit.is_negated()));
        let open = clauses.iter().filter(|clause| !clause.contains(&Lit::TRUE));
        let formula = open.filter_map(|clause| Clause::new(clause.iter().filter_map(literal))).collect();
        Ok(Irredundant { vars, cut_len, formula })
    }
}

/// A minimal set of gates that forces z to 0, in ascending order.
fn needed_gates(circuit: &Circuit, runner: &Runner) -> Result<Vec<usize>, Halt> {
    let mut formula = Tseitin::new(&circuit.aig, runner);
    let mut gates: Vec<(usize, SatLit)> = Vec::new();
    for (gate, _) in circuit.aig.numbered_gates() {
        let switch = formula.solver.fresh();
        formula.add_gate(&circuit.aig, gate, switch);
        gates.push((gate, switch));
    }
    formula.solver.add([formula.lit(circuit.z())]);
    let mut core_of = |gates: &[(usize, SatLit)]| match formula
        .solver
        .solve(&gates.iter().map(|&(_, switch)| switch).collect::<Vec<_>>())
    {
        Answer::Unsat => Ok(Some(gates.iter().copied().filter(|gate| formula.solver.failed(gate.1)).collect())),
        Answer::Sat => Ok(None::<Vec<_>>),
        Answer::Unknown => Err(Halt::OutOfTime),
    };
    gates = core_of(&gates)?.ok_or(Halt::Satisfiable)?;
    if gates.len() > MOST_GATES {
        return Err(Halt::OutOfMemory);
    }
    // The gates before `needed` are in every smaller core. Low gates go first, which pushes the cut towards z.
    let mut needed = 0;
    while needed < gates.len() {
        match core_of(&[&gates[..needed], &gates[needed + 1..]].concat())? {
            Some(core) => gates = core,
            None => needed += 1,
        }
    }
    Ok(gates.into_iter().map(|(gate, _)| gate).collect())
}
