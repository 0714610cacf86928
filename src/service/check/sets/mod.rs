//! Which properties need tests, and what becomes of those that are built.

mod claims;
mod order;
mod requests;

pub(super) use claims::{fitting, is_finished, strength};
pub(super) use order::{Order, read_slips, recipe};
pub(super) use requests::{Holdings, requests};
