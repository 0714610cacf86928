//! Technology mapping for the solver: covers the gates with cells of few inputs, chosen to need few clauses.
//!
//! A cell hides its inner gates, so the solver has fewer variables and propagates further with each clause. The
//! method is priority cuts with area flow.

use super::truth::{Covers, MAX_LEAVES, Truth};
use crate::base::{Runner, Ticks};
use crate::circuit::{Aig, Lit};

/// A function of some variables of the circuit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub function: Truth,
    leaves: [u32; MAX_LEAVES],
    len: u8,
    cost: u8,
}

/// A circuit together with a cover of the gates that its roots need.
pub(super) struct Mapped {
    pub aig: Aig,
    /// For each variable that is a leaf of the circuit or the output of a cell, a dense number.
    number: Vec<u32>,
    cells: Vec<Cell>,
}

/// For each gate. More gave no faster proofs.
const CUTS_KEPT: usize = 6;
const TICKS_FOR_A_GATE: Ticks = Ticks(3000);

impl Mapped {
    /// If the runner stops, the rest of the gates get a cell each, which is quick and still right.
    pub fn new(aig: Aig, runner: &Runner) -> Mapped {
        let mut mapper = Mapper::new(&aig);
        mapper.enumerate(runner);
        runner.spend(TICKS_FOR_A_GATE.for_each(aig.gates.len()));
        for _ in 0..2 {
            mapper.choose_again();
        }
        let used = mapper.count_uses();
        let (mut number, mut cells): (Vec<u32>, _) = ((0..aig.vars() as u32).collect(), Vec::new());
        for (var, _) in aig.numbered_gates() {
            number[var] = u32::MAX;
            if used[var] > 0 {
                number[var] = (aig.first_gate() + cells.len()) as u32;
                cells.push(mapper.cuts_of(var)[0]);
            }
        }
        Mapped { aig, number, cells }
    }

    pub(super) fn signals(&self) -> usize {
        self.aig.first_gate() + self.cells.len()
    }

    pub(super) fn number(&self, var: usize) -> usize {
        self.number[var] as usize
    }

    /// Each with its number.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, &Cell)> {
        (self.aig.first_gate()..).zip(&self.cells)
    }

    pub(super) fn cell(&self, var: usize) -> &Cell {
        &self.cells[self.number(var) - self.aig.first_gate()]
    }
}

impl Cell {
    fn wire(var: usize) -> Cell {
        let mut leaves = [0; MAX_LEAVES];
        leaves[0] = var as u32;
        let function = if var == 0 { Truth::FALSE } else { Truth::FIRST_VARIABLE };
        Cell { function, leaves, len: u8::from(var != 0), cost: 0 }
    }

    /// In ascending order.
    pub fn leaves(&self) -> &[u32] {
        &self.leaves[..self.len.into()]
    }

    /// The conjunction of two cells, each perhaps negated, unless it has too many leaves.
    fn and(parts: [(&Cell, bool); 2]) -> Option<Cell> {
        let [left, right] = parts.map(|(cell, _)| cell.leaves());
        let mut leaves = [0; MAX_LEAVES];
        let mut len = 0;
        let mut taken = [0, 0];
        let mut moved_to = [[0; MAX_LEAVES]; 2];
        while taken != [left.len(), right.len()] {
            let heads = [left.get(taken[0]), right.get(taken[1])].map(|head| head.copied().unwrap_or(u32::MAX));
            if len == MAX_LEAVES {
                return None;
            }
            leaves[len] = heads[0].min(heads[1]);
            for side in [0, 1].into_iter().filter(|&side| heads[side] == leaves[len]) {
                moved_to[side][taken[side]] = len;
                taken[side] += 1;
            }
            len += 1;
        }
        let [left, right] = [0, 1].map(|side| {
            let (cell, negated) = parts[side];
            let spread = |function: Truth, leaf: usize| function.swap(leaf, moved_to[side][leaf]);
            (0..taken[side]).rev().fold(cell.function, spread).negated_if(negated)
        });
        let mut cell = Cell { function: Truth(left.0 & right.0), leaves: [0; MAX_LEAVES], len: 0, cost: 0 };
        for (position, &leaf) in leaves[..len].iter().enumerate() {
            if cell.function.depends_on(position) {
                cell.function = cell.function.swap(position, cell.len.into());
                cell.leaves[usize::from(cell.len)] = leaf;
                cell.len += 1;
            }
        }
        Some(cell)
    }
}

struct Mapper<'a> {
    aig: &'a Aig,
    /// The cuts of variable `v` are `cuts[start[v]..start[v + 1]]`, the chosen one first.
    cuts: Vec<Cell>,
    start: Vec<u32>,
    /// The share of the cost of a variable's logic that each of its readers bears.
    flow: Vec<f32>,
    expected_uses: Vec<f32>,
}

impl<'a> Mapper<'a> {
    fn new(aig: &'a Aig) -> Mapper<'a> {
        let mut expected_uses = vec![0.0; aig.vars()];
        aig.gates.iter().flatten().copied().chain(aig.roots()).for_each(|lit| expected_uses[lit.var()] += 1.0);
        Mapper {
            aig,
            cuts: Vec::new(),
            start: vec![0; aig.first_gate() + 1],
            flow: vec![0.0; aig.vars()],
            expected_uses,
        }
    }

    fn cuts_of(&self, var: usize) -> &[Cell] {
        &self.cuts[self.start[var] as usize..self.start[var + 1] as usize]
    }

    fn price(&self, cell: &Cell) -> f32 {
        f32::from(cell.cost) + cell.leaves().iter().map(|&leaf| self.flow[leaf as usize]).sum::<f32>()
    }

    fn enumerate(&mut self, runner: &Runner) {
        let mut covers = Covers::default();
        let mut found = Vec::<(f32, Cell)>::new();
        let mut hurried = false;
        for (var, [left, right]) in self.aig.numbered_gates() {
            hurried |= var % 4096 == 0 && runner.is_stopped();
            let deeper = |fanin: Lit| if hurried { &[] } else { self.cuts_of(fanin.var()) };
            found.clear();
            for first in deeper(left).iter().chain([&Cell::wire(left.var())]) {
                for second in deeper(right).iter().chain([&Cell::wire(right.var())]) {
                    let Some(mut cell) = Cell::and([(first, left.is_negated()), (second, right.is_negated())]) else {
                        continue;
                    };
                    if found.iter().all(|(_, other)| other.leaves != cell.leaves) {
                        // A constant or a copy costs nothing, because the unrolling folds it away.
                        cell.cost = if cell.len < 2 { 0 } else { covers.clauses(cell.function) as u8 };
                        found.push((self.price(&cell), cell));
                    }
                }
            }
            found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.len.cmp(&b.1.len)));
            self.flow[var] = found[0].0 / self.expected_uses[var].max(1.0);
            self.cuts.extend(found.iter().take(CUTS_KEPT).map(|(_, cell)| *cell));
            self.start.push(self.cuts.len() as u32);
        }
    }

    /// How many chosen cells and roots read each variable.
    fn count_uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.aig.vars()];
        self.aig.roots().for_each(|root| uses[root.var()] += 1);
        for (var, _) in self.aig.numbered_gates().rev() {
            if uses[var] > 0 {
                self.cuts_of(var)[0].leaves().iter().for_each(|&leaf| uses[leaf as usize] += 1);
            }
        }
        uses
    }

    /// Chooses among the known cuts again, now that the last cover shows which variables are really shared.
    fn choose_again(&mut self) {
        let uses = self.count_uses();
        for (var, _) in self.aig.numbered_gates() {
            self.expected_uses[var] = (self.expected_uses[var] + 2.0 * uses[var] as f32) / 3.0;
            let prices = self.cuts_of(var).iter().map(|cell| self.price(cell)).enumerate();
            let (best, price) = prices.min_by(|a, b| a.1.total_cmp(&b.1)).expect("every gate has a cut");
            self.cuts.swap(self.start[var] as usize, self.start[var] as usize + best);
            self.flow[var] = price / self.expected_uses[var].max(1.0);
        }
    }
}
