//! What is proved once is not proved again: in another design or in another instance.

use crate::circuits::{BROKEN, GOOD};
use crate::sandbox::Sandbox;

/// Four counters. Those that wrap at 9 keep the bound, and the others pass it in frame 10.
const LANES: &str = "module lane #(LAST = 9) (input clk, inc);
  reg [3:0] c = 0;
  always @(posedge clk) if (inc) c <= c == LAST ? 0 : c + 1;
  ok: assert property (@(posedge clk) c <= 9);
endmodule
module top(input clk, input [3:0] inc);
  lane a(clk, inc[0]), b(clk, inc[1]);
  lane #(11) c(clk, inc[2]), d(clk, inc[3]);
endmodule
";

#[test]
fn identical_instances_are_one_goal_and_each_has_its_own_witness() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", LANES);
    let run = sandbox.json(&["prove", "top.sv", "--unbounded", "-v"]).exits(1).says("goals for the prover: 2\n");
    for name in ["a.ok", "b.ok"] {
        assert!(run.row(name)["unbounded"] == true && run.row(name)["by"] == "proof", "{run:?}");
    }
    let [c, d] = ["c.ok", "d.ok"].map(|name| run.row(name));
    assert_eq!([&c["frame"], &d["frame"]], [10, 10]);
    let [c, d] = [c, d].map(|row| sandbox.read(row["witness"].as_str().unwrap()));
    assert_ne!(c.lines().nth(3), d.lines().nth(3));
}

#[test]
fn an_assumption_about_one_instance_proves_nothing_of_its_like() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", LANES.replace("  lane a(", "  assume property (@(posedge clk) !inc[2]);\n  lane a("));
    let run = sandbox.json(&["prove", "top.sv"]).exits(1);
    assert_eq!([&run.row("c.ok")["status"], &run.row("d.ok")["status"]], ["holds", "fails"]);
}

#[test]
fn each_instance_gets_a_certificate() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", LANES.replace("#(11) ", ""));
    let run = sandbox.json(&["prove", "top.sv", "--unbounded", "--certificate", "out"]).exits(0);
    for name in ["a.ok", "b.ok", "c.ok", "d.ok"] {
        assert!(sandbox.path(run.row(name)["certificate"].as_str().unwrap()).is_file(), "{run:?}");
    }
}

#[test]
fn a_proof_serves_another_design_with_the_same_cone_and_no_other() {
    let sandbox = Sandbox::built("first.aig", GOOD.aiger());
    let check = |name: &str, bytes: Vec<u8>| {
        sandbox.write(name, bytes);
        sandbox.json(&["build", name, "--depth", "12", "--budget", "0"])
    };
    assert_eq!(check("second.aig", GOOD.aiger()).exits(0).row("in_range")["by"], "cache");
    assert_eq!(check("third.aig", BROKEN.aiger()).exits(1).row("in_range")["frame"], 7);
    assert_eq!(sandbox.json(&["prove", "second.aig"]).exits(0).row("in_range")["by"], "proof");
}

#[test]
fn a_deeper_task_takes_from_a_shallow_one_only_its_frames() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", LANES);
    let tasks = "[tasks]\nshallow\nagain\ndeep\n[options]\nmode bmc\n~deep: depth 8\ndeep: depth 15\n";
    sandbox.write("t.sby", format!("{tasks}[script]\nread -formal top.sv\nprep -top top\n[files]\ntop.sv\n"));
    let check = |task: &str| sandbox.json(&["build", task, "--budget", "0"]);
    assert_eq!(check("t.sby:shallow").exits(0).row("c.ok")["by"], "proof");
    assert_eq!(check("t.sby:again").exits(0).row("c.ok")["by"], "cache");
    assert_eq!(check("t.sby:deep").exits(1).row("c.ok")["frame"], 10);
}
