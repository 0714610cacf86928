//! What a client hears about one version of a design.

use crate::check::Activity;
use crate::files::Files;
use crate::report::{ErrorReport, Failure, Report};

/// A check ends with `Checked` or `Failed`, unless it is cancelled.
pub enum News {
    /// What follows is about these files.
    Read(Files),
    Activity(Activity),
    Failure(Failure),
    Stage(Report),
    /// The last stage that was told of is the result.
    Checked,
    Failed(ErrorReport),
    /// Whether idle time is being spent on the design.
    Improving(bool),
    /// From that work, or from a stage that is run again. It may say nothing new.
    Improved(Report),
}
