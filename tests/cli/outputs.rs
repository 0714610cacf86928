//! A design without assertions: its outputs are watched.

use crate::diff::{EARLY, TIMER, output_of, verdicts};
use crate::sandbox::Sandbox;
use crate::watcher::Watcher;

fn built() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("timer.sv", TIMER);
    sandbox.run(&["build", "timer.sv", "--reset", "rst", "--depth", "12", "--budget", "2"]).exits(0);
    sandbox
}

#[test]
fn a_changed_output_is_news_until_it_is_accepted() {
    let sandbox = built();
    sandbox.edit("timer.sv", EARLY.0, EARLY.1);
    let replayed = sandbox.json(&["recheck", "--replay-only"]).exits(0).report();
    let done = output_of(&replayed, "done");
    assert!(done["status"] == "differs" && done["by"] == "replay", "{done}");
    assert_eq!(done["diverges"][0]["source"], "timer.sv:5");
    assert_eq!(output_of(&replayed, "busy")["status"], "unknown");

    for _ in 0..2 {
        let proved = sandbox.json(&["recheck", "--budget", "1"]).exits(0).report();
        assert_eq!(verdicts(&proved), ["busy same for ever", "done differs 3"]);
    }
    sandbox.run(&["status"]).exits(0).says("done");
    sandbox.run(&["accept", "timer.sv"]).exits(0);
    let accepted = sandbox.json(&["recheck", "--budget", "0"]).exits(0).report();
    assert_eq!(output_of(&accepted, "done")["status"], "same");
    sandbox.write("timer.sv", TIMER);
    assert_eq!(output_of(&sandbox.json(&["recheck", "--budget", "0"]).report(), "done")["status"], "differs");
}

#[test]
fn replay_that_sees_no_change_proves_nothing() {
    let sandbox = built();
    sandbox.edit("timer.sv", "left != 0", "|left");
    sandbox.edit("timer.sv", "left - 1", "left + 3'd7");
    let run = sandbox.run(&["recheck", "--replay-only"]).exits(0);
    assert!(!run.out.contains("for ever"), "{run:?}");
    let proved = sandbox.json(&["recheck", "--budget", "0"]).exits(0).report();
    assert_eq!(verdicts(&proved), ["busy same for ever", "done same for ever"]);
}

#[test]
fn prove_refuses_it_and_says_what_to_do() {
    built().run(&["prove", "timer.sv"]).exits(2).says("--auto").says("diff");
}

#[test]
fn the_exported_bench_expects_the_outputs_of_the_baseline() {
    let sandbox = built();
    sandbox.edit("timer.sv", EARLY.0, EARLY.1);
    sandbox.write("good.sv", TIMER);
    let icarus = "iverilog -g2012 -s bench -o b out/bench.v $design; vvp b";
    for (format, simulate) in [("verilog", icarus), ("cocotb", "python3 out/run.py $design --simulator icarus")] {
        sandbox.run(&["export", "timer.sv", "--format", format, "--out", "out"]).exits(0);
        sandbox.shell(&format!("design=good.sv; {simulate}")).exits(0).says("PASS");
        assert_ne!(sandbox.shell(&format!("design=timer.sv; {simulate}")).says("FAIL").says("done").code, 0);
    }
}

#[test]
fn the_daemon_replays_and_then_proves() {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/timer.sv", TIMER);
    sandbox.run(&["build", "rtl/timer.sv", "--reset", "rst", "--budget", "2"]).exits(0);
    let watcher = Watcher::start(&sandbox, &["rtl"]);
    watcher.stage("proof");
    sandbox.edit("rtl/timer.sv", EARLY.0, EARLY.1);
    assert_eq!(output_of(&watcher.stage("replay"), "done")["status"], "differs");
    assert_eq!(verdicts(&watcher.stage("proof")), ["busy same for ever", "done differs 3"]);
    watcher.stop("TERM");
}

#[test]
fn beside_assertions_outputs_are_watched_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/timer.sv", TIMER);
    let checked = "module checked(input a, output b); assign b = !a; always @* opposite: assert (a != b); endmodule";
    sandbox.write("rtl/checked.sv", checked);
    let watcher = Watcher::start(&sandbox, &["rtl"]);
    let report = watcher.stage("tests");
    assert!(report["design"] == "rtl/checked.sv" && verdicts(&report).is_empty(), "{report}");
    watcher.stays_quiet();
    watcher.stop("TERM");

    let watcher = Watcher::start(&sandbox, &["rtl", "--outputs"]);
    let mut watched = [watcher.stage("tests"), watcher.stage("tests")].map(|report| verdicts(&report).len());
    watched.sort_unstable();
    assert_eq!(watched, [1, 2]);
}

#[test]
fn a_pack_carries_the_tests_of_the_outputs() {
    let second = Sandbox::new();
    second.write("tests.pack", built().packed());
    second.write("timer.sv", TIMER);
    second.run(&["store", "merge", "tests.pack"]).exits(0);
    let report = second.json(&["recheck", "timer.sv", "--reset", "rst", "--budget", "0"]).exits(0).report();
    let packed = built().json(&["recheck", "--budget", "0"]).report();
    assert_eq!(report["compared_with"]["tests"]["tests"], packed["compared_with"]["tests"]["tests"]);
    assert!(report["compared_with"]["tests"]["tests"].as_u64() > Some(0), "{report}");
}
