//! Lassos: traces whose last frame leads back to an earlier one.
//!
//! The plain simulator judges them here by the definition, without the monitors that have found them.

use super::liveness::LoopMonitor;
use super::{Cone, Design, Lit, Tail, Trace, Waves, confirm};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// A lasso is made no longer than this for the sake of latches outside its cone.
const LONGEST_CLOSED: usize = 1 << 14;
/// Or than this many evaluations of a gate.
const MOST_WORK_TO_CLOSE: usize = 1 << 26;
/// Passes through a loop before its memories must have come to rest.
const PASSES_TO_SETTLE: usize = 3;

impl Tail {
    fn is_kept_in(&self, waves: &Waves, frames: Range<usize>) -> bool {
        frames.clone().all(|frame| waves.value(frame, self.lasting))
            && self.recurring.iter().all(|&lit| frames.clone().any(|frame| waves.value(frame, lit)))
    }
}

impl Trace {
    /// With the frames from `start` on so many times in all.
    #[doc(hidden)]
    pub fn looped(&self, start: usize, times: usize) -> Trace {
        let frames = (0..start).chain((0..times).flat_map(|_| start..self.frames()));
        Trace::new(self.state.clone(), &Vec::from_iter(frames.map(|frame| self.inputs(frame).to_vec())))
    }
}

impl Design {
    fn state_in(&self, waves: &Waves, frame: usize, latches: &[usize]) -> Vec<bool> {
        latches.iter().map(|&latch| waves.value(frame, self.aig.latch(latch))).collect()
    }

    fn state_after(&self, waves: &Waves, frame: usize, latches: &[usize]) -> Vec<bool> {
        latches.iter().map(|&latch| waves.value(frame, self.aig.latches[latch].next)).collect()
    }

    /// The last frame in which a trace tells the monitors that a loop begins.
    #[doc(hidden)]
    pub fn marked_loop(&self, trace: &Trace) -> Option<usize> {
        let input = self.loops.as_ref()?.own_inputs;
        (0..trace.frames()).rfind(|&frame| trace.inputs(frame)[input])
    }

    /// The trace with its only mark in this frame.
    pub(crate) fn with_loop_at(&self, mut trace: Trace, start: Option<usize>) -> Trace {
        if let Some(loops) = &self.loops {
            (0..trace.frames()).for_each(|frame| trace.inputs_mut(frame)[loops.own_inputs] = Some(frame) == start);
        }
        trace
    }

    /// What a bench must never see. For liveness it needs the marks that [`marked_for_bench`](Self::marked_for_bench) sets.
    #[doc(hidden)]
    pub fn bad_in_bench(&self, property: usize) -> Lit {
        self.loop_monitor(property).map_or(self.aig.bad[property], |monitor| monitor.has_returned)
    }

    /// The trace with its only marks in these frames. A bench looks for a lasso between each and the next.
    #[doc(hidden)]
    pub fn marked_for_bench(&self, trace: Trace, frames: &[usize]) -> Trace {
        let mut trace = self.with_loop_at(trace, None);
        if let Some(loops) = &self.loops {
            frames.iter().for_each(|&frame| trace.inputs_mut(frame)[loops.own_inputs] = true);
        }
        trace
    }

    /// The frame to which the last one returns, if a trace is a lasso that breaks the property.
    #[doc(hidden)]
    pub fn loop_of(&self, property: usize, trace: &Trace) -> Option<usize> {
        let LoopMonitor { tails, latches, .. } = self.loop_monitor(property)?;
        let start = self.marked_loop(trace)?;
        let waves = self.simulate(trace);
        let is_lasso = waves.legal_frames(&self.aig) == trace.frames()
            && self.state_after(&waves, trace.frames() - 1, latches) == self.state_in(&waves, start, latches)
            && tails.iter().any(|tail| tail.is_kept_in(&waves, start..trace.frames()));
        is_lasso.then_some(start)
    }

    /// The shortest beginning of a trace that is a lasso which breaks the property, wherever its marks are.
    #[doc(hidden)]
    pub fn first_lasso(&self, property: usize, trace: &Trace, waves: &Waves) -> Option<Trace> {
        let LoopMonitor { tails, latches, .. } = self.loop_monitor(property)?;
        let mut visits = FxHashMap::<Vec<bool>, Vec<usize>>::default();
        for last in 0..waves.legal_frames(&self.aig) {
            visits.entry(self.state_in(waves, last, latches)).or_default().push(last);
            let starts = visits.get(&self.state_after(waves, last, latches)).into_iter().flatten();
            let has_tail = |&start: &usize| tails.iter().any(|tail| tail.is_kept_in(waves, start..last + 1));
            if let Some(start) = starts.copied().rfind(has_tail) {
                let lasso = self.with_loop_at(trace.clone().resized(last + 1), Some(start));
                return confirm(&self.aig, self.aig.bad[property], &lasso);
            }
        }
        None
    }

    /// `witness` breaks the property on the gates. This is one that does so on the real design, if its inputs lead there.
    pub(crate) fn real_failure(&self, property: usize, witness: Trace) -> Option<Trace> {
        let real = self.memories.confirm(&self.aig, self.aig.bad[property], witness)?;
        let Some(liveness) = self.liveness(property) else { return Some(real) };
        if self.simulate(&real).value(real.frames() - 1, liveness.finite) {
            return Some(self.with_loop_at(real, None));
        }
        let start = self.loop_of(property, &real)?;
        let repeats = self.memories_repeat(self.loop_monitor(property)?, self.aig.bad[property], &real, start);
        repeats.then(|| self.with_loop_at(real, Some(start)))
    }

    /// Both steps, for a trace of the gates that may or may not break the property.
    pub(crate) fn confirmed_failure(&self, property: usize, trace: &Trace) -> Option<Trace> {
        self.real_failure(property, confirm(&self.aig, self.aig.bad[property], trace)?)
    }

    /// Whether the loop goes on for ever on the real memories too. Its first pass may write what later ones read. A pass
    /// that begins and reads as the one before also writes as that did, and so leaves the memories as they were.
    fn memories_repeat(&self, monitor: &LoopMonitor, bad: Lit, lasso: &Trace, start: usize) -> bool {
        if self.memories.all.is_empty() {
            return true;
        }
        let cone = Cone::variables(&self.aig, &[bad]);
        let words = self.memories.reads.iter().flat_map(|read| &read.data).copied();
        let mut compared: Vec<Lit> = words.filter(|lit| cone.binary_search(&lit.var()).is_ok()).collect();
        compared.extend(monitor.latches.iter().map(|&latch| self.aig.latch(latch)));
        let run = self.memories.run(&self.aig, &lasso.looped(start, PASSES_TO_SETTLE + 2), |_, _| None);
        let waves = self.simulate(&run);
        let length = lasso.frames() - start;
        let pass = run.frames() - 2 * length..run.frames() - length;
        waves.legal_frames(&self.aig) == run.frames()
            && monitor.tails.iter().any(|tail| tail.is_kept_in(&waves, pass.clone()))
            && pass.clone().all(|frame| waves.word(frame, &compared) == waves.word(frame + length, &compared))
    }

    /// A lasso with its loop repeated until the latches outside the cone come back too, as AIGER's witnesses ask. `None`
    /// if that takes too long.
    #[doc(hidden)]
    pub fn closed_throughout(&self, lasso: &Trace, start: usize) -> Option<Trace> {
        let own: Vec<usize> = (0..self.own_leaves().1).collect();
        let all: Vec<usize> = (0..self.aig.latches.len()).collect();
        let waves = self.simulate(lasso);
        let mut seen = FxHashSet::from_iter([self.state_in(&waves, start, &own)]);
        let mut pass = Trace::new(
            self.state_in(&waves, start, &all),
            &Vec::from_iter((start..lasso.frames()).map(|frame| lasso.inputs(frame).to_vec())),
        );
        let most_frames = LONGEST_CLOSED.min(MOST_WORK_TO_CLOSE / self.aig.vars());
        for times in 1..=(most_frames / pass.frames()).max(2) {
            pass.state = self.state_after(&self.simulate(&pass), pass.frames() - 1, &all);
            if !seen.insert(pass.state[..own.len()].to_vec()) {
                return Some(lasso.looped(start, times));
            }
        }
        None
    }

    /// A trace without the inputs and latches of the monitors of lassos.
    #[doc(hidden)]
    pub fn in_source(&self, trace: &Trace) -> Trace {
        let (inputs, latches) = self.own_leaves();
        trace.narrowed_to(inputs, latches)
    }

    /// The reverse, for the first `frames` of a trace that has either shape. `None` if it has neither.
    #[doc(hidden)]
    pub fn trace_from(&self, given: &Trace, frames: usize, loop_start: Option<usize>) -> Option<Trace> {
        let shape = (given.inputs(0).len(), given.state.len());
        if shape != self.own_leaves() && shape != (self.aig.inputs, self.aig.latches.len()) {
            return None;
        }
        let trace = given.widened(&self.aig).resized(frames.min(given.frames()));
        Some(self.with_loop_at(trace, loop_start))
    }
}
