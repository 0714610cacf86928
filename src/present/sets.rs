//! The stored test sets, for people.

use super::verdicts::{MOST_ROWS, shown_names};
use crate::output::{BOLD, DIM, YELLOW};
use service::report::{Report, Row, Strength};
use service::text::{count, plain, some_of, table};

/// The sets of some rows. Empty if there are none.
pub fn tests_summary(report: &Report, rows: &[&Row]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let names = shown_names(report);
    let cells = |row: &&Row| {
        let mut cells = vec![plain(names.of(&row.name)).into_owned(), count(row.tests, "test")];
        if let Some(faults) = row.strength {
            cells.extend([
                format!("{} caught", count(faults.caught, "fault")),
                format!("{} harmless", faults.harmless),
                format!("{} undecided", faults.undecided),
            ]);
        }
        if let Some(ssa) = row.ssa {
            cells.push(format!(
                "from an SSA of {} over {}",
                count(ssa.points, "point"),
                count(ssa.variables, "variable")
            ));
            cells.extend(ssa.complete.then(|| "checked: the set is complete for this circuit and depth".to_owned()));
        }
        cells
    };
    let is_of_outputs = |row: &&Row| report.tests_of_outputs().is_some_and(|own| own.id == row.id);
    let owners = match (rows.iter().filter(|row| !is_of_outputs(row)).count(), rows.iter().any(is_of_outputs)) {
        (0, _) => "the outputs".to_owned(),
        (properties, true) => format!("{} and the outputs", count(properties, "property")),
        (properties, false) => count(properties, "property"),
    };
    let total: usize = rows.iter().map(|row| row.tests).sum();
    let mut text = format!("{BOLD}{}{BOLD:#}: {} stored for {}\n", plain(&report.design), count(total, "test"), owners);
    if rows.len() <= MOST_ROWS {
        text += &table(&rows.iter().map(cells).collect::<Vec<_>>(), "  ");
    }
    let is_news =
        |row: &&&Row| row.strength.is_some_and(Strength::is_unbreakable) && !row.was_unbreakable && !row.automatic;
    let unbreakable: Vec<&str> = rows.iter().filter(is_news).map(|row| names.of(&row.name)).collect();
    if !unbreakable.is_empty() {
        let question = if unbreakable.len() == 1 { "does it check anything?" } else { "do they check anything?" };
        text +=
            &format!("  {YELLOW}No modelled fault can break {}: {question}{YELLOW:#}\n", plain(&some_of(&unbreakable)));
    }
    if rows.len() <= MOST_ROWS && rows.iter().any(|row| row.strength.is_some()) {
        text += &format!("  {DIM}Strength is an estimate under a fault model, not a guarantee.{DIM:#}\n");
    }
    if rows.iter().any(|row| row.finished == Some(false)) {
        text += &format!("  {DIM}The budget ran out; `build` with a larger --budget adds to the tests.{DIM:#}\n");
    }
    text
}
