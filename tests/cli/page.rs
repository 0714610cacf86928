//! `report`: its coverage through genhtml, and its page through Chromium.

use crate::diff::{EARLY, TIMER};
use crate::exports::broken_example;
use crate::sandbox::{Sandbox, repository};
use std::collections::BTreeMap;

/// The count of each line that `coverage.info` has, by the line's text.
fn counts(sandbox: &Sandbox, file: &str) -> BTreeMap<String, usize> {
    sandbox.run(&["report", "--out", "out", "--budget", "60"]).exits(0);
    let source = sandbox.read(file);
    let info = sandbox.read("out/coverage.info");
    let entry = |(line, count): (&str, &str)| {
        (source.lines().nth(line.parse::<usize>().unwrap() - 1).unwrap().trim().to_owned(), count.parse().unwrap())
    };
    info.lines().filter_map(|line| line.strip_prefix("DA:")?.split_once(',')).map(entry).collect()
}

#[test]
fn deleting_an_assertion_leaves_the_lines_that_only_it_guarded_unchecked() {
    let sandbox = Sandbox::built("bridge.sv", std::fs::read(repository("examples/bridge/bridge.sv")).unwrap());
    let guarded = "if (to_key) unlocked <= data == KEY;";
    let shared = "if (state == SETUP) state <= ACCESS;";
    let before = counts(&sandbox, "bridge.sv");
    assert!(before[guarded] > 0 && before[shared] > 0 && before["pwdata <= data;"] == 0, "{before:?}");
    sandbox.shell("genhtml -o html out/coverage.info").exits(0).says("lines......:");

    sandbox.shell("sed -i /needs_key/d bridge.sv; ctswatch accept bridge.sv").exits(0);
    let after = counts(&sandbox, "bridge.sv");
    assert!(after[guarded] == 0 && after["if (to_protected) unlocked <= 0;"] == 0 && after[shared] > 0, "{after:?}");
}

#[test]
fn a_line_is_graded_apart_from_the_logic_that_it_shares_and_one_that_is_undecided_is_left_out() {
    let design = "module top(input clk, input en, input [15:0] a, b, output y, z, output logic [3:0] q = 0);
      logic open;
      always_latch if (!clk) open = en;
      wire gated = clk & open;
      assign y = a[0] & b[0];
      assign z = a[1] & b[1];
      always @(posedge gated)
        if (a == 16'h1234 && b == 16'h5678)
          q <= 5;
      always @(posedge clk) assert (y == (a[0] & b[0]) && q < 8);
    endmodule";
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", design);
    sandbox.run(&["build", "top.sv", "--method", "random"]).exits(0);
    // Random tests never reach the assignment of 5, and the lines of the clock have no faults.
    let expected =
        [("assign y = a[0] & b[0];", 2), ("assign z = a[1] & b[1];", 0), ("if (a == 16'h1234 && b == 16'h5678)", 0)];
    assert_eq!(counts(&sandbox, "top.sv"), expected.map(|(line, count)| (line.to_owned(), count)).into());
}

/// A design that is fine, one that is weakened, and one with a skipped assertion.
fn write_troubles(sandbox: &Sandbox) {
    let fine = "package limits; localparam LAST = 5; endpackage
      module top(input clk); logic [3:0] count = 0;
      always @(posedge clk) count <= count == limits::LAST ? 0 : count + 1;
      assert property (@(posedge clk) count == limits::LAST |-> ##1 count == 0);
      low: assert property (@(posedge clk) count <= 5);
    endmodule";
    sandbox.write("fine.sv", fine);
    sandbox.write("weak.sv", fine);
    sandbox.write("skips.sv", fine.replace("low:", "final assert (count == 1); low:"));
    let recheck = ["recheck", "fine.sv", "skips.sv", "weak.sv", "--store", "three", "--budget", "1"];
    sandbox.run(&recheck).says("skipped");
    sandbox.write("weak.sv", fine.replace("LAST = 5", "LAST = 6").replace("count <= 5", "count <= 7"));
    sandbox.run(&recheck).exits(3);
    sandbox.run(&["report", "--store", "three", "--out", "troubles"]).exits(0);
}

#[test]
fn a_waived_failure_takes_no_part_in_coverage() {
    let sandbox = Sandbox::new();
    let design = "module top(input a, b, output y, z);
      assign y = !a;
      assign z = !b;
      always @* begin good: assert (y != a); known: assert (z); end
    endmodule";
    sandbox.write("top.sv", design);
    sandbox.run(&["build", "top.sv", "--waive", "known", "--budget", "1"]).exits(0);
    let counts = counts(&sandbox, "top.sv");
    assert_eq!([counts["assign y = !a;"], counts["assign z = !b;"]], [2, 0]);
}

#[test]
fn the_page_works_in_chromium() {
    let sandbox = broken_example("bridge");
    sandbox.run(&["report", "--out", "broken"]).exits(0).says("coverage is not known");
    assert_eq!(sandbox.read("broken/coverage.info"), "");
    sandbox.edit("d.sv", "module bridge", "// Two lines\n// more.\nmodule bridge");
    sandbox.edit("d.sv", "to_protected && !unlocked", "!unlocked && to_protected");
    sandbox.run(&["report", "--out", "stale"]).exits(0).says("the report is stale").says("coverage is not known");
    sandbox.edit("d.sv", "module bridge", "module bridge +");
    sandbox.run(&["report", "--out", "unreadable"]).exits(0).says("syntax error");
    write_troubles(&sandbox);

    let counter = "module top(input clk); logic [9:0] count = 0; always @(posedge clk) count <= count + 1;
      assert property (@(posedge clk) count != 1000); endmodule";
    sandbox.write("long.sv", counter);
    sandbox.run(&["build", "long.sv", "--store", "deep", "--depth", "1001", "--budget", "0"]).exits(1);
    sandbox.run(&["report", "--store", "deep", "--out", "long"]).exits(0);

    let name = "</script><img src=x onerror=alert(1)>.sv";
    let source = "// </script><script>document.title = 'taken'</script> <!--
      module top(input [10:0] a); wire [10:0] b = a;
      for (genvar i = 0; i < 2000; i++) begin : lane always @* \\<b>label</b> : assert (i != 512 || b != i); end endmodule";
    sandbox.write(&format!("x{name}"), source);
    let store = ["--store", "other", "--budget", "0", "--depth", "1"];
    sandbox.run(&[&["build", &format!("x{name}")], &store[..]].concat()).exits(1);
    sandbox.run(&[&["report", "--out", "large"], &store[..]].concat()).exits(0);

    sandbox.write("old.sv", TIMER);
    sandbox.write("new.sv", TIMER.replace(EARLY.0, EARLY.1));
    sandbox.run(&["diff", "new.sv", "--old", "old.sv", "--reset", "rst", "--out", "compared"]).exits(1);

    let script = repository("tests/browser/page.js");
    let modules = repository("target/node/node_modules");
    sandbox.shell(&format!("NODE_PATH={modules:?} node {script:?} .")).exits(0);
}
