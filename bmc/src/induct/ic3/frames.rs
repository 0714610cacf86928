//! IC3's frames, and the questions that it asks of them.
//!
//! Invariant: frame 0 is the initial states. Frame i holds every state that is reached in at most i steps, and is all
//! states but the cubes that are blocked at level i or above. Each has a solver of its own, as in rIC3.

use super::cube::{Cube, has_start, rules_out_start};
use crate::base::{Runner, Ticks};
use crate::circuit::{Aig, Lit, Reset};
use crate::induct::Problem;
use crate::sat::{Answer, Cdcl, Literal, Transition};

/// What a question costs besides its search: for itself, and for each signal that the solver is focused on.
const TICKS_FOR_A_QUESTION: Ticks = Ticks(1000);
const TICKS_FOR_A_SIGNAL: Ticks = Ticks(15);

/// A solver gave up, because the runner has stopped.
pub(super) struct Interrupted;

pub(super) type Step<T> = Result<T, Interrupted>;

struct Frame {
    solver: Cdcl,
    /// Those that are blocked at this level and no higher.
    cubes: Vec<Cube>,
    /// The clauses that its solver has been given, some of which others have since made useless.
    clauses: usize,
    /// The solver sees the logic of this cube, and so many of the `watched` signals.
    focus: Option<(Cube, usize)>,
}

pub(super) struct Frames {
    transition: Transition,
    /// The gates, the constraints, the facts and the lasting cubes.
    base: Cdcl,
    /// The gates alone.
    lifter: Cdcl,
    frames: Vec<Frame>,
    /// Cubes that no number of steps reaches.
    lasting: Vec<Cube>,
    /// What every question must give a value: the constraints, and all that a fact or a lemma reads.
    watched: Vec<Lit>,
    is_watched: Vec<bool>,
    /// For each variable, how often it has lately been in a lemma.
    activity: Vec<f64>,
    bump: f64,
    /// The lowest level that has gained a cube since this was last reset.
    pub lowest_changed: usize,
    pub runner: Runner,
}

impl Frames {
    pub fn new(problem: &Problem, runner: &Runner) -> Frames {
        let aig = &problem.cone.aig;
        let (transition, lifter) = Transition::new(aig.clone(), runner);
        let mut frames = Frames {
            transition,
            base: lifter.copy(runner),
            lifter,
            frames: Vec::new(),
            lasting: Vec::new(),
            watched: Vec::new(),
            is_watched: vec![false; aig.vars()],
            activity: vec![0.0; aig.first_gate()],
            bump: 1.0,
            lowest_changed: 1,
            runner: runner.clone(),
        };
        for clause in aig.constraints.iter().map(std::slice::from_ref).chain(problem.facts.iter().map(Vec::as_slice)) {
            frames.base.add(&clause.iter().map(|&lit| frames.transition.now(lit)).collect::<Vec<_>>());
            frames.watch(clause);
        }
        frames.extend();
        for (at, latch) in aig.latches.iter().enumerate().filter(|(_, latch)| latch.reset != Reset::Free) {
            frames.frames[0].solver.add(&[frames.transition.now(aig.latch(at)).negated_if(latch.reset == Reset::Zero)]);
        }
        frames
    }

    pub fn aig(&self) -> &Aig {
        self.transition.aig()
    }

    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// About the bytes of one more frame.
    pub fn frame_bytes(&self) -> usize {
        self.base.bytes()
    }

    pub fn extend(&mut self) {
        self.frames.push(Frame { solver: self.base.copy(&self.runner), cubes: Vec::new(), clauses: 0, focus: None });
    }

    pub fn cubes_at(&self, level: usize) -> &[Cube] {
        &self.frames[level].cubes
    }

    /// All that the frame lacks.
    pub fn cubes_from(&self, level: usize) -> impl Iterator<Item = &Cube> {
        self.frames.iter().skip(level).flat_map(|frame| &frame.cubes).chain(&self.lasting)
    }

    /// The highest level at which one lemma blocks all of the cube, if that is `level` or more.
    pub fn blocked_at(&self, level: usize, cube: &Cube) -> Option<usize> {
        (level..self.len()).rev().find(|&level| self.frames[level].cubes.iter().any(|blocked| blocked.covers(cube)))
    }

    fn watch(&mut self, lits: &[Lit]) {
        self.watched.extend(lits.iter().filter(|lit| !std::mem::replace(&mut self.is_watched[lit.var()], true)));
    }

    fn clause(&self, cube: &[Lit]) -> Vec<Literal> {
        cube.iter().map(|&lit| !self.transition.now(lit)).collect()
    }

    /// Takes the cube out of the frames up to `level`.
    pub fn block(&mut self, level: usize, cube: Cube) {
        let clause = self.clause(&cube);
        self.watch(&cube);
        for (at, frame) in self.frames.iter_mut().enumerate().take(level + 1).skip(1).rev() {
            let was_known = frame.cubes.iter().any(|old| old.covers(&cube));
            frame.cubes.retain(|old| !cube.covers(old));
            if was_known {
                break;
            }
            frame.solver.add(&clause);
            frame.clauses += 1;
            self.lowest_changed = self.lowest_changed.min(at);
        }
        self.frames[level].cubes.push(cube);
    }

    /// For a top frame whose cubes are inductive together.
    pub fn make_top_lasting(&mut self) {
        for cube in self.frames.last_mut().map(|top| std::mem::take(&mut top.cubes)).unwrap_or_default() {
            self.base.add(&self.clause(&cube));
            self.lasting.push(cube);
        }
    }

    /// Builds a solver again once most of its lemmas have been replaced by stronger ones.
    pub fn tidy(&mut self, level: usize) {
        let live = self.frames[level..].iter().map(|frame| frame.cubes.len()).sum::<usize>();
        if level > 0 && self.frames[level].clauses > live + live / 2 + 200 {
            let mut solver = self.base.copy(&self.runner);
            self.frames[level..].iter().flat_map(|frame| &frame.cubes).for_each(|cube| solver.add(&self.clause(cube)));
            let frame = &mut self.frames[level];
            frame.solver = solver;
            frame.clauses = live;
            frame.focus = None;
        }
    }

    pub fn note_use(&mut self, cube: &[Lit]) {
        cube.iter().for_each(|lit| self.activity[lit.var()] += self.bump);
        self.bump /= 0.99;
        if self.bump > 1e100 {
            self.activity.iter_mut().chain([&mut self.bump]).for_each(|value| *value /= 1e100);
        }
    }

    /// The most used first.
    pub fn sort_by_use(&self, lits: &mut [Lit]) {
        lits.sort_by(|a, b| self.activity[b.var()].total_cmp(&self.activity[a.var()]));
    }

    fn solve(&mut self, level: usize, assumptions: &[Literal], clause: Option<&[Literal]>) -> Step<bool> {
        self.runner.spend(TICKS_FOR_A_QUESTION);
        match self.frames[level].solver.solve_with(assumptions, clause, &self.runner) {
            Answer::Sat => Ok(true),
            Answer::Unsat => Ok(false),
            Answer::Unknown => Err(Interrupted),
        }
    }

    /// One of `bad` that a state of the frame makes true.
    pub fn find_bad(&mut self, level: usize, bad: &[Lit]) -> Step<Option<Lit>> {
        let cone = self.transition.cone(bad.iter().chain(&self.watched).copied());
        self.runner.spend(TICKS_FOR_A_SIGNAL.for_each(cone.len()));
        self.frames[level].solver.focus_in_order(cone);
        self.frames[level].focus = None;
        let any: Vec<Literal> = bad.iter().map(|&bad| self.transition.now(bad)).collect();
        let is_found = self.solve(level, &[], Some(&any))?;
        Ok(bad.iter().copied().find(|&bad| is_found && self.is_true(level, bad)))
    }

    /// Whether a step leads from the frame into the cube, whose literals are assumed in their order. With
    /// `from_outside`, steps within the cube do not count.
    pub fn leads_to(&mut self, level: usize, lits: &[Lit], from_outside: bool) -> Step<bool> {
        let is_seen = |(cube, watched): &(Cube, usize)| {
            *watched == self.watched.len() && cube.len() <= 2 * lits.len() && lits.iter().all(|&lit| cube.has(lit))
        };
        let next: Vec<Lit> = lits.iter().map(|&lit| self.transition.next(lit)).collect();
        if !self.frames[level].focus.as_ref().is_some_and(is_seen) {
            let cone = self.transition.cone(next.iter().chain(lits).chain(&self.watched).copied());
            self.runner.spend(TICKS_FOR_A_SIGNAL.for_each(cone.len()));
            self.frames[level].solver.focus_in_order(cone);
            self.frames[level].focus = Some((Cube::new(lits.to_vec()), self.watched.len()));
        }
        let assumptions: Vec<Literal> = next.into_iter().map(|lit| self.transition.now(lit)).collect();
        let clause = from_outside.then(|| self.clause(lits));
        self.solve(level, &assumptions, clause.as_deref())
    }

    /// After no step led to `lits`: those of them that are enough for that, and to keep out the initial states.
    pub fn core(&mut self, level: usize, lits: &[Lit]) -> Vec<Lit> {
        let core = self.frames[level].solver.core();
        let is_needed = |lit: Lit| core.binary_search(&self.transition.now(self.transition.next(lit))).is_ok();
        let needed: Vec<Lit> = lits.iter().copied().filter(|&lit| is_needed(lit)).collect();
        if !has_start(self.aig(), &needed) {
            return needed;
        }
        let guard = lits.iter().copied().find(|&lit| rules_out_start(self.aig(), lit));
        lits.iter().copied().filter(|&lit| is_needed(lit) || Some(lit) == guard).collect()
    }

    /// In the frame's last model.
    pub fn is_true(&self, level: usize, lit: Lit) -> bool {
        self.frames[level].solver.is_true(self.transition.now(lit))
    }

    /// From the frame's last model: a cube, and inputs with which all of its states step into `lits`.
    pub fn predecessor(&mut self, level: usize, lits: &[Lit]) -> Step<(Cube, Vec<Lit>)> {
        self.lift(level, lits.iter().map(|&lit| self.transition.next(lit)).collect())
    }

    /// Widens the frame's last model to all states that, with its inputs, meet `targets` and the constraints.
    pub fn lift(&mut self, level: usize, mut targets: Vec<Lit>) -> Step<(Cube, Vec<Lit>)> {
        targets.extend(&self.aig().constraints);
        let cone = self.transition.cone(targets.iter().copied());
        self.runner.spend(TICKS_FOR_A_SIGNAL.for_each(cone.len()));
        let model = &self.frames[level].solver;
        let valued = |literal: &Literal| {
            let leaf = self.transition.leaf(*literal)?;
            Some(leaf.negated_if(!model.is_true(*literal)))
        };
        let (inputs, mut state): (Vec<Lit>, Vec<Lit>) =
            cone.iter().filter_map(valued).partition(|lit| lit.var() <= self.aig().inputs);
        let missed: Vec<Literal> = targets.iter().map(|&lit| !self.transition.now(lit)).collect();
        self.lifter.focus_in_place(&cone);
        state.sort_unstable();
        self.sort_by_use(&mut state);
        // The core depends on the order, so the other way round often drops more.
        for _ in 0..2 {
            let assumptions: Vec<Literal> = inputs.iter().chain(&state).map(|&lit| self.transition.now(lit)).collect();
            if self.lifter.solve_with(&assumptions, Some(&missed), &self.runner) != Answer::Unsat {
                return Err(Interrupted);
            }
            let core = self.lifter.core();
            state.retain(|&lit| core.binary_search(&self.transition.now(lit)).is_ok());
            state.reverse();
        }
        Ok((Cube::new(state), inputs))
    }
}
