//! Messages as bytes. `lsp_server` gives up on a stream at its first flaw, so the frames are read here.

use crate::output;
use lsp_server::{ErrorCode, Message, RequestId};
use serde_json::{Value, json};
use std::io::{BufRead, Read};

const LONGEST_HEADER: u64 = 1 << 12;
const LONGEST_BODY: usize = 1 << 28;
const LENGTH_HEADER: &str = "content-length:";

/// What was received in place of a message.
#[derive(Debug)]
pub struct Malformed {
    /// If that much could be read.
    id: Option<RequestId>,
    code: ErrorCode,
    cause: String,
}

impl Malformed {
    fn unreadable(cause: String) -> Malformed {
        Malformed { id: None, code: ErrorCode::ParseError, cause }
    }

    pub fn answer(&self) {
        write(json!({"id": self.id, "error": {"code": self.code as i32, "message": self.cause}}));
    }
}

pub fn send(message: impl Into<Message>) {
    write(json!(message.into()));
}

fn write(mut message: Value) {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    output::print(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
}

/// `None` at the end of the stream.
pub fn receive(stream: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let length = match read_headers(stream)? {
        Ok(length) => length,
        Err(cause) => return Some(Err(Malformed::unreadable(cause))),
    };
    let mut body = Vec::new();
    stream.take(length as u64).read_to_end(&mut body).ok().filter(|&read| read == length)?;
    Some(parse(&body))
}

/// The length of the body. What is left of a flawed message may stand before the header on its line.
fn read_headers(stream: &mut impl BufRead) -> Option<Result<usize, String>> {
    let mut length = None;
    loop {
        let mut bytes = Vec::new();
        stream.take(LONGEST_HEADER).read_until(b'\n', &mut bytes).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&bytes).trim().to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once(LENGTH_HEADER) {
            let wrong = || format!("Content-Length is {:?}, and must be a number up to {LONGEST_BODY}", number.trim());
            length = Some(number.trim().parse().ok().filter(|&length| length <= LONGEST_BODY).ok_or_else(wrong));
        } else if line.is_empty() {
            return Some(length.unwrap_or_else(|| Err("the message has no Content-Length".to_owned())));
        }
    }
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body)
        .map_err(|error| Malformed::unreadable(format!("the message is no JSON: {error}")))?;
    let has = |key: &str| value.get(key).is_some();
    let message = match (has("method"), has("id")) {
        (true, true) => serde_json::from_value(value.clone()).map(Message::Request),
        (true, false) => serde_json::from_value(value.clone()).map(Message::Notification),
        _ if has("result") || has("error") => serde_json::from_value(value.clone()).map(Message::Response),
        _ => Err(serde::de::Error::missing_field("method")),
    };
    message.map_err(|error| Malformed {
        id: value.get("id").and_then(|id| serde_json::from_value(id.clone()).ok()),
        code: ErrorCode::InvalidRequest,
        cause: format!("the message is no request, response or notification: {error}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};

    const EXIT: &str = "Content-Length: 17\r\n\r\n{\"method\":\"exit\"}";

    fn methods(mut stream: &[u8]) -> Vec<Option<String>> {
        let method = |message| match message {
            Ok(Message::Notification(notification)) => Some(notification.method),
            _ => None,
        };
        std::iter::from_fn(|| receive(&mut stream)).map(method).collect()
    }

    #[test]
    fn the_message_after_a_flawed_one_is_read() {
        for flawed in [
            "Content-Length: 2\r\n\r\n{]",
            "Content-Length: 2\r\n\r\n[]",
            "Content-Length: 3\r\n\r\n{\"method\":\"short\"}",
            "Content-Length: many\r\n\r\n{}",
            "Content-Length: 99999999999999\r\n\r\n{}",
            "Content-Type: text\r\n\r\n{}",
        ] {
            assert_eq!(methods(format!("{flawed}{EXIT}").as_bytes()), [None, Some("exit".to_owned())], "{flawed}");
        }
    }

    #[test]
    fn the_stream_is_found_again_after_any_damaged_byte() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..5000 {
            let mut stream = EXIT.repeat(30).into_bytes();
            stream[random.random_range(0..EXIT.len())] = random.random();
            let read = methods(&stream).into_iter().filter(|method| method.as_deref() == Some("exit")).count();
            // A damaged length can be 917, which swallows 24 more.
            assert!(read >= 5, "{}", stream.escape_ascii());
        }
    }
}
