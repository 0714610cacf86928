//! The editor: what it can do, and how it is told things.

use super::transport;
use lsp_server::{Notification, Request, RequestId};
use lsp_types::request::{CodeLensRefresh, InlayHintRefreshRequest, ShowDocument};
use lsp_types::{MessageType, ShowDocumentParams, ShowMessageParams, notification};
use serde_json::Value;
use std::path::{Path, PathBuf};

pub struct Client {
    capabilities: Value,
    /// The folders that the user has opened.
    pub folders: Vec<PathBuf>,
    last_request: i32,
}

impl Client {
    /// From the parameters of `initialize`. They are read loosely, since one odd capability is no reason to refuse.
    pub fn new(parameters: &Value) -> Client {
        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&parameters["rootUri"]]).filter_map(Value::as_str);
        Client {
            capabilities: parameters["capabilities"].clone(),
            folders: uris.filter_map(super::documents::path_of).collect(),
            last_request: 0,
        }
    }

    /// `capability` is a JSON pointer.
    pub fn can(&self, capability: &str) -> bool {
        self.capabilities.pointer(capability) == Some(&Value::Bool(true))
    }

    pub fn takes_markdown(&self) -> bool {
        let formats = self.capabilities.pointer("/textDocument/hover/contentFormat").and_then(Value::as_array);
        formats.is_some_and(|formats| formats.contains(&"markdown".into()))
    }

    pub fn notify<N: notification::Notification>(&self, parameters: N::Params) {
        transport::send(Notification::new(N::METHOD.to_owned(), parameters));
    }

    pub fn ask<R: lsp_types::request::Request>(&mut self, parameters: R::Params) -> RequestId {
        self.last_request += 1;
        transport::send(Request::new(self.last_request.into(), R::METHOD.to_owned(), parameters));
        self.last_request.into()
    }

    pub fn say(&self, typ: MessageType, message: String) {
        self.notify::<notification::ShowMessage>(ShowMessageParams { typ, message });
    }

    /// Has it ask again for lenses and hints.
    pub fn refresh(&mut self) {
        if self.can("/workspace/codeLens/refreshSupport") {
            self.ask::<CodeLensRefresh>(());
        }
        if self.can("/workspace/inlayHint/refreshSupport") {
            self.ask::<InlayHintRefreshRequest>(());
        }
    }

    /// In the program that the system has for such a file. An editor that cannot do that is given the path.
    pub fn open(&mut self, path: &Path) {
        if self.can("/window/showDocument/support") {
            let uri = super::documents::uri_of(path);
            self.ask::<ShowDocument>(ShowDocumentParams {
                uri,
                external: Some(true),
                take_focus: None,
                selection: None,
            });
        } else {
            self.say(MessageType::INFO, format!("Open {}", service::paths::as_text(path)));
        }
    }
}
