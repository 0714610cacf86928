//! What a failure says of where the bug is, and how many of them read on a terminal.

use crate::exports::broken_example;
use crate::sandbox::Sandbox;
use serde_json::Value;

const DESIGN: &str = "module lane(input clk, input [3:0] in, output logic [3:0] out = 0);
  wire [3:0] limited = in > 9 ? 4'd9 : in;
  always_ff @(posedge clk) begin
    out <= limited;
    if (in == 3) out <= 0;
  end
  in_range: assert property (@(posedge clk) out < 10);
endmodule
module top(input clk, input [3:0] in, output [3:0] other);
  lane a (clk, in, ), b (clk, ~in, );
  assign other = in + 1;
endmodule
";

fn first_cause(report: &Value) -> Value {
    report["findings"].as_array().unwrap().iter().find(|one| one["kind"] == "regression").unwrap()["diverges"][0]
        .clone()
}

#[test]
fn the_edited_line_comes_first_among_other_edits_that_do_no_harm() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    for (from, to, signal, frame, line) in [
        ("4'd9", "4'd10", ".limited", 0, 4),
        ("in > 9 ? 4'd9 : in", "~in", ".limited", 0, 4),
        ("out <= 0", "out <= 12", ".out", 1, 7),
        ("out <= limited", "out <= in", ".out", 1, 6),
    ] {
        let edited = format!("// Two more\n// lines.\n{}", DESIGN.replace(from, to).replace("in + 1", "in + 2"));
        sandbox.write("top.sv", edited);
        let cause = first_cause(&sandbox.json(&["recheck", "--replay-only"]).exits(1).report());
        assert_eq!(cause["source"], format!("top.sv:{line}"));
        assert!(
            cause["signal"].as_str().unwrap().ends_with(signal)
                && cause["frame"] == frame
                && cause["value"] != cause["baseline"],
            "{cause}"
        );
    }
}

#[test]
fn an_edit_is_named_where_no_assignment_is_left_or_only_an_assumption_or_the_assertion_shows_it() {
    let design = "module top(input clk, input go, input ack, input [1:0] in);
      logic [1:0] kept = 0;
      logic busy = 0, done = 0;
      always_ff @(posedge clk) begin

        kept <= in;
        done <= busy && ack;
        busy <= go;
      end
      assume property (@(posedge clk) busy |-> ack);
      assert property (@(posedge clk) go |-> ##2 done);
      assert property (@(posedge clk) in == 2 |=> kept == 2);
      always_comb
        if (in > 1)
          assert (in[1]);
    endmodule";
    let sandbox = Sandbox::built("top.sv", design);
    for (from, to, signal, line) in [
        ("kept <= in;", "", "kept", 6),
        ("busy <= go", "busy <= 0", "busy", 8),
        ("in > 1", "in > 0", "assert(in[1])", 14),
    ] {
        sandbox.write("top.sv", design.replace(from, to));
        let cause = first_cause(&sandbox.json(&["recheck", "--replay-only"]).exits(1).report());
        assert_eq!((&cause["signal"], &cause["source"]), (&signal.into(), &format!("top.sv:{line}").into()));
    }
}

#[test]
fn each_example_names_the_line_of_its_bug() {
    for name in ["fifo", "arbiter", "bridge"] {
        let sandbox = broken_example(name);
        let good = sandbox.read("good.sv");
        let broken = sandbox.read("broken.sv");
        let line = 1 + good.lines().zip(broken.lines()).position(|(was, is)| was != is).unwrap();
        assert_eq!(first_cause(&sandbox.json(&["status"]).report())["source"], format!("d.sv:{line}"), "{name}");
    }
}

#[test]
fn nothing_is_said_where_the_inputs_cannot_be_matched() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    let renamed =
        DESIGN.replace("4'd9", "4'd10").replace(" in", " data").replace("(in", "(data").replace("~in", "~data");
    let run = sandbox.recheck("top.sv", renamed.replace("dataput", "input").replace("data_range", "in_range")).exits(1);
    assert_eq!(first_cause(&run.report()), Value::Null);
}

#[test]
fn a_dropped_first_value_a_dropped_input_and_a_folded_assertion_have_their_lines() {
    let design = "module top(input clk, all, step);
  reg was;
  initial was = 0;
  reg [1:0] count = 0;
  wire is_full = count == 2;
  wire has_room = !is_full;
  always @(posedge clk) was <= step && all;
  always @(posedge clk) if (was && !is_full) count <= count + 1;
  always @* starts_low: assert (!$initstate || !was);
  always @* bounded: assert (count < 3);
  always @* agrees: assert (has_room != is_full);
endmodule
";
    for (edits, line) in [
        (&[("  initial was = 0;", "")][..], "top.sv:3"),
        (&[("clk, all,", "clk,"), ("step && all", "step"), ("was && !is_full", "was")], "top.sv:8"),
        (&[("= !is_full", "= is_full")], "top.sv:6"),
    ] {
        let sandbox = Sandbox::built("top.sv", design);
        edits.iter().for_each(|(from, to)| sandbox.edit("top.sv", from, to));
        let report = sandbox.json(&["recheck", "--budget", "0"]).exits(1).finds(&["regression"]).report();
        assert_eq!(first_cause(&report)["source"], line, "{report}");
    }
}

#[test]
fn a_wider_signal_does_not_redefine_the_assertion_that_reads_it() {
    let design = "module top(input clk, input [3:0] in);
  reg [1:0] kept = 0;
  always @(posedge clk) kept <= in & 4'b1100;
  always @* empty: assert (kept == 0);
endmodule
";
    let sandbox = Sandbox::built("top.sv", design);
    sandbox.recheck("top.sv", design.replace("[1:0]", "[3:0]")).exits(1).finds(&["regression"]);
}

#[test]
fn failures_and_errors_come_as_a_compilers_and_those_with_one_cause_are_explained_once() {
    let sandbox = Sandbox::built("top.sv", DESIGN);
    sandbox.edit("top.sv", "4'd9", "4'd10");
    let run = sandbox.run(&["recheck", "--replay-only"]).exits(1).says("top.sv: frames 0 to 11: 2 fail\n");
    let run =
        run.says("\ntop.sv:7:13: error: a.in_range fails at frame 1\n").says("1 more failure for the same reason");
    let run = run.says("\ntop.sv:7:13: error: b.in_range fails at frame 1\n");
    assert_eq!(
        run.out.matches("top.sv:2:14: note: a.limited is 1010 in frame 0, and was 1001").count(),
        1,
        "{}",
        run.out
    );
    sandbox.edit("top.sv", "in + 1", "in +");
    assert!(sandbox.run(&["recheck"]).exits(2).err.starts_with("top.sv:11:22: error: syntax error"));
}

#[test]
fn hundreds_of_long_names_are_counted_and_those_that_are_shown_are_short() {
    let sandbox = Sandbox::new();
    let design = "`define CHECK_THAT(x) assert (x)
      module inner #(N) (input [7:0] a);
        always @* `CHECK_THAT(a != N || N % 100 != 7);
        property endless; a[1] and (1 |=> endless); endproperty live: assert property (@(posedge a[0]) endless);
        again: assert property (@(posedge a[0]) endless);
      endmodule
      module a_wrapper_with_a_long_name #(N) (input [7:0] a); inner #(N) checker_instance (a); endmodule
      module top(input [7:0] a);
        for (genvar i = 0; i < 200; i++) begin : channel a_wrapper_with_a_long_name #(i) the_wrapper (a); end
      endmodule";
    sandbox.write("top.sv", design);
    let run = sandbox.run(&["prove", "top.sv", "--depth", "2"]).exits(1).says(": 2 fail, ").says(", 400 skipped\n");
    let run =
        run.says("live and 199 more (top.sv:4)").says("proof: channel[7].the_wrapper.checker_instance.top.sv:3 FAILS");
    assert!(
        run.out.lines().count() < 40
            && !run.out.lines().any(|line| line.contains("CHECK_THAT") && line.contains("frame"))
    );
    assert!(
        run.out.lines().filter(|line| line.contains("FAILS")).all(|line| line.chars().count() <= 120),
        "{}",
        run.out
    );
    assert!(
        sandbox.json(&["prove", "top.sv", "--depth", "2"]).out.contains("channel[7].the_wrapper.checker_instance.")
    );
}
