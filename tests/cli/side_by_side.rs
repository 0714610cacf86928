//! What commands tell and keep while a proof goes on that would never end. `tests/service` has the shares of time.

use crate::circuits::{BROKEN, Counter, GOOD};
use crate::sandbox::{BINARY, Sandbox, row_of};
use crate::watcher::{Watcher, eventually};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

const FILE: &str = "d.aig";
const HARD: Counter = Counter { has_hard_property: true, ..GOOD };
const HARD_AND_BROKEN: Counter = Counter { has_hard_property: true, ..BROKEN };

/// A command that would never end by itself.
struct Endless(Child);

impl Endless {
    fn start(sandbox: &Sandbox, arguments: &[&str]) -> Endless {
        Endless(sandbox.program(BINARY, arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap())
    }

    fn first_failure(&mut self) -> String {
        let mut lines = BufReader::new(self.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        lines.find(|line| line.contains("FAILS")).unwrap()
    }
}

impl Drop for Endless {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

#[test]
fn a_failure_that_the_proof_finds_does_not_wait_for_the_hard_property() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, HARD_AND_BROKEN.aiger());
    let line = Endless::start(&sandbox, &["prove", FILE, "--jobs", "1"]).first_failure();
    assert_eq!(line, "d.aig: proof: in_range FAILS at frame 7");

    let watcher = Watcher::start(&sandbox, &[FILE]);
    let report = watcher.next();
    assert!(report["partial"] == true && row_of(&report, "in_range")["status"] == "fails", "{report}");
    watcher.stop("TERM");
}

#[test]
fn an_interrupt_loses_none_of_the_tests_so_far_nor_of_the_earlier_ones() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, HARD.aiger());
    let tests = || sandbox.json(&["status"]).row("pigeons")["tests"].as_u64().unwrap();
    let arguments = ["build", FILE, "--depth", "4", "--property", "pigeons", "--timeout", "0", "--budget", "9999"];
    let mut build = Endless::start(&sandbox, &arguments);
    eventually(|| sandbox.json(&["status"]).code == 4 && tests() > 0);
    let stored = tests();
    sandbox.shell(&format!("kill -INT {}", build.0.id())).exits(0);
    assert_eq!(build.0.wait().unwrap().code(), Some(130));
    assert!(tests() >= stored);

    // The next check goes on with the set, and has no time to weigh its tests.
    let stored = tests();
    let run = sandbox.json(&["recheck", "--property", "pigeons", "--timeout", "0", "--budget", "0.000000001"]);
    assert!(run.row("pigeons")["finished"] == false && tests() >= stored, "{run:?}");
}

#[test]
fn a_proof_that_needs_too_much_memory_is_unknown_for_that_reason() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, HARD.aiger());
    sandbox.run(&["prove", FILE, "--memory", "1"]).exits(4).says("reached the limit on memory");
    sandbox.write("ctswatch.toml", "memory = 1");
    assert_eq!(sandbox.json(&["prove", FILE]).exits(4).row("pigeons")["reason"], "memory");
    sandbox.run(&["prove", FILE, "--memory", "4000", "--property", "in_range"]).exits(0);
}

#[test]
fn an_idle_daemon_finishes_what_a_check_has_left_and_then_rests() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, GOOD.aiger());
    // Both limits pass before the first step.
    let watch = ["watch", FILE, "--json", "--depth", "9", "--timeout", "0.000000001", "--budget", "0.000000001"];
    let watcher = Watcher::of(sandbox.program(BINARY, &watch));
    assert_eq!(row_of(&watcher.stage("tests"), "in_range")["status"], "unknown");
    eventually(|| watcher.threads() == 0 && sandbox.json(&["status"]).code == 0);
    // How far the set has grown depends on the load of the machine, so `tests/service` checks that.
    assert_eq!(sandbox.json(&["status"]).row("in_range")["status"], "holds");
    watcher.stop("TERM");
}
