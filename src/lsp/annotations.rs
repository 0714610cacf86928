//! What is said of each assertion where it stands: on hover, above it, and as actions.

use super::answer::{Answer, Places};
use super::commands::{self, Subject};
use super::words::{OLD, cause, state, tests};
use super::workspace::{Key, Workspace};
use lsp_types::{CodeLens, Command, Hover, HoverContents, MarkupContent, MarkupKind, Range};
use service::report::{Exit, FindingKind, Row, Status, word};
use std::collections::BTreeMap;
use std::path::Path;

/// Of the instances of one statement.
const MOST_LISTED: usize = 12;

/// One instance of a statement in one design.
struct Instance<'a> {
    key: &'a Key,
    answer: &'a Answer,
    row: &'a Row,
    is_old: bool,
}

/// With the worst instance first.
struct Statement<'a> {
    range: Range,
    /// It may go on below its first line.
    last_line: u32,
    instances: Vec<Instance<'a>>,
}

fn statements<'a>(workspace: &'a Workspace, file: &Path) -> Vec<Statement<'a>> {
    let text = workspace.documents.text(file);
    let mut statements = BTreeMap::new();
    for (key, design) in workspace.designs_with(file) {
        let Some(answer) = &design.answer else { continue };
        let places = Places::new(&answer.question.documents, &workspace.documents);
        // The automatic checks are too many to be named where they pass.
        for row in answer.report.rows().filter(|row| !row.automatic || row.is_failure()) {
            let Some(line) = row.source.as_ref().and_then(|source| places.line_in(file, source)) else { continue };
            let range = text.statement_at(line, row.column.unwrap_or(1));
            let new = || Statement { range, last_line: text.end_of_statement(range.start), instances: Vec::new() };
            statements.entry(range.start).or_insert_with(new).instances.push(Instance {
                key,
                answer,
                row,
                is_old: design.is_old(answer),
            });
        }
    }
    for statement in statements.values_mut() {
        statement.instances.sort_by_key(|one| {
            (!one.row.is_failure(), one.misdefinition().is_none(), one.row.status, one.row.unbounded)
        });
    }
    statements.into_values().collect()
}

impl Instance<'_> {
    fn summary(&self) -> String {
        let old = if self.is_old { OLD } else { "" };
        let flaw = self.misdefinition().filter(|_| self.row.status == Status::Holds);
        let but = flaw.map(|kind| format!(", but is {}", word(kind))).unwrap_or_default();
        format!("{old}{}{but} · {}", state(self.row, &self.answer.report), tests(self.row.tests))
    }

    fn misdefinition(&self) -> Option<FindingKind> {
        self.answer.report.findings_of(self.row).find(|one| one.exit() == Exit::Misdefined).map(|one| one.kind)
    }

    fn command(&self, title: &str, name: &str) -> Command {
        Subject { design: self.key.clone(), property: Some(self.row.name.clone()) }.command(title, name)
    }

    fn described(&self) -> String {
        let report = &self.answer.report;
        let mut text = format!("{} in {}: {}", self.row.shown(), report.design, self.summary());
        for finding in report.findings_of(self.row) {
            text +=
                &format!("\n{}: {}", word(finding.kind), finding.message.replacen(&self.row.name, self.row.shown(), 1));
            text.extend(finding.diverges.first().map(|one| format!("\n{}: {}", one.source, cause(one))));
        }
        text
    }
}

impl Statement<'_> {
    fn title(&self) -> String {
        let worst = &self.instances[0];
        let alike = self.instances.iter().filter(|one| one.row.status == worst.row.status).count();
        match self.instances.len() {
            1 => worst.summary(),
            all => format!("{} · in {alike} of {all}", worst.summary()),
        }
    }

    /// All but the page.
    fn commands(&self) -> Vec<Command> {
        let worst = &self.instances[0];
        let mut all = Vec::new();
        if !worst.row.samples.is_empty() {
            all.push(worst.command("Show values", commands::SHOW_VALUES));
        }
        if commands::waveform_of(&worst.answer.report, &worst.row.name).is_some() {
            all.push(worst.command("Open waveform", commands::WAVEFORM));
        }
        let misdefined = self.instances.iter().find(|one| one.misdefinition().is_some());
        all.extend(misdefined.map(|one| one.command("Accept the design", commands::ACCEPT)));
        all
    }

    fn has_line(&self, line: u32) -> bool {
        (self.range.start.line..=self.last_line).contains(&line)
    }
}

pub fn lenses(workspace: &Workspace, file: &Path) -> Vec<CodeLens> {
    let mut lenses = Vec::new();
    for statement in statements(workspace, file) {
        let state = statement.instances[0].command(&statement.title(), commands::PAGE);
        let lens = |command| CodeLens { range: statement.range, command: Some(command), data: None };
        lenses.extend([state].into_iter().chain(statement.commands()).map(lens));
    }
    lenses
}

/// Those of the assertion on a line, and those of each design of the file.
pub fn actions(workspace: &Workspace, file: &Path, line: u32) -> Vec<Command> {
    let statements = statements(workspace, file);
    let own = statements.iter().filter(|statement| statement.has_line(line)).flat_map(Statement::commands);
    let mut all: Vec<Command> = own.filter(|command| command.command != commands::ACCEPT).collect();
    for (key, design) in workspace.designs_with(file) {
        let Some(Answer { report, .. }) = &design.answer else { continue };
        let subject = Subject { design: key.clone(), property: None };
        let changed = report.outputs.iter().filter(|row| row.has_changed());
        for row in changed.clone().filter(|row| row.vcd.is_some()).take(MOST_LISTED) {
            let output = Subject { property: Some(row.name.clone()), ..subject.clone() };
            all.push(output.command(&format!("Open waveform of {}", row.name), commands::WAVEFORM));
        }
        all.push(subject.command(&format!("Open the page of {}", key.name), commands::PAGE));
        if !report.findings.is_empty() || changed.count() > 0 {
            all.push(subject.command(&format!("Accept {} as it is", key.name), commands::ACCEPT));
        }
    }
    all
}

pub fn hover(workspace: &Workspace, file: &Path, at: lsp_types::Position, takes_markdown: bool) -> Option<Hover> {
    let statements = statements(workspace, file);
    let on_the_line = statements.iter().filter(|statement| statement.has_line(at.line));
    let statement = on_the_line.clone().rfind(|one| one.range.start <= at).or_else(|| on_the_line.clone().next())?;
    let mut lines: Vec<String> = statement.instances.iter().take(MOST_LISTED).map(Instance::described).collect();
    let more = statement.instances.len().saturating_sub(MOST_LISTED);
    lines.extend((more > 0).then(|| format!("and {more} more")));
    let worst = statement.instances[0].row;
    if worst.status == Status::Fails {
        lines.push(anstream::adapter::strip_str(worst.explanation.trim_end()).to_string());
    }
    let text = lines.join("\n");
    // In a block of code, no name can pass for markup.
    let fence = "`".repeat(3.max(1 + text.split(|char| char != '`').map(str::len).max().unwrap_or(0)));
    let contents = match takes_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: format!("{fence}text\n{text}\n{fence}") },
        false => MarkupContent { kind: MarkupKind::PlainText, value: text },
    };
    Some(Hover { contents: HoverContents::Markup(contents), range: Some(statement.range) })
}
