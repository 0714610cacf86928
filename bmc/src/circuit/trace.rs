//! One run of a circuit, and the plain simulator that is the reference for everything faster.

use crate::circuit::{Aig, Design, Lit, Reset};

/// Initial values of the latches and the inputs of each frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trace {
    pub(crate) state: Vec<bool>,
    /// Frame after frame.
    pub(crate) bits: Vec<bool>,
    frames: usize,
}

impl Trace {
    /// From the first value of each latch, and the value of each input in each frame. Panics if the frames differ in
    /// length.
    pub fn new(state: Vec<bool>, frames: &[Vec<bool>]) -> Trace {
        let inputs = frames.first().map_or(0, Vec::len);
        assert!(frames.iter().all(|frame| frame.len() == inputs), "each frame has a value for each input");
        Trace { state, frames: frames.len(), bits: frames.concat() }
    }

    /// Starts in an initial state, with every choice 0.
    pub(crate) fn zeros(aig: &Aig, frames: usize) -> Trace {
        let state = aig.latches.iter().map(|latch| latch.reset == Reset::One).collect();
        Trace { state, bits: vec![false; aig.inputs * frames], frames }
    }

    /// The number of frames.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// The value of every latch in frame 0.
    pub fn initial_state(&self) -> &[bool] {
        &self.state
    }

    /// The inputs of one frame. Panics past the last frame.
    pub fn inputs(&self, frame: usize) -> &[bool] {
        &self.bits[frame * self.width()..][..self.width()]
    }

    /// The trace with one more frame, whose inputs are those of the last.
    pub fn held(&self) -> Trace {
        let last = &self.bits[self.bits.len() - self.width()..];
        Trace { state: self.state.clone(), bits: [&self.bits, last].concat(), frames: self.frames + 1 }
    }

    pub(crate) fn inputs_mut(&mut self, frame: usize) -> &mut [bool] {
        let width = self.width();
        &mut self.bits[frame * width..][..width]
    }

    fn width(&self) -> usize {
        self.bits.len() / self.frames.max(1)
    }

    /// Cuts the trace, or extends it with zeros.
    pub(crate) fn resized(mut self, frames: usize) -> Trace {
        self.bits.resize(self.width() * frames, false);
        self.frames = frames;
        self
    }

    /// The trace on a circuit that has only the first inputs and latches of its own.
    pub(crate) fn narrowed(&self, aig: &Aig) -> Trace {
        self.narrowed_to(aig.inputs, aig.latches.len())
    }

    /// The reverse. Further inputs are 0.
    pub(crate) fn widened(&self, aig: &Aig) -> Trace {
        let mut wide = Trace::zeros(aig, self.frames);
        wide.state[..self.state.len()].copy_from_slice(&self.state);
        (0..self.frames).for_each(|frame| wide.inputs_mut(frame)[..self.width()].copy_from_slice(self.inputs(frame)));
        wide
    }

    pub(super) fn narrowed_to(&self, inputs: usize, latches: usize) -> Trace {
        let bits = (0..self.frames).flat_map(|frame| &self.inputs(frame)[..inputs]).copied().collect();
        Trace { state: self.state[..latches].to_vec(), bits, frames: self.frames }
    }
}

/// The value of every signal in every frame of a trace.
#[derive(Clone, Debug)]
pub struct Waves {
    vars: usize,
    values: Vec<bool>,
}

impl Waves {
    pub(crate) fn of(aig: &Aig, trace: &Trace) -> Waves {
        let vars = aig.vars();
        let mut values = vec![false; vars * trace.frames()];
        let mut state = trace.state.clone();
        for (frame, now) in values.chunks_exact_mut(vars).enumerate() {
            now[1..=aig.inputs].copy_from_slice(trace.inputs(frame));
            now[1 + aig.inputs..aig.first_gate()].copy_from_slice(&state);
            let value = |now: &[bool], lit: Lit| now[lit.var()] ^ lit.is_negated();
            for (var, [left, right]) in aig.numbered_gates() {
                now[var] = value(now, left) & value(now, right);
            }
            for (held, latch) in state.iter_mut().zip(&aig.latches) {
                *held = value(now, latch.next);
            }
        }
        Waves { vars, values }
    }

    /// The value of a signal. Panics past the last frame.
    pub fn value(&self, frame: usize, lit: Lit) -> bool {
        self.values[frame * self.vars + lit.var()] ^ lit.is_negated()
    }

    pub(crate) fn word(&self, frame: usize, lits: &[Lit]) -> Vec<bool> {
        lits.iter().map(|&lit| self.value(frame, lit)).collect()
    }

    pub(crate) fn frames(&self) -> usize {
        self.values.len() / self.vars
    }

    /// How many frames, from the first, meet every constraint.
    pub(crate) fn legal_frames(&self, aig: &Aig) -> usize {
        (0..self.frames()).take_while(|&frame| aig.constraints.iter().all(|&lit| self.value(frame, lit))).count()
    }

    pub(crate) fn first_failure(&self, aig: &Aig, bad: Lit) -> Option<usize> {
        (0..self.legal_frames(aig)).find(|&frame| self.value(frame, bad))
    }
}

impl Design {
    /// Runs a trace of this design. Panics on a trace of another shape.
    pub fn simulate(&self, trace: &Trace) -> Waves {
        Waves::of(&self.aig, trace)
    }

    /// The first frame in which a trace of this design breaks a property while the constraints hold.
    pub fn first_failure(&self, trace: &Trace, property: usize) -> Option<usize> {
        self.simulate(trace).first_failure(&self.aig, self.aig.bad[property])
    }
}
