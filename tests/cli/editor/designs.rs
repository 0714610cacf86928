//! Which designs a file has, and who else works on them.

use super::client::Editor;
use super::{COUNTER, IN_RANGE_LINE, overflowing};
use crate::sandbox::Sandbox;
use crate::watcher::{Watcher, eventually};
use serde_json::json;

const LIMIT: &str = "`define LIMIT 5\n";
const TASKS: &str = "[tasks]\nshort\nlong\n[options]\nmode bmc\nshort: depth 4\nlong: depth 9\n[engines]\nsmtbmc
[script]\nread -formal counter.sv\nprep -top counter\n[files]\n../rtl/counter.sv\n";

#[test]
fn an_edit_to_a_header_is_answered_in_a_file_that_is_not_open() {
    let sandbox = Sandbox::new();
    sandbox.write("inc/limit.svh", LIMIT);
    sandbox.write("rtl/counter.sv", format!("`include \"limit.svh\"\n{}", COUNTER.replace("== 5", "== `LIMIT")));
    sandbox.write("ctswatch.toml", "[[design]]\npath = \"rtl/counter.sv\"\ninclude = [\"inc\"]\n");
    let mut editor = Editor::start(&sandbox);
    editor.open("inc/limit.svh");
    editor.sees("inc/limit.svh", &[]);
    editor.types("inc/limit.svh", &LIMIT.replace('5', "7"));
    editor.sees("rtl/counter.sv", &["regression", "cause"]);

    // Another program mends the file that is not open, and then breaks the settings.
    sandbox.edit("rtl/counter.sv", "== `LIMIT", "== `LIMIT - 2");
    editor.sees("rtl/counter.sv", &[]);
    sandbox.write("ctswatch.toml", "depth = \"deep\"");
    assert!(editor.sees("inc/limit.svh", &["unchecked"])[0]["message"].to_string().contains("ctswatch.toml: line 1"));
}

#[test]
fn each_task_of_a_symbiyosys_file_has_its_own_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/counter.sv", overflowing());
    sandbox.write("formal/counter.sby", TASKS);
    let mut editor = Editor::start(&sandbox);
    editor.open("rtl/counter.sv");
    for verdict in ["counter.sby:long: fails at frame 6", "counter.sby:short: holds to frame 3"] {
        editor.asks_until("hover", "rtl/counter.sv", IN_RANGE_LINE, verdict);
    }
}

#[test]
fn what_one_task_skips_or_does_not_reach_is_not_marked_if_another_has_it() {
    let sandbox = Sandbox::new();
    sandbox
        .write("rtl/counter.sv", COUNTER.replace("endmodule", "cover property (@(posedge clk) is_last);\nendmodule"));
    sandbox.write("formal/counter.sby", TASKS.replace("mode bmc", "mode cover").replace("depth 4", "depth 8"));
    let mut editor = Editor::start(&sandbox);
    editor.open("rtl/counter.sv");
    editor.sees("rtl/counter.sv", &["skipped"]);
    sandbox.write("formal/counter.sby", TASKS.replace("mode bmc", "short: mode bmc\nlong: mode cover"));
    let mut editor = Editor::start(&sandbox);
    editor.open("rtl/counter.sv");
    editor.asks_until("hover", "rtl/counter.sv", IN_RANGE_LINE + 2, "cannot be reached in 4 frames");
    editor.sees("rtl/counter.sv", &[]);
}

#[test]
fn a_projects_programs_run_only_if_the_settings_allow_it() {
    let touch = |sandbox: &Sandbox| format!("open({:?}, 'w')", sandbox.path("ran"));
    let projects: [fn(&Sandbox, String); 3] = [
        |sandbox, code| {
            sandbox.write("formal/counter.sby", format!("--pycode-begin--\n{code}\n--pycode-end--\n{TASKS}"))
        },
        |sandbox, code| {
            sandbox.write("formal/counter.sby", format!("--pycode-begin--\n{code}\n--pycode-end--\n{TASKS}"));
            sandbox.write("ctswatch.toml", "[[design]]\npath = \"formal/counter.sby\"");
        },
        |sandbox, _| {
            sandbox.write("d.aag", "aag 0 0 0 0 0 1\n0\n");
            let design = "[[design]]\npath = \"d.aag\"\ncommand = \"touch ran\"\nsources = [\"rtl/counter.sv\"]";
            sandbox.write("ctswatch.toml", design);
        },
    ];
    for (write_project, is_listed) in projects.into_iter().zip([false, true, true]) {
        let sandbox = Sandbox::new();
        sandbox.write("rtl/counter.sv", COUNTER);
        write_project(&sandbox, touch(&sandbox));
        let mut editor = Editor::start(&sandbox);
        editor.open("rtl/counter.sv");
        editor.save("rtl/counter.sv", COUNTER);
        let refusal = &editor.sees("rtl/counter.sv", &["unchecked"])[0];
        assert!(refusal.to_string().contains("runPrograms"), "{refusal}");
        assert!(!sandbox.path("ran").exists());

        editor.notify("workspace/didChangeConfiguration", json!({"settings": {"ctswatch": {"runPrograms": true}}}));
        if is_listed {
            editor.sees("rtl/counter.sv", &[]);
        } else {
            editor.next(|message| message.to_string().contains("only found in a folder"));
        }
        assert_eq!(sandbox.path("ran").exists(), is_listed);
    }
}

#[test]
fn beside_a_watch_a_saved_text_is_left_to_it() {
    let sandbox = Sandbox::built("counter.sv", COUNTER);
    let daemon = Watcher::start(&sandbox, &[]);
    daemon.stage("tests");
    let mut editor = Editor::start(&sandbox);
    editor.open("counter.sv");
    editor.asks_until("hover", "counter.sv", IN_RANGE_LINE, "holds");

    // While the daemon is stopped, nobody proves the saved text.
    daemon.signal("STOP");
    editor.save("counter.sv", &COUNTER.replace("count == 5", "count == 4"));
    editor.asks_until("hover", "counter.sv", IN_RANGE_LINE, "counter.sv: unknown");
    assert_eq!(sandbox.json(&["status"]).report()["stale"], true);
    daemon.signal("CONT");
    editor.asks_until("hover", "counter.sv", IN_RANGE_LINE, "counter.sv: holds");

    // A daemon that is killed leaves its list behind, and no longer counts.
    daemon.signal("KILL");
    daemon.wait();
    editor.save("counter.sv", &COUNTER.replace("count == 5", "count == 3"));
    eventually(|| sandbox.json(&["status"]).report()["stale"] == false);
}
