//! The cores that some work has been given, and how its workers hear of a change.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[derive(Debug)]
pub(super) struct Cores {
    pub most: usize,
    /// 0 while the work is paused.
    granted: AtomicUsize,
    /// How often cores have been taken away. That interrupts the steps that were under way.
    interruptions: AtomicU64,
    changes: Mutex<Changes>,
    has_changed: Condvar,
}

/// How often something has happened that a waiting thread may care about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Changes(u64);

impl Cores {
    pub fn new(count: usize) -> Arc<Cores> {
        let most = count.max(1);
        Arc::new(Cores {
            most,
            granted: most.into(),
            interruptions: 0.into(),
            changes: Mutex::default(),
            has_changed: Condvar::new(),
        })
    }

    pub fn granted(&self) -> usize {
        self.granted.load(Relaxed)
    }

    pub fn grant(&self, count: usize) {
        let count = count.min(self.most);
        let before = self.granted.swap(count, Relaxed);
        if count < before {
            self.interruptions.fetch_add(1, Relaxed);
        }
        if count != before {
            self.note_change();
        }
    }

    pub fn interruptions(&self) -> u64 {
        self.interruptions.load(Relaxed)
    }

    fn lock(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn changes(&self) -> Changes {
        *self.lock()
    }

    pub fn note_change(&self) {
        self.lock().0 += 1;
        self.has_changed.notify_all();
    }

    /// Returns at once if there has been a change since `seen`.
    pub fn wait_for_change(&self, seen: Changes, most: Duration) {
        drop(self.has_changed.wait_timeout_while(self.lock(), most, |changes| *changes == seen));
    }
}
