//! The library against simulators, against the standard's definitions, and on single constructs.

mod accounts;
mod bench;
mod btor2;
mod clocks;
mod constructs;
mod crossings;
mod liveness;
mod memories;
mod modules;
mod monitors;
mod nets;
mod procedures;
mod processors;
mod project;
mod properties;
mod refusals;
mod tolerance;
