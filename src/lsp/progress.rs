//! One indicator for all that the server is busy with.

use super::client::Client;
use lsp_server::{RequestId, Response};
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport, notification,
};
use std::time::{Duration, Instant};

/// Shorter work would only flicker.
const BEFORE_IT_SHOWS: Duration = Duration::from_millis(300);

#[derive(Default)]
pub struct Progress {
    state: State,
    /// A token may be used once.
    token: i32,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    BusySince(Instant),
    /// The editor must agree to the token first.
    Asked(RequestId),
    Granted,
    Showing(String),
}

impl Progress {
    /// `work` is `None` when there is none.
    pub fn update(&mut self, work: Option<String>, client: &mut Client) {
        self.state = match (std::mem::take(&mut self.state), work) {
            (State::Idle, Some(_)) if client.can("/window/workDoneProgress") => State::BusySince(Instant::now()),
            (State::BusySince(start), Some(_)) if start.elapsed() >= BEFORE_IT_SHOWS => {
                self.token += 1;
                let token = ProgressToken::Number(self.token);
                State::Asked(client.ask::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token }))
            }
            (State::Granted, Some(work)) => {
                let begin = WorkDoneProgressBegin {
                    title: "ctswatch".to_owned(),
                    message: Some(work.clone()),
                    ..Default::default()
                };
                self.tell(WorkDoneProgress::Begin(begin), client);
                State::Showing(work)
            }
            (State::Showing(shown), Some(work)) if shown != work => {
                self.tell(
                    WorkDoneProgress::Report(WorkDoneProgressReport {
                        message: Some(work.clone()),
                        ..Default::default()
                    }),
                    client,
                );
                State::Showing(work)
            }
            (State::Showing(_), None) => {
                self.tell(WorkDoneProgress::End(WorkDoneProgressEnd::default()), client);
                State::Idle
            }
            (State::BusySince(_) | State::Granted, None) => State::Idle,
            (state, _) => state,
        };
    }

    /// After a refusal it stays as it is, and so never asks again.
    pub fn hear(&mut self, response: &Response) {
        if matches!(&self.state, State::Asked(id) if *id == response.id && response.response_result.is_ok()) {
            self.state = State::Granted;
        }
    }

    fn tell(&self, progress: WorkDoneProgress, client: &Client) {
        let token = ProgressToken::Number(self.token);
        client
            .notify::<notification::Progress>(ProgressParams { token, value: ProgressParamsValue::WorkDone(progress) });
    }
}
