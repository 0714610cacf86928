//! Signal correspondence, after van Eijk: the signals that are equal in every reachable state, by induction.
//!
//! Simulation proposes classes. The base case checks them in the first frames. A round of the step assumes them in some
//! frames and checks them in the next. Each counterexample splits classes, and a round without one proves the rest.
//!
//! Constraints are assumed only in the frames before the one that is checked. So the merged circuit agrees with the
//! original up to and including the first frame that breaks a constraint, and no constraint can simplify itself away.

use super::classes::Classes;
use super::frames::{Frames, Start};
use crate::base::Runner;
use crate::base::random::{self, Random};
use crate::circuit::{Aig, Graph, Lit};
use crate::circuit::{Values, biased, initial_state, spread};
use crate::sat::{Answer, VISIT};

/// A pair that takes longer is left unmerged.
const TICKS_FOR_A_PAIR: u64 = 2_000_000;
const TICKS_TO_BUILD_A_GATE: u64 = 10;
/// Random simulation ends after this many frames that split nothing: from the initial states, and from others.
const QUIET_FRAMES: (usize, usize) = (32, 3);

/// Which signals are compared, and in which states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    /// All signals, in every state.
    Combinational,
    /// Only latches and roots, by induction over one frame.
    Latches,
    /// All signals, by induction over this many frames.
    Signals(usize),
}

impl Pass {
    /// The frames that the step assumes.
    pub(super) fn depth(self) -> usize {
        match self {
            Pass::Combinational => 0,
            Pass::Latches => 1,
            Pass::Signals(depth) => depth,
        }
    }
}

enum Phase {
    /// With the state that it has reached, and the frames since the last split.
    Simulation(Vec<u64>, usize),
    Check,
    Proved,
}

/// Work in progress, which can be taken up again.
pub(super) struct Correspondence {
    aig: Aig,
    depth: usize,
    phase: Phase,
    classes: Classes,
    frames: Frames,
    /// A class has split since `frames` assumed it.
    is_stale: bool,
    values: Values,
    random: Random,
    /// Those of simulating and of building frames. The provers charge the runner for their own.
    ticks: u64,
    ticks_of_earlier_provers: u64,
}

impl Correspondence {
    pub fn new(aig: Aig, pass: Pass) -> Correspondence {
        let depth = pass.depth();
        let mut random = random::seeded(0);
        let mut values = Values::new(&aig);
        let state = initial_state(&aig, &mut random);
        values.evaluate(&aig, &vec![0; aig.inputs], &state);
        let frames = Frames::new(if depth == 0 { Start::AnyState } else { Start::InitialStates });
        let mut is_compared = vec![true; aig.vars()];
        if pass == Pass::Latches {
            is_compared[aig.first_gate()..].fill(false);
            aig.bad.iter().for_each(|bad| is_compared[bad.var()] = true);
        }
        let phase = Phase::Simulation(state, 0);
        let classes = Classes::new(&values, &is_compared);
        Correspondence {
            aig,
            depth,
            phase,
            classes,
            frames,
            is_stale: false,
            values,
            random,
            ticks: 0,
            ticks_of_earlier_provers: 0,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.ticks + self.ticks_of_earlier_provers + self.frames.prover.ticks()
    }

    /// Works for about `ticks` more. Once it is done, gives the circuit with the same inputs, latches and roots in
    /// which only the leader of each class is read, and what each variable became there.
    pub fn advance(&mut self, ticks: u64, runner: &Runner) -> Option<(Aig, Vec<Lit>)> {
        let last_tick = self.ticks().saturating_add(ticks);
        let mut next_poll = 0;
        while self.ticks() < last_tick {
            if self.ticks() >= next_poll {
                if runner.is_stopped() {
                    break;
                }
                next_poll = self.ticks() + 10_000;
            }
            let before = self.ticks;
            match std::mem::replace(&mut self.phase, Phase::Check) {
                Phase::Simulation(state, quiet) => self.simulate(state, quiet),
                Phase::Check if self.frames.image.len() < self.aig.vars() => self.visit(runner),
                Phase::Check => self.end_frame(),
                Phase::Proved => return Some(self.merged()),
            }
            runner.spend(VISIT * (self.ticks - before));
        }
        None
    }

    fn simulate(&mut self, mut state: Vec<u64>, quiet: usize) {
        if self.depth == 0 {
            state.fill_with(|| biased(&mut self.random));
        }
        let inputs: Vec<u64> = (0..self.aig.inputs).map(|_| biased(&mut self.random)).collect();
        let quiet = if self.refine(&inputs, &mut state) { 0 } else { quiet + 1 };
        let has_begun = self.frames.image.len() > 1 || self.frames.frame() > 0;
        if quiet < if has_begun || self.depth == 0 { QUIET_FRAMES.1 } else { QUIET_FRAMES.0 } {
            self.phase = Phase::Simulation(state, quiet);
        }
    }

    /// Simulates a frame in which the true equivalences hold. Lanes that break a constraint stay in their state.
    fn refine(&mut self, inputs: &[u64], state: &mut [u64]) -> bool {
        self.ticks += (self.aig.vars() + self.classes.followers()) as u64 / 2 + 10;
        self.values.evaluate(&self.aig, inputs, state);
        self.values.step(&self.aig, state, self.values.legal_lanes(&self.aig));
        let has_split = self.classes.refine(&self.values);
        self.is_stale |= has_split;
        has_split
    }

    /// Settles the next variable of the last frame, or else splits its class.
    fn visit(&mut self, runner: &Runner) {
        self.ticks += TICKS_TO_BUILD_A_GATE;
        let var = self.frames.image.len();
        let own = self.frames.build(&self.aig);
        let Some(leader) = self.classes.leader(var) else { return self.frames.settle(&self.aig, own) };
        let proposed = leader.through(&self.frames.image);
        if self.frames.start == Start::AnyState && self.frames.frame() < self.depth {
            if !self.frames.is_at_choice(&self.aig) {
                self.frames.prover.assume_equal(own, proposed);
            }
            return self.frames.settle(&self.aig, proposed);
        }
        let answer = self.frames.prover.tell_apart(own, proposed, TICKS_FOR_A_PAIR, runner);
        if answer == Answer::Unsat {
            return self.frames.settle(&self.aig, proposed);
        }
        // The counterexample does not hold a choice that is not settled. Simulation splits those all but surely.
        if answer == Answer::Sat && !self.frames.is_at_choice(&self.aig) {
            self.replay_counterexample();
        }
        if self.classes.leader(var) == Some(leader) {
            self.classes.isolate(var);
            self.is_stale = true;
        }
    }

    /// Whatever follows from frames that obey the candidates must obey the true equivalences, so simulation goes on
    /// from there. That saves a round for each phase of a pipeline or a counter.
    fn replay_counterexample(&mut self) {
        let (mut state, inputs) = self.frames.counterexample(&self.aig, &mut self.random);
        let inputs_of = |frame: usize| frame * self.aig.inputs..(frame + 1) * self.aig.inputs;
        let mut valid = !0;
        for frame in 0..self.frames.frame() {
            self.ticks += (self.aig.vars() + self.classes.followers()) as u64 / 2;
            self.values.evaluate(&self.aig, &inputs[inputs_of(frame)], &state);
            valid &= self.values.legal_lanes(&self.aig) & self.classes.agreeing_lanes(&self.values);
            self.values.step(&self.aig, &mut state, !0);
        }
        state.iter_mut().for_each(|word| *word = *word & valid | spread(*word & 1 == 1) & !valid);
        self.refine(&inputs[inputs_of(self.frames.frame())], &mut state);
        if self.depth > 0 {
            self.phase = Phase::Simulation(state, 0);
        }
    }

    fn end_frame(&mut self) {
        let frames = self.frames.frame() + 1;
        match self.frames.start {
            Start::InitialStates if frames < self.depth => self.frames.extend(&self.aig),
            Start::AnyState if frames <= self.depth => self.frames.extend(&self.aig),
            Start::AnyState if self.depth == 0 || !self.is_stale => self.phase = Phase::Proved,
            _ => {
                self.ticks_of_earlier_provers += self.frames.prover.ticks();
                self.frames = Frames::new(Start::AnyState);
                self.is_stale = false;
            }
        }
    }

    fn merged(&self) -> (Aig, Vec<Lit>) {
        let mut graph = Graph::default();
        let image = graph.copy_merged(&self.aig, |var| self.classes.leader(var));
        (graph.finish_copy(&self.aig, &image), image)
    }
}
