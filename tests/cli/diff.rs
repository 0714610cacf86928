//! `diff`: the outputs beside those of another version.

use crate::sandbox::{Run, Sandbox};
use serde_json::Value;

/// A timer without any assertion.
pub const TIMER: &str =
    "module timer(input clk, input rst, input start, input [2:0] length, output busy, output reg done);
  reg [2:0] left;
  assign busy = left != 0;
  always @(posedge clk) begin
    done <= left == 1;
    if (busy) left <= left - 1;
    else if (start) left <= length;
    if (rst) begin left <= 0; done <= 0; end
  end
endmodule
";

/// `done` comes a cycle early.
pub const EARLY: (&str, &str) = ("left == 1", "left == 2");

#[track_caller]
pub fn output_of(report: &Value, name: &str) -> Value {
    let found = report["outputs"].as_array().into_iter().flatten().find(|row| row["name"] == name);
    found.unwrap_or_else(|| panic!("no output {name} in {report}")).clone()
}

/// Each output as `name status`, with the frame of a difference, or `for ever`.
pub fn verdicts(report: &Value) -> Vec<String> {
    let verdict = |row: &Value| {
        let reach = match (&row["frame"], row["unbounded"] == true) {
            (Value::Null, false) => String::new(),
            (Value::Null, true) => " for ever".to_owned(),
            (frame, _) => format!(" {frame}"),
        };
        format!("{} {}{reach}", row["name"].as_str().unwrap(), row["status"].as_str().unwrap())
    };
    let mut verdicts: Vec<String> = report["outputs"].as_array().into_iter().flatten().map(verdict).collect();
    verdicts.sort();
    verdicts
}

fn pair(old: &str, new: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("old.sv", old);
    sandbox.write("new.sv", new);
    sandbox
}

fn diff(sandbox: &Sandbox, options: &[&str]) -> Run {
    sandbox.json(&[&["diff", "new.sv", "--old", "old.sv", "--unbounded"], options].concat())
}

#[test]
fn a_difference_has_its_frame_its_line_a_waveform_a_page_and_a_bench() {
    let sandbox = pair(TIMER, &TIMER.replace(EARLY.0, EARLY.1));
    let report = diff(&sandbox, &["--reset", "rst", "--out", "out"]).exits(1).report();
    // A reset, a start, a cycle of counting, and the register that tells of it.
    assert_eq!(verdicts(&report), ["busy same for ever", "done differs 3"]);
    let done = output_of(&report, "done");
    assert_eq!(done["diverges"][0]["source"], "new.sv:5");
    let waveform = sandbox.read(done["vcd"].as_str().unwrap());
    assert_eq!(waveform.matches(" done $end").count(), 2, "{waveform}");
    assert!(sandbox.read("out/index.html").contains("\"differs\""));

    let simulate = |design: &str| sandbox.shell(&format!("iverilog -g2012 -s bench -o b out/bench.v {design}; vvp b"));
    simulate("old.sv").exits(0).says("PASS");
    simulate("new.sv").exits(1).says("done");
    sandbox.run(&["diff", "new.sv", "--old", "old.sv", "--reset", "rst"]).exits(1).says("new.sv:1:").says("new.sv:5");
}

#[test]
fn a_register_that_is_renamed_and_encoded_anew_is_the_same_for_ever_by_a_certificate() {
    let inverted = "module timer(input clk, input rst, input start, input [2:0] length, output busy, output reg done);
      reg [2:0] up;
      assign busy = !(&up);
      always @(posedge clk) begin
        done <= !rst && up == 6;
        up <= rst ? 7 : busy ? up + 1 : start ? ~length : up;
      end
    endmodule";
    let sandbox = pair(TIMER, inverted);
    let report = diff(&sandbox, &["--reset", "rst", "--certificate", "proofs"]).exits(0).report();
    assert_eq!(verdicts(&report), ["busy same for ever", "done same for ever"]);
    let done = output_of(&report, "done");
    assert!(["certificate", "model"].iter().all(|file| sandbox.path(done[file].as_str().unwrap()).exists()));
    let bounded = sandbox.json(&["diff", "new.sv", "--old", "old.sv", "--reset", "rst"]).exits(0).report();
    assert!(verdicts(&bounded).iter().all(|verdict| verdict.contains("same")));
}

#[test]
fn a_difference_beyond_the_depth_is_not_called_the_same_for_ever() {
    let counter = |last: u32| {
        format!(
            "module c(input clk, output o); reg [5:0] n = 0; always @(posedge clk) n <= n + 1; assign o = n == {last}; endmodule"
        )
    };
    let sandbox = pair(&counter(40), &counter(41));
    let bounded = sandbox.json(&["diff", "new.sv", "--old", "old.sv", "--depth", "10"]).exits(0);
    assert_eq!(verdicts(&bounded.report()), ["o same"]);
    assert_eq!(verdicts(&diff(&sandbox, &[]).exits(1).report()), ["o differs 40"]);
}

#[test]
fn an_added_output_is_news_and_a_removed_one_fails() {
    let wider = TIMER
        .replace("output busy,", "output busy, output idle,")
        .replace("endmodule", "assign idle = !busy; endmodule");
    let report = diff(&pair(TIMER, &wider), &["--reset", "rst"]).exits(0).report();
    assert_eq!(output_of(&report, "idle")["status"], "added");
    let report = diff(&pair(&wider, TIMER), &["--reset", "rst"]).exits(1).report();
    assert_eq!(output_of(&report, "idle")["status"], "removed");
}

#[test]
fn another_edge_or_another_clock_is_a_difference() {
    let flop = |event: &str| {
        format!("module f(input a, input b, input d, output reg q = 0); always @({event}) q <= d; endmodule")
    };
    for event in ["negedge a", "posedge b"] {
        let report = diff(&pair(&flop("posedge a"), &flop(event)), &[]).exits(1).report();
        assert_eq!(output_of(&report, "q")["status"], "differs");
    }
    let forwarded = |value: &str| {
        format!(
            "module f(input clk, input d, output reg q = 0, output out); always @(posedge clk) q <= d; assign out = {value}; endmodule"
        )
    };
    for value in ["!clk", "0", "1"] {
        let report = diff(&pair(&forwarded("clk"), &forwarded(value)), &[]).exits(1).report();
        assert_eq!(output_of(&report, "out")["status"], "differs");
    }
}

#[test]
fn a_value_may_replace_an_x_and_an_x_may_not_replace_a_value() {
    let mux = |other: &str| {
        format!("module m(input s, input [1:0] a, output [1:0] o); assign o = s ? a : {other}; endmodule")
    };
    diff(&pair(&mux("2'bx"), &mux("2'bx")), &[]).exits(0);
    diff(&pair(&mux("2'bx"), &mux("2'd1")), &[]).exits(0);
    diff(&pair(&mux("2'd1"), &mux("2'bx")), &[]).exits(1);
}

#[test]
fn the_old_version_may_be_a_revision_a_folder_or_the_baseline_and_nothing_is_changed() {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/timer.sv", format!("`include \"last.svh\"\n{}", TIMER.replace("left == 1", "left == `LAST")));
    sandbox.write("rtl/last.svh", "`define LAST 1\n");
    sandbox
        .shell("git init -q; git add rtl; git -c user.name=t -c user.email=t@example.org commit -qm first; cp -r rtl before")
        .exits(0);
    sandbox.run(&["diff", "rtl/timer.sv"]).exits(2).says("--old");
    sandbox.run(&["build", "rtl/timer.sv", "--reset", "rst", "--budget", "1"]).exits(0);
    let stored = sandbox.packed();
    sandbox.write("rtl/last.svh", "`define LAST 2\n");
    for old in [&["--old", "HEAD"][..], &["--old", "before"], &[]] {
        let report = sandbox.json(&[&["diff", "rtl/timer.sv"], old].concat()).exits(1).report();
        assert_eq!(output_of(&report, "done")["frame"], 3, "{old:?}");
    }
    sandbox.run(&["diff", "rtl/timer.sv", "--old", "nowhere"]).exits(2).says("nowhere");
    sandbox.run(&["diff", "rtl/timer.sv", "--old=--output=x"]).exits(2);
    assert_eq!(sandbox.read("rtl/last.svh"), "`define LAST 2\n");
    assert_eq!(sandbox.shell("git status --short rtl").out, " M rtl/last.svh\n");
    assert!(sandbox.packed() == stored);
}

#[test]
fn circuits_in_aiger_are_compared() {
    let sandbox = Sandbox::new();
    // The output is the input of the frame before, twice inverted, or once.
    sandbox.write("old.aag", "aag 2 1 1 1 0\n2\n4 2\n4\ni0 d\no0 q\n");
    sandbox.write("same.aag", "aag 2 1 1 1 0\n2\n4 3 1\n5\ni0 d\no0 q\n");
    sandbox.write("other.aag", "aag 2 1 1 1 0\n2\n4 3\n4\ni0 d\no0 q\n");
    let compare = |new: &str| sandbox.json(&["diff", new, "--old", "old.aag", "--unbounded"]);
    assert_eq!(verdicts(&compare("same.aag").exits(0).report()), ["q same for ever"]);
    assert_eq!(verdicts(&compare("other.aag").exits(1).report()), ["q differs 1"]);
}

#[test]
fn an_old_version_that_cannot_be_read_is_named() {
    diff(&pair("module timer(input a; endmodule", TIMER), &[]).exits(2).says("old.sv:1");
}

#[test]
fn what_runs_out_of_time_is_unknown() {
    let product =
        |product: &str| format!("module m(input [23:0] a, b, c, output [47:0] p); assign p = {product}; endmodule");
    let run = diff(&pair(&product("a * (b + c)"), &product("a * b + a * c")), &["--timeout", "1"]).exits(4);
    assert_eq!(verdicts(&run.report()), ["p unknown"]);
}
