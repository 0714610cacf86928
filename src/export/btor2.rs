//! A design as BTOR2. Its ports are words and its large memories arrays, and all else is single bits.

use bmc::{Design, Lit, Memories, Read, Reset, SignalKind};
use service::design::Loaded;
use service::design::btor2::{Value, Variable, Variables};
use std::collections::HashMap;
use std::fmt::Write;

/// That of a line. A negative one is inverted.
type Id = i64;

/// How a variable of the design gets its value.
#[derive(Clone, Copy)]
enum Definition {
    Gate([Lit; 2]),
    /// A bit of the word that the read at this position finds where nothing was written, and of what it finds in all.
    Choice(usize, usize),
    Data(usize, usize),
}

/// The arrays of a memory.
struct Arrays {
    /// Of the words that the source has no first value for.
    first: Id,
    /// With this frame's writes made.
    written: Id,
    /// Which bits of that count. `None` if the source gives no first values, and the two arrays are one.
    mask: Option<Id>,
}

struct Writer<'a> {
    design: &'a Design,
    memories: &'a Memories,
    text: String,
    last: Id,
    /// The lines that are the same wherever they are needed.
    shared: HashMap<String, Id>,
    definitions: HashMap<usize, Definition>,
    ids: HashMap<usize, Id>,
    arrays: Vec<Arrays>,
    variables: Variables,
}

/// The text of the file, and what its witnesses give.
pub fn model(loaded: &Loaded) -> (String, Variables) {
    let design = &loaded.design;
    let (text, last, shared, definitions, ids, arrays, variables) = Default::default();
    let mut writer =
        Writer { design, memories: design.memories(), text, last, shared, definitions, ids, arrays, variables };
    let bad: Vec<Lit> = design.signals(SignalKind::Property).iter().map(|signal| signal.lit).collect();
    let latches = writer.define(&[&bad, design.constraints()].concat());
    writer.inputs(loaded);
    let states = writer.states(&latches);
    (0..design.memories().all.len()).for_each(|memory| writer.memory(memory));
    let bit = writer.sort(1);
    for (state, next) in states {
        let next = writer.value(next);
        writer.line(format!("next {bit} {state} {next}"));
    }
    for (&bad, property) in bad.iter().zip(design.properties()) {
        let bad = writer.value(bad);
        writer.line(format!("bad {bad} {}", symbol(property.name())));
    }
    for &constraint in design.constraints() {
        let constraint = writer.value(constraint);
        writer.line(format!("constraint {constraint}"));
    }
    (writer.text, writer.variables)
}

/// A symbol is one word, and a semicolon would begin a comment.
fn symbol(name: &str) -> String {
    name.replace(|char: char| char == ';' || !char.is_ascii_graphic(), "_")
}

impl Writer<'_> {
    fn line(&mut self, line: String) -> Id {
        self.last += 1;
        writeln!(self.text, "{} {line}", self.last).ok();
        self.last
    }

    fn shared(&mut self, line: String) -> Id {
        if let Some(&known) = self.shared.get(&line) {
            return known;
        }
        let id = self.line(line.clone());
        *self.shared.entry(line).or_insert(id)
    }

    fn sort(&mut self, width: usize) -> Id {
        self.shared(format!("sort bitvec {width}"))
    }

    fn apply(&mut self, operator: &str, width: usize, operands: &[Id]) -> Id {
        let sort = self.sort(width);
        self.shared(operands.iter().fold(format!("{operator} {sort}"), |line, operand| format!("{line} {operand}")))
    }

    fn bit_of(&mut self, word: Id, bit: usize) -> Id {
        self.apply("slice", 1, &[word, bit as Id, bit as Id])
    }

    /// Finds what the roots depend on without the logs of the memories, and returns the latches with their next values.
    fn define(&mut self, roots: &[Lit]) -> Vec<(Lit, Lit)> {
        let Memories { all, reads, .. } = self.memories;
        for (at, read) in reads.iter().enumerate() {
            self.definitions
                .extend(read.choice.iter().enumerate().map(|(bit, lit)| (lit.var(), Definition::Choice(at, bit))));
        }
        for (at, read) in
            reads.iter().enumerate().filter(|(_, read)| !read.is_watched && !all[read.memory].writes.is_empty())
        {
            for (bit, lit) in read.data.iter().enumerate().filter(|&(bit, lit)| lit.var() != read.initial[bit].var()) {
                self.definitions.entry(lit.var()).or_insert(Definition::Data(at, bit));
            }
        }
        let writes = all.iter().flat_map(|memory| &memory.writes);
        let ports = writes.flat_map(|write| write.address.iter().chain([&write.enables, &write.data]));
        let ports = ports.chain(reads.iter().flat_map(|read| [&read.address, &read.initial]));
        let roots: Vec<Lit> = roots.iter().chain(ports.flatten()).copied().collect();
        let cone = self.design.monitor(&roots, |lit| self.definitions.contains_key(&lit.var()));
        self.definitions.extend(cone.gates.into_iter().map(|(gate, fanins)| (gate.var(), Definition::Gate(fanins))));
        let mut latches = cone.latches;
        latches.sort_unstable();
        latches
    }

    fn inputs(&mut self, loaded: &Loaded) {
        let zero = self.apply("zero", 1, &[]);
        self.ids.insert(0, zero);
        let inputs = self.design.signals(SignalKind::Input);
        let ports = loaded.nets().iter().filter(|net| net.is_input);
        let ports = ports.filter_map(|net| {
            Some((net.name(), net.bits.iter().map(|bit| Some((*bit)?.lit)).collect::<Option<Vec<_>>>()?))
        });
        let single = inputs
            .iter()
            .enumerate()
            .map(|(at, input)| (input.name.clone().unwrap_or(format!("i{at}")), vec![input.lit]));
        for (name, word) in ports.chain(single) {
            let is_new = |lit: &Lit| {
                let is_input = !lit.is_negated() && (1..=inputs.len()).contains(&lit.var());
                is_input && !self.ids.contains_key(&lit.var()) && !self.definitions.contains_key(&lit.var())
            };
            if !word.iter().all(is_new) {
                continue;
            }
            let name = symbol(&name);
            let sort = self.sort(word.len());
            let input = self.line(format!("input {sort} {name}"));
            for (bit, lit) in word.iter().enumerate() {
                let id = if word.len() == 1 { input } else { self.bit_of(input, bit) };
                self.ids.insert(lit.var(), id);
            }
            self.variables.inputs.push(Variable {
                name,
                value: Value::Vector(word),
                is_free_at_first: true,
                is_free_later: true,
            });
        }
    }

    fn state(&mut self, name: &str, sort: Id, first: Option<Id>, value: Value) -> Id {
        let name = symbol(name);
        let state = self.line(format!("state {sort} {name}"));
        first.into_iter().for_each(|first| _ = self.line(format!("init {sort} {state} {first}")));
        self.variables.states.push(Variable { name, value, is_free_at_first: first.is_none(), is_free_later: false });
        state
    }

    /// Returns each with its next value.
    fn states(&mut self, latches: &[(Lit, Lit)]) -> Vec<(Id, Lit)> {
        let signals = self.design.signals(SignalKind::Latch);
        let state = |&(latch, next): &(Lit, Lit)| {
            let at = latch.var() - signals[0].lit.var();
            let name = signals[at].name.as_deref().and_then(|names| names.split_whitespace().next());
            let first = match self.design.reset(at) {
                Reset::Zero => Some(self.apply("zero", 1, &[])),
                Reset::One => Some(self.apply("one", 1, &[])),
                Reset::Free => None,
            };
            let sort = self.sort(1);
            let state = self.state(name.unwrap_or(&format!("l{at}")), sort, first, Value::Vector(vec![latch]));
            self.ids.insert(latch.var(), state);
            (state, next)
        };
        latches.iter().map(state).collect()
    }

    /// An array that has one word everywhere, for good.
    fn constant_array(&mut self, name: &str, sort: Id, word: Id) -> Id {
        let array = self.state(name, sort, Some(word), Value::Words(Vec::new()));
        self.line(format!("next {sort} {array} {array}"));
        array
    }

    fn memory(&mut self, position: usize) {
        let memory = &self.memories.all[position];
        let reads: Vec<&Read> = self.memories.reads_of(position).collect();
        let width = reads[0].data.len();
        let [index, word] = [reads[0].address.len(), width].map(|width| self.sort(width));
        let sort = self.shared(format!("sort array {index} {word}"));
        let name = memory.name();
        let first = self.state(&name, sort, None, Value::Logged(position));
        let has_values = reads.iter().any(|read| read.initial != read.choice);
        let [zero, ones] = ["zero", "ones"].map(|constant| self.apply(constant, width, &[]));
        let mut own_array =
            |part: &str| self.state(&format!("{name}.{part}"), sort, Some(zero), Value::Words(Vec::new()));
        let states = if has_values { vec![own_array("written"), own_array("mask")] } else { vec![first] };

        let mut nexts = states.clone();
        for write in &memory.writes {
            let enables = self.word(&write.enables);
            let data = self.word(&write.data);
            for (array, data) in nexts.iter_mut().zip([data, ones]) {
                *array = if let Some(address) = &write.address {
                    let address = self.word(address);
                    let held = self.apply("read", width, &[*array, address]);
                    let merged = self.merged(width, enables, data, held);
                    self.line(format!("write {sort} {array} {address} {merged}"))
                } else {
                    let filled = self.constant_array(&format!("{name}.filled"), sort, data);
                    let is_made = self.value(write.enables[0]);
                    self.line(format!("ite {sort} {is_made} {filled} {array}"))
                };
            }
        }
        let kept = has_values.then_some((first, first));
        for (state, next) in states.into_iter().zip(nexts.iter().copied()).chain(kept) {
            self.line(format!("next {sort} {state} {next}"));
        }
        self.arrays.push(Arrays { first, written: nexts[0], mask: nexts.get(1).copied() });
    }

    /// `new` where `mask` has ones.
    fn merged(&mut self, width: usize, mask: Id, new: Id, old: Id) -> Id {
        let taken = self.apply("and", width, &[mask, new]);
        let kept = self.apply("and", width, &[-mask, old]);
        self.apply("or", width, &[taken, kept])
    }

    fn word(&mut self, lits: &[Lit]) -> Id {
        let mut word = self.value(lits[0]);
        for (below, &lit) in lits.iter().enumerate().skip(1) {
            let bit = self.value(lit);
            word = self.apply("concat", below + 1, &[bit, word]);
        }
        word
    }

    fn value(&mut self, lit: Lit) -> Id {
        let mut waiting = vec![lit.var()];
        while let Some(&var) = waiting.last() {
            if self.ids.contains_key(&var) {
                waiting.pop();
                continue;
            }
            let reads = &self.memories.reads;
            let needed = match self.definitions[&var] {
                Definition::Gate(fanins) => fanins.to_vec(),
                Definition::Choice(read, _) => reads[read].address.clone(),
                Definition::Data(read, bit) => [&reads[read].address[..], &[reads[read].initial[bit]]].concat(),
            };
            match needed.iter().find(|lit| !self.ids.contains_key(&lit.var())) {
                Some(missing) => waiting.push(missing.var()),
                None => {
                    let id = self.write(self.definitions[&var]);
                    self.ids.insert(var, id);
                }
            }
        }
        if lit.is_negated() { -self.ids[&lit.var()] } else { self.ids[&lit.var()] }
    }

    /// All that it reads must have been written.
    fn write(&mut self, definition: Definition) -> Id {
        let (read, bit) = match definition {
            Definition::Gate(fanins) => {
                let fanins = fanins.map(|fanin| self.value(fanin));
                return self.apply("and", 1, &fanins);
            }
            Definition::Choice(read, bit) | Definition::Data(read, bit) => (&self.memories.reads[read], bit),
        };
        let address = self.word(&read.address);
        let Arrays { first, written, mask } = self.arrays[read.memory];
        let mut bit_in = |array: Id| {
            let word = self.apply("read", read.data.len(), &[array, address]);
            self.bit_of(word, bit)
        };
        let data = match (definition, mask) {
            (Definition::Choice(..), _) => return bit_in(first),
            (_, None) => bit_in(written),
            (_, Some(mask)) => {
                let [is_written, written] = [mask, written].map(bit_in);
                let initial = self.value(read.initial[bit]);
                self.apply("ite", 1, &[is_written, written, initial])
            }
        };
        if read.data[bit].is_negated() { -data } else { data }
    }
}
