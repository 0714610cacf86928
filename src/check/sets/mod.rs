//! Which properties need tests, and building them.

mod claims;
mod generator;
mod requests;

pub(super) use claims::{fitting, is_finished, strength};
pub(super) use generator::{Listener, generate};
pub(super) use requests::{Holdings, Request, requests};
