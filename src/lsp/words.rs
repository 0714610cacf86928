//! Verdicts and causes as plain text.

use crate::present::status_text;
use service::report::{Divergence, Reason, Report, Row, Status};
use service::text::count;
use service::traces::short_value;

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

pub fn cause(Divergence { signal, frame, value, baseline, deleted, .. }: &Divergence) -> String {
    let was = baseline.clone().map_or("differed".to_owned(), |old| format!("was {}", short_value(old)));
    let gone = if deleted.is_empty() { String::new() } else { format!("; deleted here: {}", deleted.join(" ")) };
    format!("{signal} is {} in frame {frame}, and {was} at the baseline{gone}", short_value(value.clone()))
}
