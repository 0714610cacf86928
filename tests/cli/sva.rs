//! Concurrent assertions through the whole pipeline. Their meaning is tested in `rtl`.

use crate::sandbox::Sandbox;

const DESIGN: &str = "module top(input clk, input rst, input req, output logic ack = 0);
  logic late = 0;
  always_ff @(posedge clk) begin late <= req; ack <= req; end
  answered: assert property (@(posedge clk) disable iff (rst) req |-> ##1 ack);
endmodule
";

fn late() -> String {
    DESIGN.replace("ack <= req", "ack <= late")
}

#[test]
fn a_failure_shows_where_its_attempt_began_and_the_assertion_as_written() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    let run = sandbox.recheck("top.sv", late()).exits(1).finds(&["regression"]);
    assert_eq!(run.row("answered")["by"], "replay");
    assert_eq!([&run.row("answered")["start"], &run.row("answered")["frame"]], [0, 1]);
    sandbox.run(&["recheck"]).says("disable iff (rst) req |-> ##1 ack").says("This attempt began in frame 0.");
}

#[test]
fn a_longer_window_that_hides_a_late_answer_is_weakened_and_a_wrong_one_is_redefined() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    sandbox.recheck("top.sv", late().replace("##1", "##[1:5]")).exits(3).finds(&["weakened"]);
    sandbox.recheck("top.sv", DESIGN.replace("|-> ##1", "|=>")).exits(0).finds(&[]);
    sandbox.recheck("top.sv", DESIGN.replace("##1", "##2")).exits(1).finds(&["redefined", "regression"]);
}

#[test]
fn an_antecedent_that_never_matches_is_vacuous_and_so_are_assumptions_that_cannot_be_met() {
    let sandbox = Sandbox::new();
    sandbox.recheck("top.sv", DESIGN.replace("req |->", "req ##1 !late |->")).exits(3).finds(&["vacuous"]);
    let assumptions = "assume property (@(posedge clk) req); assume property (@(posedge clk) req |=> !req);";
    sandbox.write("other.sv", DESIGN.replace("endmodule", &format!("{assumptions} endmodule")));
    sandbox.json(&["prove", "other.sv"]).exits(3).finds(&["vacuous"]);
}

#[test]
fn what_is_skipped_is_listed_and_leaves_the_verdict_open() {
    let sandbox = Sandbox::new();
    let with = |statement: &str| {
        sandbox.write("top.sv", DESIGN.replace("endmodule", &format!("more: {statement};\nendmodule")));
        sandbox.json(&["prove", "top.sv"])
    };
    let skipped =
        |report: serde_json::Value| [&report["skipped"][0]["name"], &report["skipped"][0]["source"]].map(Clone::clone);
    let report = with("assert property (@(posedge clk) req |-> ##[1:2000000] ack)").exits(4).report();
    assert_eq!(skipped(report), ["more", "top.sv:5"]);
    with("assume property (@(posedge clk) req |-> ##[1:2000000] ack)").exits(2).says("top.sv:5:7: this assumption");

    sandbox.write("top.sv", DESIGN.replace("##1", "##[1:2000000]"));
    sandbox.run(&["build", "top.sv", "--junit", "report.xml"]).exits(4).says("skipped: answered");
    assert!(sandbox.read("report.xml").contains("<error type=\"skipped\""));
    sandbox.run(&["status"]).exits(4);
}

#[test]
fn an_assertion_that_is_no_part_of_the_design_is_listed() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", format!("{DESIGN}module spare(input a);\n  always @* idle: assert (a);\nendmodule\n"));
    let report = sandbox.json(&["prove", "top.sv", "--top", "top"]).exits(0).report();
    assert_eq!([&report["left_out"][0]["name"], &report["left_out"][0]["source"]], ["spare.idle", "top.sv:7"]);
    sandbox.run(&["prove", "top.sv", "--top", "top"]).says("a module that top does not use: spare.idle");
}
