//! The source of each assertion, and a name for it that holds no line number.

use super::copies::Copies;
use super::lexer::{self, Class, Token};
use super::netlist::Cell;
use crate::design::Location;
use crate::paths;
use std::collections::HashMap;

pub(super) struct Assertion<'a> {
    pub cell: &'a Cell,
    pub name: String,
    pub is_label: bool,
    pub location: Option<Location>,
}

type Place = (usize, usize);

/// An `assert` in the source.
struct Statement {
    keyword: Place,
    /// Of its closing parenthesis.
    end: Place,
    text: String,
}

/// In the order of the source.
pub(super) fn name_all<'a>(copies: &Copies, cells: impl Iterator<Item = (&'a String, &'a Cell)>) -> Vec<Assertion<'a>> {
    let mut statements = HashMap::new();
    let mut found: Vec<_> = cells
        .map(|(cell_name, cell)| {
            let spans = cell.places().filter_map(|place| Some((copies.file(place.split_once(':')?.0)?, span(place)?)));
            let candidates = spans.map(|(file, (start, end))| {
                let all: &Vec<Statement> = statements.entry(&file.path).or_insert_with(|| find_statements(&file.text));
                // Some versions begin the span at the previous token. Its end is reliable, except after a macro.
                let inside = all.iter().filter(|statement| (start.0..=end.0).contains(&statement.keyword.0));
                let nearest =
                    inside.min_by_key(|statement| (statement.end.0.abs_diff(end.0), statement.end.1.abs_diff(end.1)));
                let whole_line = || {
                    (
                        true,
                        0,
                        end,
                        spaced(&lexer::code(file.text.lines().nth(end.0.saturating_sub(1)).unwrap_or_default())),
                    )
                };
                let (is_guess, miss, place, text) = nearest
                    .map_or_else(whole_line, |it| (false, it.end.1.abs_diff(end.1), it.keyword, it.text.clone()));
                (is_guess, !cell_name.contains(&format!(":{}$", start.0)), miss, &file.path, place, text)
            });
            (
                candidates.min().map(|(_, _, _, path, place, text)| (path, place, text)),
                serial(cell_name),
                cell_name,
                cell,
            )
        })
        .collect();
    found.sort_by_key(|(source, serial, name, _)| (source.clone(), instance(name), *serial));
    let assertion = |(source, _, cell_name, cell): (Option<(&std::path::PathBuf, Place, String)>, _, &String, _)| {
        let is_label = !cell_name.starts_with('$');
        let text = source.as_ref().map_or("assert", |(_, _, text)| text);
        let name = if is_label { cell_name.clone() } else { format!("{}{text}", instance(cell_name)) };
        let location =
            source.map(|(path, (line, _), text)| Location { place: format!("{}:{line}", paths::shown(path)), text });
        Assertion { cell, name, is_label, location }
    };
    found.into_iter().map(assertion).collect()
}

/// `file:line` of some place of a cell.
pub(super) fn place_of(copies: &Copies, cell: &Cell) -> Option<String> {
    cell.places().find_map(|place| {
        Some(format!("{}:{}", paths::shown(&copies.file(place.split_once(':')?.0)?.path), span(place)?.0.0))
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
            text: spaced(&code[first..=first + length]),
        })
    };
    (0..code.len()).filter(|&at| code[at].text == "assert").filter_map(statement).collect()
}

/// The tokens with spaces by a fixed rule, so that reformatting does not rename an assertion.
fn spaced(tokens: &[Token]) -> String {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let before = at.checked_sub(1).map(|at| &tokens[at]);
        let is_operand = |token: &Token| token.class != Class::Symbol || [")", "]", "}"].contains(&token.text);
        let is_operator = |token: &Token| token.class == Class::Symbol && !"()[]{},.;".contains(token.text);
        let continues = |first: &Token, second: &Token| {
            first.end() == second.start
                && ["==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "->", "|-", "|=", "=>", "+:", "-:", "**"]
                    .contains(&[first.text, second.text].concat().as_str())
        };
        let follows_binary = || {
            let start =
                (0..at).rev().find(|&start| start == 0 || !continues(&tokens[start - 1], &tokens[start])).unwrap_or(0);
            start > 0 && is_operand(&tokens[start - 1])
        };
        let is_spaced = before.is_some_and(|before| match (is_operator(before), is_operator(token)) {
            (true, true) if continues(before, token) => false,
            (true, _) => follows_binary(),
            (false, true) => is_operand(before) || before.text == ",",
            (false, false) => before.text == "," || (is_operand(before) && token.class != Class::Symbol),
        });
        text.extend([if is_spaced { " " } else { "" }, token.text]);
    }
    text
}
