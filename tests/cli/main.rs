//! The binary, driven as a user drives it. Tests that need the public corpus are ignored unless asked for.

mod bad_input;
mod circuits;
mod corpus;
mod daemon;
mod exports;
mod findings;
mod main_job;
mod manual;
mod project;
mod sandbox;
mod survival;
mod team;
mod verilog;
mod watcher;
