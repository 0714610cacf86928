//! What a run has assigned so far, on one of its paths.
//!
//! Variables are kept in pages that paths share until one writes, so a branch costs little beside a large memory.

use crate::netlist::{Bit, Graph};
use crate::tree::VariableId;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

const PAGE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub is_assigned: Bit,
    /// Means nothing where it is not assigned.
    pub value: Bit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bank {
    Blocking,
    /// What nonblocking assignments will write.
    Scheduled,
    /// The locals of the call at this depth.
    Frame(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    bank: Bank,
    variable: VariableId,
    page: u32,
}

#[derive(Clone, Debug)]
pub struct State {
    pages: BTreeMap<Key, Rc<[Cell]>>,
    /// When the path is taken, given that the present function is called.
    pub guard: Bit,
    /// False once the path has jumped elsewhere.
    pub is_live: bool,
}

/// A bit of a static variable that a run assigns.
#[derive(Clone, Copy, Debug)]
pub struct Assigned {
    pub variable: VariableId,
    pub bit: usize,
    pub cell: Cell,
    pub is_blocking: bool,
}

impl Cell {
    pub const UNASSIGNED: Cell = Cell { is_assigned: Bit::ZERO, value: Bit::ZERO };

    pub fn choose(graph: &mut Graph, select: Bit, then: Cell, otherwise: Cell) -> Cell {
        let value = match (then.is_assigned, otherwise.is_assigned) {
            (Bit::ZERO, _) => otherwise.value,
            (_, Bit::ZERO) => then.value,
            _ => graph.pass(select, then.value, otherwise.value),
        };
        Cell { is_assigned: graph.mux(select, then.is_assigned, otherwise.is_assigned), value }
    }

    /// This assignment, made after `earlier`.
    pub fn over(self, graph: &mut Graph, earlier: Cell) -> Cell {
        match self.is_assigned {
            Bit::ZERO => earlier,
            Bit::ONE => self,
            when => Cell::choose(graph, when, Cell { is_assigned: Bit::ONE, ..self }, earlier),
        }
    }

    pub fn or(self, graph: &mut Graph, unassigned: Bit) -> Bit {
        graph.pass(self.is_assigned, self.value, unassigned)
    }

    pub fn only_if(self, graph: &mut Graph, condition: Bit) -> Cell {
        Cell { is_assigned: graph.and(condition, self.is_assigned), ..self }
    }
}

impl Default for State {
    fn default() -> State {
        State { pages: BTreeMap::new(), guard: Bit::ONE, is_live: true }
    }
}

/// The pages that hold `bits`, each with its part of them.
fn pages_of(bits: Range<usize>) -> impl Iterator<Item = (u32, Range<usize>)> {
    (bits.start / PAGE..bits.end.div_ceil(PAGE))
        .map(move |page| (page as u32, bits.start.saturating_sub(page * PAGE)..PAGE.min(bits.end - page * PAGE)))
}

impl State {
    pub fn read(&self, bank: Bank, variable: VariableId, bits: Range<usize>) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(bits.len());
        for (page, part) in pages_of(bits) {
            match self.pages.get(&Key { bank, variable, page }) {
                Some(page) => cells.extend(&page[part]),
                None => cells.extend(part.map(|_| Cell::UNASSIGNED)),
            }
        }
        cells
    }

    /// The cells of `bits`, in a variable of `width` bits, for writing.
    pub fn update(
        &mut self,
        bank: Bank,
        variable: VariableId,
        width: usize,
        bits: Range<usize>,
        mut update: impl FnMut(&mut Cell),
    ) {
        for (page, part) in pages_of(bits) {
            let blank = || vec![Cell::UNASSIGNED; PAGE.min(width - page as usize * PAGE)].into();
            let page = self.pages.entry(Key { bank, variable, page }).or_insert_with(blank);
            Rc::make_mut(page)[part].iter_mut().for_each(&mut update);
        }
    }

    /// Forgets the locals of the calls from this depth on.
    pub fn leave_frame(&mut self, depth: u32) {
        self.pages.split_off(&Key { bank: Bank::Frame(depth), variable: VariableId(0), page: 0 });
    }

    /// Leaves a dead path behind, and returns the one that goes on elsewhere.
    pub fn jump(&mut self) -> State {
        std::mem::replace(self, State { pages: BTreeMap::new(), guard: Bit::ZERO, is_live: false })
    }

    /// Takes in `other`, which is the path where `select` is true.
    pub fn join(&mut self, graph: &mut Graph, select: Bit, other: State) {
        if self.is_live {
            self.join_changes(graph, select, &other, &self.clone());
        } else {
            *self = other;
        }
    }

    /// The same, given that this path has the values of `base` where `select` is true.
    pub fn join_changes(&mut self, graph: &mut Graph, select: Bit, other: &State, base: &State) {
        if !other.is_live {
            return;
        }
        self.guard = graph.or(self.guard, other.guard);
        let only_in_base = base.pages.iter().filter(|(key, _)| !other.pages.contains_key(key));
        for (key, any) in other.pages.iter().chain(only_in_base) {
            let theirs = other.pages.get(key);
            let before = base.pages.get(key);
            if theirs.zip(before).is_some_and(|(theirs, before)| Rc::ptr_eq(theirs, before)) {
                continue;
            }
            let cell = |page: Option<&Rc<[Cell]>>, at: usize| page.map_or(Cell::UNASSIGNED, |page| page[at]);
            let mine = self.pages.entry(*key).or_insert_with(|| vec![Cell::UNASSIGNED; any.len()].into());
            for (at, mine) in Rc::make_mut(mine).iter_mut().enumerate() {
                if cell(theirs, at) != cell(before, at) {
                    *mine = Cell::choose(graph, select, cell(theirs, at), *mine);
                }
            }
        }
    }

    /// Once the nonblocking assignments have been made. Sorted by variable and bit.
    pub fn into_assignments(mut self, graph: &mut Graph) -> Vec<Assigned> {
        self.leave_frame(0);
        let mut pages = BTreeMap::<_, [Option<Rc<[Cell]>>; 2]>::new();
        for (key, page) in self.pages {
            pages.entry((key.variable, key.page)).or_default()[usize::from(key.bank == Bank::Scheduled)] = Some(page);
        }
        let mut assignments = Vec::new();
        for ((variable, page), banks) in pages {
            for at in 0..banks.iter().flatten().map(|page| page.len()).max().unwrap_or(0) {
                let [blocking, scheduled] =
                    banks.each_ref().map(|page| page.as_ref().map_or(Cell::UNASSIGNED, |page| page[at]));
                let cell = scheduled.over(graph, blocking);
                let is_blocking = scheduled.is_assigned == Bit::ZERO;
                if cell.is_assigned != Bit::ZERO {
                    assignments.push(Assigned { variable, bit: page as usize * PAGE + at, cell, is_blocking });
                }
            }
        }
        assignments
    }
}
