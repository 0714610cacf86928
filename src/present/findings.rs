//! Findings other than failures, and hints.

use super::names::Names;
use super::verdicts::MOST_OF_A_KIND;
use crate::output::{BOLD, DIM, RED, YELLOW};
use service::report::{Exit, Finding, FindingKind, Report, word};
use service::text::{count, plain, shell_word, some_of};

pub(super) fn other_findings(report: &Report, names: &Names) -> String {
    let is_other = |finding: &&Finding| finding.kind.exit() != Exit::Fails && !finding.waived;
    let (repeated, mut new): (Vec<&Finding>, Vec<_>) =
        report.findings.iter().filter(is_other).partition(|finding| finding.is_repeated);
    new.sort_by_key(|finding| finding.kind);
    let mut text = String::new();
    for same in new.chunk_by(|a, b| a.kind == b.kind) {
        text += "\n";
        if same.len() > 1 && same[0].kind.is_hint() {
            text += &in_one_line(same, names, report.depth);
            continue;
        }
        for finding in same.iter().take(MOST_OF_A_KIND) {
            text += &(headline(finding, names) + &traces(&finding.witness, &finding.vcd));
        }
        if same.len() > MOST_OF_A_KIND {
            text += &format!("  and {} more; --json lists them\n", same.len() - MOST_OF_A_KIND);
        }
    }
    if !repeated.is_empty() {
        text += &format!("  {DIM}{} as before; `ctswatch status` has all.{DIM:#}\n", count(repeated.len(), "hint"));
    }
    text
}

/// Several hints of one kind.
fn in_one_line(hints: &[&Finding], names: &Names, depth: usize) -> String {
    let Finding { kind, witness, vcd, .. } = hints[0];
    let about = some_of(&hints.iter().map(|hint| names.of(hint.about())).collect::<Vec<_>>());
    let message = match kind {
        FindingKind::Unreached => {
            format!("The conditions under which {about} are checked do not occur in {depth} frames; raise --depth.")
        }
        FindingKind::Uncovered => format!("{about} cannot be reached in {depth} frames; mend them, or raise --depth."),
        _ => format!(
            "The outputs {about} differ from the baseline and no property noticed; add some, or run `ctswatch accept` if that is meant."
        ),
    };
    format!("  {BOLD}{}{BOLD:#}: {}\n{}", word(kind), plain(&message), traces(witness, vcd))
}

/// The failures that a reset would have prevented.
pub(super) fn of_the_reset(report: &Report) -> String {
    let resets = report.properties.iter().filter(|row| !row.waived).filter_map(|row| row.needs_reset.as_deref());
    let resets: Vec<&str> = resets.collect();
    let Some(reset) = resets.first() else { return String::new() };
    format!(
        "\n  A start without a reset explains {}. If the design is reset first, add `--reset auto`, which takes {}.\n",
        count(resets.len(), "failure"),
        plain(reset)
    )
}

/// The failures that are up to the inputs, with the options that assume them.
pub(super) fn of_the_environment(report: &Report) -> String {
    let globs = environment_globs(report);
    if globs.is_empty() {
        return String::new();
    }
    let options: Vec<String> = globs.iter().map(|glob| format!("--as-assumption {}", shell_word(glob))).collect();
    let number = report.properties.iter().filter(|row| row.environment).count();
    format!(
        "\n  The inputs alone break {}. If the environment is to keep {}, add:\n    {}\n",
        count(number, "assertion"),
        if number == 1 { "that" } else { "those" },
        plain(&options.join(" "))
    )
}

/// Patterns for `--as-assumption` that match the failures that are up to the inputs. Instances that differ only in an
/// index share one, unless that would match another assertion.
pub fn environment_globs(report: &Report) -> Vec<String> {
    let mut globs = Vec::new();
    for row in report.properties.iter().filter(|row| row.environment) {
        let own = statement_name(&row.name);
        let shared = with_any_index(own);
        let alike: Vec<_> =
            report.properties.iter().filter(|other| with_any_index(statement_name(&other.name)) == shared).collect();
        let is_shared = alike.len() > 1 && alike.iter().all(|other| other.environment);
        let glob = if is_shared { shared } else { own.to_owned() };
        if !globs.contains(&glob) {
            globs.push(glob);
        }
    }
    globs
}

/// Without the number that tells the runs of one statement apart.
fn statement_name(name: &str) -> &str {
    match name.rsplit_once('#') {
        Some((stem, number)) if number.parse::<usize>().is_ok() => stem,
        _ => name,
    }
}

fn with_any_index(name: &str) -> String {
    let mut parts = name.split('[');
    let mut glob = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once("].") {
            Some((index, rest)) if index.parse::<i64>().is_ok() => glob += &format!("[*].{rest}"),
            _ => glob += &format!("[{part}"),
        }
    }
    glob
}

pub(super) fn headline(finding: &Finding, names: &Names) -> String {
    let message = names.in_message(finding);
    let style = match finding.kind.exit() {
        Exit::Fails => RED,
        Exit::Misdefined => YELLOW,
        _ => BOLD,
    };
    format!("  {style}{}{style:#}: {}\n", word(finding.kind), plain(&message))
}

pub(super) fn traces(witness: &Option<String>, vcd: &Option<String>) -> String {
    let line =
        |(label, path): (&str, &Option<String>)| Some(format!("    {DIM}{label}{DIM:#} {}\n", plain(path.as_ref()?)));
    [("waveform", vcd), ("witness ", witness)].into_iter().filter_map(line).collect()
}
