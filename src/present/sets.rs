//! The stored test sets, for people.

use super::verdicts::{MOST_ROWS, shown_names};
use crate::output::{BOLD, DIM, YELLOW};
use service::report::{Report, Row};
use service::text::{count, plain, table};

/// The sets of some rows. Empty if there are none.
pub fn tests_summary(report: &Report, rows: &[&Row]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let names = shown_names(report);
    let is_unbreakable = |row: &Row| row.strength.is_some_and(|strength| strength.caught + strength.undecided == 0);
    let cells = |row: &&Row| {
        let mut cells = vec![plain(names.of(&row.name)).into_owned(), count(row.tests, "test")];
        if let Some(faults) = row.strength {
            cells.extend([
                format!("{} caught", count(faults.caught, "fault")),
                format!("{} harmless", faults.harmless),
                format!("{} undecided", faults.undecided),
            ]);
            cells.extend(
                is_unbreakable(row)
                    .then(|| format!("{YELLOW}no modelled fault can break it: does it check anything?{YELLOW:#}")),
            );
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
    let total: usize = rows.iter().map(|row| row.tests).sum();
    let mut text = format!(
        "{BOLD}{}{BOLD:#}: {} stored for {}\n",
        plain(&report.design),
        count(total, "test"),
        count(rows.len(), "property")
    );
    text += &table(
        &rows.iter().filter(|row| rows.len() <= MOST_ROWS || is_unbreakable(row)).map(cells).collect::<Vec<_>>(),
        "  ",
    );
    if rows.len() <= MOST_ROWS && rows.iter().any(|row| row.strength.is_some()) {
        text += &format!("  {DIM}Strength is an estimate under a fault model, not a guarantee.{DIM:#}\n");
    }
    if rows.iter().any(|row| row.finished == Some(false)) {
        text += &format!("  {DIM}The budget ran out; `build` with a larger --budget adds to the tests.{DIM:#}\n");
    }
    text
}
