//! The second count of the assertions: those of the text that did not reach the tree, each with the reason.

use crate::circuit::{Kind, Skipped};
use crate::sources::SourceFiles;
use crate::text::some_of;
use crate::tree::{Fate, Tree, Written};
use rustc_hash::FxHashSet;

#[derive(Debug, Default)]
pub struct Omissions {
    /// Those that belong to the design, so that it cannot pass without them.
    pub skipped: Vec<Skipped>,
    /// Those that are no part of the design as it was read.
    pub left_out: Vec<Skipped>,
    pub warnings: Vec<String>,
}

fn described(assertions: &[&Written], reason: &str, files: &SourceFiles) -> Vec<Skipped> {
    let describe = |written: &&Written| {
        let own = written.label.clone().unwrap_or_else(|| files.text_of(written.span));
        Skipped {
            kind: written.directive.kind(),
            name: if written.module.is_empty() { own } else { format!("{}.{own}", written.module) },
            location: files.locate(written.span.start),
            reason: reason.to_owned(),
            is_liveness: false,
        }
    };
    assertions.iter().map(describe).collect()
}

/// Those of another reading that would be part of the design, and that this reading does not have.
pub fn only_in<'a>(other: &'a [Written], own: &[Written], tree: &Tree) -> Vec<&'a Written> {
    let key = |written: &Written| (written.span.start, written.directive.kind() == Kind::Cover);
    let known: FxHashSet<_> = own.iter().map(key).collect();
    let is_missing =
        |written: &&Written| !known.contains(&key(written)) && !tree.unused_modules.contains(&written.module);
    other.iter().filter(is_missing).collect()
}

impl Omissions {
    pub fn of(written: &[Written], tree: &Tree, files: &SourceFiles) -> Omissions {
        let with_fate = |fate: Fate| -> Vec<&Written> { written.iter().filter(|one| one.fate == fate).collect() };
        let mut omissions = Omissions::default();
        let unused = format!("it is in a module that {} does not use", tree.top);
        omissions.leave_out(&with_fate(Fate::InUnusedModule), &unused, files);
        omissions.leave_out(
            &with_fate(Fate::InUncalledFunction),
            "it is in a function that no signal calls for",
            files,
        );
        omissions.skipped = described(&with_fate(Fate::Lost), "it is in the text, and was not elaborated", files);
        omissions
    }

    pub fn leave_out(&mut self, assertions: &[&Written], reason: &str, files: &SourceFiles) {
        let all = described(assertions, reason, files);
        let Some(first) = all.first() else { return };
        let names = some_of(all.iter().map(|one| one.name.as_str()));
        let place = first.location.as_ref().map_or(String::new(), |location| format!("{location}: "));
        self.warnings.push(format!("{place}not checked, each since {reason}: {names}"));
        self.left_out.extend(all);
    }
}
