//! An editor that speaks the protocol itself, so that a test sees each message.

use crate::sandbox::{BINARY, Sandbox};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// Only a test that is about to fail waits so long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor<'a> {
    sandbox: &'a Sandbox,
    pub server: Child,
    messages: Receiver<Value>,
    /// All that the server has said, in order.
    pub heard: Vec<Value>,
    /// Numbers both requests and versions.
    count: i64,
}

fn read_message(stream: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    (0..2).try_for_each(|_| stream.read_line(&mut header).ok().filter(|&read| read > 0).map(drop))?;
    let length = header.trim().strip_prefix("Content-Length: ").expect("only messages are written").parse().unwrap();
    serde_json::from_reader(stream.take(length)).ok()
}

impl<'a> Editor<'a> {
    /// Before `initialize`. The server's working folder is not the project's.
    pub fn spawn(sandbox: &'a Sandbox) -> Editor<'a> {
        let mut command = sandbox.program(BINARY, &["lsp", "--budget", "1"]);
        let mut server = command.current_dir("/").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stream = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut stream)).try_for_each(|one| sender.send(one))
        });
        Editor { sandbox, server, messages, heard: Vec::new(), count: 0 }
    }

    pub fn start(sandbox: &'a Sandbox) -> Editor<'a> {
        let mut editor = Editor::spawn(sandbox);
        let capabilities = json!({"window": {"workDoneProgress": true, "showDocument": {"support": true}}});
        editor.request("initialize", json!({"rootUri": editor.uri(""), "capabilities": capabilities}));
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, file: &str) -> String {
        format!("file://{}", self.sandbox.path(file).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    /// The next message that is wanted. Requests of the server are granted on the way.
    #[track_caller]
    pub fn next(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message =
                self.messages.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("no more after {:#?}", self.heard));
            self.heard.push(message.clone());
            if message["method"].is_string() && message.get("id").is_some() {
                self.send(&json!({"jsonrpc": "2.0", "id": message["id"], "result": null}).to_string());
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.count += 1;
        let id = self.count;
        self.send(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": parameters}).to_string());
        self.next(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn open(&mut self, file: &str) {
        let document = json!({"uri": self.uri(file), "languageId": "", "version": 0, "text": self.sandbox.read(file)});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn types(&mut self, file: &str, text: &str) {
        self.count += 1;
        let document = json!({"uri": self.uri(file), "version": self.count});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [{"text": text}]}));
    }

    pub fn save(&mut self, file: &str, text: &str) {
        self.types(file, text);
        self.sandbox.write(file, text);
        self.notify("textDocument/didSave", json!({"textDocument": {"uri": self.uri(file)}}));
    }

    /// Waits until the file's diagnostics have just these codes, and gives them in that order.
    #[track_caller]
    pub fn sees(&mut self, file: &str, codes: &[&str]) -> Vec<Value> {
        let uri = self.uri(file);
        let in_order = |message: &Value| {
            let all = message["params"]["diagnostics"].as_array().filter(|_| message["params"]["uri"] == uri)?;
            let found = codes.iter().map(|code| all.iter().find(|one| one["code"] == *code).cloned());
            found
                .collect::<Option<Vec<_>>>()
                .filter(|_| all.iter().all(|one| codes.iter().any(|code| one["code"] == *code)))
        };
        let known = self.heard.iter().rfind(|message| message["params"]["uri"] == uri).and_then(in_order);
        known.unwrap_or_else(|| in_order(&self.next(|message| in_order(message).is_some())).unwrap())
    }

    /// Asks again until the result has the text.
    #[track_caller]
    pub fn asks_until(&mut self, method: &str, file: &str, line: usize, text: &str) -> Value {
        let at = json!({"line": line, "character": 4});
        let range = json!({"start": at, "end": {"line": line, "character": 200}});
        let document = json!({"uri": self.uri(file)});
        let parameters =
            json!({"textDocument": document, "position": at, "range": range, "context": {"diagnostics": []}});
        let start = Instant::now();
        loop {
            let response = self.request(&format!("textDocument/{method}"), parameters.clone());
            if response["result"].to_string().contains(text) {
                return response["result"].clone();
            }
            assert!(start.elapsed() < PATIENCE, "no {text:?} in {response}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    pub fn execute(&mut self, command: &str, argument: Value) -> Value {
        self.request("workspace/executeCommand", json!({"command": command, "arguments": [argument]}))
    }
}

impl Drop for Editor<'_> {
    /// The end of its input ends the server.
    fn drop(&mut self) {
        self.server.wait().unwrap();
    }
}
