//! A run that is shallower, older, narrower or cut short never erases what a stronger one knew.

use crate::circuits::{BROKEN, Counter, GOOD, pigeonhole};
use crate::sandbox::{BINARY, Sandbox};
use crate::watcher::eventually;
use bmc::{Builder, Lit, Reset};
use std::process::Stdio;

const FILE: &str = "d.aig";

fn recheck_to(sandbox: &Sandbox, depth: &str) -> crate::sandbox::Run {
    sandbox.json(&["recheck", "--depth", depth, "--budget", "1"])
}

#[test]
fn a_finding_outlasts_a_check_that_is_too_shallow_to_see_it() {
    for (edited, code, kind) in [
        (Counter { limit: 9, ..BROKEN }, 3, "weakened"),
        (Counter { assumed_limit: Some(6), ..BROKEN }, 3, "overconstrained"),
        (Counter { signals_at: 4, ..GOOD }, 0, "unguarded"),
    ] {
        let sandbox = Sandbox::built(FILE, GOOD.aiger());
        sandbox.recheck(FILE, edited.aiger()).exits(code).finds(&[kind]);
        recheck_to(&sandbox, "2").exits(code).finds(&[kind]);
        recheck_to(&sandbox, "12").exits(code).finds(&[kind]);
    }
}

#[test]
fn a_shallow_check_of_an_edit_does_not_make_it_the_baseline() {
    let sandbox = Sandbox::built(FILE, GOOD.aiger());
    sandbox.write(FILE, Counter { limit: 9, ..BROKEN }.aiger());
    recheck_to(&sandbox, "2").exits(0).says("stays until a check to --depth 12");
    recheck_to(&sandbox, "12").exits(3).finds(&["weakened"]);
}

#[test]
fn a_shallow_check_keeps_the_deep_tests_and_the_deep_failure() {
    let sandbox = Sandbox::built(FILE, GOOD.aiger());
    let deep = sandbox.json(&["status"]).row("in_range")["tests"].as_u64();
    for counter in [GOOD, Counter { limit: 5, ..GOOD }] {
        sandbox.write(FILE, counter.aiger());
        assert!(recheck_to(&sandbox, "2").exits(0).row("in_range")["tests"].as_u64() >= deep);
    }
    sandbox.write(FILE, BROKEN.aiger());
    assert_eq!(recheck_to(&sandbox, "12").exits(1).row("in_range")["by"], "replay");
    recheck_to(&sandbox, "2").exits(0).finds(&[]).says("a deeper check broke in_range at frame 7");
}

#[test]
fn a_failure_beyond_the_baselines_depth_is_no_regression() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, BROKEN.aiger());
    sandbox.run(&["build", FILE, "--depth", "7", "--budget", "1"]).exits(0);
    for _ in 0..2 {
        recheck_to(&sandbox, "8").exits(1).finds(&["failing"]);
    }
    sandbox.recheck(FILE, Counter { limit: 3, ..BROKEN }.aiger()).exits(1).finds(&["redefined", "regression"]);
}

/// The design's command holds up a build after it has read the store, while another check runs from start to end.
fn overtake_a_build(slow: &Counter, other: &Counter, other_depth: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let command =
        r#"cp source d.aig; [ -z "$GATE" ] || { cp source own; touch waiting; read go < gate; cp own d.aig; }"#;
    sandbox.write("ctswatch.toml", format!("[[design]]\npath = 'd.aig'\nsources = ['source']\ncommand = '{command}'"));
    sandbox.write("source", slow.aiger());
    sandbox.shell("mkfifo gate").exits(0);
    let mut build = sandbox.program(BINARY, &["build", "--depth", "6", "--budget", "1"]);
    let mut build = build.env("GATE", "shut").stdout(Stdio::null()).spawn().unwrap();
    eventually(|| sandbox.path("waiting").exists());
    sandbox.write("source", other.aiger());
    recheck_to(&sandbox, other_depth).exits(1);
    sandbox.write("gate", "\n");
    assert!(build.wait().unwrap().success());
    sandbox
}

#[test]
fn a_build_that_was_overtaken_leaves_the_deeper_or_newer_report_alone() {
    for (slow, other, depth) in [(BROKEN, BROKEN, 12), (GOOD, Counter { limit: 3, ..GOOD }, 6)] {
        let status = overtake_a_build(&slow, &other, &depth.to_string()).json(&["status"]).exits(1);
        assert_eq!(status.row("in_range")["status"], "fails");
        assert!(status.report()["depth"] == depth && status.report()["stale"] == false, "{status:?}");
    }
}

#[test]
fn status_asks_whether_the_last_check_still_applies() {
    let sandbox = Sandbox::new();
    sandbox.write("d.sv", "module d #(parameter N = 1) (input a); always @* fine: assert (N + `M < 5); endmodule");
    let file = "budget = 0\n[[design]]\npath = 'd.sv'\ndepth = 4\nparameters = { N = 2 }\ndefines = { M = 1 }\n";
    sandbox.write("ctswatch.toml", file);
    sandbox.run(&["build"]).exits(0);
    let status = |code, errors: &str| {
        assert_eq!(sandbox.json(&["status", "--junit", "junit.xml"]).exits(code).report()["stale"], code == 4);
        assert!(sandbox.read("junit.xml").contains(&format!(r#"errors="{errors}""#)));
    };
    for (from, to) in [("N = 2", "N = 7"), ("M = 1", "M = 7"), ("depth = 4", "depth = 5")] {
        sandbox.write("ctswatch.toml", file.replace(from, to));
        status(4, "1");
    }
    sandbox.write("ctswatch.toml", file);
    status(0, "0");
    sandbox.edit("d.sv", "< 5", "< 2");
    status(4, "1");
}

#[test]
fn an_audit_that_the_timeout_ends_is_not_passed() {
    // The old definition reads the latch, which only a proof about pigeons could show to stay 0.
    let design = |is_hard: bool| {
        let mut builder = Builder::default();
        let all = pigeonhole(&mut builder);
        let latch = builder.latch(Some("seated"), Reset::Zero);
        builder.set_next(latch, if is_hard { all } else { Lit::FALSE });
        builder.property(Some("never"), if is_hard { Lit::FALSE } else { latch });
        builder.finish().to_aiger()
    };
    let sandbox = Sandbox::built(FILE, design(false));
    sandbox.write(FILE, design(true));
    let run = sandbox.json(&["recheck", "--timeout", "0.5", "--budget", "0", "--junit", "junit.xml"]);
    let row = run.exits(4).says("was not audited").row("never");
    assert!(row["status"] == "holds" && row["audited"] == false, "{row}");
    assert!(sandbox.read("junit.xml").contains(r#"<error type="unaudited""#));
    sandbox.run(&["status"]).exits(4).says("not audited");
}

#[test]
fn damage_to_the_database_never_reaches_the_mirror() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, Counter { has_hard_property: true, ..GOOD }.aiger());
    let easy = ["--property", "exclusive"];
    sandbox.run(&["build", FILE, "--method", "random", "--timeout", "0", "--property", "pigeons"]).exits(4);
    let tests = sandbox.json(&["store", "verify"]).exits(0).report()["tests"].clone();

    let largest = sandbox.shell("ls -S .ctswatch/db.*/blobs/* | head -1").exits(0).out;
    let mut bytes = std::fs::read(sandbox.path(largest.trim())).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    sandbox.write(largest.trim(), bytes);
    sandbox.run(&["store", "verify"]).exits(2);

    sandbox.run(&[&["accept", FILE], &easy[..]].concat());
    sandbox.run(&["recheck", "--budget", "0", "--timeout", "0", "--property", "pigeons"]);
    sandbox.run(&["store", "gc"]).exits(0);
    assert_eq!(sandbox.json(&["store", "verify"]).exits(0).report()["tests"], tests);
}
