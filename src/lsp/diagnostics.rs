//! What is wrong, at the places where it is.

use super::answer::{Answer, Place, Places};
use super::design::Design;
use super::documents::Documents;
use super::words::{OLD, cause, state};
use super::workspace::{Key, Workspace};
use crate::present::Names;
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity as Severity, Location, NumberOrString};
use service::design::SourceLine;
use service::report::{
    Divergence, ErrorReport, Exit, Finding, FindingKind, OutputStatus, Report, Row, Skipped, Stage, Status, word,
};
use service::traces::short_value;
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

const MOST_CAUSES: usize = 3;

/// By file.
pub type Diagnostics = BTreeMap<PathBuf, Vec<Diagnostic>>;

pub fn all(workspace: &Workspace) -> Diagnostics {
    let documents = &workspace.documents;
    let mut all = Diagnostics::new();
    for (file, refusal) in &workspace.refusals {
        let home = Place { path: file.clone(), range: documents.text(file).statement_at(1, 1) };
        Writer::new(&mut all, documents, documents, home).add(None, Severity::WARNING, "unchecked", refusal.clone());
    }
    let statuses = statuses(workspace);
    for (own, design) in &workspace.designs {
        add_design(&mut all, design, documents, &Elsewhere { own, statuses: &statuses });
    }
    all
}

/// For each statement, its status in each design that checks it.
type Statuses<'a> = HashMap<&'a SourceLine, Vec<(&'a Key, Status)>>;

fn statuses(workspace: &Workspace) -> Statuses<'_> {
    let mut statuses = Statuses::new();
    for (key, design) in &workspace.designs {
        for row in design.answer.iter().flat_map(|answer| answer.report.rows()) {
            if let Some(source) = &row.source {
                statuses.entry(source).or_default().push((key, row.status));
            }
        }
    }
    statuses
}

/// What the other designs do with statements. A project often has one task for its covers and another for its assertions.
struct Elsewhere<'a> {
    own: &'a Key,
    statuses: &'a Statuses<'a>,
}

impl Elsewhere<'_> {
    fn has(&self, source: Option<&SourceLine>, is_wanted: impl Fn(Status) -> bool) -> bool {
        let all = source.and_then(|source| self.statuses.get(source));
        all.into_iter().flatten().any(|&(key, status)| key != self.own && is_wanted(status))
    }

    fn checks(&self, skipped: &Skipped) -> bool {
        self.has(skipped.source.as_ref(), |_| true)
    }

    fn covers(&self, row: &Row) -> bool {
        self.has(row.source.as_ref(), |status| status == Status::Covered)
    }
}

fn add_design(all: &mut Diagnostics, design: &Design, documents: &Documents, elsewhere: &Elsewhere) {
    let mut open = documents.0.keys().filter(|path| design.paths.contains(*path));
    let Some(path) = open.clone().find(|path| **path == design.target.path).or_else(|| open.next()) else { return };
    let home = Place { path: path.clone(), range: documents.text(path).statement_at(1, 1) };
    if let Some((error, then)) = &design.error {
        Writer::new(all, then, documents, home.clone()).error(error);
    }
    if let Some(answer) = &design.answer {
        let writer = Writer::new(all, &answer.question.documents, documents, home.clone());
        let mut writer = Writer { is_old: design.is_old(answer), ..writer };
        writer.answer(answer, elsewhere);
        writer.skipped(&answer.report, elsewhere);
    }
    if let Some((answer, rows)) = design.open_failures() {
        let mut writer = Writer { is_old: true, ..Writer::new(all, &answer.question.documents, documents, home) };
        writer.failures(answer, &rows);
    }
}

struct Writer<'a> {
    all: &'a mut Diagnostics,
    documents: &'a Documents,
    places: Places<'a>,
    /// For what has no place of its own.
    home: Place,
    is_old: bool,
}

impl<'a> Writer<'a> {
    fn new(all: &'a mut Diagnostics, then: &'a Documents, now: &'a Documents, home: Place) -> Writer<'a> {
        Writer { all, documents: now, places: Places::new(then, now), home, is_old: false }
    }

    fn add(&mut self, place: Option<Place>, severity: Severity, code: &str, message: String) {
        self.add_related(place, severity, code, message, Vec::new());
    }

    fn add_related(
        &mut self,
        place: Option<Place>,
        severity: Severity,
        code: &str,
        message: String,
        related: Vec<(Place, String)>,
    ) {
        let Place { path, range } = place.unwrap_or_else(|| self.home.clone());
        let related = related.into_iter().map(|(Place { path, range }, message)| DiagnosticRelatedInformation {
            location: Location::new(self.documents.uri(&path), range),
            message,
        });
        let diagnostic = Diagnostic {
            range,
            severity: Some(severity),
            code: Some(NumberOrString::String(code.to_owned())),
            source: Some("ctswatch".to_owned()),
            message: if self.is_old { format!("{OLD}{message}") } else { message },
            related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
            ..Diagnostic::default()
        };
        // The designs of a file often have the same to say of it, and many failures have one cause.
        let says_the_same = |known: &Diagnostic| match severity {
            Severity::HINT => known.severity == diagnostic.severity,
            _ => known.message == diagnostic.message,
        };
        let own = self.all.entry(path).or_default();
        if !own.iter().any(|known| known.range == range && says_the_same(known)) {
            own.push(diagnostic);
        }
    }

    fn message(&mut self, message: &str, severity: Severity, code: &str) {
        match SourceLine::leading(message)
            .and_then(|(line, column, rest)| Some((self.places.word(&line, column)?, rest)))
        {
            Some((place, rest)) => self.add(Some(place), severity, code, rest.to_owned()),
            None => self.add(None, severity, code, message.to_owned()),
        }
    }

    fn error(&mut self, error: &ErrorReport) {
        let severity = if error.is_unfit { Severity::INFORMATION } else { Severity::ERROR };
        let places: Vec<_> = error.error.lines().filter_map(SourceLine::leading).collect();
        let is_in_sight = |(line, ..): &(SourceLine, _, _)| self.places.line_in(&self.home.path, line).is_some();
        match places.first() {
            None => return self.message(&error.error, severity, "reading"),
            // Without this, the open file would look as if it had passed.
            Some((line, _, cause)) if !places.iter().any(is_in_sight) => {
                self.add(
                    None,
                    Severity::WARNING,
                    "unchecked",
                    format!("{} is not checked: {line}: {cause}", error.design),
                );
            }
            Some(_) => {}
        }
        // The indented lines quote the text.
        for line in error.error.lines().filter(|line| !line.starts_with(' ')) {
            self.message(line, severity, "reading");
        }
    }

    fn place_of(&self, row: &Row) -> Option<Place> {
        self.places.statement(row.source.as_ref()?, row.column)
    }

    fn answer(&mut self, answer: &Answer, elsewhere: &Elsewhere) {
        let report = &answer.report;
        self.failures(answer, &Vec::from_iter(report.properties.iter().filter(|row| row.is_failure())));
        let names = Names::as_written(report);
        let rows: BTreeMap<&str, &Row> = report.rows().map(|row| (row.name.as_str(), row)).collect();
        for finding in report.findings.iter().filter(|one| one.kind.exit() != Exit::Fails && !one.waived) {
            let row = rows.get(finding.about());
            if finding.kind == FindingKind::Uncovered && row.is_some_and(|row| elsewhere.covers(row)) {
                continue;
            }
            let output = report.outputs.iter().find(|row| finding.output.as_ref() == Some(&row.name));
            let of_output = output.and_then(|row| self.places.word(row.source.as_ref()?, row.column?));
            self.finding(finding, &names, row.and_then(|row| self.place_of(row)).or(of_output));
        }
        let is_final = answer.question.proves && report.stage != Stage::Replay;
        for row in report.rows().filter(|row| !row.is_excused()) {
            let severity = match row.status {
                Status::Uncovered if report.must_cover => Severity::ERROR,
                Status::Unknown if is_final => Severity::INFORMATION,
                _ => continue,
            };
            self.add(
                self.place_of(row),
                severity,
                &word(row.status),
                format!("{} is {}", names.of(&row.name), state(row, report)),
            );
        }
        self.outputs(answer);
        // Those without a place are about the store, or advice on options.
        for warning in report.warnings.iter().filter(|warning| SourceLine::leading(warning).is_some()) {
            self.message(warning, Severity::WARNING, "reading");
        }
    }

    fn skipped(&mut self, report: &Report, elsewhere: &Elsewhere) {
        for skipped in report.skipped.iter().filter(|one| !one.waived && (one.safety || !elsewhere.checks(one))) {
            let place = skipped.source.as_ref().and_then(|source| self.places.statement(source, None));
            let severity = if skipped.safety { Severity::WARNING } else { Severity::INFORMATION };
            let message = format!("This is not checked in {}: {}", report.design, skipped.reason);
            self.add(place, severity, "skipped", message);
        }
    }

    fn finding(&mut self, finding: &Finding, names: &Names, place: Option<Place>) {
        let severity = if finding.exit() == Exit::Misdefined { Severity::WARNING } else { Severity::INFORMATION };
        if finding.kind != FindingKind::Fixed {
            self.add(
                place,
                severity,
                &word(finding.kind),
                format!("{}: {}", word(finding.kind), names.in_message(finding)),
            );
        }
    }

    fn failures(&mut self, answer: &Answer, rows: &[&Row]) {
        let report = &answer.report;
        let (names, findings) = (Names::as_written(report), report.findings_by_property());
        for row in rows {
            let own = findings.get(row.name.as_str()).into_iter().flatten();
            let kind = own.clone().map(|finding| finding.kind).filter(|kind| kind.exit() == Exit::Fails).min();
            let mut message = format!("{} fails {}", names.of(&row.name), row.when());
            message.extend(
                row.needs_reset
                    .iter()
                    .map(|reset| format!(", but not after a reset; `reset = \"auto\"` takes {reset}")),
            );
            message.extend(row.environment.then_some(", by the inputs alone"));
            let causes = own.flat_map(|finding| &finding.diverges);
            self.with_causes(
                self.place_of(row),
                Severity::ERROR,
                &kind.map_or("failing".to_owned(), word),
                message,
                causes,
            );
        }
    }

    fn outputs(&mut self, answer: &Answer) {
        for row in answer.report.outputs.iter().filter(|row| row.has_changed() && !row.waived) {
            let [value, old] = [&row.value, &row.baseline].map(|value| value.clone().map(short_value));
            let message = match (row.status, row.frame, value.zip(old)) {
                (OutputStatus::Differs, Some(frame), Some((value, old))) => {
                    format!(
                        "The output {} differs from the baseline at frame {frame}: it is {value}, and was {old}",
                        row.name
                    )
                }
                (OutputStatus::Differs, ..) => format!("The output {} differs from the baseline", row.name),
                (status, ..) => format!("The output {} was {} since the baseline", row.name, word(status)),
            };
            let place = row.source.as_ref().and_then(|source| self.places.word(source, row.column.unwrap_or(1)));
            self.with_causes(place, Severity::INFORMATION, "changed", message, row.diverges.iter());
        }
    }

    /// The likeliest cause is also marked on its own line, with the way back.
    fn with_causes<'d>(
        &mut self,
        place: Option<Place>,
        severity: Severity,
        code: &str,
        message: String,
        causes: impl Iterator<Item = &'d Divergence>,
    ) {
        let locate = |one: &Divergence| Some((self.places.statement(&one.source, Some(one.column))?, cause(one)));
        let related: Vec<(Place, String)> = causes.filter_map(locate).take(MOST_CAUSES).collect();
        if let Some((at, text)) = related.first().cloned() {
            let effect = place.iter().map(|place| (place.clone(), message.clone())).collect();
            self.add_related(Some(at), Severity::HINT, "cause", format!("Likely cause: {text}"), effect);
        }
        self.add_related(place, severity, code, message, related);
    }
}
