//! What the event loop hears from other threads.

use crate::files::Files;
use crate::report::{ErrorReport, Failure, Report};

pub(super) enum Message {
    Disk(notify::Result<notify::Event>),
    Check { design: String, number: u64, news: News },
    Stop,
}

/// What a check has to say.
pub(super) enum News {
    Read(Files),
    Failure(Failure),
    Stage(Report),
    /// Whether idle time is being spent on the design.
    Improving(bool),
    /// From that work. It may say nothing new.
    Improved(Report),
    Failed(ErrorReport),
}
