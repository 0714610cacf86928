//! From the nodes of a BTOR2 file to a netlist.

use super::arrays::{self, Array};
use super::operators::Operator;
use super::syntax::{Fault, File, Kind, Node, Operand, Purpose, Sort};
use super::{Shape, Variable};
use crate::circuit::{self, Role};
use crate::netlist::contents::Digit;
use crate::netlist::memory::{Access, Memory, Write, is_worth_a_log};
use crate::netlist::words::{as_integer, inverted};
use crate::netlist::{Bit, Check, Clock, Execution, MOST_NODES, Net, Netlist, Span, Wait, Word};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// More writes than this to one array in one frame are better off with registers.
const MOST_WRITES: usize = 64;

#[derive(Clone)]
enum Value {
    Vector(Word),
    Array(Array),
}

pub enum Failure {
    Refused(Fault),
    /// Arrays of this sort are used in a way that a log cannot model.
    NeedsRegisters(Sort),
}

pub struct Imported {
    pub netlist: Netlist,
    pub inputs: Vec<Variable>,
    pub states: Vec<Variable>,
}

struct Importer<'a> {
    file: &'a File,
    /// The sorts of arrays that get a register for each bit, however large they are.
    in_registers: &'a [Sort],
    imported: Imported,
    memories: Vec<Memory>,
    values: Vec<Value>,
    names: FxHashSet<String>,
    /// For the node of a state, its position among the states.
    places: FxHashMap<usize, usize>,
}

pub fn import(file: &File, horizon: usize, in_registers: &[Sort]) -> Result<Imported, Failure> {
    let imported = Imported { netlist: Netlist::default(), inputs: Vec::new(), states: Vec::new() };
    let (memories, values, names, places) = Default::default();
    let mut importer = Importer { file, in_registers, imported, memories, values, names, places };
    for node in &file.nodes {
        let value = importer.value(node)?;
        importer.values.push(value);
    }
    (0..file.nodes.len()).try_for_each(|node| importer.connect_state(node))?;
    importer.check_memories(horizon)?;
    importer.roots();
    importer.imported.netlist.add_logs(importer.memories, horizon);
    Ok(importer.imported)
}

fn refuse<T>(node: &Node, cause: impl Into<String>) -> Result<T, Failure> {
    Err(Failure::Refused(Fault { line: node.line, cause: cause.into() }))
}

fn word_count(index_bits: usize) -> u128 {
    1 << index_bits.min(100)
}

impl Value {
    /// Of a vector, or of an array word after word.
    fn bits(&self) -> Option<Word> {
        match self {
            Value::Vector(word) => Some(word.clone()),
            Value::Array(Array::Words(words)) => Some(words.concat()),
            Value::Array(Array::Logged(..)) => None,
        }
    }
}

impl Importer<'_> {
    fn operand(&self, operand: Operand) -> Value {
        match &self.values[operand.node] {
            Value::Vector(word) if operand.is_inverted => Value::Vector(inverted(word)),
            value => value.clone(),
        }
    }

    fn reserve(&self, node: &Node, nodes: u128) -> Result<(), Failure> {
        if self.imported.netlist.graph.len() as u128 + nodes <= MOST_NODES as u128 {
            return Ok(());
        }
        let why = if self.in_registers.contains(&node.sort) {
            "; an array has a register for each bit if it is an input, has no `next`, or is copied or compared whole"
        } else {
            ""
        };
        refuse(node, format!("the design grows past the limit of {MOST_NODES} wires and gates here{why}"))
    }

    fn value(&mut self, node: &Node) -> Result<Value, Failure> {
        match &node.kind {
            Kind::Constant(bits) => Ok(Value::Vector(bits.iter().map(|&bit| bit.into()).collect())),
            Kind::Input | Kind::State { .. } => self.variable(node),
            Kind::Operation(operator, operands) => {
                let values: Vec<Value> = operands.iter().map(|&operand| self.operand(operand)).collect();
                let value = self.operation(node, *operator, &values, operands)?;
                if let (Some(symbol), Value::Vector(bits)) = (&node.symbol, &value) {
                    let name = self.unused_name(symbol.clone());
                    self.add_net(&name, bits.clone(), Role::Internal);
                }
                Ok(value)
            }
        }
    }

    fn operation(
        &mut self,
        node: &Node,
        operator: Operator,
        values: &[Value],
        operands: &[Operand],
    ) -> Result<Value, Failure> {
        let sort_of = |position: usize| self.file.nodes[operands[position].node].sort;
        let size = |value: &Value| {
            if let Value::Array(Array::Words(words)) = value { words.len() * words[0].len() } else { 0 }
        };
        self.reserve(node, values.iter().map(size).sum::<usize>() as u128)?;
        let netlist = &mut self.imported.netlist;
        match (operator, values) {
            (Operator::Read, [Value::Array(array), Value::Vector(index)]) => {
                let label = self.file.nodes[operands[1].node].symbol.as_deref().unwrap_or("read");
                Ok(Value::Vector(arrays::read(netlist, &mut self.memories, array, index, label)))
            }
            (Operator::Write, [Value::Array(array), Value::Vector(index), Value::Vector(data)]) => {
                Ok(Value::Array(arrays::write(&mut netlist.graph, array, index, data)))
            }
            (Operator::Ite, [Value::Vector(select), Value::Array(then), Value::Array(otherwise)]) => {
                let chosen = arrays::choose(&mut netlist.graph, select[0], then, otherwise);
                let is_short = |array: &Array| !matches!(array, Array::Logged(_, writes) if writes.len() > MOST_WRITES);
                chosen.filter(is_short).map(Value::Array).ok_or(Failure::NeedsRegisters(node.sort))
            }
            _ => {
                let words: Option<Vec<Word>> = values.iter().map(Value::bits).collect();
                let words = words.ok_or(Failure::NeedsRegisters(sort_of(0)))?;
                self.reserve(node, operator.cost(&words) as u128)?;
                Ok(Value::Vector(operator.apply(&mut self.imported.netlist.graph, &words)))
            }
        }
    }

    fn unused_name(&mut self, wanted: String) -> String {
        let numbered = (2..).map(|number| format!("{wanted}#{number}"));
        let mut names = std::iter::once(wanted.clone()).chain(numbered);
        names.find(|name| self.names.insert(name.clone())).expect("the numbers have no end")
    }

    fn add_net(&mut self, name: &str, bits: Word, role: Role) {
        let nets = &mut self.imported.netlist.nets;
        nets.push(Net {
            path: super::path_of(name, role),
            range: (bits.len() as i64 - 1, 0),
            bits,
            role,
            ..Net::default()
        });
    }

    fn variable(&mut self, node: &Node) -> Result<Value, Failure> {
        let (init, next) = if let Kind::State { init, next } = node.kind { (init, next) } else { (None, None) };
        let is_input = matches!(node.kind, Kind::Input);
        let (what, number) =
            if is_input { ("input", self.imported.inputs.len()) } else { ("state", self.imported.states.len()) };
        let name = self.unused_name(node.symbol.clone().unwrap_or_else(|| format!("{what}{number}")));
        let role = if is_input { Role::Input } else { Role::Internal };
        let has_register = init.is_some() || next.is_some();
        let (value, shape) = match node.sort {
            Sort::Vector(width) => {
                self.reserve(node, width as u128)?;
                (Value::Vector(self.leaves(&name, width, role, has_register)), Shape::Vector(self.last_net()))
            }
            Sort::Array(bits, width)
                if is_worth_a_log(word_count(bits), width) && !self.in_registers.contains(&node.sort) =>
            {
                self.memories.push(Memory { path: super::path_of(&name, role), width, ..Memory::default() });
                (
                    Value::Array(Array::Logged(self.memories.len() - 1, Vec::new())),
                    Shape::Logged(super::path_of(&name, role)),
                )
            }
            Sort::Array(bits, width) => {
                self.reserve(node, 4 * word_count(bits) * width as u128)?;
                let word = |index| {
                    let name = self.unused_name(format!("{name}[{index}]"));
                    (self.leaves(&name, width, role, has_register), self.last_net())
                };
                let (words, nets): (Vec<Word>, _) = (0..1usize << bits).map(word).unzip();
                (Value::Array(Array::Words(words.into())), Shape::Words(nets))
            }
        };
        let variable = Variable { name, shape, is_free_at_first: init.is_none(), is_free_later: next.is_none() };
        if is_input {
            self.imported.inputs.push(variable);
        } else {
            self.places.insert(self.values.len(), number);
            self.imported.states.push(variable);
        }
        Ok(value)
    }

    fn last_net(&self) -> Vec<String> {
        self.imported.netlist.nets.last().map(|net| net.path.clone()).unwrap_or_default()
    }

    fn leaves(&mut self, name: &str, width: usize, role: Role, has_register: bool) -> Word {
        let netlist = &mut self.imported.netlist;
        let net = netlist.nets.len() as u32;
        let register = |at: usize| {
            let register = netlist.register(Clock::EveryFrame, None);
            register.owner = Some((net, at as u32));
            register.state
        };
        let bits: Word = if has_register { (0..width).map(register).collect() } else { netlist.graph.free_word(width) };
        self.add_net(name, bits.clone(), role);
        bits
    }

    fn connect_state(&mut self, position: usize) -> Result<(), Failure> {
        let node = &self.file.nodes[position];
        let Kind::State { init, next } = node.kind else { return Ok(()) };
        let [first, next] = [init, next].map(|operand| operand.map(|operand| self.operand(operand)));
        let own = match &self.values[position] {
            &Value::Array(Array::Logged(memory, _)) => {
                return self.connect_memory(memory, first, next).ok_or(Failure::NeedsRegisters(node.sort));
            }
            _ if first.is_none() && next.is_none() => return Ok(()),
            value => value.bits().unwrap_or_default(),
        };
        let netlist = &mut self.imported.netlist;
        let next = next.and_then(|next| next.bits()).unwrap_or_else(|| netlist.graph.free_word(own.len()));
        let first = first.and_then(|first| first.bits());
        for (at, (&state, data)) in own.iter().zip(next).enumerate() {
            let register = netlist.register_of(state);
            register.data = data;
            // One word may be given for all those of an array.
            register.first = first.as_ref().map(|first| first[at % first.len()]);
        }
        Ok(())
    }

    /// `None` if a log cannot model it.
    fn connect_memory(&mut self, memory: usize, first: Option<Value>, next: Option<Value>) -> Option<()> {
        let digits =
            |word: &Word| word.iter().map(|&bit| bit.constant().map(|_| Digit::Known(bit))).collect::<Option<Vec<_>>>();
        match first {
            None => {}
            Some(Value::Vector(word)) => self.memories[memory].contents.fill(digits(&word)?),
            // Yosys writes the first values over a state that serves for nothing else.
            Some(Value::Array(Array::Logged(base, writes))) => {
                let is_base = |value: &Value| matches!(value, Value::Array(Array::Logged(own, _)) if *own == base);
                let base_node = self.values.iter().position(is_base)?;
                let Kind::State { init: None, next: None } = self.file.nodes[base_node].kind else { return None };
                let lender = &mut self.imported.states[self.places[&base_node]];
                if !lender.is_free_later || !self.memories[base].reads.is_empty() {
                    return None;
                }
                lender.shape = Shape::Logged(self.memories[memory].path.clone());
                lender.is_free_later = false;
                for write in writes {
                    let address = as_integer(write.address.as_ref()?, false)?;
                    let is_plain = write.enables.iter().all(|&enable| enable == Bit::ONE);
                    self.memories[memory].contents.set(address as u64, digits(&write.data).filter(|_| is_plain)?);
                }
            }
            Some(Value::Array(Array::Words(_))) => return None,
        }
        match next {
            Some(Value::Array(Array::Logged(own, writes))) if own == memory && writes.len() <= MOST_WRITES => {
                let write = |access: &Rc<Access>| Write {
                    access: Access::clone(access),
                    clock: Clock::EveryFrame,
                    writer: 0,
                    sites: Vec::new(),
                };
                self.memories[memory].writes = writes.iter().map(write).collect();
                Some(())
            }
            Some(_) => None,
            None => self.memories[memory].reads.is_empty().then_some(()),
        }
    }

    fn check_memories(&self, horizon: usize) -> Result<(), Failure> {
        for (node, value) in self.file.nodes.iter().zip(&self.values) {
            let (Kind::Input | Kind::State { .. }, Value::Array(Array::Logged(memory, _))) = (&node.kind, value) else {
                continue;
            };
            let memory = &self.memories[*memory];
            let [as_log, as_registers] = memory.costs(horizon);
            let is_read_input = matches!(node.kind, Kind::Input) && !memory.reads.is_empty();
            if is_read_input || as_log > as_registers.min(MOST_NODES as u128) {
                return Err(Failure::NeedsRegisters(node.sort));
            }
        }
        Ok(())
    }

    fn roots(&mut self) {
        let mut counts = FxHashMap::<char, usize>::default();
        for root in &self.file.roots {
            let letter = match root.purpose {
                Purpose::Bad => 'b',
                Purpose::Constraint => 'c',
                Purpose::Fair => 'f',
                Purpose::Justice => 'j',
                Purpose::Output => 'o',
            };
            let count = counts.entry(letter).or_default();
            let name = root.symbol.clone().unwrap_or_else(|| format!("{letter}{count}"));
            *count += 1;
            let bits: Word =
                root.operands.iter().filter_map(|&operand| self.operand(operand).bits()).flatten().collect();
            let netlist = &mut self.imported.netlist;
            let check = |kind, hit| Check {
                is_label: true,
                executions: vec![Execution::immediate(Clock::EveryFrame, Bit::ONE, hit, Bit::ZERO)],
                ..Check::new(kind, name.clone())
            };
            let endless = |kind, wait| Check {
                executions: vec![Execution::endless(Clock::EveryFrame, vec![wait])],
                ..check(kind, Bit::ZERO)
            };
            match root.purpose {
                Purpose::Bad => netlist.checks.push(check(circuit::Kind::Assertion, bits[0])),
                Purpose::Constraint => netlist.checks.push(check(circuit::Kind::Assumption, !bits[0])),
                Purpose::Fair => netlist.checks.push(endless(circuit::Kind::Assumption, Wait::until(bits[0]))),
                Purpose::Justice => {
                    let wait = Wait::untimed(Span::of(Bit::ONE), bits.iter().map(|&bit| Span::of(!bit)).collect());
                    netlist.checks.push(endless(circuit::Kind::Assertion, wait));
                }
                Purpose::Output if bits.is_empty() => {
                    netlist.warnings.push(format!("the output {name} is a large array, and is not compared"))
                }
                Purpose::Output => {
                    let name = self.unused_name(name);
                    self.add_net(&name, bits, Role::Output);
                }
            }
        }
    }
}
