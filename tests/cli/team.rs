//! Packs, shards, and the formats of earlier releases.

use crate::circuits::{BROKEN, GOOD};
use crate::sandbox::{Run, Sandbox, repository};

#[test]
fn a_pack_carries_tests_to_another_checkout_and_proofs_only_on_trust() {
    let pack = Sandbox::built("rtl/d.aig", GOOD.aiger()).packed();
    for (flags, by) in [(&[][..], "proof"), (&["--trust"], "cache")] {
        let laptop = Sandbox::new();
        laptop.write("team.pack", &pack);
        laptop.run(&[&["store", "merge", "team.pack"], flags].concat()).exits(0);
        laptop.run(&["store", "merge", "team.pack"]).exits(0).says(": 0 new tests");
        laptop.write("rtl/d.aig", BROKEN.aiger());
        laptop.run(&["status"]).exits(4).says("not been checked here");
        assert_eq!(laptop.json(&["recheck", "--replay-only"]).exits(1).report()["depth"], 12);
        let row = laptop.recheck("rtl/d.aig", GOOD.aiger()).exits(0).row("in_range");
        assert!(row["by"] == by && row["finished"].is_null(), "{row}");
    }
}

#[test]
fn shards_merge_to_the_verdicts_of_a_single_run_and_a_missing_one_is_named() {
    // Four properties: two shards share them out, and seven also share their faults.
    for shards in [2, 7] {
        let sandbox = Sandbox::new();
        sandbox.write("a.aig", GOOD.aiger());
        sandbox.write("b.aig", BROKEN.aiger());
        let shard = |number: usize| {
            sandbox
                .run(&["build", "a.aig", "b.aig", "--depth", "10", "--shard", &format!("{number}/{shards}")])
                .says(".pack")
        };
        (2..=shards).for_each(|number| drop(shard(number)));
        assert!(!sandbox.path(".ctswatch").exists());
        let merge = format!("ctswatch store merge --trust --shards {shards} shard-*.pack");
        sandbox.shell(&merge).exits(2).says(&format!("missing: shard 1 of {shards}"));
        shard(1);
        shard(0);
        sandbox.shell(&merge).exits(0);
        assert_eq!(sandbox.json(&["recheck", "a.aig"]).exits(0).row("in_range")["by"], "cache");
        let failing = sandbox.json(&["recheck", "b.aig"]).exits(1);
        assert!(failing.row("in_range")["frame"] == 7 && failing.row("exclusive")["by"] == "cache");
        sandbox.write("a.aig", BROKEN.aiger());
        sandbox.run(&["recheck", "a.aig", "--replay-only"]).exits(1);
    }
}

#[test]
fn the_witnesses_of_a_shard_outlive_it() {
    let sandbox = Sandbox::new();
    sandbox.write("d.aig", BROKEN.aiger());
    let row = sandbox.json(&["build", "d.aig", "--shard", "1/1", "--budget", "0"]).exits(1).row("in_range");
    assert_eq!(row["witness"], "shard-1-of-1.traces/d/in_range.aiw");
    assert!(["witness", "vcd"].iter().all(|file| sandbox.path(row[file].as_str().unwrap()).is_file()));
}

#[test]
fn a_store_and_a_pack_of_format_1_open_whole() {
    let fixtures = repository("tests/fixtures/format-1");
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("tar xzf {fixtures:?}/store.tar.gz; cp {fixtures:?}/*.aag {fixtures:?}/*.pack .")).exits(0);
    for _with_and_without_mirrors in 0..2 {
        assert_eq!(sandbox.json(&["store", "verify"]).exits(0).report()["tests"], FORMAT_1_TESTS);
        assert_eq!(sandbox.json(&["status"]).exits(0).row("exclusive")["tests"], FORMAT_1_TESTS);
        sandbox.shell("rm -r .ctswatch/mirror").exits(0);
    }
    sandbox.run(&["history"]).exits(0).says("exclusive: regression");
    assert_eq!(sandbox.json(&["recheck"]).exits(0).row("exclusive")["by"], "cache");
    sandbox.shell("cp weakened.aag design.aag; ctswatch recheck --json").exits(3).finds(&["weakened"]);
    let merged = sandbox.json(&["store", "merge", "tests.pack", "--store", "fresh"]).exits(0).report();
    assert_eq!(merged["new_tests"], FORMAT_1_TESTS);
    sandbox.shell("cp broken.aag design.aag; ctswatch recheck --replay-only --store fresh").exits(1);
}

#[test]
fn the_mirrors_of_the_first_release_restore_its_database() {
    let fixtures = repository("tests/fixtures/format-1");
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("tar xzf {fixtures:?}/store.tar.gz; rm -r .ctswatch/db.*; ctswatch store gc")).exits(0);
    assert_eq!(sandbox.json(&["store", "verify"]).exits(0).report()["tests"], FORMAT_1_TESTS);
}

const FORMAT_1_TESTS: usize = 17;

/// The first release read these designs through Yosys, which gave other gates.
#[test]
fn a_store_of_format_1_from_verilog_keeps_its_names_and_tests_and_catches_each_bug() {
    let fixtures = repository("tests/fixtures/format-1/verilog");
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("tar xzf {fixtures:?}/store.tar.gz; cp {fixtures:?}/*.s* .")).exits(0);
    let sets = |run: Run| -> Vec<_> {
        let rows = run.report()["properties"].as_array().unwrap().clone();
        rows.iter().map(|row| (row["name"].clone(), row["tests"].as_u64().unwrap())).collect()
    };
    for name in ["fifo", "arbiter", "bridge", "nested"] {
        let design = format!("{name}.sv");
        let before = sets(sandbox.json(&["status", &design]).exits(0));
        assert!(before.iter().all(|&(_, tests)| tests > 100));
        let replay =
            format!("sed -f {name}.sed {design} > bad.sv; ctswatch recheck bad.sv --name {design} --replay-only");
        assert_eq!(sets(sandbox.json(&["recheck", &design, "--budget", "0"]).exits(0).finds(&[])), before);
        assert_eq!(sandbox.run(&["recheck", &design, "--budget", "0"]).exits(0).err, "");
        sandbox.shell(&replay).exits(1);
    }
}

#[test]
fn a_newer_store_or_pack_is_refused() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    sandbox
        .shell("echo 'ctswatch pack format 2' | gzip > new.pack; ctswatch store merge new.pack")
        .exits(2)
        .says("new.pack: has format 2");
    sandbox.write(".ctswatch/format", "ctswatch store format 2\n");
    sandbox.run(&["recheck"]).exits(2).says("upgrade ctswatch");
}
