//! IC3, after Bradley, and Een, Mishchenko and Brayton: blocks the bad states in ever later frames, and pushes the
//! lemmas on, until two frames are the same.
//!
//! Invariant: no frame below `top` has a bad state. The work comes in small steps, each of which may be lost.

mod cube;
mod frames;
mod generalize;

use super::{Finding, Problem};
use crate::base::{Runner, Ticks};
use crate::circuit::{Lit, Node, Trace};
use crate::invariant::Tier;
use cube::{Cube, has_start};
use frames::{Frames, Step};
use generalize::Patience;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Rounds in which old lemmas are pushed before any bad state is looked at, to find those that are still inductive.
const SEED_ROUNDS: usize = 6;
/// For the bookkeeping of an obligation or a lemma, besides its questions.
const TICKS_FOR_A_MOVE: Ticks = Ticks(1000);

/// States that lead to a bad one, and so must be blocked.
struct Obligation {
    cube: Cube,
    /// With these, each of them steps into the successor, or is bad if there is none.
    inputs: Vec<Lit>,
    successor: Option<usize>,
    steps_to_bad: usize,
    /// How many predecessors it has lately had.
    predecessors: f64,
}

enum Phase {
    /// Old lemmas are tried at this level. These are left, and so many have failed.
    Seeding(usize, Vec<Cube>, usize),
    Blocking,
    /// The cubes of this level that have not been tried at the next.
    Pushing(usize, Vec<Cube>),
}

pub(crate) struct Ic3 {
    pub problem: Problem,
    frames: Frames,
    top: usize,
    phase: Phase,
    /// The bad states that the obligations lead to.
    targets: Vec<Lit>,
    obligations: Vec<Obligation>,
    /// The level at which each is to be blocked, and its number. The lowest go first, and of those the deepest.
    queue: BTreeSet<(usize, Reverse<usize>, usize)>,
}

impl Ic3 {
    /// `seeds` are clauses over the latches of the whole circuit that may well hold.
    pub fn new<'a>(problem: Problem, seeds: impl Iterator<Item = &'a Vec<Lit>>, runner: &Runner) -> Ic3 {
        let mut frames = Frames::new(&problem, runner);
        let cubes =
            seeds.filter_map(|seed| Some(Cube::new(problem.lower(seed)?.into_iter().map(|lit| !lit).collect())));
        let cubes: Vec<Cube> = cubes.filter(|cube| !has_start(frames.aig(), cube)).collect();
        frames.extend();
        Ic3 {
            problem,
            frames,
            top: 0,
            phase: Phase::Seeding(1, cubes, 0),
            targets: Vec::new(),
            obligations: Vec::new(),
            queue: BTreeSet::new(),
        }
    }

    /// All of them, as clauses over the latches of the whole circuit.
    pub fn lemmas(&self) -> Vec<Vec<Lit>> {
        self.lemmas_from(1)
    }

    fn lemmas_from(&self, level: usize) -> Vec<Vec<Lit>> {
        self.frames.cubes_from(level).map(|cube| cube.iter().map(|&lit| !self.problem.lift(lit)).collect()).collect()
    }

    /// Works on the `open` goals until `slice` stops. A step under way goes on until `limit` does.
    pub fn advance(&mut self, open: &[Lit], slice: &Runner, limit: &Runner) -> Finding {
        let (bad, goals): (Vec<Lit>, Vec<Lit>) = self.problem.among(open).unzip();
        self.frames.runner = limit.clone();
        if self.targets != bad {
            self.targets.clone_from(&bad);
            self.queue.clear();
            self.obligations.clear();
        }
        while !slice.is_stopped() && !goals.is_empty() {
            slice.spend(TICKS_FOR_A_MOVE);
            let step = match self.phase {
                Phase::Seeding(..) => self.seed().map(|()| None),
                Phase::Blocking => self.block(&bad),
                Phase::Pushing(..) => self.push(&goals),
            };
            if let Ok(Some(finding)) = step {
                return finding;
            }
        }
        Finding::Nothing
    }

    fn seed(&mut self) -> Step<()> {
        let Phase::Seeding(level, cubes, failed) = &mut self.phase else { return Ok(()) };
        if let Some(cube) = cubes.last() {
            if self.frames.leads_to(*level - 1, cube, false)? {
                *failed += 1;
            } else if self.frames.blocked_at(*level, cube).is_none() {
                self.frames.block(*level, cube.clone());
            }
            cubes.pop();
        } else if *level > 1 && *failed == 0 {
            self.frames.make_top_lasting();
            self.phase = Phase::Blocking;
        } else if *level == SEED_ROUNDS || self.frames.cubes_at(*level).is_empty() {
            self.phase = Phase::Blocking;
        } else {
            self.frames.extend();
            self.phase = Phase::Seeding(*level + 1, self.frames.cubes_at(*level).to_vec(), 0);
        }
        Ok(())
    }

    fn block(&mut self, bad: &[Lit]) -> Step<Option<Finding>> {
        if let Some(&(level, _, number)) = self.queue.first().filter(|(level, ..)| *level <= self.top) {
            return self.work_on(level, number);
        }
        if let Some(bad) = self.frames.find_bad(self.top, bad)? {
            let (cube, inputs) = self.frames.lift(self.top, vec![bad])?;
            self.oblige(self.top, Obligation { cube, inputs, successor: None, steps_to_bad: 0, predecessors: 0.0 });
            return Ok(None);
        }
        if !self.frames.runner.has_room_for(4 * self.frames.frame_bytes()) {
            return Ok(Some(Finding::GivesUp));
        }
        tracing::trace!("IC3 has blocked frame {} with {} lemmas", self.top, self.frames.cubes_from(1).count());
        self.top += 1;
        if self.frames.len() <= self.top {
            self.frames.extend();
        }
        if self.top > 1 {
            let level = std::mem::replace(&mut self.frames.lowest_changed, usize::MAX).min(self.top - 1);
            self.phase = Phase::Pushing(level, self.frames.cubes_at(level).to_vec());
        }
        Ok(None)
    }

    fn oblige(&mut self, level: usize, obligation: Obligation) {
        self.queue.insert((level, Reverse(obligation.steps_to_bad), self.obligations.len()));
        self.obligations.push(obligation);
    }

    fn work_on(&mut self, level: usize, number: usize) -> Step<Option<Finding>> {
        let Obligation { cube, steps_to_bad, successor, .. } = &self.obligations[number];
        let mut lits = cube.to_vec();
        let steps_to_bad = *steps_to_bad;
        if has_start(self.frames.aig(), cube) {
            self.queue.clear();
            let trace = self.trace(number);
            self.obligations.clear();
            return Ok(Some(Finding::Failure(trace)));
        }
        self.frames.tidy(level - 1);
        self.frames.sort_by_use(&mut lits);
        let blocked_at = if let Some(higher) = self.frames.blocked_at(level, cube) {
            higher
        } else if self.frames.leads_to(level - 1, &lits, true)? {
            let (cube, inputs) = self.frames.predecessor(level - 1, &lits)?;
            let successor = Some(number);
            let steps_to_bad = steps_to_bad + 1;
            self.obligations[number].predecessors += 1.0;
            self.oblige(level - 1, Obligation { cube, inputs, successor, steps_to_bad, predecessors: 0.0 });
            return Ok(None);
        } else {
            let successors = std::iter::successors(*successor, |&at| self.obligations[at].successor).take(3);
            let most = successors.map(|at| self.obligations[at].predecessors).fold(0.0, f64::max);
            self.frames.learn(level, self.top, &lits, Patience::after(most))?
        };
        // It is tried again in the next frame, which finds failures that lie deeper than the top.
        self.queue.remove(&(level, Reverse(steps_to_bad), number));
        self.obligations[number].predecessors *= 0.6;
        self.queue.insert((blocked_at + 1, Reverse(steps_to_bad), number));
        Ok(None)
    }

    fn push(&mut self, goals: &[Lit]) -> Step<Option<Finding>> {
        let Phase::Pushing(level, cubes) = &mut self.phase else { return Ok(None) };
        let level = *level;
        if let Some(cube) = cubes.last() {
            let mut lits = cube.to_vec();
            self.frames.sort_by_use(&mut lits);
            if self.frames.cubes_at(level).contains(cube) && !self.frames.leads_to(level, &lits, false)? {
                let core = self.frames.core(level, &lits);
                self.frames.block(level + 1, Cube::new(core));
            }
            cubes.pop();
        } else if self.frames.cubes_at(level).is_empty() {
            let clauses = self.lemmas_from(level);
            return Ok(Some(Finding::Proof(Tier { depth: 1, clauses, excluded: goals.to_vec(), ..Tier::default() })));
        } else if level + 1 < self.top {
            self.frames.tidy(level + 1);
            self.phase = Phase::Pushing(level + 1, self.frames.cubes_at(level + 1).to_vec());
        } else {
            self.phase = Phase::Blocking;
            self.frames.lowest_changed = usize::MAX;
        }
        Ok(None)
    }

    fn trace(&self, first: usize) -> Trace {
        let aig = self.frames.aig();
        let start = &self.obligations[first];
        let mut trace = Trace::zeros(aig, start.steps_to_bad + 1);
        let chain = std::iter::successors(Some(start), |one| Some(&self.obligations[one.successor?]));
        let inputs = chain.enumerate().flat_map(|(frame, one)| one.inputs.iter().map(move |&lit| (frame, lit)));
        for (frame, lit) in start.cube.iter().map(|&lit| (0, lit)).chain(inputs) {
            match aig.node(lit.var()) {
                Node::Latch(at) => trace.state[at] = !lit.is_negated(),
                Node::Input(at) => trace.inputs_mut(frame)[at] = !lit.is_negated(),
                Node::Constant | Node::Gate(_) => {}
            }
        }
        self.problem.cone.lift(self.problem.whole(), &trace)
    }
}
