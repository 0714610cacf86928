//! Faults in one circuit, so that the solver can choose among them and the simulator can give each a lane.

use super::fault::instrument;
use super::hunt::{Bag, Ground, Suspect};
use crate::circuit::Aig;
use crate::sim::{Block, Lanes, Program, Shape, Simulator};

pub(super) struct Group {
    suspects: Vec<Suspect>,
    catchers: Vec<Vec<usize>>,
    /// The faults that no test has caught yet.
    pub open: Lanes,
    pub aig: Aig,
    program: Program,
    simulator: Simulator,
    /// Its selector rows are set once and for all.
    block: Block,
}

impl Group {
    pub fn new(ground: &Ground, suspects: &[Suspect]) -> Group {
        let aig = instrument(ground.aig, &suspects.iter().map(|suspect| suspect.fault).collect::<Vec<_>>());
        let shape = ground.pool.tests.shape;
        let mut block = Block::empty(Shape::of(&aig, shape.frames));
        (0..suspects.len()).for_each(|fault| block.rows[shape.free + fault].set(fault, true));
        block.live = Lanes::first(suspects.len());
        Group {
            suspects: suspects.to_vec(),
            catchers: vec![Vec::new(); suspects.len()],
            open: block.live,
            program: Program::compile(&aig),
            aig,
            simulator: Simulator::default(),
            block,
        }
    }

    /// The faults that one legal test catches.
    pub fn failing(&mut self, test: impl Iterator<Item = bool>) -> Lanes {
        let (free, inputs) = self.block.rows.split_at_mut(self.block.shape.free);
        let own = free.len() - self.suspects.len();
        free[..own].iter_mut().chain(inputs).zip(test).for_each(|(row, value)| *row = Lanes::splat(value));
        self.simulator.failing(&self.program, &self.block)
    }

    pub fn record(&mut self, faults: Lanes, test: usize) {
        faults.iter().for_each(|fault| self.catchers[fault].push(test));
        self.open = self.open & !faults;
    }

    /// Puts the caught faults in the bag, and returns the others.
    pub fn settle(self, bag: &mut Bag) -> Vec<Suspect> {
        let (open, caught): (Vec<_>, _) =
            self.suspects.into_iter().zip(self.catchers).partition(|(_, tests)| tests.is_empty());
        bag.caught.extend(caught.into_iter().map(|(suspect, tests)| (suspect.fault, tests)));
        open.into_iter().map(|(suspect, _)| suspect).collect()
    }
}
