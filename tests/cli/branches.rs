//! Baselines follow git's branches, and tests follow a design to its new name.

use crate::sandbox::{Run, Sandbox, kinds_of};
use crate::watcher::Watcher;

const COUNTER: &str = "module top(input clk, step); reg [3:0] count = 0;
  always @(posedge clk) if (step) count <= count == 9 ? 0 : count + 1;
  bounded: assert property (@(posedge clk) count <= 9);
endmodule
";
const ONE_MORE: &str = "  rests: assert property (@(posedge clk) !step |=> $stable(count));\nendmodule";

fn git(sandbox: &Sandbox, arguments: &str) {
    sandbox.shell(&format!("git -c user.name=test -c user.email=test@example.org {arguments}")).exits(0);
}

fn recheck(sandbox: &Sandbox) -> Run {
    sandbox.json(&["recheck", "--budget", "0.2"])
}

/// On the branch `feature`, which has one more assertion than `main`. Both have been checked.
fn two_branches() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", COUNTER);
    ["init -b main", "add top.sv", "commit -m first"].into_iter().for_each(|arguments| git(&sandbox, arguments));
    sandbox.run(&["build", "top.sv", "--budget", "1"]).exits(0);
    git(&sandbox, "switch -c feature");
    sandbox.edit("top.sv", "endmodule", ONE_MORE);
    git(&sandbox, "commit -am second");
    recheck(&sandbox).exits(0);
    sandbox
}

#[test]
fn each_branch_keeps_its_baselines_and_a_new_one_starts_from_the_last() {
    let sandbox = two_branches();
    git(&sandbox, "switch main");
    assert_eq!(recheck(&sandbox).exits(0).finds(&[]).row("bounded")["by"], "cache");
    git(&sandbox, "switch feature");
    git(&sandbox, "restore --source main top.sv");
    recheck(&sandbox).exits(3).finds(&["vanished"]);

    git(&sandbox, "switch -c third");
    recheck(&sandbox).exits(3).finds(&["vanished"]);
    sandbox.run(&["accept", "top.sv"]).exits(0);
    sandbox.run(&["store", "gc"]).exits(0);
    sandbox.run(&["store", "verify"]).exits(0);
    git(&sandbox, "switch feature");
    recheck(&sandbox).exits(3).finds(&["vanished"]);
}

#[test]
fn a_detached_head_moves_no_branchs_baseline() {
    let sandbox = two_branches();
    git(&sandbox, "switch --detach main");
    sandbox.run(&["accept", "top.sv"]).exits(0);
    git(&sandbox, "switch feature");
    git(&sandbox, "restore --source main top.sv");
    recheck(&sandbox).exits(3).finds(&["vanished"]);
}

#[test]
fn the_daemon_raises_nothing_for_a_switch() {
    let sandbox = two_branches();
    let watcher = Watcher::start(&sandbox, &[]);
    watcher.stage("tests");
    for branch in ["main", "feature", "main"] {
        git(&sandbox, &format!("switch {branch}"));
        assert!(kinds_of(&watcher.stage("tests")).is_empty(), "{branch}");
    }
}

#[test]
fn a_renamed_design_keeps_its_tests_and_the_old_name_fails_nothing() {
    let sandbox = Sandbox::built("top.sv", COUNTER);
    sandbox.shell("sed 's/== 9/== 10/' top.sv > new.sv; rm top.sv").exits(0);
    sandbox.run(&["recheck"]).exits(0).says("`ctswatch store forget top.sv`");

    sandbox.write("unrelated.sv", "module other(input a); always @* same: assert (a == a); endmodule");
    sandbox.run(&["recheck", "unrelated.sv", "--replay-only"]).exits(2).says("no tests");
    let run = sandbox.json(&["recheck", "new.sv", "--budget", "0"]).exits(1).finds(&["regression"]);
    assert_eq!(run.row("bounded")["by"], "replay");
    sandbox.run(&["store", "forget", "top.sv"]).exits(0);
    assert_eq!(sandbox.json(&["recheck", "--replay-only"]).exits(1).row("bounded")["status"], "fails");
}
