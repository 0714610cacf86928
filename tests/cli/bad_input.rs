//! Bad files, odd names, closed pipes and interrupts.

use crate::circuits::{GOOD, pigeons};
use crate::sandbox::{BINARY, Run, Sandbox};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

#[test]
fn bad_files_are_refused_under_a_memory_cap_and_the_store_is_as_it_was() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    let before = sandbox.packed();
    let cases: [(&[u8], &str); 7] = [
        (b"", "empty"),
        (&GOOD.aiger()[..60], "cut off"),
        (b"aig 2000000000 0 0 1 2000000000\n2\n", "line 1"),
        (b"aag 2 0 0 1 2\n2\n2 4 1\n4 2 1\n", "line 4: combinational loop"),
        (b"aag 3 1 0 1 1\n2\n4\n4 2 6\n", "line 4: literal 6 is undefined"),
        (b"aag 2 1 0 1 1\n2\n2\n2 1 1\n", "defined twice"),
        (b"aag 1 1 0 0 0\n2\n", "no property"),
    ];
    for (bytes, cause) in cases {
        sandbox.write("d.aig", bytes);
        let run = sandbox.shell("ulimit -v 4000000; ctswatch recheck d.aig --json").exits(2).says("d.aig: ");
        assert!(run.report()["error"].as_str().unwrap().contains(cause), "{run:?}");
    }
    assert_eq!(sandbox.packed(), before);
}

#[test]
fn input_past_the_limits_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("d.aig", GOOD.aiger());
    let capped = |script: &str| sandbox.shell(&format!("ulimit -v 4000000; {script}")).exits(2).says("limit");
    capped("ctswatch prove d.aig --depth 1000000000");
    capped("truncate -s 3G huge.aig; ctswatch prove huge.aig");
    capped(
        "head -c 8M /dev/zero | gzip > part; for _ in $(seq 70); do cat part; done > bomb.aig.gz; ctswatch prove bomb.aig.gz",
    );
    let manifest = r#"{"designs":{"d":{"depth":1,"properties":{"p":{"proofs":[],"batches":[{"kind":"generated","tests":1,"blob":{"hash":"","size":99999999999}}]}}}}}"#;
    sandbox.write("big", format!("ctswatch pack format 1\n{manifest}\n"));
    capped("gzip big; ctswatch store merge big.gz");
}

#[test]
fn bad_usage_exits_with_2() {
    let sandbox = Sandbox::new();
    sandbox.write("d.aig", GOOD.aiger());
    sandbox.run(&["prove", "missing.aig"]).exits(2).says("missing.aig: No such file");
    sandbox.run(&["prove", "d.aig", "--depth", "0"]).exits(2);
    sandbox.run(&["prove", "d.aig", "--timeout", "nan"]).exits(2);
    sandbox.run(&["prove", "d.aig", "--property", "typo"]).exits(2).says("it has in_range, exclusive");
    sandbox.run(&["recheck"]).exits(2).says("none is known");
    sandbox.run(&["build", "d.aig", "--store", "."]).exits(2).says("is not a store");
    sandbox.run(&["watch", "missing"]).exits(2);
    assert!(!sandbox.path(".ctswatch").exists() && !sandbox.path(".gitignore").exists());
}

#[test]
fn hostile_names_stay_text() {
    let sandbox = Sandbox::new();
    let file = "a b; $(touch x) '.aag";
    sandbox.write(file, "aag 1 1 0 0 0 2\n2\n2\n3\ni0 $end\x07\nb0 ../../\x1b[2J<b>&\"\nb1 ..\n");
    let run = sandbox.run(&["build", file, "--junit", "report.xml"]).exits(1).says("\\u{1b}[2J<b>");
    assert!(!run.out.contains(['\x1b', '\x07']));
    sandbox.shell("python3 -c 'import xml.dom.minidom as x; x.parse(\"report.xml\")'").exits(0);
    for format in ["aiw", "vcd", "verilog"] {
        sandbox.run(&["export", file, "--failing", "--format", format, "--out", "out"]).exits(0);
    }
    sandbox.shell("iverilog -g2012 -o out/bench out/bench.v; for vcd in out/*.vcd; do vcd2fst $vcd out/fst; done; vvp out/bench").exits(1).says("<b>&\"");
    assert_eq!(sandbox.shell("ls -A | wc -l; ls .ctswatch/traces/*/*.aiw | wc -l").out, "4\n2\n");
}

#[test]
fn a_path_that_is_not_utf8_is_a_design_like_any_other() {
    let sandbox = Sandbox::new();
    sandbox.write("d.aig", GOOD.aiger());
    sandbox
        .shell(
            r"mv d.aig $'\xff.aig'; ctswatch build $'\xff.aig' --budget 0; ctswatch recheck $'\xff.aig' --replay-only",
        )
        .exits(0);
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    for command in ["recheck", "status", "history", "watch"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::from(sandbox.program(BINARY, &[command]).stdout(writer).output().unwrap()).exits(0);
        assert_eq!(run.err, "");
    }
}

#[test]
fn an_interrupt_ends_a_proof_and_claims_no_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("hard.aig", pigeons());
    let mut child = sandbox
        .program(BINARY, &["build", "hard.aig", "-v"])
        .stderr(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    assert!(BufReader::new(child.stderr.as_mut().unwrap()).lines().any(|line| line.unwrap().contains("read hard.aig")));
    sandbox.shell(&format!("kill -INT {}", child.id())).exits(0);
    assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(130).out, "");
    // Tests may have been stored by now, since they do not wait for the proof.
    sandbox.json(&["recheck", "hard.aig", "--timeout", "0.2", "--budget", "0"]).exits(4);
}

#[test]
fn the_solver_never_reaches_standard_output() {
    let sandbox = Sandbox::new();
    sandbox.write("d.aag", "aag 1 1 0 0 0 1 2\n2\n2\n2\n3\n");
    let run = sandbox.shell("CADICAL_QUIET=0 ctswatch prove d.aag --json").exits(3).finds(&["vacuous"]);
    assert_eq!(run.row("b0")["status"], "holds");
}
