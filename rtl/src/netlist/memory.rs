//! A memory as a front end finds it, by its ports, and the logic that stands for it: a log of its latest accesses.
//!
//! The log moves on by one place in every frame. So an unrolling from frame 0 finds its old places empty and its new
//! ones mere names of earlier signals, and is left with one comparison for each pair of accesses, after Ganai, Gupta and
//! Ashar. The word at an address that never changes has a register of its own, and is never forgotten.

use super::contents::Contents;
use super::watched::{read_order, watched_addresses};
use super::{Bit, Clock, Net, Netlist, Node, Word};
use crate::circuit::Role;
use crate::source_map::SiteId;
use rustc_hash::FxHashMap;

/// Induction begins in any state of the log. From there, a word that was read stays the same for so many frames.
const FRAMES_FOR_INDUCTION: usize = 8;
/// Up to either size, a register for each bit is as cheap as a log, and forgets nothing.
const MOST_WORDS_IN_REGISTERS: u128 = 64;
const MOST_BITS_IN_REGISTERS: u128 = 2048;

#[derive(Clone, Debug, Default)]
pub struct Memory {
    pub path: Vec<String>,
    /// As [`bmc::Memory`] has them.
    pub dimensions: Vec<(i64, i64)>,
    pub width: usize,
    pub contents: Contents,
    pub reads: Vec<Read>,
    /// Among those of one writer, a later one wins.
    pub writes: Vec<Write>,
    /// Its declaration, and then the statements that give it first values.
    pub beginnings: Vec<SiteId>,
}

#[derive(Clone, Debug)]
pub struct Read {
    pub label: String,
    pub address: Word,
    /// Wires that are yet to be driven.
    pub data: Word,
    pub site: SiteId,
}

#[derive(Clone, Debug)]
pub struct Write {
    pub access: Access,
    pub clock: Clock,
    /// Its procedure. Where two of those write a bit at once, either may win.
    pub writer: usize,
    pub sites: Vec<SiteId>,
}

/// An entry of the log. A read is entered as a write of the word that it found.
pub type Access = bmc::Write<Bit>;

/// A memory whose reads are being connected.
struct Log {
    /// The newest first.
    entries: Vec<Access>,
    /// An entry has left the log, so an address that it lacks may have been written.
    has_forgotten: Bit,
    has_watched_words: bool,
}

pub fn is_worth_a_log(words: u128, width: usize) -> bool {
    words > MOST_WORDS_IN_REGISTERS && words.saturating_mul(width as u128) > MOST_BITS_IN_REGISTERS
}

impl Memory {
    /// The data at an address. `label` is asked only for a new one.
    pub fn read(&mut self, netlist: &mut Netlist, address: &[Bit], label: impl FnOnce() -> String) -> Word {
        if let Some(known) = self.reads.iter().find(|read| read.address == address) {
            return known.data.clone();
        }
        let label = self.unused_label(&label());
        let data: Word = (0..self.width).map(|_| netlist.graph.leaf(Node::Wire(None))).collect();
        self.reads.push(Read { label, address: address.to_vec(), data: data.clone(), site: netlist.graph.site });
        data
    }

    fn unused_label(&self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}#{number}"));
        let is_unused = |label: &String| self.reads.iter().all(|read| read.label != *label);
        std::iter::once(wanted.to_owned()).chain(numbered).find(is_unused).expect("the numbers have no end")
    }

    fn word_count(&self) -> u128 {
        let address_bits = self.reads.first().map_or(0, |read| read.address.len());
        match &self.dimensions[..] {
            [] => 1 << address_bits.min(127),
            dimensions => {
                dimensions.iter().map(|&(lowest, highest)| u128::from(highest.abs_diff(lowest)) + 1).product()
            }
        }
    }

    /// About the nodes that its log takes, and those that it would take as registers.
    pub fn costs(&self, horizon: usize) -> [u128; 2] {
        let Some(read) = self.reads.first() else { return [0; 2] };
        let ports = (self.reads.len() + self.writes.len()) as u128;
        let entry = 2 * (read.address.len() + self.width) as u128;
        [
            ports * horizon as u128 * entry * self.reads.len() as u128,
            self.word_count().saturating_mul(4 * ports * self.width as u128),
        ]
    }

    fn initial_word(&self, netlist: &mut Netlist, address: &[Bit], choice: &[Bit]) -> Word {
        let lowest = self.dimensions.first().map_or(0, |&(lowest, _)| lowest);
        self.contents.word_at(&mut netlist.graph, (address, lowest), choice)
    }

    pub(super) fn has_one_clock(&self) -> bool {
        self.writes.iter().all(|write| write.clock == self.writes[0].clock)
    }
}

impl Netlist {
    /// Drives the data of all reads. The logs are exact for `horizon` frames.
    pub fn add_logs(&mut self, mut memories: Vec<Memory>, horizon: usize) {
        memories.retain(|memory| !memory.reads.is_empty());
        self.memories.horizon = horizon;
        let watched = watched_addresses(self, &memories);
        let mut logs = Vec::new();
        for (position, (memory, watched)) in memories.iter_mut().zip(watched).enumerate() {
            self.graph.site = memory.beginnings.first().copied().unwrap_or_default();
            let writes = self.register_writes(memory);
            watched.iter().for_each(|address| self.watch(memory, position, address));
            logs.push(self.log(memory, &writes, watched));
            self.memories.all.push(bmc::Memory {
                path: memory.path.clone(),
                dimensions: memory.dimensions.clone(),
                writes,
            });
        }
        for (position, read) in read_order(self, &memories) {
            self.connect_read(&memories[position], position, read, &logs[position]);
        }
    }

    /// The writes as the next frame sees them.
    fn register_writes(&mut self, memory: &mut Memory) -> Vec<Access> {
        if memory.has_one_clock() {
            self.settle_races(&mut memory.writes);
        }
        let mut writes = memory.writes.clone();
        for (number, write) in writes.iter_mut().enumerate() {
            self.graph.site = write.sites.first().copied().unwrap_or(self.graph.site);
            let Write { access, clock, sites, .. } = write;
            let mut register = |part: &str, word: &mut Word, is_pulse: bool| {
                let path = memory.path.iter().cloned().chain([format!("write{number}_{part}")]).collect();
                let net = Net { path, assignments: sites.clone(), ..Net::default() };
                self.register_word(word, *clock, is_pulse, net);
            };
            register("enable", &mut access.enables, true);
            if let Some(address) = &mut access.address {
                register("address", address, false);
                register("data", &mut access.data, false);
            }
        }
        if !memory.has_one_clock() {
            self.settle_races(&mut writes);
        }
        writes.into_iter().map(|write| write.access).collect()
    }

    /// Replaces a word by registers that load it, and gives those a net. A pulse is 0 unless the clock has just ticked.
    fn register_word(&mut self, word: &mut Word, clock: Clock, is_pulse: bool, net: Net) {
        let mut known = FxHashMap::default();
        for (at, bit) in word.iter_mut().enumerate().filter(|(_, bit)| **bit != Bit::ZERO) {
            *bit = *known.entry(*bit).or_insert_with(|| {
                let owner = Some((self.nets.len() as u32, at as u32));
                let register = self.register(clock, Some(Bit::ZERO));
                register.data = *bit;
                register.kept = if is_pulse { Bit::ZERO } else { *bit };
                register.owner = owner;
                register.state
            });
        }
        self.add_port_net(word.clone(), net);
    }

    fn add_port_net(&mut self, bits: Word, net: Net) {
        self.nets.push(Net { range: (bits.len() as i64 - 1, 0), bits, role: Role::MemoryPort, ..net });
    }

    /// Lets a write give way to an earlier one of another procedure, at the solver's choice.
    fn settle_races(&mut self, writes: &mut [Write]) {
        let graph = &mut self.graph;
        for later in 1..writes.len() {
            let (earlier, [write, ..]) = writes.split_at_mut(later) else { return };
            for rival in earlier.iter().filter(|rival| rival.writer != write.writer) {
                let addresses = rival.access.address.as_ref().zip(write.access.address.as_ref());
                let collide = addresses.map_or(Bit::ONE, |(theirs, own)| graph.equal(theirs, own));
                let choice = graph.leaf(Node::Input);
                let yields = graph.and(collide, choice);
                for (enable, &theirs) in write.access.enables.iter_mut().zip(&rival.access.enables) {
                    let loses = graph.and(yields, theirs);
                    *enable = graph.and(*enable, !loses);
                }
            }
        }
    }

    /// The word at `address` once an access has been made, if it was `word` before.
    pub fn after_access(&mut self, access: &Access, address: &[Bit], word: &[Bit]) -> Word {
        let graph = &mut self.graph;
        let is_hit = access.address.as_ref().map_or(Bit::ONE, |own| graph.equal(own, address));
        let bit = |((&enable, &new), &old)| {
            let is_written = graph.and(is_hit, enable);
            graph.mux(is_written, new, old)
        };
        access.enables.iter().zip(&access.data).zip(word).map(bit).collect()
    }

    /// Gives the word at an address that never changes registers of its own, as a read that comes before all others.
    fn watch(&mut self, memory: &Memory, position: usize, address: &[Bit]) {
        let choice = self.graph.free_word(memory.width);
        let initial = memory.initial_word(self, address, &choice);
        let clock = memory.writes.first().map_or(Clock::EveryFrame, |write| write.clock);
        let own: Word = initial.iter().map(|&first| self.register(clock, Some(first)).state).collect();
        let next =
            memory.writes.iter().fold(own.clone(), |word, write| self.after_access(&write.access, address, &word));
        own.iter().zip(next).for_each(|(&state, next)| self.register_of(state).data = next);
        let data = self.unless_read_before(position, address, own);
        let label = format!("watched#{}", self.memories.reads_of(position).count() + 1);
        self.memories.reads.push(bmc::Read {
            memory: position,
            label,
            is_watched: true,
            address: address.to_vec(),
            choice,
            initial,
            data,
        });
    }

    /// `word`, unless an earlier read of the memory has the same address in this frame. Then it is what that has found.
    fn unless_read_before(&mut self, position: usize, address: &[Bit], word: Word) -> Word {
        let earlier: Vec<&bmc::Read<Bit>> = self.memories.reads_of(position).collect();
        earlier.into_iter().rev().fold(word, |word, other| {
            let is_same = self.graph.equal(&other.address, address);
            self.graph.choose(is_same, &other.data, &word)
        })
    }

    /// The addresses that are `entered` already need no further entries.
    fn log(&mut self, memory: &Memory, writes: &[Access], mut entered: Vec<Word>) -> Log {
        let places = self.memories.horizon.saturating_sub(1).max(1);
        let mut older_writes = vec![writes.to_vec()];
        for _ in 1..places {
            let newer = older_writes.last().expect("it begins with one");
            older_writes.push(newer.iter().map(|write| self.a_frame_later(write)).collect());
        }
        let is_any_written = |netlist: &mut Netlist, places: &[Vec<Access>]| {
            let mut enables: Word = places.iter().flatten().flat_map(|write| write.enables.clone()).collect();
            enables.dedup();
            netlist.graph.any(&enables)
        };
        let has_forgotten = self.register(Clock::EveryFrame, Some(Bit::ZERO)).state;
        let forgets = is_any_written(self, &older_writes[places - 1..]);
        self.register_of(has_forgotten).data = self.graph.or(has_forgotten, forgets);
        let has_forgotten = if writes.is_empty() { Bit::ZERO } else { has_forgotten };

        // While the source and the writes tell every word, reads need no entries.
        let is_nearly_full = is_any_written(self, &older_writes[places.saturating_sub(FRAMES_FOR_INDUCTION)..]);
        let may_choose = self.graph.or(has_forgotten, is_nearly_full);
        let enters_reads = if memory.contents.is_complete(memory.word_count()) { may_choose } else { Bit::ONE };
        let has_watched_words = !entered.is_empty();
        let mut reads = Vec::new();
        for Read { address, data, .. } in &memory.reads {
            if enters_reads != Bit::ZERO && !entered.iter().any(|other| self.graph.are_the_same(other, address)) {
                entered.push(address.clone());
                let enables = vec![enters_reads; memory.width];
                reads.push(Access { address: Some(address.clone()), enables, data: data.clone() });
            }
        }
        let mut entries = Vec::new();
        for writes in older_writes {
            reads = reads.iter().map(|read| self.a_frame_later(read)).collect();
            entries.extend(writes.into_iter().rev().chain(reads.iter().cloned()));
        }
        Log { entries, has_forgotten, has_watched_words }
    }

    fn a_frame_later(&mut self, access: &Access) -> Access {
        // Without its enable an entry means nothing, so its constants can stay what they are.
        let mut delayed = |word: &Word| {
            Word::from_iter(
                word.iter().map(|&bit| if bit.constant().is_some() { bit } else { self.previous(bit, false) }),
            )
        };
        let address = access.address.as_ref().map(&mut delayed);
        let data = delayed(&access.data);
        Access { address, data, enables: access.enables.iter().map(|&enable| self.previous(enable, false)).collect() }
    }

    fn connect_read(&mut self, memory: &Memory, position: usize, read: usize, log: &Log) {
        let Read { label, address, data, site } = &memory.reads[read];
        self.graph.site = *site;
        let is_same = |other: &&bmc::Read<Bit>| self.graph.are_the_same(&other.address, address);
        let same = self.memories.reads_of(position).find(is_same).map(|same| same.data.clone());
        let word = match same {
            Some(word) => word,
            None => {
                let choice = self.graph.free_word(memory.width);
                let initial = memory.initial_word(self, address, &choice);
                let mut word = self.graph.choose(log.has_forgotten, &choice, &initial);
                for entry in log.entries.iter().rev() {
                    word = self.after_access(entry, address, &word);
                }
                if log.has_watched_words {
                    word = self.graph.noted(bmc::Operator::Lookup, [&[], &[]], word);
                }
                word = self.unless_read_before(position, address, word);
                let (label, address) = (label.clone(), address.clone());
                self.memories.reads.push(bmc::Read {
                    memory: position,
                    label,
                    is_watched: false,
                    address,
                    choice,
                    initial,
                    data: word.clone(),
                });
                word
            }
        };
        data.iter().zip(word).for_each(|(&wire, value)| self.graph.connect(wire, value));
        let mut path = memory.path.clone();
        path.last_mut().into_iter().for_each(|name| *name += &format!("[{label}]"));
        let net = Net { path, assignments: vec![*site], beginnings: memory.beginnings.clone(), ..Net::default() };
        self.add_port_net(data.clone(), net);
    }
}
