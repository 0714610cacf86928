//! A property's cone in the form in which faults are put into it.
//!
//! The constraints are plain logic here, and the one bad literal is true only on a trace that has met them so far. A
//! fault in an assumption is then like any other.

use crate::base::random::Random;
use crate::circuit::{Aig, Latch, Lit, Reset};
use crate::sim::{Block, Lanes, Pattern, Shape};

pub(crate) struct Netlist {
    pub aig: Aig,
    /// Of its tests. They have the design's inputs and then `noise`.
    pub shape: Shape,
    /// An input that only faults read.
    pub noise: Lit,
    /// True in frame 0 alone.
    pub at_start: Lit,
    /// The constraints have held in every frame up to and including this one.
    pub legal: Lit,
    pub bad: Lit,
    /// Where the property stands for several, the bad literal of each.
    pub members: Vec<Lit>,
    pub has_constraints: bool,
    /// For each variable, whether it gets no faults although the cone has it. Empty if there is none.
    is_spared: Vec<bool>,
    /// The gates of the cone.
    own_gates: usize,
}

impl Netlist {
    /// For the first bad literal of `cone`. Any others are its members.
    pub fn new(cone: &Aig, frames: usize) -> Netlist {
        let mut aig = Aig { inputs: cone.inputs + 1, ..cone.clone() };
        for lit in aig.lits_mut() {
            let added_below = u32::from(lit.var() > cone.inputs) + 2 * u32::from(lit.var() >= cone.first_gate());
            lit.0 += 2 * added_below;
        }
        aig.latches.extend([Latch { next: Lit::FALSE, reset: Reset::One }; 2]);
        let at_start = aig.latch(cone.latches.len());
        let was_legal = aig.latch(cone.latches.len() + 1);

        // A fault is a change to a gate, so each latch gets a gate that it alone reads.
        let readers = readers(&aig);
        for latch in 0..cone.latches.len() {
            let next = aig.latches[latch].next;
            if next.var() < aig.first_gate() || readers[next.var()] > 1 {
                aig.latches[latch].next = aig.push_gate(next, Lit::TRUE);
            }
        }

        let constraints = std::mem::take(&mut aig.constraints);
        let is_legal_now = constraints.into_iter().fold(Lit::TRUE, |all, lit| aig.push_gate(all, lit));
        let legal = aig.push_gate(was_legal, is_legal_now);
        aig.latches[cone.latches.len() + 1].next = legal;
        let own_bad = aig.bad[0];
        let bad = aig.push_gate(own_bad, legal);
        let members = std::mem::replace(&mut aig.bad, vec![bad]).split_off(1);
        let shape = Shape::of(&aig, frames);
        let noise = aig.input(cone.inputs);
        Netlist {
            aig,
            shape,
            noise,
            at_start,
            legal,
            bad,
            members,
            has_constraints: !cone.constraints.is_empty(),
            is_spared: Vec::new(),
            own_gates: cone.gates.len(),
        }
    }

    /// `is_spared` is empty, or says for each variable of the cone whether it gets no faults.
    pub fn sparing(mut self, is_spared: &[bool]) -> Netlist {
        if is_spared.is_empty() {
            return self;
        }
        let (inputs, rest) = is_spared.split_at(self.noise.var());
        let (latches, gates) = rest.split_at(rest.len() - self.own_gates);
        self.is_spared = [inputs, &[true], latches, &[true; 2], gates].concat();
        let end_of_gates = self.is_spared.len();
        self.is_spared.resize(self.aig.vars(), true);
        // A gate that was added for a latch goes with it.
        for (latch, &is_spared) in
            self.aig.latches.iter().zip(latches).filter(|(latch, _)| latch.next.var() >= end_of_gates)
        {
            self.is_spared[latch.next.var()] = is_spared;
        }
        self
    }

    /// The tests of a block for the cone, with random noise.
    pub fn patterns(&self, block: &Block, random: &mut Random) -> Vec<Pattern> {
        let mut block = block.with_inputs(self.shape.inputs);
        for frame in 0..self.shape.frames {
            block.rows[self.shape.row(frame, self.shape.inputs - 1)] = Lanes::random(random);
        }
        block.patterns()
    }

    /// The bits of a test that give its initial state and the design's inputs in its first frames.
    pub fn first_frames(&self, frames: usize) -> Pattern {
        let mut mask = self.shape.zeros();
        let inputs = (0..frames).flat_map(|frame| self.shape.bit(frame, 0)..self.noise_bit(frame));
        (0..self.shape.free).chain(inputs).for_each(|bit| mask.set(bit, true));
        mask
    }

    fn noise_bit(&self, frame: usize) -> usize {
        self.shape.bit(frame, self.shape.inputs - 1)
    }

    /// Whether a variable is the design's, and so can have a fault.
    pub fn is_site(&self, var: usize) -> bool {
        let added = [0, self.noise.var(), self.at_start.var(), self.at_start.var() + 1];
        var < self.legal.var() && !added.contains(&var) && self.is_spared.get(var) != Some(&true)
    }

    /// What a gate or a latch reads.
    pub fn fanins(&self, var: usize) -> impl Iterator<Item = Lit> + use<> {
        self.aig.fanins(var).filter(|fanin| !fanin.is_constant())
    }

    /// Variables times frames, by which all work on it scales.
    pub fn size(&self) -> u64 {
        (self.aig.vars() * self.shape.frames) as u64
    }
}

/// For each variable, the number of places that read it, up to 255.
pub(super) fn readers(aig: &Aig) -> Vec<u8> {
    let mut readers = vec![0u8; aig.vars()];
    for lit in aig.gates.iter().flatten().copied().chain(aig.roots()) {
        readers[lit.var()] = readers[lit.var()].saturating_add(1);
    }
    readers
}
