//! The front end for Verilog and SystemVerilog.
//!
//! Yosys elaborates the sources into a flat netlist, and we build the design from that and not from its AIGER, which
//! loses the names of assertions, their enabling conditions and the internal wires.

mod assertions;
mod copies;
mod gates;
mod lexer;
mod netlist;
mod yosys;

pub use copies::Copies;
pub use lexer::is_identifier;

use crate::design::{Bit, Loaded, Net, Role, Rtl};
use crate::files::Files;
use anyhow::{Context, Result, bail};
use bmc::{Lit, Runner, SignalKind};
use gates::Gates;
use netlist::{Cell, Module, Signal};
use std::collections::BTreeSet;
use std::path::PathBuf;
use yosys::{Flow, REGISTER_MARK};

#[derive(Clone, Debug)]
pub struct Input {
    pub files: Vec<PathBuf>,
    pub top: Option<String>,
    pub include: Vec<PathBuf>,
    pub defines: Vec<String>,
    pub parameters: Vec<String>,
    pub yosys: Option<PathBuf>,
}

/// Branches that an assertion may be nested in.
const DEEPEST_NESTING: usize = 200;

/// Whether a file is worth watching as a design of its own.
pub fn has_assertion(source: &str) -> bool {
    let code = lexer::code(source);
    ["module", "assert"].iter().all(|word| code.iter().any(|token| token.text == *word))
}

impl Input {
    /// The wires that a simulator has without `FORMAL`.
    pub fn simulated_wires(&self, runner: &Runner) -> Result<BTreeSet<String>> {
        let (_, module, _) = self.copy(&mut Files::default())?.synthesise(Flow::Simulation, runner)?;
        Ok(module.public_wires().map(|(name, _)| name.clone()).collect())
    }
}

impl Copies<'_> {
    pub fn load(&self, runner: &Runner) -> Result<Loaded> {
        if let Some(loaded) = self.load_as(Flow::OneClock, runner)? {
            return Ok(loaded);
        }
        let mut loaded = self
            .load_as(Flow::AnyClocks, runner)?
            .with_context(|| format!("{}: Yosys left clocks in the design", self.name()))?;
        let advice =
            "so its clocks are free inputs and a clock period takes at least two frames; consider a greater --depth";
        loaded.warnings.push(format!(
            "{}: the design has several clocks or edges, or a clock that is gated or read as data, {advice}",
            self.name()
        ));
        Ok(loaded)
    }

    /// `None` if the design has more than one plain clock.
    fn load_as(&self, flow: Flow, runner: &Runner) -> Result<Option<Loaded>> {
        let (top, module, mut warnings) = match self.synthesise(flow, runner) {
            // Newer Yosys refuses an assertion in a block with an asynchronous reset, except with free clocks.
            Err(error) if flow == Flow::OneClock && error.to_string().contains("clk2fflogic") => return Ok(None),
            other => other?,
        };
        let clocked = module.cells.values().filter(|cell| cell.kind.starts_with("$_DFF_"));
        let clocks: BTreeSet<(Signal, bool)> =
            clocked.map(|cell| (cell.pin("C", 0), cell.kind == "$_DFF_P_")).collect();
        let is_port = |clock| module.ports.values().any(|port| port.direction == "input" && port.bits == [clock]);
        if clocks.len() > 1 || clocks.iter().any(|&(clock, _)| !is_port(clock)) {
            return Ok(None);
        }
        for cell in module.cells.values().filter(|cell| cell.kind == "$live") {
            warnings.push(format!(
                "{}: liveness is not checked",
                assertions::place_of(self, cell).unwrap_or_else(|| self.name())
            ));
        }
        let rtl = Rtl { top, parameters: self.parameters()?, has_one_clock: flow == Flow::OneClock };
        let mut loaded = self.build(&module, clocks.first().copied(), rtl).with_context(|| self.name())?;
        loaded.iter_mut().for_each(|loaded| loaded.warnings.append(&mut warnings));
        Ok(loaded)
    }

    /// `None` if the clock is also read as data.
    fn build(&self, module: &Module, clock: Option<(Signal, bool)>, rtl: Rtl) -> Result<Option<Loaded>> {
        let mut gates =
            Gates::new(module, |cell| assertions::place_of(self, cell).map_or(String::new(), |place| place + ": "))?;
        let port_bits = |direction: &'static str| {
            let ports = module.ports.iter().filter(move |(_, port)| port.direction == direction);
            ports.filter_map(|(name, _)| Some((name, module.netnames.get(name)?))).flat_map(|(name, wire)| {
                wire.bits.iter().enumerate().map(move |(at, &bit)| (bit, wire.bit_name(name, at)))
            })
        };
        port_bits("input").for_each(|(bit, name)| gates.add_input(bit, &name));
        // Registers first, so that their hidden state is named after them and not after some reader.
        let mut wires: Vec<_> = module.public_wires().collect();
        wires.sort_by_key(|(_, wire)| !wire.has(REGISTER_MARK));
        for (name, wire) in &wires {
            for (at, &bit) in wire.bits.iter().enumerate() {
                let lit = if matches!(bit, Signal::Constant('x' | 'z')) { Lit::FALSE } else { gates.lit(bit, name)? };
                gates.builder.wire(&wire.bit_name(name, at), lit);
            }
        }
        for (bit, name) in port_bits("output") {
            let lit = gates.lit(bit, &name)?;
            gates.builder.output(Some(&name), lit);
        }
        let of_kind = |kind: &'static str| module.cells.iter().filter(move |(_, cell)| cell.kind == kind);
        let assertions = assertions::name_all(self, of_kind("$assert"));
        if assertions.is_empty() {
            bail!("module {} has no assertion, so nothing would be checked", rtl.top);
        }
        for assertion in &assertions {
            let (enable, condition) = read_check(&mut gates, assertion.cell, Lit::FALSE, &assertion.name)?;
            gates.builder.assertion(&assertion.name, assertion.is_label, enable, condition);
        }
        for (_, cell) in of_kind("$assume") {
            let (enable, condition) = read_check(&mut gates, cell, Lit::TRUE, "assume")?;
            let holds = gates.builder.or(!enable, condition);
            gates.builder.constraint(holds);
        }
        gates.connect_latches()?;
        if clock.is_some_and(|(clock, _)| gates.read.contains(&clock)) {
            return Ok(None);
        }
        let design = std::mem::take(&mut gates.builder).finish();
        let mut lits = design.signals(SignalKind::Wire).into_iter().map(|wire| wire.lit);
        let net = |(name, wire): (&String, &netlist::Wire)| {
            let bit = |(signal, lit): (&Signal, Lit)| {
                (!matches!(signal, Signal::Constant('x' | 'z')))
                    .then(|| Bit { lit, start: gates.free.contains(signal).then_some(lit) })
            };
            let role = match (
                module.ports.get(name).map(|port| port.direction.as_str()),
                clock,
                gates.driver(wire.bits[0]).map(|cell| cell.kind.as_str()),
            ) {
                (_, Some((clock, is_rising)), _) if wire.bits == [clock] => Role::Clock { is_rising },
                (Some("input"), ..) => Role::Input,
                (Some("output"), ..) => Role::Output,
                (.., Some("$anyseq")) => Role::AnySeq,
                (.., Some("$anyconst")) => Role::AnyConst,
                _ => Role::Internal,
            };
            let path = if module.ports.contains_key(name) { vec![name.clone()] } else { wire.path(name) };
            let is_port = module.ports.contains_key(name);
            Net {
                path,
                bits: wire.bits.iter().zip(&mut lits).map(bit).collect(),
                range: wire.range(),
                role,
                is_port,
                is_register: wire.has(REGISTER_MARK),
            }
        };
        let mut nets: Vec<Net> = wires.into_iter().map(net).collect();
        nets.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Some(Loaded::from_verilog(
            design,
            rtl,
            nets,
            assertions.into_iter().map(|assertion| assertion.location).collect(),
        )))
    }
}

/// The enable and the condition of an assertion or assumption. Yosys puts a register before each in a clocked block;
/// without those it is judged in the frame whose values it reads.
fn read_check(gates: &mut Gates, cell: &Cell, undefined: Lit, name: &str) -> Result<(Lit, Lit)> {
    let (mut enable, mut condition) = (cell.pin("EN", 0), cell.pin("A", 0));
    if let (Some((early_enable, Some(false))), Some((early_condition, _))) =
        (gates.undelayed(enable), gates.undelayed(condition))
    {
        (enable, condition) = (early_enable, early_condition);
    }
    gates.read.insert(enable);
    Ok((gates.lit(enable, name)?, gates.condition(condition, undefined, name, DEEPEST_NESTING)?))
}
