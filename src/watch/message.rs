//! What the event loop hears from other threads.

use service::News;

pub(super) enum Message {
    Disk(notify::Result<notify::Event>),
    Check { design: String, number: u64, news: Box<News> },
    Stop,
}
