//! The requests and notifications of an editor, once it has introduced itself.

use super::client::Client;
use super::commands::{self, Subject};
use super::documents::{Document, path_of, uri_of};
use super::progress::Progress;
use super::text::Text;
use super::workspace::Workspace;
use super::{Event, annotations, diagnostics, transport, values};
use crate::options::Options;
use anyhow::{Context, Result, anyhow};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::PublishDiagnostics;
use lsp_types::{
    CodeActionParams, CodeLensParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, DidSaveTextDocumentParams, ExecuteCommandParams, HoverParams, InlayHintParams,
    MessageType, PublishDiagnosticsParams, TextDocumentSyncKind, Uri,
};
use serde_json::{Value, from_value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

/// Between two looks at what other programs have done.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

pub struct Server {
    client: Client,
    workspace: Workspace,
    progress: Progress,
    /// What was last said of each file.
    published: BTreeMap<PathBuf, PublishDiagnosticsParams>,
    /// The failure whose values are shown.
    chosen: Option<Subject>,
    pages_under_way: usize,
    looked_at: Instant,
    events: Sender<Event>,
}

/// The result of `initialize`.
pub fn description() -> Value {
    json!({
        "serverInfo": {"name": "ctswatch", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::FULL, "save": {"includeText": false}},
            "hoverProvider": true,
            "codeLensProvider": {"resolveProvider": false},
            "codeActionProvider": true,
            "inlayHintProvider": true,
            "executeCommandProvider": {"commands": commands::ALL},
        },
    })
}

/// Editors differ in whether settings stand under the server's name.
fn runs_programs(settings: &Value) -> Option<bool> {
    settings["runPrograms"].as_bool().or(settings["ctswatch"]["runPrograms"].as_bool())
}

/// An empty path for what is no file, which no design has.
fn file(uri: &Uri) -> PathBuf {
    path_of(uri.as_str()).unwrap_or_default()
}

impl Server {
    pub fn new(parameters: &Value, flags: Options, events: Sender<Event>) -> Server {
        let client = Client::new(parameters);
        let mut workspace = Workspace::new(flags, client.folders.clone(), events.clone());
        workspace.runs_programs = runs_programs(&parameters["initializationOptions"]).unwrap_or(false);
        Server {
            client,
            workspace,
            progress: Progress::default(),
            published: BTreeMap::new(),
            chosen: None,
            pages_under_way: 0,
            looked_at: Instant::now(),
            events,
        }
    }

    /// How long it may wait for an event.
    pub fn patience(&self) -> Duration {
        let next_look = self.looked_at + POLL_INTERVAL;
        self.workspace
            .next_draft()
            .map_or(next_look, |draft| draft.min(next_look))
            .saturating_duration_since(Instant::now())
    }

    pub fn hear(&mut self, event: Event) {
        match event {
            Event::Received(Ok(Message::Notification(notification))) => {
                let method = notification.method.clone();
                // A notification has no answer that could carry the error.
                if let Err(error) = self.notice(notification) {
                    self.client.say(MessageType::ERROR, format!("ctswatch: {method}: {error:#}"));
                }
            }
            Event::Received(Ok(Message::Response(response))) => self.progress.hear(&response),
            Event::News { key, number, news } => self.workspace.hear(&key, number, *news),
            Event::Page(id, page) => {
                self.pages_under_way -= 1;
                let opened = page.map(|path| self.open(&path));
                respond(id, opened);
            }
            Event::Received(_) | Event::Stop => {}
        }
    }

    /// Does what is due, and tells the editor what is new.
    pub fn catch_up(&mut self) {
        if self.looked_at.elapsed() >= POLL_INTERVAL {
            self.workspace.look_outside();
            self.looked_at = Instant::now();
        }
        self.workspace.start_drafts();
        for complaint in std::mem::take(&mut self.workspace.complaints) {
            self.client.say(MessageType::ERROR, format!("ctswatch: {complaint}"));
        }
        // Until a change has been read, all that could be said is that everything is old.
        if self.workspace.next_draft().is_none() && std::mem::take(&mut self.workspace.has_news) {
            self.publish();
            self.client.refresh();
        }
        let work = self.work();
        self.progress.update(work, &mut self.client);
    }

    fn work(&self) -> Option<String> {
        let designs = self.workspace.designs.iter();
        let checks = designs.filter_map(|(key, design)| Some(format!("{}: {}", key.name, design.activity()?)));
        let mut all = (self.pages_under_way > 0).then(|| "writing the page".to_owned()).into_iter().chain(checks);
        let first = all.next()?;
        Some(match all.count() {
            0 => first,
            more => format!("{first}, and {more} more"),
        })
    }

    fn publish(&mut self) {
        let documents = &self.workspace.documents;
        let mut all = diagnostics::all(&self.workspace);
        let versions: BTreeMap<_, _> = documents.0.iter().map(|(path, open)| (path.clone(), open.version)).collect();
        for path in BTreeSet::from_iter(all.keys().chain(self.published.keys()).chain(versions.keys()).cloned()) {
            let (own, version) = (all.remove(&path).unwrap_or_default(), versions.get(&path).copied());
            let has_read = self.workspace.has_read(&path);
            let last = self.published.get(&path);
            let is_new = last.is_none_or(|last| last.diagnostics != own || (has_read && last.version != version));
            // An empty list says that all is well, so it waits for an answer.
            if is_new && (has_read || !own.is_empty()) {
                let told = PublishDiagnosticsParams::new(documents.uri(&path), own, version);
                self.client.notify::<PublishDiagnostics>(told.clone());
                self.published.insert(path, told);
            }
        }
    }

    fn notice(&mut self, Notification { method, params }: Notification) -> Result<()> {
        match method.as_str() {
            "textDocument/didOpen" => {
                let opened = from_value::<DidOpenTextDocumentParams>(params)?.text_document;
                if let Some(path) = path_of(opened.uri.as_str()) {
                    let document = Document { uri: opened.uri, version: opened.version, text: Text::new(&opened.text) };
                    self.workspace.documents.0.insert(path.clone(), document);
                    self.workspace.opened(&path);
                }
            }
            "textDocument/didChange" => self.change(from_value(params)?)?,
            "textDocument/didSave" => {
                let path = file(&from_value::<DidSaveTextDocumentParams>(params)?.text_document.uri);
                if self.workspace.documents.0.contains_key(&path) {
                    self.workspace.saved(&path);
                }
            }
            "textDocument/didClose" => {
                self.workspace.close(&file(&from_value::<DidCloseTextDocumentParams>(params)?.text_document.uri));
            }
            "workspace/didChangeConfiguration" => {
                if let Some(runs) =
                    runs_programs(&params["settings"]).filter(|&runs| runs != self.workspace.runs_programs)
                {
                    self.workspace.runs_programs = runs;
                    self.workspace.begin_again();
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn change(
        &mut self,
        DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams,
    ) -> Result<()> {
        let Some(path) = path_of(text_document.uri.as_str()) else { return Ok(()) };
        let document = self.workspace.documents.0.get_mut(&path);
        let document = document.with_context(|| format!("{} is not open", text_document.uri.as_str()))?;
        document.version = text_document.version;
        for change in content_changes {
            document.text = change
                .range
                .map_or_else(|| Text::new(&change.text), |range| document.text.with_change(range, &change.text));
        }
        self.workspace.changed(&path);
        Ok(())
    }

    pub fn answer(&mut self, Request { id, method, params }: Request) {
        let workspace = &self.workspace;
        let result = match method.as_str() {
            "textDocument/hover" => {
                from_value(params).map(|HoverParams { text_document_position_params: at, .. }| {
                    json!(annotations::hover(
                        workspace,
                        &file(&at.text_document.uri),
                        at.position,
                        self.client.takes_markdown()
                    ))
                })
            }
            "textDocument/codeLens" => from_value(params).map(|CodeLensParams { text_document, .. }| {
                json!(annotations::lenses(workspace, &file(&text_document.uri)))
            }),
            "textDocument/codeAction" => from_value(params).map(|CodeActionParams { text_document, range, .. }| {
                json!(annotations::actions(workspace, &file(&text_document.uri), range.start.line))
            }),
            "textDocument/inlayHint" => from_value(params).map(|InlayHintParams { text_document, range, .. }| {
                json!(values::hints(workspace, self.chosen.as_ref(), &file(&text_document.uri), range))
            }),
            "workspace/executeCommand" => match from_value(params) {
                Ok(command) => {
                    return self
                        .execute(id.clone(), command)
                        .transpose()
                        .into_iter()
                        .for_each(|done| respond(id.clone(), done));
                }
                Err(error) => Err(error),
            },
            _ => {
                let cause = format!("ctswatch has no method {method}");
                return transport::send(Response::new_err(id, ErrorCode::MethodNotFound as i32, cause));
            }
        };
        transport::send(match result {
            Ok(result) => Response::new_ok(id, result),
            Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, format!("{method}: {error}")),
        });
    }

    /// `None` if the result comes later.
    fn execute(
        &mut self,
        id: RequestId,
        ExecuteCommandParams { command, arguments, .. }: ExecuteCommandParams,
    ) -> Result<Option<Value>> {
        let subject = Subject::of(&arguments, &self.workspace);
        match command.as_str() {
            commands::SHOW_VALUES => {
                self.chosen = Some(subject?);
                self.client.refresh();
            }
            commands::WAVEFORM => return subject?.waveform(&self.workspace).map(|path| Some(self.open(&path))),
            commands::PAGE => {
                let (write, events) = (subject?.page(&self.workspace)?, self.events.clone());
                std::thread::Builder::new().spawn(move || events.send(Event::Page(id, write())).is_ok())?;
                self.pages_under_way += 1;
                return Ok(None);
            }
            commands::ACCEPT => self.workspace.accept(&subject?.design)?,
            _ => return Err(anyhow!("ctswatch has no command {command}")),
        }
        Ok(Some(Value::Null))
    }

    fn open(&mut self, path: &Path) -> Value {
        self.client.open(path);
        json!({"uri": uri_of(path)})
    }
}

fn respond(id: RequestId, result: Result<Value>) {
    transport::send(match result {
        Ok(result) => Response::new_ok(id, result),
        Err(error) => Response::new_err(id, ErrorCode::RequestFailed as i32, format!("{error:#}")),
    });
}
