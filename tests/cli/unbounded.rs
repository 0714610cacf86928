//! Proofs for every frame, their certificates, and what is kept of them.

use crate::sandbox::{BINARY, Sandbox, row_of};
use crate::watcher::Watcher;

/// `stays_low` needs a lemma for each bit, and the bug takes 40 frames to show.
const DESIGN: &str = "module top(input clk, input step);
  logic [5:0] count = 0, shadow = 63;
  always_ff @(posedge clk) if (step) begin
    count <= count == 39 ? 0 : count + 1;
    shadow <= shadow == 24 ? 63 : shadow - 1;
  end
  stays_low: assert property (@(posedge clk) count != 50 && shadow != 23);
endmodule
";

fn broken() -> String {
    DESIGN.replace("shadow == 24", "shadow == 20")
}

fn proved() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", DESIGN);
    sandbox.run(&["build", "top.sv", "--unbounded", "--depth", "5", "--budget", "1"]).exits(0).says("holds for ever");
    sandbox
}

#[test]
fn a_proof_for_every_frame_answers_every_later_question_about_the_same_logic() {
    let sandbox = proved();
    for options in [&["--unbounded"][..], &["--depth", "3"], &["--depth", "5000"]] {
        let row = sandbox.json(&[&["recheck", "--budget", "0"], options].concat()).exits(0).row("stays_low");
        assert_eq!((&row["unbounded"], &row["by"]), (&true.into(), &"cache".into()));
    }
    sandbox.run(&["status", "--unbounded"]).exits(0).says("holds for ever");
}

#[test]
fn a_failure_beyond_the_depth_is_a_regression_that_replay_and_export_keep_in_full() {
    let sandbox = proved();
    sandbox.write("top.sv", broken());
    sandbox.run(&["recheck", "--budget", "0"]).exits(0).says("holds to frame 4");
    sandbox.run(&["status", "--unbounded"]).exits(4);

    let sandbox = proved();
    sandbox.write("top.sv", broken());
    let recheck = ["recheck", "--unbounded", "--budget", "0"];
    let frame = sandbox.json(&recheck).exits(1).finds(&["regression"]).row("stays_low")["frame"].as_u64().unwrap();
    assert!(frame >= 40);
    let replayed = sandbox.json(&["recheck", "--unbounded", "--replay-only"]).exits(1).row("stays_low");
    assert_eq!((&replayed["by"], &replayed["frame"]), (&"replay".into(), &frame.into()));
    sandbox.run(&["export", "top.sv", "--failing", "--format", "stim", "--out", "out"]).exits(0);
    assert_eq!(sandbox.read("out/stays_low-00000.stim").lines().count() as u64, frame + 2);
    sandbox.run(&["recheck", "--budget", "0"]).exits(0).says("a deeper check broke stays_low");

    sandbox.write("top.sv", broken().replace("shadow != 23", "shadow != 3"));
    sandbox.json(&recheck).exits(3).finds(&["weakened"]);
    sandbox.write("top.sv", DESIGN);
    sandbox.json(&recheck).exits(0).finds(&["fixed"]);
}

#[test]
fn what_is_proved_only_to_the_depth_is_unknown_also_in_a_task_of_mode_prove() {
    let sandbox = Sandbox::new();
    let counter = "module top(input clk); reg [63:0] n = 0; always @(posedge clk) n <= n + 1;
        always @* far: assert (n != '1); endmodule";
    sandbox.write("top.sv", counter);
    sandbox.write("d.sby", "[options]\nmode prove\ntimeout 2\n[script]\nread -formal top.sv\n[files]\ntop.sv\n");
    for arguments in [&["prove", "top.sv", "--unbounded", "--timeout", "2"][..], &["prove", "d.sby"]] {
        let row = sandbox.json(arguments).exits(4).row("far");
        assert!(row["reason"] == "timeout" && row["safe_frames"].as_u64() >= Some(20) && row["unbounded"].is_null());
    }
    sandbox.run(&["prove", "d.sby", "--unbounded=false"]).exits(0);
    sandbox.write("top.sv", DESIGN);
    assert_eq!(sandbox.json(&["prove", "d.sby", "--timeout", "60"]).exits(0).row("stays_low")["unbounded"], true);
}

#[test]
fn a_condition_that_first_occurs_beyond_the_depth_is_not_vacuous() {
    let sandbox = Sandbox::new();
    let recheck = ["recheck", "top.sv", "--depth", "5", "--budget", "0", "--unbounded"];
    sandbox.write("top.sv", DESIGN.replace("count != 50 && shadow != 23", "count == 30 |-> shadow == 33"));
    sandbox.json(&recheck[..6]).exits(0).finds(&["unreached"]);
    sandbox.json(&recheck).exits(0).finds(&[]);
    sandbox.write("top.sv", DESIGN.replace("count != 50 && shadow != 23", "count == 50 |-> shadow == 13"));
    sandbox.json(&recheck).exits(3).finds(&["vacuous"]);
}

#[test]
fn an_invariant_outlives_an_edit_and_travels_in_a_pack_without_trust() {
    let sandbox = proved();
    sandbox.run(&["store", "pack", "all.pack"]).exits(0);
    let edited = DESIGN.replace("input step", "input step, input also").replace("if (step)", "if (step && also)");
    // With one thread, the old invariant goes first.
    let recheck = ["recheck", "top.sv", "--budget", "0", "--jobs", "1", "-vv"];
    let is_recalled = |options: &[&str]| {
        let run = sandbox.json(&[&recheck, options].concat()).exits(0).finds(&[]);
        assert_eq!(run.row("stays_low")["unbounded"], true);
        !run.err.contains("has a proof") && !run.err.contains("sweeping")
    };
    assert!(!is_recalled(&["--unbounded", "--store", "empty"]));
    sandbox.run(&["store", "merge", "all.pack", "--store", "other"]).exits(0);
    assert!(is_recalled(&["--unbounded", "--store", "other"]));
    sandbox.write("top.sv", edited);
    sandbox.json(&[&recheck[..], &["--unbounded"]].concat()).exits(0).finds(&[]);

    sandbox.write("top.sv", broken());
    sandbox.run(&["store", "merge", "all.pack", "--store", "trusting", "--trust"]).exits(0);
    sandbox.run(&[&recheck[..], &["--unbounded", "--store", "trusting"]].concat()).exits(1);
}

#[test]
fn a_certificate_is_written_beside_the_circuit_also_for_a_proof_from_the_cache() {
    let sandbox = proved();
    sandbox.write("ctswatch.toml", "certificate = 'proofs'\n");
    let row = sandbox.json(&["recheck", "--budget", "0"]).exits(0).row("stays_low");
    assert_eq!(row["certificate"], "proofs/top.sv/stays_low.witness.aig");
    for file in ["stays_low.witness.aig", "design.aig"] {
        sandbox.run(&["prove", &format!("proofs/top.sv/{file}"), "--unbounded", "--certificate", "more"]).exits(0);
    }
    sandbox.run(&["prove", "top.sv", "--unbounded", "--certificate", "top.sv"]).exits(2).says("top.sv/top.sv");
}

#[test]
fn an_idle_watcher_proves_for_every_frame_and_only_warns_of_a_failure_beyond_the_depth() {
    let sandbox = Sandbox::new();
    sandbox.write("top.sv", broken());
    let watcher = Watcher::of(sandbox.program(BINARY, &["watch", "top.sv", "--json", "--depth", "2", "--budget", "0"]));
    let warned = std::iter::repeat_with(|| watcher.next()).find(|report| !report["warnings"].is_null()).unwrap();
    assert!(warned["warnings"][0].as_str().unwrap().starts_with("a deeper check broke stays_low at frame"));
    assert_eq!(row_of(&warned, "stays_low")["status"], "holds");
    sandbox.write("top.sv", DESIGN);
    while row_of(&watcher.next(), "stays_low")["unbounded"] != true {}
}
