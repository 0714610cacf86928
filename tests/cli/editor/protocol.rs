//! Clients that make mistakes.

use super::client::Editor;
use super::{COUNTER, IN_RANGE_LINE};
use crate::sandbox::Sandbox;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

#[test]
fn each_malformed_message_gets_an_error_and_the_server_lives_on() {
    let sandbox = Sandbox::new();
    sandbox.write("counter.sv", COUNTER);
    let mut editor = Editor::spawn(&sandbox);
    let code = |response: Value| response["error"]["code"].clone();
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), -32002);
    assert!(editor.request("initialize", Value::Null)["result"]["capabilities"]["hoverProvider"] == true);
    for (body, id, expected) in [
        ("{\"id\": 1,", Value::Null, -32700),
        ("[1]", Value::Null, -32600),
        (r#"{"id": "a", "method": 7}"#, json!("a"), -32600),
        (r#"{"id": "b", "method": "textDocument/rename"}"#, json!("b"), -32601),
        (r#"{"id": "c", "method": "textDocument/hover", "params": {"position": -1}}"#, json!("c"), -32602),
        (r#"{"id": "d", "method": "workspace/executeCommand", "params": {"command": "rm"}}"#, json!("d"), -32803),
    ] {
        editor.send(body);
        let response = editor.next(|message| message["error"].is_object());
        assert_eq!((response.get("id").cloned(), code(response)), (Some(id), json!(expected)), "{body}");
    }
    editor.send_bytes(b"Content-Length: -1\r\n\r\n\xff\xfe");
    assert_eq!(code(editor.next(|message| message["error"].is_object())), -32700);
    editor.types("counter.sv", "");
    assert!(editor.next(|message| message["method"] == "window/showMessage").to_string().contains("is not open"));

    editor.open("counter.sv");
    editor.asks_until("hover", "counter.sv", IN_RANGE_LINE, "holds");
    editor.request("shutdown", Value::Null);
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn random_changes_at_any_range_leave_the_server_answering() {
    let sandbox = Sandbox::new();
    sandbox.write("counter.sv", COUNTER);
    let mut editor = Editor::start(&sandbox);
    editor.open("counter.sv");
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(7);
    for round in 0..200 {
        let [start, end] =
            [(); 2].map(|()| json!({"line": random.random_range(0..9), "character": random.random_range(0..70)}));
        let end = if round % 4 == 0 { end } else { start.clone() };
        let text = ["", "😀", "\r\n", "\r", "/*", " ", "`", "6"][random.random_range(0..8)];
        let document = json!({"uri": editor.uri("counter.sv"), "version": round});
        let changes = json!([{"range": {"start": start, "end": end}, "text": text}]);
        editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
        if round % 5 == 0 {
            editor.next(|message| message["params"]["version"] == round);
        }
        for method in ["hover", "codeLens", "inlayHint", "codeAction"] {
            editor.asks_until(method, "counter.sv", random.random_range(0..9), "");
        }
        if round % 10 == 9 {
            editor.types("counter.sv", COUNTER);
        }
    }
    editor.asks_until("hover", "counter.sv", IN_RANGE_LINE, "counter.sv: holds");
    assert!(editor.heard.iter().all(|message| message["error"].is_null()));
}
