//! The library against simulators, against the standard's definitions, and on single constructs.

mod bench;
mod constructs;
mod modules;
mod monitors;
mod processors;
mod project;
mod properties;
mod refusals;
