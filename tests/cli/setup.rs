//! A block is set up without an edit of its text: assumptions, waivers, clocks, checkers and `init`.

use crate::circuits::GOOD;
use crate::sandbox::{Sandbox, repository};

const LEVEL: &str = "module top(input logic clk, rst_n, push, pop);
  logic [2:0] level;
  always_ff @(posedge clk) level <= !rst_n ? 3'd0 : level + push - pop;
  default clocking @(posedge clk); endclocking
  default disable iff (!rst_n);
  not_when_full: assert property (level == 4 |-> !push);
  not_when_empty: assert property (level == 0 |-> !pop);
  in_range: assert property (level <= 4);
endmodule
";

fn with(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", text);
    sandbox
}

#[test]
fn an_assumption_from_an_option_is_remembered_and_audited() {
    let sandbox = with(LEVEL);
    sandbox.run(&["build", "top.sv", "--reset", "!rst_n", "--budget", "0"]).exits(1);
    let assumed = ["recheck", "--budget", "0", "--assume", "level == 4 |-> !push", "--assume", "pop |-> level != 0"];
    sandbox.json(&assumed).exits(3).finds(&["overconstrained"]);
    sandbox.run(&["accept", "top.sv"]).exits(0);
    sandbox.run(&["recheck", "--budget", "0"]).exits(0);
    sandbox.json(&["recheck", "--budget", "0", "--assume", ""]).exits(1).finds(&["regression"]);
}

#[test]
fn an_assumption_without_a_clock_takes_the_only_one() {
    let sandbox = with(
        "module top(input clk, a); reg [1:0] seen = 0; always @(posedge clk) seen <= {seen[0], a};
        always @* never_twice: assert (seen != 3); endmodule",
    );
    assert_eq!(sandbox.json(&["prove", "top.sv"]).exits(1).row("never_twice")["frame"], 2);
    sandbox.run(&["prove", "top.sv", "--assume", "a |=> !a"]).exits(0);
    sandbox.run(&["prove", "top.sv", "--assume", "!(a && $past(a)) // a comment"]).exits(0);

    sandbox.edit("top.sv", "clk, a);", "clk, other, a, output reg b); always @(posedge other) b <= a;");
    sandbox.run(&["prove", "top.sv", "--assume", "a |=> !a"]).exits(2).says("needs its clock");
    sandbox.run(&["prove", "top.sv", "--assume", "@(posedge clk) a |=> !a"]).exits(0);
}

#[test]
fn a_set_up_that_cannot_be_meant_is_refused_with_its_cause() {
    let sandbox = with(LEVEL);
    for (option, value, cause) in [
        ("--assume", "push && psh", "--assume:1:9: error: use of undeclared identifier 'psh'"),
        ("--assume", "push &&", "syntax error"),
        ("--assume", "push); assume property (pop", "more than one property"),
        ("--assume", "push) else $error(1", "more than one property"),
        ("--as-assumption", "nothing*", "no assertion matches nothing*"),
        ("--waive", "nothing*", "no property matches nothing*"),
        ("--clock", "level", "`level` is none"),
        ("--clock", "clk=0", "a period is from 1"),
        ("--clock", "push", "reads it as data"),
        ("--clock", "push=2", "also ticks with clk"),
        ("-P", "clk.WIDTH=1", "no parameter clk.WIDTH"),
    ] {
        sandbox.run(&["prove", "top.sv", option, value]).exits(2).says(cause);
    }
    sandbox.write("d.aig", GOOD.aiger());
    sandbox.run(&["prove", "d.aig", "--assume", "go"]).exits(2).says("need a design in Verilog");
}

#[test]
fn the_environments_assertions_are_pointed_out_with_options_that_work() {
    let sandbox = with(LEVEL);
    let options = "--as-assumption not_when_full --as-assumption not_when_empty";
    sandbox.run(&["build", "top.sv", "--reset", "!rst_n", "--budget", "0"]).exits(1).says(options);
    let run = sandbox.shell(&format!("ctswatch accept top.sv --json {options}")).exits(0).finds(&["fixed"]);
    assert_eq!(run.report()["assumed"][1]["name"], "not_when_empty");
    sandbox.run(&["recheck", "--budget", "0"]).exits(0).says("assumed: not_when_full, not_when_empty");
}

#[test]
fn only_an_assertion_that_is_up_to_the_inputs_is_the_environments() {
    for (property, is_environments) in [
        ("!(a && b)", true),
        ("a |=> $stable(b)", true),
        ("a && !state |=> a", true),
        ("state |-> !a", true),
        ("a |-> state", false),
        ("!a || state", false),
        ("a |=> !state", false),
        ("answer |-> a", false),
        ("a |=> $stable(copy)", false),
        ("answer == (a && b)", false),
    ] {
        let sandbox = with(&format!(
            "module top(input clk, rst, a, b); reg state = 0; always @(posedge clk) state <= a; wire answer = a ^ b, copy = b;
             p: assert property (@(posedge clk) disable iff (rst) {property}); endmodule"
        ));
        assert_eq!(
            sandbox.json(&["prove", "top.sv"]).exits(1).row("p")["environment"] == true,
            is_environments,
            "{property}"
        );
    }
}

#[test]
fn a_waived_failure_is_listed_with_its_reason_and_fails_nothing() {
    let sandbox = with(LEVEL);
    let config = "[[design]]\npath = 'top.sv'\nreset = '!rst_n'\nbudget = 0.2\n";
    sandbox.write("ctswatch.toml", format!("{config}waive = ['not_*', {{ property = 'in_range', reason = 'known' }}]"));
    let run = sandbox.run(&["build", "--junit", "junit.xml"]).exits(0).says("3 waived").says("known");
    assert!(!run.out.contains("FAILS") && !run.out.contains("error"), "{run:?}");
    assert!(sandbox.read("junit.xml").contains("failures=\"0\""));
    for command in ["recheck", "status"] {
        let row = sandbox.json(&[command]).exits(0).row("in_range");
        assert!(row["status"] == "fails" && row["waived"] == true && row["waived_because"] == "known", "{row}");
    }
    sandbox.write("ctswatch.toml", format!("{config}waive = 'not_*'"));
    sandbox.run(&["status"]).exits(4);
    sandbox.run(&["recheck"]).exits(1).says("in_range FAILS");
}

const TWO_CLOCKS: &str = "module top(input fast, slow, rst, step);
  reg [4:0] f, s;
  always @(posedge fast) f <= rst ? 0 : f + 1;
  always @(EDGE slow) s <= rst ? 0 : s + step;
  low: assert property (@(posedge fast) s < 2);
endmodule
";

#[test]
fn a_declared_clock_ticks_with_its_period_and_the_reset_waits_for_it() {
    // Each frame follows from the ticks: those of the reset, two that count, and the frame after.
    for (edge, period, reset_frames, frame) in
        [("posedge", 1, 1, 3), ("posedge", 3, 1, 7), ("posedge", 3, 2, 10), ("negedge", 2, 1, 6), ("negedge", 4, 1, 11)]
    {
        let sandbox = with(&TWO_CLOCKS.replace("EDGE", edge));
        let options = format!("--clock fast --clock slow={period} --reset rst --reset-frames {reset_frames}");
        let run = sandbox.shell(&format!("ctswatch prove top.sv --json {options}")).exits(1);
        assert_eq!(run.row("low")["frame"], frame, "{edge} {options}");
    }
    let sandbox = with(&TWO_CLOCKS.replace("EDGE", "negedge"));
    sandbox.run(&["prove", "top.sv", "--clock", "fast", "--clock", "slow"]).exits(2).says("even period");
}

#[test]
fn simulators_agree_on_a_failure_under_a_slow_clock() {
    let text = TWO_CLOCKS
        .replace("EDGE", "posedge")
        .replace("  low:", "`ifdef FORMAL\n  low:")
        .replace("endmodule", "`endif\nendmodule");
    let sandbox = with(&text);
    sandbox.shell("ctswatch build top.sv --clock fast --clock slow=3 --reset rst --budget 0").exits(1);
    let icarus = "iverilog -g2012 -s bench -o bench out/bench.v top.sv && vvp bench";
    for (format, simulate) in [("verilog", icarus), ("cocotb", "python3 out/run.py --simulator icarus")] {
        sandbox.run(&["export", "top.sv", "--failing", "--format", format, "--out", "out"]).exits(0);
        sandbox.shell(simulate).exits(1).says("FAIL: test 0, frame 7: low");
    }
}

#[test]
fn two_ports_of_one_interface_get_parameters_of_their_own() {
    let sandbox = with(
        "interface link #(parameter WIDTH = 2); logic [WIDTH-1:0] data; endinterface
        module top(input clk, link left, link right);
          small_left: assert property (@(posedge clk) left.data < 8);
          small_right: assert property (@(posedge clk) right.data < 8);
        endmodule",
    );
    sandbox.write("ctswatch.toml", "parameters = { left.WIDTH = 3, right.WIDTH = 4 }");
    let run = sandbox.json(&["prove", "top.sv"]).exits(1);
    assert_eq!([&run.row("small_left")["status"], &run.row("small_right")["status"]], ["holds", "fails"]);
}

#[test]
fn the_checkers_catch_what_they_are_for() {
    let text = std::fs::read_to_string(repository("examples/crossing/crossing.sv")).unwrap();
    let checks = repository("examples/crossing/checks.sv");
    let prove = format!(
        "ctswatch prove top.sv {checks:?} --json --clock in_clk --clock out_clk --reset '!rst_n' --as-assumption offer_stays"
    );
    with(&text).shell(&prove).exits(0);
    for (from, to, broken) in [
        ("out_data <= in_data", "out_data <= in_data | 1", "words.in_order_and_unchanged"),
        ("request  <= !request", "request  <= request ^ (in_data != 5)", "words.nothing_piles_up"),
        ("out_valid && out_ready) ack", "out_valid && out_ready && out_data != 5) ack", "words.nothing_made_up"),
        ("out_valid && out_ready) ack", "out_valid) ack", "sender.valid_stays"),
        (
            "    if (!rst_n) {request,",
            "    if (in_valid) out_data <= in_data;\n    if (!rst_n) {request,",
            "sender.data_stays",
        ),
    ] {
        assert_eq!(with(&text.replace(from, to)).shell(&prove).exits(1).row(broken)["status"], "fails", "{to}");
    }
}

#[test]
fn init_lists_the_outermost_designs_with_their_folders_and_never_overwrites() {
    let sandbox = Sandbox::new();
    sandbox.write("lib/parts.sv", LEVEL.replace("module top", "`include \"own/limits.svh\"\nmodule level"));
    sandbox.write("include/own/limits.svh", "");
    sandbox.write(
        "rtl/\"wrapper\".sv",
        "module wrapper(input clk, aresetn, up, down); level u(clk, aresetn, up, down); endmodule",
    );
    sandbox.write("rtl/plain.sv", "module plain(input a, output b); assign b = a; endmodule");
    sandbox.write("other/broken.sv", "module broken(input a); always @* assert (b); endmodule");
    sandbox.run(&["init"]).exits(0).says("lists 1 design, and as comments 1");
    let written = sandbox.read("ctswatch.toml");
    for line in [
        "include = [\"include\", \"lib\"]",
        "sources = [\"lib/parts.sv\"]",
        "reset = \"!aresetn\"",
        "\"u.not_when_full\"",
        "# path = \"other/broken.sv\"",
    ] {
        assert!(written.contains(line), "{line} in {written}");
    }
    assert_eq!(sandbox.json(&["prove"]).exits(0).row("u.in_range")["status"], "holds");
    sandbox.run(&["init"]).exits(2).says("is there already");
    assert_eq!(sandbox.read("ctswatch.toml"), written);
    assert!(!sandbox.path(".ctswatch").exists());
}

#[test]
fn init_takes_each_top_of_a_file_list() {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/a.sv", LEVEL);
    sandbox.write("rtl/b.sv", LEVEL.replace("module top", "module other"));
    sandbox.write("rtl/all.f", "a.sv\nb.sv\n");
    sandbox.run(&["init", "rtl/all.f"]).exits(0).says("lists 2 designs");
    sandbox.run(&["prove"]).exits(0).says("other: frames").says("top: frames");
}
