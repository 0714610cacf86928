//! Whether the outputs of a design still do what those of an earlier version did: sequential equivalence checking.
//!
//! The proof is of a [miter](miter) in which signals that seem to be the same stand once, so its cost follows the edit.
//! A trace on which they are not the same makes the miter larger, and the proof begins again.

mod memories;
mod miter;
mod round;
mod versions;
mod walk;

use crate::base::random::{self, Random};
use crate::base::{Runner, Ticks};
use crate::change::{Port, Version, pair_ports};
use crate::circuit::{Design, Lit, Node, Reset, Trace, Waves, confirm};
use crate::invariant::Invariant;
use crate::prove::Induction;
use crate::sim::{TestSet, search};
use miter::{Merges, Miter};
use std::sync::Arc;
use versions::Versions;
use walk::Walk;

/// After so many refuted guesses, all that a refuted signal reaches is taken to differ too. Else a memory whose words
/// seldom differ would take a round for each.
const PATIENT_ROUNDS: usize = 10;
/// Random runs end here where every frame counts.
const LONGEST_WALK: usize = 200;
/// A bounded comparison first tries for every frame, since a harmless edit is mostly proved sooner that way.
const FOR_EVERY_FRAME: Ticks = Ticks::millis(200);
const FOR_EVERY_FRAME_AND_SIGNAL: Ticks = Ticks(5000);
const FIRST_TURN: Ticks = Ticks::millis(3000);

/// What is asked of each output.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// The frames that are compared.
    pub depth: usize,
    /// Only a proof for every frame will do, and a difference counts in any frame.
    pub is_unbounded: bool,
    /// The proofs should be easy for other tools to check.
    pub wants_certificates: bool,
    /// Today's signal that is true in the frames in which the outputs count.
    pub is_checked: Lit,
}

/// What is known of one port that both versions have.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// It is the same in so many frames.
    pub safe_frames: usize,
    /// The shortest that is known. It may lie beyond the depth.
    pub difference: Option<Arc<Disagreement>>,
    /// A stored test has shown the first difference.
    pub is_by_replay: bool,
    /// Why it is the same in every frame.
    pub proof: Option<Sameness>,
    /// The proof ended because it would have passed the limit on memory.
    pub is_out_of_memory: bool,
    /// It ended at a difference that the gates have beyond the horizon of their memories, and the designs have not.
    pub is_beyond_horizon: bool,
}

/// A run of both versions, in whose last frame a port differs.
#[derive(Clone, Debug)]
pub struct Disagreement {
    /// Of the old version.
    pub old: Trace,
    /// Of today's.
    pub today: Trace,
    /// As a test that can be stored.
    pub test: TestSet,
    /// For each bit of the port, whether it differs in the last frame, with the old one known.
    pub differing_bits: Vec<bool>,
    /// It rests on the first value of an old register that has none, and no counterpart today.
    pub rests_on_first_values: bool,
}

/// A checked invariant of a miter of the two versions, in which the port's property has the port's own position.
#[derive(Clone, Debug)]
pub struct Sameness {
    miter: Arc<Miter>,
    /// It excludes the port's property.
    pub invariant: Arc<Invariant>,
}

impl Sameness {
    /// The circuit that the invariant is about.
    pub fn miter(&self) -> &Design {
        &self.miter.design
    }
}

impl Disagreement {
    /// In which the port differs.
    pub fn frame(&self) -> usize {
        self.today.frames() - 1
    }
}

/// Compares the outputs of two versions, under today's assumptions. It can be stopped, and run again.
pub struct Diff<'a> {
    versions: Versions<'a>,
    question: Question,
    merges: Merges,
    /// Those of the exact miter.
    certain: Merges,
    /// Nothing that an edit reaches is merged in it, so it has no alarm.
    exact: Arc<Miter>,
    answers: Vec<Answer>,
    random: Random,
    refinements: usize,
    /// What unrolling gets in its next turn.
    turn: Ticks,
    has_walked: bool,
    has_tried_every_frame: bool,
}

impl<'a> Diff<'a> {
    /// Of the old version and today's. Nothing is known until it has replayed or run.
    pub fn new(
        [old, today]: [Version<'a>; 2],
        is_chosen: impl Fn(&Port) -> bool,
        question: Question,
        runner: &Runner,
    ) -> Diff<'a> {
        let ports = pair_ports(old.design, today.design).into_iter().filter(is_chosen).collect();
        let versions = Versions::new([old, today], ports, question.is_checked, runner);
        let aig = &old.design.aig;
        let guess = |var: usize| match aig.node(var) {
            Node::Latch(at) => versions.pairing.latches[at],
            Node::Gate(_) => versions.pairing.wires.get(&var).copied(),
            Node::Constant | Node::Input(_) => None,
        };
        let merges: Merges =
            (0..aig.vars()).map(|var| if versions.is_needed[var] { guess(var) } else { None }).collect();
        let mut exact = Miter::new(&versions, &merges);
        let mut certain = merges.clone();
        // Without some merges, gates may fold in another way, and so give new alarms.
        while !exact.alarms.is_empty() {
            unmerge(&mut certain, &versions.affected_by(exact.alarms.iter().map(|&(var, _)| var).collect()));
            exact = Miter::new(&versions, &certain);
        }
        Diff {
            answers: vec![Answer::default(); versions.ports.len()],
            versions,
            question,
            merges,
            certain,
            exact: Arc::new(exact),
            random: random::seeded(0),
            refinements: 0,
            turn: FIRST_TURN,
            has_walked: false,
            has_tried_every_frame: question.is_unbounded,
        }
    }

    /// Today's, and then those that are gone.
    pub fn ports(&self) -> &[Port] {
        &self.versions.ports
    }

    /// One for each port.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// The ports that only the old version has as inputs, and those that only today's has. Each takes any value.
    pub fn unpaired_inputs(&self) -> [Vec<usize>; 2] {
        let Versions { pairing, today, .. } = &self.versions;
        let is_gone = |&at: &usize| pairing.inputs[at].is_none() && !pairing.is_unknown[at];
        let mut is_paired = vec![false; today.aig.inputs];
        pairing.inputs.iter().flatten().for_each(|input| is_paired[input.var() - 1] = true);
        let new = (0..today.aig.inputs).filter(|&at| !is_paired[at]);
        [(0..pairing.inputs.len()).filter(is_gone).collect(), new.collect()]
    }

    /// Runs stored tests on both versions. That can show a difference, never that there is none.
    pub fn replay(&mut self, tests: &[TestSet], frames: usize, runner: &Runner) {
        let exact = self.exact.clone();
        let ports: Vec<usize> = (0..self.answers.len()).filter(|&port| exact.differs[port] != Lit::FALSE).collect();
        if ports.is_empty() {
            return;
        }
        let roots: Vec<Lit> = ports.iter().map(|&port| exact.differs[port]).collect();
        let found =
            search(&exact.design, &exact.design.aig, &roots, tests, frames.min(exact.design.max_depth()), runner);
        let describe = |(port, trace): (usize, Option<Trace>)| Some((port, self.disagreement(port, &trace?)?));
        for (port, difference) in runner.map(ports.into_iter().zip(found).collect(), describe).into_iter().flatten() {
            self.answers[port].is_by_replay |= self.answers[port].difference.is_none();
            self.keep(port, difference);
        }
    }

    /// What the old version does on a trace of today's: for each frame, the bits of all the ports in their order. One is
    /// `None` where it is unknown, where the outputs do not count, and where the old version lacks it.
    pub fn old_outputs(&self, trace: &Trace) -> Vec<Vec<Option<bool>>> {
        let Versions { ports, is_checked, .. } = &self.versions;
        let aig = &self.exact.design.aig;
        let mut both = Trace::zeros(aig, trace.frames());
        both.state[..trace.state.len()].copy_from_slice(&trace.state);
        for frame in 0..trace.frames() {
            both.inputs_mut(frame)[..trace.inputs(frame).len()].copy_from_slice(trace.inputs(frame));
        }
        let waves = Waves::of(aig, &both);
        let bit = |frame: usize, port: &Port, was: Lit| {
            let rails = self.exact.old[was.var()];
            let counts = port.is_comparable() && waves.value(frame, is_checked.through(&self.exact.today));
            (counts && !waves.value(frame, rails.is_unknown))
                .then(|| waves.value(frame, rails.value) != was.is_negated())
        };
        let bits = ports.iter().flat_map(|port| port.bits.iter().map(move |&[was, _]| (port, was)));
        (0..trace.frames()).map(|frame| bits.clone().map(|(port, was)| bit(frame, port, was)).collect()).collect()
    }

    /// Works until every port has its answer, or the runner stops. `found` hears of each port's first difference.
    pub fn run(&mut self, runner: &Runner, mut found: impl FnMut(&Port, usize) + Send) {
        while !self.is_done() && !runner.is_stopped() {
            if !self.has_walked {
                self.walk(None, runner, &mut found);
                self.has_walked = !runner.is_stopped();
            } else if !self.has_tried_every_frame {
                let effort = FOR_EVERY_FRAME + FOR_EVERY_FRAME_AND_SIGNAL.for_each(self.versions.today.aig.vars());
                // On one thread, the same ports get their proofs in every run.
                let limited = runner.with_jobs(1).for_ticks(effort);
                self.rounds(Induction::Required, &limited, &mut found);
                for answer in &mut self.answers {
                    answer.is_out_of_memory = false;
                    answer.is_beyond_horizon = false;
                }
                self.has_tried_every_frame = !runner.is_stopped();
            } else if self.needs_unrolling() {
                self.take_turns(runner, &mut found);
            } else if !self.round(self.induction(), runner, &mut found) {
                return;
            }
        }
    }

    fn induction(&self) -> Induction {
        if self.question.is_unbounded { Induction::Required } else { Induction::IfCheap }
    }

    /// Whether the versions are known to part, and some port has frames left in which it may differ.
    fn needs_unrolling(&self) -> bool {
        let mut ports = 0..self.answers.len();
        ports.clone().any(|port| self.difference(port).is_some())
            && ports.any(|port| self.is_open(port) && self.lacks_frames(port))
    }

    /// Short differences are likely, so unrolling goes first. The guesses have a shorter turn, for the ports that the
    /// edit reaches and does not change.
    fn take_turns(&mut self, runner: &Runner, found: &mut (impl FnMut(&Port, usize) + Send)) {
        self.round(Induction::Never, &runner.for_ticks(self.turn), found);
        self.rounds(self.induction(), &runner.for_ticks(self.turn / 4), found);
        self.turn = self.turn * 2;
    }

    fn rounds(&mut self, induction: Induction, runner: &Runner, found: &mut (impl FnMut(&Port, usize) + Send)) {
        while !self.is_done() && !runner.is_stopped() && self.round(induction, runner, found) {}
    }

    fn lacks_frames(&self, port: usize) -> bool {
        self.answers[port].safe_frames < self.frames_asked(port)
    }

    /// Whether more time would add nothing.
    pub fn is_done(&self) -> bool {
        (0..self.answers.len()).all(|port| !self.is_open(port))
    }

    /// The difference of a port, unless it lies beyond the frames that are asked for.
    pub fn difference(&self, port: usize) -> Option<&Arc<Disagreement>> {
        let difference = self.answers[port].difference.as_ref()?;
        (self.question.is_unbounded || difference.frame() < self.question.depth).then_some(difference)
    }

    /// The frames of a port that are to be proved the same: those before its difference, or else up to the depth.
    fn frames_asked(&self, port: usize) -> usize {
        self.difference(port).map_or(self.question.depth, |difference| difference.frame())
    }

    fn is_open(&self, port: usize) -> bool {
        let answer = &self.answers[port];
        let wants_every_frame = self.question.is_unbounded && answer.difference.is_none();
        self.versions.ports[port].is_comparable()
            && answer.proof.is_none()
            && !answer.is_out_of_memory
            && (!answer.is_beyond_horizon || (self.question.is_unbounded && self.lacks_frames(port)))
            && (wants_every_frame || self.lacks_frames(port))
    }

    /// Random runs, which go on from `start` if there is one.
    fn walk(&mut self, start: Option<&Trace>, runner: &Runner, found: &mut impl FnMut(&Port, usize)) {
        let exact = self.exact.clone();
        if exact.differs.iter().all(|&differs| differs == Lit::FALSE) {
            return;
        }
        let least = if self.question.is_unbounded { LONGEST_WALK } else { 0 };
        let frames = self.question.depth.max(least + start.map_or(0, Trace::frames));
        let walk = Walk::run(&exact, (start, frames), &mut self.merges, &mut self.random, runner);
        for (port, trace) in walk.differences.into_iter().enumerate() {
            if let Some(trace) = trace {
                self.note_difference(port, &trace, found);
            }
        }
    }

    /// `trace` is of the exact miter, and shows the port to differ.
    fn note_difference(&mut self, port: usize, trace: &Trace, found: &mut impl FnMut(&Port, usize)) {
        if self.answers[port].difference.as_ref().is_some_and(|known| known.frame() < trace.frames()) {
            return;
        }
        let confirmed = confirm(&self.exact.design.aig, self.exact.differs[port], trace);
        let confirmed = confirmed.expect("the plain simulator sees the difference");
        let Some(difference) = self.disagreement(port, &confirmed) else {
            self.answers[port].is_beyond_horizon = true;
            return;
        };
        let was_known = self.difference(port).is_some();
        self.keep(port, difference);
        if let (false, Some(difference)) = (was_known, self.difference(port)) {
            found(&self.versions.ports[port], difference.frame());
        }
    }

    fn keep(&mut self, port: usize, difference: Disagreement) {
        let known = &mut self.answers[port].difference;
        if known.as_ref().is_none_or(|known| difference.frame() < known.frame()) {
            *known = Some(Arc::new(difference));
        }
    }

    /// Parts a trace of the exact miter into one for each version, and runs each version by itself on its own.
    /// `None` if they agree once their memories forget nothing.
    fn disagreement(&self, port: usize, trace: &Trace) -> Option<Disagreement> {
        let Versions { old, today, pairing, ports, .. } = &self.versions;
        let waves = self.exact.design.simulate(trace);
        let value = |frame: usize, lit: Lit| waves.value(frame, self.exact.old[lit.var()].value);
        let mut old_trace = Trace::zeros(&old.aig, trace.frames());
        old.aig.free_latches().for_each(|at| old_trace.state[at] = value(0, old.aig.latch(at)));
        for frame in 0..trace.frames() {
            for (at, bit) in old_trace.inputs_mut(frame).iter_mut().enumerate() {
                *bit = value(frame, old.aig.input(at));
            }
        }
        let today_trace = today.on_real_memories(trace.narrowed(&today.aig));
        let is = today.simulate(&today_trace);
        let old_trace = old.with_memories_of(&old_trace, today, &is);
        let was = old.simulate(&old_trace);

        let last = trace.frames() - 1;
        let is_known = |old: Lit| !waves.value(last, self.exact.old[old.var()].is_unknown);
        let differs = |&[old, new]: &[Lit; 2]| is_known(old) && was.value(last, old) != is.value(last, new);
        let differing_bits: Vec<bool> = ports[port].bits.iter().map(differs).collect();
        if !differing_bits.contains(&true) || is.legal_frames(&today.aig) < trace.frames() {
            let has_logs = !old.memories.all.is_empty() || !today.memories.all.is_empty();
            assert!(has_logs, "each version by itself does what it does in the miter");
            return None;
        }

        let is_own_choice = |cause: Lit| match self.exact.design.aig.node(cause.var()) {
            Node::Latch(at) => at >= today.aig.latches.len() && self.exact.design.reset(at) == Reset::Free,
            _ => false,
        };
        let has_any = old.aig.free_latches().any(|at| pairing.latches[at].is_none());
        let rests_on_first_values = has_any && self.exact.design.causes(trace, port).into_iter().any(is_own_choice);
        let test = TestSet::of_trace(&self.exact.design, trace);
        Some(Disagreement { old: old_trace, today: today_trace, test, differing_bits, rests_on_first_values })
    }

    /// Takes out the merges that a trace of `miter` refutes.
    fn refine(&mut self, miter: &Miter, trace: &Trace, runner: &Runner, found: &mut impl FnMut(&Port, usize)) {
        let waves = miter.design.simulate(trace);
        let has_gone_off = |frame: usize| {
            let alarms = miter.alarms.iter().filter(|&&(_, alarm)| waves.value(frame, alarm));
            Vec::from_iter(alarms.map(|&(var, _)| var))
        };
        // Later alarms may be false ones, since the first has made the miter's values wrong.
        let refuted = (0..trace.frames()).map(has_gone_off).find(|vars| !vars.is_empty()).unwrap_or_default();
        if refuted.is_empty() {
            // The two miters differ only in the initial words that they give a memory.
            self.merges.clone_from(&self.certain);
        }
        refuted.iter().for_each(|&var| self.merges[var] = None);
        self.refinements += 1;
        if self.refinements > PATIENT_ROUNDS {
            unmerge(&mut self.merges, &self.versions.affected_by(refuted));
        }
        self.walk(Some(&self.exact.adopt(trace)), runner, found);
    }
}

fn unmerge(merges: &mut Merges, is_affected: &[bool]) {
    for (merge, _) in merges.iter_mut().zip(is_affected).filter(|(_, is_affected)| **is_affected) {
        *merge = None;
    }
}

#[cfg(test)]
mod tests;
