//! The store after `kill -9`, on a full disk and in a read-only folder.

use crate::circuits::{BROKEN, Counter, GOOD};
use crate::sandbox::{BINARY, Sandbox};
use rand::{Rng, SeedableRng};
use std::process::Stdio;
use std::time::{Duration, Instant};
use store::{BatchKind, Store};

/// The tests of each design that nothing may ever take away, and whether each property has generated ones.
fn holdings(sandbox: &Sandbox) -> Vec<(String, usize)> {
    let store = Store::at(sandbox.path(".ctswatch")).unwrap();
    let of_design = |name: String| {
        let entry = store.load(&name).unwrap().unwrap();
        assert!(entry.damage.is_empty() && entry.properties.len() == 2, "{name}: {:?}", entry.damage);
        assert!(
            entry
                .properties
                .iter()
                .all(|property| property.batches.iter().any(|batch| batch.kind == BatchKind::Generated))
        );
        let batches = entry.properties.iter().flat_map(|property| &property.batches);
        (name, batches.filter(|batch| batch.kind == BatchKind::Counterexample).count())
    };
    store.designs().unwrap().into_iter().map(of_design).collect()
}

/// `CTSWATCH_KILLS` sets the number of kills; `make test-kills` asks for 500.
#[test]
fn a_kill_at_any_moment_leaves_the_old_state_or_the_new() {
    let wanted = std::env::var("CTSWATCH_KILLS").map_or(40, |count| count.parse().unwrap());
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(9);
    // How long each command takes when it is left alone, so that the kills fall all over it.
    let mut usual = [None::<Duration>; 4];
    let mut kills = 0;
    let mut merges = 0;
    for round in 0.. {
        let seed = round.to_string();
        let arguments = match round % 4 {
            0 => vec!["build", "d.aig", "--seed", &seed, "--budget", "0.02"],
            1 => vec!["recheck", "d.aig", "--budget", "0.02"],
            2 => vec!["store", "merge", "pair.pack"],
            _ => vec!["store", "gc"],
        };
        let limit = random.random_range(6..9);
        sandbox.write("d.aig", Counter { order: round, limit, ..if round % 8 == 1 { BROKEN } else { GOOD } }.aiger());
        if round % 4 == 2 {
            merges += 1;
            let build =
                |name| format!("ctswatch build d.aig --store other --name {name}{} --depth 3 --budget 0", merges % 10);
            sandbox
                .shell(&format!(
                    "rm -rf other; {}; {}; ctswatch store pack pair.pack --store other",
                    build("left"),
                    build("right")
                ))
                .exits(0);
        }
        let before = holdings(&sandbox);
        let start = Instant::now();
        let mut child =
            sandbox.program(BINARY, &arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        if round % 44 >= 4
            && let Some(usual) = usual[round as usize % 4]
        {
            std::thread::sleep(usual.mul_f64(random.random_range(0.0..1.1)));
            child.kill().unwrap();
        }
        let output = child.wait_with_output().unwrap();
        if round % 44 < 4 {
            usual[round as usize % 4] = Some(start.elapsed());
        }
        assert_ne!(output.status.code(), Some(2), "round {round}");
        kills += usize::from(output.status.code().is_none());
        sandbox.run(&["store", "verify"]).exits(0);
        let after = holdings(&sandbox);
        assert!(
            before.iter().all(|(name, had)| after.iter().any(|(now, has)| now == name && has >= had)),
            "round {round}"
        );
        assert_eq!(after.len() % 2, 1, "round {round}: half a merge");
        let said = String::from_utf8_lossy(&output.stdout);
        assert!(
            !said.contains("merged") || after.iter().any(|(name, _)| *name == format!("right{}", merges % 10)),
            "round {round}"
        );
        if said.contains("regression") {
            assert_eq!(sandbox.json(&["status", "d.aig"]).row("in_range")["status"], "fails", "round {round}");
        }
        let mirrored = sandbox.json(&["status", "d.aig"]).out;
        sandbox.shell("rm -rf .ctswatch/mirror").exits(0);
        assert_eq!(sandbox.json(&["status", "d.aig"]).out, mirrored, "round {round}");
        if kills >= wanted {
            break;
        }
    }
    sandbox.write("d.aig", BROKEN.aiger());
    sandbox.run(&["recheck", "d.aig", "--replay-only"]).exits(1);
}

/// Runs a script in a mount namespace of its own, with the store on a small file system.
fn on_a_small_disk(script: &str) -> crate::sandbox::Run {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    sandbox.write("good", GOOD.aiger());
    sandbox.write("broken", BROKEN.aiger());
    sandbox.write("script", format!("mv .ctswatch saved; mkdir .ctswatch tmp; export TMPDIR=$PWD/tmp\nmount -t tmpfs -o size=4m none .ctswatch; cp -a saved/. .ctswatch; set +e\n{script}"));
    sandbox.shell("unshare --map-root-user --mount bash -e script")
}

#[test]
fn a_read_only_store_still_replays_and_says_what_it_cannot_keep() {
    let script = "rm -r .ctswatch/mirror; mount -o remount,ro .ctswatch; ctswatch status; echo status $?; cp broken d.aig
        ctswatch recheck --replay-only; echo replay $?; ctswatch recheck; echo recheck $?; grep -c . tmp/*/in_range.aiw; echo witness $?
        ctswatch store verify";
    on_a_small_disk(script)
        .exits(0)
        .says("status 0")
        .says("replay 1")
        .says("recheck 2")
        .says("witness 0")
        .says("Read-only file system")
        .says("FAILS at frame 7");
}

#[test]
fn a_full_disk_loses_nothing() {
    let script = "ctswatch store pack before.pack
        for room in 0 4 8 16 32 64; do
            cat /dev/zero > .ctswatch/filler 2> /dev/null; truncate -s -${room}K .ctswatch/filler
            timeout 60 ctswatch build good --name new$room --depth 30 --budget 0; echo build $?
            timeout 60 ctswatch store gc; echo gc $?
            timeout 60 ctswatch recheck broken --name d.aig --replay-only > /dev/null; echo replay $?
            rm .ctswatch/filler
            ctswatch store verify || exit 9
        done
        ctswatch store merge before.pack";
    let run = on_a_small_disk(script).exits(0).says("No space left").says("build 2").says(": 0 new tests");
    assert!(
        run.out.matches("replay 1").count() == 6 && !run.out.contains(" 124\n") && !run.err.contains("panicked"),
        "{run:?}"
    );
}
