//! The outputs beside those of another version, for people.

use super::findings::traces;
use super::verdicts::{MOST_CAUSES, MOST_OF_A_KIND, MOST_ROWS, cause_line, on_other_lines};
use crate::output::{BOLD, DIM, GREEN, RED, YELLOW};
use anstyle::Style;
use service::report::{By, Exit, OutputRow, OutputStatus, Reason, Report, word};
use service::text::{count, plain, shell_word, some_of, table};
use service::traces::short_value;

pub fn difference_line(design: &str, output: &str, frame: usize) -> String {
    format!("{BOLD}{}{BOLD:#}: {} {RED}DIFFERS{RED:#} at frame {frame}\n", plain(design), plain(output))
}

/// A change is news, unless it decides the exit status.
fn style_of(report: &Report, row: &OutputRow) -> Style {
    match row.status {
        _ if report.exit_of_output(row) == Exit::Fails => RED,
        OutputStatus::Same => GREEN,
        _ => YELLOW,
    }
}

fn reach(report: &Report, row: &OutputRow) -> String {
    match (row.status, row.frame, row.safe_frames) {
        (OutputStatus::Same, ..) if row.unbounded => " for ever".to_owned(),
        (OutputStatus::Same, ..) => format!(" to frame {}", report.depth.saturating_sub(1)),
        (OutputStatus::Unknown, _, Some(safe @ 1..)) => format!(" from frame {safe}"),
        (_, Some(frame), _) => format!(" at frame {frame}"),
        _ => String::new(),
    }
}

/// Its name and its status.
fn output_cells(report: &Report, row: &OutputRow) -> Vec<String> {
    let style = style_of(report, row);
    let status = match row.status {
        OutputStatus::Differs => format!("{style}DIFFERS{style:#}"),
        OutputStatus::Unknown if row.by == By::Replay => {
            return vec![plain(&row.name).into_owned(), "passes replay".to_owned()];
        }
        status => format!("{style}{}{style:#}", word(status)),
    };
    let waived = if row.waived { format!(", {YELLOW}waived{YELLOW:#}") } else { String::new() };
    vec![plain(&row.name).into_owned(), format!("{status}{}{waived}", reach(report, row))]
}

fn counts(report: &Report) -> String {
    let mut rows: Vec<&OutputRow> = report.outputs.iter().collect();
    rows.sort_by_key(|row| (row.status, row.unbounded));
    let counted = |alike: &[&OutputRow]| {
        let style = style_of(report, alike[0]);
        let status = match alike[0].status {
            OutputStatus::Differs if alike.len() > 1 => "differ".to_owned(),
            OutputStatus::Unknown if alike.iter().all(|row| row.by == By::Replay) => "not proved".to_owned(),
            status => word(status),
        };
        let reach = if alike[0].status == OutputStatus::Same { reach(report, alike[0]) } else { String::new() };
        format!("{} {style}{status}{style:#}{reach}", alike.len())
    };
    rows.chunk_by(|a, b| (a.status, a.unbounded) == (b.status, b.unbounded)).map(counted).collect::<Vec<_>>().join(", ")
}

/// As a row of the live table.
pub fn outputs_in_brief(report: &Report) -> Option<Vec<String>> {
    let with = report.compared_with.as_ref()?;
    let status = if with.is_itself { "as at the baseline".to_owned() } else { counts(report) };
    let tests = with.tests.as_ref().filter(|row| row.tests > 0).map_or(String::new(), |row| count(row.tests, "test"));
    Some(vec![format!("  {}", count(report.outputs.len(), "output")), status, tests])
}

/// Empty unless the outputs were compared.
pub fn outputs(report: &Report) -> String {
    let Some(with) = &report.compared_with else { return String::new() };
    let head = format!("{BOLD}{}{BOLD:#}:", plain(&report.design));
    if with.is_itself {
        return format!("{head} {} watched; this design is their baseline\n", count(report.outputs.len(), "output"));
    }
    let is_long = report.outputs.len() > MOST_ROWS;
    let mut rows: Vec<&OutputRow> =
        report.outputs.iter().filter(|row| !is_long || row.status != OutputStatus::Same).collect();
    rows.sort_by_key(|row| (row.status, row.frame));
    let cells = |row: &&OutputRow| {
        let by = match row.status {
            OutputStatus::Differs | OutputStatus::Same => format!("{DIM}by {}{DIM:#}", word(row.by)),
            _ if row.reason == Some(Reason::Memory) => "reached the limit on memory".to_owned(),
            _ if row.reason == Some(Reason::Horizon) => super::verdicts::BEYOND_THE_HORIZON.to_owned(),
            _ => String::new(),
        };
        [output_cells(report, row), vec![by]].concat()
    };
    let mut text = format!("{head} outputs against {}: {}\n", plain(&with.version), counts(report));
    text += &table(&rows.iter().take(2 * MOST_ROWS).map(cells).collect::<Vec<_>>(), "  ");
    if rows.len() > 2 * MOST_ROWS {
        text += &format!("  and {} more; --json lists them\n", rows.len() - 2 * MOST_ROWS);
    }
    text += &differences(report, &rows);
    if !with.must_be_same && report.outputs.iter().any(OutputRow::has_changed) {
        text += &format!("\n  If that is meant, run `ctswatch accept {}`.\n", plain(&shell_word(&report.design)));
    }
    text
}

fn when_old(report: &Report) -> &'static str {
    let is_baseline = report.compared_with.as_ref().is_some_and(|with| !with.must_be_same);
    if is_baseline { "at the baseline" } else { "in the old version" }
}

/// Outputs that differ for one cause are explained once.
fn differences(report: &Report, rows: &[&OutputRow]) -> String {
    let mut groups = Vec::<Vec<&OutputRow>>::new();
    let cause = |row: &OutputRow| row.diverges.first().map(|cause| cause.source.clone());
    for &row in rows.iter().filter(|row| row.vcd.is_some() || row.value.is_some()) {
        match groups.iter_mut().find(|group| cause(row).is_some() && cause(group[0]) == cause(row)) {
            Some(group) => group.push(row),
            None => groups.push(vec![row]),
        }
    }
    let mut text = String::new();
    for group in groups.iter().take(MOST_OF_A_KIND) {
        let row = group[0];
        text += &format!("\n{}", difference(report, row));
        text.extend(row.diverges.iter().take(MOST_CAUSES).map(|one| cause_line(one, &one.signal, when_old(report))));
        text += &traces(&row.witness, &row.vcd);
        let others: Vec<&str> = group[1..].iter().map(|row| row.name.as_str()).collect();
        if !others.is_empty() {
            text += &format!("  for the same reason: {}\n", plain(&some_of(&others)));
        }
    }
    text
}

/// As a compiler would say it, for editors and CI.
fn difference(report: &Report, row: &OutputRow) -> String {
    let style = style_of(report, row);
    let severity = if report.exit_of_output(row) == Exit::Fails { "error" } else { "warning" };
    let place = |source: &_| {
        format!("{}:{}: {style}{severity}{style:#}:", plain(&format!("{source}")), row.column.unwrap_or(1))
    };
    let [value, old] = [&row.value, &row.baseline].map(|value| short_value(value.clone().unwrap_or_default()));
    format!(
        "{} output {} is {value} in frame {}, and was {old} {}\n",
        row.source.as_ref().map_or(" ".to_owned(), place),
        plain(&row.name),
        row.frame.unwrap_or(0),
        when_old(report)
    )
}

/// The outputs that have changed since `earlier` was shown, each in a line, and their likeliest cause.
pub fn changed_outputs(report: &Report, earlier: Option<&Report>) -> String {
    let mut changed: Vec<&OutputRow> = report.outputs_changed_since(earlier).collect();
    changed.sort_by_key(|row| (row.status, row.frame));
    let head = |by: By| format!("{BOLD}{}{BOLD:#}: {}:", plain(&report.design), word(by));
    let line = |row: &&OutputRow| {
        let by = if earlier.is_none() { By::Replay } else { row.by };
        format!("{} output {}\n", head(by), output_cells(report, row).join(" "))
    };
    let mut text: String = changed.iter().take(MOST_OF_A_KIND).map(line).collect();
    if let Some(row) = changed.get(MOST_OF_A_KIND) {
        text += &format!("{} {} more have changed\n", head(row.by), changed.len() - MOST_OF_A_KIND);
    }
    let causes = on_other_lines(changed.iter().filter_map(|row| row.diverges.first()), Vec::new());
    text.extend(causes.into_iter().map(|one| cause_line(one, &one.signal, when_old(report))));
    text
}
