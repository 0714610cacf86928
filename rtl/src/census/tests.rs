//! Holds the lists against the sources of the slang that is compiled.

use super::{Group, LISTS, Treatment, diagnostics, fields, headers, nodes, system_tasks};
use std::collections::{BTreeMap, BTreeSet};

fn source(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("SLANG_SOURCES"))).unwrap()
}

fn header(name: &str) -> String {
    source(&format!("include/slang/ast/{name}.h"))
}

fn names(groups: &[Group]) -> impl Iterator<Item = &'static str> {
    groups.iter().flat_map(|group| group.names.split_whitespace())
}

/// Each of slang's names is listed once, and nothing else is listed.
#[track_caller]
fn assert_same(listed: impl IntoIterator<Item = impl Into<String>>, of_slang: &BTreeSet<String>) {
    assert!(!of_slang.is_empty(), "slang's list was not found");
    let mut counts: BTreeMap<String, usize> = of_slang.iter().map(|name| (name.clone(), 0)).collect();
    for name in listed {
        *counts.entry(name.into()).or_default() += 1;
    }
    counts.retain(|name, count| *count != usize::from(of_slang.contains(name)));
    assert!(counts.is_empty(), "these are missing, listed twice or unknown to slang: {counts:?}");
}

#[test]
fn every_kind_of_node_is_listed() {
    for (groups, file, list) in [
        (nodes::SYMBOLS, "Symbol", "SYMBOLKIND"),
        (nodes::EXPRESSIONS, "Expression", "EXPRESSION"),
        (nodes::STATEMENTS, "Statement", "STATEMENT"),
        (nodes::TIMING_CONTROLS, "TimingControl", "CONTROL"),
        (nodes::PROPERTIES, "expressions/AssertionExpr", "EXPR"),
    ] {
        assert_same(names(groups), &headers::macro_list(&header(file), list));
    }
}

#[test]
fn every_field_is_listed() {
    // No object of a class and no covergroup has a model, and the builders are no nodes.
    let is_read =
        |name: &String| !["ClassSymbols", "CoverSymbols", "SymbolBuilders"].iter().any(|end| name.ends_with(end));
    let in_folder = |folder: &'static str| {
        let entries = std::fs::read_dir(format!("{}/include/slang/ast/{folder}", env!("SLANG_SOURCES"))).unwrap();
        entries.map(move |entry| format!("{folder}/{}", entry.unwrap().path().file_stem().unwrap().display()))
    };
    let bases = ["Symbol", "Expression", "Statement", "TimingControl", "types/AllTypes", "types/NetType"];
    let files = ["expressions", "statements", "symbols"].into_iter().flat_map(in_folder).chain(bases.map(String::from));
    let of_slang: BTreeSet<String> =
        files.filter(is_read).flat_map(|name| headers::data_members(&header(&name))).collect();

    let mut listed = Vec::new();
    for (class, members) in names(fields::FIELDS).map(|name| name.split_once(':').unwrap()) {
        if members == "*" {
            listed.extend(of_slang.iter().filter(|name| name.starts_with(&format!("{class}:"))).cloned());
        } else {
            listed.extend(members.split(',').map(|member| format!("{class}:{member}")));
        }
    }
    assert_same(listed, &of_slang);
}

#[test]
fn every_flag_is_listed() {
    for (groups, file, list) in [
        (fields::VARIABLE_FLAGS, "symbols/VariableSymbols", "VariableFlags"),
        (fields::METHOD_FLAGS, "symbols/SubroutineSymbols", "MethodFlags"),
        (fields::NET_KINDS, "types/NetType", "NetKind"),
    ] {
        assert_same(names(groups), &headers::enumerators(&header(file), list));
    }
}

#[test]
fn every_directive_is_listed() {
    let kinds = headers::enumerators(&source("generated/slang/syntax/SyntaxKind.h"), "SyntaxKind");
    let of_slang = kinds.iter().filter_map(|kind| kind.strip_suffix("Directive")).map(String::from).collect();
    assert_same(names(fields::DIRECTIVES), &of_slang);
}

#[test]
fn every_system_task_is_listed() {
    let text = source("generated/KnownSystemName.cpp");
    let cases = text.lines().filter(|line| line.contains("case KnownSystemName::"));
    let of_slang = cases.filter_map(|line| line.split('"').nth(1)).map(String::from).collect();
    assert_same(names(system_tasks::SYSTEM_TASKS), &of_slang);
}

#[test]
fn every_warning_is_listed() {
    let text = source("generated/DiagCode.cpp");
    let with_severity = |severity: &str| -> BTreeSet<String> {
        let entries = text.lines().filter(|line| line.contains(&format!("DiagnosticSeverity::{severity},")));
        entries.filter_map(|line| line.split('"').nth(1)).map(String::from).collect()
    };
    let errors = with_severity("Error");
    // The other notes only ever go with an error or a warning.
    let notes = with_severity("Note").into_iter().filter(|name| !name.starts_with("Note"));
    let of_slang = notes.chain(with_severity("Warning")).chain(with_severity("Ignored")).collect();
    assert_same(names(diagnostics::DIAGNOSTICS).filter(|name| !errors.contains(*name)), &of_slang);
}

#[test]
fn whatever_is_passed_over_has_a_reason() {
    let of_tests =
        [fields::FIELDS, fields::VARIABLE_FLAGS, fields::METHOD_FLAGS, fields::NET_KINDS, fields::DIRECTIVES];
    for group in LISTS.map(|(_, groups)| groups).into_iter().chain(of_tests).flatten() {
        let is_passed_over = matches!(group.treatment, Treatment::Harmless | Treatment::Warned);
        assert_eq!(group.reason.ends_with('.'), is_passed_over, "{}", group.names);
    }
}

#[test]
fn a_name_in_no_list_is_refused() {
    assert_eq!(super::treatment("StatementKind", "Case"), Treatment::Modelled);
    assert_eq!(super::treatment("StatementKind", "OfALaterSlang"), Treatment::Refused);
    assert_eq!(super::of_system_call("$vendor_task"), Treatment::Refused);
}
