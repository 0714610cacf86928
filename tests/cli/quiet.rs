//! Only true findings, each once, and the cause at once.

use crate::sandbox::Sandbox;

const DEEP: &str = "module top(input clk, step); reg [5:0] count = 0; reg seen = 0;
  always @(posedge clk) if (step && count != 40) count <= count + 1;
  always @(posedge clk) if (step) seen <= 1;
  late: assert property (@(posedge clk) count == 30 |-> seen);
endmodule
";

fn recheck(sandbox: &Sandbox) -> crate::sandbox::Run {
    sandbox.json(&["recheck", "top.sv", "--budget", "0"])
}

#[test]
fn a_condition_beyond_the_depth_is_a_hint_unless_it_is_impossible_or_was_reached() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", DEEP);
    recheck(&sandbox).exits(0).finds(&["unreached"]).says("--depth 31 reaches it");
    sandbox.edit("top.sv", "== 30", "== 50");
    recheck(&sandbox).exits(3).finds(&["vacuous"]).says("can never occur");
    sandbox.edit("top.sv", "== 50", "== 10");
    recheck(&sandbox).exits(0).finds(&[]);
    sandbox.edit("top.sv", "== 10", "== 30");
    recheck(&sandbox).exits(3).finds(&["vacuous"]).says("occurred at the baseline");
    sandbox.run(&["accept", "top.sv"]).exits(0);
    recheck(&sandbox).exits(0);
}

#[test]
fn an_assertion_of_false_is_never_vacuous() {
    let sandbox = Sandbox::new();
    let checks = "always @* if (count == 50) assert (0); always @(posedge clk) if (count == 51) assert (1'b0);
        assert property (@(posedge clk) count == 52 |-> 0); endmodule";
    sandbox.write("top.sv", DEEP.replace("== 30", "== 3").replace("endmodule", checks));
    recheck(&sandbox).exits(0).finds(&[]);
}

#[test]
fn hints_of_one_kind_are_one_line_and_are_given_once() {
    let sandbox = Sandbox::new();
    let more = "later: assert property (@(posedge clk) count == 31 |-> seen);
        always @* first: assert (step || !step); always @* second: assert (seen || !seen); endmodule";
    sandbox.write("top.sv", DEEP.replace("endmodule", more));
    let first = sandbox.run(&["recheck", "top.sv", "--budget", "2"]).exits(0).says("late, later are checked");
    assert_eq!([first.out.matches("unreached").count(), first.out.matches("check anything").count()], [1, 1]);

    sandbox.edit("top.sv", "seen", "has_stepped");
    let again = sandbox.run(&["recheck", "--budget", "2"]).exits(0).says("2 hints as before");
    assert!(!again.out.contains("unreached") && !again.out.contains("check anything"), "{again:?}");
    sandbox.run(&["status"]).exits(0).says("unreached");
    recheck(&sandbox).finds(&["unreached"]);
}

#[test]
fn an_edit_that_gives_a_constant_a_driver_does_not_redefine_the_assertion_that_reads_it() {
    let design = "module top(input clk, step);\n  reg seen = 0;\n  always @(posedge clk) seen <= step;
  wire error = 1'b0;\n  fine: assert property (@(posedge clk) seen |-> !error && $past(step));\nendmodule\n";
    let sandbox = Sandbox::built("top.sv", design);
    sandbox.edit("top.sv", "1'b0", "step");
    let run = recheck(&sandbox).exits(1).finds(&["regression"]);
    assert_eq!(run.report()["findings"][0]["diverges"][0]["source"], "top.sv:4");

    sandbox.write("top.sv", design.replace("$past(step)", "$past(step, 2)"));
    recheck(&sandbox).exits(1).finds(&["redefined", "regression"]);
}

#[test]
fn the_first_line_has_the_place_and_the_cause_comes_before_the_proof_in_the_drivers_name() {
    let design = "module maker(input clk, output reg [2:0] made = 0);
  always @(posedge clk) made <= made == 4 ? 0 : made + 1;
endmodule
module user(input [2:0] given); always @* low: assert (given < 6); endmodule
module top(input clk); wire [2:0] between; user a(between); maker z(clk, between); endmodule
";
    let sandbox = Sandbox::built("top.sv", design);
    sandbox.edit("top.sv", "== 4", "== 6");
    let run = sandbox.run(&["recheck", "--budget", "0"]).exits(1);
    let (early, _) = run.out.split_once("frames 0 to").unwrap();
    assert!(early.starts_with("top.sv: replay: a.low FAILS at frame 6 (top.sv:4)\n"), "{early}");
    assert!(early.contains("note: z.made is 101 in frame 5"), "{early}");
}

#[test]
fn every_error_of_a_file_is_shown() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", "module top(input a);\n  wire b = c;\n  wire d = e;\n  always @* assert (a);\nendmodule\n");
    sandbox.run(&["prove", "top.sv"]).exits(2).says("top.sv:2:12: error").says("top.sv:3:12: error");
}

#[test]
fn a_parameter_that_switches_an_assertion_off_is_no_mistake_wherever_it_stands_in_the_condition() {
    let design = |condition: &str| {
        format!("module d #(P = 0) (input x, y); always @* if ({condition}) off: assert (y); endmodule")
    };
    for condition in ["P && x", "x && P", "x && P > 0 && y", "!(x || !P)"] {
        Sandbox::new().recheck("d.sv", design(condition)).exits(0).finds(&[]).says("never run with these parameters");
    }
    Sandbox::new().recheck("d.sv", design("x && !P && !x")).exits(3).finds(&["vacuous"]);
}
