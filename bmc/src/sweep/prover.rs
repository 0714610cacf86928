//! Whether two signals of a growing combinational circuit are equal, under some assumed equalities.
//!
//! Sweeping asks this thousands of times, and nearly always about a few gates. A call through IPASIR would assign
//! every variable each time, so this uses the small solver, focused on a cone and given gates only as they are needed.

use crate::base::Runner;
use crate::circuit::{Graph, Lit, Node};
use crate::sat::{Answer, Cdcl, Literal};

/// The signals and the ticks of the first tries. Equal signals mostly differ only just above logic that is already
/// merged, and a solver that sees no more than that cannot lose its way.
const WINDOWS: [(usize, u64); 2] = [(32, 20_000), (200, 200_000)];

#[derive(Clone, Copy)]
enum Definition {
    Leaf,
    And([Lit; 2]),
    /// Select, then and otherwise. Three gates as one save the solver two variables.
    Mux([Lit; 3]),
}

impl Definition {
    fn of(graph: &Graph, var: usize) -> Definition {
        let Node::Gate(fanins) = graph.node(var) else { return Definition::Leaf };
        if let [Node::Gate(first), Node::Gate(second)] = fanins.map(|fanin| graph.node(fanin.var()))
            && fanins.iter().all(|fanin| fanin.is_negated())
            && let Some((i, j)) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| first[i] == !second[j])
        {
            return Definition::Mux([first[i], !first[1 - i], !second[1 - j]]);
        }
        Definition::And(fanins)
    }

    fn fanins(&self) -> &[Lit] {
        match self {
            Definition::Leaf => &[],
            Definition::And(fanins) => fanins,
            Definition::Mux(fanins) => fanins,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Encoding {
    literal: Option<Literal>,
    /// Once the solver has its clauses.
    definition: Option<Definition>,
    /// The last cone that held it.
    stamp: u32,
}

pub(super) struct Prover {
    pub graph: Graph,
    solver: Cdcl,
    signals: Vec<Encoding>,
    assumed: Vec<Lit>,
    /// The variables of the last question, nearest first.
    cone: Vec<usize>,
    stamp: u32,
}

impl Prover {
    pub fn new() -> Prover {
        let signals = vec![Encoding { literal: Some(!Literal::TRUE), ..Encoding::default() }];
        Prover {
            graph: Graph::default(),
            solver: Cdcl::new(),
            signals,
            assumed: Vec::new(),
            cone: Vec::new(),
            stamp: 0,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.solver.ticks()
    }

    pub fn assume_equal(&mut self, left: Lit, right: Lit) {
        if left != right {
            self.assumed.extend([left, right]);
            self.equate(left, right);
        }
    }

    /// Whether the two can differ. It gives up after about `most_ticks`.
    pub fn tell_apart(&mut self, left: Lit, right: Lit, most_ticks: u64, runner: &Runner) -> Answer {
        if left == right {
            return Answer::Unsat;
        }
        let [first, second] = [left, right].map(|lit| self.literal(lit));
        let mut open = vec![[first, !second], [!first, second]];
        self.stamp += 1;
        self.cone.clear();
        self.include(left);
        self.include(right);
        let mut expanded = 0;
        for (signals, ticks) in WINDOWS {
            if !open.is_empty() {
                expanded = self.expand(expanded, signals, runner);
                self.focus();
                open.retain(|case| self.solver.solve(case, ticks, runner) != Answer::Unsat);
            }
        }
        if !open.is_empty() {
            let expanded = self.expand(expanded, usize::MAX, runner);
            (0..self.assumed.len()).for_each(|at| self.include(self.assumed[at]));
            if self.expand(expanded, usize::MAX, runner) < self.cone.len() {
                return Answer::Unknown;
            }
            self.focus();
            let mut answers = open.iter().map(|case| self.solver.solve(case, most_ticks, runner));
            if let Some(answer) = answers.find(|&answer| answer != Answer::Unsat) {
                return answer;
            }
        }
        self.equate(left, right);
        Answer::Unsat
    }

    /// The value that told the last two signals apart, unless any would do.
    pub fn value(&self, lit: Lit) -> Option<bool> {
        if lit.is_constant() {
            return Some(lit == Lit::TRUE);
        }
        let signal = self.signals.get(lit.var()).filter(|signal| signal.stamp == self.stamp)?;
        Some(self.solver.is_true(signal.literal?.negated_if(lit.is_negated())))
    }

    fn equate(&mut self, left: Lit, right: Lit) {
        let [left, right] = [left, right].map(|lit| self.literal(lit));
        self.solver.add(&[left, !right]);
        self.solver.add(&[!left, right]);
    }

    fn literal(&mut self, lit: Lit) -> Literal {
        if self.signals.len() <= lit.var() {
            self.signals.resize(lit.var() + 1, Encoding::default());
        }
        self.signals[lit.var()].literal.get_or_insert_with(|| self.solver.fresh()).negated_if(lit.is_negated())
    }

    /// `lit` must have its literal.
    fn include(&mut self, lit: Lit) {
        if std::mem::replace(&mut self.signals[lit.var()].stamp, self.stamp) != self.stamp {
            self.cone.push(lit.var());
        }
    }

    /// Adds the fanins of the cone's variables from place `from` on, breadth first. Returns the first place not done.
    fn expand(&mut self, from: usize, most: usize, runner: &Runner) -> usize {
        let mut at = from;
        while at < self.cone.len() && self.cone.len() < most && !(at % 4096 == 4095 && runner.is_stopped()) {
            let var = self.cone[at];
            let definition = self.signals[var].definition.unwrap_or_else(|| self.define(var));
            definition.fanins().iter().for_each(|&fanin| self.include(fanin));
            at += 1;
        }
        at
    }

    fn define(&mut self, var: usize) -> Definition {
        let definition = Definition::of(&self.graph, var);
        let output = self.literal(Lit::of(var));
        match definition {
            Definition::Leaf => {}
            Definition::And(fanins) => {
                let [left, right] = fanins.map(|fanin| self.literal(fanin));
                self.solver.add(&[!output, left]);
                self.solver.add(&[!output, right]);
                self.solver.add(&[output, !left, !right]);
            }
            Definition::Mux(fanins) => {
                let [select, then, otherwise] = fanins.map(|fanin| self.literal(fanin));
                for (select, chosen) in [(select, then), (!select, otherwise)] {
                    self.solver.add(&[!select, !chosen, output]);
                    self.solver.add(&[!select, chosen, !output]);
                }
            }
        }
        self.signals[var].definition = Some(definition);
        definition
    }

    fn focus(&mut self) {
        self.solver.focus(self.cone.iter().rev().filter_map(|&var| self.signals[var].literal));
    }
}
