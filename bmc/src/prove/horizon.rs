//! For how many frames the constraints can be met at all.

use crate::base::{Runner, random};
use crate::circuit::{Aig, Cone, Trace};
use crate::sat::{Answer, Unrolling};
use crate::sim::{Block, Program, Shape, Simulator};

pub(crate) struct Horizon {
    /// A legal trace of the whole circuit: as long as was asked for, or else the longest that was found.
    pub trace: Trace,
    /// It is proved that no legal trace is longer.
    pub is_dead_end: bool,
}

impl Horizon {
    pub fn find(whole: &Aig, depth: usize, runner: &Runner) -> Horizon {
        let cone = Cone::of(whole, &[]);
        let mut random = random::seeded(0);
        let mut block = Block::random(Shape::of(&cone.aig, depth), &mut random);
        Simulator::default().steer(&Program::compile(&cone.aig), &mut block, &mut random);
        if let Some(lane) = block.live.lowest() {
            return Horizon { trace: cone.lift(whole, &block.trace(&cone.aig, lane)), is_dead_end: false };
        }
        let mut unrolling = Unrolling::new(cone.aig.clone(), runner);
        let (mut longest, mut answer) = (Trace::zeros(&cone.aig, 0), Answer::Sat);
        while longest.frames() < depth && answer == Answer::Sat {
            unrolling.constrain(longest.frames() + 1);
            answer = unrolling.solver.solve(&[]);
            if answer == Answer::Sat {
                longest = unrolling.trace(longest.frames() + 1);
            }
        }
        Horizon { trace: cone.lift(whole, &longest), is_dead_end: answer == Answer::Unsat }
    }
}
