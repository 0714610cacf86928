//! Finds tests with a solver: clauses for as much of an expansion as a failure can see, and models as test cubes.

use super::expansion::{Expansion, Fixed, LEAF};
use super::fault::Fault;
use super::netlist::Netlist;
use crate::base::Runner;
use crate::base::random::Random;
use crate::circuit::Lit;
use crate::sat::{Answer, Cdcl, Literal};
use crate::sim::Pattern;

/// A test of which only some bits matter.
pub(crate) struct Cube {
    pub values: Pattern,
    pub care: Pattern,
    /// Those that are switched on: one of each list.
    pub faults: Vec<usize>,
}

pub(crate) enum Search {
    Found(Cube),
    /// No fault that is left breaks the property in the frames that were asked for, under the bits that are fixed.
    Exhausted,
    Aborted,
}

pub(crate) struct TestSolver {
    expansion: Expansion,
    solver: Cdcl,
    /// For each node of the expansion.
    literals: Vec<Option<Literal>>,
    /// The search starts from this test, and it supplies the bits that the solver has not seen.
    start: Pattern,
    /// Implies a failure in one of the frames so far.
    failure: Literal,
    work: u64,
}

/// A larger expansion would take gigabytes.
const MOST_NODES: usize = 4_000_000;
const WORK_PER_TICK: u64 = 7;

/// Several gates that get one variable.
enum Cell {
    Leaf,
    And,
    /// The negation of: if the first then the second else the third.
    Mux,
}

impl TestSolver {
    /// A test is sought for the circuit with one fault of each list. Faults are numbered through all the lists.
    pub(super) fn new(netlist: &Netlist, lists: &[Vec<Fault>], start: &Pattern, fixed: Option<Fixed>) -> Self {
        let mut this = TestSolver {
            expansion: Expansion::new(netlist, &lists.concat(), fixed),
            solver: Cdcl::new(),
            literals: vec![Some(!Literal::TRUE)],
            start: start.clone(),
            failure: !Literal::TRUE,
            work: 0,
        };
        let mut all = this.expansion.selectors.clone().into_iter();
        for list in lists {
            let selectors: Vec<Literal> = all.by_ref().take(list.len()).map(|lit| this.encode(lit)).collect();
            exactly_one(&mut this.solver, &selectors);
        }
        this
    }

    pub fn frames(&self) -> usize {
        self.expansion.bad.len()
    }

    /// See [`Work`](super::Work).
    pub fn work(&self) -> u64 {
        self.work + WORK_PER_TICK * self.solver.ticks() + 30 * self.expansion.nodes.len() as u64
    }

    /// Looks for failures in up to `frames` frames from now on. The first `safe_frames` are known to have none. Returns
    /// whether there was room and time.
    pub fn deepen(&mut self, netlist: &Netlist, safe_frames: usize, frames: usize, runner: &Runner) -> bool {
        let mut any = vec![self.failure];
        for frame in self.frames()..frames {
            if self.expansion.nodes.len() > MOST_NODES || runner.is_stopped() {
                return false;
            }
            self.expansion.add_frame(netlist);
            self.work += 4 * netlist.aig.vars() as u64;
            if frame >= safe_frames {
                any.push(self.encode(self.expansion.bad[frame]));
            }
        }
        self.failure = self.solver.fresh();
        any.push(!self.failure);
        self.solver.add(&any);
        self.start_from(&self.start.clone());
        true
    }

    /// The next search starts from the values that this test gives the faultless circuit.
    pub fn start_from(&mut self, test: &Pattern) {
        let values = self.expansion.simulate(test, &[]);
        for (literal, value) in self.literals.iter().zip(values) {
            literal.iter().for_each(|literal| self.solver.prefer(literal.negated_if(!value)));
        }
        self.work += 5 * self.literals.len() as u64;
        self.start.clone_from(test);
    }

    /// No further test is wanted for these faults together.
    pub(super) fn rule_out(&mut self, faults: &[usize]) {
        let clause: Vec<Literal> = faults.iter().map(|&fault| !self.encode(self.expansion.selectors[fault])).collect();
        self.solver.add(&clause);
    }

    pub fn search(&mut self, most_work: u64, random: &mut Random, runner: &Runner) -> Search {
        match self.solver.solve(&[self.failure], most_work.div_ceil(WORK_PER_TICK), runner) {
            Answer::Sat => Search::Found(self.cube(random)),
            Answer::Unknown => Search::Aborted,
            Answer::Unsat => {
                self.solver.add(&[!self.failure]);
                Search::Exhausted
            }
        }
    }

    fn cube(&mut self, random: &mut Random) -> Cube {
        let model = |lit: Lit| Some(self.solver.is_true((*self.literals.get(lit.var())?)?));
        let mut test = self.start.clone();
        for &(bit, leaf) in &self.expansion.choices {
            model(leaf).into_iter().for_each(|value| test.set(bit, value));
        }
        let selectors = &self.expansion.selectors;
        let faults: Vec<usize> = (0..selectors.len()).filter(|&fault| model(selectors[fault]) == Some(true)).collect();
        let values = self.expansion.simulate(&test, &faults);
        let frame = self.expansion.bad.iter().position(|bad| values[bad.var()] != bad.is_negated());
        let frame = frame.expect("the solver's model fails in the simulator");
        self.work += 5 * values.len() as u64;
        Cube { care: self.expansion.care_bits(&values, self.expansion.bad[frame], random), values: test, faults }
    }

    fn encode(&mut self, root: Lit) -> Literal {
        self.literals.resize(self.expansion.nodes.len(), None);
        let mut waiting = vec![root.var()];
        let mut fanins = Vec::new();
        let mut clause = Vec::new();
        while let Some(&node) = waiting.last() {
            if self.literals[node].is_some() {
                waiting.pop();
                continue;
            }
            let cell = self.cell(node, &mut fanins);
            clause.clear();
            for fanin in &fanins {
                match self.literals[fanin.var()] {
                    Some(literal) => clause.push(literal.negated_if(fanin.is_negated())),
                    None => waiting.push(fanin.var()),
                }
            }
            if clause.len() == fanins.len() {
                self.literals[node] = Some(define(&mut self.solver, cell, &mut clause));
                self.work += 150;
            }
        }
        self.literals[root.var()].expect("it was just encoded").negated_if(root.is_negated())
    }

    /// The cell that ends in a node. Its fanins are left in `fanins`.
    fn cell(&self, node: usize, fanins: &mut Vec<Lit>) -> Cell {
        const WIDEST: usize = 16;
        fanins.clear();
        if self.expansion.nodes[node] == LEAF {
            return Cell::Leaf;
        }
        if let Some(mux) = self.mux(node) {
            fanins.extend(mux);
            return Cell::Mux;
        }
        fanins.extend(self.expansion.nodes[node]);
        let mut at = 0;
        while at < fanins.len() && fanins.len() < WIDEST {
            match self.inner_gate(fanins[at]) {
                Some([left, right]) if self.mux(fanins[at].var()).is_none() => {
                    fanins[at] = left;
                    fanins.push(right);
                }
                _ => at += 1,
            }
        }
        Cell::And
    }

    /// The fanins of a gate that `lit` is, if nothing else needs that gate.
    fn inner_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        let is_inner = !lit.is_negated() && self.expansion.readers[lit.var()] == 1;
        Some(self.expansion.nodes[lit.var()]).filter(|&fanins| is_inner && fanins != LEAF)
    }

    fn mux(&self, node: usize) -> Option<[Lit; 3]> {
        let [high, low] = self.expansion.nodes[node];
        let high = self.inner_gate(!high)?;
        let low = self.inner_gate(!low)?;
        let pairs = [(0, 0), (0, 1), (1, 0), (1, 1)];
        let (select, unselect) = pairs.into_iter().find(|&(first, second)| high[first] == !low[second])?;
        Some([high[select], high[1 - select], low[1 - unselect]])
    }
}

/// The output of a cell over `fanins`, which serve as scratch space.
fn define(solver: &mut Cdcl, cell: Cell, fanins: &mut Vec<Literal>) -> Literal {
    let output = solver.fresh();
    match cell {
        Cell::Leaf => {}
        Cell::And => {
            for fanin in fanins.iter_mut() {
                solver.add(&[!output, *fanin]);
                *fanin = !*fanin;
            }
            fanins.push(output);
            solver.add(fanins);
        }
        Cell::Mux => {
            let select = fanins[0];
            let then = fanins[1];
            let otherwise = fanins[2];
            for negate in [false, true] {
                let [then, otherwise, output] = [then, otherwise, output].map(|lit| lit.negated_if(negate));
                solver.add(&[!select, then, output]);
                solver.add(&[select, otherwise, output]);
                solver.add(&[then, otherwise, output]);
            }
        }
    }
    output
}

/// A grid: each literal names its row and its column, and at most one of each is on.
fn exactly_one(solver: &mut Cdcl, lits: &[Literal]) {
    solver.add(lits);
    let side = lits.len().isqrt() + 1;
    let [rows, columns] = [(); 2].map(|()| (0..side).map(|_| solver.fresh()).collect::<Vec<_>>());
    for (index, &lit) in lits.iter().enumerate() {
        solver.add(&[!lit, rows[index / side]]);
        solver.add(&[!lit, columns[index % side]]);
    }
    for line in [rows, columns] {
        (0..side).for_each(|first| line[..first].iter().for_each(|&second| solver.add(&[!line[first], !second])));
    }
}
