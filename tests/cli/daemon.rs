//! The real daemon on the real file system.

use crate::circuits::{BROKEN, Counter, GOOD, pigeons};
use crate::sandbox::{Sandbox, kinds_of, row_of};
use crate::watcher::{Watcher, eventually};

/// With `good` and `broken` to copy from, and the daemon at rest on `path`.
fn watching(setup: &str, path: &str, flags: &[&str]) -> (Sandbox, Watcher) {
    let sandbox = Sandbox::new();
    sandbox.write("good", GOOD.aiger());
    sandbox.write("broken", BROKEN.aiger());
    sandbox.shell(setup).exits(0);
    let watcher = Watcher::start(&sandbox, &[&[path, "--depth", "10"], flags].concat());
    watcher.stage("tests");
    (sandbox, watcher)
}

/// Saves a bug, its fix and the bug again, since a watch that was lost shows only at the next save.
fn follows(setup: &str, save: &str, flags: &[&str]) {
    let (sandbox, watcher) = watching(setup, "rtl/d.aig", flags);
    for (new, replayed, finding) in
        [("broken", "fails", "regression"), ("good", "passes", "fixed"), ("broken", "fails", "regression")]
    {
        sandbox.shell(&format!("new={new}; {save}")).exits(0);
        assert_eq!(row_of(&watcher.stage("replay"), "in_range")["status"], replayed, "{save}");
        assert_eq!(kinds_of(&watcher.stage("tests")), [finding], "{save}");
    }
    watcher.stays_quiet();
    watcher.stop("TERM");
}

const PLAIN: &str = "mkdir rtl; cp good rtl/d.aig";

#[test]
fn saving_in_place() {
    follows(PLAIN, "cat $new > rtl/d.aig", &[]);
}

#[test]
fn saving_by_rename() {
    follows(PLAIN, "cp $new rtl/.swap; mv rtl/.swap rtl/d.aig", &[]);
}

#[test]
fn saving_slowly_with_a_pause_where_the_file_already_parses() {
    let gates_end = "$(grep -abo 'i0 key' $new | cut -d: -f1)";
    follows(
        PLAIN,
        &format!(
            "end={gates_end}; {{ sleep 0.2; head -c $end $new; sleep 0.6; tail -c +$((end + 1)) $new; }} > rtl/d.aig"
        ),
        &[],
    );
}

#[test]
fn saving_by_deleting_and_recreating() {
    follows(PLAIN, "python3 -c \"import os, shutil; os.remove('rtl/d.aig'); shutil.copy('$new', 'rtl/d.aig')\"", &[]);
}

#[test]
fn replacing_the_folder() {
    follows(
        PLAIN,
        "rm -rf old; mkdir fresh; cp $new fresh/d.aig; python3 -c \"import os; os.rename('rtl', 'old'); os.rename('fresh', 'rtl')\"",
        &[],
    );
}

#[test]
fn repointing_a_link_to_the_file_or_to_its_folder_and_editing_its_target() {
    follows("mkdir rtl; ln -s ../good rtl/d.aig", "ln -sfn ../$new rtl/d.aig", &[]);
    follows(
        "mkdir good.d broken.d; cp good good.d/d.aig; cp broken broken.d/d.aig; ln -s good.d rtl",
        "ln -sfn $new.d rtl",
        &[],
    );
    follows("mkdir rtl far; cp good far/real; ln -s ../far/real rtl/d.aig", "cat $new > far/real", &[]);
}

#[test]
fn saving_through_a_hard_link_in_another_folder() {
    follows(PLAIN, "mkdir -p far; [ -e far/link ] || ln rtl/d.aig far/link; cat $new > far/link", &[]);
}

#[test]
fn designs_behind_links_to_folders_are_found_once() {
    let links = "mkdir far; ln -s ../far rtl/ip; ln -s .. rtl/up; ln -s . rtl/again; ln -s ../later rtl/soon";
    let (sandbox, watcher) = watching(&format!("{PLAIN}; {links}"), "rtl", &[]);
    watcher.stays_quiet();
    for (save, name) in
        [("cp broken far/e.aig", "rtl/ip/e.aig"), ("mkdir later; cp broken later/f.aig", "rtl/soon/f.aig")]
    {
        sandbox.shell(save).exits(0);
        assert_eq!(watcher.stage("tests")["design"], name);
    }
    sandbox.shell("cp good far/e.aig").exits(0);
    assert_eq!(kinds_of(&watcher.stage("tests")), ["fixed"]);
    watcher.stays_quiet();
}

#[test]
fn creating_the_file_of_a_missing_module() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", "module top(input a); wire y; part p(a, y); always @* same: assert (y == a); endmodule");
    let watcher = Watcher::start(&sandbox, &["top.sv", "-I", "library"]);
    assert!(watcher.next()["error"].as_str().unwrap().contains("part"));
    sandbox.write("library/part.v", "module part(input a, output y); assign y = a; endmodule");
    assert_eq!(row_of(&watcher.stage("tests"), "same")["status"], "holds");
    // This one is found first.
    sandbox.write("part.sv", "module part(input a, output y); assign y = !a; endmodule");
    assert_eq!(row_of(&watcher.stage("tests"), "same")["status"], "fails");
}

#[test]
fn restoring_from_another_branch() {
    let commit = "git add rtl; git -c user.name=test -c user.email=test@example.org commit -qm save";
    let setup = format!(
        "git init -qb broken; mkdir rtl; cp broken rtl/d.aig; {commit}; git switch -qc good; cp good rtl/d.aig; {commit}"
    );
    follows(&setup, "git restore --source $new rtl", &[]);
}

#[test]
fn polling() {
    follows(PLAIN, "cp -p rtl/d.aig stamp; cat $new > rtl/d.aig; touch -r stamp rtl/d.aig", &["--poll"]);
}

#[test]
fn running_out_of_watches_falls_back_to_polling() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    let script = "echo 1 > /proc/sys/user/max_inotify_watches; exec ctswatch watch --json 2> log";
    let watcher = Watcher::of(sandbox.program("unshare", &["--map-root-user", "sh", "-ec", script]));
    watcher.stage("tests");
    sandbox.write("d.aig", BROKEN.aiger());
    assert_eq!(kinds_of(&watcher.stage("replay")), ["regression"]);
    assert!(sandbox.read("log").contains("polling instead"));
}

#[test]
fn a_burst_ends_with_the_last_content_and_an_unchanged_save_does_nothing() {
    let (sandbox, watcher) = watching(PLAIN, "rtl/d.aig", &[]);
    for save in ["touch rtl/d.aig", "cat good > rtl/d.aig", "cp good rtl/x; mv rtl/x rtl/d.aig", "cat rtl/d.aig"] {
        sandbox.shell(save).exits(0);
        watcher.stays_quiet();
    }
    (0..50).for_each(|save| sandbox.write("rtl/d.aig", Counter { order: save, ..GOOD }.aiger()));
    sandbox.write("rtl/d.aig", BROKEN.aiger());
    while kinds_of(&watcher.stage("tests")) != ["regression"] {}
    watcher.stays_quiet();
    watcher.stop("INT");
}

#[test]
fn a_broken_file_gives_one_error_and_the_tests_stay() {
    let (sandbox, watcher) = watching(PLAIN, "rtl/d.aig", &[]);
    for (save, cause) in [("head -c 60 good > rtl/d.aig", "cut off"), ("rm rtl/d.aig", "No such file")] {
        sandbox.shell(save).exits(0);
        let error = watcher.next();
        assert!(error["design"] == "rtl/d.aig" && error["error"].as_str().unwrap().contains(cause), "{error}");
        watcher.stays_quiet();
    }
    sandbox.shell("cp broken rtl/d.aig").exits(0);
    assert_eq!(kinds_of(&watcher.stage("replay")), ["regression"]);
}

#[test]
fn new_designs_in_new_folders_are_found() {
    let (sandbox, watcher) = watching(PLAIN, ".", &[]);
    sandbox.shell("mkdir -p new/deep .hidden; cp broken .hidden/no.aig; cp broken new/deep/e.aig").exits(0);
    assert_eq!(watcher.stage("tests")["design"], "new/deep/e.aig");
    sandbox.shell("cp good new/deep/e.aig").exits(0);
    assert_eq!(kinds_of(&watcher.stage("tests")), ["fixed"]);
    watcher.stays_quiet();
}

#[test]
fn a_slow_proof_delays_nobody_and_a_save_cancels_it() {
    let (sandbox, watcher) = watching(PLAIN, "rtl", &["--jobs", "1"]);
    eventually(|| watcher.threads() == 0);
    sandbox.write("rtl/hard.aig", pigeons());
    eventually(|| watcher.threads() > 0);
    sandbox.shell("cp broken rtl/d.aig").exits(0);
    assert_eq!(watcher.stage("tests")["design"], "rtl/d.aig");
    sandbox.shell("cp good rtl/hard.aig").exits(0);
    assert_eq!(row_of(&watcher.stage("tests"), "in_range")["status"], "holds");
    eventually(|| watcher.threads() == 0);
    sandbox.write("rtl/hard.aig", pigeons());
    watcher.stage("replay");
    watcher.stop("TERM");
}

#[test]
fn other_commands_work_while_it_runs_and_findings_survive_a_restart() {
    let (sandbox, watcher) = watching(PLAIN, "rtl/d.aig", &[]);
    sandbox.write("rtl/d.aig", Counter { limit: 9, ..BROKEN }.aiger());
    let together = "for i in 1 2 3; do (ctswatch recheck; echo status $?) & ctswatch export rtl/d.aig --format stim --out o$i --limit 2 & ctswatch store gc & done; wait";
    let run = sandbox.shell(&format!("set +e; {together}"));
    assert!(run.out.matches("status 3").count() == 3 && !run.err.contains("error"), "{run:?}");
    assert_eq!(kinds_of(&watcher.stage("tests")), ["weakened"]);
    sandbox.json(&["status"]).exits(3);
    watcher.stop("INT");
    assert_eq!(kinds_of(&Watcher::start(&sandbox, &[]).stage("proof")), ["weakened"]);
}

#[test]
fn exec_runs_once_for_each_change_of_verdict_and_gets_names_as_data() {
    let exec = r#"echo "$CTSWATCH_STATUS $CTSWATCH_PROPERTIES $(grep -c '"schema":1')" >> calls; echo noise"#;
    let (sandbox, watcher) = watching(PLAIN, "rtl/d.aig", &["--exec", exec]);
    const NAME: &str = "$(touch owned); `touch owned`";
    let name = Some(NAME);
    for counter in [
        Counter { bound: name, ..GOOD },
        Counter { bound: name, ..BROKEN },
        Counter { bound: name, order: 1, ..BROKEN },
        Counter { bound: name, ..GOOD },
    ] {
        sandbox.write("rtl/d.aig", counter.aiger());
        watcher.stage("tests");
    }
    eventually(|| sandbox.path("calls").exists() && sandbox.read("calls").contains("holds"));
    assert_eq!(sandbox.read("calls"), format!("fails {NAME} 1\nholds {NAME} 1\n"));
    assert!(!sandbox.path("owned").exists());
}

#[test]
fn a_change_to_the_configuration_is_picked_up() {
    let sandbox = Sandbox::new();
    sandbox.write("d.aig", BROKEN.aiger());
    sandbox.write("ctswatch.toml", "[[design]]\npath = 'd.aig'\ndepth = 5\n");
    let watcher = Watcher::start(&sandbox, &[]);
    assert_eq!(watcher.stage("tests")["depth"], 5);
    sandbox.edit("ctswatch.toml", "5", "9");
    assert_eq!(row_of(&watcher.stage("tests"), "in_range")["frame"], 7);
}

#[test]
fn a_terminal_gets_one_live_table() {
    let sandbox = Sandbox::built("d.aig", GOOD.aiger());
    let tmux = |command: &str| sandbox.shell(&format!("tmux -S socket {command}")).out;
    tmux("new-session -d -x 100 -y 40 'timeout 120 ctswatch watch'");
    eventually(|| tmux("capture-pane -p").contains("up to date"));
    sandbox.write("d.aig", BROKEN.aiger());
    eventually(|| ["up to date", "FAILS at frame 7"].iter().all(|text| tmux("capture-pane -p").contains(text)));
    let screen = tmux("capture-pane -p");
    tmux("kill-server");
    assert_eq!(
        screen.lines().filter(|line| line.starts_with("property") && line.ends_with("findings")).count(),
        1,
        "{screen}"
    );
}

#[test]
fn it_goes_on_in_what_git_clean_has_left_of_the_store() {
    let (sandbox, watcher) = watching(PLAIN, "rtl/d.aig", &[]);
    sandbox.shell("rm -r .ctswatch/format .ctswatch/db.*/db; cp broken rtl/d.aig").exits(0);
    assert_eq!(kinds_of(&watcher.stage("tests")), ["regression"]);
    sandbox.run(&["store", "verify"]).exits(0);
}
