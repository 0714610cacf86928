//! Reports for people, and as JUnit.

mod findings;
mod junit;
mod names;
mod outputs;
mod sets;
mod verdicts;

pub use findings::environment_globs;
pub use junit::write_junit;
pub use names::{Names, respaced};
pub use outputs::{changed_outputs, difference_line, outputs_in_brief};
pub use sets::tests_summary;
pub use verdicts::{
    cause_text, failure_line, new_causes, property_cells, replay_summary, shown_names, stage_text, status_text,
    verdicts,
};
