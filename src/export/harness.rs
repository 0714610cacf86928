//! What a test bench needs to judge the properties: gates over the design's named signals.
//!
//! Icarus cannot parse most assertions, and exits with 0 when one fails. So logic that exists only under `FORMAL` is
//! rebuilt in the bench. For an AIGER design, that is all of it.

use super::expected::Expected;
use anyhow::{Result, bail};
use bmc::{Lit, Monitor, SignalKind};
use service::design::{Bit, Loaded, Net, Role};
use std::collections::{BTreeSet, HashMap};

pub struct Harness<'a> {
    pub loaded: &'a Loaded,
    /// The wires that a simulator has without `FORMAL`. `None` if the design cannot be read that way.
    simulated: Option<BTreeSet<String>>,
    pub properties: Vec<(&'a str, Lit)>,
    pub expected: Expected<'a>,
    pub monitor: Monitor,
    /// Where the bench reads each variable that it need not compute.
    pub probes: HashMap<usize, Probe>,
    /// What is set at the start of each test.
    pub state: Vec<&'a Net>,
}

#[derive(Clone, Copy)]
pub enum Probe {
    /// A position among the inputs.
    Input(usize),
    /// A position among the nets, and one among that net's bits.
    Net { net: usize, bit: usize, is_negated: bool },
}

impl<'a> Harness<'a> {
    pub fn new(
        loaded: &'a Loaded,
        properties: &[usize],
        expected: Expected<'a>,
        simulated: Option<BTreeSet<String>>,
    ) -> Harness<'a> {
        let design = &loaded.design;
        let nets = if loaded.rtl.is_some() { loaded.nets() } else { &[] };
        let mut probes = HashMap::new();
        let is_simulated = |net: &Net| {
            net.role != Role::MemoryPort && simulated.as_ref().is_none_or(|wires| wires.contains(&net.name()))
        };
        for (at, net) in nets.iter().enumerate().filter(|(_, net)| is_simulated(net)) {
            for (bit, lit) in net.bits.iter().enumerate().filter_map(|(at, bit)| Some((at, (*bit)?.lit))) {
                probes.entry(lit.var()).or_insert(Probe::Net { net: at, bit, is_negated: lit.is_negated() });
            }
        }
        let inputs = design.signals(SignalKind::Input);
        probes.extend(inputs.iter().zip(0..).map(|(input, at)| (input.lit.var(), Probe::Input(at))));
        let properties: Vec<_> =
            properties.iter().map(|&at| (design.properties()[at].name(), design.bad_in_bench(at))).collect();
        let roots: Vec<Lit> =
            properties.iter().map(|&(_, bad)| bad).chain(design.constraints().iter().copied()).collect();
        let monitor = design.monitor(&roots, |lit| probes.contains_key(&lit.var()));
        let state = nets.iter().filter(|net| net.is_register || net.role == Role::AnyConst).collect();
        Harness { loaded, simulated, properties, expected, monitor, probes, state }
    }

    /// The large memories of a design in Verilog, each as a net that has the width of a word and no signals.
    pub fn memories(&self) -> Vec<Net> {
        let memories = self.loaded.design.memories();
        let net = |(position, memory): (usize, &bmc::Memory)| {
            let width = memories.reads_of(position).next()?.data.len();
            self.loaded.rtl.as_ref().map(|_| Net::plain(memory.path.clone(), vec![None; width], Role::Internal))
        };
        memories.all.iter().enumerate().filter_map(net).collect()
    }

    /// A bench gives a slow clock one short pulse in each period.
    pub fn check_clocks(&self) -> Result<()> {
        if self.loaded.rtl.iter().flat_map(|rtl| &rtl.slow_clocks).any(|clock| !clock.is_plain) {
            bail!("a bench cannot drive a --clock whose falling edge or level the design uses; export `vcd` instead");
        }
        Ok(())
    }

    pub fn is_simulated(&self, net: &Net) -> bool {
        self.simulated.as_ref().is_none_or(|wires| wires.contains(&net.name()))
    }

    /// The position of the input that a bit is, if it is one.
    pub fn input_of(&self, bit: &Option<Bit>) -> Option<usize> {
        let Probe::Input(at) = self.probes.get(&(*bit)?.lit.var())? else { return None };
        Some(*at)
    }
}
