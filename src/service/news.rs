//! What a client hears about one version of a design.

use crate::files::Files;
use crate::report::{ErrorReport, Failure, Report};

pub enum News {
    /// What follows is about these files.
    Read(Files),
    Failure(Failure),
    Stage(Report),
    /// Whether idle time is being spent on the design.
    Improving(bool),
    /// From that work, or from a stage that is run again. It may say nothing new.
    Improved(Report),
    Failed(ErrorReport),
}
