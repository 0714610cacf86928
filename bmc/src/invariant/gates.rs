//! Finds the gates of a stored invariant in today's circuit. Gates have no names, so they are known by what they read.

use crate::circuit::{Aig, Lit};
use rustc_hash::FxHashMap;

/// A signal as the text declares it.
#[derive(Clone, Copy)]
pub(super) enum Stored {
    /// Today's input, latch or constant, if there is one.
    Leaf(Option<Lit>),
    /// Over the numbers of earlier signals.
    Gate([Lit; 2]),
}

/// A guess looks at no more readers of one signal than this.
const MOST_READERS: usize = 64;

/// The gates of today's circuit by their fanins, the lower first. A file may have the same gate several times.
pub(super) struct Gates<'a> {
    aig: &'a Aig,
    by_fanins: FxHashMap<[Lit; 2], Vec<Lit>>,
}

impl<'a> Gates<'a> {
    pub fn new(aig: &'a Aig) -> Gates<'a> {
        let mut by_fanins = FxHashMap::<_, Vec<Lit>>::default();
        for (var, [left, right]) in aig.numbered_gates() {
            by_fanins.entry([left.min(right), left.max(right)]).or_default().push(Lit::of(var));
        }
        Gates { aig, by_fanins }
    }

    /// Today's literal for each stored signal.
    pub fn find(&self, stored: &[Stored]) -> Vec<Option<Lit>> {
        let mut matching = Matching { today: self, is_taken: vec![false; self.aig.vars()], found: Vec::new() };
        for &signal in stored {
            let lit = match signal {
                Stored::Leaf(lit) => lit,
                Stored::Gate(fanins) => matching.take(fanins),
            };
            matching.found.push(lit);
        }
        if matching.found.contains(&None) {
            matching.fill_gaps(stored);
        }
        matching.found
    }

    fn reading(&self, fanins: [Option<Lit>; 2]) -> &[Lit] {
        let [Some(left), Some(right)] = fanins else { return &[] };
        self.by_fanins.get(&[left.min(right), left.max(right)]).map_or(&[], Vec::as_slice)
    }
}

pub(super) fn translate(found: &[Option<Lit>], stored: Lit) -> Option<Lit> {
    Some((*found.get(stored.var())?)?.negated_if(stored.is_negated()))
}

struct Matching<'a> {
    today: &'a Gates<'a>,
    is_taken: Vec<bool>,
    found: Vec<Option<Lit>>,
}

impl Matching<'_> {
    /// Twins are taken in their order, since those that read them are told apart by that.
    fn take(&mut self, stored: [Lit; 2]) -> Option<Lit> {
        let twins = self.today.reading(stored.map(|fanin| translate(&self.found, fanin)));
        let &gate = twins.get(twins.partition_point(|twin| self.is_taken[twin.var()])).or(twins.last())?;
        self.is_taken[gate.var()] = true;
        Some(gate)
    }

    /// An edited gate would take all that follows it along, so it gets a stand-in from those that are left.
    fn fill_gaps(&mut self, stored: &[Stored]) {
        let gates = || {
            let signals = stored.iter().enumerate();
            signals
                .filter_map(|(at, signal)| if let Stored::Gate(fanins) = signal { Some((at, *fanins)) } else { None })
        };
        let then = readers(stored.len(), gates());
        let now = readers(self.is_taken.len(), self.today.aig.numbered_gates());
        for (at, fanins) in gates() {
            if self.found[at].is_none() {
                self.found[at] = self.take(fanins).or_else(|| self.stand_in(at, fanins, &then[at], &now));
            }
        }
    }

    /// Of the gates not taken, the one that is most like a stored gate in what it reads and in how it is read.
    fn stand_in(&mut self, at: usize, fanins: [Lit; 2], read_by: &[Gate], readers: &[Vec<Gate>]) -> Option<Lit> {
        let fanins = Vec::from_iter(fanins.into_iter().filter_map(|fanin| translate(&self.found, fanin)).map(Lit::var));
        let score = |&(var, own): &Gate| {
            let guessed = |lit: Lit| match lit.var() == at {
                true => Some(Lit::of(var).negated_if(lit.is_negated())),
                false => translate(&self.found, lit),
            };
            let alike = read_by.iter().filter(|(_, reader)| !self.today.reading(reader.map(guessed)).is_empty());
            (fanins.iter().filter(|fanin| own.map(Lit::var).contains(fanin)).count() + 2 * alike.count(), var)
        };
        let guesses = fanins.iter().flat_map(|&fanin| &readers[fanin]).filter(|(var, _)| !self.is_taken[*var]);
        // One fanin in common is no evidence.
        let (_, var) = guesses.map(score).filter(|&(score, _)| score > 1).max()?;
        self.is_taken[var] = true;
        Some(Lit::of(var))
    }
}

/// A variable and its fanins.
type Gate = (usize, [Lit; 2]);

fn readers(signals: usize, gates: impl Iterator<Item = Gate>) -> Vec<Vec<Gate>> {
    let mut readers = vec![Vec::new(); signals];
    for gate @ (_, fanins) in gates {
        for fanin in fanins {
            let known = &mut readers[fanin.var()];
            known.extend((known.len() < MOST_READERS).then_some(gate));
        }
    }
    readers
}
