//! Finding the signal that a name from an earlier version of the design means today.

use crate::circuit::{Design, Lit, is_serial};
use rustc_hash::FxHashMap;

/// A position among today's signals of one kind, and whether that signal holds the negation of the old one.
pub(crate) type Partner = (usize, bool);

/// A name that somebody chose.
pub(crate) fn real_name(name: &Option<String>) -> Option<&str> {
    name.as_deref().filter(|name| !is_serial(name))
}

pub(super) fn real_names<'a>(names: impl IntoIterator<Item = &'a Option<String>>) -> Vec<Option<&'a str>> {
    names.into_iter().map(real_name).collect()
}

pub(super) fn by_name(old: &[Option<&str>], today: &[Option<&str>]) -> Vec<Option<Partner>> {
    NameIndex::new(today.iter().copied()).find_all(old)
}

/// For each of today's named wires, where the baseline has its value.
#[doc(hidden)]
pub fn pair_wires(baseline: &Design, today: &Design) -> Vec<Option<Lit>> {
    let [old, new] =
        [baseline, today].map(|design| Vec::from_iter(design.wires.iter().map(|wire| wire.name.as_deref())));
    let found = by_name(&new, &old).into_iter();
    found.map(|partner| partner.map(|(at, is_negated)| baseline.wires[at].lit.negated_if(is_negated))).collect()
}

pub(super) struct NameIndex<'a> {
    /// `None` marks a name that several signals share.
    whole: FxHashMap<&'a str, Option<usize>>,
    aliases: FxHashMap<&'a str, Option<(usize, bool)>>,
}

impl<'a> NameIndex<'a> {
    pub fn new(names: impl IntoIterator<Item = Option<&'a str>>) -> NameIndex<'a> {
        let mut index = NameIndex { whole: FxHashMap::default(), aliases: FxHashMap::default() };
        for (position, name) in names.into_iter().enumerate() {
            let Some(name) = name else { continue };
            index.whole.entry(name).and_modify(|shared| *shared = None).or_insert(Some(position));
            for (alias, negated) in aliases(name) {
                index.aliases.entry(alias).and_modify(|shared| *shared = None).or_insert(Some((position, negated)));
            }
        }
        index
    }

    /// For each old name, today's signal and whether it holds the negation. No signal is given out twice.
    pub fn find_all(&self, old: &[Option<&str>]) -> Vec<Option<Partner>> {
        let mut taken = rustc_hash::FxHashSet::default();
        let whole = |name: &Option<&str>| (*self.whole.get((*name)?)?).filter(|&at| taken.insert(at));
        let mut found: Vec<_> = old.iter().map(whole).map(|at| Some((at?, false))).collect();
        for (found, name) in found.iter_mut().zip(old).filter(|(found, _)| found.is_none()) {
            *found = name.iter().flat_map(|name| aliases(name)).find_map(|(alias, was_negated)| {
                let (position, negated) = (*self.aliases.get(alias)?)?;
                taken.insert(position).then_some((position, negated != was_negated))
            });
        }
        found
    }
}

/// Yosys lists all the names of a signal in one symbol, and writes `!name` for a latch that it stores inverted.
fn aliases(symbol: &str) -> impl Iterator<Item = (&str, bool)> {
    symbol.split_whitespace().map(|alias| alias.strip_prefix('!').map_or((alias, false), |plain| (plain, true)))
}
