//! Joins the parts of slang that we use into a few files, so that its headers are compiled a few times only.

use crate::edits::{EDITS, Edit};
use std::fs;
use std::path::{Path, PathBuf};
use vendored::{Result, Unit};

/// The files and folders of each unit, the slowest unit first. The bridge stands in for `OS.cpp`.
const UNITS: [&[&str]; 7] = [
    &["source/ast"],
    &["source/ast/symbols", "source/ast/types"],
    &["source/ast/expressions", "source/ast/statements"],
    &["generated/AllSyntax.cpp", "generated/DiagCode.cpp", "generated/KnownSystemName.cpp", "generated/TokenKind.cpp"],
    &["source/util", "source/parsing", "source/syntax", "source/numeric", "source/text", "source/diagnostics"],
    &["source/ast/builtins"],
    &["generated/SyntaxClone.cpp"],
];

const UNUSED: [&str; 8] = [
    "CSTSerializer",
    "CommandLine",
    "JsonDiagnosticClient",
    "OS",
    "ScriptSession",
    "StderrDiagnosticClient",
    "ThreadPool",
    "WaiverManager",
];

pub fn units(vendor: &Path) -> Result<Vec<Unit>> {
    let unit = |(index, parts): (usize, &[&str])| {
        let mut text = String::new();
        let mut private_headers = Vec::new();
        for part in parts {
            for path in sources(&vendor.join(part))? {
                let source = edited(&path)?;
                for line in source.lines() {
                    match private_header(&path, line) {
                        Some(header) if private_headers.contains(&header) => {}
                        Some(header) => {
                            text += &format!("#include \"{}\"\n", header.display());
                            private_headers.push(header);
                        }
                        None => text.extend([line, "\n"]),
                    }
                }
                text.extend(macros(&source).map(|name| format!("#undef {name}\n")));
            }
        }
        Ok(Unit { name: format!("unit{index}.cpp"), source: text, included: Vec::new() })
    };
    UNITS.into_iter().enumerate().map(unit).collect()
}

fn sources(part: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = match part.is_dir() {
        true => fs::read_dir(part)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?,
        false => vec![part.to_owned()],
    };
    paths.retain(|path| {
        path.extension().is_some_and(|extension| extension == "cpp") && !UNUSED.iter().any(|name| is_named(path, name))
    });
    paths.sort();
    Ok(paths)
}

fn is_named(path: &Path, name: &str) -> bool {
    path.file_stem().is_some_and(|stem| stem == name)
}

fn edited(path: &Path) -> Result<String> {
    let mut text = fs::read_to_string(path)?;
    for Edit { file, from, to } in EDITS.iter().filter(|edit| is_named(path, edit.file)) {
        if !text.contains(from) {
            return Err(format!("{file}.cpp has no `{from}`").into());
        }
        text = text.replace(from, to);
    }
    Ok(text)
}

/// A header that `line` includes from beside the file. Some of those have no guard against being read twice.
fn private_header(file: &Path, line: &str) -> Option<PathBuf> {
    let name = line.strip_prefix("#include \"")?.split('"').next()?;
    file.parent()?.join(name).canonicalize().ok()
}

fn macros(source: &str) -> impl Iterator<Item = &str> {
    source.lines().filter_map(|line| line.strip_prefix("#define ")?.split([' ', '(']).next())
}
