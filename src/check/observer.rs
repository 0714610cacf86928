//! How a check tells a command or the daemon what it finds.

use crate::files::Files;
use crate::report::{Failure, Report};

pub trait Observer: Sync {
    /// The design's files have been read, or that was tried.
    fn read(&self, _files: &Files) {}

    /// Called for the first few properties that fail, at once and on the thread that found it.
    fn failure(&self, _failure: Failure) {}

    /// A step that may take long begins on this thread.
    fn working(&self, _what: &str) {}

    /// This many properties are left to prove, and all have reached this frame.
    fn progress(&self, _frame: usize, _left: usize) {}

    /// A stage has ended, or a long one has news: the report is then `partial`.
    fn report(&self, report: &Report);

    /// No more tests will be built, though the proof goes on.
    fn tests_ended(&self) {}
}
