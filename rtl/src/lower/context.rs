//! What a run knows besides the values of variables: what is being run, how it reads, and what it is inside of.

use super::call::Call;
use super::sampling::Lag;
use super::state::State;
use crate::netlist::{Bit, Trigger, Word};
use crate::place::Place;
use crate::tree::{AssertionId, ScopeId, VariableId};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Continuous,
    Level,
    Clocked(Trigger),
    Initial,
    /// The rest of an `initial` block after a brief delay. It may check and print, and not assign.
    Settled,
    /// The rest of an `initial` block that has waited for longer. It may only print.
    Waiting,
}

/// Which value of a static variable an expression reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    Current,
    /// As the frame has it, before the procedure assigned anything.
    Sampled,
    /// What `$past` gives before the first tick: the value in the declaration (IEEE 1800 16.5.1).
    Declared,
    /// What the initializer of a variable finds, before any procedure has run (6.8).
    Initializing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Break,
    Continue,
    Scope(ScopeId),
    Return,
}

/// The procedure or the assignment that is run.
pub struct Process {
    pub mode: Mode,
    /// Where it stands.
    pub scope: ScopeId,
    /// Where it begins.
    pub item: Place,
    /// Its assertions do not count, since the same statements are run again.
    pub is_trial: bool,
    /// The frames in which a procedure without edges runs.
    pub is_awake: Bit,
    /// It has waited for an event, so it ends even if a delay takes no time.
    pub may_skip_delays: bool,
    pub has_skipped_delay: bool,
    /// The last immediate assertion that it came to.
    pub last_check: Option<Place>,
}

impl Process {
    pub fn new(mode: Mode, scope: ScopeId, item: Place) -> Process {
        Process {
            mode,
            scope,
            item,
            is_trial: false,
            is_awake: Bit::ONE,
            may_skip_delays: false,
            has_skipped_delay: false,
            last_check: None,
        }
    }
}

/// What reading a variable gives.
#[derive(Default)]
pub struct Reading {
    pub view: View,
    pub lag: Option<Lag>,
    /// Wires that read as something else.
    pub forced: FxHashMap<Bit, Bit>,
    /// In an `initial` block, wires that stand for the bits that it reads without having assigned them.
    pub found_at_start: Option<BTreeMap<(VariableId, usize), Bit>>,
    /// The static variables that count the loops around, which every view reads as they are now.
    pub counters: Vec<VariableId>,
}

/// What has been read.
#[derive(Default)]
pub struct Reads {
    /// In order.
    pub wires: Vec<(VariableId, Range<usize>)>,
    /// Only while someone wants to know.
    pub locals: Option<Vec<VariableId>>,
}

/// The constructs around the present expression. In each list the innermost comes last.
pub struct Nesting {
    /// The assertion whose condition is being evaluated.
    pub assertion: Option<AssertionId>,
    /// The values of `ExprKind::Implied`.
    pub implied: Vec<Word>,
    pub calls: Vec<Call>,
    /// When the present function is called.
    pub caller_guard: Bit,
    /// What the `?:`, `&&` and `||` around it ask before they evaluate it. Only automatic checks keep this up.
    pub is_evaluated: Bit,
    /// The indices of the items of the `with` clauses.
    pub item_indices: Vec<(VariableId, i64)>,
    /// Where paths can jump to, each with the paths that have.
    pub jumps: Vec<(Label, Vec<State>)>,
    /// The next assignment is a statement of its own, and no part of a loop's header or of a connection.
    pub is_at_statement: bool,
    /// The switch that leaves out the assignment that is being made.
    pub is_dropped: Bit,
}

impl Default for Nesting {
    fn default() -> Nesting {
        Nesting {
            assertion: None,
            is_dropped: Bit::ZERO,
            implied: Vec::new(),
            calls: Vec::new(),
            caller_guard: Bit::ONE,
            is_evaluated: Bit::ONE,
            item_indices: Vec::new(),
            jumps: Vec::new(),
            is_at_statement: false,
        }
    }
}
