//! The checker's own way from AND gates to clauses.
//!
//! A gate gets clauses only once a statement reads it, and only for the value that the statement needs, after Plaisted
//! and Greenbaum. A gate with one reader is written into that reader's clauses, where those stay few.

use crate::base::Ticks;
use crate::circuit::Lit;
use crate::sat::{Answer, SatLit, Solver};
use rustc_hash::FxHashMap;

/// Limits on a gate that is written into its reader: its clauses, their length, and the gates nested in it.
const MOST_CLAUSES: usize = 4;
const LONGEST_CLAUSE: usize = 8;
const DEEPEST: usize = 6;
const TICKS_FOR_A_NODE: Ticks = Ticks(50);

/// Its literals number its own nodes, not those of a circuit.
pub(super) struct Formula {
    solver: Solver,
    nodes: Vec<Node>,
    gates: FxHashMap<[Lit; 2], Lit>,
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// `None` for a free variable.
    fanins: Option<[Lit; 2]>,
    readers: u32,
    variable: Option<SatLit>,
    /// Whether the solver knows what follows from its being true, and from its being false.
    is_written: [bool; 2],
}

type Clauses = Vec<Vec<Lit>>;

impl Formula {
    pub fn new(solver: Solver) -> Formula {
        let constant = Node { variable: Some(SatLit::FALSE), ..Node::default() };
        Formula { solver, nodes: vec![constant], gates: FxHashMap::default() }
    }

    pub fn is_stopped(&mut self) -> bool {
        self.solver.is_stopped()
    }

    pub fn fresh(&mut self) -> Lit {
        self.solver.account(size_of::<Node>() + size_of::<([Lit; 2], Lit)>());
        self.solver.spend(TICKS_FOR_A_NODE);
        self.nodes.push(Node::default());
        Lit::of(self.nodes.len() - 1)
    }

    pub fn and(&mut self, left: Lit, right: Lit) -> Lit {
        let fanins @ [low, high] = [left.min(right), left.max(right)];
        if low == Lit::FALSE || low == !high {
            Lit::FALSE
        } else if low == Lit::TRUE || low == high {
            high
        } else if let Some(&gate) = self.gates.get(&fanins) {
            gate
        } else {
            let gate = self.fresh();
            self.nodes[gate.var()].fanins = Some(fanins);
            fanins.iter().for_each(|fanin| self.nodes[fanin.var()].readers += 1);
            self.gates.insert(fanins, gate);
            gate
        }
    }

    pub fn assume(&mut self, clause: &[Lit]) {
        if !is_always_true(clause) {
            self.write(clause.to_vec());
            self.add(clause);
        }
    }

    /// `Unsat` if the clause follows from what has been assumed.
    pub fn try_to_break(&mut self, clause: &[Lit]) -> Answer {
        if is_always_true(clause) {
            return Answer::Unsat;
        }
        self.write(clause.iter().map(|&lit| !lit).collect());
        let broken: Vec<SatLit> = clause.iter().map(|&lit| !self.in_solver(lit)).collect();
        let answer = self.solver.solve(&broken);
        if answer == Answer::Unsat {
            self.add(clause);
        }
        answer
    }

    /// Tells the solver what follows from each of `lits`, down to the free variables.
    fn write(&mut self, mut lits: Vec<Lit>) {
        while let Some(lit) = lits.pop() {
            let node = &mut self.nodes[lit.var()];
            let was_written = std::mem::replace(&mut node.is_written[usize::from(lit.is_negated())], true);
            if was_written {
                continue;
            }
            let Some(fanins) = node.fanins else { continue };
            for mut clause in self.meaning(lit, fanins, DEEPEST) {
                lits.extend(&clause);
                clause.push(!lit);
                self.add(&clause);
            }
        }
    }

    /// Clauses over lower nodes that are true exactly if the gate's literal is.
    fn meaning(&self, gate: Lit, fanins: [Lit; 2], depth: usize) -> Clauses {
        let [mut left, right] = fanins.map(|fanin| self.in_reader(fanin.negated_if(gate.is_negated()), depth));
        if !gate.is_negated() {
            left.extend(right);
            return left;
        }
        let pairs = left.iter().flat_map(|one| right.iter().map(move |other| (one, other)));
        let pairs = pairs.filter(|(one, other)| !one.iter().any(|&lit| other.contains(&!lit)));
        pairs
            .map(|(one, other)| one.iter().chain(other.iter().filter(|lit| !one.contains(lit))).copied().collect())
            .collect()
    }

    /// How a literal appears in the clauses of a gate that reads it.
    fn in_reader(&self, lit: Lit, depth: usize) -> Clauses {
        let node = &self.nodes[lit.var()];
        let can_be_inlined = node.readers == 1 && node.variable.is_none() && depth > 0;
        let fanins = if can_be_inlined { node.fanins } else { None };
        let is_small = |clauses: &Clauses| {
            clauses.len() <= MOST_CLAUSES && clauses.iter().all(|clause| clause.len() <= LONGEST_CLAUSE)
        };
        fanins.map(|fanins| self.meaning(lit, fanins, depth - 1)).filter(is_small).unwrap_or_else(|| vec![vec![lit]])
    }

    fn add(&mut self, clause: &[Lit]) {
        let clause: Vec<SatLit> = clause.iter().map(|&lit| self.in_solver(lit)).collect();
        self.solver.add(clause);
    }

    fn in_solver(&mut self, lit: Lit) -> SatLit {
        self.nodes[lit.var()].variable.get_or_insert_with(|| self.solver.fresh()).negated_if(lit.is_negated())
    }
}

fn is_always_true(clause: &[Lit]) -> bool {
    clause.contains(&Lit::TRUE) || matches!(clause, [left, right] if *left == !*right)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Runner;
    use crate::base::random::{Random, seeded};
    use rand::Rng;

    /// A literal with its value under each of the 64 assignments to six variables.
    type Function = (Lit, u64);

    /// Mostly a late one, so that many gates have one reader.
    fn pick(signals: &[Function], random: &mut Random) -> Function {
        let first = if random.random() { signals.len() - 3 } else { 0 };
        let (lit, truth) = signals[random.random_range(first..signals.len())];
        if random.random() { (!lit, !truth) } else { (lit, truth) }
    }

    #[test]
    fn a_clause_can_be_broken_exactly_if_the_truth_tables_say_so() {
        let runner = Runner::new(1);
        let mut counts = [0; 2];
        for seed in 0..300 {
            let mut formula = Formula::new(Solver::new(&runner));
            let mut random = seeded(seed);
            let column = |bit: usize| (0..64).map(|row: u64| (row >> bit & 1) << row).sum();
            let mut signals: Vec<Function> = (0..6).map(|bit| (formula.fresh(), column(bit))).collect();
            let mut allowed = u64::MAX;
            for _ in 0..20 {
                for _ in 0..random.random_range(0..12) {
                    let [left, right] = [(); 2].map(|()| pick(&signals, &mut random));
                    signals.push((formula.and(left.0, right.0), left.1 & right.1));
                }
                let (clause, truths): (Vec<Lit>, Vec<u64>) =
                    (0..random.random_range(1..4)).map(|_| pick(&signals, &mut random)).unzip();
                let truth = truths.into_iter().fold(0, |any, truth| any | truth);
                if random.random_ratio(1, 4) {
                    formula.assume(&clause);
                    allowed &= truth;
                } else {
                    let follows = allowed & !truth == 0;
                    assert_eq!(formula.try_to_break(&clause) == Answer::Unsat, follows, "seed {seed}");
                    counts[usize::from(follows)] += 1;
                }
            }
        }
        assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
    }
}
