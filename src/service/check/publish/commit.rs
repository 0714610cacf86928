//! What a check has to tell the store and the user at one moment.

use crate::check::assessment::Assessment;
use crate::check::input::Input;
use crate::check::known::Known;
use crate::check::outputs::Outputs;
use crate::check::results::Results;
use crate::check::watched::Watched;
use crate::report::Stage;

/// Why results are published.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Occasion {
    /// A stage is under way.
    Checkpoint,
    Cancellation,
    Ended(Stage),
}

pub(super) struct Commit<'a> {
    pub input: &'a Input<'a>,
    pub known: &'a Known<'a>,
    pub results: &'a Results,
    pub assessment: &'a Assessment,
    /// `None` while the proof goes on.
    pub outputs: Option<&'a Outputs>,
    /// `None` unless the outputs are watched.
    pub watched: Option<&'a Watched>,
    pub occasion: Occasion,
}

impl Commit<'_> {
    /// After the commit at the end of the proof, only tests are news.
    pub fn has_news(&self) -> bool {
        self.outputs.is_none() || self.occasion == Occasion::Ended(Stage::Proof) || !self.results.sets.is_empty()
    }
}
