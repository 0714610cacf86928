//! A self-checking Verilog test bench.
//!
//! It carries the properties as gates over the design's named signals, because Icarus cannot parse most assertions
//! and exits with 0 when one fails. Logic that exists only under `FORMAL` is rebuilt inside the bench. For an AIGER
//! design, that is all of it.

mod instance;
mod syntax;

use crate::design::{Bit, Loaded, Net, Role};
use anyhow::Result;
use bmc::{Lit, Monitor, SignalKind, Trace};
use std::collections::{BTreeSet, HashMap};
use syntax::{reference, select, string};

pub struct Bench<'a> {
    loaded: &'a Loaded,
    /// The wires that a simulator has without `FORMAL`. `None` if the design cannot be read that way.
    simulated: Option<BTreeSet<String>>,
    properties: Vec<(&'a str, Lit)>,
    monitor: Monitor,
    /// Where the bench reads each variable that it need not compute.
    probes: HashMap<usize, Probe>,
    /// What is set at the start of each test.
    state: Vec<&'a Net>,
}

#[derive(Clone, Copy)]
enum Probe {
    /// A position among the inputs.
    Input(usize),
    /// A position among the nets, and one among that net's bits.
    Net { net: usize, bit: usize, is_negated: bool },
}

/// The tests are one stream of bits, in words that every simulator's lexer takes.
const WORD: usize = 1024;

fn literal(lit: Lit) -> String {
    format!("{}n{}", if lit.is_negated() { "~" } else { "" }, lit.var())
}

impl<'a> Bench<'a> {
    pub fn new(loaded: &'a Loaded, properties: &[usize], simulated: Option<BTreeSet<String>>) -> Bench<'a> {
        let (design, nets) = (&loaded.design, if loaded.rtl.is_some() { loaded.nets() } else { &[] });
        let mut probes = HashMap::new();
        let is_simulated = |net: &Net| simulated.as_ref().is_none_or(|wires| wires.contains(&net.name()));
        for (at, net) in nets.iter().enumerate().filter(|(_, net)| is_simulated(net)) {
            for (bit, lit) in net.bits.iter().enumerate().filter_map(|(at, bit)| Some((at, (*bit)?.lit))) {
                probes.entry(lit.var()).or_insert(Probe::Net { net: at, bit, is_negated: lit.is_negated() });
            }
        }
        let inputs = design.signals(SignalKind::Input);
        probes.extend(inputs.iter().zip(0..).map(|(input, at)| (input.lit.var(), Probe::Input(at))));
        let bad = design.signals(SignalKind::Property);
        let properties: Vec<_> = properties.iter().map(|&at| (design.properties()[at].name(), bad[at].lit)).collect();
        let roots: Vec<Lit> =
            properties.iter().map(|&(_, bad)| bad).chain(design.constraints().iter().copied()).collect();
        let monitor = design.monitor(&roots, |lit| probes.contains_key(&lit.var()));
        let state = nets.iter().filter(|net| net.is_register || net.role == Role::AnyConst).collect();
        Bench { loaded, simulated, properties, monitor, probes, state }
    }

    /// Each test is its number of frames, its free state, and then the inputs of each frame.
    fn stream(&self, tests: &[Trace]) -> Vec<bool> {
        let mut bits = Vec::new();
        for test in tests {
            let waves = self.loaded.design.simulate(test);
            bits.extend((0..32).map(|bit| test.frames() >> bit & 1 == 1));
            bits.extend(self.monitor.latches.iter().map(|&(latch, _)| waves.value(0, latch)));
            let free = self.state.iter().filter(|net| net.is_free_state());
            bits.extend(free.flat_map(|net| &net.bits).map(|bit| bit.is_some_and(|bit| waves.value(0, bit.lit))));
            bits.extend((0..test.frames()).flat_map(|frame| test.inputs(frame)));
        }
        bits
    }

    /// The lines apply only where the simulator has the net.
    fn guarded(&self, net: &Net, lines: String) -> String {
        if self.simulated.as_ref().is_none_or(|wires| wires.contains(&net.name())) {
            lines
        } else {
            format!("`ifdef FORMAL\n{lines}`endif\n")
        }
    }

    fn checker(&self) -> String {
        let (mut text, mut copied) = (String::from("  wire n0 = 1'b0;\n"), BTreeSet::new());
        for leaf in &self.monitor.leaves {
            let value = match self.probes[&leaf.var()] {
                Probe::Input(at) => format!("in[{at}]"),
                Probe::Net { net: at, bit, is_negated } => {
                    // A copy is a plain vector, whatever the net's type.
                    let net = &self.loaded.nets()[at];
                    if copied.insert(at) {
                        text += &format!("  wire [{}:0] probe{at} = {};\n", net.bits.len() - 1, reference(net));
                    }
                    format!("{}probe{at}[{bit}]", if is_negated { "~" } else { "" })
                }
            };
            text += &format!("  wire n{} = {value};\n", leaf.var());
        }
        text.extend(self.monitor.latches.iter().map(|&(latch, _)| format!("  reg {};\n", literal(latch))));
        text.extend(self.monitor.gates.iter().map(|&(gate, [left, right])| {
            format!("  wire {} = {} & {};\n", literal(gate), literal(left), literal(right))
        }));
        let assumptions = self.loaded.design.constraints().iter().map(|&lit| format!(" & {}", literal(lit)));
        text + &format!("  wire assumed = legal{};\n", assumptions.collect::<String>())
    }

    /// Statements that put the design in the first state of a test. `assign` is `=` for the first and `<=` later.
    /// Until `is_saved`, the design's own initial values may not have been set, and only wholly free state is touched.
    fn start(&self, assign: &str, is_saved: bool) -> String {
        let latches = self
            .monitor
            .latches
            .iter()
            .map(|&(latch, _)| format!("      take(1); {} {assign} taken[0];\n", literal(latch)));
        let mut text = format!("      take(32); frames {assign} taken[31:0];\n") + &latches.collect::<String>();
        for (net, at) in self.state.iter().zip(0..) {
            let (name, width) = (reference(net), net.bits.len());
            let is_free = |bit: &Option<Bit>| bit.is_none_or(|bit| bit.start.is_some() || !bit.is_register);
            let free = super::digits(net.bits.iter().rev().map(is_free));
            let mut lines = match (net.is_free_state(), free.contains('0')) {
                (false, _) => String::new(),
                (true, false) => format!("      saved{at} = taken[{}:0];\n", width - 1),
                (true, true) => format!("      saved{at} = taken & {width}'b{free} | saved{at} & ~{width}'b{free};\n"),
            };
            let stored = (0..width).filter(|&bit| net.bits[bit].is_some_and(|bit| bit.is_register));
            match net.role {
                Role::AnyConst => lines += &format!("      force {name} = saved{at};\n"),
                _ if !is_saved && free.contains('0') => {}
                // The braces let an enum take a plain value.
                _ if stored.clone().count() == width => lines += &format!("      {{{name}}} {assign} saved{at};\n"),
                _ => lines.extend(stored.map(|bit| format!("      {} {assign} saved{at}[{bit}];\n", select(net, bit)))),
            }
            text.extend(net.is_free_state().then(|| format!("      take({width});\n")));
            text += &self.guarded(net, lines);
        }
        text
    }

    pub fn text(&self, tests: &[Trace]) -> Result<String> {
        let stream = self.stream(tests);
        let word = |(bits, at): (&[bool], usize)| {
            let digits = bits
                .chunks(4)
                .rev()
                .map(|nibble| format!("{:x}", nibble.iter().rev().fold(0, |sum, &bit| 2 * sum + u8::from(bit))));
            format!("    stream[{at}] = {WORD}'h{};\n", digits.collect::<String>())
        };
        let inputs = self.loaded.design.count(SignalKind::Input);
        let each_state = |line: &dyn Fn(&Net, usize) -> String| {
            self.state.iter().zip(0..).map(|(net, at)| line(net, at)).collect::<String>()
        };
        let check = |&(name, bad): &(&str, Lit)| {
            format!(
                "    if ((assumed & {}) !== 1'b0) begin $display(\"FAIL: test %0d, frame %0d: %0s\", test, frame, {}); failed = 1; end\n",
                literal(bad),
                string(name)
            )
        };
        let fields = [
            ("TESTS", tests.len().to_string()),
            ("INPUTS", inputs.to_string()),
            (
                "WIDEST",
                self.state.iter().map(|net| net.bits.len()).chain([32, inputs + 1]).max().unwrap_or(0).to_string(),
            ),
            ("WORDS", stream.len().div_ceil(WORD).to_string()),
            ("STREAM", stream.chunks(WORD).zip(0..).map(word).collect()),
            ("INSTANCE", self.instance()?),
            ("CHECKER", self.checker()),
            ("SAVED", each_state(&|net, at| format!("  reg [{}:0] saved{at};\n", net.bits.len() - 1))),
            (
                "SAVE",
                each_state(&|net, at| {
                    if net.is_register {
                        self.guarded(net, format!("    saved{at} = {};\n", reference(net)))
                    } else {
                        String::new()
                    }
                }),
            ),
            ("FIRST", self.start("=", false)),
            ("AGAIN", self.start("=", true)),
            ("NEXT", self.start("<=", true)),
            (
                "STEP",
                self.monitor
                    .latches
                    .iter()
                    .map(|&(latch, next)| format!("      {} <= {};\n", literal(latch), literal(next)))
                    .collect(),
            ),
            ("CHECKS", self.properties.iter().map(check).collect()),
        ];
        // One pass, so that a name in the design can never be taken for a field.
        let filled = include_str!("template.v").split("@@").enumerate().map(|(at, part)| {
            match fields.iter().find(|(name, _)| *name == part) {
                Some((_, value)) if at % 2 == 1 => value.strip_suffix('\n').unwrap_or(value),
                _ => part,
            }
        });
        Ok(filled.collect())
    }
}
