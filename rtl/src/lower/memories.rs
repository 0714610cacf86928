//! Large memories, by their reads and writes of single words. They get [logs](crate::netlist::memory), not registers.
//!
//! A memory that is used in any other way is unfit for that, and the design is lowered again with registers for it.

use super::context::{Mode, View};
use super::run::Run;
use super::select::Piece;
use super::{Lowered, Lowering, MOST_BITS};
use crate::error::Refusal;
use crate::netlist::contents::{Contents, Digit};
use crate::netlist::memory::{Access, Memory, Write, is_worth_a_log};
use crate::netlist::{Bit, Clock, Clocking, MOST_NODES, Node, Trigger, Word, words};
use crate::place::Place;
use crate::tree::{Expr, ExprKind, Select, Shape, Storage, Tree, VariableId};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::ops::Range;

/// More reads or writes than this come from a loop over the words, for which registers are better.
const MOST_PORTS: usize = 64;

pub const USED_WHOLE: &str = "is used other than word by word";

#[derive(Default)]
pub struct Memories {
    logged: BTreeMap<VariableId, Memory>,
    /// What the declarations alone give them.
    declared: BTreeMap<VariableId, Contents>,
    /// Those that pieces refer to.
    addresses: Vec<Word>,
    /// The procedures that have written one.
    writers: usize,
    /// Each with the first use that a log cannot model.
    pub unfit: BTreeMap<VariableId, Refusal>,
}

impl Memories {
    pub fn is_empty(&self) -> bool {
        self.logged.is_empty()
    }
}

/// A position among the addresses.
#[derive(Clone, Copy, Debug)]
pub struct AddressId(usize);

/// What a run has done with the memories so far, on all its paths.
#[derive(Default)]
pub struct Accesses {
    writes: Vec<Pending>,
    read: FxHashSet<VariableId>,
    /// By an `initial` block, and those of them by a nonblocking assignment.
    initialised: FxHashSet<VariableId>,
    scheduled: FxHashSet<VariableId>,
}

struct Pending {
    memory: VariableId,
    write: Write,
    is_nonblocking: bool,
}

/// The lowest and the highest index of each dimension of an array, and the bits in one of its words.
fn layout(tree: &Tree, variable: VariableId) -> (Vec<(i64, i64)>, usize) {
    let mut dimensions = Vec::new();
    let mut width = tree[variable].width;
    let mut shape = &tree[variable].shape;
    while let Shape::Array { left, right, element } = shape {
        dimensions.push((*left.min(right), *left.max(right)));
        width /= left.abs_diff(*right) + 1;
        shape = element;
    }
    (dimensions, width as usize)
}

/// Whether a variable is worth a log, as far as its declaration tells.
pub fn is_candidate(tree: &Tree, variable: VariableId) -> bool {
    let declared = &tree[variable];
    let (_, width) = layout(tree, variable);
    declared.storage == Storage::Static
        && declared.port.is_none()
        && (1..=MOST_BITS).contains(&(width as u64))
        && is_worth_a_log((declared.width / width as u64).into(), width)
}

pub fn candidates(tree: &Tree) -> Vec<VariableId> {
    (0..tree.variables.len() as u32).map(VariableId).filter(|&variable| is_candidate(tree, variable)).collect()
}

impl Lowering<'_, '_> {
    pub fn declare_memories(&mut self, variables: &[VariableId]) {
        let tree = self.tree;
        for &variable in variables {
            if self.is_free(variable) {
                continue;
            }
            let (dimensions, width) = layout(tree, variable);
            let default =
                |bit| tree.default_of(variable, bit).map_or(Digit::Unknown, |value| Digit::Known(value.into()));
            let mut contents = Contents::default();
            contents.fill((0..width).map(default).collect());
            let path = tree.path(tree[variable].scope).into_iter().chain([tree[variable].name.clone()]).collect();
            self.memories.logged.insert(variable, Memory { path, dimensions, width, contents, ..Memory::default() });
        }
    }

    pub fn has_log(&self, variable: VariableId) -> bool {
        self.memories.logged.contains_key(&variable)
    }

    pub fn memory(&mut self, variable: VariableId) -> &mut Memory {
        self.memories.logged.get_mut(&variable).expect("it has a log")
    }

    /// To be called once the initializers have been run.
    pub fn note_declared_contents(&mut self) {
        let declared = self.memories.logged.iter().map(|(&variable, memory)| (variable, memory.contents.clone()));
        self.memories.declared = declared.collect();
    }

    /// `how` follows the memory's name in the message, which is shown if it is too large for registers.
    pub fn mark_unfit(&mut self, variable: VariableId, place: Place, how: &str) -> Refusal {
        let declared = &self.tree[variable];
        let name = self.tree.name_in(declared.scope, &declared.name);
        let cause = format!(
            "{name} {how}, which takes a register for each of its {} bits, past the limit of {MOST_BITS}; make it \
            smaller, or cut its module out with --blackbox",
            declared.width
        );
        self.memories.unfit.entry(variable).or_insert(Refusal { place, cause }).clone()
    }

    /// To be called once all other wires are connected.
    pub fn connect_memories(&mut self) {
        let horizon = self.sources.horizon;
        let has_late_clock = !self.memories.logged.is_empty() && self.has_clock_from_register();
        let mut memories = Vec::new();
        for (variable, mut memory) in std::mem::take(&mut self.memories.logged) {
            let declared = &self.tree[variable];
            let wire = self.signals.wire(variable, 0);
            let [as_log, as_registers] = memory.costs(horizon);
            if has_late_clock {
                self.mark_unfit(variable, declared.place, "is in a design that makes a clock from a register");
            } else if self.signals.outside.contains_key(&wire) {
                self.mark_unfit(variable, declared.place, "is written by a black box");
            } else if as_log > MOST_NODES as u128 || (as_log > as_registers && declared.width <= MOST_BITS) {
                self.mark_unfit(variable, declared.place, &format!("has too many accesses in {horizon} frames"));
            }
            memory.beginnings.push(self.netlist.graph.site_of(wire));
            memory.beginnings.extend(self.first_assignments.remove(&variable).unwrap_or_default());
            memories.push(memory);
        }
        if self.memories.unfit.is_empty() {
            self.netlist.add_logs(memories, horizon);
        }
    }

    /// Such a clock ticks in a later phase of a frame, and a log knows only the frame's end. A gate's latch does no harm.
    fn has_clock_from_register(&self) -> bool {
        let netlist = &self.netlist;
        let latches = netlist.registers.iter().filter(|register| register.latch.is_some());
        let mut seen: FxHashSet<Bit> = latches.map(|latch| latch.data.positive()).collect();
        let mut stack = if netlist.clocking == Clocking::Inferred { netlist.clocks.concat() } else { Vec::new() };
        while let Some(bit) = stack.pop().map(Bit::positive) {
            match netlist.graph.node(bit) {
                _ if !seen.insert(bit) => {}
                Node::Register(index) if netlist.registers[index as usize].clock != Clock::EveryFrame => return true,
                Node::Wire(driver) => stack.extend(driver),
                node => stack.extend(node.fanins()),
            }
        }
        false
    }
}

impl<'a> Run<'_, 'a, '_> {
    /// If an expression is one word of a memory with a log: that memory, and the selects, the outermost dimension first.
    pub fn as_word(&self, mut expression: &'a Expr) -> Option<(VariableId, Vec<&'a Select>)> {
        if self.lowering.memories.is_empty() {
            return None;
        }
        let mut selects = Vec::new();
        while let ExprKind::Select(select) = &expression.kind
            && select.element_width == expression.width
        {
            selects.insert(0, select);
            expression = &select.base;
        }
        let ExprKind::Variable { id } = expression.kind else { return None };
        (self.lowering.memories.logged.get(&id)?.dimensions.len() == selects.len()).then_some((id, selects))
    }

    /// Fails if an expression is the whole of a memory with a log, or a row of its words.
    pub fn require_registers(&mut self, mut expression: &Expr) -> Lowered<()> {
        let width = expression.width;
        while let ExprKind::Select(select) = &expression.kind {
            expression = &select.base;
        }
        match expression.kind {
            ExprKind::Variable { id }
                if self.lowering.memories.logged.get(&id).is_some_and(|own| width > own.width as u64) =>
            {
                Err(self.lowering.mark_unfit(id, self.place, USED_WHOLE))
            }
            _ => Ok(()),
        }
    }

    /// With whether the memory has such a word.
    fn address(&mut self, selects: &[&'a Select]) -> Lowered<(Word, Bit)> {
        let mut address = Word::new();
        let mut is_inside = Bit::ONE;
        for select in selects {
            let within = select.within(select.element_width);
            let index = self.index(select, select.element_width)?;
            let is_own_inside = match &index {
                Some(index) => self.graph().is_within(index, select.index.is_signed, &within),
                None => Bit::ZERO,
            };
            is_inside = self.graph().and(is_inside, is_own_inside);
            let bits = bmc::index_bits((*within.start(), *within.end()));
            address.splice(0..0, words::resized(&index.unwrap_or_default(), bits, select.index.is_signed));
        }
        Ok((address, is_inside))
    }

    pub fn read_word(&mut self, memory: VariableId, selects: &[&'a Select], bits: Range<usize>) -> Lowered<Word> {
        let (address, is_inside) = self.address(selects)?;
        let outside = if is_inside == Bit::ONE { Word::new() } else { self.out_of_range(selects[0], bits.len()) };
        if is_inside == Bit::ZERO {
            return Ok(outside);
        }
        let word = self.word_at(memory, &address, selects)?[bits].to_vec();
        Ok(if is_inside == Bit::ONE { word } else { self.graph().choose(is_inside, &word, &outside) })
    }

    pub fn word_pieces(&mut self, memory: VariableId, selects: &[&'a Select]) -> Lowered<Vec<Piece>> {
        let (address, is_inside) = self.address(selects)?;
        let from = 0..self.lowering.memory(memory).width;
        Ok(vec![Piece { when: is_inside, variable: memory, address: Some(self.number_of(address)), start: 0, from }])
    }

    pub fn number_of(&mut self, address: Word) -> AddressId {
        self.lowering.memories.addresses.push(address);
        AddressId(self.lowering.memories.addresses.len() - 1)
    }

    pub fn read_piece_of_word(&mut self, piece: &Piece, address: AddressId) -> Lowered<Word> {
        let address = self.lowering.memories.addresses[address.0].clone();
        Ok(self.word_at(piece.variable, &address, &[])?[piece.start..][..piece.from.len()].to_vec())
    }

    /// The `selects` only give a new read its label.
    fn word_at(&mut self, memory: VariableId, address: &[Bit], selects: &[&Select]) -> Lowered<Word> {
        let Lowering { memories, netlist, tree, .. } = &mut *self.lowering;
        let own = memories.logged.get_mut(&memory).expect("it has a log");
        let how = match self.reading.view {
            View::Declared if memories.declared.contains_key(&memory) => {
                let choice = netlist.graph.free_word(own.width);
                return Ok(memories.declared[&memory].word_at(
                    &mut netlist.graph,
                    (address, own.dimensions[0].0),
                    &choice,
                ));
            }
            View::Declared | View::Initializing => Some("is read by an initializer"),
            View::Sampled if self.reading.lag.is_some() => Some("is read as it was at another tick"),
            _ if self.accesses.initialised.contains(&memory) => Some("is read by the block that initialises it"),
            _ if own.reads.len() >= MOST_PORTS => Some("is read at too many addresses"),
            _ => None,
        };
        if let Some(how) = how {
            return Err(self.lowering.mark_unfit(memory, self.place, how));
        }
        let constant: Option<Vec<bool>> = address.iter().map(|bit| bit.constant()).collect();
        let dimensions = own.dimensions.clone();
        let label = || match constant.and_then(|address| bmc::indices(&dimensions, &address)) {
            Some(indices) => Vec::from_iter(indices.iter().map(i64::to_string)).join("]["),
            None => label_of(tree, selects),
        };
        let mut word = own.read(netlist, address, label);
        self.reads.wires.push((memory, 0..1));
        self.accesses.read.insert(memory);
        let earlier = self.accesses.writes.iter().filter(|pending| pending.memory == memory && !pending.is_nonblocking);
        for pending in earlier.filter(|_| self.reading.view == View::Current) {
            word = netlist.after_access(&pending.write.access, address, &word);
        }
        Ok(word)
    }

    pub fn write_piece_of_word(&mut self, piece: &Piece, address: AddressId, value: &[Bit], is_nonblocking: bool) {
        let address = self.lowering.memories.addresses[address.0].clone();
        let width = self.lowering.memory(piece.variable).width;
        let bits = piece.start..piece.start + value.len();
        let mut enables = words::constant(0, width);
        enables[bits.clone()].fill(piece.when);
        let mut data = words::constant(0, width);
        data[bits].copy_from_slice(value);
        self.write_memory(piece.variable, Access { address: Some(address), enables, data }, is_nonblocking);
    }

    /// The access is made where the present statement is run.
    pub fn write_memory(&mut self, memory: VariableId, mut access: Access, is_nonblocking: bool) {
        let guard = self.guard();
        let is_made = self.lowering.netlist.graph.and(guard, !self.nesting.is_dropped);
        access.enables.iter_mut().for_each(|enable| *enable = self.lowering.netlist.graph.and(*enable, is_made));
        if access.enables.iter().all(|&enable| enable == Bit::ZERO) {
            return;
        }
        self.note_site_of_assignment(memory);
        if self.process.mode == Mode::Initial {
            return self.initialise_memory(memory, &access, is_nonblocking);
        }
        let graph = &mut self.lowering.netlist.graph;
        access.data.iter_mut().for_each(|bit| *bit = graph.settled(*bit));
        let site = graph.site;
        let mut own = self.accesses.writes.iter_mut().filter(|pending| pending.memory == memory);
        match own.next_back() {
            // Such as the bytes of one word, each under its own enable.
            Some(Pending { write, is_nonblocking: was_nonblocking, .. })
                if *was_nonblocking == is_nonblocking
                    && access.address.is_some()
                    && write.access.address == access.address =>
            {
                for (at, (enable, new)) in access.enables.into_iter().zip(access.data).enumerate() {
                    let Access { enables, data, .. } = &mut write.access;
                    data[at] = if enables[at] == Bit::ZERO { new } else { graph.mux(enable, new, data[at]) };
                    enables[at] = graph.or(enables[at], enable);
                }
                write.sites.extend((!write.sites.contains(&site)).then_some(site));
            }
            _ if own.count() >= MOST_PORTS => {
                drop(self.lowering.mark_unfit(memory, self.place, "is written at too many addresses"))
            }
            _ => {
                let write = Write { access, clock: Clock::EveryFrame, writer: 0, sites: vec![site] };
                self.accesses.writes.push(Pending { memory, write, is_nonblocking });
            }
        }
    }

    /// Whether an `initial` block may write a memory now. Its own reads would have to tell the old words from the new.
    pub fn may_initialise(&mut self, memory: VariableId, is_nonblocking: bool) -> bool {
        self.accesses.initialised.insert(memory);
        if is_nonblocking {
            self.accesses.scheduled.insert(memory);
        }
        !self.accesses.read.contains(&memory) && (is_nonblocking || !self.accesses.scheduled.contains(&memory))
    }

    fn initialise_memory(&mut self, memory: VariableId, access: &Access, is_nonblocking: bool) {
        let graph = &self.lowering.netlist.graph;
        let digit = |(enable, &bit): (&Bit, &Bit)| match (enable.constant()?, graph.node(bit)) {
            (false, _) => Some(Digit::Kept),
            (true, Node::Zero) => Some(Digit::Known(bit)),
            (true, Node::Unknown | Node::HighZ) => Some(Digit::Unknown),
            (true, _) => None,
        };
        let digits: Option<Vec<Digit>> = access.enables.iter().zip(&access.data).map(digit).collect();
        let address = access.address.as_ref().map(|address| words::as_integer(address, false));
        match (self.may_initialise(memory, is_nonblocking), digits, address) {
            (true, Some(digits), Some(Some(address))) => {
                self.lowering.memory(memory).contents.set(address as u64, digits)
            }
            (true, Some(digits), None) => self.lowering.memory(memory).contents.fill(digits),
            _ => drop(self.lowering.mark_unfit(
                memory,
                self.place,
                "has first values that depend on signals or on itself",
            )),
        }
    }

    /// Makes the writes of a procedure that has been run those of its clock.
    pub fn commit_memory_writes(&mut self, trigger: Trigger) {
        let mut writes = std::mem::take(&mut self.accesses.writes);
        writes.sort_by_key(|pending| pending.is_nonblocking);
        self.lowering.memories.writers += 1;
        for Pending { memory, mut write, .. } in writes {
            write.access.enables.iter_mut().for_each(|enable| *enable = self.graph().and(*enable, trigger.gate));
            let writer = self.lowering.memories.writers;
            self.lowering.memory(memory).writes.push(Write { clock: trigger.clock, writer, ..write });
        }
    }

    /// For a run whose writes have not been committed.
    pub fn refuse_memory_writes(&mut self) {
        for pending in std::mem::take(&mut self.accesses.writes) {
            self.lowering.mark_unfit(pending.memory, self.process.item, "is written other than at the edge of a clock");
        }
    }
}

/// The variables in the indices, which mostly stay while the logic around them is edited.
fn label_of(tree: &Tree, selects: &[&Select]) -> String {
    let variables = selects.iter().flat_map(|select| select.index.variables());
    let mut names: Vec<&str> = variables.map(|variable| tree[variable].name.as_str()).collect();
    names.dedup();
    if names.is_empty() { "read".to_owned() } else { names.join(",") }
}
