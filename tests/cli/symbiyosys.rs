//! SymbiYosys files as designs.

use crate::sandbox::{Sandbox, kinds_of, repository};
use crate::watcher::Watcher;

const DESIGN: &str = "module top #(parameter LAST = 3) (input clk, input step);
  reg [3:0] count = 0;
  always @(posedge clk) if (step) count <= count == LAST ? 0 : count + 1;
  always @* small_count: assert (count < `LIMIT);
  always @* five: cover (count == 5);
endmodule
";

const TASKS: &str = "[tasks]
short bounded
long bounded far
reach
reach_far far

[options]
bounded: mode bmc
~bounded: mode cover
depth 8

[engines]
smtbmc boolector

[script]
read -define LIMIT=5
read -formal top.v
far:
chparam -set LAST 6 top
--
prep -top top

[files]
rtl/top.v
";

fn project(file: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/top.v", DESIGN);
    sandbox.write("d.sby", file);
    sandbox
}

/// The same file with one task, which has these options and this line before `prep`.
fn single(options: &str, line: &str) -> Sandbox {
    let script = format!("read -define LIMIT=5\nread -formal top.v\n{line}\nprep -top top");
    project(&format!("[options]\n{options}\n[script]\n{script}\n[files]\nrtl/top.v\n"))
}

#[test]
fn each_task_is_a_design_with_its_own_tags_and_mode() {
    let sandbox = project(TASKS);
    for (task, exit) in [("short", 0), ("long", 1), ("reach", 1), ("reach_far", 0)] {
        let report = sandbox.json(&["build", "d.sby", "--task", task, "--budget", "1"]).exits(exit).report();
        assert_eq!((&report["design"], &report["depth"]), (&format!("d.sby:{task}").into(), &8.into()));
    }
    assert_eq!(sandbox.json(&["recheck", "--budget", "0"]).exits(1).out.lines().count(), 4);
    assert_eq!(sandbox.json(&["recheck", "d.sby:long"]).row("small_count")["source"], "rtl/top.v:4");
    sandbox.run(&["prove", "d.sby", "--task", "other"]).exits(2).says("short, long, reach, reach_far");
}

#[test]
fn an_expected_failure_passes_and_an_unexpected_pass_fails() {
    single("mode bmc\nexpect fail", "chparam -set LAST 6 top").run(&["prove", "d.sby"]).exits(0);
    single("mode bmc\nexpect fail", "").run(&["prove", "d.sby"]).exits(1);
    single("mode prove\nexpect unknown", "").run(&["prove", "d.sby"]).exits(0).says("holds for ever");
    single("mode prove\nexpect unknown", "chparam -set LAST 6 top").run(&["prove", "d.sby"]).exits(1);
}

#[test]
fn a_file_in_the_text_has_its_lines_there_and_its_assertions_can_be_assumed() {
    let sandbox = Sandbox::new();
    let top = "module top(input a); given g(a);\nalways @* high: assert (a); endmodule";
    let given = "module given(input a); always @* assert (a); endmodule";
    let file = |flag| {
        let script = format!("read_verilog -formal top.v\nread_verilog -formal {flag} given.v\nprep -top top");
        format!("[options]\nmode bmc\n[file top.v]\n{top}\n[file given.v]\n{given}\n[script]\n{script}\n")
    };
    sandbox.write("d.sby", file(""));
    assert_eq!(sandbox.json(&["prove", "d.sby"]).exits(1).row("high")["source"], "d.sby:5");
    sandbox.write("d.sby", file("-assume-asserts"));
    sandbox.run(&["prove", "d.sby"]).exits(0);
}

#[test]
fn a_script_that_does_more_goes_through_yosys_or_is_refused_at_that_line() {
    let sandbox = single("mode bmc", "chparam -set LAST 6 top");
    sandbox.edit("d.sby", "prep -top top", "prep -top top\nchformal -assert2assume");
    assert_eq!(sandbox.json(&["prove", "d.sby"]).exits(0).row("five")["status"], "uncovered");
    sandbox.shell("PATH=/nowhere $(which ctswatch) prove d.sby").exits(2).says("d.sby:8").says("chformal");
}

#[test]
fn what_cannot_be_honoured_is_refused_with_its_line() {
    for (options, cause) in [
        ("mode equiv", "d.sby:2"),
        ("mode bmc\ndepth many", "d.sby:3"),
        ("mode bmc\n--pycode-begin--\n\noutput(depth)\n--pycode-end--", "line 5: NameError"),
        ("mode bmc\n--pycode-begin--\noutput('depth 3')", "has no --pycode-end--"),
        ("mode bmc\n--pycode-begin--\noutput('depth 3\\nwait on')\n--pycode-end--\ndepth many", "d.sby:6"),
        ("mode bmc\n[file ../outside.v]\nmodule outside; endmodule", "without `..`"),
    ] {
        single(options, "").run(&["prove", "d.sby"]).exits(2).says(cause);
    }
}

#[test]
fn watching_a_folder_finds_the_tasks_and_follows_their_sources() {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp -r {:?} .", repository("examples/skid"))).exits(0);
    let watcher = Watcher::start(&sandbox, &["skid"]);
    let mut designs = [0; 2].map(|_| watcher.stage("tests")["design"].as_str().unwrap().to_owned());
    designs.sort();
    assert_eq!(designs, ["skid/skid.sby:bmc", "skid/skid.sby:cover"]);
    sandbox.shell("sed -i -f skid/bug.sed skid/skid.sv").exits(0);
    let replayed = std::iter::repeat_with(|| watcher.stage("replay")).find(|report| report["design"] == designs[0]);
    assert_eq!(kinds_of(&replayed.unwrap()), ["regression"]);
}
