//! A project's own programs run only for a design that was named or listed.

use crate::sandbox::Sandbox;
use crate::watcher::Watcher;

const DESIGN: &str = "module top(input a); always @* same: assert (a == a); endmodule\n";

/// A script that takes Yosys, whatever `more` is.
fn write_script(sandbox: &Sandbox, more: &str) {
    let script = format!("read_verilog -formal top.v\nprep -top top\nsplitnets\n{more}");
    sandbox.write("t.sby", format!("[options]\nmode bmc\n[script]\n{script}\n[files]\ntop.v\n"));
}

fn project() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.write("top.v", DESIGN);
    let program = format!("!touch {}", sandbox.path("ran").display());
    (sandbox, program)
}

#[test]
fn a_found_script_runs_no_program_until_it_is_named() {
    let (sandbox, program) = project();
    write_script(&sandbox, "");
    let watcher = Watcher::start(&sandbox, &["."]);
    assert_eq!(watcher.stage("tests")["design"], "t.sby");
    write_script(&sandbox, &program);
    let error = watcher.next()["error"].to_string();
    assert!(error.contains("t.sby:7:1: `!touch` may run a program"), "{error}");
    watcher.stop("TERM");

    // The store knows the design by now, which is not the same as the user naming it.
    sandbox.run(&["recheck"]).exits(2).says("only found in a folder");
    sandbox.run(&["status"]).exits(4);
    assert!(!sandbox.path("ran").exists());

    sandbox.run(&["recheck", "t.sby", "--budget", "0"]).exits(0);
    sandbox.shell("rm ran; ctswatch recheck --budget 0; test -e ran").exits(0);
}

#[test]
fn a_python_block_makes_tasks_and_lines_but_only_once_its_file_is_named() {
    let (sandbox, _) = project();
    let text = "[tasks]
--pycode-begin--\x20
open('ran', 'w')
output('deep slow')
output('shallow')
--pycode-end--
[options]
mode bmc
--pycode-begin--
output('depth %d' % (7 if 'slow' in tags else len(task or '') - 4))
--pycode-end--
[script]
read -formal top.v
[files]
top.v
";
    sandbox.write("t.sby", text);
    let watcher = Watcher::start(&sandbox, &["."]);
    let error = watcher.next()["error"].to_string();
    assert!(error.contains("t.sby:2:1: a Python block is a program"), "{error}");
    watcher.stop("TERM");
    sandbox.run(&["init"]).exits(0).says("lists 1 design, and as comments 1");
    sandbox.shell("rm ctswatch.toml; test ! -e ran").exits(0);

    sandbox.run(&["prove", "t.sby"]).exits(0).says("t.sby:deep: frames 0 to 6").says("t.sby:shallow: frames 0 to 2");
    assert!(sandbox.path("ran").exists());
}

#[test]
fn a_listed_script_runs_its_program_in_a_watched_folder() {
    let (sandbox, program) = project();
    write_script(&sandbox, &program);
    sandbox.write("ctswatch.toml", "[[design]]\npath = 't.sby'\n");
    Watcher::start(&sandbox, &["."]).stage("proof");
    assert!(sandbox.path("ran").exists());
}

#[test]
fn a_found_script_imports_no_function_from_c() {
    let (sandbox, _) = project();
    let import = "import \"DPI-C\" function integer abs(integer x); localparam P = abs(1);\n always";
    sandbox.write("top.v", DESIGN.replace("always", import));
    write_script(&sandbox, "");
    let error = Watcher::start(&sandbox, &["."]).next()["error"].to_string();
    assert!(error.contains("DPI"), "{error}");
}
