//! What has become of an earlier design's signals and properties. Every comparison of two versions asks here.
//!
//! Names decide first, always in the same way. Where they say nothing, the answer depends on what a wrong one costs:
//!
//! | Asked by | A wrong match | Uses |
//! |---|---|---|
//! | Stored tests, invariants, the search near an edit | is weaker and still sound | [`Binder`]: positions |
//! | The reuse of proofs | loses a proof | [`LikelyMatch`]: what latches load, and then order |
//! | The audit, causes, the matching of properties | is a false alarm | [`CertainMatch`]: positions after a small edit, or none |
//! | The comparison of outputs | is another question | [`Pairing`]: never for a port; for latches, what they load |

mod binding;
mod by_function;
mod certain;
mod definitions;
mod names;
mod pairing;
mod ports;
mod properties;

pub(crate) use binding::{Binder, Former, places_in};
pub(crate) use by_function::LikelyMatch;
pub(crate) use certain::{CertainMatch, pair_outputs, shape};
pub(crate) use definitions::Composite;
pub use names::pair_wires;
pub(crate) use names::{Partner, real_name};
pub(crate) use pairing::Pairing;
pub use pairing::Version;
pub use ports::{Port, Presence, pair_ports};
pub use properties::pair_properties;
