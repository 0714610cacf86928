//! Exact fault simulation: each of 512 lanes runs a test of its own, on a circuit with a fault of its own.

use super::fault::{Change, Fault};
use super::netlist::Netlist;
use crate::circuit::{Lit, Reset};
use crate::sim::{Block, LANES, Lanes, Pattern, vectorized};

/// A fault, and a test to try on it.
pub(super) type Trial<'a> = (Fault, &'a Pattern);

pub(super) struct Injection {
    pub change: Change,
    pub lanes: Lanes,
}

pub(super) struct FaultSimulator<'a> {
    pub netlist: &'a Netlist,
    /// See [`Work`](super::Work).
    pub work: u64,
    values: Vec<Lanes>,
}

/// Beyond this many bytes of states, a rewind keeps only some frames and computes the others again.
const MOST_STATE_BYTES: usize = 64 << 20;

#[inline(always)]
pub(super) fn value(values: &[Lanes], lit: Lit) -> Lanes {
    values[lit.var()] ^ Lanes::splat(lit.is_negated())
}

/// The faults of at most [`LANES`] trials, in the order in which a frame meets them.
pub(super) fn injections(trials: &[Trial]) -> Vec<Injection> {
    let mut injections = Vec::new();
    let mut first = 0;
    for alike in trials.chunk_by(|a, b| a.0 == b.0) {
        let lanes = Lanes::first(first + alike.len()) & !Lanes::first(first);
        injections.extend(alike[0].0.changes().map(|change| (change, lanes)));
        first += alike.len();
    }
    let mut order: Vec<usize> = (0..injections.len()).collect();
    order.sort_unstable_by_key(|&at| injections[at].0.site);
    order.into_iter().map(|at| Injection { change: injections[at].0, lanes: injections[at].1 }).collect()
}

impl<'a> FaultSimulator<'a> {
    pub fn new(netlist: &'a Netlist) -> FaultSimulator<'a> {
        FaultSimulator { netlist, work: 0, values: vec![Lanes::NONE; netlist.aig.vars()] }
    }

    pub fn block<'p>(&mut self, tests: impl Iterator<Item = &'p Pattern>) -> Block {
        self.work += 1000 * self.netlist.shape.words() as u64;
        Block::of_patterns(self.netlist.shape, &tests.collect::<Vec<_>>())
    }

    /// For each trial, the first frame in which the property fails.
    pub fn detect(&mut self, trials: &[Trial]) -> Vec<Option<usize>> {
        let mut frames = vec![None; trials.len()];
        for (trials, frames) in trials.chunks(LANES).zip(frames.chunks_mut(LANES)) {
            let block = self.block(trials.iter().map(|trial| trial.1));
            let injections = injections(trials);
            let mut state = self.initial_state(&block);
            let mut open = block.live;
            for frame in 0..block.shape.frames {
                self.step(&block, frame, &injections, &mut state);
                let failing = open & value(&self.values, self.netlist.bad);
                failing.iter().for_each(|lane| frames[lane] = Some(frame));
                open = open & !failing & value(&self.values, self.netlist.legal);
                if !open.any() {
                    break;
                }
            }
        }
        frames
    }

    /// Each trial with each of the netlist's members that fails in it.
    pub fn broken_members(&mut self, trials: &[Trial]) -> Vec<(usize, usize)> {
        let netlist = self.netlist;
        let mut broken = Vec::new();
        for (number, trials) in trials.chunks(LANES).enumerate() {
            let block = self.block(trials.iter().map(|trial| trial.1));
            let mut failing = vec![Lanes::NONE; netlist.members.len()];
            self.rewind(&block, &injections(trials), |_, values| {
                let legal = block.live & value(values, netlist.legal);
                for (lanes, &bad) in failing.iter_mut().zip(&netlist.members) {
                    *lanes = *lanes | value(values, bad) & legal;
                }
            });
            for (member, lanes) in failing.into_iter().enumerate() {
                broken.extend(lanes.iter().map(|lane| (number * LANES + lane, member)));
            }
        }
        broken
    }

    /// Shows `visit` the value of every variable in each frame, from the last in which a test is legal down to 0.
    pub fn rewind(&mut self, block: &Block, injections: &[Injection], mut visit: impl FnMut(usize, &[Lanes])) {
        let mut state = self.initial_state(block);
        let is_large = state.len() * size_of::<Lanes>() * block.shape.frames > MOST_STATE_BYTES;
        let stride = if is_large { block.shape.frames.isqrt() } else { 1 };
        let mut checkpoints = Vec::new();
        let mut end = 0;
        while end < block.shape.frames {
            checkpoints.extend((end % stride == 0).then(|| state.clone()));
            self.step(block, end, injections, &mut state);
            end += 1;
            if !(block.live & value(&self.values, self.netlist.legal)).any() {
                break;
            }
        }
        for (index, checkpoint) in checkpoints.into_iter().enumerate().rev() {
            let frames = index * stride..end.min((index + 1) * stride);
            let mut states = vec![checkpoint];
            for frame in frames.start..frames.end - 1 {
                let mut next = states[states.len() - 1].clone();
                self.step(block, frame, injections, &mut next);
                states.push(next);
            }
            for (frame, mut state) in frames.zip(states).rev() {
                self.step(block, frame, injections, &mut state);
                visit(frame, &self.values);
                self.work += 3 * self.values.len() as u64;
            }
        }
    }

    fn initial_state(&self, block: &Block) -> Vec<Lanes> {
        let mut free = block.rows[..block.shape.free].iter();
        let first_value = |reset| match reset {
            Reset::Free => *free.next().expect("the block has a row for each free latch"),
            fixed => Lanes::splat(fixed == Reset::One),
        };
        self.netlist.aig.latches.iter().map(|latch| latch.reset).map(first_value).collect()
    }

    /// Evaluates one frame, and moves `state` on to the next.
    fn step(&mut self, block: &Block, frame: usize, injections: &[Injection], state: &mut [Lanes]) {
        let aig = &self.netlist.aig;
        let values = &mut self.values[..];
        self.work += 2 * (values.len() + 2 * injections.len()) as u64;
        values[1..=aig.inputs].copy_from_slice(block.frame(frame));
        values[1 + aig.inputs..aig.first_gate()].copy_from_slice(state);
        vectorized(
            #[inline(always)]
            || {
                let first_gate = aig.first_gate();
                let mut done = 0;
                for Injection { change, lanes } in injections {
                    let var = change.site.var();
                    let needed = (var + 1).saturating_sub(first_gate);
                    evaluate(&aig.gates[done..needed], first_gate + done, values);
                    done = needed;
                    let [left, right] = change.fanins;
                    let faulty = (value(values, left) & value(values, right)) ^ Lanes::splat(change.is_inverted);
                    values[var] = lanes.select(faulty, values[var]);
                }
                evaluate(&aig.gates[done..], first_gate + done, values);
                for (held, latch) in state.iter_mut().zip(&aig.latches) {
                    *held = value(values, latch.next);
                }
            },
        );
    }
}

#[inline(always)]
fn evaluate(gates: &[[Lit; 2]], first_var: usize, values: &mut [Lanes]) {
    for (offset, &[left, right]) in gates.iter().enumerate() {
        values[first_var + offset] = value(values, left) & value(values, right);
    }
}
