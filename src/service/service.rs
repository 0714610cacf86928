//! What a client asks for.

use crate::checker::{Checker, Order};
use crate::scheduler::{self, Limits, Scheduler, Time};
use anyhow::Result;

/// Checks many designs within one limit on cores and memory. Dropping it stops all work and waits for that.
pub struct Service(Scheduler);

pub enum Request {
    /// Takes the place of any earlier order for that design.
    Check(Order),
    /// The design of this name counts as saved now, and its check goes on as it was.
    Hurry(String),
    Forget(String),
}

impl Service {
    pub fn start(limits: Limits, time: Time) -> Result<Service> {
        Scheduler::start(limits, time).map(Service)
    }

    /// The requests count as one save.
    pub fn submit(&self, requests: impl IntoIterator<Item = Request>) {
        let for_scheduler = |request| match request {
            Request::Check(order) => scheduler::Request::Begin(order.design.clone(), Box::new(Checker::new(order))),
            Request::Hurry(design) => scheduler::Request::Hurry(design),
            Request::Forget(design) => scheduler::Request::Forget(design),
        };
        self.0.submit(requests.into_iter().map(for_scheduler).collect());
    }

    /// Checks that have begun keep the most cores that they were set up for.
    pub fn set_limits(&self, limits: Limits) {
        self.0.set_limits(limits);
    }

    /// A means for another thread to stop all work. Later orders are dropped.
    pub fn stopper(&self) -> impl FnOnce() + Send + use<> {
        self.0.stopper()
    }
}
