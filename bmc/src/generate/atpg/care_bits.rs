//! Which bits of a test make it catch its fault, for 512 tests at once. The others may be anything.

use super::fault_sim::{FaultSimulator, Trial, injections, value};
use crate::base::random::Random;
use crate::circuit::Lit;
use crate::sim::{Block, Lanes, Pattern, vectorized};

/// For each of at most 512 trials, the bits that force the failure in its frame.
pub(super) fn care_bits(
    simulator: &mut FaultSimulator,
    trials: &[Trial],
    frames: &[usize],
    random: &mut Random,
) -> Vec<Pattern> {
    let goals: Vec<Goal> = frames.iter().map(|&frame| Goal { lit: simulator.netlist.bad, frame }).collect();
    care_bits_for(simulator, trials, &goals, random)
}

/// A literal of the netlist that a test makes true, while it is still legal.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub lit: Lit,
    pub frame: usize,
}

/// The same for a goal of each trial's own.
pub(super) fn care_bits_for(
    simulator: &mut FaultSimulator,
    trials: &[Trial],
    goals: &[Goal],
    random: &mut Random,
) -> Vec<Pattern> {
    let netlist = simulator.netlist;
    let aig = &netlist.aig;
    let block = simulator.block(trials.iter().map(|trial| trial.1));
    let injections = injections(trials);
    let mut care = Block { live: block.live, ..Block::empty(block.shape) };
    let mut needed = vec![Lanes::NONE; aig.vars()];
    let mut latches = vec![Lanes::NONE; aig.latches.len()];
    let tosses: [Lanes; 16] = std::array::from_fn(|_| Lanes::random(random));
    simulator.rewind(&block, &injections, |frame, values| {
        for (lane, goal) in goals.iter().enumerate().filter(|(_, goal)| goal.frame == frame) {
            needed[goal.lit.var()].set(lane, true);
            needed[netlist.legal.var()].set(lane, true);
        }
        vectorized(
            #[inline(always)]
            || {
                for (latch, &lanes) in aig.latches.iter().zip(&latches) {
                    needed[latch.next.var()] = needed[latch.next.var()] | lanes;
                }
                let first_gate = aig.first_gate();
                let mut faults = &injections[..];
                for var in (1..aig.vars()).rev() {
                    let mut lanes = needed[var];
                    while let Some((fault, earlier)) = faults.split_last()
                        && fault.change.site.var() == var
                    {
                        // Both fanins, since the value of one that is the site itself has been overwritten.
                        for fanin in fault.change.fanins {
                            needed[fanin.var()] = needed[fanin.var()] | lanes & fault.lanes;
                        }
                        if fault.change.fanins[0].var() != var {
                            lanes = lanes & !fault.lanes;
                        }
                        faults = earlier;
                    }
                    needed[var] = Lanes::NONE;
                    if var <= aig.inputs {
                        care.rows[block.shape.row(frame, var - 1)] = lanes;
                    } else if var < first_gate {
                        latches[var - 1 - aig.inputs] = lanes;
                    } else if lanes.any() {
                        justify(aig.gates[var - first_gate], lanes, tosses[var % 16], values, &mut needed);
                    }
                }
            },
        );
        // A probe on an input asks for the noise after the noise has had its turn.
        let noise = &mut care.rows[block.shape.row(frame, netlist.noise.var() - 1)];
        *noise = *noise | std::mem::replace(&mut needed[netlist.noise.var()], Lanes::NONE);
    });
    care.rows.iter_mut().zip(aig.free_latches()).for_each(|(row, latch)| *row = latches[latch]);
    care.patterns()
}

/// A 1 needs both fanins and a 0 needs one that is 0: by choice one that is needed anyway.
#[inline(always)]
fn justify([left, right]: [Lit; 2], lanes: Lanes, toss: Lanes, values: &[Lanes], needed: &mut [Lanes]) {
    let left_value = value(values, left);
    let right_value = value(values, right);
    let picks_left = needed[left.var()] | !needed[right.var()] & toss;
    let both_zero = !left_value & !right_value;
    needed[left.var()] = needed[left.var()] | lanes & (right_value | both_zero & picks_left);
    needed[right.var()] = needed[right.var()] | lanes & (left_value | both_zero & !picks_left);
}
