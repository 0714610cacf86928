//! Whether an edit has changed what the ports do: for `diff`, and for the designs whose outputs are watched.

mod comparison;
mod earlier;
mod revision;
mod rows;
mod versions;

pub use comparison::{Compared, ComparedOutput, Comparison};
pub use earlier::Earlier;
pub use rows::RowWriter;
pub use versions::Versions;
