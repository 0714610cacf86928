//! How a check tells what it finds.

use crate::files::Files;
use crate::report::{Failure, Report};

/// What a check is busy with after its replay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Proving,
    /// So many properties are left to prove, and all have reached this frame.
    ProvingFrame {
        frame: usize,
        left: usize,
    },
    BuildingTests,
    /// No more tests will be built, though the proof goes on.
    TestsEnded,
}

pub(crate) trait Observer: Sync {
    /// The design's files have been read, or that was tried.
    fn read(&self, files: &Files);

    /// Called for the first few properties that fail, at once and on the thread that found it.
    fn failure(&self, failure: Failure);

    /// Called on the check's own thread.
    fn activity(&self, activity: Activity);

    /// The next report has a verdict that is unknown for want of memory.
    fn lacks_memory(&self);

    /// A stage has ended, or a long one has news: the report is then `partial`.
    fn report(&self, report: &Report);
}
