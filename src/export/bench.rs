//! A self-checking Verilog test bench.
//!
//! It carries the properties as gates over the design's named signals, because Icarus cannot parse most assertions
//! and exits with 0 when one fails. Logic that exists only under `FORMAL` is rebuilt inside the bench. For an AIGER
//! design, that is all of it.

use crate::design::{Bit, Loaded, Net, Role};
use crate::text::plain;
use bmc::{Lit, Monitor, SignalKind, Trace};
use rtl::is_identifier;
use std::collections::{BTreeSet, HashMap};

pub struct Bench<'a> {
    loaded: &'a Loaded,
    /// The wires that a simulator has without `FORMAL`. `None` if the design cannot be read that way.
    simulated: Option<BTreeSet<String>>,
    properties: Vec<(&'a str, Lit)>,
    monitor: Monitor,
    /// How the bench reads each variable that it need not compute.
    probes: HashMap<usize, String>,
    /// What is set at the start of each test.
    state: Vec<&'a Net>,
}

/// The tests are one stream of bits, in words that every simulator's lexer takes.
const WORD: usize = 1024;

fn identifier(name: &str) -> String {
    if is_identifier(name) {
        name.to_owned()
    } else {
        format!("\\{} ", name.replace(|char: char| !char.is_ascii_graphic(), "_"))
    }
}

fn reference(net: &Net) -> String {
    let part = |part: &String| {
        let (name, indices) = part.split_at(part.find('[').unwrap_or(part.len()));
        let is_plain = name.split('.').all(is_identifier)
            && indices.chars().all(|char| char.is_ascii_alphanumeric() || "[]._".contains(char));
        if is_plain { part.clone() } else { identifier(part) }
    };
    format!("dut.{}", net.path.iter().map(part).collect::<Vec<_>>().join("."))
}

fn string(text: &str) -> String {
    let byte = |byte: u8| {
        if byte == b' ' || byte.is_ascii_graphic() && !b"\"\\`".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("\"{}\"", plain(text).bytes().map(byte).collect::<String>())
}

fn literal(lit: Lit) -> String {
    format!("{}n{}", if lit.is_negated() { "~" } else { "" }, lit.var())
}

impl<'a> Bench<'a> {
    pub fn new(loaded: &'a Loaded, properties: &[usize], simulated: Option<BTreeSet<String>>) -> Bench<'a> {
        let (design, nets) = (&loaded.design, if loaded.rtl.is_some() { loaded.nets() } else { &[] });
        let mut probes = HashMap::new();
        for net in nets.iter().filter(|net| simulated.as_ref().is_none_or(|wires| wires.contains(&net.name()))) {
            let step = if net.range.0 >= net.range.1 { 1 } else { -1 };
            for (bit, at) in net.bits.iter().zip(0..).filter_map(|(bit, at)| Some(((*bit)?, at))) {
                let index = if net.bits.len() > 1 { format!("[{}]", net.range.1 + step * at) } else { String::new() };
                probes.entry(bit.lit.var()).or_insert_with(|| {
                    format!("{}{}{index}", if bit.lit.is_negated() { "~" } else { "" }, reference(net))
                });
            }
        }
        probes.extend(
            design.signals(SignalKind::Input).iter().zip(0..).map(|(input, at)| (input.lit.var(), format!("in[{at}]"))),
        );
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

    fn instance(&self) -> String {
        let Some(rtl) = &self.loaded.rtl else { return String::new() };
        let inputs = |net: &Net| {
            let bit =
                |bit: &Option<Bit>| bit.and_then(|bit| self.probes.get(&bit.lit.var())).map_or("1'b0", String::as_str);
            format!("{{{}}}", net.bits.iter().rev().map(bit).collect::<Vec<_>>().join(", "))
        };
        let port = |net: &Net| {
            let wire = match net.role {
                Role::Clock { is_rising } => if is_rising { "clock" } else { "~clock" }.to_owned(),
                Role::Input => inputs(net),
                _ => String::new(),
            };
            format!("    .{}({wire})", identifier(&net.name()))
        };
        let ports: Vec<String> = self.loaded.nets().iter().filter(|net| net.is_port).map(port).collect();
        let parameters: Vec<String> = rtl.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
        let parameters = if parameters.is_empty() { String::new() } else { format!(" #({})", parameters.join(", ")) };
        let mut text = format!("  {}{parameters} dut (\n{}\n  );\n", identifier(&rtl.top), ports.join(",\n"));
        for (net, at) in self.loaded.nets().iter().filter(|net| net.role == Role::AnySeq).zip(0..) {
            let (high, name) = (net.bits.len() - 1, reference(net));
            text += &self.guarded(net, format!("  wire [{high}:0] any{at} = {};\n  initial forever begin force {name} = any{at}; @(any{at}); end\n", inputs(net)));
        }
        text
    }

    fn checker(&self) -> String {
        let mut text = String::from("  wire n0 = 1'b0;\n");
        text.extend(
            self.monitor.leaves.iter().map(|leaf| format!("  wire n{} = {};\n", leaf.var(), self.probes[&leaf.var()])),
        );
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
            let free: String = net
                .bits
                .iter()
                .rev()
                .map(|bit| if bit.is_none_or(|bit| bit.start.is_some()) { '1' } else { '0' })
                .collect();
            let value = match (net.is_free_state(), free.contains('0')) {
                (false, _) => format!("saved{at}"),
                (true, false) => format!("taken[{}:0]", width - 1),
                (true, true) => format!("taken[{}:0] & {width}'b{free} | saved{at} & ~{width}'b{free}", width - 1),
            };
            text.extend(net.is_free_state().then(|| format!("      take({width});\n")));
            text += &self.guarded(
                net,
                match net.role {
                    Role::AnyConst => format!("      saved{at} = {value}; force {name} = saved{at};\n"),
                    _ if !is_saved && free.contains('0') => String::new(),
                    _ => format!("      {name} {assign} {value};\n"),
                },
            );
        }
        text
    }

    pub fn text(&self, tests: &[Trace]) -> String {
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
            ("INSTANCE", self.instance()),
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
        let filled = include_str!("bench.template.v").split("@@").enumerate().map(|(at, part)| {
            match fields.iter().find(|(name, _)| *name == part) {
                Some((_, value)) if at % 2 == 1 => value.strip_suffix('\n').unwrap_or(value),
                _ => part,
            }
        });
        filled.collect()
    }
}
