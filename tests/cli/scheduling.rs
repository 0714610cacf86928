//! Work within the limits on cores and memory.

use crate::circuits::{GOOD, pigeons};
use crate::sandbox::{Sandbox, row_of};
use crate::watcher::{Watcher, eventually};
use std::collections::BTreeSet;

/// Designs that run `command` before each check, with their own name in `$name`.
fn with_commands(names: &[&str], command: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("good", GOOD.aiger());
    let mut config = String::new();
    for name in names {
        sandbox.write(name, "");
        config += &format!("[[design]]\npath = '{name}.aig'\nsources = ['{name}']\n");
        config += &format!("command = 'name={name}; {command}; cp good $name.aig'\n");
    }
    sandbox.write("ctswatch.toml", config);
    sandbox
}

#[test]
fn designs_wait_for_a_core_and_each_is_reported_once() {
    let sandbox = Sandbox::new();
    for number in 0..12 {
        sandbox.write(&format!("d{number}.aig"), GOOD.aiger());
    }
    let watcher = Watcher::start(&sandbox, &[".", "--jobs", "1", "--depth", "10"]);
    let mut proved = BTreeSet::new();
    while proved.len() < 12 {
        let report = watcher.stage("proof");
        assert_eq!(row_of(&report, "in_range")["status"], "holds");
        assert!(proved.insert(report["design"].to_string()), "{report}");
        // A check has a thread that computes and one that stores. Four checks may be paused, and one may be stopping.
        assert!(watcher.threads() <= 2 * 6);
    }
}

#[test]
fn a_design_that_is_saved_while_it_waits_goes_first() {
    let sandbox = with_commands(&["a", "b", "c"], "touch $name.began; while [ -e $name.held ]; do sleep 0.02; done");
    sandbox.write("a.held", "");
    sandbox.write("b.held", "");
    let watcher = Watcher::start(&sandbox, &["--jobs", "1", "--depth", "10"]);
    eventually(|| sandbox.path("a.began").exists());
    sandbox.write("c", "edited");
    assert_eq!(watcher.stage("proof")["design"], "c.aig");
    sandbox.shell("rm a.held b.held").exits(0);
    let rest: BTreeSet<String> = (0..2).map(|_| watcher.stage("proof")["design"].to_string()).collect();
    assert_eq!(rest, ["\"a.aig\"", "\"b.aig\""].map(String::from).into());
    watcher.stop("TERM");
}

#[test]
fn an_endless_proof_keeps_no_other_design_from_its_turn() {
    let sandbox = Sandbox::new();
    sandbox.write("a.aig", pigeons());
    sandbox.write("b.aig", pigeons());
    sandbox.write("c.aig", GOOD.aiger());
    let watcher = Watcher::start(&sandbox, &[".", "--jobs", "1", "--depth", "10"]);
    let report = watcher.stage("tests");
    assert_eq!([&report["design"], &row_of(&report, "in_range")["status"]], ["c.aig", "holds"]);
}

#[test]
fn past_the_limit_on_memory_a_set_is_left_unfinished_and_a_later_build_adds_to_it() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    let build = |flags: &[&str]| {
        let run = sandbox.json(&[&["build", "d.aig", "--name", "other", "--depth", "12"], flags].concat()).exits(0);
        run.row("in_range")["strength"]["caught"].as_u64().unwrap()
    };
    assert_eq!(build(&["--memory", "1"]), 0);
    assert!(build(&[]) > 0);
}

#[test]
fn a_design_is_unknown_for_lack_of_memory_only_after_a_turn_alone() {
    let sandbox = with_commands(&["a", "b"], "echo >> $name.runs; while [ -e $name.held ]; do sleep 0.02; done");
    sandbox.write("good", pigeons());
    sandbox.write("a.held", "");
    // With so little memory, the second design starts only once it has been saved.
    let watcher = Watcher::start(&sandbox, &["--jobs", "2", "--memory", "1"]);
    eventually(|| sandbox.path("a.runs").exists());
    sandbox.write("b", "edited");
    let report = watcher.stage("proof");
    assert_eq!([&report["design"], &row_of(&report, "pigeons")["reason"]], ["b.aig", "memory"]);
    assert_eq!(sandbox.read("b.runs").lines().count(), 2);
    watcher.stop("TERM");
}
