//! One reading of the sources by slang, under one set of macros.

use crate::error::{Error, Refusal};
use crate::place::Place;
use crate::slang::{self, Analysis, Answer, Options};
use crate::sources::{SourceFiles, Sources};
use crate::tree::{Tree, Written};
use std::collections::BTreeSet;

/// UVM's reports, which checkers put in their action blocks. Each only prints.
const REPORT_MACROS: [&str; 4] =
    ["uvm_info(id,text,level)", "uvm_warning(id,text)", "uvm_error(id,text)", "uvm_fatal(id,text)"];

pub struct Reading {
    pub tree: Result<Tree, Error>,
    /// The assertions of the text. They are known even if that has an error.
    pub written: Vec<Written>,
}

pub fn read(sources: &Sources, mut options: Options, files: &mut SourceFiles) -> Result<Reading, Error> {
    // A file that parses as neither SystemVerilog nor Verilog gets the error of the first.
    let mut first_try: Option<(Option<u32>, Reading)> = None;
    loop {
        let slang::Reply { answer, written } = slang::elaborate(sources, &options, files)?;
        let Answer::Error { stage: Analysis::Syntax, cause, place, further } = answer else {
            return Ok(Reading { tree: tree_of(answer, files), written });
        };
        if add_report_macro(&cause, &mut options) {
            continue;
        }
        if let Some((_, reading)) = first_try.take_if(|(file, _)| *file == place.file) {
            return Ok(reading);
        }
        let as_syntax = |(place, cause)| (place, format!("syntax error: {cause}"));
        let error = explain_all(as_syntax((place, cause)), further.into_iter().map(as_syntax), files);
        let reading = Reading { tree: Err(error), written };
        if !place.file.is_some_and(|file| files.escape_keywords(file)) {
            return Ok(reading);
        }
        first_try = Some((place.file, reading));
    }
}

/// Returns whether the error is that one of them is unknown, which it then no longer is.
fn add_report_macro(error: &str, options: &mut Options) -> bool {
    let is_named = |head: &&str| head.split_once('(').is_some_and(|(name, _)| error.ends_with(&format!("'`{name}'")));
    let Some(define) = REPORT_MACROS.into_iter().find(is_named).map(|head| format!("{head}=begin end")) else {
        return false;
    };
    let is_new = !options.defines.contains(&define);
    options.defines.push(define);
    is_new
}

/// One error for each line, since a module's errors come once for each of its instances.
fn explain_all(
    first: (Place, String),
    further: impl IntoIterator<Item = (Place, String)>,
    files: &SourceFiles,
) -> Error {
    let explain = |(place, cause)| files.explain(Refusal { place, cause });
    let first = explain(first);
    let line_of = |error: &Error| error.location.as_ref().map(|location| (location.file.clone(), location.line));
    let mut seen = BTreeSet::from([line_of(&first)]);
    Error { further: further.into_iter().map(explain).filter(|error| seen.insert(line_of(error))).collect(), ..first }
}

fn tree_of(answer: Answer, files: &SourceFiles) -> Result<Tree, Error> {
    Err(match answer {
        Answer::Tree { tree } => return Ok(*tree),
        Answer::Error { cause, place, further, .. } => explain_all((place, cause), further, files),
        Answer::SeveralTops { names } => Error::no_single_top(&names),
        Answer::BadExpression { text } => {
            Error::new(format!("`{text}` is not an expression over the top module's signals"))
        }
        Answer::UnknownParameter { name, module } if module.is_empty() => {
            Error::new(format!("no module has a parameter {name} that can be set"))
        }
        Answer::UnknownParameter { name, module } => {
            Error::new(format!("module {module} has no parameter {name} that can be set"))
        }
        Answer::Parsed => Error::new("the design was only parsed"),
        Answer::Crash { cause } => Error::new(format!("slang failed on this design: {cause}")),
    })
}
