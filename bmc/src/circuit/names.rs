//! Finding the signal that a name from an earlier version of the design means today.

use rustc_hash::FxHashMap;

pub(crate) struct NameIndex<'a> {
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
    pub fn find_all(&self, old: &[Option<&str>]) -> Vec<Option<(usize, bool)>> {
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

/// Whether a name looks like one that a tool numbered, such as ABC's `lo07`. Such a name says only where a signal is.
pub(crate) fn is_serial(name: &str) -> bool {
    let stem = name.trim_end_matches(|char: char| char.is_ascii_digit() || char == '_');
    stem.len() < name.len() && ["pi", "po", "lo", "li", "l", "n", "new_n", "i", "o", "b"].contains(&stem)
}
