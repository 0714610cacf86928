//! Prove, build, edit, replay.

use crate::circuits::{BROKEN, Counter, GOOD, pigeons};
use crate::sandbox::Sandbox;
use serde_json::json;

#[test]
fn an_edit_is_caught_by_replay_and_its_fix_is_noticed() {
    let sandbox = Sandbox::built("counter.aig", GOOD.aiger());
    let tests = sandbox.json(&["status"]).exits(0).row("in_range")["tests"].as_u64().unwrap();
    let broken = sandbox.recheck("counter.aig", BROKEN.aiger()).exits(1).finds(&["regression"]);
    let report = broken.report();
    let row = broken.row("in_range");
    assert_eq!(
        [&report["schema"], &report["design"], &report["depth"]],
        [&json!(1), &json!("counter.aig"), &json!(12)]
    );
    assert_eq!(
        json!([row["index"], row["status"], row["frame"], row["by"], row["tests"]]),
        json!([0, "fails", 7, "replay", tests + 1])
    );
    assert_eq!(row["witness"], ".ctswatch/traces/counter/in_range.aiw");
    assert_eq!(
        sandbox.read(".ctswatch/traces/counter/in_range.aiw"),
        format!("1\nb0\n000000\n{}000000000\n.\n", "101101010\n".repeat(7))
    );
    assert_eq!(broken.row("exclusive")["by"], "cache");
    assert_eq!(sandbox.json(&["recheck"]).exits(1).report(), report);
    assert_eq!(sandbox.recheck("counter.aig", GOOD.aiger()).exits(0).finds(&["fixed"]).row("in_range")["by"], "cache");
    assert_eq!(sandbox.json(&["recheck"]).exits(0).finds(&[]).row("in_range")["tests"], tests + 1);
    assert_eq!(sandbox.read(".ctswatch/.gitignore"), "*\n");
}

#[test]
fn replay_comes_before_the_proof_and_is_never_called_one() {
    let sandbox = Sandbox::built("counter.aig", GOOD.aiger());
    let passing = sandbox.run(&["recheck", "--replay-only"]).exits(0).says("not a proof");
    assert!(!passing.out.contains("holds") && !passing.out.contains('\x1b'));
    assert_eq!(sandbox.json(&["recheck", "--replay-only"]).row("in_range")["status"], "passes");
    sandbox.write("counter.aig", BROKEN.aiger());
    let text = sandbox.run(&["recheck"]).exits(1).out;
    assert!(
        text.starts_with("counter.aig: replay: in_range FAILS") && text.contains("\n    count  0010  0011"),
        "{text}"
    );
}

#[test]
fn a_failure_in_the_first_tests_is_told_before_the_rest_are_read() {
    let sandbox = Sandbox::new();
    let wide = Counter { has_hard_property: true, ..GOOD };
    sandbox.write("d.aig", wide.aiger());
    sandbox.run(&["build", "d.aig", "--method", "random", "--timeout", "0"]).exits(4);
    sandbox.write("d.aig", Counter { limit: 0, ..wide }.aiger());
    assert_eq!(sandbox.run(&["recheck", "d.aig", "--replay-only"]).exits(1).out.matches("in_range FAILS").count(), 1);

    // With the rest of the mirror damaged and the database unreadable, only the first tests are left to show it.
    sandbox.shell("printf XXXX | dd of=$(ls .ctswatch/mirror/*) bs=1 seek=4000000 conv=notrunc").exits(0);
    sandbox.shell("echo nonsense > .ctswatch/db.*/conf").exits(0);
    let run = sandbox.run(&["recheck", "d.aig", "--replay-only"]).exits(2);
    assert!(run.out.starts_with("d.aig: replay: in_range FAILS"), "{run:?}");
}

#[test]
fn prove_and_replay_only_leave_the_store_alone() {
    let sandbox = Sandbox::built("counter.aig", GOOD.aiger());
    let before = sandbox.packed();
    sandbox.write("counter.aig", BROKEN.aiger());
    assert_eq!(sandbox.json(&["prove", "counter.aig"]).exits(1).finds(&[]).row("in_range")["by"], "proof");
    assert_eq!(sandbox.json(&["recheck", "--replay-only"]).exits(1).finds(&["regression"]).report()["stage"], "replay");
    assert_eq!(sandbox.packed(), before);
    sandbox.write("other.aig", GOOD.aiger());
    sandbox.run(&["recheck", "other.aig", "--replay-only"]).exits(2).says("run `ctswatch build`");
}

#[test]
fn tests_follow_their_signals_by_name() {
    let sandbox = Sandbox::built("counter.aig", GOOD.aiger());
    sandbox.write("counter.aig", Counter { order: 3, has_extras: true, ..BROKEN }.aiger());
    assert_eq!(sandbox.json(&["recheck", "--replay-only"]).exits(1).row("in_range")["status"], "fails");
}

#[test]
fn a_property_that_never_held_is_failing_and_its_counterexample_is_kept() {
    let sandbox = Sandbox::new();
    let row = sandbox.recheck("counter.aig", BROKEN.aiger()).exits(1).finds(&["failing"]).row("in_range");
    assert_eq!(json!([row["by"], row["tests"]]), json!(["proof", 1]));
    sandbox.json(&["recheck", "--replay-only"]).exits(1).finds(&["failing"]);
    sandbox.recheck("counter.aig", GOOD.aiger()).exits(0).finds(&["fixed"]);
}

#[test]
fn a_timeout_gives_unknown() {
    let sandbox = Sandbox::new();
    sandbox.write("hard.aig", pigeons());
    for command in ["prove", "build", "recheck"] {
        assert_eq!(
            sandbox
                .json(&[command, "hard.aig", "--timeout", "0.2", "--budget", "0.1", "--property", "pigeons"])
                .exits(4)
                .row("pigeons")["status"],
            "unknown"
        );
    }
    assert_eq!(sandbox.json(&["status"]).exits(4).row("pigeons")["reason"], "timeout");
}

#[test]
fn replay_without_any_test_checks_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("counter.aig", GOOD.aiger());
    sandbox.run(&["accept", "counter.aig"]).exits(0);
    sandbox.json(&["recheck", "--replay-only"]).exits(4).says("nothing was checked");
}

#[test]
fn a_deeper_bound_is_proved_and_remembered() {
    let sandbox = Sandbox::new();
    sandbox.write("counter.aig", BROKEN.aiger());
    sandbox.run(&["build", "counter.aig", "--depth", "7"]).exits(0);
    assert_eq!(sandbox.json(&["recheck", "--depth", "5"]).exits(0).row("in_range")["by"], "cache");
    assert_eq!(sandbox.json(&["recheck", "--depth", "8"]).exits(1).row("in_range")["frame"], 7);
    assert_eq!(sandbox.json(&["prove", "counter.aig"]).exits(1).report()["depth"], 8);
}

#[test]
fn cached_verdicts_equal_fresh_ones_over_seeded_edits() {
    use rand::{Rng, SeedableRng};
    let sandbox = Sandbox::new();
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut cached = 0;
    for _ in 0..40 {
        let assumed_limit = random.random_bool(0.3).then_some(6);
        let wraps_at = [5, 7, 9][random.random_range(0..3)];
        let limit = random.random_range(6..8);
        sandbox.write(
            "counter.aig",
            Counter { wraps_at, limit, assumed_limit, order: random.random_range(0..2), ..GOOD }.aiger(),
        );
        let depth = random.random_range(6..11).to_string();
        let [fresh, kept] = ["prove", "recheck"]
            .map(|command| sandbox.json(&[command, "counter.aig", "--depth", &depth, "--budget", "0"]).row("in_range"));
        assert_eq!((&fresh["status"], &fresh["frame"]), (&kept["status"], &kept["frame"]));
        cached += usize::from(kept["by"] == "cache");
    }
    assert!(cached > 3, "{cached}");
}

#[test]
fn a_proof_is_carried_over_a_change_of_structure_but_not_of_behaviour() {
    // The latch loads a & (b & !a), then (a & b) & !a, and then a & b.
    let design = |gates: &str| format!("aag 5 2 1 0 2 1\n2\n4\n6 10\n6\n{gates}\n");
    let sandbox = Sandbox::built("d.aag", design("8 4 3\n10 8 2"));
    sandbox.write("d.aag", design("8 4 2\n10 8 3"));
    assert_eq!(sandbox.json(&["recheck", "--budget", "0"]).exits(0).row("b0")["by"], "cache");
    sandbox.write("d.aag", design("8 4 2\n10 8 2"));
    assert_eq!(sandbox.json(&["recheck", "--budget", "0"]).exits(1).row("b0")["frame"], 1);
}

#[test]
fn a_seed_reproduces_the_tests() {
    let tests = |seed, jobs| {
        let sandbox = Sandbox::new();
        sandbox.write("counter.aig", GOOD.aiger());
        assert_eq!(
            sandbox.json(&["build", "counter.aig", "--depth", "8", "--seed", seed, "--jobs", jobs]).row("in_range")["finished"],
            true
        );
        // A pack may also hold an invariant, and whether a bounded proof finds one depends on the clock.
        sandbox.run(&["export", "counter.aig", "--format", "stim", "--out", "out"]).exits(0);
        sandbox.shell("cat out/*").exits(0).out
    };
    assert_eq!(tests("1", "1"), tests("1", "2"));
    assert_ne!(tests("1", "2"), tests("2", "2"));
}

#[test]
fn strength_is_reported_and_an_unbreakable_property_stands_out() {
    let sandbox = Sandbox::built("counter.aig", GOOD.aiger());
    let strength = sandbox.json(&["recheck"]).row("in_range")["strength"].clone();
    assert!(strength["caught"].as_u64() > Some(0) && strength["harmless"].as_u64() > Some(0), "{strength}");
    sandbox.write("constant.aag", "aag 1 1 0 0 0 1\n2\n0\n");
    sandbox.run(&["build", "constant.aag"]).exits(0).says("No modelled fault can break b0").says("estimate");
}

#[test]
fn the_papers_kinds_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("counter.aig", GOOD.aiger());
    let build = |method, more: &[&str]| {
        sandbox.run(&[&["build", "counter.aig", "--depth", "3", "--method", method], more].concat()).exits(0)
    };
    build("cts", &["--property", "excl*"]).says("complete for this circuit and depth");
    assert!(!build("cts-a", &[]).says("from an SSA").out.contains("complete"));
    build("cts-aa", &["--cut", "4", "--tries", "2"]).says("over 4 variables");
    sandbox
        .run(&["build", "counter.aig", "--depth", "200", "--method", "cts", "--budget", "1"])
        .exits(2)
        .says("try --method cts-a");
}

#[test]
fn corner_tests_are_stored_and_exported() {
    let sandbox = Sandbox::new();
    sandbox.write("counter.aig", GOOD.aiger());
    let report = sandbox.json(&["corners", "counter.aig", "--signal", "count=5", "--depth", "8"]).exits(0).report();
    assert!(
        report["tests"].as_u64() > Some(100) && report["hit_rate"].as_f64() > Some(0.03) && report["random_hits"] == 0,
        "{report}"
    );
    let exported = sandbox
        .json(&["export", "counter.aig", "--corners", "--format", "stim", "--out", "out", "--limit", "9"])
        .exits(0)
        .report();
    assert_eq!(exported["tests"], 9);
    for file in exported["files"].as_array().unwrap() {
        assert!(sandbox.read(file.as_str().unwrap()).lines().filter(|line| line.starts_with("10110101")).count() >= 5);
    }
    sandbox.run(&["corners", "counter.aig", "--signal", "count[3]"]).exits(0).says("no test can hit");
    sandbox.run(&["corners", "counter.aig", "--signal", "nothing"]).exits(2).says("there is no signal nothing");
    sandbox.json(&["recheck", "--budget", "0"]).exits(0).finds(&[]);
}

#[test]
fn one_hard_property_does_not_make_the_others_unknown() {
    let sandbox = Sandbox::new();
    sandbox.write("hard.aig", pigeons());
    assert_eq!(
        sandbox.json(&["prove", "hard.aig", "--timeout", "5", "--jobs", "1"]).exits(4).row("easy")["status"],
        "holds"
    );
}
