//! Memories that are too large to have a latch for each bit. Their gates keep a log of the latest accesses instead.
//!
//! A read that the log does not answer takes its word from inputs, so a trace holds the initial words that it reads.
//!
//! Invariant: every run of the real design is a run of the gates, so a proof on the gates is a proof of the design. Up
//! to the horizon the reverse is true as well. A longer trace counts only after [`Design::on_real_memories`].

use super::{Aig, Design, Lit, Trace, Waves, confirm};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The memories of a design that have logs. Each word has its lowest bit first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Memories<Bit = Lit> {
    /// For so many frames the logs forget nothing.
    pub horizon: usize,
    /// In no particular order.
    pub all: Vec<Memory<Bit>>,
    /// Those of all the memories. Within a frame, the address of one depends on no later one.
    pub reads: Vec<Read<Bit>>,
}

/// One array of words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Memory<Bit = Lit> {
    /// Instances and blocks, then its own name.
    pub path: Vec<String>,
    /// The lowest and the highest index of each dimension, the outermost first. An address is their low bits.
    pub dimensions: Vec<(i64, i64)>,
    /// A later one wins.
    pub writes: Vec<Write<Bit>>,
}

/// A write, in the first frame in which a read sees it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Write<Bit = Lit> {
    /// `None` if it writes a constant to every word.
    pub address: Option<Vec<Bit>>,
    /// One for each bit of the data.
    pub enables: Vec<Bit>,
    /// The new word.
    pub data: Vec<Bit>,
}

/// A read, which is made in every frame.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Read<Bit = Lit> {
    /// Its position among the memories.
    pub memory: usize,
    /// It tells the read from the others of its memory, and lasts across edits.
    pub label: String,
    /// Its address never changes, and its word has latches of its own.
    pub is_watched: bool,
    /// The outermost dimension has the highest bits.
    pub address: Vec<Bit>,
    /// The inputs that give the word where nothing else does.
    pub choice: Vec<Bit>,
    /// What the address held in frame 0, if this is the first read of it. Where the source has no value, the choice.
    pub initial: Vec<Bit>,
    /// What is read.
    pub data: Vec<Bit>,
}

/// Words of frame 0, by the position of their memory and their address.
pub type InitialWords = BTreeMap<(usize, Vec<bool>), Vec<bool>>;

impl<Bit> Default for Memories<Bit> {
    fn default() -> Self {
        Memories { horizon: 0, all: Vec::new(), reads: Vec::new() }
    }
}

impl<Bit: Copy> Memories<Bit> {
    /// The same in another circuit, given what each bit is there.
    pub fn try_map<New, Error>(
        &self,
        mut image: impl FnMut(Bit) -> Result<New, Error>,
    ) -> Result<Memories<New>, Error> {
        let mut word = |bits: &Vec<Bit>| bits.iter().map(|&bit| image(bit)).collect::<Result<Vec<New>, Error>>();
        let mut new = Memories { horizon: self.horizon, ..Memories::default() };
        for Memory { path, dimensions, writes } in &self.all {
            let mut memory = Memory { path: path.clone(), dimensions: dimensions.clone(), writes: Vec::new() };
            for Write { address, enables, data } in writes {
                let address = address.as_ref().map(&mut word).transpose()?;
                memory.writes.push(Write { address, enables: word(enables)?, data: word(data)? });
            }
            new.all.push(memory);
        }
        for read in &self.reads {
            new.reads.push(Read {
                memory: read.memory,
                label: read.label.clone(),
                is_watched: read.is_watched,
                address: word(&read.address)?,
                choice: word(&read.choice)?,
                initial: word(&read.initial)?,
                data: word(&read.data)?,
            });
        }
        Ok(new)
    }

    /// The same where every bit has an image.
    pub fn map<New>(&self, mut image: impl FnMut(Bit) -> New) -> Memories<New> {
        let Ok(new) = self.try_map(|bit| Ok::<_, std::convert::Infallible>(image(bit)));
        new
    }

    /// Keeps the memories that have a read which is wanted.
    pub fn retain(&mut self, is_wanted: impl Fn(&Read<Bit>) -> bool) {
        for memory in (0..self.all.len()).rev() {
            if !self.reads_of(memory).any(&is_wanted) {
                self.all.remove(memory);
                self.reads.retain(|read| read.memory != memory);
                self.reads.iter_mut().filter(|read| read.memory > memory).for_each(|read| read.memory -= 1);
            }
        }
    }

    /// The reads of the memory at this position.
    pub fn reads_of(&self, memory: usize) -> impl Iterator<Item = &Read<Bit>> {
        self.reads.iter().filter(move |read| read.memory == memory)
    }

    /// Where it has the memory that another version has as `other`.
    pub fn position_of(&self, other: &Memory) -> Option<usize> {
        self.all.iter().position(|own| own.path == other.path)
    }

    /// Whether every trace of this length is a run of the real design.
    pub fn are_exact_for(&self, frames: usize) -> bool {
        self.all.is_empty() || frames <= self.horizon
    }
}

/// The bits of an address that a dimension takes.
pub fn index_bits((lowest, highest): (i64, i64)) -> usize {
    (u64::BITS - highest.abs_diff(lowest).leading_zeros()) as usize
}

/// The index in each dimension. `None` if a memory with these dimensions has no word at the address.
pub fn indices(dimensions: &[(i64, i64)], mut address: &[bool]) -> Option<Vec<i64>> {
    let index = |&(lowest, highest): &(i64, i64)| {
        let own = address.split_off(address.len().checked_sub(index_bits((lowest, highest)))?..)?;
        let low_bits = own.iter().rev().fold(0, |sum: i128, &bit| sum << 1 | i128::from(bit));
        let index = i128::from(lowest) + (low_bits - i128::from(lowest)).rem_euclid(1 << own.len());
        i64::try_from(index).ok().filter(|&index| index <= highest)
    };
    dimensions.iter().map(index).collect()
}

impl<Bit> Memory<Bit> {
    /// Its dotted path.
    pub fn name(&self) -> String {
        self.path.join(".")
    }

    /// Whether one of the names in a latch's symbol is that of a bit of it, as where it has no log.
    pub(crate) fn has_bit_named(&self, symbol: &str) -> bool {
        let name = self.name();
        symbol.split_whitespace().any(|alias| alias.strip_prefix(&name).is_some_and(|rest| rest.starts_with('[')))
    }
}

/// What has been written to one memory.
#[derive(Clone, Default)]
struct Written {
    words: BTreeMap<Vec<bool>, Vec<Option<bool>>>,
    /// What the other words hold.
    everywhere: Vec<Option<bool>>,
}

impl Written {
    fn take(&mut self, write: &Write, frame: &mut Frame) {
        let enables = frame.word(&write.enables);
        if !enables.contains(&true) {
            return;
        }
        let data = frame.word(&write.data);
        let overwrite = |word: &mut Vec<Option<bool>>| {
            word.resize(data.len(), None);
            (0..data.len()).filter(|&bit| enables[bit]).for_each(|bit| word[bit] = Some(data[bit]));
        };
        match &write.address {
            Some(address) => {
                overwrite(self.words.entry(frame.word(address)).or_insert_with(|| self.everywhere.clone()))
            }
            None => self.words.values_mut().chain([&mut self.everywhere]).for_each(overwrite),
        }
    }

    fn over(&self, address: &[bool], initial: &[bool]) -> Vec<bool> {
        let word = self.words.get(address).unwrap_or(&self.everywhere);
        initial.iter().enumerate().map(|(bit, &first)| word.get(bit).copied().flatten().unwrap_or(first)).collect()
    }
}

/// One frame of a simulation in which inputs are set as it goes. Gates are evaluated as far as they are asked for.
struct Frame<'a> {
    aig: &'a Aig,
    values: Vec<bool>,
    /// The variables below this have their values.
    evaluated: usize,
}

impl Frame<'_> {
    fn value(&self, lit: Lit) -> bool {
        self.values[lit.var()] != lit.is_negated()
    }

    fn word(&mut self, lits: &[Lit]) -> Vec<bool> {
        let end = lits.iter().map(|lit| lit.var() + 1).fold(self.evaluated, usize::max);
        for var in self.evaluated..end {
            let [left, right] = self.aig.gates[var - self.aig.first_gate()];
            self.values[var] = self.value(left) && self.value(right);
        }
        self.evaluated = end;
        lits.iter().map(|&lit| self.value(lit)).collect()
    }

    fn set(&mut self, inputs: &[Lit], word: &[bool]) {
        for (input, &value) in inputs.iter().zip(word) {
            if std::mem::replace(&mut self.values[input.var()], value) != value {
                self.evaluated = self.aig.first_gate();
            }
        }
    }
}

impl Memories {
    /// Whether the words have the widths and the kinds that the rest relies on, as those from a damaged store may not.
    pub(crate) fn fit(&self, aig: &Aig) -> bool {
        self.reads.iter().all(|read| {
            let width = read.data.len();
            let fits = |write: &Write| {
                write.address.as_ref().is_none_or(|address| address.len() == read.address.len())
                    && [write.enables.len(), write.data.len()] == [width; 2]
            };
            [read.choice.len(), read.initial.len()] == [width; 2]
                && read.choice.iter().all(|lit| !lit.is_negated() && (1..=aig.inputs).contains(&lit.var()))
                && self.all.get(read.memory).is_some_and(|memory| memory.writes.iter().all(fits))
        })
    }

    /// The run that the design has with the inputs of `trace`, if its memories hold all that was ever written. `given`
    /// tells the initial word at an address of a memory. Where it does not, the trace's own choice stands.
    pub(crate) fn run(&self, aig: &Aig, trace: &Trace, given: impl Fn(&Memory, &[bool]) -> Option<Vec<bool>>) -> Trace {
        let mut real = trace.clone();
        if self.all.is_empty() {
            return real;
        }
        let mut written = vec![Written::default(); self.all.len()];
        let mut initial = InitialWords::new();
        let nexts: Vec<Lit> = aig.latches.iter().map(|latch| latch.next).collect();
        let mut state = trace.state.clone();
        for index in 0..trace.frames() {
            let mut values = [&[false], trace.inputs(index), &state].concat();
            values.resize(aig.vars(), false);
            let mut frame = Frame { aig, values, evaluated: aig.first_gate() };
            for (memory, written) in self.all.iter().zip(&mut written) {
                memory.writes.iter().for_each(|write| written.take(write, &mut frame));
            }
            for read in &self.reads {
                let address = frame.word(&read.address);
                let first = initial.entry((read.memory, address.clone())).or_insert_with(|| {
                    frame.set(&read.choice, &given(&self.all[read.memory], &address).unwrap_or_default());
                    frame.word(&read.initial)
                });
                let word = written[read.memory].over(&address, first);
                if frame.word(&read.data) != word {
                    frame.set(&read.choice, &word);
                }
            }
            real.inputs_mut(index).copy_from_slice(&frame.values[1..=aig.inputs]);
            state = frame.word(&nexts);
        }
        real
    }

    /// `witness` makes `bad` true on the gates. This is one that does so on the real design, if its inputs lead there.
    pub(crate) fn confirm(&self, aig: &Aig, bad: Lit, witness: Trace) -> Option<Trace> {
        if self.are_exact_for(witness.frames()) {
            return Some(witness);
        }
        let real = self.run(aig, &witness, |_, _| None);
        let frames = Waves::of(aig, &real).first_failure(aig, bad)? + 1;
        if self.are_exact_for(frames) { confirm(aig, bad, &real) } else { Some(real.resized(frames)) }
    }
}

impl Design {
    /// Its memories that have logs.
    #[doc(hidden)]
    pub fn memories(&self) -> &Memories {
        &self.memories
    }

    /// The words that a run reads, as they were in frame 0.
    #[doc(hidden)]
    pub fn initial_words(&self, waves: &Waves) -> InitialWords {
        let mut words = InitialWords::new();
        for frame in 0..waves.frames() {
            for read in &self.memories.reads {
                let key = (read.memory, waves.word(frame, &read.address));
                words.entry(key).or_insert_with(|| waves.word(frame, &read.initial));
            }
        }
        words
    }

    /// `trace` as a run in which the words of its memories begin as they do in a run of another version.
    pub(crate) fn with_memories_of(&self, trace: &Trace, other: &Design, waves: &Waves) -> Trace {
        let words = other.initial_words(waves);
        self.memories.run(&self.aig, trace, |memory, address| {
            words.get(&(other.memories.position_of(memory)?, address.to_vec())).cloned()
        })
    }

    /// Whether this has a log for a memory that `other` has latches for.
    #[doc(hidden)]
    pub fn logs_registers_of(&self, other: &Design) -> bool {
        let has_registers = |memory: &Memory| other.latch_names.iter().flatten().any(|name| memory.has_bit_named(name));
        self.memories.all.iter().any(|memory| other.memories.position_of(memory).is_none() && has_registers(memory))
    }

    /// For each variable, whether it is a part of a log. Nobody has written those, so nobody can get them wrong.
    pub(crate) fn log_variables(&self) -> Vec<bool> {
        let Memories { all, reads, .. } = &self.memories;
        let writes = all.iter().flat_map(|memory| &memory.writes);
        let ports = writes.flat_map(|write| write.address.iter().chain([&write.enables, &write.data]));
        let mut is_port = vec![false; self.aig.vars()];
        for word in ports.chain(reads.iter().flat_map(|read| [&read.address, &read.initial, &read.data])) {
            word.iter().for_each(|lit| is_port[lit.var()] = true);
        }
        let fanins = |lit: &Lit| self.aig.fanins(lit.var());
        let mut stack: Vec<Lit> =
            reads.iter().filter(|read| !read.is_watched).flat_map(|read| &read.data).flat_map(fanins).collect();
        let mut is_log = vec![false; self.aig.vars()];
        while let Some(lit) = stack.pop() {
            if !is_port[lit.var()] && !std::mem::replace(&mut is_log[lit.var()], true) {
                stack.extend(fanins(&lit));
            }
        }
        is_log
    }

    /// The same stimulus, as a run in which no memory forgets a word.
    #[doc(hidden)]
    pub fn on_real_memories(&self, trace: Trace) -> Trace {
        if self.memories.are_exact_for(trace.frames()) {
            trace
        } else {
            self.memories.run(&self.aig, &trace, |_, _| None)
        }
    }
}
