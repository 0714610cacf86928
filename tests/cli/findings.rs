//! Each finding, a near miss that must not raise it, and changes that must raise none.

use crate::circuits::{BROKEN, Counter, GOOD};
use crate::sandbox::Sandbox;

const FILE: &str = "counter.aig";

fn built(counter: &Counter) -> Sandbox {
    Sandbox::built(FILE, counter.aiger())
}

/// A finding stays from run to run, goes when the edit is undone, and goes on `accept`.
fn lasts_until_mended_or_accepted(before: &Counter, after: &Counter, code: i32, kinds: &[&str]) {
    let sandbox = built(before);
    for _ in 0..2 {
        sandbox.recheck(FILE, after.aiger()).exits(code).finds(kinds);
    }
    sandbox.json(&["status"]).exits(code).finds(kinds);
    sandbox.recheck(FILE, before.aiger()).exits(0).finds(&[]);
    sandbox.recheck(FILE, after.aiger()).exits(code).finds(kinds);
    sandbox.run(&["accept", FILE]).exits(0);
    for _ in 0..2 {
        sandbox.json(&["recheck", "--budget", "1"]).exits(0).finds(&[]);
    }
}

#[test]
fn redefined() {
    let sandbox = built(&GOOD);
    sandbox.recheck(FILE, Counter { limit: 3, ..GOOD }.aiger()).exits(1).finds(&["redefined", "regression"]);
    sandbox.recheck(FILE, BROKEN.aiger()).exits(1).finds(&["regression"]);
    // The new definition fails only where the old one does too.
    sandbox.recheck(FILE, Counter { limit: 7, ..BROKEN }.aiger()).exits(1).finds(&["regression"]);
}

#[test]
fn weakened() {
    lasts_until_mended_or_accepted(&GOOD, &Counter { limit: 9, ..BROKEN }, 3, &["weakened"]);
    let report = built(&GOOD).recheck(FILE, Counter { limit: 9, ..BROKEN }.aiger()).report();
    assert!(
        report["findings"][0]["message"].as_str().unwrap().contains("frame 7")
            && report["findings"][0]["witness"].is_string()
    );
    built(&GOOD).recheck(FILE, Counter { limit: 9, ..GOOD }.aiger()).exits(0).finds(&[]);
}

#[test]
fn weakened_after_a_regression_is_no_fix() {
    let sandbox = built(&GOOD);
    sandbox.recheck(FILE, BROKEN.aiger()).exits(1);
    sandbox.recheck(FILE, Counter { limit: 9, ..BROKEN }.aiger()).exits(3).finds(&["weakened"]);
}

#[test]
fn weakened_without_names() {
    let sandbox = Sandbox::built("d.aag", "aag 5 2 2 0 1 1\n2\n4\n6 2\n8 3\n10\n10 6 8\n");
    sandbox.recheck("d.aag", "aag 5 2 2 0 1 1\n2\n4\n6 2\n8 4\n10\n10 6 8\n").exits(1).finds(&["regression"]);
    sandbox.recheck("d.aag", "aag 5 2 2 0 1 1\n2\n4\n6 2\n8 4\n0\n10 6 8\n").exits(3).finds(&["weakened"]);
}

#[test]
fn overconstrained() {
    lasts_until_mended_or_accepted(&GOOD, &Counter { assumed_limit: Some(6), ..BROKEN }, 3, &["overconstrained"]);
    built(&GOOD)
        .recheck(FILE, Counter { assumed_low: Some("go"), ..GOOD }.aiger())
        .exits(3)
        .finds(&["overconstrained"])
        .says("rule out");
    // No test breaks these: the first is always true, and the second is about an input that is new.
    built(&GOOD).recheck(FILE, Counter { assumed_limit: Some(6), ..GOOD }.aiger()).exits(0).finds(&[]);
    built(&GOOD)
        .recheck(FILE, Counter { has_extras: true, assumed_low: Some("spare"), ..GOOD }.aiger())
        .exits(0)
        .finds(&[]);
    built(&Counter { assumed_low: Some("go"), ..GOOD }).recheck(FILE, GOOD.aiger()).exits(0).finds(&[]);
}

#[test]
fn vacuous() {
    // A shift register fills with ones, and the assumption is that its end stays 0.
    let sandbox = Sandbox::new();
    let design = "aag 3 0 3 0 0 1 1\n2 1\n4 2\n6 4\n6\n7\n";
    sandbox.write("d.aag", design);
    sandbox.json(&["build", "d.aag", "--depth", "3"]).exits(0).finds(&[]);
    for _ in 0..2 {
        sandbox.json(&["recheck", "--depth", "4"]).exits(3).finds(&["vacuous"]).says("frame 3");
    }
    sandbox.run(&["accept", "d.aag"]).exits(0);
    sandbox.json(&["recheck"]).exits(0).finds(&[]);
    sandbox.recheck("never.aag", "aag 1 1 0 0 0 1 1\n2\n2\n0\n").exits(3).finds(&["vacuous"]);
}

#[test]
fn vanished() {
    for is_named in [true, false] {
        lasts_until_mended_or_accepted(
            &Counter { is_named, ..GOOD },
            &Counter { bound: None, is_named, ..GOOD },
            3,
            &["vanished"],
        );
    }
    let sandbox = built(&GOOD);
    let renamed =
        sandbox.recheck(FILE, Counter { bound: Some("bounded"), ..GOOD }.aiger()).exits(0).finds(&[]).row("bounded");
    assert!(
        renamed["by"] == "cache" && renamed["finished"].is_null() && renamed["tests"].as_u64() > Some(0),
        "{renamed}"
    );
    sandbox.recheck(FILE, Counter { bound: Some("again"), ..BROKEN }.aiger()).exits(1).finds(&["regression"]);
    sandbox.json(&["recheck", "--property", "excl*"]).exits(0).finds(&[]);
}

#[test]
fn unguarded() {
    lasts_until_mended_or_accepted(&GOOD, &Counter { signals_at: 4, ..GOOD }, 0, &["unguarded"]);
    built(&GOOD).recheck(FILE, Counter { signals_at: 4, ..BROKEN }.aiger()).exits(1).finds(&["regression"]);
}

#[test]
fn a_strengthened_property_that_holds_is_no_finding() {
    built(&GOOD).recheck(FILE, Counter { limit: 5, ..GOOD }.aiger()).exits(0).finds(&[]);
}

#[test]
fn seeded_changes_that_preserve_behaviour_raise_nothing() {
    for is_named in [true, false] {
        let start = Counter { is_named, assumed_low: Some("go"), ..GOOD };
        let sandbox = built(&start);
        for order in 1..25 {
            let bound = Some(["in_range", "bounded", "small"][order as usize % 3]);
            let changed = Counter { order, bound, has_extras: order > 12, ..start };
            sandbox.recheck(FILE, changed.aiger()).exits(0).finds(&[]);
        }
    }
}

#[test]
fn resynthesis_by_abc_raises_nothing() {
    for (is_named, script) in [
        (true, "dc2"),
        (true, "dretime; strash"),
        (false, "dc2"),
        (false, "dretime; strash"),
        (false, "dretime; strash; dc2"),
    ] {
        let sandbox = built(&Counter { is_named, ..GOOD });
        let symbols = if is_named { "-s" } else { "" };
        // ABC makes bad states of all outputs or of none, so the design's one real output is put back by hand.
        sandbox
            .shell(&format!("berkeley-abc -c 'read {FILE}; cone -a -s -O 1 -R 2; write_aiger {symbols} {FILE}'"))
            .exits(0);
        sandbox.run(&["accept", FILE]).exits(0);
        let before = std::fs::read(sandbox.path(FILE)).unwrap();
        sandbox.shell(&format!("berkeley-abc -c 'read {FILE}; {script}; write_aiger {symbols} {FILE}'")).exits(0);
        assert_ne!(std::fs::read(sandbox.path(FILE)).unwrap(), before);
        let report = sandbox.json(&["recheck", "--budget", "0"]).exits(0).finds(&[]).report();
        if script == "dc2" {
            assert!(report["properties"].as_array().unwrap().iter().all(|row| row["by"] == "cache"), "{report}");
        }
    }
}

/// So large that a replay which passes lines up its properties by name alone. Only property `broken` can fail.
fn many_unnamed(order: impl Iterator<Item = usize>, broken: Option<usize>) -> Vec<u8> {
    let mut builder = bmc::Builder::default();
    for number in order {
        let input = builder.input(Some(&format!("in{number}")));
        let [high, low] = ["high", "low"].map(|name| builder.latch(Some(&format!("{name}{number}")), bmc::Reset::Zero));
        builder.set_next(high, input);
        builder.set_next(low, input.negated_if(broken != Some(number)));
        // A length of its own, so that no two cones are alike.
        let bad = (0..=number).fold(high, |bad, _| builder.and(bad, low));
        builder.property(None, bad);
    }
    builder.finish().to_aiger()
}

#[test]
fn made_up_names_that_pass_to_other_properties_of_a_large_design_mislead_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, many_unnamed(0..80, Some(0)));
    sandbox.json(&["build", FILE, "--depth", "3", "--method", "random"]).exits(1).finds(&["failing"]);

    sandbox.write(FILE, many_unnamed((0..80).rev(), None));
    sandbox.json(&["recheck", "--replay-only"]).exits(0).finds(&[]);
    for (broken, name, kind) in [(0, "b79", "failing"), (79, "b0", "regression")] {
        sandbox.write(FILE, many_unnamed((0..80).rev(), Some(broken)));
        let run = sandbox.json(&["recheck", "--replay-only"]).exits(1).finds(&[kind]);
        assert_eq!(run.report()["findings"][0]["property"], name);
    }
    sandbox.write(FILE, many_unnamed((0..80).rev(), None));
    let report = sandbox.json(&["recheck", "--budget", "0"]).exits(0).finds(&["fixed"]).report();
    assert_eq!(report["findings"][0]["property"], "b79");
}

#[test]
fn a_definition_and_an_assumption_that_are_only_regrouped_need_no_proof() {
    let design = |is_regrouped: bool| {
        let mut builder = bmc::Builder::default();
        let all = crate::circuits::pigeonhole(&mut builder);
        let seated = builder.latch(Some("seated"), bmc::Reset::Zero);
        builder.set_next(seated, all);
        let [a, b, c] = ["a", "b", "c"].map(|name| builder.input(Some(name)));
        let [bad, assumed] = [[seated, a, b], [a, b, c]].map(|mut terms| {
            terms.rotate_left(usize::from(is_regrouped));
            terms.into_iter().fold(bmc::Lit::TRUE, |all, term| builder.and(all, term))
        });
        builder.property(Some("never"), bad);
        builder.constraint(assumed);
        builder.finish()
    };
    let baseline = design(false);
    let today = design(true);
    let runner = bmc::Runner::new(1);
    let runner = runner.within(std::time::Duration::from_secs(60));
    let comparison = bmc::Comparison::new(&baseline, &today, &[], 5, &runner);
    assert_eq!([comparison.weakened(0, 0), comparison.hidden_failure(0)], [Ok(None), Ok(None)]);
}
