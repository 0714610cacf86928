//! Critical-path tracing: one backward pass says which of 512 tests are likely to catch each fault.
//!
//! It follows a single flipped value along single paths. A fault is there in every frame and its effects reconverge, so
//! this is a guess, which the fault simulator must confirm.

use super::fault::Excitation;
use super::fault_sim::{FaultSimulator, value};
use crate::sim::{Block, Lanes, vectorized};

pub(super) struct CriticalPaths {
    /// For each variable, its place in `critical`, or `NOWHERE` if it is not critical in any test.
    places: Vec<u32>,
    /// For each combination of a gate's fanins, the tests in which it is critical in some frame.
    critical: Vec<[Lanes; 4]>,
    observable: Vec<Lanes>,
}

const NOWHERE: u32 = u32::MAX;

impl CriticalPaths {
    pub fn new(vars: usize) -> CriticalPaths {
        CriticalPaths { places: vec![NOWHERE; vars], critical: Vec::new(), observable: vec![Lanes::NONE; vars] }
    }

    /// Notes the results at the variables that are `wanted`. Returns the tests that fail without any fault.
    pub fn trace(&mut self, simulator: &mut FaultSimulator, block: &Block, wanted: &[bool]) -> Lanes {
        let netlist = simulator.netlist;
        let aig = &netlist.aig;
        self.places.fill(NOWHERE);
        self.critical.clear();
        let mut failing = Lanes::NONE;
        let mut latches = vec![Lanes::NONE; aig.latches.len()];
        simulator.rewind(block, &[], |_, values| {
            let bad = value(values, netlist.bad);
            failing = failing | bad & block.live;
            self.observable[netlist.bad.var()] = !bad & block.live;
            vectorized(
                #[inline(always)]
                || {
                    for (latch, &lanes) in aig.latches.iter().zip(&latches) {
                        self.observe(latch.next.var(), lanes);
                    }
                    let first_gate = aig.first_gate();
                    for var in (1..aig.vars()).rev() {
                        let lanes = self.observable[var];
                        if var < first_gate && var > aig.inputs {
                            latches[var - 1 - aig.inputs] = lanes;
                        }
                        if !lanes.any() {
                            continue;
                        }
                        self.observable[var] = Lanes::NONE;
                        let mut left = values[var];
                        let mut right = Lanes::ALL;
                        if var >= first_gate {
                            let fanins = aig.gates[var - first_gate];
                            left = value(values, fanins[0]);
                            right = value(values, fanins[1]);
                            self.observe(fanins[0].var(), lanes & right);
                            self.observe(fanins[1].var(), lanes & left);
                        }
                        if wanted[var] {
                            self.note(var, [lanes & !left, lanes & left], right);
                        }
                    }
                },
            );
        });
        failing
    }

    #[inline(always)]
    fn observe(&mut self, var: usize, lanes: Lanes) {
        self.observable[var] = self.observable[var] | lanes;
    }

    #[inline(always)]
    fn note(&mut self, var: usize, by_left: [Lanes; 2], right: Lanes) {
        if self.places[var] == NOWHERE {
            self.places[var] = self.critical.len() as u32;
            self.critical.push([Lanes::NONE; 4]);
        }
        let critical = &mut self.critical[self.places[var] as usize];
        for (left, lanes) in by_left.into_iter().enumerate() {
            critical[2 * left] = critical[2 * left] | lanes & !right;
            critical[2 * left + 1] = critical[2 * left + 1] | lanes & right;
        }
    }

    pub fn is_critical(&self, var: usize) -> bool {
        self.places[var] != NOWHERE
    }

    /// The tests that are likely to catch a fault at a critical variable.
    pub fn candidates(&self, var: usize, excitation: Excitation) -> Lanes {
        let critical = &self.critical[self.places[var] as usize];
        (0..4).filter(|at| excitation >> at & 1 == 1).fold(Lanes::NONE, |all, at| all | critical[at])
    }
}
