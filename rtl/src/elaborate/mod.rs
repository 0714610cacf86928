//! From sources to the elaborated tree, with the macros that we define, and an account of what those hide.

mod count;
mod reading;

use crate::circuit::Kind;
use crate::error::Error;
use crate::slang::Options;
use crate::sources::{SourceFiles, Sources, Value, lexer};
use crate::tree::{Directive, Fate, Form, Tree};
use count::{Omissions, only_in};
use reading::{Reading, read};

pub fn elaborate(sources: &Sources, files: &mut SourceFiles) -> Result<(Tree, Omissions), Error> {
    files.require(sources.files.iter().chain(&sources.libraries.files))?;
    let plain = options_of(sources)?;
    let is_users = |name: &str| sources.defines.iter().any(|define| define.split('=').next() == Some(name));
    let mut options = plain.clone();
    let guesses = sources.has_macros_of_ours() && !is_users("YOSYS");
    if guesses {
        options.defines.push("YOSYS=1".to_owned());
    }
    let mut chosen = read(sources, options.clone(), files)?;
    let mut other = None;
    if guesses && files.all.iter().any(|file| file.text.contains("YOSYS")) {
        let without = read(sources, plain.clone(), files)?;
        other = Some(if is_better_without(&chosen, &without) {
            options = plain;
            ("with YOSYS defined", std::mem::replace(&mut chosen, without))
        } else {
            ("without YOSYS defined", without)
        });
    }

    let mut tree = chosen.tree?;
    let mut omissions = Omissions::of(&chosen.written, &tree, files);
    if let Some((condition, other)) = other {
        let mut hidden = only_in(&other.written, &chosen.written, &tree);
        match other.tree {
            Ok(_) => {
                hidden.retain(|written| written.fate == Fate::Read);
                omissions.leave_out(&hidden, &format!("it is read only {condition}"), files);
            }
            Err(error) if !hidden.is_empty() => {
                let cause =
                    format!("{} ({condition}, which gives assertions that are not read otherwise)", error.cause);
                return Err(Error { cause, ..error });
            }
            // The standard knows no YOSYS, so an error that our macro hides is always told.
            Err(error) if options.defines.iter().any(|define| define == "YOSYS=1") => {
                omissions.warnings.push(format!(
                    "{}, {condition}; so that is defined",
                    Error { line: None, further: Vec::new(), ..error }
                ));
            }
            Err(_) => {}
        }
    }
    if sources.has_macros_of_ours()
        && !is_users("FORMAL")
        && files.all.iter().any(|file| may_hide_from_formal(&file.text))
    {
        options.defines.retain(|define| define != "FORMAL=1");
        let informal = crate::slang::elaborate(sources, &Options { only_parses: true, ..options }, files)?;
        omissions.leave_out(
            &only_in(&informal.written, &chosen.written, &tree),
            "it is read only without FORMAL defined",
            files,
        );
    }
    assume_assertions(&mut tree, sources, files);
    Ok((tree, omissions))
}

fn options_of(sources: &Sources) -> Result<Options, Error> {
    let assignment = |name: &str, value: Value| match value {
        Value::Number(text) | Value::Word(text) => format!("{name}={text}"),
        Value::Text(text) => format!("{name}=\"{text}\""),
    };
    let default = |(module, name, value): (&str, &str, Value)| format!("{module} {}", assignment(name, value));
    Ok(Options {
        defines: sources.checked_defines()?.iter().map(|(name, value)| format!("{name}={value}")).collect(),
        parameters: sources.checked_parameters()?.into_iter().map(|(name, value)| assignment(name, value)).collect(),
        defaults: sources.checked_defaults()?.into_iter().map(default).collect(),
        only_parses: false,
    })
}

/// Designs that were written for Yosys ask for `YOSYS` to get their assertions, and others to hide theirs from it.
/// So the macro is defined, unless that hides more assertions than it shows, or spoils a design with concurrent ones.
fn is_better_without(with: &Reading, without: &Reading) -> bool {
    let counts = |tree: &Tree| {
        let asserted = tree.assertions.iter().filter(|one| one.directive.kind() == Kind::Assertion);
        (asserted.count(), tree.assertions.len())
    };
    match (&with.tree, &without.tree) {
        (Ok(with), Ok(without)) => counts(without) > counts(with),
        (Ok(_), Err(_)) => false,
        (Err(_), Ok(without)) => without.assertions.iter().any(|assertion| assertion.form == Form::Concurrent),
        (Err(_), Err(_)) => true,
    }
}

/// Whether a branch that `FORMAL` rules out has a word that might be, or make, an assertion. If none has, a second
/// parse is saved.
fn may_hide_from_formal(text: &str) -> bool {
    if !text.contains("FORMAL") {
        return false;
    }
    // For each conditional that is open: whether it has asked for FORMAL, and whether that rules its branch out.
    let mut open: Vec<(bool, bool)> = Vec::new();
    lexer::code(text).windows(2).any(|pair| {
        let asks = pair[1].text == "FORMAL";
        match (pair[0].text, open.last_mut()) {
            ("`ifdef", _) => open.push((asks, false)),
            ("`ifndef", _) => open.push((false, asks)),
            ("`elsif" | "`else", Some((has_asked, is_ruled_out))) => {
                *is_ruled_out = *has_asked;
                *has_asked |= asks;
            }
            ("`endif", _) => drop(open.pop()),
            (word, _) => {
                let is_suspect = word.starts_with('`') || ["assert", "assume", "cover", "expect"].contains(&word);
                return is_suspect && open.iter().any(|&(_, is_ruled_out)| is_ruled_out);
            }
        }
        false
    })
}

fn assume_assertions(tree: &mut Tree, sources: &Sources, files: &SourceFiles) {
    for assertion in tree.assertions.iter_mut().filter(|assertion| assertion.directive == Directive::Assert) {
        if files.of(assertion.span.start).is_some_and(|file| sources.assumed.contains(&file.path)) {
            assertion.directive = Directive::Assume;
        }
    }
}
