//! The cells of a netlist as AND gates and latches, built as they are asked for.
//!
//! Whatever is undefined or undriven becomes an input, so a property must hold for every value that it could take.

use super::netlist::{Cell, Module, Signal};
use super::yosys::REGISTER_MARK;
use anyhow::{Result, bail};
use bmc::{Builder, Lit, Reset};
use std::collections::{BTreeSet, HashMap, HashSet};

pub(super) struct Gates<'a> {
    pub builder: Builder,
    drivers: HashMap<Signal, (&'a Cell, usize)>,
    /// All the names of each bit.
    names: HashMap<Signal, BTreeSet<String>>,
    registers: HashSet<Signal>,
    initial: HashMap<Signal, bool>,
    lits: HashMap<Signal, Lit>,
    /// Latches whose next value is still to be built, each with that value and the name that it serves.
    pending: Vec<(Lit, Signal, String)>,
    /// How many unnamed inputs and latches have been named after each name.
    derived: HashMap<String, usize>,
    /// The bits whose first value each test chooses.
    pub free: HashSet<Signal>,
    /// The input bits that some gate or latch reads as data.
    pub read: HashSet<Signal>,
    first_frame: Option<Lit>,
}

const PASSIVE: [&str; 6] = ["$assert", "$assume", "$cover", "$live", "$fair", "$scopeinfo"];

/// The signals that one output bit of a combinational cell reads. `None` for any other cell.
fn fanins(cell: &Cell, bit: usize) -> Option<Vec<Signal>> {
    let pins = |names: &[&str]| names.iter().map(|name| cell.pin(name, 0)).collect();
    Some(match cell.kind.as_str() {
        "$_NOT_" | "$_BUF_" => pins(&["A"]),
        "$_AND_" | "$_OR_" | "$_XOR_" | "$_XNOR_" => pins(&["A", "B"]),
        "$_MUX_" | "$mux" | "$pmux" => {
            let case = |(case, &select): (usize, &Signal)| [cell.pin("B", case * cell.port("A").len() + bit), select];
            std::iter::once(cell.pin("A", bit)).chain(cell.port("S").iter().enumerate().flat_map(case)).collect()
        }
        _ => return None,
    })
}

impl<'a> Gates<'a> {
    pub fn new(module: &'a Module, locate: impl Fn(&Cell) -> String) -> Result<Gates<'a>> {
        let (mut names, mut registers) = (HashMap::<_, BTreeSet<_>>::new(), HashSet::new());
        for (name, wire) in module.public_wires() {
            for (at, &bit) in wire.bits.iter().enumerate() {
                names.entry(bit).or_default().insert(wire.bit_name(name, at));
            }
            registers.extend(wire.bits.iter().filter(|_| wire.has(REGISTER_MARK)));
        }
        let name_of = |bit: &Signal| names.get(bit).and_then(BTreeSet::first).map_or("a wire", String::as_str);
        let mut inputs = HashSet::new();
        for bit in module.ports.values().filter(|port| port.direction == "input").flat_map(|port| &port.bits) {
            if matches!(bit, Signal::Constant(_)) || !inputs.insert(*bit) {
                bail!("an input is driven from within the design ({})", name_of(bit));
            }
        }
        let mut drivers = HashMap::new();
        for cell in module.cells.values().filter(|cell| !PASSIVE.contains(&cell.kind.as_str())) {
            if fanins(cell, 0).is_none()
                && !cell.is_flip_flop()
                && !["$anyseq", "$anyconst", "$initstate"].contains(&cell.kind.as_str())
            {
                bail!(
                    "{}a cell of type {} cannot be checked: it is a black box or has no two-valued model",
                    locate(cell),
                    cell.kind
                );
            }
            for (at, &bit) in cell.port(if cell.is_flip_flop() { "Q" } else { "Y" }).iter().enumerate() {
                if matches!(bit, Signal::Constant('0' | '1'))
                    || inputs.contains(&bit)
                    || drivers.insert(bit, (cell, at)).is_some()
                {
                    bail!("{}{} has more than one driver", locate(cell), name_of(&bit));
                }
            }
        }
        let initial = module.netnames.values().flat_map(|wire| wire.initial_values()).collect();
        let lits = HashMap::from([(Signal::Constant('0'), Lit::FALSE), (Signal::Constant('1'), Lit::TRUE)]);
        let (builder, pending, derived, free, read) = Default::default();
        Ok(Gates { builder, drivers, names, registers, initial, lits, pending, derived, free, read, first_frame: None })
    }

    pub fn driver(&self, signal: Signal) -> Option<&'a Cell> {
        self.drivers.get(&signal).map(|&(cell, _)| cell)
    }

    pub fn add_input(&mut self, signal: Signal, name: &str) {
        self.lits.insert(signal, self.builder.input(Some(name)));
    }

    /// The input of an unnamed register that only delays `signal`, with the register's first value.
    pub fn undelayed(&self, signal: Signal) -> Option<(Signal, Option<bool>)> {
        let cell = self.driver(signal).filter(|cell| cell.kind.starts_with("$_DFF_"))?;
        let is_hidden = self.names.get(&signal).is_none_or(|names| names.iter().all(|name| name.ends_with("_EN")));
        is_hidden.then(|| (cell.pin("D", 0), self.initial.get(&signal).copied()))
    }

    /// A name that lasts across edits, for something that has none: that of what it serves, and a count.
    fn derive_name(&mut self, kind: &str, serves: &str) -> String {
        let stem = format!("${kind}:{}", serves.replace(char::is_whitespace, ""));
        let count = self.derived.entry(stem.clone()).or_default();
        *count += 1;
        format!("{stem}#{count}")
    }

    fn symbol(&self, signal: Signal) -> Option<String> {
        let names = self.names.get(&signal).filter(|_| matches!(signal, Signal::Net(_)))?;
        Some(Vec::from_iter(names.iter().map(String::as_str)).join(" "))
    }

    /// An input or a latch. `owner` is the nearest named signal that reads it.
    fn leaf(&mut self, signal: Signal, owner: Option<Signal>, serves: &str) -> Lit {
        let symbol = self.symbol(signal);
        let serves = [Some(signal), owner]
            .into_iter()
            .flatten()
            .find_map(|named| self.symbol(named))
            .unwrap_or(serves.to_owned());
        let serves = serves.split(' ').next().unwrap_or_default().to_owned();
        let Some(cell) = self.driver(signal).filter(|cell| cell.kind != "$anyseq") else {
            let name = symbol.unwrap_or_else(|| self.derive_name("x", &serves));
            return self.builder.input(Some(&name));
        };
        if cell.kind == "$initstate" {
            return *self.first_frame.get_or_insert_with(|| {
                let latch = self.builder.latch(Some("$initstate"), Reset::One);
                self.builder.set_next(latch, Lit::FALSE);
                latch
            });
        }
        // An asynchronous reset puts a multiplexer between a register's state and its name.
        let register = owner.filter(|owner| symbol.is_none() && self.registers.contains(owner));
        let symbol = symbol.or_else(|| register.map(|_| self.derive_name("state", &serves)));
        let reset = self.initial.get(&signal).map_or(Reset::Free, |&one| if one { Reset::One } else { Reset::Zero });
        if reset == Reset::Free {
            self.free.extend(register.into_iter().chain([signal]));
        }
        let latch = self.builder.latch(symbol.as_deref(), reset);
        self.pending.extend(cell.is_flip_flop().then(|| (latch, cell.pin("D", 0), serves)));
        latch
    }

    fn combine(&mut self, cell: &Cell, fanins: &[Lit]) -> Lit {
        match (cell.kind.as_str(), fanins) {
            ("$_NOT_", &[only]) => !only,
            ("$_AND_", &[left, right]) => self.builder.and(left, right),
            ("$_OR_", &[left, right]) => self.builder.or(left, right),
            ("$_XOR_", &[left, right]) => self.builder.xor(left, right),
            ("$_XNOR_", &[left, right]) => !self.builder.xor(left, right),
            _ => {
                let (mut chosen, mut is_chosen) = (Lit::FALSE, Lit::FALSE);
                for case in fanins[1..].chunks_exact(2) {
                    let term = self.builder.and(case[0], case[1]);
                    (chosen, is_chosen) = (self.builder.or(chosen, term), self.builder.or(is_chosen, case[1]));
                }
                let default = self.builder.and(!is_chosen, fanins[0]);
                self.builder.or(chosen, default)
            }
        }
    }

    /// `serves` names what the signal is wanted for.
    pub fn lit(&mut self, root: Signal, serves: &str) -> Result<Lit> {
        if matches!(root, Signal::Constant('x' | 'z')) {
            return Ok(self.leaf(root, None, serves));
        }
        let (mut stack, mut open) = (vec![(root, None)], HashSet::new());
        while let Some(&(signal, owner)) = stack.last() {
            let combinational = self.drivers.get(&signal).and_then(|&(cell, bit)| Some((cell, fanins(cell, bit)?)));
            let lit = match (self.lits.get(&signal), combinational) {
                (Some(&lit), _) => lit,
                (None, None) => self.leaf(signal, owner, serves),
                (None, Some((cell, fanins))) => {
                    let owner = if self.names.contains_key(&signal) { Some(signal) } else { owner };
                    open.insert(signal);
                    if let Some(&missing) =
                        fanins.iter().find(|fanin| matches!(fanin, Signal::Net(_)) && !self.lits.contains_key(fanin))
                    {
                        if open.contains(&missing) {
                            bail!(
                                "combinational loop through {}",
                                owner.and_then(|owner| self.symbol(owner)).unwrap_or(serves.to_owned())
                            );
                        }
                        stack.push((missing, owner));
                        continue;
                    }
                    self.read.extend(&fanins);
                    let known = |fanin: &Signal| {
                        self.lits.get(fanin).copied().unwrap_or_else(|| self.leaf(*fanin, owner, serves))
                    };
                    let fanins: Vec<Lit> = fanins.iter().map(known).collect();
                    self.combine(cell, &fanins)
                }
            };
            self.lits.insert(signal, lit);
            stack.pop();
        }
        Ok(self.lits[&root])
    }

    /// The condition of an assertion or assumption. Older Yosys makes it `x` on the branches where it is disabled;
    /// `undefined` is the value to take there, and must be the one that any other choice would only be kinder than.
    pub fn condition(&mut self, signal: Signal, undefined: Lit, serves: &str, levels: usize) -> Result<Lit> {
        let is_branch = |cell: &Cell| levels > 0 && cell.kind.contains("mux") && !self.names.contains_key(&signal);
        match self.drivers.get(&signal).copied().filter(|(cell, _)| is_branch(cell)) {
            None if signal == Signal::Constant('x') => Ok(undefined),
            None => {
                self.read.insert(signal);
                self.lit(signal, serves)
            }
            Some((cell, bit)) => {
                let mut lits = Vec::new();
                for (at, fanin) in fanins(cell, bit).into_iter().flatten().enumerate() {
                    let is_select = at > 0 && at % 2 == 0;
                    let is_branch = !is_select && (fanin == Signal::Constant('x') || self.leads_to_x(fanin, levels));
                    lits.push(if is_branch {
                        self.condition(fanin, undefined, serves, levels - 1)?
                    } else {
                        self.lit(fanin, serves)?
                    });
                    self.read.insert(fanin);
                }
                Ok(self.combine(cell, &lits))
            }
        }
    }

    /// Whether a path of unnamed multiplexers' data pins leads from an `x` to the signal.
    fn leads_to_x(&self, signal: Signal, levels: usize) -> bool {
        let (mut frontier, mut seen) = (vec![signal], HashSet::new());
        for _ in 0..levels {
            let cells = frontier
                .iter()
                .filter(|signal| !self.names.contains_key(signal) && seen.insert(**signal))
                .filter_map(|signal| self.drivers.get(signal));
            let pins = cells
                .filter(|(cell, _)| cell.kind.contains("mux"))
                .flat_map(|&(cell, bit)| fanins(cell, bit).into_iter().flatten().enumerate());
            frontier = pins.filter(|(at, _)| *at == 0 || at % 2 == 1).map(|(_, pin)| pin).collect();
            if frontier.is_empty() || frontier.contains(&Signal::Constant('x')) {
                break;
            }
        }
        frontier.contains(&Signal::Constant('x'))
    }

    pub fn connect_latches(&mut self) -> Result<()> {
        while let Some((latch, next, serves)) = self.pending.pop() {
            self.read.insert(next);
            let next = self.lit(next, &serves)?;
            self.builder.set_next(latch, next);
        }
        Ok(())
    }
}
