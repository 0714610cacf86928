//! From a key to the answer, and from a save to the store.

use super::client::Editor;
use super::{COUNTER, IN_RANGE_LINE, overflowing};
use crate::diff::{EARLY, TIMER};
use crate::sandbox::Sandbox;
use crate::watcher::eventually;
use serde_json::{Value, json};

const FILE: &str = "my é/counter.sv";

fn range(line: usize, from: usize, to: usize) -> Value {
    json!({"start": {"line": line, "character": from}, "end": {"line": line, "character": to}})
}

fn opened(sandbox: &Sandbox) -> Editor<'_> {
    let mut editor = Editor::start(sandbox);
    editor.open(FILE);
    editor.asks_until("hover", FILE, IN_RANGE_LINE, "holds for ever");
    editor
}

fn contents(sandbox: &Sandbox) -> String {
    sandbox.shell("find . -type f -exec sha256sum {} + | sort").exits(0).out
}

#[test]
fn a_bug_is_marked_with_its_cause_and_nothing_is_stored() {
    let sandbox = Sandbox::built(FILE, COUNTER);
    let tests = sandbox.json(&["status"]).row("in_range")["tests"].clone();
    let before = contents(&sandbox);
    let mut editor = opened(&sandbox);
    editor.asks_until("codeLens", FILE, 0, &format!("holds for ever · {tests} tests"));
    editor.types(FILE, &overflowing());
    let [failure, hint] = &editor.sees(FILE, &["regression", "cause"])[..] else { unreachable!() };
    assert_eq!(failure["message"], "in_range fails at frame 6");
    // The face before it is one character, and two units.
    assert_eq!([&failure["severity"], &failure["range"]], [&json!(1), &range(IN_RANGE_LINE, 21, 65)]);
    let cause = &failure["relatedInformation"][0];
    assert_eq!([&cause["location"]["uri"], &cause["location"]["range"]], [&json!(editor.uri(FILE)), &hint["range"]]);
    assert_eq!([&hint["severity"], &hint["range"]["start"]["line"]], [4, 1]);
    assert_eq!(cause["message"], "is_last is 0 in frame 5, and was 1 at the baseline");
    editor.asks_until("hover", FILE, IN_RANGE_LINE + 1, "(@(posedge clk) !up |-> ##1 $stable(count))");

    editor.types(FILE, COUNTER);
    editor.sees(FILE, &[]);
    drop(editor);
    assert_eq!(contents(&sandbox), before);
}

#[test]
fn half_typed_text_keeps_the_old_verdicts_on_their_lines() {
    let sandbox = Sandbox::built(FILE, COUNTER);
    let mut editor = opened(&sandbox);
    editor.types(FILE, &overflowing());
    editor.sees(FILE, &["regression", "cause"]);
    editor.asks_until("hover", FILE, IN_RANGE_LINE + 1, "holds for ever");
    editor.types(FILE, &overflowing().replace("  always", "\n  wire /* 😀 */ next = cuont;\n  always"));
    let [error, failure, _] = &editor.sees(FILE, &["reading", "regression", "cause"])[..] else { unreachable!() };
    assert_eq!([&error["severity"], &error["range"]], [&json!(1), &range(3, 23, 28)]);
    assert_eq!(failure["message"], "(old) in_range fails at frame 6");
    assert_eq!(failure["range"]["start"]["line"], IN_RANGE_LINE + 2);
    editor.asks_until("hover", FILE, IN_RANGE_LINE + 3, "(old) holds for ever");
    assert_eq!(editor.asks_until("inlayHint", FILE, 1, ""), json!([]));

    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri(FILE)}}));
    editor.sees(FILE, &[]);
}

#[test]
fn values_are_those_of_the_chosen_failure_and_of_its_instance() {
    let sandbox = Sandbox::new();
    let lanes = "module lane #(parameter LAST = 1) (input clk);
      logic [7:0] count = 0;
      always @(posedge clk) count <= count + 1; // count
      below: assert property (@(posedge clk) count != LAST);
    endmodule
    module top(input clk);
      lane #(3) early(clk);
      lane #(9) late(clk);
      wire [7:0] count = 200;
    endmodule";
    sandbox.write("top.sv", lanes);
    let mut editor = Editor::start(&sandbox);
    editor.open("top.sv");
    let lenses = editor.asks_until("codeLens", "top.sv", 0, "in 2 of 2");
    let hints = editor.asks_until("inlayHint", "top.sv", 2, "early.count in frame 3");
    assert_eq!(
        [&hints[0]["label"], &hints[0]["position"]["character"], &hints[1]],
        [&json!("='h03"), &json!(33), &Value::Null]
    );

    let mut subject = lenses[1]["command"]["arguments"][0].clone();
    subject["property"] = "late.below".into();
    editor.execute(lenses[1]["command"]["command"].as_str().unwrap(), subject);
    assert_eq!(editor.asks_until("inlayHint", "top.sv", 3, "late.count in frame 9")[0]["label"], "='h09");
    assert_eq!(editor.asks_until("inlayHint", "top.sv", 8, "count")[0]["label"], "='hc8");
}

#[test]
fn commands_open_the_waveform_and_the_page_of_the_unsaved_text() {
    let sandbox = Sandbox::built(FILE, COUNTER);
    let mut editor = opened(&sandbox);
    let file = json!(editor.uri(FILE));
    assert!(
        editor.execute("ctswatch.openWaveform", file.clone())["error"]["message"].to_string().contains("nothing fails")
    );
    editor.types(FILE, &overflowing());
    editor.asks_until("codeAction", FILE, IN_RANGE_LINE, "Open waveform");
    let mut paths = Vec::new();
    for (command, text) in [("ctswatch.openWaveform", "$enddefinitions"), ("ctswatch.openPage", "count == 6")] {
        let uri = editor.execute(command, file.clone())["result"]["uri"].clone();
        assert!(editor.heard.iter().any(|one| one["method"] == "window/showDocument" && one["params"]["uri"] == uri));
        paths.push(uri.as_str().unwrap().replace("file://", "").replace("%2B", "+"));
        assert!(std::fs::read_to_string(paths.last().unwrap()).unwrap().contains(text));
    }
    drop(editor);
    assert!(paths.iter().all(|path| !std::fs::exists(path).unwrap()));
}

#[test]
fn a_weakened_assertion_is_a_warning_until_the_saved_text_is_accepted() {
    let sandbox = Sandbox::built(FILE, COUNTER);
    let mut editor = opened(&sandbox);
    let weakened = overflowing().replace("count <= 5", "count <= 6");
    editor.types(FILE, &weakened);
    assert_eq!(editor.sees(FILE, &["weakened"])[0]["severity"], 2);
    editor.asks_until("codeLens", FILE, 0, ", but is weakened");
    let file = json!(editor.uri(FILE));
    assert!(
        editor.execute("ctswatch.accept", file.clone())["error"]["message"]
            .to_string()
            .contains("save its files first")
    );
    editor.save(FILE, &weakened);
    assert_eq!(editor.execute("ctswatch.accept", file).get("result"), Some(&Value::Null));
    editor.sees(FILE, &[]);
    eventually(|| sandbox.json(&["status"]).code == 0);
    sandbox.json(&["status"]).finds(&[]);
}

#[test]
fn a_file_that_no_store_knows_is_compared_with_what_was_opened_and_a_save_stores_that() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, COUNTER);
    let mut editor = opened(&sandbox);
    editor.types(FILE, &overflowing());
    editor.sees(FILE, &["regression", "cause"]);
    assert!(!sandbox.path(".ctswatch").exists());

    editor.save(FILE, &overflowing());
    eventually(|| sandbox.json(&["status"]).code == 1);
    sandbox.json(&["status"]).finds(&["regression"]);
    editor.save(FILE, COUNTER);
    editor.sees(FILE, &[]);
}

#[test]
fn a_changed_output_is_shown_at_its_declaration() {
    let sandbox = Sandbox::new();
    sandbox.write("timer.sv", TIMER);
    sandbox.write("ctswatch.toml", "reset = \"rst\"");
    let mut editor = Editor::start(&sandbox);
    editor.open("timer.sv");
    editor.types("timer.sv", &TIMER.replace(EARLY.0, EARLY.1));
    let [change, hint] = &editor.sees("timer.sv", &["changed", "cause"])[..] else { unreachable!() };
    // A length of 1 now gives no pulse, and one of 2 an early one.
    let told = |values| change["message"] == format!("The output done differs from the baseline at frame 3: {values}");
    assert!(told("it is 0, and was 1") || told("it is 1, and was 0"), "{change}");
    assert_eq!([&change["range"]["start"]["line"], &hint["range"]["start"]["line"]], [0, 4]);
}

#[test]
fn long_work_shows_progress_and_is_never_called_proved() {
    let sandbox = Sandbox::new();
    // That no two numbers have a certain prime as their product is beyond the time.
    let prime = "module top(input [30:0] a, b);\n  always @* is_prime: assert (62'(a) * 62'(b) != 62'd2305843009213693951);\nendmodule";
    sandbox.write("top.sv", prime);
    sandbox.write("ctswatch.toml", "timeout = 2");
    let mut editor = Editor::start(&sandbox);
    editor.open("top.sv");
    for kind in ["begin", "end"] {
        editor.next(|message| message["method"] == "$/progress" && message["params"]["value"]["kind"] == kind);
    }
    assert_eq!(editor.sees("top.sv", &["unknown"])[0]["severity"], 3);
    assert!(!editor.asks_until("hover", "top.sv", 1, "unknown").to_string().contains("holds"));
}
