//! Seeded random modules, beside Icarus for Verilog's operators and statements and Verilator for SystemVerilog's.

mod expressions;
mod statements;

use crate::bench::{Bench, Simulator};
use crate::project::{Project, count_from};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::ops::Range;

const MODULES_AT_ONCE: u64 = 50;
const CYCLES: usize = 24;
const INPUTS: usize = 4;
const WIDEST: usize = 70;

#[derive(Clone, Debug)]
struct Variable {
    name: String,
    width: usize,
    is_signed: bool,
    /// The index of its lowest bit, and whether the higher bits have lower indices.
    range: (i64, bool),
}

struct Generator {
    random: Random,
    has_systemverilog: bool,
    /// What an expression may read, and a statement assign.
    readable: Vec<Variable>,
    targets: Vec<Variable>,
    /// In a clocked block.
    is_clocked: bool,
    can_call: bool,
    in_function: bool,
    loops: usize,
}

impl Variable {
    fn declaration(&self) -> String {
        let low = self.range.0;
        let more = self.width as i64 - 1;
        let high = if self.range.1 { low - more } else { low + more };
        format!("{}[{high}:{low}] {}", if self.is_signed { "signed " } else { "" }, self.name)
    }
}

impl Generator {
    fn below(&mut self, limit: usize) -> usize {
        self.random.random_range(0..limit)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn width(&mut self) -> usize {
        let limit = self.pick(&[2, 4, 8, 8, 16, 34, WIDEST]);
        1 + self.below(limit)
    }

    fn variables(&mut self, stem: &str, count: usize) -> Vec<Variable> {
        let variable = |at| {
            let width = self.width();
            let is_signed = self.below(3) == 0;
            let is_ascending = self.below(5) == 0;
            let least = if self.below(3) == 0 { self.below(5) as i64 } else { 0 };
            Variable {
                name: format!("{stem}{at}"),
                width,
                is_signed,
                range: (least + if is_ascending { width as i64 - 1 } else { 0 }, is_ascending),
            }
        };
        (0..count).map(variable).collect()
    }

    /// Statements that assign `targets`, which are given first values from what was readable before.
    fn procedure(&mut self, targets: &[Variable]) -> String {
        let first: String =
            targets.iter().map(|target| format!("    {} = {} ^ i0;\n", target.name, self.expression(2))).collect();
        self.readable.extend_from_slice(targets);
        self.targets = targets.to_vec();
        first + &self.statements(2)
    }

    fn function(&mut self) -> String {
        let formals = self.variables("a", 2);
        let locals = self.variables("t", 2);
        let result = self.variables("f", 1);
        let i0 = Variable { name: "i0".to_owned(), ..self.variables("", 1).remove(0) };
        self.readable = [&formals[..], std::slice::from_ref(&i0)].concat();
        self.in_function = true;
        let body = self.procedure(&locals) + &format!("    f0 = {};\n", self.expression(2));
        self.in_function = false;
        self.can_call = true;
        let formals: Vec<String> =
            formals.iter().chain([&i0]).map(|formal| format!("input {}", formal.declaration())).collect();
        format!(
            "  function {} {}({});\n    reg {};\n    reg {};\n    integer k0, k1, k2;\n    begin\n{body}    end\n  endfunction\n",
            if self.has_systemverilog { "automatic" } else { "" },
            result[0].declaration(),
            formals.join(", "),
            locals[0].declaration(),
            locals[1].declaration()
        )
    }

    /// Its text, and the width of its output.
    fn module(&mut self, name: &str) -> (String, usize) {
        let function = self.function();
        let [inputs, registers, wires, logic] =
            [("i", INPUTS), ("r", 3), ("w", 3), ("c", 2)].map(|(stem, count)| self.variables(stem, count));
        let all = [&registers[..], &wires, &logic].concat();
        let width = 8 * 4 + all.iter().map(|variable| variable.width).sum::<usize>();
        let mut text = format!(
            "module {name}(input clk, input rst, input [{}:0] in, output [{}:0] out);\n",
            INPUTS * WIDEST - 1,
            width - 1
        );
        for (input, at) in inputs.iter().zip(0..) {
            text += &format!("  wire {} = in[{} +: {}];\n", input.declaration(), at * WIDEST, input.width);
        }
        for register in &registers {
            text += &format!("  reg {} = {};\n", register.declaration(), self.literal());
        }
        text.extend(logic.iter().map(|variable| format!("  reg {};\n", variable.declaration())));
        text += "  reg [7:0] m [1:4];\n  initial begin m[1] = 1; m[2] = 8'hf2; m[3] = 33; m[4] = 0; end\n";
        text += &function;

        self.readable = [&inputs[..], &registers].concat();
        for wire in &wires {
            text += &format!("  wire {} = {};\n", wire.declaration(), self.expression(4));
            self.readable.push(wire.clone());
        }
        text +=
            &format!("  always @* begin : combinational\n    integer k0, k1, k2;\n{}  end\n", self.procedure(&logic));
        self.targets = registers.clone();
        self.is_clocked = true;
        let reset = format!("if (rst) r0 <= {}; else ", self.literal());
        let (event, reset) = if self.below(3) == 0 { (" or posedge rst", reset) } else { ("", String::new()) };
        text += &format!(
            "  always @(posedge clk{event}) begin : clocked\n    integer k0, k1, k2;\n    {reset}begin\n{}    end\n  end\n",
            self.statements(3)
        );
        let names: Vec<&str> = all.iter().map(|variable| variable.name.as_str()).collect();
        (text + &format!("  assign out = {{m[1], m[2], m[3], m[4], {}}};\nendmodule\n", names.join(", ")), width)
    }
}

fn module(seed: u64, simulator: Simulator) -> (String, usize) {
    let random = Random::seed_from_u64(seed);
    let has_systemverilog = simulator == Simulator::Verilator;
    let (readable, targets, is_clocked, can_call, in_function, loops) = Default::default();
    Generator { random, has_systemverilog, readable, targets, is_clocked, can_call, in_function, loops }
        .module(&format!("m{seed}"))
}

/// The seeds of the modules that differ.
fn differing(seeds: Range<u64>, simulator: Simulator) -> Vec<u64> {
    let mut text = String::new();
    let mut ports = String::new();
    let mut instances = String::new();
    for seed in seeds.clone() {
        let (module, width) = module(seed, simulator);
        text += &module;
        ports += &format!(", output [{}:0] o{seed}", width - 1);
        instances += &format!("  m{seed} u{seed}(clk, rst, {{in3, in2, in1, in0}}, o{seed});\n");
    }
    text += &format!(
        "module top(input clk, input rst, input [{}:0] in0, in1, in2, in3{ports});\n{instances}endmodule\n",
        WIDEST - 1
    );
    let circuit = Project::of(&text).read();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("top.sv"), text).unwrap();

    let mut random = Random::seed_from_u64(seeds.start);
    let bench = Bench::new(&circuit, CYCLES, |cycle, name| match (name, random.random_range(0..8)) {
        ("rst", choice) => u128::from(cycle > 0 && choice == 0),
        // Operators go wrong at the ends of their ranges.
        (_, 0) => random.random_range(0..3),
        (_, 1) => u128::MAX << random.random_range(0..8),
        _ => random.random(),
    });
    let (mismatches, changing) = bench.compare(simulator, folder.path(), &["top.sv"]);
    assert!(changing > seeds.count() / 2);
    let seed = |mismatch: crate::bench::Mismatch| {
        let seed = mismatch.output[1..].parse().unwrap();
        println!("in cycle {}:\n{}", mismatch.cycle, module(seed, simulator).0);
        seed
    };
    mismatches.into_iter().map(seed).collect()
}

fn agree(count: u64, simulator: Simulator) {
    let batches = (count_from("CTSWATCH_FIRST_SEED", 0)..count)
        .step_by(MODULES_AT_ONCE as usize)
        .map(|start| start..count.min(start + MODULES_AT_ONCE));
    assert_eq!(batches.flat_map(|seeds| differing(seeds, simulator)).collect::<Vec<_>>(), [0; 0]);
}

#[test]
fn random_modules_agree_with_icarus() {
    agree(count_from("CTSWATCH_MODULES", 300), Simulator::Icarus);
}

#[test]
fn random_modules_agree_with_verilator() {
    agree(count_from("CTSWATCH_MODULES", 300).div_ceil(6), Simulator::Verilator);
}
