//! Covers: reached, kept as tests, and lost.

use crate::sandbox::Sandbox;

const DESIGN: &str = "module top(input clk, input [15:0] key, output logic [2:0] count = 0);
  always_ff @(posedge clk) if (key == 16'hbeef && count < 5) count <= count + 1;
  small_count: assert property (@(posedge clk) count <= 5);
  climbs: cover property (@(posedge clk) count == 3 ##1 count == 4);
  never: cover property (@(posedge clk) count == 6);
endmodule
";

#[test]
fn a_cover_has_its_shortest_trace_which_replay_confirms_and_export_writes() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    let run = sandbox.json(&["status"]).exits(0).finds(&["uncovered"]);
    assert_eq!([&run.row("climbs")["status"], &run.row("never")["status"]], ["covered", "uncovered"]);
    assert_eq!([&run.row("climbs")["start"], &run.row("climbs")["frame"]], [3, 4]);
    assert_eq!(run.report()["properties"].as_array().unwrap().len(), 1);

    sandbox.edit("top.sv", "count < 5", "count != 5");
    let replayed = sandbox.json(&["recheck", "--replay-only"]).exits(0);
    assert_eq!([&replayed.row("climbs")["status"], &replayed.row("never")["status"]], ["covered", "unknown"]);
    assert!(!sandbox.run(&["recheck"]).exits(0).out.contains("FAILS"));

    let files = sandbox.json(&["export", "top.sv", "--property", "climbs", "--format", "vcd", "--out", "out"]).exits(0);
    assert!(sandbox.read(files.report()["files"][0].as_str().unwrap()).contains("b1011111011101111 "));
}

#[test]
fn a_cover_that_an_edit_makes_impossible_is_lost_until_it_is_back_or_that_is_accepted() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    let stuck = DESIGN.replace("count < 5", "count < 3");
    for _again in 0..2 {
        sandbox.recheck("top.sv", &stuck).exits(3).says("cover_lost");
    }
    assert!(!sandbox.recheck("top.sv", DESIGN).exits(0).out.contains("cover_lost"));
    sandbox.recheck("top.sv", &stuck).exits(3);
    sandbox.run(&["accept", "top.sv"]).exits(0);
    assert!(!sandbox.recheck("top.sv", &stuck).exits(0).out.contains("cover_lost"));
}

#[test]
fn a_check_that_is_too_shallow_to_reach_a_cover_does_not_call_it_lost() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    assert!(!sandbox.json(&["recheck", "--depth", "3", "--budget", "0"]).exits(0).out.contains("cover_lost"));
}
