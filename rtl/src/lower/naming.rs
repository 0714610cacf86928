//! The names of assertions, and those that `--as-assumption` picks by them.

use crate::circuit::{Kind, Skipped};
use crate::error::Error;
use crate::sources::{ASSUME_OPTION, SourceFiles, Sources};
use crate::text::some_of;
use crate::tree::{Assertion, Directive, Tree};
use rustc_hash::FxHashMap;
use wildmatch::WildMatch;

/// One for each assertion of the tree. A name holds no line number, so that it lasts across edits. As in Yosys, a label
/// is known by its instance alone, unless it is repeated there.
pub fn names(tree: &Tree, files: &SourceFiles) -> Vec<String> {
    let label = |assertion: &Assertion| Some((tree.instance_of(assertion.scope), assertion.label.clone()?));
    let mut uses = FxHashMap::<_, usize>::default();
    tree.assertions.iter().filter_map(label).for_each(|label| *uses.entry(label).or_default() += 1);
    let name = |assertion: &Assertion| {
        if assertion.is_from_option() {
            return ASSUME_OPTION.to_owned();
        }
        let is_repeated = label(assertion).is_some_and(|label| uses[&label] > 1);
        let scope = if is_repeated { assertion.scope } else { tree.instance_of(assertion.scope) };
        tree.name_in(scope, &assertion.label.clone().unwrap_or_else(|| files.text_of(assertion.span)))
    };
    tree.assertions.iter().map(name).collect()
}

/// Makes assumptions of the assertions that match, and returns them.
pub fn assume_chosen(tree: &mut Tree, sources: &Sources, files: &SourceFiles) -> Result<Vec<Skipped>, Error> {
    let globs = &sources.setup.as_assumptions;
    if globs.is_empty() {
        return Ok(Vec::new());
    }
    let names = names(tree, files);
    let asserted: Vec<usize> =
        (0..names.len()).filter(|&at| tree.assertions[at].directive == Directive::Assert).collect();
    let mut assumed = Vec::new();
    for glob in globs {
        let pattern = WildMatch::new(glob);
        let matching: Vec<usize> = asserted.iter().copied().filter(|&at| pattern.matches(&names[at])).collect();
        if matching.is_empty() {
            let some = some_of(asserted.iter().map(|&at| names[at].as_str()));
            return Err(Error::new(format!("--as-assumption: no assertion matches {glob}; it has {some}")));
        }
        for at in matching {
            let assertion = &mut tree.assertions[at];
            if std::mem::replace(&mut assertion.directive, Directive::Assume) == Directive::Assert {
                assumed.push(Skipped {
                    kind: Kind::Assumption,
                    name: names[at].clone(),
                    location: files.locate(assertion.span.start),
                    reason: format!("it matches {glob}"),
                    is_liveness: false,
                });
            }
        }
    }
    Ok(assumed)
}
