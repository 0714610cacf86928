//! Verdicts and findings, for people: the counts, then what is wrong.

use super::findings::{headline, of_the_environment, of_the_reset, other_findings, traces};
use super::names::{self, Names};
use super::outputs::{changed_outputs, outputs};
use super::tests_summary;
use crate::output::{self, BOLD, DIM, GREEN, RED, YELLOW};
use service::design::SourceLine;
use service::report::word;
use service::report::{
    Bound, By, Divergence, Exit, Failure, OutputRow, OutputStatus, Reason, Report, Row, Skipped, Stage, Status,
};
use service::text::{count, plain, some_of, table};
use service::traces::short_value;

pub(super) const BEYOND_THE_HORIZON: &str =
    "a large memory forgets words from here on; a greater --depth looks further";

/// Past this many properties, those with nothing to say are only counted.
pub(super) const MOST_ROWS: usize = 20;
pub(super) const MOST_OF_A_KIND: usize = 10;

pub(super) const MOST_CAUSES: usize = 3;
const AT_THE_BASELINE: &str = "at the baseline";
/// Columns that the rest of a row takes.
const BESIDE_THE_NAME: usize = 48;

fn name_width() -> usize {
    output::columns().saturating_sub(BESIDE_THE_NAME).clamp(24, 56)
}

pub fn shown_names(report: &Report) -> Names<'_> {
    Names::new(report, name_width())
}

pub fn status_text(row: &Row, depth: usize) -> String {
    let last_frame = depth.saturating_sub(1);
    let reach = match row.bound {
        Some(Bound::Ticks(ticks)) => format!("for ever, answered within {}", count(ticks, "tick")),
        Some(Bound::Rounds(rounds)) => format!("for ever, answered within {}", count(rounds, "fair round")),
        None if row.unbounded => "for ever".to_owned(),
        None if row.liveness => format!("for loops to frame {last_frame}"),
        None => format!("to frame {last_frame}"),
    };
    let status = match (row.status, row.frame, row.safe_frames) {
        (Status::Fails, ..) if row.is_excused() => format!("fails {}", row.when()),
        (Status::Fails, ..) => format!("{RED}FAILS{RED:#} {}", row.when()),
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
    if row.waived { format!("{status}, {YELLOW}waived{YELLOW:#}") } else { status }
}

/// The name, the status and the size of the set.
pub fn property_cells(row: &Row, names: &Names, depth: usize) -> Vec<String> {
    vec![
        plain(names.of(&row.name)).into_owned(),
        status_text(row, depth),
        if row.tests == 0 { String::new() } else { count(row.tests, "test") },
    ]
}

pub fn failure_line(Failure { design, property, source, frame, by }: &Failure) -> String {
    let property = &names::alone(property, source.as_ref(), name_width());
    let place = source.as_ref().map(ToString::to_string).filter(|place| !property.contains(place));
    let place = place.map_or(String::new(), |place| format!(" ({})", plain(&place)));
    format!(
        "{BOLD}{}{BOLD:#}: {}: {} {RED}FAILS{RED:#} at frame {frame}{place}\n",
        plain(design),
        word(by),
        plain(property)
    )
}

/// The likeliest cause of each regression, where `earlier` has not given that line. It need not wait for the proof.
pub fn new_causes(report: &Report, earlier: Option<&Report>) -> String {
    fn likeliest(report: &Report) -> impl Iterator<Item = &Divergence> {
        report.findings.iter().filter(|finding| !finding.waived).filter_map(|finding| finding.diverges.first())
    }
    let names = shown_names(report);
    let told = earlier.into_iter().flat_map(likeliest).map(|cause| &cause.source).collect();
    let causes = on_other_lines(likeliest(report), told).into_iter();
    causes.map(|cause| cause_line(cause, names.of(&cause.signal), AT_THE_BASELINE)).collect()
}

/// The first few causes, one for each line that has not been `told`.
pub(super) fn on_other_lines<'a>(
    causes: impl Iterator<Item = &'a Divergence>,
    mut told: Vec<&'a SourceLine>,
) -> Vec<&'a Divergence> {
    let mut new = Vec::new();
    for cause in causes {
        if !told.contains(&&cause.source) && told.len() < MOST_CAUSES {
            told.push(&cause.source);
            new.push(cause);
        }
    }
    new
}

/// What can be said before the proof starts, beyond the [`failure_line`]s.
pub fn replay_summary(report: &Report) -> String {
    let head = format!("{BOLD}{}{BOLD:#}: replay:", plain(&report.design));
    let failing: Vec<&Row> = report.properties.iter().filter(|row| row.is_failure()).collect();
    let changed = changed_outputs(report, None);
    if failing.is_empty() && !changed.is_empty() {
        return changed;
    }
    if failing.is_empty() {
        let but = match report.properties.iter().find(|row| row.status == Status::Fails) {
            Some(row) if row.waived => ", but for what is waived",
            Some(_) => ", but for what failed at the baseline",
            None => "",
        };
        return format!("{head} the stored tests pass{but} {DIM}(not a proof){DIM:#}\n");
    }
    let line = |row: &&Row| Some(format!("{head} see {}\n", plain(row.vcd.as_ref().or(row.witness.as_ref())?)));
    let more =
        (failing.len() > MOST_OF_A_KIND).then(|| format!("{head} {} more fail\n", failing.len() - MOST_OF_A_KIND));
    failing.iter().take(MOST_OF_A_KIND).filter_map(line).chain(more).collect::<String>()
        + &new_causes(report, None)
        + &changed
}

/// Each kind of row that there is, the worst first.
fn counts(report: &Report) -> String {
    let to_depth = format!(" to frame {}", report.depth.saturating_sub(1));
    let kinds = [
        (Status::Fails, false, RED, ["fails", "fail"], ""),
        (Status::Unknown, false, YELLOW, ["unknown"; 2], ""),
        (Status::Uncovered, false, YELLOW, ["uncovered"; 2], ""),
        (Status::Passes, false, DIM, ["passes replay", "pass replay"], ""),
        (Status::Holds, false, GREEN, ["holds", "hold"], &to_depth),
        (Status::Holds, true, GREEN, ["holds", "hold"], " for ever"),
        (Status::Covered, false, GREEN, ["covered"; 2], ""),
    ];
    let counted = kinds.into_iter().filter_map(|(status, is_unbounded, style, verbs, reach)| {
        let number = report
            .rows()
            .filter(|row| !row.is_excused() && (row.status, row.unbounded) == (status, is_unbounded))
            .count();
        (number > 0).then(|| format!("{number} {style}{}{style:#}{reach}", verbs[usize::from(number > 1)]))
    });
    let misdefined = report.findings.iter().filter(|finding| finding.exit() == Exit::Misdefined).count();
    let waived = report.rows().filter(|row| row.waived).count();
    let as_at_baseline = report.rows().filter(|row| row.as_at_baseline && !row.waived).count();
    let others = [
        (misdefined, "misdefined"),
        (as_at_baseline, "failing as at the baseline"),
        (waived, "waived"),
        (report.skipped.len(), "skipped"),
    ]
    .into_iter()
    .filter(|&(number, _)| number > 0);
    counted
        .chain(others.map(|(number, word)| format!("{number} {YELLOW}{word}{YELLOW:#}")))
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn verdicts(report: &Report) -> String {
    let names = shown_names(report);
    let has_only_outputs = report.compared_with.is_some() && report.rows().next().is_none();
    let mut text = if has_only_outputs {
        outputs(report) + &left_out(report)
    } else {
        properties(report, &names) + &outputs(report)
    };
    let is_replay = |row: &OutputRow| row.status == OutputStatus::Unknown && row.by == By::Replay;
    if has_only_outputs && report.outputs.iter().any(is_replay) {
        text += &not_a_proof();
    }
    text + &other_findings(report, &names)
}

fn not_a_proof() -> String {
    format!("  {DIM}Passing replay is not a proof.{DIM:#}\n")
}

fn properties(report: &Report, names: &Names) -> String {
    let is_long = report.rows().count() > MOST_ROWS;
    let is_fine = |row: &Row| {
        matches!(row.status, Status::Passes | Status::Holds | Status::Covered) && !row.is_unaudited() && !row.waived
    };
    let cells = |row: &&Row| {
        let by = match row.status {
            Status::Unknown if row.reason == Some(Reason::Memory) => "reached the limit on memory".to_owned(),
            Status::Unknown if row.reason == Some(Reason::Horizon) => BEYOND_THE_HORIZON.to_owned(),
            Status::Unknown | Status::Passes => String::new(),
            _ => format!("{DIM}by {}{DIM:#}", word(row.by)),
        };
        let reason = row.waived_because.iter().map(|reason| plain(reason).into_owned());
        property_cells(row, names, report.depth).into_iter().chain([by]).chain(reason).collect()
    };
    let mut rows: Vec<&Row> = report.rows().filter(|row| !row.as_at_baseline && (!is_long || !is_fine(row))).collect();
    rows.sort_by_key(|row| (!row.is_failure(), is_fine(row)));
    let last_frame = report.depth.saturating_sub(1);
    let mut text = format!("{BOLD}{}{BOLD:#}: frames 0 to {last_frame}: {}\n", plain(&report.design), counts(report));
    text += &table(&rows.iter().take(2 * MOST_ROWS).map(cells).collect::<Vec<_>>(), "  ");
    text.extend(
        rows.get(2 * MOST_ROWS).map(|_| format!("  and {} more; --json lists them\n", rows.len() - 2 * MOST_ROWS)),
    );
    text += &left_out(report);
    match report.expected {
        Some(expected) if expected.passes && report.exit() != report.outcome() => {
            text += "  The task does not pass, but this is among the results that it expects.\n";
        }
        Some(expected)
            if !expected.passes && (expected.fails || !expected.unknown) && report.stage != Stage::Replay =>
        {
            let verdict = if report.exit() == Exit::Fine { "as" } else { "not as" };
            text += &format!("  The task is not meant to pass, and this is {verdict} it expects.\n");
        }
        _ => {}
    }
    if report.properties.iter().any(|row| row.status == Status::Passes) {
        text += &not_a_proof();
    }
    if report.rows().any(|row| row.as_at_baseline) {
        text += &format!("  {DIM}`ctswatch prove` shows the automatic checks that fail as at the baseline.{DIM:#}\n");
    }
    text + &failures(report, names) + &of_the_reset(report) + &of_the_environment(report)
}

/// Those that share a cause, or else are one assertion in several instances, are explained once.
fn failures(report: &Report, names: &Names) -> String {
    let findings = report.findings_by_property();
    let findings_of = |row: &Row| findings.get(row.name.as_str()).into_iter().flatten().copied();
    let causes_of = |row: &Row| findings_of(row).flat_map(|finding| &finding.diverges);
    let mut failing: Vec<&Row> = report.properties.iter().filter(|row| row.is_failure()).collect();
    failing.sort_by_key(|row| row.frame);
    let mut groups = Vec::<(Option<&SourceLine>, Vec<&Row>)>::new();
    for row in failing {
        let key = causes_of(row).next().map(|cause| &cause.source).or(row.source.as_ref());
        match groups.iter_mut().find(|(known, _)| key.is_some() && *known == key) {
            Some((_, rows)) => rows.push(row),
            None => groups.push((key, vec![row])),
        }
    }
    let mut text = String::new();
    for ((_, rows), number) in groups.iter().zip(0..) {
        if number < MOST_OF_A_KIND {
            let row = rows[0];
            let before = text.len() + 1;
            text += "\n";
            text.extend(findings_of(row).filter(|one| one.kind.exit() == Exit::Fails).map(|one| headline(one, names)));
            if text.len() == before && row.source.is_none() {
                text += &format!("  {}\n", property_cells(row, names, report.depth)[..2].join(" "));
            }
            text += &(error_line(row, names) + &row.explanation);
            text.extend(
                causes_of(row)
                    .take(MOST_CAUSES)
                    .map(|cause| cause_line(cause, names.of(&cause.signal), AT_THE_BASELINE)),
            );
            text += &traces(&row.witness, &row.vcd);
            text.extend(
                (rows.len() > 1).then(|| format!("  {} for the same reason:\n", count(rows.len() - 1, "more failure"))),
            );
        }
        let others = rows.iter().skip(usize::from(number < MOST_OF_A_KIND)).take(MOST_OF_A_KIND);
        if number < 2 * MOST_OF_A_KIND {
            text.extend(others.map(|row| error_line(row, names)));
        }
    }
    text
}

/// As a compiler would say it, for editors and CI.
fn error_line(row: &Row, names: &Names) -> String {
    let line = |source: &SourceLine| {
        let place = format!("{}:{}", plain(&source.to_string()), row.column.unwrap_or(1));
        let name = plain(names.of(&row.name));
        format!("{place}: {RED}error{RED:#}: {name} fails {}\n", row.when())
    };
    row.source.as_ref().filter(|_| row.frame.is_some()).map(line).unwrap_or_default()
}

/// `when` says where it had the other value.
pub fn cause_text(Divergence { frame, value, baseline, .. }: &Divergence, signal: &str, when: &str) -> String {
    let was = baseline.clone().map_or("differed".to_owned(), |old| format!("was {}", short_value(old)));
    format!("{signal} is {} in frame {frame}, and {was} {when}", short_value(value.clone()))
}

pub(super) fn cause_line(cause: &Divergence, signal: &str, when: &str) -> String {
    let Divergence { source, column, deleted, .. } = cause;
    let place = format!("{}:{column}", plain(&source.to_string()));
    let deleted: String = deleted.iter().map(|line| format!("    {DIM}deleted{DIM:#}  {}\n", plain(line))).collect();
    format!("{place}: {BOLD}note{BOLD:#}: {}\n{deleted}", cause_text(cause, &plain(signal), when))
}

/// What is skipped, with the instances of one statement in one line, and what was cut out of the design.
fn left_out(report: &Report) -> String {
    let mut statements = Vec::<(&Skipped, usize)>::new();
    for one in &report.skipped {
        let is_same =
            |other: &Skipped| one.source.is_some() && (&one.source, &one.reason) == (&other.source, &other.reason);
        match statements.iter_mut().find(|(other, _)| is_same(other)) {
            Some((_, others)) => *others += 1,
            None => statements.push((one, 0)),
        }
    }
    let line = |&(Skipped { name, source, reason, waived, .. }, others): &(&Skipped, usize)| {
        let name = &names::alone(name, source.as_ref(), name_width());
        let others = if others > 0 { format!(" and {others} more") } else { String::new() };
        let source = source.as_ref().map_or(String::new(), |source| format!(" ({})", plain(&source.to_string())));
        let waived = if *waived { ", waived" } else { "" };
        format!("  {YELLOW}skipped{waived}{YELLOW:#}: {}{others}{source}: {}\n", plain(name), plain(reason))
    };
    let more: usize = statements.iter().skip(MOST_OF_A_KIND).map(|(_, others)| 1 + others).sum();
    let more = (more > 0).then(|| format!("  and {more} more are skipped; --json lists them\n"));
    let assumed: Vec<&str> = report.assumed.iter().map(|one| one.name.as_str()).collect();
    let assumed = (!assumed.is_empty()).then(|| format!("  assumed: {}\n", plain(&some_of(&assumed))));
    let free = (!report.free.is_empty()).then(|| format!("  any value: {}\n", plain(&report.free.join(", "))));
    let reset = report.reset.as_ref().map(|reset| format!("  reset: {}, found by --reset auto\n", plain(reset)));
    statements.iter().take(MOST_OF_A_KIND).map(line).chain(more).chain(reset).chain(free).chain(assumed).collect()
}

/// What a stage adds to the `last` one.
pub fn stage_text(report: &Report, last: Option<&Report>) -> String {
    if report.stage != Stage::Tests {
        return verdicts(report);
    }
    let built: Vec<&Row> =
        report.properties.iter().chain(report.tests_of_outputs()).filter(|row| row.finished.is_some()).collect();
    // The generator may have met a failure after the proof gave up.
    let news = report.has_bad_news(last).then(|| verdicts(report));
    news.unwrap_or_default() + &tests_summary(report, &built)
}
