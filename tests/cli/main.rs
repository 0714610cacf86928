//! The binary, driven as a user drives it. Tests that need the public corpus are ignored unless asked for.

mod bad_input;
mod cause;
mod circuits;
mod claims;
mod cores;
mod corpus;
mod covers;
mod daemon;
mod exports;
mod findings;
mod main_job;
mod manual;
mod model;
mod order;
mod page;
mod project;
mod sandbox;
mod side_by_side;
mod survival;
mod sva;
mod symbiyosys;
mod team;
mod unbounded;
mod verilog;
mod watcher;
