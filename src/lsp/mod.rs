//! The language server: a client of the service that checks an editor's buffers as they are typed.
//!
//! One thread has all the state. The editor's messages, the news of checks and finished pages come to it as events.

mod annotations;
mod answer;
mod checks;
mod client;
mod commands;
mod design;
mod diagnostics;
mod discovery;
mod documents;
mod progress;
mod server;
mod text;
mod transport;
mod values;
mod words;
mod workspace;

use crate::options::Options;
use crate::{interrupt, output};
use anyhow::{Context, Result};
use lsp_server::{ErrorCode, Message, RequestId, Response};
use server::Server;
use service::News;
use service::report::Exit;
use std::path::PathBuf;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;
use transport::Malformed;

enum Event {
    Received(Result<Message, Malformed>),
    News {
        key: workspace::Key,
        number: u64,
        news: Box<News>,
    },
    /// The page that a request has asked for.
    Page(RequestId, Result<PathBuf>),
    /// The editor has gone, or a signal has come.
    Stop,
}

enum Phase {
    Uninitialized,
    Serving(Box<Server>),
    ShutDown,
}

pub fn run(flags: Options) -> Result<Exit> {
    let (events, receiver) = channel();
    let stop = events.clone();
    interrupt::on_signal(0, move || drop(stop.send(Event::Stop)))?;
    listen(events.clone())?;
    let mut phase = Phase::Uninitialized;
    while !output::is_closed() {
        let wait = if let Phase::Serving(server) = &phase { server.patience() } else { Duration::MAX };
        // All that is waiting comes first, so that no text is checked which a later change has replaced.
        for event in receiver.recv_timeout(wait).into_iter().chain(receiver.try_iter()) {
            match (event, &mut phase) {
                (Event::Stop, _) => return Ok(Exit::Fine),
                (Event::Received(Err(malformed)), _) => malformed.answer(),
                (Event::Received(Ok(Message::Notification(told))), _) if told.method == "exit" => {
                    // The protocol asks for status 1 without a shutdown.
                    return Ok(if matches!(phase, Phase::ShutDown) { Exit::Fine } else { Exit::Fails });
                }
                (Event::Received(Ok(Message::Request(request))), _) => on_request(request, &mut phase, &flags, &events),
                (event, Phase::Serving(server)) => server.hear(event),
                _ => {}
            }
        }
        if let Phase::Serving(server) = &mut phase {
            server.catch_up();
        }
    }
    Ok(Exit::Fine)
}

fn listen(events: Sender<Event>) -> Result<()> {
    let pass_on = move || {
        let mut input = std::io::stdin().lock();
        while let Some(message) = transport::receive(&mut input) {
            events.send(Event::Received(message)).ok();
        }
        events.send(Event::Stop).ok();
    };
    std::thread::Builder::new().spawn(pass_on).map(drop).context("cannot start a thread")
}

fn on_request(request: lsp_server::Request, phase: &mut Phase, flags: &Options, events: &Sender<Event>) {
    let id = request.id.clone();
    let refuse =
        |code: ErrorCode, cause: &str| transport::send(Response::new_err(id.clone(), code as i32, cause.to_owned()));
    match (request.method.as_str(), &mut *phase) {
        ("initialize", Phase::Uninitialized) => {
            *phase = Phase::Serving(Server::new(&request.params, flags.clone(), events.clone()).into());
            transport::send(Response::new_ok(id, server::description()));
        }
        (_, Phase::Uninitialized) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
        ("initialize", Phase::Serving(_)) => refuse(ErrorCode::InvalidRequest, "the server is initialized already"),
        (_, Phase::ShutDown) => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
        ("shutdown", _) => {
            *phase = Phase::ShutDown;
            transport::send(Response::new_ok(id, ()));
        }
        (_, Phase::Serving(server)) => server.answer(request),
    }
}
