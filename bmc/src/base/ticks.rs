//! Effort that is counted and not timed, so that it is the same in every run.

use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// An amount of effort. A tick is about a nanosecond of one core. Sums and differences saturate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticks(pub u64);

impl Ticks {
    /// None at all.
    pub const ZERO: Ticks = Ticks(0);
    /// More than will ever be spent.
    pub const UNLIMITED: Ticks = Ticks(u64::MAX);

    /// What a core does in about that many milliseconds.
    pub const fn millis(count: u64) -> Ticks {
        Ticks(count * 1_000_000)
    }

    /// What a core does in about that time.
    pub fn like(time: Duration) -> Ticks {
        Ticks(time.as_nanos().try_into().unwrap_or(u64::MAX))
    }

    /// This much for each of `count` things.
    pub(crate) fn for_each(self, count: usize) -> Ticks {
        self * count as u64
    }
}

impl Add for Ticks {
    type Output = Ticks;

    fn add(self, other: Ticks) -> Ticks {
        Ticks(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Ticks {
    fn add_assign(&mut self, other: Ticks) {
        *self = *self + other;
    }
}

impl Sub for Ticks {
    type Output = Ticks;

    fn sub(self, other: Ticks) -> Ticks {
        Ticks(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Ticks {
    type Output = Ticks;

    fn mul(self, factor: u64) -> Ticks {
        Ticks(self.0.saturating_mul(factor))
    }
}

impl Div<u64> for Ticks {
    type Output = Ticks;

    fn div(self, parts: u64) -> Ticks {
        Ticks(self.0 / parts)
    }
}

/// Counts the effort of some work, which also counts towards any work that it is a part of.
#[derive(Debug, Default)]
pub(super) struct Meter {
    ticks: AtomicU64,
    whole: Option<Arc<Meter>>,
}

impl Meter {
    pub fn part_of(whole: &Arc<Meter>) -> Arc<Meter> {
        Arc::new(Meter { ticks: 0.into(), whole: Some(whole.clone()) })
    }

    pub fn spend(&self, ticks: Ticks) {
        for meter in std::iter::successors(Some(self), |meter| meter.whole.as_deref()) {
            meter.ticks.fetch_add(ticks.0, Relaxed);
        }
    }

    pub fn spent(&self) -> Ticks {
        Ticks(self.ticks.load(Relaxed))
    }
}
