//! Runs a design in a simulator and as our circuit on the same stimulus, and compares every output in every cycle.

use bmc::{Lit, Reset, SignalKind, Trace};
use ctswatch_rtl::{Circuit, Role, Signal};
use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

/// Frames that are simulated at a time.
const CHUNK: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Simulator {
    Icarus,
    Verilator,
}

#[derive(Debug)]
pub struct Mismatch {
    pub output: String,
    pub cycle: usize,
}

pub struct Bench<'a> {
    circuit: &'a Circuit,
    inputs: Vec<&'a Signal>,
    outputs: Vec<&'a Signal>,
    /// For each cycle, the bits of all inputs, the lowest first.
    stimulus: Vec<Vec<bool>>,
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}\n{}\n{}", &out[..out.len().min(2000)], &err[..err.len().min(3000)]);
    out
}

impl<'a> Bench<'a> {
    /// `value` is given the cycle and the name of an input. Bits beyond 128 are 0.
    pub fn new(circuit: &'a Circuit, cycles: usize, mut value: impl FnMut(usize, &str) -> u128) -> Bench<'a> {
        assert!(circuit.has_one_clock);
        let of_role = |role| circuit.signals.iter().filter(move |signal| signal.role == role);
        let inputs: Vec<&Signal> =
            of_role(Role::Input).filter(|input| Some(input.bits[0].lit) != circuit.clock).collect();
        let mut row = |cycle| {
            let words = inputs.iter().map(|input| (value(cycle, &input.path[0]), input.bits.len() as u32));
            words
                .flat_map(|(word, width)| (0..width).map(move |bit| word.checked_shr(bit).unwrap_or(0) & 1 == 1))
                .collect()
        };
        let stimulus = (0..cycles).map(&mut row).collect();
        Bench { circuit, inputs, outputs: of_role(Role::Output).collect(), stimulus }
    }

    fn text(&self) -> String {
        let width = self.stimulus[0].len();
        let cycles = self.stimulus.len();
        let mut low = 0;
        let mut ports = vec![];
        for input in &self.inputs {
            ports.push(format!(".{}(in[{low} +: {}])", input.path[0], input.bits.len()));
            low += input.bits.len();
        }
        let is_clock = |signal: &&Signal| signal.role == Role::Input && Some(signal.bits[0].lit) == self.circuit.clock;
        ports.extend(self.circuit.signals.iter().filter(is_clock).map(|clock| format!(".{}(clock)", clock.path[0])));
        let mut wires = String::new();
        let mut writes = String::new();
        for (output, at) in self.outputs.iter().zip(0..) {
            wires += &format!("  wire [{}:0] out{at};\n", output.bits.len() - 1);
            ports.push(format!(".{}(out{at})", output.path[0]));
            writes += &format!(" $write(\"%b \", out{at});");
        }
        let parameters: Vec<String> =
            self.circuit.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
        let parameters = if parameters.is_empty() { String::new() } else { format!("#({})", parameters.join(", ")) };
        format!(
            "module bench;\n  reg clock = 0;\n  reg [{width}-1:0] in, stimulus [0:{cycles}-1];\n  integer cycle;\n{wires}  {} {parameters} dut({});
  initial begin
    $readmemb(\"stimulus\", stimulus);
    for (cycle = 0; cycle < {cycles}; cycle = cycle + 1) begin
      #1 in = stimulus[cycle];
      #1 $write(\"outputs \");{writes} $display;
      #1 clock = 1;
      #1 clock = 0;
    end
    $finish;
  end\nendmodule\n",
            self.circuit.top,
            ports.join(", ")
        )
    }

    /// `arguments` name the design's sources.
    fn simulated(&self, simulator: Simulator, folder: &Path, arguments: &[&str]) -> String {
        let line = |row: &Vec<bool>| {
            row.iter().rev().map(|&bit| if bit { '1' } else { '0' }).chain(['\n']).collect::<String>()
        };
        std::fs::write(folder.join("stimulus"), self.stimulus.iter().map(line).collect::<String>()).unwrap();
        std::fs::write(folder.join("bench.sv"), self.text()).unwrap();
        let in_folder = |program: &str, flags: &str| {
            let mut command = Command::new(program);
            command.args(flags.split_whitespace()).current_dir(folder);
            command
        };
        match simulator {
            Simulator::Icarus => {
                run(in_folder("iverilog", "-g2012 -gstrict-expr-width -s bench -o bench.vvp bench.sv").args(arguments));
                run(&mut in_folder("vvp", "bench.vvp"))
            }
            Simulator::Verilator => {
                let flags = "--binary -fno-dfg -Wno-fatal -Wno-lint -Wno-style --x-assign 0 --x-initial 0 --timescale 1ns/1ns \
                    --top-module bench -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0";
                run(in_folder("verilator", flags).args(arguments).arg("bench.sv"));
                run(&mut in_folder(&folder.join("obj_dir/Vbench").to_string_lossy(), ""))
            }
        }
    }

    /// For each cycle the digits of each output. Whatever is left to the solver is 0.
    fn ours(&self) -> Vec<Vec<String>> {
        let design = &self.circuit.design;
        let columns: HashMap<Lit, usize> =
            self.inputs.iter().flat_map(|input| &input.bits).map(|bit| bit.lit).zip(0..).collect();
        let inputs: Vec<Option<usize>> =
            design.signals(SignalKind::Input).iter().map(|input| columns.get(&input.lit).copied()).collect();
        let latches = design.signals(SignalKind::Latch);
        let (mut state, mut rows): (Vec<bool>, _) =
            ((0..latches.len()).map(|at| design.reset(at) == Reset::One).collect(), Vec::new());
        for chunk in self.stimulus.chunks(CHUNK) {
            let frames: Vec<Vec<bool>> = chunk
                .iter()
                .map(|row| inputs.iter().map(|column| column.is_some_and(|at| row[at])).collect())
                .collect();
            let waves = design.simulate(&Trace::new(state, &frames).held());
            for frame in 0..chunk.len() {
                let digits = |output: &&Signal| {
                    output.bits.iter().rev().map(|bit| if waves.value(frame, bit.lit) { '1' } else { '0' }).collect()
                };
                rows.push(self.outputs.iter().map(digits).collect());
            }
            state = latches.iter().map(|latch| waves.value(chunk.len(), latch.lit)).collect();
        }
        rows
    }

    /// The first mismatch of each output that has one, and how many outputs ever change.
    pub fn compare(&self, simulator: Simulator, folder: &Path, arguments: &[&str]) -> (Vec<Mismatch>, usize) {
        let text = self.simulated(simulator, folder, arguments);
        let ours = self.ours();
        let theirs: Vec<Vec<&str>> =
            text.lines().filter_map(|line| Some(line.strip_prefix("outputs ")?.split(' ').collect())).collect();
        assert_eq!(theirs.len(), ours.len());
        let mismatch = |(at, output): (usize, &&Signal)| {
            let cycle = (0..ours.len()).find(|&cycle| ours[cycle][at] != theirs[cycle][at])?;
            println!(
                "{} in cycle {cycle}:\n  ours   {}\n  theirs {}",
                output.path[0], ours[cycle][at], theirs[cycle][at]
            );
            Some(Mismatch { output: output.path[0].clone(), cycle })
        };
        let changing = (0..self.outputs.len()).filter(|&at| ours.iter().any(|row| row[at] != ours[0][at])).count();
        (self.outputs.iter().enumerate().filter_map(mismatch).collect(), changing)
    }
}
