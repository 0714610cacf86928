//! `ctswatch.toml`, the store's place, names of designs, `status`, `history` and JUnit.

use crate::circuits::{BROKEN, Counter, GOOD};
use crate::sandbox::Sandbox;

#[test]
fn the_file_lists_designs_and_flags_win_over_it() {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/a.aig", GOOD.aiger());
    sandbox.write("rtl/b.aig", BROKEN.aiger());
    sandbox.write("ctswatch.toml", "depth = 9\nbudget = 1\n\n[[design]]\npath = 'rtl/a.aig'\n\n[[design]]\nname = 'b'\npath = 'rtl/b.aig'\ndepth = 5\n");
    sandbox.run(&["recheck"]).exits(0).says("rtl/a.aig: frames 0 to 8").says("b: frames 0 to 4");
    assert_eq!(sandbox.json(&["recheck", "b", "--depth", "10"]).exits(1).report()["design"], "b");
    assert_eq!(sandbox.shell("cd rtl; ctswatch recheck b.aig --json").exits(0).report()["depth"], 5);
    sandbox.edit("ctswatch.toml", "depth = 5", "dpeth = 5");
    sandbox.run(&["recheck"]).exits(2).says("ctswatch.toml: line 10: unknown field `dpeth`");
}

#[test]
fn a_design_may_name_its_own_command() {
    let sandbox = Sandbox::new();
    sandbox.write("source.bin", GOOD.aiger());
    sandbox.write("ctswatch.toml", "budget = 1\n[[design]]\npath = 'out.aig'\nsources = ['source.bin']\ncommand = 'echo noise; cp source.bin out.aig'\n");
    sandbox.json(&["recheck"]).exits(0).finds(&[]);
    sandbox.write("source.bin", BROKEN.aiger());
    sandbox.json(&["recheck"]).exits(1).finds(&["regression"]);
    sandbox.edit("ctswatch.toml", "cp source.bin", "cp missing.bin");
    sandbox.run(&["recheck"]).exits(2).says("failed").says("missing.bin");
}

#[test]
fn the_store_is_found_from_below_and_moves_with_the_project() {
    let sandbox = Sandbox::new();
    sandbox.write("old/rtl/d.aig", GOOD.aiger());
    sandbox.shell("cd old; ctswatch build rtl/d.aig --budget 1; cd ..; mv old new").exits(0);
    sandbox.write("new/rtl/d.aig", BROKEN.aiger());
    let run = sandbox.shell("cd new/rtl; ctswatch recheck --replay-only --json").exits(1);
    assert_eq!(run.report()["design"], "rtl/d.aig");
    assert!(sandbox.path("new/rtl").join(run.row("in_range")["witness"].as_str().unwrap()).is_file());
    sandbox.write("elsewhere.aig", BROKEN.aiger());
    sandbox
        .json(&["recheck", "elsewhere.aig", "--name", "rtl/d.aig", "--store", "new/.ctswatch"])
        .exits(1)
        .finds(&["regression"]);
}

#[test]
fn one_bad_design_does_not_stop_the_others() {
    let sandbox = Sandbox::built("b.aig", GOOD.aiger());
    sandbox.write("a.aig", "");
    let run = sandbox.json(&["recheck", "a.aig", "b.aig"]).exits(2);
    assert!(
        matches!(run.out.lines().collect::<Vec<_>>()[..], [a, b] if a.contains("\"error\"") && b.contains("\"holds\"")),
        "{run:?}"
    );
}

#[test]
fn status_never_passes_old_results_for_current_and_history_tells_the_story() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    assert_eq!(sandbox.json(&["status"]).exits(0).report()["stale"], false);
    sandbox.write("d.aig", BROKEN.aiger());
    sandbox.run(&["status", "d.aig"]).exits(4).says("has changed since");
    sandbox.run(&["recheck", "--property", "exclusive"]).exits(0);
    assert_eq!(sandbox.json(&["status"]).exits(4).row("in_range")["status"], "unknown");
    sandbox.run(&["recheck"]).exits(1);
    sandbox.run(&["recheck"]).exits(1);
    let history = sandbox.run(&["history"]).exits(0).says("the design changed").says("in_range: regression").out;
    assert_eq!(history.matches("in_range: fails at frame 7").count(), 1);
    assert_eq!(sandbox.json(&["history", "d.aig"]).report()["events"].as_array().unwrap().len(), 4);
    sandbox.run(&["status", "other.aig"]).exits(2);
}

#[test]
fn junit_has_a_case_for_each_property_and_for_those_that_are_gone() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    let counts = |counter: Counter| {
        sandbox.write("d.aig", counter.aiger());
        sandbox.run(&["recheck", "--junit", "reports/junit.xml"]);
        let script = "import xml.etree.ElementTree as x; r = x.parse('reports/junit.xml'); print(len(r.findall('.//testcase')), *[f.get('type') for f in r.findall('.//failure')])";
        sandbox.shell(&format!("python3 -c \"{script}\"")).exits(0).out
    };
    assert_eq!([GOOD, BROKEN, Counter { bound: None, ..GOOD }].map(counts), ["2\n", "2 regression\n", "2 vanished\n"]);
}

#[test]
fn a_deleted_design_is_a_warning_until_it_is_forgotten() {
    let sandbox = Sandbox::built("a.aig", GOOD.aiger());
    sandbox.shell("mv a.aig b.aig; ctswatch build b.aig --budget 0").exits(0);
    sandbox.run(&["recheck"]).exits(0).says("a.aig is not checked");
    sandbox.run(&["recheck", "a.aig"]).exits(2).says("a.aig: No such file");
    sandbox.run(&["store", "forget", "a.aig"]).exits(0);
    assert_eq!(sandbox.json(&["recheck"]).exits(0).report()["design"], "b.aig");
    sandbox.run(&["store", "forget", "a.aig"]).exits(2);
}
