//! A self-checking Verilog test bench.

mod instance;
mod memories;
mod syntax;

use super::harness::{Harness, Probe};
use anyhow::Result;
use bmc::{Lit, SignalKind, Trace};
use memories::Slots;
use service::design::{Bit, Net, Role};
use std::collections::BTreeSet;
use syntax::{reference, select, string};

pub struct Bench<'a>(pub &'a Harness<'a>);

/// The tests are one stream of bits, in words that every simulator's lexer takes.
const WORD: usize = 1024;

fn literal(lit: Lit) -> String {
    format!("{}n{}", if lit.is_negated() { "~" } else { "" }, lit.var())
}

impl Bench<'_> {
    /// Each test is its number of frames, its free state, the words that it reads, and then for each frame the inputs, the expected outputs,
    /// and which of those count.
    fn stream(&self, tests: &[Trace], slots: &[Slots]) -> Vec<bool> {
        let mut bits = Vec::new();
        for test in tests {
            let waves = self.0.loaded.design.simulate(test);
            bits.extend((0..32).map(|bit| test.frames() >> bit & 1 == 1));
            bits.extend(self.0.monitor.latches.iter().map(|&(latch, _)| waves.value(0, latch)));
            let free = self.0.state.iter().filter(|net| net.is_free_state());
            bits.extend(free.flat_map(|net| &net.bits).map(|bit| bit.is_some_and(|bit| waves.value(0, bit.lit))));
            bits.extend(slots.iter().flat_map(|slots| slots.stream(self.0, &waves)));
            for (frame, expected) in self.0.expected.values(test).iter().enumerate() {
                bits.extend(test.inputs(frame));
                bits.extend(expected.iter().map(|&bit| bit == Some(true)));
                bits.extend(expected.iter().map(Option::is_some));
            }
        }
        bits
    }

    /// The lines apply only where the simulator has the net.
    fn guarded(&self, net: &Net, lines: String) -> String {
        if self.0.is_simulated(net) { lines } else { format!("`ifdef FORMAL\n{lines}`endif\n") }
    }

    fn checker(&self) -> String {
        let mut text = String::from("  wire n0 = 1'b0;\n");
        let mut copied = BTreeSet::new();
        for leaf in &self.0.monitor.leaves {
            let value = match self.0.probes[&leaf.var()] {
                Probe::Input(at) => format!("in[{at}]"),
                Probe::Net { net: at, bit, is_negated } => {
                    // A copy is a plain vector, whatever the net's type.
                    let net = &self.0.loaded.nets()[at];
                    if copied.insert(at) {
                        text += &format!("  wire [{}:0] probe{at} = {};\n", net.bits.len() - 1, reference(net));
                    }
                    format!("{}probe{at}[{bit}]", if is_negated { "~" } else { "" })
                }
            };
            text += &format!("  wire n{} = {value};\n", leaf.var());
        }
        text.extend(self.0.monitor.latches.iter().map(|&(latch, _)| format!("  reg {};\n", literal(latch))));
        text.extend(self.0.monitor.gates.iter().map(|&(gate, [left, right])| {
            format!("  wire {} = {} & {};\n", literal(gate), literal(left), literal(right))
        }));
        let assumptions = self.0.loaded.design.constraints().iter().map(|&lit| format!(" & {}", literal(lit)));
        text + &format!("  wire assumed = legal{};\n", assumptions.collect::<String>())
    }

    /// The statements that compare each output with what the stream has for it, from the bit `first` on.
    fn output_checks(&self, mut first: usize) -> String {
        let mut text = String::new();
        for net in self.0.expected.nets.iter().map(|&net| &self.0.loaded.nets()[net]) {
            let [expected, counts] =
                [first, first + self.0.expected.bits()].map(|low| format!("in[{low}+:{}]", net.bits.len()));
            let actual = reference(net);
            let message = "\"FAIL: test %0d, frame %0d: output %0s is %h, not %h\", test, frame";
            let complain = format!("$display({message}, {}, {actual}, {expected});", string(&net.name()));
            let check = format!(
                "    if (assumed !== 1'b0 && (({actual} ^ {expected}) & {counts}) !== 0) begin {complain} failed = 1; end\n"
            );
            text += &self.guarded(net, check);
            first += net.bits.len();
        }
        text
    }

    /// Statements that put the design in the first state of a test. `assign` is `=` for the first and `<=` later.
    /// Until `is_saved`, the design's own initial values may not have been set, and only wholly free state is touched.
    fn start(&self, assign: &str, is_saved: bool, slots: &[Slots]) -> String {
        let latches = self
            .0
            .monitor
            .latches
            .iter()
            .map(|&(latch, _)| format!("      take(1); {} {assign} taken[0];\n", literal(latch)));
        let mut text = format!("      take(32); frames {assign} taken[31:0];\n") + &latches.collect::<String>();
        for (net, at) in self.0.state.iter().zip(0..) {
            let name = reference(net);
            let width = net.bits.len();
            let is_free = |bit: &Option<Bit>| bit.is_none_or(|bit| bit.start.is_some() || !bit.is_register);
            let free = service::traces::digits(net.bits.iter().rev().map(is_free));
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
        for slots in slots {
            text.extend(slots.statements(assign).map(|[take, load]| take + &self.guarded(&slots.memory, load)));
        }
        text
    }

    pub fn text(&self, tests: &[Trace]) -> Result<String> {
        self.0.check_clocks()?;
        let slots = Slots::of(self.0, tests);
        let stream = self.stream(tests, &slots);
        let word = |(bits, at): (&[bool], usize)| {
            let digits = bits
                .chunks(4)
                .rev()
                .map(|nibble| format!("{:x}", nibble.iter().rev().fold(0, |sum, &bit| 2 * sum + u8::from(bit))));
            format!("    stream[{at}] = {WORD}'h{};\n", digits.collect::<String>())
        };
        let own_inputs = self.0.loaded.design.count(SignalKind::Input);
        let inputs = own_inputs + 2 * self.0.expected.bits();
        let each_state = |line: &dyn Fn(&Net, usize) -> String| {
            self.0.state.iter().zip(0..).map(|(net, at)| line(net, at)).collect::<String>()
        };
        let check = |&(name, bad): &(&str, Lit)| {
            format!(
                "    if ((assumed & {}) !== 1'b0) begin $display(\"FAIL: test %0d, frame %0d: %0s\", test, frame, {}); failed = 1; end\n",
                literal(bad),
                string(name)
            )
        };
        let clock_bits = self.0.loaded.nets().iter().filter(|net| net.feeds_clock).flat_map(|net| &net.bits);
        let clocks: BTreeSet<usize> = clock_bits.filter_map(|bit| self.0.input_of(bit)).collect();
        let fields = [
            (
                "CLOCKS",
                format!(
                    "{}'b{}",
                    inputs + 1,
                    service::traces::digits((0..=inputs).rev().map(|at| clocks.contains(&at)))
                ),
            ),
            ("TESTS", tests.len().to_string()),
            ("INPUTS", inputs.to_string()),
            (
                "WIDEST",
                self.0
                    .state
                    .iter()
                    .map(|net| net.bits.len())
                    .chain(slots.iter().map(Slots::width))
                    .chain([32, inputs + 1])
                    .max()
                    .unwrap_or(0)
                    .to_string(),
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
            ("FIRST", self.start("=", false, &slots)),
            ("AGAIN", self.start("=", true, &slots)),
            ("NEXT", self.start("<=", true, &slots)),
            (
                "STEP",
                self.0
                    .monitor
                    .latches
                    .iter()
                    .map(|&(latch, next)| format!("      {} <= {};\n", literal(latch), literal(next)))
                    .collect(),
            ),
            ("CHECKS", self.0.properties.iter().map(check).chain([self.output_checks(own_inputs)]).collect()),
        ];
        // One pass, so that a name in the design can never be taken for a field.
        let has_one_clock = self.0.loaded.rtl.as_ref().is_none_or(|rtl| rtl.has_one_clock);
        let template =
            [include_str!("head.v"), if has_one_clock { include_str!("periods.v") } else { include_str!("steps.v") }]
                .concat();
        let filled =
            template.split("@@").enumerate().map(|(at, part)| match fields.iter().find(|(name, _)| *name == part) {
                Some((_, value)) if at % 2 == 1 => value.strip_suffix('\n').unwrap_or(value),
                _ => part,
            });
        Ok(filled.collect())
    }
}
