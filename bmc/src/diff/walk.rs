//! Random runs of both versions. They tell apart most signals that differ, and show many differences at the ports.

use super::miter::{Merges, Miter};
use crate::base::random::Random;
use crate::base::{Runner, Ticks};
use crate::circuit::{Lit, Trace, Values, initial_state, spread};
use rand::Rng;

/// For a gate in 64 lanes.
const TICKS_FOR_A_GATE: Ticks = Ticks(3);
/// A walk takes about this many gate evaluations at most, and at least the steps below.
const MOST_WORK: usize = 20_000_000;
const LEAST_STEPS: usize = 24;

pub(super) struct Walk<'a> {
    /// It has no alarm, so all its old signals have their true values.
    miter: &'a Miter,
    values: Values,
    first_state: Vec<u64>,
    state: Vec<u64>,
    /// The inputs of each step, and the lanes that took it. Those that would break a constraint try again.
    steps: Vec<(Vec<u64>, u64)>,
    frames: [usize; 64],
    /// For each port, the first run that shows it to differ.
    pub differences: Vec<Option<Trace>>,
}

/// Uniform bits almost never keep a reset off or an enable on, so most lanes let an input stay near one level.
struct Temper {
    level: u64,
    is_calm: u64,
}

impl<'a> Walk<'a> {
    /// All lanes begin as `start` does, if there is one. Merges that the runs refute are taken out.
    pub fn run(
        miter: &'a Miter,
        (start, most_frames): (Option<&Trace>, usize),
        merges: &mut Merges,
        random: &mut Random,
        runner: &Runner,
    ) -> Walk<'a> {
        let aig = &miter.design.aig;
        let in_all_lanes = |bits: &[bool]| Vec::from_iter(bits.iter().copied().map(spread));
        let state = start.map_or_else(|| initial_state(aig, random), |start| in_all_lanes(&start.state));
        let mut walk = Walk {
            miter,
            values: Values::new(aig),
            first_state: state.clone(),
            state,
            steps: Vec::new(),
            frames: [0; 64],
            differences: vec![None; miter.differs.len()],
        };
        let mut suspects: Vec<usize> = (0..merges.len()).filter(|&var| merges[var].is_some()).collect();
        for frame in 0..start.map_or(0, Trace::frames) {
            let inputs = start.map(|start| in_all_lanes(start.inputs(frame))).unwrap_or_default();
            walk.step(inputs, usize::MAX, &mut suspects, merges);
        }

        let temper = |input: usize| {
            let [first, second, third]: [u64; 3] = random.random();
            // What has led somewhere is worth going on with.
            let last = walk.steps.last().map_or(first, |(inputs, _)| inputs[input] ^ (first & second & third));
            Temper { level: last, is_calm: 0xffff_ffff_0000_0000 | random.random::<u64>() & 0xffff_ff00 }
        };
        let tempers: Vec<Temper> = (0..aig.inputs).map(temper).collect();
        let steps = most_frames.saturating_mul(3).min((MOST_WORK / aig.vars()).max(LEAST_STEPS));
        for _ in 0..steps {
            if runner.is_stopped() || walk.frames.iter().all(|&frames| frames >= most_frames) {
                break;
            }
            let draw = |temper: &Temper| {
                let [fair, second, third]: [u64; 3] = random.random();
                temper.level ^ fair & (second & third | !temper.is_calm)
            };
            walk.step(tempers.iter().map(draw).collect(), most_frames, &mut suspects, merges);
        }
        runner.spend(TICKS_FOR_A_GATE.for_each(aig.vars() * walk.steps.len()));
        walk
    }

    fn step(&mut self, inputs: Vec<u64>, most_frames: usize, suspects: &mut Vec<usize>, merges: &mut Merges) {
        let Miter { design, differs, old, today, .. } = self.miter;
        let values = &mut self.values;
        values.evaluate(&design.aig, &inputs, &self.state);
        let in_time = (0..64).filter(|&lane| self.frames[lane] < most_frames).fold(0, |lanes, lane| lanes | 1 << lane);
        let lanes = values.legal_lanes(&design.aig) & in_time;
        values.step(&design.aig, &mut self.state, lanes);
        (0..64).for_each(|lane| self.frames[lane] += (lanes >> lane & 1) as usize);
        self.steps.push((inputs, lanes));

        suspects.retain(|&var| {
            let differ = |merged: Lit| values.of(old[var].value) ^ values.of(merged.through(today));
            merges[var].take_if(|merged| differ(*merged) & !values.of(old[var].is_unknown) & lanes != 0);
            merges[var].is_some()
        });
        for (port, &differs) in differs.iter().enumerate() {
            let differing = self.values.of(differs) & lanes;
            if differing != 0 && self.differences[port].is_none() {
                self.differences[port] = Some(self.trace(differing.trailing_zeros()));
            }
        }
    }

    fn trace(&self, lane: u32) -> Trace {
        let bits = |words: &[u64]| Vec::from_iter(words.iter().map(|word| word >> lane & 1 == 1));
        let taken = self.steps.iter().filter(|(_, lanes)| lanes >> lane & 1 == 1);
        Trace::new(bits(&self.first_state), &Vec::from_iter(taken.map(|(inputs, _)| bits(inputs))))
    }
}
