//! Proofs and proof-derived test sets for sequential circuits. It opens no file and prints nothing.
#![warn(clippy::print_stdout, clippy::print_stderr)]

// The layers. Each uses only those before it.
mod base;

mod circuit;

mod change;

mod aiger;

mod sim;

mod sat;

mod invariant;

mod sweep;

mod induct;

mod words;

mod prove;

mod diff;

mod cts;

mod generate;

mod audit;

pub use aiger::{ReadError, decode_text};
pub use audit::{Comparison, Doubt, Vacuity, contradiction, is_ever_enabled, vacuity};
pub use audit::{Coverage, Difference, Divergence, coverage, divergence};
#[doc(hidden)]
pub use audit::{divergence_at, fair_run, first_enabled};
pub use base::Runner;
#[doc(hidden)]
pub use base::{Done, Engine, InOrder, Offer, Plan, Step, Taken, Ticks, Workers};
pub use change::pair_properties;
#[doc(hidden)]
pub use change::{Port, Presence, Version, pair_ports, pair_wires};
pub use circuit::limits::{MAX_DEPTH, MAX_FILE_BYTES};
pub use circuit::{Builder, Design, Lit, Monitor, Property, Reset, Signal, SignalKind, Trace, Waves};
pub use circuit::{Fingerprint, fingerprints};
#[doc(hidden)]
pub use circuit::{InitialWords, Memories, Memory, Operation, Operator, Read, Write, index_bits, indices};
#[doc(hidden)]
pub use circuit::{Liveness, Tail, twins, witness_of_twin};
#[doc(hidden)]
pub use diff::{Answer, Diff, Disagreement, Question, Sameness};
pub use generate::{Corners, TestObserver, corners, generate_streaming, search_near_edit};
pub use generate::{Generated, MAX_SSA_BYTES, Method, Part, Recipe, Refusal, SsaSize, Strength, generate};
#[doc(hidden)]
pub use generate::{Generation, ReadSlips, Slips, TestNews, vary_failing_tests};
pub use invariant::Invariant;
#[doc(hidden)]
pub use prove::Portfolio;
pub use prove::{Goal, Induction, Outcome, Progress, Proof, Verdict, carry_over, prove};
pub use sat::solver_name;
pub use sim::{MalformedTestSet, TestSet, replay, replay_streaming, traces};

/// Another name for [`SignalKind`].
pub use SignalKind as Kind;
