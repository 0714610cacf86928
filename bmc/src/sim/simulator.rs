//! Runs a program on a block of tests, frame by frame.

use super::kernel::Kernel;
use super::{Block, Lanes, Program};
use crate::base::random::Random;
use crate::circuit::{Lit, Reset};
use std::ops::ControlFlow;

/// Scratch space, worth keeping between runs.
pub(crate) struct Simulator {
    pub(super) kernel: Kernel,
    slots: Vec<Lanes>,
}

/// The results of one frame.
pub(crate) struct Frame<'a> {
    pub index: usize,
    /// The tests that have met every constraint up to and including this frame.
    pub legal: Lanes,
    program: &'a Program,
    slots: &'a [Lanes],
}

impl Frame<'_> {
    /// The legal tests on which a bad literal is true.
    pub fn bad(&self, root: usize) -> Lanes {
        value(self.slots, self.program.bad[root]) & self.legal
    }
}

fn value(slots: &[Lanes], slot: Lit) -> Lanes {
    slots[slot.var()] ^ Lanes::splat(slot.is_negated())
}

impl Default for Simulator {
    fn default() -> Simulator {
        Simulator { kernel: Kernel::fastest(), slots: Vec::new() }
    }
}

impl Simulator {
    fn reset(&mut self, program: &Program, block: &Block) {
        self.slots.resize(program.slots().max(self.slots.len()), Lanes::NONE);
        let mut free = block.rows[..block.shape.free].iter();
        for (slot, &(reset, negated)) in self.slots[1 + program.inputs..].iter_mut().zip(&program.latches) {
            *slot = Lanes::splat(negated)
                ^ match reset {
                    Reset::Free => *free.next().expect("the block has a row for each free latch"),
                    fixed => Lanes::splat(fixed == Reset::One),
                };
        }
    }

    /// Returns the tests that meet the constraints in this frame. It may be called again with other inputs.
    fn evaluate(&mut self, program: &Program, inputs: &[Lanes]) -> Lanes {
        self.slots[1..=program.inputs].copy_from_slice(inputs);
        self.kernel.run(program, &mut self.slots);
        program.constraints.iter().fold(Lanes::ALL, |legal, &slot| legal & value(&self.slots, slot))
    }

    fn advance(&mut self, program: &Program) {
        let state = 1 + program.inputs;
        let latches = program.latches.len();
        self.slots.copy_within(state + latches..state + 2 * latches, state);
    }

    /// Shows each frame to `watch`, until it breaks off or no test is legal any more.
    pub fn run(&mut self, program: &Program, block: &Block, mut watch: impl FnMut(&Frame) -> ControlFlow<()>) {
        self.reset(program, block);
        let mut legal = block.live;
        for index in 0..block.shape.frames {
            legal = legal & self.evaluate(program, block.frame(index));
            if !legal.any() || watch(&Frame { index, legal, program, slots: &self.slots }).is_break() {
                return;
            }
            self.advance(program);
        }
    }

    /// Redraws the inputs of each test in the frames in which it breaks a constraint. Tests that stay illegal leave
    /// `block.live`; legal ones are not touched.
    pub fn steer(&mut self, program: &Program, block: &mut Block, random: &mut Random) {
        self.steer_where(program, block, |_| Lanes::ALL, random);
    }

    /// The same, but in each frame only for the tests that `may_change` there. Returns those that are legal in frame 0.
    pub fn steer_where(
        &mut self,
        program: &Program,
        block: &mut Block,
        may_change: impl Fn(usize) -> Lanes,
        random: &mut Random,
    ) -> Lanes {
        const ATTEMPTS: usize = 32;
        let mut starters = block.live;
        if program.constraints.is_empty() {
            return starters;
        }
        self.reset(program, block);
        for frame in 0..block.shape.frames {
            for attempt in 0..=ATTEMPTS {
                let legal = self.evaluate(program, block.frame(frame));
                let illegal = block.live & !legal & may_change(frame);
                if attempt == ATTEMPTS || !illegal.any() {
                    block.live = block.live & legal;
                    break;
                }
                for input in 0..block.shape.inputs {
                    // Small changes come first. Holding the last value meets the usual assumptions of stability.
                    let changed = illegal & Lanes::rare(random, 2 - (attempt / 4).min(2) as u32);
                    let value = match attempt % 2 {
                        1 if frame > 0 => block.frame(frame - 1)[input],
                        _ => Lanes::random(random),
                    };
                    let row = &mut block.rows[block.shape.row(frame, input)];
                    *row = changed.select(value, *row);
                }
            }
            if frame == 0 {
                starters = block.live;
            }
            if !block.live.any() {
                break;
            }
            self.advance(program);
        }
        starters
    }

    /// The tests on which the first bad literal is true in some frame.
    pub fn failing(&mut self, program: &Program, block: &Block) -> Lanes {
        let mut failing = Lanes::NONE;
        self.run(program, block, |frame| {
            failing = failing | frame.bad(0);
            ControlFlow::Continue(())
        });
        failing
    }
}
