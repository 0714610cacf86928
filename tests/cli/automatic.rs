//! `--auto` and `--reset auto`.

use crate::sandbox::{Sandbox, kinds_of};
use serde_json::Value;

/// The index of `last` is in range by construction. That of `picked` is an input.
const TABLE: &str =
    "module table5(input clk, input rst_n, input [2:0] pick, input [4:0] bits, output picked, output last);
  reg [2:0] at;
  always @(posedge clk) at <= !rst_n || at == 4 ? 0 : at + 1;
  assign picked = bits[pick];
  assign last = bits[at];
endmodule
";

/// The statuses of the automatic checks of a kind, by line.
fn statuses(report: &Value, kind: &str) -> Vec<(u64, String)> {
    let rows = ["properties", "covers"].into_iter().filter_map(|key| report[key].as_array()).flatten();
    let line = |row: &Value| row["source"].as_str().unwrap().rsplit(':').next().unwrap().parse().unwrap();
    let mut statuses: Vec<(u64, String)> = rows
        .filter(|row| row["automatic"] == true && row["name"].as_str().unwrap().contains(kind))
        .map(|row| (line(row), row["status"].as_str().unwrap().to_owned()))
        .collect();
    statuses.sort();
    statuses
}

fn table() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("table5.sv", TABLE);
    sandbox
}

#[test]
fn the_reset_is_found_and_named() {
    let sandbox = table();
    let report = sandbox.json(&["prove", "table5.sv", "--auto", "--reset", "auto"]).exits(1).report();
    assert_eq!(statuses(&report, "$index"), [(4, "fails".to_owned()), (5, "holds".to_owned())]);
    sandbox.run(&["prove", "table5.sv", "--auto", "--reset", "auto"]).says("!rst_n");
}

#[test]
fn a_failure_that_only_an_unreset_start_explains_suggests_the_reset() {
    let sandbox = table();
    sandbox.run(&["prove", "table5.sv", "--auto"]).exits(1).says("--reset");
    sandbox.edit("table5.sv", "bits[at]", "bits[at[1:0]]");
    let run = sandbox.run(&["prove", "table5.sv", "--auto", "--property", "*index*"]).exits(1);
    assert!(!run.out.contains("--reset"), "{run:?}");
}

#[test]
fn no_reset_is_guessed_where_none_is_plain() {
    let sandbox = Sandbox::new();
    sandbox
        .write("d.sv", "module d(input clk, input a, output reg q = 0); always @(posedge clk) q <= q ^ a; endmodule");
    let run = sandbox.json(&["prove", "d.sv", "--auto", "--reset", "auto"]).says("reset");
    assert!(run.report()["reset"].is_null(), "{run:?}");
}

#[test]
fn a_check_that_failed_at_the_baseline_is_counted_and_one_that_starts_to_fail_is_a_regression() {
    let sandbox = table();
    sandbox.json(&["build", "table5.sv", "--auto", "--reset", "auto", "--budget", "2"]).exits(0).finds(&[]);
    sandbox.edit("table5.sv", "  reg [2:0] at;", "  // The position.\n  reg [2:0] at;");
    sandbox.json(&["recheck", "--budget", "0"]).exits(0).finds(&[]);
    sandbox.edit("table5.sv", "at == 4", "at == 5");
    for stage in [&["--replay-only"][..], &["--budget", "0"]] {
        let report = sandbox.json(&[&["recheck"], stage].concat()).exits(1).report();
        assert_eq!(kinds_of(&report), ["regression"]);
        assert_eq!(statuses(&report, "$index")[1], (6, "fails".to_owned()));
    }
}

#[test]
fn isunknown_is_judged_under_auto() {
    let design = |first: &str| {
        format!(
            "module d(input clk, input load, input [1:0] in);
               reg [1:0] held{first};
               always @(posedge clk) if (load) held <= in;
               defined: assert property (@(posedge clk) !$isunknown(held));
               loaded: assert property (@(posedge clk) load |=> !$isunknown(held));
             endmodule"
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("d.sv", design(""));
    let run = sandbox.json(&["prove", "d.sv", "--auto"]).exits(1);
    assert!(run.row("defined")["status"] == "fails" && run.row("loaded")["status"] == "holds", "{run:?}");
    sandbox.write("d.sv", design(" = 0"));
    assert_eq!(sandbox.json(&["prove", "d.sv", "--auto"]).row("defined")["status"], "holds");
}

#[test]
fn a_check_counts_only_where_its_statement_runs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "d.sv",
        "module d(input [3:0] a, b, input [1:0] s, output logic [3:0] guarded, bare, chosen);
           always_comb if (b != 0) guarded = a / b; else guarded = 0;
           assign bare = a % b;
           always_comb begin chosen = 0; if (s != 3) unique case (1'b1) s[0]: chosen = a; s[1]: chosen = b; default: ; endcase end
         endmodule",
    );
    let report = sandbox.json(&["prove", "d.sv", "--auto"]).exits(1).report();
    assert_eq!(statuses(&report, "$divide"), [(2, "holds".to_owned()), (3, "fails".to_owned())]);
    assert_eq!(statuses(&report, "$unique"), [(4, "holds".to_owned())]);
}
