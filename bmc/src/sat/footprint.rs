//! Keeping a solver under the runner's limit on memory.
//!
//! A solver cannot be stopped while it doubles a table or copies its clauses to collect garbage, so it must stop while
//! there is still room for that. The room is judged from an estimate of its size; what the process holds is measured.

use crate::base::Runner;
use std::time::{Duration, Instant};

/// Bytes that CaDiCaL takes for a variable.
pub(super) const VARIABLE: usize = 200;
/// Bytes that it takes for a short clause and its watches.
pub(super) const CLAUSE: usize = 90;

const BYTES_BETWEEN_LOOKS: usize = 1 << 20;
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(10);

pub(super) struct Footprint {
    is_limited: bool,
    bytes: usize,
    /// The size and the time at which the process was last measured.
    looked: (usize, Instant),
    is_too_large: bool,
}

impl Footprint {
    pub fn new(is_limited: bool) -> Footprint {
        Footprint { is_limited, bytes: 0, looked: (0, Instant::now()), is_too_large: false }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn is_too_large(&self) -> bool {
        self.is_too_large
    }

    pub fn grow(&mut self, bytes: usize, runner: &Runner) {
        self.bytes += bytes;
        if self.is_limited && self.bytes > self.looked.0 + BYTES_BETWEEN_LOOKS {
            self.look(runner);
        }
    }

    /// Notices what the solver has learned.
    pub fn poll(&mut self, runner: &Runner) {
        if self.is_limited && self.looked.1.elapsed() > TIME_BETWEEN_LOOKS {
            self.look(runner);
        }
    }

    fn look(&mut self, runner: &Runner) {
        self.looked = (self.bytes, Instant::now());
        self.is_too_large |= !runner.has_room_for(self.bytes * 2 / 3);
    }
}
