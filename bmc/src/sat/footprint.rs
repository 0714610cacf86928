//! Keeping a solver under the runner's limit on memory.
//!
//! A solver cannot be stopped while it doubles a table or copies its clauses to collect garbage, so it must stop while
//! there is still room for that. The room is judged from an estimate of its size; what the process holds is measured.

use crate::base::{Runner, Ticks};

/// Bytes that CaDiCaL takes for a variable.
pub(super) const VARIABLE: usize = 200;
/// Bytes that it takes for a short clause and its watches.
pub(super) const CLAUSE: usize = 90;

const BYTES_BETWEEN_LOOKS: usize = 1 << 20;
const TICKS_BETWEEN_LOOKS: Ticks = Ticks::millis(5);

pub(super) struct Footprint {
    is_limited: bool,
    bytes: usize,
    /// Since the process was last measured.
    new_bytes: usize,
    new_ticks: Ticks,
    is_too_large: bool,
}

impl Footprint {
    pub fn new(is_limited: bool) -> Footprint {
        Footprint { is_limited, bytes: 0, new_bytes: 0, new_ticks: Ticks::ZERO, is_too_large: false }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn is_too_large(&self) -> bool {
        self.is_too_large
    }

    pub fn grow(&mut self, bytes: usize, runner: &Runner) {
        self.bytes += bytes;
        self.new_bytes += bytes;
        if self.is_limited && self.new_bytes > BYTES_BETWEEN_LOOKS {
            self.look(runner);
        }
    }

    /// Notices what the solver has learned.
    pub fn poll(&mut self, work: Ticks, runner: &Runner) {
        self.new_ticks += work;
        if self.is_limited && self.new_ticks > TICKS_BETWEEN_LOOKS {
            self.look(runner);
        }
    }

    fn look(&mut self, runner: &Runner) {
        self.new_bytes = 0;
        self.new_ticks = Ticks::ZERO;
        self.is_too_large |= !runner.has_room_for(self.bytes * 2 / 3);
    }
}
