//! The match for those to whom any guess is better than none.

use super::names::{NameIndex, Partner};
use crate::circuit::is_serial;

/// An input or a latch of an earlier design.
#[derive(Clone, Copy)]
pub(crate) struct Former<'a> {
    pub name: Option<&'a str>,
    /// Among the inputs or the latches.
    pub position: usize,
    /// Among those of them that have no name, if it is one and that is known.
    pub unnamed_position: Option<usize>,
}

impl Former<'_> {
    /// All the signals of one kind, by their names.
    pub fn all(names: &[Option<String>]) -> Vec<Former<'_>> {
        let mut unnamed = 0..;
        let former = |(position, name)| {
            let name = Option::as_deref(name);
            Former { name, position, unnamed_position: if name.is_none() { unnamed.next() } else { None } }
        };
        names.iter().enumerate().map(former).collect()
    }
}

/// Today's inputs or latches, ready for any number of earlier designs.
pub(crate) struct Binder<'a> {
    names: &'a [Option<String>],
    by_name: NameIndex<'a>,
    unnamed: Vec<usize>,
}

impl<'a> Binder<'a> {
    pub fn new(names: &'a [Option<String>]) -> Binder<'a> {
        let unnamed = (0..names.len()).filter(|&position| names[position].is_none()).collect();
        Binder { names, by_name: NameIndex::new(names.iter().map(Option::as_deref)), unnamed }
    }

    /// By name, then by order among those without one, and last by position where no name speaks against it. No signal
    /// of today's is given out twice.
    pub fn bind(&self, formers: &[Former]) -> Vec<Option<Partner>> {
        let mut partners = self.by_name.find_all(&Vec::from_iter(formers.iter().map(|former| former.name)));
        let names_are_lost = partners.iter().all(Option::is_none);
        let mut taken: rustc_hash::FxHashSet<usize> = partners.iter().flatten().map(|&(at, _)| at).collect();
        let by_order = |former: &Former| self.unnamed.get(former.unnamed_position?).copied();
        let by_position = |former: &Former| {
            let is_nameless = self.names.get(former.position)?.as_deref().is_none_or(is_serial);
            (names_are_lost || is_nameless || former.name.is_none()).then_some(former.position)
        };
        for rule in [&by_order as &dyn Fn(&Former) -> Option<usize>, &by_position] {
            for (partner, former) in partners.iter_mut().zip(formers).filter(|(partner, _)| partner.is_none()) {
                *partner = rule(former).filter(|&at| taken.insert(at)).map(|at| (at, false));
            }
        }
        partners
    }
}

/// Partners as places among the `wanted` positions, which must ascend.
pub(crate) fn places_in(wanted: &[usize], partners: Vec<Option<Partner>>) -> Vec<Option<Partner>> {
    let place = |(position, is_negated)| Some((wanted.binary_search(&position).ok()?, is_negated));
    partners.into_iter().map(|partner| place(partner?)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A dash stands for no name.
    fn bound(old: &str, today: &str) -> Vec<Option<Partner>> {
        let [old, today] =
            [old, today].map(|all| Vec::from_iter(all.split(' ').map(|name| (name != "-").then(|| name.to_owned()))));
        Binder::new(&today).bind(&Former::all(&old))
    }

    #[test]
    fn names_come_before_order_and_order_before_position() {
        assert_eq!(bound("a - b", "!b new a -"), [Some((2, false)), Some((3, false)), Some((0, true))]);
        assert_eq!(bound("a gone", "a new"), [Some((0, false)), None]);
        assert_eq!(bound("a b", "x y"), [Some((0, false)), Some((1, false))]);
        assert_eq!(bound("a gone -", "a - lo2"), [Some((0, false)), None, Some((1, false))]);
    }
}
