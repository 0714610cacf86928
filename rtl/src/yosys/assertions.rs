//! The source of each assertion, and a name for it that holds no line number.

use super::copies::Copies;
use super::json::Cell;
use crate::circuit::Kind;
use crate::netlist::Check;
use crate::place::Location;
use crate::sources::lexer::{self, Token};
use std::collections::HashMap;
use std::path::Path;

type Place = (usize, usize);

/// An `assert`, `assume` or `cover` in the source.
struct Statement {
    keyword: Place,
    /// Of its closing parenthesis.
    end: Place,
    text: Text,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Text {
    /// As names have it.
    spaced: String,
    written: String,
}

impl Text {
    fn of(tokens: &[Token]) -> Text {
        Text { spaced: lexer::spaced(tokens), written: lexer::as_written(tokens) }
    }
}

/// Where a cell comes from.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Source<'a> {
    path: &'a Path,
    shown: &'a str,
    place: Place,
    text: Text,
}

/// Each cell with a check that has no execution yet, in the order of the source.
pub fn name_all<'a>(
    copies: &Copies,
    kind: Kind,
    cells: impl Iterator<Item = (&'a String, &'a Cell)>,
) -> Vec<(&'a Cell, Check)> {
    let mut statements = HashMap::new();
    let mut found: Vec<_> =
        cells.map(|(name, cell)| (source_of(copies, &mut statements, name, cell), name, cell)).collect();
    found.sort_by_key(|(source, name, _)| (source.clone(), instance(name), serial(name)));
    found.into_iter().map(|(source, name, cell)| (cell, check(kind, name, source))).collect()
}

/// `statements` has those of each file that has been searched.
fn source_of<'a>(
    copies: &'a Copies,
    statements: &mut HashMap<&'a Path, Vec<Statement>>,
    cell_name: &str,
    cell: &Cell,
) -> Option<Source<'a>> {
    let spans = cell.places().filter_map(|place| Some((copies.file(place.split_once(':')?.0)?, span(place)?)));
    let candidates = spans.map(|(file, (start, end))| {
        let all = statements.entry(&file.path).or_insert_with(|| find_statements(&file.text));
        // Some versions begin the span at the previous token. Its end is reliable, except after a macro.
        let inside = all.iter().filter(|statement| (start.0..=end.0).contains(&statement.keyword.0));
        let nearest = inside.min_by_key(|it| (it.end.0.abs_diff(end.0), it.end.1.abs_diff(end.1)));
        let whole_line = || Text::of(&lexer::code(file.text.lines().nth(end.0.saturating_sub(1)).unwrap_or_default()));
        let (place, text) = nearest.map_or_else(|| (end, whole_line()), |it| (it.keyword, it.text.clone()));
        let miss = nearest.map_or(0, |it| it.end.1.abs_diff(end.1));
        let doubt = (nearest.is_none(), !cell_name.contains(&format!(":{}$", start.0)), miss);
        (doubt, Source { path: &file.path, shown: &file.shown, place, text })
    });
    candidates.min().map(|(_, source)| source)
}

fn check(kind: Kind, cell_name: &str, source: Option<Source>) -> Check {
    let is_label = !cell_name.starts_with('$');
    let location = source.as_ref().map(|&Source { shown, place: (line, column), .. }| Location {
        file: shown.to_owned(),
        line,
        column,
    });
    let Text { spaced: text, written } = source.map_or(Text::of(&lexer::code("assert")), |source| source.text);
    let name = if is_label { cell_name.to_owned() } else { format!("{}{text}", instance(cell_name)) };
    let outer =
        if is_label { name.rsplit_once('.').map_or("", |(path, _)| path).to_owned() } else { instance(cell_name) };
    let instance = outer.split_terminator('.').map(str::to_owned).collect();
    Check { is_label, instance, location, text, written, ..Check::new(kind, name) }
}

/// Some place of a cell.
pub fn location_of(copies: &Copies, cell: &Cell) -> Option<Location> {
    cell.places().find_map(|place| {
        let (line, column) = span(place)?.0;
        Some(Location { file: copies.file(place.split_once(':')?.0)?.shown.clone(), line, column })
    })
}

/// `u0.u1.` from `$flatten\u0.\u1.$assert$…`.
fn instance(cell_name: &str) -> String {
    let path = cell_name.strip_prefix("$flatten").and_then(|rest| rest.split_once(".$")).map(|(path, _)| path);
    path.map_or(String::new(), |path| path.replace('\\', "") + ".")
}

/// Yosys counts the cells that it makes, which keeps those of a generate loop in order.
fn serial(cell_name: &str) -> usize {
    cell_name.rsplit('$').next().and_then(|number| number.parse().ok()).unwrap_or(0)
}

fn span(place: &str) -> Option<(Place, Place)> {
    let point =
        |text: &str| text.split_once('.').and_then(|(line, column)| Some((line.parse().ok()?, column.parse().ok()?)));
    let (start, end) = place.rsplit_once(':')?.1.split_once('-')?;
    Some((point(start)?, point(end)?))
}

fn find_statements(source: &str) -> Vec<Statement> {
    let code = lexer::code(source);
    let statement = |first: usize| {
        let mut depth = 0;
        let length = code[first..].iter().position(|token| {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            (depth == 0 && token.text == ")") || token.text == ";"
        })?;
        Some(Statement {
            keyword: code[first].place,
            end: code[first + length].place,
            text: Text::of(&code[first..=first + length]),
        })
    };
    (0..code.len()).filter(|&at| ["assert", "assume", "cover"].contains(&code[at].text)).filter_map(statement).collect()
}
