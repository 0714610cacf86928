//! Which values of a trace force a result, and which could be anything.

use crate::circuit::{Aig, Cone, Design, Lit, Node, Trace, Waves};

/// The signals, frame by frame, whose values together force some goals.
pub(crate) struct Reasons {
    vars: usize,
    needed: Vec<bool>,
}

impl Reasons {
    /// Explains `bad` in `frame`, and the constraints in the first `legal_frames` frames. Where either fanin would
    /// explain a gate, `toss` picks, unless one is needed anyway.
    pub fn find(
        aig: &Aig,
        waves: &Waves,
        (frame, bad): (usize, Lit),
        legal_frames: usize,
        mut toss: impl FnMut() -> bool,
    ) -> Reasons {
        let vars = aig.vars();
        let frames = legal_frames.max(frame + 1);
        let mut needed = vec![false; vars * frames];
        needed[frame * vars + bad.var()] = true;
        for frame in (0..frames).rev() {
            let (earlier, now) = needed.split_at_mut(frame * vars);
            if frame < legal_frames {
                for lit in &aig.constraints {
                    now[lit.var()] = true;
                }
            }
            for (var, [left, right]) in aig.numbered_gates().rev() {
                if !now[var] {
                    continue;
                }
                match (waves.value(frame, left), waves.value(frame, right)) {
                    (true, true) => (now[left.var()], now[right.var()]) = (true, true),
                    (false, true) => now[left.var()] = true,
                    (true, false) => now[right.var()] = true,
                    (false, false) if now[left.var()] || now[right.var()] => {}
                    (false, false) => now[if toss() { left } else { right }.var()] = true,
                }
            }
            if frame == 0 {
                break;
            }
            for (index, latch) in aig.latches.iter().enumerate() {
                earlier[(frame - 1) * vars + latch.next.var()] |= now[aig.latch(index).var()];
            }
        }
        Reasons { vars, needed }
    }

    pub fn needs(&self, frame: usize, lit: Lit) -> bool {
        self.needed.get(frame * self.vars + lit.var()).is_some_and(|&needed| needed)
    }

    /// A trace that is true for each choice that is needed.
    pub fn care(&self, aig: &Aig, frames: usize) -> Trace {
        let mut care = Trace::zeros(aig, frames);
        care.state = (0..aig.latches.len()).map(|latch| self.needs(0, aig.latch(latch))).collect();
        for frame in 0..frames {
            for (input, cared) in care.inputs_mut(frame).iter_mut().enumerate() {
                *cared = self.needs(frame, aig.input(input));
            }
        }
        care
    }
}

/// Cuts a trace after its first failure and clears each choice that the failure does not need.
/// `None` if the plain simulator sees no failure.
pub(crate) fn simplify(aig: &Aig, bad: Lit, trace: &Trace) -> Option<Trace> {
    let waves = Waves::of(aig, trace);
    let frame = waves.first_failure(aig, bad)?;
    let care = Reasons::find(aig, &waves, (frame, bad), frame + 1, || false).care(aig, frame + 1);
    let mut simple = trace.clone().resized(frame + 1);
    simple.bits.iter_mut().zip(&care.bits).for_each(|(bit, cared)| *bit &= cared);
    aig.free_latches().for_each(|latch| simple.state[latch] &= care.state[latch]);
    // The cleared trace may fail sooner.
    let frame = Waves::of(aig, &simple).first_failure(aig, bad)?;
    Some(simple.resized(frame + 1))
}

/// A simplified trace of `whole` that ends in the first frame in which it makes `bad` true, confirmed by the plain
/// simulator. Every counterexample passes through here before anyone sees it.
pub(crate) fn confirm(whole: &Aig, bad: Lit, trace: &Trace) -> Option<Trace> {
    let cone = Cone::of(whole, &[bad]);
    Some(cone.lift(whole, &simplify(&cone.aig, cone.aig.bad[0], &cone.project(trace))?))
}

impl Design {
    /// The inputs and latches that cause a property to fail in the last frame of `witness`, nearest cause first.
    pub fn causes(&self, witness: &Trace, property: usize) -> Vec<Lit> {
        let cone = Cone::under(&self.aig, &self.definition(property), &[]);
        let aig = &cone.aig;
        let last = witness.frames().saturating_sub(1);
        let waves = Waves::of(aig, &cone.project(witness));
        let root = aig.bad.iter().copied().find(|&lit| !lit.is_constant() && waves.value(last, lit));
        let reasons = Reasons::find(aig, &waves, (last, root.unwrap_or(aig.bad[0])), 0, || false);
        let latest_need = |var| (0..=last).rev().position(|frame| reasons.needs(frame, Lit::of(var)));
        let mut causes: Vec<_> = (1..aig.first_gate()).filter_map(|var| Some((latest_need(var)?, var))).collect();
        causes.sort_unstable();
        let in_design = |(_, var)| match aig.node(var) {
            Node::Input(index) => Some(self.aig.input(cone.inputs[index])),
            Node::Latch(index) => Some(self.aig.latch(cone.latches[index])),
            Node::Constant | Node::Gate(_) => None,
        };
        causes.into_iter().filter_map(in_design).collect()
    }
}
