//! What it takes to check a core: file lists, a reset and cuts, and a reader whose crash harms nothing.

use crate::sandbox::{Sandbox, kinds_of};
use crate::watcher::{Watcher, eventually};
use std::io::Read;
use std::process::{Child, Stdio};

const CORE: &str = "module core(input clk, input rst_n, input step);
  logic [2:0] count;
  logic last;
  limit u (.count, .last);
  always_ff @(posedge clk) if (!rst_n || last) count <= 0; else count <= count + 3'(step);
  bounded: assert property (@(posedge clk) count < 6);
endmodule
";
const LIMIT: &str = "module limit(input [2:0] count, output last);
  assign last = count == `LAST;
  always_comb inner: assert (!last || count[2]);
endmodule
";
const CORE_OPTIONS: [&str; 6] = ["-f", "core.f", "--top", "core", "--reset", "!rst_n"];

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/core.sv", CORE);
    sandbox.write("lib/limit.sv", LIMIT);
    sandbox.write("core.f", "+define+LAST=4 // the highest count\n+libext+.sv\n-y lib\nrtl/core.sv\n");
    sandbox
}

#[test]
fn a_file_list_and_a_reset_are_remembered_and_part_of_what_was_checked() {
    let sandbox = project();
    sandbox.run(&["prove", "-f", "core.f", "--top", "core"]).exits(1).says("FAILS at frame 0");
    let built = sandbox.json(&[&["build", "--budget", "1"][..], &CORE_OPTIONS].concat()).exits(0);
    assert_eq!(built.report()["design"], "core");
    assert_eq!(sandbox.json(&["recheck"]).exits(0).row("bounded")["by"], "cache");
    sandbox.edit("core.f", "LAST=4", "LAST=6");
    sandbox.run(&["status"]).exits(4);
    assert_eq!(sandbox.json(&["recheck", "core"]).exits(1).finds(&["regression"]).row("bounded")["by"], "replay");
}

#[test]
fn the_same_options_are_keys_of_the_project_file() {
    let sandbox = project();
    sandbox.write("ctswatch.toml", "[[design]]\nfile_lists = ['core.f']\ntop = 'core'\nreset = '!rst_n'\nbudget = 1\n");
    sandbox.run(&["build"]).exits(0);
    sandbox.edit("ctswatch.toml", "budget", "reset_frames = 3\nfree = ['last']\nbudget");
    sandbox.run(&["status"]).exits(4);
    assert_eq!(sandbox.json(&["prove"]).exits(1).row("bounded")["frame"], 9);
}

#[test]
fn cuts_are_listed_with_the_assertions_that_they_lose() {
    let sandbox = project();
    sandbox.edit("rtl/core.sv", "count < 6", "last |=> count == 0");
    let report = sandbox.json(&[&["prove", "--blackbox", "limit"][..], &CORE_OPTIONS].concat()).exits(4).report();
    assert_eq!([&report["free"][0], &report["skipped"][0]["name"]], ["u (limit)", "u.inner"]);
    assert_eq!(report["properties"][0]["status"], "holds");
    sandbox.run(&[&["prove", "--free", "u.nothing"][..], &CORE_OPTIONS].concat()).exits(2).says("u.nothing");
}

/// Takes a lease on a file, so that whoever opens it waits until the holder's input is closed.
fn hold(sandbox: &Sandbox, name: &str) -> Child {
    let script = "import fcntl, signal, sys
signal.signal(signal.SIGIO, signal.SIG_IGN)
file = open(sys.argv[1], 'r+')
fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
print(flush=True)
sys.stdin.read()";
    let mut command = sandbox.program("python3", &["-c", script, name]);
    let mut holder = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    holder.stdout.as_mut().unwrap().read_exact(&mut [0]).expect("the lease is granted");
    holder
}

#[test]
fn the_daemon_outlives_a_crash_of_the_reader_and_loses_no_test() {
    let sandbox = project();
    let watcher = Watcher::start(&sandbox, &CORE_OPTIONS);
    watcher.stage("tests");
    let tests = sandbox.packed();
    sandbox.write("lib/held.svh", "");
    let mut holder = hold(&sandbox, "lib/held.svh");
    sandbox.write("lib/limit.sv", format!("`include \"held.svh\"\n{LIMIT}"));
    eventually(|| watcher.signal_children("ABRT"));
    drop(holder.stdin.take());
    holder.wait().unwrap();
    assert!(watcher.next()["error"].as_str().unwrap().contains("the reader crashed"));
    assert_eq!(sandbox.packed(), tests);
    sandbox.write("lib/limit.sv", LIMIT.replace("`LAST", "6"));
    assert_eq!(kinds_of(&watcher.stage("replay")), ["regression"]);
}
