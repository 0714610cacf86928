//! From sources to the elaborated tree.

use crate::error::{Error, Refusal};
use crate::slang::{self, Answer, Stage};
use crate::sources::{SourceFiles, Sources, Value};
use crate::tree::{Directive, Tree};

/// Designs that were written for Yosys ask for `YOSYS` to get their assertions, and others to hide theirs from it.
/// So the macro is defined, unless that hides assertions or spoils a design that has concurrent ones.
pub fn elaborate(sources: &Sources, files: &mut SourceFiles) -> Result<Tree, Error> {
    files.require(sources.files.iter().chain(&sources.libraries.files))?;
    if !sources.has_macros_of_ours() {
        return with_macros(sources, None, files);
    }
    let for_yosys = with_macros(sources, Some("YOSYS"), files);
    if !files.all.iter().any(|file| file.text.contains("YOSYS")) {
        return for_yosys;
    }
    let has_sva = |tree: &Tree| tree.assertions.iter().any(|assertion| assertion.is_concurrent);
    match (for_yosys, with_macros(sources, None, files)) {
        (Ok(for_yosys), Ok(plain)) if plain.assertions.len() > for_yosys.assertions.len() => Ok(plain),
        (Err(_), plain) if plain.as_ref().map_or(true, has_sva) => plain,
        (for_yosys, _) => for_yosys,
    }
}

fn with_macros(sources: &Sources, extra: Option<&str>, files: &mut SourceFiles) -> Result<Tree, Error> {
    let mut defines = sources.checked_defines()?;
    defines.extend(extra.map(|name| (name, "1")));
    let defines: Vec<String> = defines.iter().map(|(name, value)| format!("{name}={value}")).collect();
    let parameter = |(name, value): (&str, Value)| match value {
        Value::Number(text) | Value::Word(text) => format!("{name}={text}"),
        Value::Text(text) => format!("{name}=\"{text}\""),
    };
    let parameters: Vec<String> = sources.checked_parameters()?.into_iter().map(parameter).collect();

    // A file that parses as neither SystemVerilog nor Verilog gets the error of the first.
    let mut first_try: Option<(Option<u32>, Error)> = None;
    loop {
        let cause = match slang::elaborate(sources, &defines, &parameters, files)? {
            Answer::Tree { tree } => return Ok(with_assumptions(*tree, sources, files)),
            Answer::Error { stage: Stage::Syntax, cause, place } => {
                if let Some((_, error)) = first_try.take().filter(|(file, _)| *file == place.file) {
                    return Err(error);
                }
                let error = files.explain(Refusal { place, cause: format!("syntax error: {cause}") });
                if !place.file.is_some_and(|file| files.escape_keywords(file)) {
                    return Err(error);
                }
                first_try = Some((place.file, error));
                continue;
            }
            Answer::Error { cause, place, .. } => return Err(files.explain(Refusal { place, cause })),
            Answer::SeveralTops { names } => return Err(Error::no_single_top(&names)),
            Answer::BadExpression { text } => format!("`{text}` is not an expression over the top module's signals"),
            Answer::UnknownParameter { name, top } => format!("module {top} has no parameter {name} that can be set"),
            Answer::Crash { cause } => format!("slang failed on this design: {cause}"),
        };
        return Err(Error::new(cause));
    }
}

fn with_assumptions(mut tree: Tree, sources: &Sources, files: &SourceFiles) -> Tree {
    for assertion in tree.assertions.iter_mut().filter(|assertion| assertion.directive == Directive::Assert) {
        if files.of(assertion.start).is_some_and(|file| sources.assumed.contains(&file.path)) {
            assertion.directive = Directive::Assume;
        }
    }
    tree
}
