//! What the library gives: a circuit, with what its source says beyond the gates.

use crate::place::Location;
use crate::source_map::SourceMap;
use bmc::{Design, Lit, Waves};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Begins the name of each property that is a cover, so that it is never taken for an assertion.
pub const COVER_PREFIX: &str = "cover:";

/// Begins the path of the inputs that put faults in.
pub(crate) const FAULT_SCOPE: &str = "$fault";

/// A design as gates. Its properties are the assertions, and after them the covers, which "fail" when reached. Last
/// come those of either kind that only an endless run can break, or that have several clocks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Circuit {
    /// The gates.
    pub design: Design,
    /// The name of the top module.
    pub top: String,
    /// The parameters that were set, each with its value in Verilog.
    pub parameters: Vec<(String, String)>,
    /// Whether a frame is one period of the only clock. Otherwise the clocks are inputs like any other.
    pub has_one_clock: bool,
    /// That clock's input, negated if its falling edge counts. Only outputs may read it.
    pub clock: Option<Lit>,
    /// The clocks whose period is several frames.
    #[doc(hidden)]
    pub slow_clocks: Vec<SlowClock>,
    /// Sorted by path.
    pub signals: Vec<Signal>,
    /// One for each property of the design.
    pub statements: Vec<Statement>,
    /// What is in the elaborated design and is not checked.
    pub skipped: Vec<Skipped>,
    /// What is in the text and is no part of the design as it was read.
    #[doc(hidden)]
    pub left_out: Vec<Skipped>,
    /// The assertions that an option has made assumptions of.
    #[doc(hidden)]
    pub assumed: Vec<Skipped>,
    /// The signals, and the instances with their modules, that were cut out.
    pub free: Vec<String>,
    /// What the user should know about the model.
    pub warnings: Vec<String>,
    /// So many of its first inputs are ports.
    #[doc(hidden)]
    pub input_ports: usize,
    /// True in the frames of `--reset`, in which nothing is checked.
    #[doc(hidden)]
    pub in_reset: Lit,
    /// The expression that `--reset auto` has found.
    #[doc(hidden)]
    pub found_reset: Option<String>,
    /// Where no reset is given, the inputs that are named as one.
    #[doc(hidden)]
    pub likely_reset: Option<LikelyReset>,
    /// An output reads a memory that was left out, and so is missing.
    #[doc(hidden)]
    pub lacks_outputs: bool,
    /// The way back to the source.
    pub map: SourceMap,
}

/// Inputs that are named as resets.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct LikelyReset {
    /// True while they reset, in Verilog.
    pub expression: String,
    /// Each is true while it resets.
    pub inputs: Vec<Lit>,
}

/// A clock that rises at the end of frame 0, and of every so many frames after.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct SlowClock<Level = Lit> {
    /// Its value in a frame.
    pub level: Level,
    /// In frames.
    pub period: usize,
    /// Only its rising edges matter to the design.
    pub is_plain: bool,
}

/// A variable or a net, or one word of an array.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signal {
    /// Instances and blocks, then its own name.
    pub path: Vec<String>,
    /// The lowest first.
    pub bits: Vec<SignalBit>,
    /// The declared indices of the highest and the lowest bit.
    pub range: (i64, i64),
    /// How it was declared, if not as a plain vector.
    pub layout: Layout,
    /// Where its value comes from.
    pub role: Role,
    /// It is an input that one of several clocks is made from.
    pub feeds_clock: bool,
    /// It only passes on, through a port, what is driven elsewhere.
    #[doc(hidden)]
    pub is_wired: bool,
}

/// One bit of a signal.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SignalBit {
    /// Its value.
    pub lit: Lit,
    /// Whether the source stores state in it.
    pub is_register: bool,
    /// Whether it is state that starts at any value.
    pub starts_free: bool,
}

/// The dimensions of a signal, each as its left and right bound, the outermost first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Layout {
    /// Its own, if it is a packed array of vectors.
    pub packed: Vec<(i64, i64)>,
    /// Those of the array that it is a word of.
    pub unpacked: Vec<(i64, i64)>,
    /// Whether it lies in an unpacked struct.
    pub is_field: bool,
}

/// What a signal is to the design as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// Of the top module.
    Input,
    /// Of the top module.
    Output,
    /// An internal wire that takes any value in each frame.
    AnySeq,
    /// An internal wire that takes any one value for good.
    AnyConst,
    /// The word that is read from a large memory, or a part of what was last written. The source has no such name.
    #[doc(hidden)]
    MemoryPort,
    /// Anything else.
    #[default]
    Internal,
}

/// What a statement asks of the design.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Kind {
    /// `assert`.
    Assertion,
    /// `assume` or `restrict`.
    Assumption,
    /// `cover`.
    Cover,
}

/// An assertion or a cover in the source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement {
    /// Never an assumption.
    pub kind: Kind,
    /// Of its keyword.
    pub location: Option<Location>,
    /// The path of the instance that it stands in.
    pub instance: Vec<String>,
    /// As written, with spaces by a fixed rule.
    pub text: String,
    /// On one line, with a space wherever its author has one.
    #[doc(hidden)]
    pub written: String,
    /// That of an assertion, unless it is very large.
    #[doc(hidden)]
    pub definition: Option<Definition>,
    /// It reads only inputs, or the inputs alone can break it whenever it is checked.
    #[doc(hidden)]
    pub is_up_to_the_inputs: bool,
    /// The source does not have it: the language asks for it.
    #[doc(hidden)]
    pub is_automatic: bool,
    pub(crate) monitors: Vec<Monitor>,
}

/// What an assertion says, apart from the design around it.
#[doc(hidden)]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Definition {
    pub hash: u64,
    /// The dotted names of the variables that it reads.
    pub reads: Vec<String>,
    /// The same, after following the ports of instances back.
    pub origins: Vec<String>,
}

/// A statement that is not checked, or not all of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Skipped {
    /// What it asks.
    pub kind: Kind,
    /// As a property would have it.
    pub name: String,
    /// Of its keyword.
    pub location: Option<Location>,
    /// A sentence without its capital and its stop.
    pub reason: String,
    /// Whether no finite trace could break what is left out.
    pub is_liveness: bool,
}

/// How the attempts of a concurrent assertion move from frame to frame.
#[derive(Clone, Debug)]
pub(crate) struct Monitor {
    pub tick: Lit,
    /// How many frames before a tick its values are sampled.
    pub lag: usize,
    /// From a state or the start, to a state or the failure, where the literal is true.
    pub transitions: Vec<(Option<u32>, Option<u32>, Lit)>,
}

impl Skipped {
    pub(crate) const LIVENESS: &str = "liveness is checked only by a task whose mode is live";
}

impl Circuit {
    /// With [`Sources::has_faults`](crate::Sources::has_faults): each statement, and the inputs that put faults into it.
    pub fn faults(&self) -> impl Iterator<Item = (&Location, Vec<Lit>)> {
        let faults = self.signals.iter().enumerate().filter(|(_, signal)| signal.path[0] == FAULT_SCOPE);
        faults.filter_map(|(at, signal)| {
            Some((self.map.assignments(at).next()?, signal.bits.iter().map(|bit| bit.lit).collect()))
        })
    }
}

impl Statement {
    /// The first frame of the earliest attempt that fails in `frame`, if it is a concurrent assertion.
    pub fn attempt_start(&self, waves: &Waves, frame: usize) -> Option<usize> {
        self.monitors.iter().filter_map(|monitor| monitor.attempt_start(waves, frame)).min()
    }
}

impl Monitor {
    fn attempt_start(&self, waves: &Waves, last: usize) -> Option<usize> {
        let mut starts: HashMap<Option<u32>, usize> = HashMap::new();
        for frame in (self.lag..=last).filter(|&frame| waves.value(frame, self.tick)) {
            let before = std::mem::take(&mut starts);
            for &(from, to, _) in
                self.transitions.iter().filter(|(.., is_taken)| waves.value(frame - self.lag, *is_taken))
            {
                if let Some(start) = from.map_or(Some(frame), |_| before.get(&from).copied()) {
                    starts.entry(to).and_modify(|earliest| *earliest = start.min(*earliest)).or_insert(start);
                }
            }
        }
        let start = *starts.get(&None)?;
        waves.value(last, self.tick).then_some(start)
    }
}
