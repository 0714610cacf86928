//! Proofs that go by the words of a design and not by its gates alone.
//!
//! | Step | Saves | In |
//! |---|---|---|
//! | Data that is only moved and compared is narrowed to one bit | Its width | `slices.rs` |
//! | No frame may leave the state as it is | The ways to stall | `stutter.rs` |
//! | Arithmetic gives any result at first | Its gates | `abstraction.rs` |
//! | Results that are the same polynomial are said to be equal | Reasoning about carries | `terms.rs`, `polynomial.rs` |
//! | An operator that a trace still misuses gets its gates | | `search.rs` |

mod abstraction;
mod part;
mod polynomial;
mod resolve;
mod search;
mod slices;
mod stutter;
mod terms;

pub(crate) use part::Part;
pub(crate) use search::{Outcome, Search};
pub(crate) use slices::{Class, narrowed};
