//! The service, driven as a library: with no process, no disk and a made-up clock.

#[path = "../cli/circuits.rs"]
mod circuits;
mod client;
mod side_by_side;
mod versions;
