//! What the engines have found so far.

use super::audit::Audit;
use super::verdict::Verdicts;
use crate::design::PropertyId;
use crate::outputs::Compared;
use bmc::{Generated, Refusal, TestSet};
use std::collections::BTreeMap;
use std::sync::Arc;
use store::{Batch, Claim};

/// A property's set as far as it has been built. Each supersedes the one before.
pub(super) struct Set {
    pub generated: Generated,
    /// As many of them as there is room for.
    pub tests: TestSet,
    pub claim: Claim,
    pub replaces: Vec<Batch>,
}

/// Why a property that asked for tests got none.
#[derive(Clone, Copy)]
pub(super) enum NoSet {
    Refused(Refusal),
    /// Its old tests are evidence against a change.
    Evidence,
}

/// For each property that has asked for tests.
pub(super) type Sets = BTreeMap<PropertyId, Result<Arc<Set>, NoSet>>;

/// The engines' answers so far.
pub(super) struct Results {
    pub verdicts: Verdicts,
    pub audits: BTreeMap<PropertyId, Audit>,
    pub sets: Sets,
    /// Of watched outputs, unless they need no comparison.
    pub compared: Option<Compared>,
}
