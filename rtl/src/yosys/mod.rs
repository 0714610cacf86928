//! The second front end: Yosys elaborates the sources into words, and those go the same way to gates as our own.

mod assertions;
mod cells;
mod checks;
mod copies;
mod json;
mod memories;
mod script;

pub use copies::Copies;

use crate::circuit::Role;
use crate::error::Error;
use crate::netlist::{Bit, Clock, Clocking, Net, Netlist, Node, Word};
use crate::source_map::{Site, SiteId};
use crate::sources::{Setup, SourceFiles, Sources, Value};
use json::{Cell, Module, NetlistBit};
use rustc_hash::{FxHashMap, FxHashSet};
use script::Synthesis;
use std::path::Path;

/// Runs Yosys for the library.
pub trait Yosys {
    /// Runs `script` in a folder with `files`, each a name and a text. Returns the log, and the file called `output`
    /// if Yosys succeeded. An error says why it could not be run.
    fn run(&mut self, script: &str, files: &[(&str, &str)], output: &str) -> Result<(String, Option<Vec<u8>>), String>;
}

struct Importer<'a, 'c, 'f> {
    copies: &'a Copies<'c, 'f>,
    module: &'a Module,
    netlist: Netlist,
    wires: FxHashMap<NetlistBit, Bit>,
    /// The net and the bit of each wire that has a name. A register's own name is preferred.
    owners: FxHashMap<Bit, (u32, u32)>,
    initial: FxHashMap<Bit, Bit>,
    driven: FxHashSet<Bit>,
    /// For the output of a register without a name, its clock and what it loads.
    hidden_loads: FxHashMap<Bit, (Clock, Bit)>,
}

pub fn read(sources: &Sources, files: &mut SourceFiles, yosys: &mut dyn Yosys) -> Result<Netlist, Error> {
    let mut copies = Copies::new(sources, files)?;
    let top = copies.top()?;
    let synthesis = copies.synthesise(&top, yosys)?;
    import(&copies, Synthesis { top, ..synthesis })
}

pub fn read_scripted(
    sources: &Sources,
    script: &str,
    folder: &Path,
    files: &mut SourceFiles,
    yosys: &mut dyn Yosys,
) -> Result<Netlist, Error> {
    if sources.top.is_some() || !sources.defines.is_empty() || !sources.parameters.is_empty() {
        return Err(Error::new("--top, -D and -P do not work where Yosys runs the script"));
    }
    let copies = Copies::verbatim(sources, folder, files)?;
    import(&copies, copies.run_script(script, yosys)?)
}

fn import(copies: &Copies, Synthesis { top, module, warnings }: Synthesis) -> Result<Netlist, Error> {
    let sources = copies.sources;
    if sources.has_automatic_checks {
        return Err(Error::new("--auto does not work through Yosys"));
    }
    if sources.reset.is_some() || !sources.black_boxes.is_empty() || !sources.free.is_empty() {
        return Err(Error::new("--reset, --blackbox and --free do not work through Yosys"));
    }
    if sources.setup != Setup::default() || sources.checked_parameters()?.keys().any(|name| name.contains('.')) {
        return Err(Error::new("--assume, --as-assumption, --clock and -P for a port do not work through Yosys"));
    }
    let written = |(name, value): (&str, Value)| match value {
        Value::Number(number) => (name.to_owned(), number),
        Value::Word(text) | Value::Text(text) => (name.to_owned(), format!("\"{text}\"")),
    };
    let mut netlist = Netlist::default();
    netlist.top = top;
    netlist.warnings = warnings;
    netlist.clocking = Clocking::of(sources);
    netlist.assumes_safety = sources.is_live_task;
    netlist.parameters = sources.checked_parameters()?.into_iter().map(written).collect();
    let (wires, owners, initial, driven, hidden_loads) = Default::default();
    let mut importer = Importer { copies, module: &module, netlist, wires, owners, initial, driven, hidden_loads };
    importer
        .all(sources.checks_liveness())
        .and_then(|()| importer.netlist.flattened(&[]))
        .map_err(|error| copies.files.with_line(error))
}

impl Importer<'_, '_, '_> {
    fn all(&mut self, checks_liveness: bool) -> Result<(), Error> {
        self.nets()?;
        for cell in self.module.cells.values() {
            self.enter(cell);
            self.cell(cell)?;
        }
        self.module.memories.iter().try_for_each(|(name, memory)| self.memory(name, memory))?;
        self.checks(checks_liveness)
    }

    fn enter(&mut self, cell: &Cell) {
        self.netlist.graph.site = SiteId(self.netlist.sites.len() as u32);
        self.netlist.sites.push(Site { instance: String::new(), location: assertions::location_of(self.copies, cell) });
    }

    fn refuse<T>(&self, cell: &Cell, cause: String) -> Result<T, Error> {
        Err(Error::at(assertions::location_of(self.copies, cell), cause))
    }

    fn bit(&mut self, signal: NetlistBit) -> Bit {
        let graph = &mut self.netlist.graph;
        match signal {
            NetlistBit::Constant('0') => Bit::ZERO,
            NetlistBit::Constant('1') => Bit::ONE,
            NetlistBit::Constant(_) => graph.leaf(Node::Unknown),
            NetlistBit::Net(_) => *self.wires.entry(signal).or_insert_with(|| graph.leaf(Node::Wire(None))),
        }
    }

    fn port(&mut self, cell: &Cell, name: &str) -> Word {
        cell.port(name).iter().map(|&signal| self.bit(signal)).collect()
    }

    fn drive(&mut self, cell: &Cell, port: &str, values: &[Bit]) -> Result<(), Error> {
        for (wire, &value) in self.port(cell, port).into_iter().zip(values) {
            if wire.constant().is_some() || !self.driven.insert(wire) {
                let name = |&(net, _): &(u32, u32)| self.netlist.nets[net as usize].path.join(".");
                let name = self.owners.get(&wire).map_or("a wire".to_owned(), name);
                return self.refuse(cell, format!("{name} has more than one driver"));
            }
            self.netlist.graph.connect(wire, value);
        }
        Ok(())
    }

    fn nets(&mut self) -> Result<(), Error> {
        let module = self.module;
        let chosen = module.cells.values().filter_map(|cell| match cell.kind.as_str() {
            "$anyseq" => Some((*cell.port("Y").first()?, Role::AnySeq)),
            "$anyconst" => Some((*cell.port("Y").first()?, Role::AnyConst)),
            _ => None,
        });
        let chosen: FxHashMap<NetlistBit, Role> = chosen.collect();
        let mut wires: Vec<_> = module.public_wires().collect();
        wires.sort_by_key(|(_, wire)| !wire.has(script::REGISTER_MARK));
        for (name, wire) in wires {
            let bits: Word = wire.bits.iter().map(|&signal| self.bit(signal)).collect();
            let role = match module.ports.get(name).map(|port| port.direction.as_str()) {
                Some("input") => Role::Input,
                Some(_) => Role::Output,
                None => chosen.get(&wire.bits[0]).copied().unwrap_or(Role::Internal),
            };
            let is_left_to_the_solver = role == Role::Input || wire.has("anyconst") || wire.has("anyseq");
            for (&bit, at) in bits.iter().zip(0..) {
                self.owners.entry(bit).or_insert((self.netlist.nets.len() as u32, at));
                if (is_left_to_the_solver && bit.constant().is_some())
                    || (role == Role::Input && !self.driven.insert(bit))
                {
                    return Err(Error::new(format!("{name} has more than one driver")));
                }
            }
            let path = if module.ports.contains_key(name) { vec![name.clone()] } else { wire.path(name) };
            self.netlist.nets.push(Net { path, bits, range: wire.range(), role, ..Net::default() });
        }
        for (signal, value) in module.netnames.values().flat_map(|wire| wire.initial_values()) {
            let wire = self.bit(signal);
            self.initial.insert(wire, value.into());
        }
        Ok(())
    }
}
