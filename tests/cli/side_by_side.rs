//! The proof, the audit and the tests run side by side, and none waits behind a hard property.

use crate::circuits::{BROKEN, Counter, GOOD, pigeonhole};
use crate::sandbox::{BINARY, Sandbox, row_of};
use crate::watcher::{Watcher, eventually};
use bmc::{Builder, Lit, Reset};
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

fn has_tests(sandbox: &Sandbox, name: &str) -> bool {
    let status = sandbox.json(&["status"]);
    !status.out.is_empty() && status.row(name)["strength"]["caught"].as_u64() > Some(0)
}

#[test]
fn with_a_timeout_every_property_is_audited_and_gets_tests() {
    for jobs in ["1", "2"] {
        let sandbox = Sandbox::new();
        sandbox.write(FILE, HARD.aiger());
        let run = sandbox.json(&["build", FILE, "--depth", "9", "--timeout", "3", "--budget", "2", "--jobs", jobs]);
        let report = run.exits(4).finds(&[]).report();
        assert!(report["warnings"].is_null(), "{report}");
        for (name, status) in [("pigeons", "unknown"), ("in_range", "holds"), ("exclusive", "holds")] {
            let row = row_of(&report, name);
            assert!(row["status"] == status && row["audited"].is_null() && row["tests"].as_u64() > Some(0), "{row}");
        }
    }
}

#[test]
fn without_a_timeout_tests_and_verdicts_are_stored_as_they_come_and_a_failure_is_told_at_once() {
    for jobs in ["1", "2"] {
        let sandbox = Sandbox::new();
        sandbox.write(FILE, HARD.aiger());
        let build = Endless::start(&sandbox, &["build", FILE, "--depth", "9", "--budget", "3", "--jobs", jobs]);
        eventually(|| {
            has_tests(&sandbox, "in_range") && sandbox.json(&["status"]).row("in_range")["status"] == "holds"
        });
        assert_eq!(sandbox.json(&["status"]).exits(4).row("pigeons")["status"], "unknown");
        drop(build);

        sandbox.write(FILE, Counter { limit: 3, ..HARD }.aiger());
        let line = Endless::start(&sandbox, &["recheck", "--jobs", jobs]).first_failure();
        assert!(line.starts_with("d.aig: replay: in_range FAILS at frame"), "{line}");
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
    let run = sandbox.json(&["recheck", "--property", "pigeons", "--timeout", "0", "--budget", "0.001"]);
    assert!(run.row("pigeons")["finished"] == false && tests() >= stored, "{run:?}");
}

#[test]
fn the_search_near_an_edit_finds_what_replay_misses() {
    let design = |is_broken: bool| {
        let mut builder = Builder::default();
        let go = builder.input(Some("go"));
        let [left, right] = ["left", "right"].map(|name| builder.latch(Some(name), Reset::Zero));
        builder.set_next(left, go);
        builder.set_next(right, go.negated_if(!is_broken));
        let key: Vec<Lit> = (0..32).map(|bit| builder.input(Some(&format!("key[{bit}]")))).collect();
        let bad = key.into_iter().chain([left, right]).fold(Lit::TRUE, |all, lit| builder.and(all, lit));
        let seated = pigeonhole(&mut builder);
        let bad = builder.or(bad, seated);
        builder.property(Some("exclusive"), bad);
        builder.finish().to_aiger()
    };
    for jobs in ["1", "2"] {
        let sandbox = Sandbox::new();
        sandbox.write(FILE, design(false));
        sandbox.run(&["build", FILE, "--depth", "4", "--method", "random", "--timeout", "0"]).exits(4);
        sandbox.write(FILE, design(true));
        sandbox.run(&["recheck", "--replay-only"]).exits(0);
        // The prover would never get past the pigeons in frame 0.
        let line = Endless::start(&sandbox, &["recheck", "--budget", "0", "--jobs", jobs]).first_failure();
        assert!(line.starts_with("d.aig: proof: exclusive FAILS at frame"), "{line}");
    }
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
fn an_idle_daemon_finishes_proofs_and_sets_and_then_rests() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, GOOD.aiger());
    let watch = ["watch", FILE, "--json", "--depth", "9", "--timeout", "0.0001", "--budget", "0.0001"];
    let start = || Watcher::of(sandbox.program(BINARY, &watch));

    sandbox.write("ctswatch.toml", "improve = false");
    let watcher = start();
    assert_eq!(row_of(&watcher.stage("tests"), "in_range")["status"], "unknown");
    watcher.stays_quiet();
    watcher.stop("TERM");

    sandbox.write("ctswatch.toml", "");
    let watcher = start();
    watcher.stage("tests");
    eventually(|| sandbox.json(&["status"]).code == 0 && has_tests(&sandbox, "in_range"));
    eventually(|| watcher.threads() == 0);
    sandbox.write(FILE, BROKEN.aiger());
    assert_eq!(row_of(&watcher.stage("replay"), "in_range")["status"], "fails");
}
