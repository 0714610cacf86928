//! One frame of a mapped circuit in the small solver, from any state: what IC3 asks its many short questions about.

use super::mapping::Mapped;
use super::truth::Covers;
use super::{Cdcl, Literal};
use crate::base::Runner;
use crate::circuit::{Aig, Lit};

pub(crate) struct Transition {
    mapped: Mapped,
    /// For each signal of the mapping, its literal, and the numbers of the signals that its cell reads.
    literals: Vec<Literal>,
    leaves: Vec<Vec<u32>>,
    /// For each signal, the last cone that held it.
    stamps: Vec<u32>,
    stamp: u32,
}

impl Transition {
    /// With a solver that has the gates, and neither constraints nor initial values.
    pub fn new(aig: Aig, runner: &Runner) -> (Transition, Cdcl) {
        let mapped = Mapped::new(aig, runner);
        let mut solver = Cdcl::new();
        let mut covers = Covers::default();
        let literals = [!Literal::TRUE].into_iter().chain((1..mapped.signals()).map(|_| solver.fresh())).collect();
        let leaves = vec![Vec::new(); mapped.signals()];
        let stamps = vec![0; mapped.signals()];
        let mut transition = Transition { mapped, literals, leaves, stamps, stamp: 0 };
        let Transition { mapped, literals, leaves, .. } = &mut transition;
        for (number, cell) in mapped.cells() {
            leaves[number] = cell.leaves().iter().map(|&leaf| mapped.number(leaf as usize) as u32).collect();
            for (cubes, implied) in covers.of(cell.function).iter().zip([!literals[number], literals[number]]) {
                for cube in cubes {
                    let members = leaves[number].iter().enumerate().filter(|(at, _)| cube.vars >> at & 1 == 1);
                    let escapes =
                        members.map(|(at, &leaf)| literals[leaf as usize].negated_if(cube.values >> at & 1 == 1));
                    solver.add(&escapes.chain([implied]).collect::<Vec<_>>());
                }
            }
        }
        (transition, solver)
    }

    pub fn aig(&self) -> &Aig {
        &self.mapped.aig
    }

    /// `lit` must be an input, a latch or a root.
    pub fn now(&self, lit: Lit) -> Literal {
        self.literals[self.mapped.number(lit.var())].negated_if(lit.is_negated())
    }

    /// The input or latch of a positive literal, if it is one.
    pub fn leaf(&self, literal: Literal) -> Option<Lit> {
        (1..self.aig().first_gate()).contains(&literal.var()).then(|| Lit::of(literal.var()))
    }

    /// The value that a latch will have in the next frame.
    pub fn next(&self, latch: Lit) -> Lit {
        let aig = self.aig();
        aig.latches[latch.var() - 1 - aig.inputs].next.negated_if(latch.is_negated())
    }

    /// The signals that decide some inputs, latches or roots within the frame.
    pub fn cone(&mut self, roots: impl Iterator<Item = Lit>) -> Vec<Literal> {
        self.stamp += 1;
        let mut is_new = |number: &u32| std::mem::replace(&mut self.stamps[*number as usize], self.stamp) != self.stamp;
        let mut cone: Vec<u32> = roots.map(|root| self.mapped.number(root.var()) as u32).filter(&mut is_new).collect();
        let mut done = 0;
        while let Some(&number) = cone.get(done) {
            cone.extend(self.leaves[number as usize].iter().copied().filter(&mut is_new));
            done += 1;
        }
        cone.into_iter().map(|number| self.literals[number as usize]).collect()
    }
}
