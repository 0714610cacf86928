//! The time that deadlines are set in.

use super::ticks::Meter;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub(super) enum Clock {
    Wall(Instant),
    /// It runs only while a step does, so work is not charged for the time that it waits.
    Stopwatch(Arc<Mutex<Stopwatch>>),
    /// A made-up clock, on which a tick is a nanosecond.
    Counted(Arc<Meter>),
}

#[derive(Debug, Default)]
pub(super) struct Stopwatch {
    steps: usize,
    running_since: Option<Instant>,
    before: Duration,
}

fn locked(stopwatch: &Mutex<Stopwatch>) -> MutexGuard<'_, Stopwatch> {
    stopwatch.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Stopwatch {
    fn now(&self) -> Duration {
        self.before + self.running_since.map_or(Duration::ZERO, |since| since.elapsed())
    }
}

impl Clock {
    /// A clock for the work that `meter` counts. It is made up if this one is.
    pub fn for_part(&self, meter: &Arc<Meter>) -> Clock {
        match self {
            Clock::Wall(_) | Clock::Stopwatch(_) => Clock::Stopwatch(Arc::default()),
            Clock::Counted(_) => Clock::Counted(meter.clone()),
        }
    }

    pub fn now(&self) -> Duration {
        match self {
            Clock::Wall(start) => start.elapsed(),
            Clock::Stopwatch(stopwatch) => locked(stopwatch).now(),
            Clock::Counted(meter) => Duration::from_nanos(meter.spent().0),
        }
    }

    pub fn begin_step(&self) {
        if let Clock::Stopwatch(stopwatch) = self {
            let mut stopwatch = locked(stopwatch);
            stopwatch.steps += 1;
            stopwatch.running_since.get_or_insert_with(Instant::now);
        }
    }

    pub fn end_step(&self) {
        if let Clock::Stopwatch(stopwatch) = self {
            let mut stopwatch = locked(stopwatch);
            stopwatch.steps -= 1;
            if stopwatch.steps == 0 {
                stopwatch.before = stopwatch.now();
                stopwatch.running_since = None;
            }
        }
    }
}
