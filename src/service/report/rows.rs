//! What a report says of one property.

use crate::design::{PropertyId, SourceLine};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub name: String,
    #[serde(rename = "index")]
    pub id: PropertyId,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<usize>,
    /// An endless run can break it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub liveness: bool,
    /// If such a run does, the frame to which the last one returns.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub loop_start: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<Bound>,
    /// It holds in every frame.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unbounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<String>,
    /// The circuit that the certificate is checked against.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    pub by: By,
    pub tests: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vcd: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceLine>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    /// For a concurrent assertion that fails or a cover that is reached, the frame in which that attempt began.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<usize>,
    /// For an unknown verdict, the frames that were proved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub safe_frames: Option<usize>,
    /// What ended the proof of an unknown verdict.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,
    /// `Some(false)` if the audit of its definition has not ended. Never `Some(true)`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub audited: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strength: Option<Strength>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ssa: Option<Ssa>,
    /// Whether this run built its set, and if so whether that ended within the budget.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finished: Option<bool>,
    /// It does not decide the exit status.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub waived: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waived_because: Option<String>,
    /// It fails, and is up to the inputs alone.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub environment: bool,
    /// It is a check of `--auto`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub automatic: bool,
    /// It is one that failed at the baseline too, and so does not decide the exit status.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub as_at_baseline: bool,
    /// Its trace starts without this reset, and would not fail after it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs_reset: Option<String>,
    /// An earlier check has found already that no fault breaks it.
    #[serde(skip)]
    pub was_unbreakable: bool,
    /// Lines that show a failure to a person.
    #[serde(skip)]
    pub explanation: String,
    /// If its name is made from its text, that name with the text as written.
    #[serde(skip)]
    pub written: Option<String>,
    /// The signals in its last frame, if the job asks for them.
    #[serde(skip)]
    pub samples: Arc<[Sample]>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// Instances, then the signal's own name.
    pub path: Vec<String>,
    pub declared: SourceLine,
    /// In binary.
    pub value: String,
}

/// How long an attempt of a liveness property waits at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Bound {
    Ticks(usize),
    /// In each, every fairness assumption is met once.
    Rounds(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    Timeout,
    Memory,
    /// The log of a large memory has forgotten a word that the proof needs.
    Horizon,
}

impl Reason {
    /// Why more time would not have helped, if it would not.
    pub fn of_dead_end(is_out_of_memory: bool, is_beyond_horizon: bool) -> Option<Reason> {
        is_out_of_memory.then_some(Reason::Memory).or(is_beyond_horizon.then_some(Reason::Horizon))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Fails,
    Unknown,
    /// Replay found nothing. Not a proof.
    Passes,
    Holds,
    /// A cover is reached.
    Covered,
    /// A cover is proved unreachable to the depth.
    Uncovered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum By {
    Replay,
    Proof,
    Cache,
}

impl Strength {
    /// No modelled fault can break the property, which may therefore check nothing.
    pub fn is_unbreakable(self) -> bool {
        self.caught + self.undecided == 0
    }
}

/// An estimate under a fault model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Strength {
    pub caught: usize,
    pub harmless: usize,
    pub undecided: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ssa {
    pub variables: usize,
    pub points: usize,
    pub complete: bool,
}

impl Status {
    /// To the engines a cover is a property that fails when it is reached.
    pub fn of_cover(self) -> Status {
        match self {
            Status::Fails => Status::Covered,
            Status::Holds => Status::Uncovered,
            other => other,
        }
    }
}

/// "at frame 4", or for a lasso "in a loop of frames 2 to 4".
pub fn when(frame: usize, loop_start: Option<usize>) -> String {
    match loop_start {
        None => format!("at frame {frame}"),
        Some(start) if start == frame => format!("in a loop at frame {frame}"),
        Some(start) => format!("in a loop of frames {start} to {frame}"),
    }
}

impl Row {
    pub fn unknown(name: &str, id: PropertyId, tests: usize) -> Row {
        Row {
            name: name.to_owned(),
            id,
            status: Status::Unknown,
            frame: None,
            liveness: false,
            loop_start: None,
            bound: None,
            unbounded: false,
            certificate: None,
            model: None,
            by: By::Replay,
            tests,
            witness: None,
            vcd: None,
            source: None,
            column: None,
            start: None,
            safe_frames: None,
            reason: None,
            audited: None,
            strength: None,
            ssa: None,
            finished: None,
            waived: false,
            waived_because: None,
            environment: false,
            automatic: false,
            as_at_baseline: false,
            needs_reset: None,
            was_unbreakable: false,
            explanation: String::new(),
            written: None,
            samples: Arc::default(),
        }
    }

    /// Its name for reading. Options and the store take [`name`](Self::name).
    pub fn shown(&self) -> &str {
        self.written.as_deref().unwrap_or(&self.name)
    }

    /// Where it fails, or is reached.
    pub fn when(&self) -> String {
        when(self.frame.unwrap_or(0), self.loop_start)
    }

    /// It fails, and that counts.
    pub fn is_failure(&self) -> bool {
        self.status == Status::Fails && !self.is_excused()
    }

    /// It does not decide the exit status.
    pub fn is_excused(&self) -> bool {
        self.waived || self.as_at_baseline
    }

    /// It holds, but whether for the right reasons is not known.
    pub fn is_unaudited(&self) -> bool {
        self.status == Status::Holds && self.audited == Some(false)
    }
}
