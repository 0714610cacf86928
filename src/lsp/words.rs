//! Verdicts and causes as plain text.

use crate::present::{cause_text, status_text};
use service::report::{Divergence, Reason, Report, Row, Status};
use service::text::count;

/// Before all that is said of an earlier text.
pub const OLD: &str = "(old) ";

pub fn state(row: &Row, report: &Report) -> String {
    let status = anstream::adapter::strip_str(&status_text(row, report.depth)).to_string().replace("FAILS", "fails");
    match (row.status, row.reason) {
        (Status::Passes, _) => "passes its tests, which is not a proof".to_owned(),
        (Status::Unknown, Some(Reason::Memory)) => format!("{status}, for want of memory"),
        _ => status,
    }
}

pub fn tests(number: usize) -> String {
    if number == 0 { "no tests".to_owned() } else { count(number, "test") }
}

pub fn cause(divergence: &Divergence) -> String {
    let Divergence { signal, deleted, .. } = divergence;
    let gone = if deleted.is_empty() { String::new() } else { format!("; deleted here: {}", deleted.join(" ")) };
    cause_text(divergence, signal, "at the baseline") + &gone
}
