//! The frames of a mapped circuit as clauses, from its initial states, encoded only as they are asked for.
//!
//! Constants are folded into each cell, leaves that no longer matter are never encoded, and equal cells over equal
//! literals share one variable, also across frames.

use super::mapping::{Cell, Mapped};
use super::truth::{Covers, MAX_LEAVES, Truth};
use super::{Profile, SatLit, Solver};
use crate::base::Runner;
use crate::circuit::{Aig, Lit, Node, Reset, Trace};
use rustc_hash::FxHashMap;

pub(crate) struct Unrolling {
    pub solver: Solver,
    mapped: Mapped,
    /// For each frame, the literal of each signal of the mapping that is encoded.
    frames: Vec<Vec<Option<SatLit>>>,
    shared: FxHashMap<(Truth, [SatLit; MAX_LEAVES]), SatLit>,
    covers: Covers,
    constrained_frames: usize,
    /// The runner has stopped in the middle of mapping or encoding.
    is_cut_short: bool,
}

/// Cells that are remembered for sharing. Equal ones are nearly always in the same frame or the next few.
const MOST_SHARED: usize = 200_000;

/// A signal that must be encoded first: its frame and variable.
struct Missing(usize, usize);

impl Unrolling {
    pub fn new(aig: Aig, runner: &Runner) -> Unrolling {
        Unrolling::with_profile(aig, Profile::ShortCalls, runner)
    }

    pub fn with_profile(aig: Aig, profile: Profile, runner: &Runner) -> Unrolling {
        let solver = Solver::with_profile(profile, runner);
        let mapped = Mapped::new(aig, runner);
        Unrolling {
            solver,
            mapped,
            frames: Vec::new(),
            shared: FxHashMap::default(),
            covers: Covers::default(),
            constrained_frames: 0,
            is_cut_short: runner.is_stopped(),
        }
    }

    /// Goes on under the runner of a new step. Returns false if it cannot, because its clauses are incomplete.
    #[must_use]
    pub fn resume(&mut self, runner: &Runner) -> bool {
        if !self.is_cut_short {
            self.solver.resume(runner);
        }
        !self.is_cut_short
    }

    pub fn bad(&mut self, frame: usize, root: usize) -> SatLit {
        self.lit(frame, self.mapped.aig.bad[root])
    }

    /// `lit` must be an input, a latch or a root of the circuit. Once the solver has stopped, the result may be a
    /// variable that means nothing.
    pub fn lit(&mut self, frame: usize, lit: Lit) -> SatLit {
        while self.frames.len() <= frame {
            self.frames.push(vec![None; self.mapped.signals()]);
            self.solver.account(self.mapped.signals() * size_of::<Option<SatLit>>());
        }
        let mut waiting = Vec::new();
        let mut steps = 0usize;
        loop {
            steps += 1;
            if steps.is_multiple_of(1024) && self.solver.is_stopped() {
                self.is_cut_short = true;
                return self.solver.fresh();
            }
            let (frame, var) = match (waiting.last(), self.known(frame, lit)) {
                (Some(&Missing(frame, var)), _) | (None, Err(Missing(frame, var))) => (frame, var),
                (None, Ok(encoded)) => return encoded,
            };
            match self.encode(frame, var) {
                Ok(encoded) => {
                    let number = self.mapped.number(var);
                    self.frames[frame][number] = Some(encoded);
                    waiting.pop();
                }
                Err(missing) => waiting.push(missing),
            }
        }
    }

    /// Asserts the constraints in the first `frames` frames, for good.
    pub fn constrain(&mut self, frames: usize) {
        for frame in self.constrained_frames..frames {
            for index in 0..self.mapped.aig.constraints.len() {
                let constraint = self.lit(frame, self.mapped.aig.constraints[index]);
                self.solver.add([constraint]);
            }
        }
        self.constrained_frames = self.constrained_frames.max(frames);
    }

    /// The solver's model. Choices that were never encoded are 0.
    pub fn trace(&self, frames: usize) -> Trace {
        let aig = &self.mapped.aig;
        let value = |frame, lit| self.known(frame, lit).is_ok_and(|lit| self.solver.value(lit));
        let mut trace = Trace::zeros(aig, frames);
        aig.free_latches().for_each(|latch| trace.state[latch] = value(0, aig.latch(latch)));
        for frame in 0..frames {
            for (input, bit) in trace.inputs_mut(frame).iter_mut().enumerate() {
                *bit = value(frame, aig.input(input));
            }
        }
        trace
    }

    fn known(&self, frame: usize, lit: Lit) -> Result<SatLit, Missing> {
        let encoded = self.frames.get(frame).and_then(|frame| frame[self.mapped.number(lit.var())]);
        Ok(encoded.ok_or(Missing(frame, lit.var()))?.negated_if(lit.is_negated()))
    }

    fn encode(&mut self, frame: usize, var: usize) -> Result<SatLit, Missing> {
        let aig = &self.mapped.aig;
        Ok(match aig.node(var) {
            Node::Constant => SatLit::FALSE,
            Node::Input(_) => self.solver.fresh(),
            Node::Latch(index) if frame > 0 => self.known(frame - 1, aig.latches[index].next)?,
            Node::Latch(index) => match aig.latches[index].reset {
                Reset::Zero => SatLit::FALSE,
                Reset::One => SatLit::TRUE,
                Reset::Free => self.solver.fresh(),
            },
            Node::Gate(_) => {
                let (function, lits) = self.resolve(frame, self.mapped.cell(var))?;
                self.define(function, lits)
            }
        })
    }

    /// The cell as a function of distinct, positive solver variables.
    fn resolve(&self, frame: usize, cell: &Cell) -> Result<(Truth, [SatLit; MAX_LEAVES]), Missing> {
        let mut function = cell.function;
        let mut lits = [SatLit::TRUE; MAX_LEAVES];
        let mut missing = [None; MAX_LEAVES];
        for (position, &leaf) in cell.leaves().iter().enumerate() {
            let Ok(lit) = self.known(frame, Lit::of(leaf as usize)) else {
                missing[position] = Some(leaf as usize);
                continue;
            };
            function = match lit.constant() {
                Some(value) => function.cofactor(position, value),
                None => {
                    lits[position] = lit.positive();
                    let first = lits.iter().position(|&other| other == lit.positive()).unwrap_or(position);
                    function.substitute(position, first, lit.is_negated())
                }
            };
        }
        for (position, leaf) in missing.into_iter().enumerate() {
            if let Some(leaf) = leaf
                && function.depends_on(position)
            {
                return Err(Missing(frame, leaf));
            }
        }
        Ok((function, lits))
    }

    fn define(&mut self, mut function: Truth, mut lits: [SatLit; MAX_LEAVES]) -> SatLit {
        for (position, lit) in lits.iter_mut().enumerate() {
            if !function.depends_on(position) {
                *lit = SatLit::TRUE;
            }
        }
        // Descending order puts the unused positions last, and makes equal cells look equal.
        for position in 0..MAX_LEAVES {
            let largest = (position..MAX_LEAVES).rev().max_by_key(|&other| lits[other]).unwrap_or(position);
            lits.swap(position, largest);
            function = function.swap(position, largest);
        }
        if self.shared.len() >= MOST_SHARED {
            self.shared.clear();
        }
        let negated = function.0 & 1 == 1;
        let function = function.negated_if(negated);
        let output = match function {
            Truth::FALSE => SatLit::FALSE,
            Truth::FIRST_VARIABLE => lits[0],
            _ => *self.shared.entry((function, lits)).or_insert_with(|| {
                let output = self.solver.fresh();
                for (cubes, implied) in self.covers.of(function).iter().zip([!output, output]) {
                    for cube in cubes {
                        let members = (0..MAX_LEAVES).filter(|position| cube.vars >> position & 1 == 1);
                        let escapes =
                            members.map(|position| lits[position].negated_if(cube.values >> position & 1 == 1));
                        self.solver.add(escapes.chain([implied]));
                    }
                }
                output
            }),
        };
        output.negated_if(negated)
    }
}
