//! Says what is known about each design, and works to know more. It prints nothing.
//!
//! A client gives a [`Service`] an [`Order`] for each design, and hears [`News`]. This library is a part of the
//! `ctswatch` program, and no interface for others: it may change in any release.
#![doc(hidden)]
#![warn(clippy::print_stdout, clippy::print_stderr)]

// Each module uses only those before it.
pub mod text;

pub mod paths;

pub mod line_map;

pub mod memory;

pub mod cancel;

mod process;

pub mod branch;

pub mod files;

pub mod design;

pub mod report;

pub mod traces;

pub mod cause;

pub mod source;

pub mod storage;

pub mod job;

mod trace_folder;

pub mod outputs;

pub mod check;

mod scheduler;

mod news;

mod checker;

mod service;

pub use checker::Order;
pub use news::News;
pub use scheduler::{Limits, Time};
pub use service::{Request, Service};
