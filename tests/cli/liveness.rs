//! Liveness, from the first proof to the bench.

use crate::exports::{ICARUS, tells_broken_from_mended};
use crate::sandbox::{Sandbox, repository};
use serde_json::json;

/// A job of five steps, each of which waits for `ready`.
const JOB: &str = "module job (input clk, rst, start, ready, output busy);
  logic [2:0] left = 0;
  assign busy = left != 0;
  always @(posedge clk)
    if (rst) left <= 0;
    else if (!busy) left <= start ? 5 : 0;
    else if (ready) left <= left - 1;
`ifdef FORMAL
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  fair: assume property (s_eventually ready);
  ends: assert property (busy |-> s_eventually !busy);
  in_range: assert property (left <= 5);
`endif
endmodule
";
const FAIRNESS: &str = "fair: assume property (s_eventually ready);";

fn stuck() -> String {
    JOB.replace("else if (ready)", "else if (ready && left != 2)")
}

#[test]
fn a_proof_gives_its_bound_and_the_cache_keeps_it() {
    let sandbox = Sandbox::new();
    let row = sandbox.recheck("job.sv", JOB).exits(0).finds(&[]).row("ends");
    assert_eq!(
        [&row["liveness"], &row["unbounded"], &row["bound"]],
        [&json!(true), &json!(true), &json!({"rounds": 6})]
    );
    let again = sandbox.recheck("job.sv", format!("// A comment.\n{JOB}")).exits(0).row("ends");
    assert_eq!([&again["by"], &again["bound"]], [&json!("cache"), &row["bound"]]);

    sandbox.write("prompt.sv", JOB.replace(FAIRNESS, "").replace("else if (ready)", "else"));
    sandbox.run(&["prove", "prompt.sv"]).exits(0).says("holds for ever, answered within 5 ticks");
}

#[test]
fn replay_finds_a_deadlock_with_its_loop_and_its_cause() {
    let sandbox = Sandbox::built("job.sv", JOB);
    sandbox.write("job.sv", stuck());
    sandbox.json(&["recheck", "--replay-only"]).exits(1).finds(&["regression"]);
    let run = sandbox.json(&["recheck"]).exits(1).finds(&["regression"]);
    let row = run.row("ends");
    assert_eq!([&row["by"], &row["loop"], &row["frame"]], [&json!("replay"), &json!(4), &json!(4)]);
    assert_eq!(run.report()["findings"][0]["diverges"][0]["signal"], "left");
    let waveform = sandbox.read(row["vcd"].as_str().unwrap());
    assert!(waveform.contains("ctswatch_loop") && waveform.contains("Frames 4 to 4 are a loop"), "{waveform}");
    sandbox.run(&["status"]).exits(1).says("FAILS in a loop at frame 4");
    sandbox.run(&["recheck", "--waive", "ends"]).exits(0);

    sandbox.write("broken.sv", stuck());
    sandbox.write("good.sv", JOB);
    sandbox.run(&["export", "job.sv", "--failing", "--format", "verilog", "--out", "out"]).exits(0);
    tells_broken_from_mended(&sandbox, ICARUS);
    sandbox.recheck("job.sv", JOB).exits(0).finds(&["fixed"]);
    // The test that once failed keeps the bug from coming back.
    sandbox.run(&["export", "job.sv", "--failing", "--format", "verilog", "--out", "out"]).exits(0);
    tells_broken_from_mended(&sandbox, ICARUS);
}

#[test]
fn fairness_that_hides_a_lasso_is_found_and_so_is_a_weaker_assertion() {
    let sandbox = Sandbox::built("job.sv", JOB);
    let stricter = format!("{FAIRNESS} assume property (s_eventually left != 2);");
    let run = sandbox.recheck("job.sv", stuck().replace(FAIRNESS, &stricter)).exits(3).finds(&["overconstrained"]);
    assert!(sandbox.read(run.report()["findings"][0]["vcd"].as_str().unwrap()).contains("ctswatch_loop"));
    for weaker in ["s_eventually left <= 2", "##[1:$] !busy"] {
        sandbox.recheck("job.sv", stuck().replace("s_eventually !busy", weaker)).exits(3).finds(&["weakened"]);
    }
    let stronger = JOB.replace("s_eventually !busy", "s_eventually always !busy");
    sandbox.recheck("job.sv", stronger).exits(1).finds(&["redefined", "regression"]);
    // A register more in the cone is no change to what is assumed or asserted.
    let staged = JOB.replace("else if (ready)", "else if (was_ready)");
    let staged = staged
        .replace("  assign busy", "  logic was_ready = 0; always @(posedge clk) was_ready <= ready;\n  assign busy");
    sandbox.recheck("job.sv", staged).exits(0);
}

#[test]
fn fairness_that_no_run_meets_is_vacuous_and_one_that_only_resets_meet_is_a_hint() {
    for (assumed, exit, kind) in
        [("disable iff (0) s_eventually left == 7", 3, "vacuous"), ("s_eventually left == 7", 0, "unreached")]
    {
        let report = Sandbox::new()
            .recheck("job.sv", JOB.replace("s_eventually ready", assumed))
            .exits(exit)
            .finds(&[kind])
            .report();
        assert_eq!(report["findings"][0]["property"], "ends");
    }
}

#[test]
fn prove_reports_fairness_that_no_run_meets_where_that_is_the_only_assumption() {
    let sandbox = Sandbox::new();
    // Justice asks for the input, and fairness for a latch that stays 0.
    sandbox.write("d.aag", "aag 2 1 1 0 0 0 0 1 1\n2\n4 4\n1\n2\n4\n");
    sandbox.json(&["prove", "d.aag"]).exits(3).finds(&["vacuous"]);
}

#[test]
fn rows_of_liveness_come_last_and_take_no_number_from_another() {
    let sandbox = Sandbox::new();
    sandbox.write("job.sv", JOB.replace("  ends:", "  mixed: assert property (busy |-> busy s_until !busy);\n  ends:"));
    let report = sandbox.json(&["prove", "job.sv"]).exits(0).report();
    let rows = report["properties"].as_array().unwrap().iter().map(|row| json!([row["name"], row["index"]]));
    assert_eq!(json!(Vec::from_iter(rows)), json!([["in_range", 0], ["mixed", 1], ["ends", 2]]));
}

#[test]
fn a_witness_of_justice_has_the_shape_of_the_file_and_brings_every_latch_back() {
    let sandbox = Sandbox::new();
    // A latch that is set after frame 0, and one outside its cone that toggles. Justice asks for the first to be set.
    sandbox.write("d.aag", "aag 3 1 2 0 0 1 0 2\n2\n4 1\n6 7\n0\n1\n1\n0\n4\n");
    let run = sandbox.json(&["build", "d.aag", "--budget", "1"]).exits(1);
    assert_eq!([&run.row("b0")["status"], &run.row("j0")["status"]], ["holds", "holds"]);
    let row = run.row("j1");
    assert_eq!([&row["loop"], &row["frame"]], [1, 1]);
    let witness = "1\nj1\n00\n0\n0\n0\n.\n";
    assert_eq!(sandbox.read(row["witness"].as_str().unwrap()), witness);
    sandbox.run(&["export", "d.aag", "--failing", "--format", "aiw", "--out", "out"]).exits(0);
    assert_eq!(sandbox.read("out/j1-00000.aiw"), witness);
}

#[test]
fn only_a_task_of_mode_live_checks_liveness_and_it_assumes_the_rest() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "top.v",
        "module top(input clk, go);
          reg [1:0] count = 0;
          always @(posedge clk) if (go) count <= count + 1;
          always @* going: assert (go);
          always @(posedge clk) if (count == 1) wraps: assert property (s_eventually count == 0);
        endmodule",
    );
    for reader in [&[][..], &["--yosys", "yosys"]] {
        let task = |mode: &str| {
            let script = "[script]\nread -formal top.v\nprep -top top\n[files]\ntop.v\n";
            sandbox.write("top.sby", format!("[options]\nmode {mode}\n[engines]\naiger suprove\n{script}"));
            sandbox.json(&[&["prove", "top.sby"], reader].concat())
        };
        let live = task("live").exits(0);
        assert_eq!(
            [&live.row("wraps")["unbounded"], &live.report()["assumed"][0]["name"]],
            [&json!(true), &json!("going")]
        );
        let report = task("bmc").exits(1).report();
        assert_eq!([&report["skipped"][0]["name"], &report["skipped"][0]["safety"]], [&json!("wraps"), &json!(false)]);
    }
}

#[test]
fn a_store_from_when_liveness_was_skipped_keeps_its_tests_and_gives_only_true_findings() {
    let fixtures = repository("tests/fixtures/format-1/liveness");
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("tar xzf {fixtures:?}/store.tar.gz; cp {fixtures:?}/job.sv .")).exits(0);
    let before = sandbox.json(&["status"]);
    let after = sandbox.json(&["recheck", "--budget", "0"]).exits(1).finds(&["failing"]);
    for name in ["in_range", "mixed", "idles"] {
        let [old, new] = [before.row(name), after.row(name)];
        assert!(old["index"] == new["index"] && new["tests"].as_u64() >= old["tests"].as_u64(), "{old} {new}");
    }
    assert_eq!(after.row("in_range")["by"], "cache");
    let statuses = ["mixed", "ends", "idles"].map(|name| after.row(name)["status"].clone());
    assert_eq!(statuses, ["holds", "holds", "fails"]);
}

#[test]
fn replay_catches_the_starvation_in_the_example() {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp {:?}/* .", repository("examples/merge"))).exits(0);
    sandbox.json(&["prove", "--unbounded"]).exits(0).finds(&[]);
    sandbox.run(&["build", "--budget", "3"]).exits(0);
    sandbox.shell("sed -i -f bug.sed merge.sv; ctswatch recheck --replay-only").exits(1).says("FAILS in a loop");
}
