//! Reports for people.

use super::{Exit, Failure, Finding, Reason, Report, Row, Skipped, Stage, Status, word};
use crate::output::{BOLD, DIM, GREEN, RED, YELLOW};
use crate::text::{count, plain, table};

/// Past this many properties, those with nothing to say are only counted.
const MOST_ROWS: usize = 40;
const MOST_OF_A_KIND: usize = 10;

/// The name, the status and the size of the set.
pub fn property_cells(row: &Row, depth: usize) -> Vec<String> {
    let reach = if row.unbounded { "for ever".to_owned() } else { format!("to frame {}", depth.saturating_sub(1)) };
    let status = match (row.status, row.frame, row.safe_frames) {
        (Status::Fails, frame, _) => format!("{RED}FAILS{RED:#} at frame {}", frame.unwrap_or(0)),
        (Status::Holds, ..) if row.is_unaudited() => {
            format!("{GREEN}holds{GREEN:#} {reach}, {YELLOW}not audited{YELLOW:#}")
        }
        (Status::Holds, ..) => format!("{GREEN}holds{GREEN:#} {reach}"),
        (Status::Passes, ..) => "passes replay".into(),
        (Status::Covered, frame, _) => format!("{GREEN}covered{GREEN:#} at frame {}", frame.unwrap_or(0)),
        (Status::Uncovered, ..) => format!("{YELLOW}uncovered{YELLOW:#}"),
        (Status::Unknown, _, Some(safe @ 1..)) => format!("{YELLOW}unknown{YELLOW:#} from frame {safe}"),
        (Status::Unknown, ..) => format!("{YELLOW}unknown{YELLOW:#}"),
    };
    vec![plain(&row.name).into_owned(), status, if row.tests == 0 { String::new() } else { count(row.tests, "test") }]
}

pub fn failure_line(Failure { design, property, frame, by }: &Failure) -> String {
    format!("{BOLD}{}{BOLD:#}: {}: {} {RED}FAILS{RED:#} at frame {frame}\n", plain(design), word(by), plain(property))
}

/// What can be said before the proof starts, beyond the [`failure_line`]s.
pub fn replay_summary(report: &Report) -> String {
    let head = format!("{BOLD}{}{BOLD:#}: replay:", plain(&report.design));
    let failing: Vec<&Row> = report.properties.iter().filter(|row| row.status == Status::Fails).collect();
    if failing.is_empty() {
        return format!("{head} the stored tests pass {DIM}(not a proof){DIM:#}\n");
    }
    let line = |row: &&Row| Some(format!("{head} see {}\n", plain(row.vcd.as_ref().or(row.witness.as_ref())?)));
    let more =
        (failing.len() > MOST_OF_A_KIND).then(|| format!("{head} {} more fail\n", failing.len() - MOST_OF_A_KIND));
    failing.iter().take(MOST_OF_A_KIND).filter_map(line).chain(more).collect()
}

pub fn verdicts(report: &Report) -> String {
    let is_long = report.rows().count() > MOST_ROWS;
    let is_dull = |row: &Row| {
        is_long && matches!(row.status, Status::Passes | Status::Holds | Status::Covered) && !row.is_unaudited()
    };
    let cells = |row: &Row| {
        let by = match row.status {
            Status::Unknown if row.reason == Some(Reason::Memory) => "reached the limit on memory".to_owned(),
            Status::Unknown | Status::Passes => String::new(),
            _ => format!("{DIM}by {}{DIM:#}", word(row.by)),
        };
        [property_cells(row, report.depth), vec![by]].concat()
    };
    let mut text = format!("{BOLD}{}{BOLD:#}: frames 0 to {}\n", plain(&report.design), report.depth.saturating_sub(1));
    text += &table(&report.rows().filter(|row| !is_dull(row)).map(cells).collect::<Vec<_>>(), "  ");
    let to_depth = format!("hold{GREEN:#} to frame {}", report.depth.saturating_sub(1));
    for (rows, kind, noun, verb) in [
        (&report.properties, (Status::Holds, true), "properties", format!("hold{GREEN:#} for ever")),
        (&report.properties, (Status::Holds, false), "properties", to_depth),
        (&report.properties, (Status::Passes, false), "properties", format!("pass replay{GREEN:#}")),
        (&report.covers, (Status::Covered, false), "covers", format!("are reached{GREEN:#}")),
    ] {
        let dull = rows.iter().filter(|row| is_dull(row) && (row.status, row.unbounded) == kind).count();
        text.extend((dull > 0).then(|| format!("  {dull} of {} {noun} {GREEN}{verb}\n", rows.len())));
    }
    text += &left_out(report);
    if report.expected.is_some() && report.stage != Stage::Replay {
        let verdict = if report.exit() == Exit::Fine { "as" } else { "not as" };
        text += &format!("  The task is not meant to pass, and this is {verdict} it expects.\n");
    }
    if report.properties.iter().any(|row| row.status == Status::Passes) {
        text += &format!("  {DIM}Passing replay is not a proof.{DIM:#}\n");
    }
    let failing = report.properties.iter().filter(|row| row.status == Status::Fails);
    for row in failing.take(MOST_OF_A_KIND) {
        text += "\n";
        let findings: Vec<&Finding> =
            report.findings_of(row).filter(|finding| finding.kind.exit() == Exit::Fails).collect();
        text.extend(findings.iter().map(|finding| headline(finding)));
        text.extend(findings.is_empty().then(|| format!("  {}\n", property_cells(row, report.depth)[..2].join(" "))));
        text += &(row.explanation.clone() + &traces(&row.witness, &row.vcd));
    }
    let mut others: Vec<&Finding> =
        report.findings.iter().filter(|finding| finding.kind.exit() != Exit::Fails).collect();
    others.sort_by_key(|finding| finding.kind);
    for same in others.chunk_by(|a, b| a.kind == b.kind) {
        text += "\n";
        text.extend(
            same.iter().take(MOST_OF_A_KIND).map(|finding| headline(finding) + &traces(&finding.witness, &finding.vcd)),
        );
        text.extend(
            (same.len() > MOST_OF_A_KIND)
                .then(|| format!("  and {} more; --json lists them\n", same.len() - MOST_OF_A_KIND)),
        );
    }
    text
}

/// What is skipped, and what was cut out of the design.
fn left_out(report: &Report) -> String {
    let line = |Skipped { name, source, reason, .. }: &Skipped| {
        let source = source.as_ref().map_or(String::new(), |source| format!(" ({})", plain(source)));
        format!("  {YELLOW}skipped{YELLOW:#}: {}{source}: {}\n", plain(name), plain(reason))
    };
    let more = report.skipped.len().checked_sub(MOST_OF_A_KIND).filter(|&more| more > 0);
    let more = more.map(|more| format!("  and {more} more are skipped; --json lists them\n"));
    let free = (!report.free.is_empty()).then(|| format!("  any value: {}\n", plain(&report.free.join(", "))));
    report.skipped.iter().take(MOST_OF_A_KIND).map(line).chain(more).chain(free).collect()
}

fn headline(finding: &Finding) -> String {
    let style = match finding.kind.exit() {
        Exit::Fails => RED,
        Exit::Misdefined => YELLOW,
        _ => BOLD,
    };
    format!("  {style}{}{style:#}: {}\n", word(finding.kind), plain(&finding.message))
}

fn traces(witness: &Option<String>, vcd: &Option<String>) -> String {
    let line =
        |(label, path): (&str, &Option<String>)| Some(format!("    {DIM}{label}{DIM:#} {}\n", plain(path.as_ref()?)));
    [("waveform", vcd), ("witness ", witness)].into_iter().filter_map(line).collect()
}

/// The sets of some rows. Empty if there are none.
pub fn tests_summary(design: &str, rows: &[&Row]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let is_unbreakable = |row: &Row| row.strength.is_some_and(|strength| strength.caught + strength.undecided == 0);
    let cells = |row: &&Row| {
        let mut cells = vec![plain(&row.name).into_owned(), count(row.tests, "test")];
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
        plain(design),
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

/// What a stage adds to the `last` one.
pub fn stage_text(report: &Report, last: Option<&Report>) -> String {
    if report.stage != Stage::Tests {
        return verdicts(report);
    }
    let built: Vec<&Row> = report.properties.iter().filter(|row| row.finished.is_some()).collect();
    // The generator may have met a failure after the proof gave up.
    let news = report.has_bad_news(last).then(|| verdicts(report));
    news.unwrap_or_default() + &tests_summary(&report.design, &built)
}
