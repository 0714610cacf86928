//! No program that the daemon has started outlives it.

use crate::circuits::{BROKEN, GOOD};
use crate::sandbox::{BINARY, Sandbox, kinds_of};
use crate::watcher::{Watcher, eventually};
use std::os::unix::process::ExitStatusExt;

/// A process that has ended and that nobody has waited for has no memory.
fn is_running(process: &str) -> bool {
    std::fs::read_to_string(format!("/proc/{process}/status")).is_ok_and(|status| status.contains("VmRSS"))
}

#[test]
fn a_hangup_ends_the_command_of_a_design_and_then_the_daemon() {
    let sandbox = Sandbox::new();
    sandbox.write("source", "");
    let design = "[[design]]\npath = 'd.aig'\nsources = ['source']\ncommand = 'exec sleep 100'\n";
    sandbox.write("ctswatch.toml", design);
    // The tests themselves may run under `nohup`.
    let watcher = Watcher::of(sandbox.program("env", &["--default-signal=HUP", BINARY, "watch", "--json"]));
    eventually(|| !watcher.children().is_empty());
    let command = watcher.children().remove(0);
    watcher.signal("HUP");
    assert_eq!(watcher.wait().signal(), Some(1));
    eventually(|| !is_running(&command));
}

#[test]
fn the_reader_ends_with_a_daemon_that_is_killed() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", "module top(input a); for (genvar i = 0; i < 100000; i++) wire [63:0] w = i; endmodule");
    let watcher = Watcher::start(&sandbox, &["top.sv"]);
    let has_limits = |reader: &String| {
        let limits = std::fs::read_to_string(format!("/proc/{reader}/limits")).unwrap_or_default();
        limits.lines().any(|line| line.starts_with("Max cpu time") && line.contains(" 60 "))
    };
    eventually(|| watcher.children().iter().any(has_limits));
    let reader = watcher.children().remove(0);
    // A reader that is stopped cannot end by finishing.
    assert!(watcher.signal_children("STOP"));
    watcher.signal("KILL");
    eventually(|| !is_running(&reader));
}

#[test]
fn under_nohup_a_hangup_does_nothing() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    let watcher = Watcher::of(sandbox.program("nohup", &[BINARY, "watch", "--json", "--improve", "false"]));
    watcher.stage("tests");
    watcher.signal("HUP");
    sandbox.write("d.aig", BROKEN.aiger());
    assert_eq!(kinds_of(&watcher.stage("proof")), ["regression"]);
    watcher.stop("TERM");
}
